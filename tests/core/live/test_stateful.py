"""Every change to a log, in any order, against a fresh build and the definition."""

import random
from contextlib import closing
from functools import partial
from itertools import pairwise

import numpy as np
import pytest

import core
from tests import naive
from tests.core.live.rows import Meanwhile, draw_rows, draw_selection, rows_of, selected
from tests.graphs import index_of
from tests.standing import stand_at_once

SHOWN = ("events", "edges", "left_vertices", "right_vertices", "butterflies", "start", "end")
STEPS = [
    "new",
    "new",
    "late",
    "repeat",
    "fold",
    "retain",
    "delete",
    "delete",
    "backup",
    "restore",
    "reopen",
]


def assert_same(live, rows, chance):
    fresh, times = index_of(sorted(set(rows))), range(-8, 45)
    pairs = [sorted(chance.choices(times, k=2)) for _ in range(25)]
    ego = core.Ego("left", chance.choice(rows)[0])
    for how in ({}, {"ego": ego}):
        for batch in (pairs, pairs[:1]):
            got, wanted = (
                core.measure(index, index.windows(batch), core.METRICS, **how).columns
                for index in (live, fresh)
            )
            for name in wanted:
                np.testing.assert_allclose(got[name], wanted[name], rtol=1e-9, err_msg=name)
    truth = [naive.butterflies(rows, *pair) for pair in pairs]
    assert live.count(live.windows(pairs)).butterflies.tolist() == truth
    bounds = live.count(live.windows(pairs), "bounds")
    assert ((bounds.lower <= truth) & (truth <= bounds.upper)).all()
    start, end = pairs[0]
    for ask in (
        lambda index: {key: index.metadata[key] for key in SHOWN},
        lambda index: index.usual_range,
        lambda index: core.top_vertices(index, start, end, side="right"),
        lambda index: core.ego_network(index, ego, start, end),
        lambda index: core.find_vertices(index, "left", "z"),
        lambda index: core.groups(index, start, end),
        lambda index: core.events(index, start, end),
        lambda index: core.trend(index, step=5, expanding=True).columns,
        lambda index: core.temporal_butterflies(index, [3, 20]),
        lambda index: core.recount(index, start, end),
    ):
        assert ask(live) == ask(fresh)


@pytest.mark.parametrize("seed", range(5))
def test_strays_among_pending_rows_are_those_of_a_fresh_build(seed, tmp_path):
    chance, path = random.Random(seed), tmp_path / "live.gsi"
    rows = draw_rows(chance, 300, 3, (0, 400))
    index_of(rows, path)
    for times in ((300, 500), (-20_000, 20_000), (-20_000, 20_000), (10**9, 10**10)):
        batch = draw_rows(chance, chance.randint(1, 16), 3, times)
        core.append(path, batch)
        rows += batch
        assert core.open_index(path).usual_range == index_of(rows).usual_range


def test_a_vertex_of_pending_rows_is_known_in_a_batch_of_no_windows(tmp_path):
    index_of([("a", "b", 1)], tmp_path / "live.gsi")
    core.append(tmp_path / "live.gsi", [("new", "b", 2)])
    index, ego = core.open_index(tmp_path / "live.gsi"), core.Ego("left", "new")
    assert core.measure_seconds(index, [], ego=ego) >= 0
    assert core.measure(index, [], ego=ego).columns["butterflies"].tolist() == []


def retained(rows, length, drop_most):
    times = sorted(time for _, _, time in set(rows))
    last = times[-2 - len(times) // 100 :]
    newest = next((one for one, other in pairwise(last) if other - one > length), times[-1])
    kept = [row for row in rows if row[2] > newest - length]
    return kept if drop_most or 2 * len(set(kept)) >= len(times) else rows


@pytest.mark.filterwarnings("ignore::core.QueryWarning")
@pytest.mark.parametrize("seed", range(4))
def test_any_history_equals_a_fresh_build(seed, tmp_path, monkeypatch):
    if seed % 2:
        stand_at_once(monkeypatch)
    chance, path, copy = random.Random(seed), tmp_path / "live.gsi", tmp_path / "copy.gsi"
    rows = saved = sorted(set(draw_rows(chance, 150, 3, (0, 20))))
    index_of(rows, path, methods=["exact", "bounds"], table_cells=chance.choice([4, 64]))
    core.backup(path, copy)
    files = [core.LiveFile(path), core.LiveFile(path)]
    steps = [*STEPS, *chance.choices(STEPS, k=3)]
    for step, kind in enumerate(chance.sample(steps, len(steps))):
        batch = []
        match kind:
            case "new":
                batch = draw_rows(chance, chance.randint(1, 30), 4, (18 + step, 21 + step))
            case "late":
                batch = draw_rows(chance, chance.randint(1, 12), 5, (-5, 25))
            case "repeat":
                batch = chance.choices(rows, k=10) * 2
            case "fold":
                core.fold(path)
                assert core.open_index(path).metadata["pending_events"] == 0
            case "retain":
                length, drop_most = chance.randint(6, 25), chance.random() < 0.5
                core.fold(path, retain=str(length), drop_most=drop_most)
                rows = retained(rows, length, drop_most)
            case "delete":
                selection = draw_selection(chance, rows) or {"left": [rows[0][0]]}
                gone = set(selected(rows, **selection))
                meanwhile = [*draw_rows(chance, 3, 4, (0, 25)), *sorted(gone)[:1]] if gone else []
                progress = Meanwhile(partial(core.append, path, meanwhile))
                assert core.delete(path, **selection, progress=progress) == len(gone)
                rows = [row for row in rows if row not in gone] + meanwhile
            case "backup":
                core.backup(path, copy)
                saved = rows
            case "restore":
                core.restore(copy, path)
                rows = saved
            case "reopen":
                files[0].close()
                files[0] = core.LiveFile(path)
        chance.choice(files).append(lambda reader, batch=batch: reader.events(batch))
        rows = rows + batch
        assert_same(chance.choice(files).current(), rows, chance)  # The other one falls behind.
    fresh = index_of(rows)
    for file in files:
        with closing(file):
            for ask in (core.rings, core.pairs):
                assert ask(file.current()).columns == ask(fresh).columns
            assert rows_of(file.current()) == set(rows)
            assert core.verify(file.current()) == 20
