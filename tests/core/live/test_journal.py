"""Appended rows may be the only copy: no build, replacement, crash or fold loses them."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path
from unittest import mock

import pytest

import core
from core.journal.journal import Journal
from tests import naive
from tests.graphs import edges_of, index_of, random_rows
from tests.windows import windows_file_rules

OLD, MORE = random_rows(1, 80, 6, 7, 12), random_rows(2, 30, 8, 9, 20)
BOTH = naive.butterflies(OLD + MORE, 0, 99)


@pytest.fixture
def path(tmp_path):
    index_of(OLD, tmp_path / "live.gsi")
    core.append(tmp_path / "live.gsi", MORE)
    return tmp_path / "live.gsi"


def exported(path):
    output = path.with_name("export.csv")
    core.export(path, output)
    return sorted(tuple(map(int, line.split(","))) for line in output.read_text().split()[1:])


def test_export_gives_every_row_back(path):
    assert exported(path) == sorted(set(OLD + MORE))
    assert core.describe_index(path)["pending_events"] == len(MORE)
    assert core.fold(path) == len(MORE)
    assert exported(path) == sorted(set(OLD + MORE))


@pytest.mark.parametrize("folded", [False, True])
def test_a_build_drops_appended_rows_only_when_told(path, folded):
    if folded:
        core.fold(path)
    with pytest.raises(core.SettingsError, match=r"appended rows, 30 .*--drop-appended"):
        index_of(OLD, path)
    assert core.open_index(path).butterflies() == BOTH
    index_of(OLD, path, drop_appended=True)
    assert core.open_index(path).butterflies() == naive.butterflies(OLD, 0, 99)


def test_the_journal_of_a_replaced_file_is_set_aside(path, caplog):
    stranger = random_rows(3, 50, 6, 7, 12)
    index_of(stranger, path.with_name("other.gsi"))
    path.with_name("other.gsi").replace(path)
    assert exported(path) == sorted(set(stranger))
    core.append(path, [(1, 2, 30)])
    (aside,) = path.parent.glob("live.gsi.journal.aside-*")
    assert str(aside) in caplog.text
    assert exported(aside) == sorted(MORE)
    assert exported(path) == sorted({*stranger, (1, 2, 30)})


def test_a_crash_between_the_swap_and_the_trimming_doubles_nothing(path):
    with mock.patch.object(Journal, "trim", side_effect=SystemExit), pytest.raises(SystemExit):
        core.fold(path)
    facts = core.describe_index(path)
    assert (facts["pending_events"], facts["butterflies"]) == (0, BOTH)
    core.append(path, [(1, 2, 30)])
    assert core.fold(path) == 1


def test_a_fold_keeps_to_windows_rules(path):
    with windows_file_rules():
        assert core.fold(path) == len(MORE)
    assert core.open_index(path).butterflies() == BOTH


def test_a_damaged_journal_is_refused(path):
    with closing(sqlite3.connect(f"{path}.journal")) as journal, journal:
        journal.execute("UPDATE batches SET columns = ? WHERE rows > 0", [b"[[],[],[]]"])
    with pytest.raises(core.CorruptIndexError, match="checksum"):
        core.open_index(path)


def test_a_fold_keeps_the_settings_and_estimates_move_by_the_exact_gain(tmp_path):
    path = tmp_path / "live.gsi"
    edges = edges_of([(u, v, 86_400 * t + u) for u, v, t in OLD], time_unit="s")
    built = core.build(edges, path, methods=["sgsi"], lambda1=0.5, seed=7, resolution="1d")
    before = built.count(built.window())
    core.append(path, [(u, v, 86_400 * t + v) for u, v, t in MORE])
    live = core.open_index(path)
    after, gain = live.count(live.window()), BOTH - naive.butterflies(OLD, 0, 99)
    assert [new - old for new, old in zip(after[:3], before[:3], strict=True)] == [gain] * 3
    core.fold(path)
    folded = core.describe_index(path)
    for key in ("methods", "lambda1", "seed", "resolution"):
        assert folded[key] == built.metadata[key]
    assert folded["distinct_times"] == len({t for _, _, t in OLD + MORE})


def test_retain_drops_old_rows_and_their_ids_whatever_a_stray_says(path):
    core.append(path, [(1, 2, 10**9)])
    core.fold(path, retain="3", drop_most=True)
    kept = {row for row in OLD + MORE if row[2] > max(t for _, _, t in MORE) - 3} | {(1, 2, 10**9)}
    assert exported(path) == sorted(kept)
    assert core.describe_index(path)["left_vertices"] == len({left for left, _, _ in kept})


@pytest.mark.parametrize(
    ("retain", "remedy"), [("6m", "6min or 6mo"), ("30", "30d"), ("0s", "more")]
)
def test_a_retention_that_may_be_a_slip_drops_nothing(tmp_path, retain, remedy):
    path = tmp_path / "live.gsi"
    identity = core.build(OLD, path, time_unit="s").identity
    with pytest.raises(core.SettingsError, match=remedy):
        core.fold(path, retain=retain)
    assert core.open_index(path).identity == identity


def test_append_names_a_mistake_in_its_arguments(path):
    with pytest.raises(core.SettingsError, match="path"):
        core.append(core.open_index(path), MORE)
    with pytest.raises(core.InputError, match="list of rows"):
        core.append(path, ("ann", "tea", "2025-01-01"))


@pytest.mark.parametrize("name", ["whole", "listed"])
def test_a_version_1_file_takes_rows(tmp_path, name):
    released = Path(__file__).parents[1] / "store" / "released" / "1" / f"{name}.gsi"
    path = shutil.copyfile(released, tmp_path / "live.gsi")
    index = core.open_index(path)
    last = index.clock.show_start(index.last)
    ids = ["new", *map(index.left_names.name, range(3))], map(index.right_names.name, range(4))
    core.append(path, [(left, right, last) for right in ids[1] for left in ids[0]])
    live = core.open_index(path)
    assert live.butterflies() == core.recount(live) > index.butterflies()
    core.fold(path)
    assert core.open_index(path).butterflies() == live.butterflies()


@pytest.mark.parametrize("settings", [{"counts_only": True}, {"shards": 2, "table_cells": 0}])
def test_an_index_that_takes_no_rows_names_the_remedy(tmp_path, settings):
    index_of(OLD, tmp_path / "live.gsi", **settings)
    with pytest.raises(core.NotIndexedError, match=r"without --(counts-only|shards)"):
        core.append(tmp_path / "live.gsi", MORE)
