from itertools import combinations, islice, product

import numpy as np
import pytest
from hypothesis import given

import core
from benchmarks.plants import WEEK, Log, Plant, distinct, plants, renumbered
from benchmarks.shuffles import shuffles
from core import pool
from tests import naive
from tests.graphs import index_of, small_temporal_graphs

PLANTED = ["online-retail.csv.gz", "movietweetings.dat.gz", "out.opsahl-ucforum"]
BLOCKS = [
    (range(300, 315), range(200, 212)),
    (range(312, 322), range(300, 308)),
    (range(400, 408), range(350, 357)),
]


def groups_of(graph, **options):
    edges = core.edges_from_arrays(*graph.T, np.zeros(len(graph), int), time_unit="none")
    index = core.build(edges, methods="bounds", table_cells=1)
    return core.groups(index, **options).records()


def f1(plant, group):
    return plant.f1(map(int, group["left"]), map(int, group["right"]))


def read_log(path):
    edges = core.read_edges(path)
    return Log.of(edges.left, edges.right, edges.ticks)


@pytest.fixture(scope="module")
def skewed():
    """Ten weeks in which hubs meet often, and only because they are hubs."""
    random = np.random.default_rng(0)
    pairs = (random.random((30_000, 2)) ** 2.5 * [500, 400]).astype(np.int64)
    return Log(pairs, np.sort(random.integers(0, 10 * WEEK, len(pairs))))


@pytest.mark.parametrize("camouflage", [False, True])
@pytest.mark.parametrize("size", [(12, 8), (20, 10)])
def test_a_planted_block_is_the_only_group(skewed, size, camouflage):
    for plant in islice(plants(skewed, size, camouflage=camouflage), 5):
        (group,) = groups_of(plant.graph)
        assert f1(plant, group) >= 0.9


@pytest.mark.parametrize("name", PLANTED)
def test_blocks_planted_in_real_weeks_come_first(real_data, name):
    log = read_log(real_data / name)
    trials = [plant for size in [(12, 8), (20, 10)] for plant in islice(plants(log, size), 20)]
    found = [f1(plant, groups_of(plant.graph, limit=1)[0]) >= 0.9 for plant in trials]
    assert np.mean(found) >= 0.95


def test_shuffled_real_windows_show_no_group(real_index):
    log, random = real_index.events, np.random.default_rng(0)
    pairs, alarms = np.column_stack((log.left, log.right)).astype(np.int64), 0
    for rows in np.geomspace(100, 10_000, 20).astype(int):
        first = random.integers(0, len(pairs) - rows)
        alarms += bool(groups_of(next(shuffles(renumbered(distinct(pairs[first:][:rows])), 1))))
    assert alarms <= 1


@pytest.fixture(scope="module")
def three_blocks(skewed):
    """The first two share members, and the last has gaps."""
    cells = [
        *product(*BLOCKS[0]),
        *product(*BLOCKS[1]),
        *(cell for cell in product(*BLOCKS[2]) if sum(cell) % 7),
    ]
    return distinct(np.concatenate([skewed.window(0, WEEK), cells]))


def test_each_block_is_listed_once_and_described_truly(three_blocks):
    rows, edges = groups_of(three_blocks), {tuple(map(str, edge)) for edge in three_blocks.tolist()}
    for (left, right), row in zip(BLOCKS, rows, strict=True):
        assert f1(Plant(three_blocks, set(left), set(right)), row) > 0.95
    assert all(better["score"] > worse["score"] > 0 for better, worse in combinations(rows, 2))
    assert groups_of(three_blocks, limit=2) == rows[:2]
    for row in rows:
        inside = edges & set(product(row["left"], row["right"]))
        listed = zip(row["left"], row["neighbours"], strict=True)
        assert {(left, row["right"][at]) for left, ats in listed for at in ats} == inside
        assert row["edges"] == len(inside) > 5 * row["expected_edges"]
        assert row["density"] == len(inside) / len(row["left"]) / len(row["right"])
        assert row["butterflies"] == naive.butterflies_among(inside)


def test_names_and_threads_do_not_change_the_scores(three_blocks, monkeypatch):
    scores = [row["score"] for row in groups_of(three_blocks)]
    renamed = np.random.default_rng(1).permutation(500)[three_blocks]
    monkeypatch.setattr(pool, "INLINE_SECONDS", 0)
    with pool.using_threads(3):
        assert [row["score"] for row in groups_of(renamed)] == scores


def test_camouflage_that_makes_members_the_hubs_of_a_small_week_does_not_hide_them():
    random = np.random.default_rng(0)
    log = Log(random.integers(0, 150, (4000, 2)), np.sort(random.integers(0, 10 * WEEK, 4000)))
    for plant in islice(plants(log, (12, 8), camouflage=True), 5):
        assert f1(plant, groups_of(plant.graph)[0]) >= 0.9


@given(small_temporal_graphs())
def test_tiny_and_empty_windows_agree_with_their_scores(rows):
    index, windows = index_of(rows), [(0, 20), (2, 3), (30, 40)]
    scores = core.measure(index, index.windows(windows), ["group_score"]).columns["group_score"]
    for window, score in zip(windows, scores, strict=True):
        assert core.groups(index, *window).columns["score"][:1] == ([score] if score else [])
    assert scores[-1] == 0


def test_a_complete_graph_is_explained_by_its_degrees():
    assert groups_of(np.array(list(product(range(30), range(20))))) == []


def test_groups_become_a_frame(three_blocks):
    index = index_of([(*edge, 0) for edge in three_blocks.tolist()])
    assert core.groups(index).to_polars()["left"].list.len().to_list() == [15, 10, 8]
    assert core.groups(index, 5).to_polars().is_empty()
    with pytest.raises(core.QueryError, match="limit must be 1 or more"):
        core.groups(index, limit=0)
