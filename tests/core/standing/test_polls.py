"""What a poll reads, what is kept for it, and within which bounds."""

import random
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import core
from core.index.index import Index
from core.standing import answers, memory
from core.standing import window as windows
from core.standing.memory import in_background
from tests import naive, naive_cohesion
from tests.graphs import index_of, random_rows

ROWS = random_rows(3, 1500, 40, 60, 1000)


@pytest.fixture
def path(tmp_path):
    memory.make_room(memory.budget, 0, None)  # Other tests' windows may not be collected yet.
    index_of(ROWS, tmp_path / "log.gsi")
    return tmp_path / "log.gsi"


@pytest.fixture
def afresh(monkeypatch):
    """The windows that were measured from the index, and not from what polls left."""
    measured, measure = [], Index.afresh

    def noting(index, asked, wanted):
        measured.extend(zip(*(ends.tolist() for ends in asked), strict=True))
        return measure(index, asked, wanted)

    monkeypatch.setattr(Index, "afresh", noting)
    return measured


def poll(index, rows, *pairs):
    found = core.measure(index, list(pairs), "three_paths,edges,butterflies").columns
    for pair, *counts in zip(pairs, *found.values(), strict=True):
        edges = naive.window_edges(rows, *pair)
        assert counts == [*naive_cohesion.shape(edges)[:2], naive.butterflies_among(edges)]


def stand(index, low, high):
    for shift in (2, 1, 0):
        poll(index, ROWS, (low - 3 * shift, high))


def standing(index):
    return [each.place[:2] for each in index.polls.windows if not each.is_spoilt]


def test_an_answer_lasts_until_a_row_arrives_inside_its_window(path, afresh):
    file, pairs = core.LiveFile(path), [(5, 300), (301, 600), (601, 900)]
    poll(file.current(), ROWS, *pairs)
    afresh.clear()
    core.append(path, [ROWS[0], ("new", "new", 2000)])
    poll(file.current(), ROWS, *pairs)
    assert afresh == []
    core.append(path, late := [(*row[:2], 400) for row in ROWS[:9]])
    poll(file.current(), ROWS + late, *pairs)
    assert afresh == [(301, 600)]


def test_a_rolling_window_on_a_frozen_index_is_moved(path, afresh):
    stand(index := core.open_index(path), 100, 700)
    afresh.clear()
    for shift in (5, 30, 17, -20):
        poll(index, ROWS, (100 + shift, 700 + shift))
    assert afresh == []


def test_a_trend_and_the_metadata_read_only_the_new_rows(path, afresh):
    file, rows = core.LiveFile(path), ROWS
    for step in range(8):
        core.append(
            path, batch := [(a, b, 1001 + step) for a, b, _ in random_rows(step, 9, 50, 70, 9)]
        )
        rows, index = rows + batch, file.current()
        afresh.clear()
        trend = core.trend(index, step=100, expanding=True).columns["butterflies"]
        assert trend[-1] == index.metadata["butterflies"] == naive.butterflies(rows, 0, 2000)
        assert bool(afresh) == (step < 2)


def test_an_older_view_is_not_answered_with_newer_rows(path):
    file = core.LiveFile(path)
    core.append(path, first := [("a", "b", 500)])
    stand(old := file.current(), 100, 499)
    core.append(path, later := [(*row[:2], 300) for row in ROWS[:30]])
    poll(file.current(), ROWS + first + later, (100, 520))
    poll(old, ROWS + first, (100, 520), (101, 520))
    poll(file.file, ROWS, (100, 520))


def test_two_journals_of_one_file_share_no_answers(path, tmp_path):
    index, other = core.open_index(path), tmp_path / "other.gsi"
    other.write_bytes(path.read_bytes())
    for target, row in ((path, ("x", "y", 50)), (other, (*ROWS[0][:1], ROWS[1][1], 50))):
        core.append(target, [row])
        poll(core.LiveFile(target, index).current(), [*ROWS, row], (7, 900))


def test_a_window_gives_way_only_when_it_is_idle(path, monkeypatch):
    monkeypatch.setattr(windows, "_LEAST_SPARE", 100)
    stand(index := core.open_index(path), 10, 400)
    core.set_standing_memory(bound := memory.bytes_in_use() + windows.most_bytes(300, index.sizes))
    stand(index, 600, 990)
    assert standing(index) == [(10, 400)]
    index.polls.windows[0].used -= 3600
    stand(index, 601, 991)
    assert [high for _, high in standing(index)] == [991]
    assert 0 < memory.bytes_in_use() <= bound
    core.set_standing_memory(0)
    assert memory.bytes_in_use() == 0
    poll(index, ROWS, (602, 991))


