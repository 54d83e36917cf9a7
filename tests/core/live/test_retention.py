"""A wrong clock or a mistyped year drops no rows, and does not move `latest`."""

import time
from unittest import mock

import pytest

import core
from tests.core.live.rows import rows_of
from tests.graphs import edges_of

DAY, YEAR, NOW = 86_400, 365 * 86_400, int(time.time())


def log_of(count, first, last):
    return [(f"c{n % 9}", f"p{n % 7}", first + (last - first) * n // count) for n in range(count)]


def retained(tmp_path, rows, later, **flags):
    path, progress = tmp_path / "live.gsi", mock.Mock(core.Progress)
    core.build(edges_of(rows, "s"), path)
    core.append(path, later)
    assert core.fold(path, retain="2y", progress=progress, **flags) == len(later)
    return core.describe_index(path)["events"], str(progress.mock_calls)


@pytest.mark.parametrize(
    ("rows", "later"),
    [
        (log_of(500, NOW - YEAR, NOW), log_of(60, NOW + 5 * YEAR, NOW + 5 * YEAR + DAY)),
        (log_of(50, NOW - YEAR, NOW), log_of(600, NOW + 5 * YEAR, NOW + 5 * YEAR + DAY)),
        (log_of(50, NOW + YEAR, NOW + 9 * YEAR), log_of(1, NOW + 9 * YEAR, 0)),
        (log_of(500, NOW - 7 * YEAR, NOW - 6 * YEAR), log_of(1, NOW - YEAR, 0)),
    ],
)
def test_a_wrong_time_drops_nothing(tmp_path, rows, later):
    assert retained(tmp_path, rows, later, drop_most=True)[0] == len(rows + later)


def test_most_of_a_log_goes_only_with_the_flag(tmp_path):
    rows, later = log_of(200, NOW - 7 * YEAR, NOW - 6 * YEAR), log_of(60, NOW - DAY, NOW)
    kept, said = retained(tmp_path, rows, later)
    assert kept == 260
    assert "would drop 200 of 260 rows" in said
    reader, progress = core.LiveFile(tmp_path / "live.gsi"), mock.Mock(core.Progress)
    reader.current()
    core.fold(reader.path, retain="2y", drop_most=True, progress=progress)
    assert "Dropping 200 of 260 rows" in str(progress.mock_calls)
    assert len(rows_of(reader.current())) == 60


@pytest.mark.parametrize("age", [0, 3 * YEAR])
@pytest.mark.parametrize("count", [2, 300])
def test_a_mistyped_year_warns_its_sender_and_does_not_move_latest(tmp_path, age, count):
    path, progress = tmp_path / "live.gsi", mock.Mock(core.Progress)
    rows = log_of(count, NOW - age - 30 * DAY, NOW - age)
    core.build(edges_of(rows, "s"), path)
    core.append(path, [("c1", "p1", NOW + YEAR)], progress=progress)
    assert "future" in progress.warn.call_args[0][0]
    for _ in range(2):
        with pytest.warns(core.QueryWarning, match='"latest" is'):
            assert core.open_index(path).ticks(end="latest")[1] == rows[-1][2]
        core.fold(path)


def test_a_log_that_runs_on_into_the_future_keeps_its_end():
    rows = log_of(300, NOW - YEAR, NOW + 90 * DAY)
    assert core.build(edges_of(rows, "s")).ticks(end="latest")[1] == rows[-1][2]