def test_a_nearly_full_window_is_made_again(path, afresh, monkeypatch):
    monkeypatch.setattr(windows, "_LEAST_SPARE", 100)
    file, rows = core.LiveFile(path), ROWS
    stand(file.current(), 10, 5000)
    (first,) = file.current().polls.windows
    afresh.clear()
    for step in range(80):
        core.append(path, batch := [(f"{step}{at}", step, 1000 + step) for at in "abc"])
        rows = rows + batch
        file.current().butterflies(10, 5000)
    poll(file.current(), rows, (10, 5000))
    assert first.is_spoilt
    assert afresh == []


def test_a_folded_file_takes_over_answers_and_windows(path, afresh):
    before = core.LiveFile(path)
    stand(before.current(), 10, 5000)
    core.append(path, batch := [(*row[:2], 1100) for row in ROWS[:20]])
    poll(before.current(), ROWS + batch, (3, 77), (10, 5000))
    core.fold(path)
    (after := core.LiveFile(path)).succeed(before)
    afresh.clear()
    core.append(path, more := [("a", "b", 1200)])
    poll(after.current(), ROWS + batch + more, (3, 77), (12, 5000))
    assert afresh == []


def test_no_poll_waits_for_a_window_to_be_made(path, monkeypatch):
    began, may_end, make = threading.Event(), threading.Event(), windows.full_graph

    def slowly(*arguments):
        began.set()
        assert may_end.wait(20)
        return make(*arguments)

    monkeypatch.setattr(memory, "in_background", in_background)
    monkeypatch.setattr(windows, "full_graph", slowly)
    try:
        stand(index := core.open_index(path), 100, 700)
        assert began.wait(20)
        stand(index, 110, 710)
        assert standing(index) == []
    finally:
        may_end.set()
    with memory.making:
        assert len(standing(index)) == 1


def test_threads_that_pull_one_window_about_all_get_their_own_counts(path):
    stand(index := core.open_index(path), 100, 900)
    chance = random.Random(0)
    pairs = [(chance.randrange(70, 130), chance.randrange(870, 930)) for _ in range(200)]
    wanted = index.count(index.windows(pairs)).butterflies.tolist()
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(lambda pair: index.butterflies(*pair), pairs)) == wanted


def test_a_window_that_is_being_moved_is_still_counted_on(path, monkeypatch):
    stand(index := core.open_index(path), 100, 700)
    seen, move, size = [], windows.move_rows, index.polls.windows[0].bytes

    def watched(*arguments):
        seen.append((len(standing(index)), memory.bytes_in_use() >= size))
        return move(*arguments)

    monkeypatch.setattr(windows, "move_rows", watched)
    poll(index, ROWS, (110, 710))
    assert set(seen) == {(1, True)}


def test_a_move_that_is_interrupted_gives_no_more_answers(path, monkeypatch):
    stand(index := core.open_index(path), 100, 700)
    move = windows.move_rows

    def interrupted(*arguments):
        move(*arguments)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(windows, "move_rows", interrupted)
        with pytest.raises(KeyboardInterrupt):
            poll(index, ROWS, (110, 710))
    assert standing(index) == []
    poll(index, ROWS, (110, 710))


def test_the_metadata_of_an_estimate_is_priced_with_its_pending_rows(tmp_path):
    core.build(ROWS, path := tmp_path / "log.gsi", methods="sgsi")
    core.append(path, [("a", "b", 500)])
    index = core.open_index(path)
    core.measure(index, [(None, None)], "edges")  # The rest of its totals is now kept.
    assert index.metadata_seconds() >= index.count_seconds(index.window()) > 0


def test_a_full_table_of_answers_begins_again():
    kept, size = answers.Answers(), answers.MOST_WINDOWS
    for turn in range(5):
        keys = np.column_stack([np.arange(size) - 9, np.full(size, turn), np.ones(size, np.int64)])
        kept.keep(keys, parts := np.repeat(keys[:, :1] + 9, len(answers.PARTS), axis=1))
        assert (kept.find(keys) == parts).all()
    keys[:, 1] = 0
    assert (kept.find(keys) == answers.UNKNOWN).all()


def test_windows_stand_again_when_the_file_is_reopened(path, afresh):
    stand((file := core.LiveFile(path)).current(), 10, 5000)
    core.append(path, batch := [("a", "b", 1100)])
    core.fold(path)  # It trims rows that were never read.
    index = file.current()
    afresh.clear()
    poll(index, ROWS + batch, (12, 5000))
    assert afresh == []
