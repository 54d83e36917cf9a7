"""Sharded indexes that are built and opened without Dask."""

import re
import shutil
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import core
from core.building import sharding
from core.building.sharding import divide
from core.graph import chunks
from core.graph.adjacency import prioritise
from core.graph.events import log_events
from core.store.file import Writer, open_file
from tests import naive
from tests.core.shards.examples import (
    OTHER_ROWS,
    ROWS,
    SHARDED,
    counts_of,
    damage,
    shard_files,
    truth,
)
from tests.graphs import edges_of, index_of, small_temporal_graphs


@pytest.fixture
def path(tmp_path):
    index_of(ROWS, tmp_path / "log.gsi", **SHARDED)
    return tmp_path / "log.gsi"


def everything_in(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize("walk_seconds", [1e-12, 1.0], ids=["walked", "corrected"])
@settings(max_examples=30)
@given(
    rows=small_temporal_graphs(),
    shards=st.integers(2, 5),
    alpha=st.sampled_from([0, 0.5, 1]),
    cells=st.sampled_from([0, 1, 3]),
)
def test_every_window_matches_the_definition(walk_seconds, rows, shards, alpha, cells):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(chunks, "MOST_ROOM", 8)  # A hub's wedges then fall in several shards.
        patch.setattr("core.costs.GROUP_WALK", walk_seconds)
        index = index_of(rows, shards=shards, alpha=alpha, table_cells=cells, memory="1GB")
    windows = naive.every_window(rows)
    counts = index.count(index.windows(windows)).butterflies.tolist()
    assert counts == [naive.butterflies(rows, *window) for window in windows]


@pytest.mark.parametrize("shards", [1, 2, 7, 1000])
def test_shards_take_balanced_ranges_of_all_the_chunks(monkeypatch, shards):
    monkeypatch.setattr(chunks, "MOST_ROOM", 500)
    edges = edges_of(ROWS)
    graph = prioritise(log_events(edges.left, edges.right, edges.ticks)[1])
    parts, whole = divide(graph, shards, 32), chunks.split_wedges(graph, 32 * shards)
    assert len(parts) == shards
    assert [chunk for part in parts for chunk in part] == whole
    rooms = [sum(chunk.room for chunk in part) for part in parts]
    assert max(rooms) <= sum(rooms) / shards + max(chunk.room for chunk in whole)


def test_the_metadata_covers_all_shards(path):
    facts, files = core.open_index(path).metadata, shard_files(path)
    layouts = [open_file(file).records["exact"]["layout"] for file in files]
    assert facts["shards"] == len(files) == 3
    assert facts["bytes"] == sum(file.stat().st_size for file in (path, *files))
    assert facts["beta"] == sum(layout["beta"] for layout in layouts)
    single = index_of(ROWS, **SHARDED | {"shards": 1}).metadata
    assert (facts["alpha"], facts["beta"]) == (pytest.approx(single["alpha"]), single["beta"])


def test_other_methods_and_queries_work_beside_shards():
    index = index_of(ROWS, **SHARDED, methods=core.METHODS, lambda1=1, lambda2=1)
    assert {index.butterflies(method=method) for method in core.METHODS} == {truth()[0]}
    assert core.verify(index) == 20


def test_threads_do_not_change_the_files(tmp_path):
    one, three = (index_of(ROWS, tmp_path / "log.gsi", threads=n, **SHARDED) for n in (1, 3))
    assert one.identity == three.identity


def test_the_budget_is_per_shard_and_the_smallest_one_named_works(tmp_path):
    path, asked = tmp_path / "log.gsi", {"table_cells": 0, "counts_only": True, "alpha": 0}
    with pytest.raises(core.BudgetError) as refusal:
        index_of(ROWS, path, shards=3, memory="20kB", **asked)
    assert not everything_in(tmp_path)
    budget = core.parse_size(re.search(r"works is --memory (\S+B)", str(refusal.value))[1])
    index = index_of(ROWS, path, shards=3, memory=budget, **asked)
    assert max(file.stat().st_size for file in (path, *shard_files(path))) <= budget
    assert index.metadata["bytes"] > budget
    assert counts_of(index) == truth()


def test_a_shard_that_comes_out_too_large_is_planned_again(tmp_path, monkeypatch):
    monkeypatch.setattr("core.plan.divisions.points_bytes", lambda count, times: count * 2.5)
    warnings, progress = [], core.Progress()
    progress.warn = warnings.append
    path = tmp_path / "log.gsi"
    index = index_of(ROWS, path, shards=2, memory="700kB", table_cells=0, progress=progress)
    assert warnings
    assert max(file.stat().st_size for file in (path, *shard_files(path))) <= 700_000
    assert len(everything_in(tmp_path)) == 4
    assert counts_of(index) == truth()


@pytest.mark.parametrize("asked", [{"shards": 3, "table_cells": 2000}, {}], ids=["table", "single"])
def test_an_index_without_shard_files_leaves_no_folder(path, asked):
    index = index_of(ROWS, path, **asked)
    assert list(path.parent.iterdir()) == [path]
    assert index.metadata["shards"] == 1
    assert counts_of(index) == truth()


def test_a_replaced_index_keeps_answering_from_its_own_shards(path, tmp_path_factory):
    old, copy = core.open_index(path), shutil.copy(path, tmp_path_factory.mktemp("copy"))
    assert counts_of(core.open_index(copy, shard_folder=path.parent)) == truth()
    new = index_of(OTHER_ROWS, path, **SHARDED)
    assert (counts_of(old), counts_of(new)) == (truth(), truth(other=True))
    assert len(shard_files(path)) == 3
    with pytest.raises(core.IndexFileError, match=r"Cannot read log\.gsi\.shards/000-"):
        core.open_index(copy, shard_folder=path.parent)


def test_the_files_that_travel_with_an_index(path):
    assert [path.parent / shard for shard in core.shard_files(path)] == sorted(shard_files(path))


@pytest.mark.parametrize("outside", ["../000.shard", "/000.shard"])
def test_a_manifest_cannot_name_a_file_outside_its_folder(path, outside):
    with path.open("wb") as file:
        Writer(file).finish({"shards": [{"path": outside}]})
    with pytest.raises(core.CorruptIndexError, match="outside its folder"):
        core.shard_files(path)


def test_an_index_that_is_replaced_while_it_opens_is_opened_again(path, monkeypatch):
    def overtaken(*arguments):
        file = open_file(*arguments)
        monkeypatch.undo()
        index_of(OTHER_ROWS, path, **SHARDED)
        return file

    monkeypatch.setattr("core.index.file.open_file", overtaken)
    assert counts_of(core.open_index(path)) == truth(other=True)


def test_a_build_that_fails_at_its_last_step_leaves_things_as_they_were(path, monkeypatch):
    def fail(folder):
        assert len(shard_files(path)) == 6
        raise OSError(28, "No space left on device")

    before = everything_in(path.parent)
    monkeypatch.setattr(sharding, "sync_folder", fail)
    with pytest.raises(core.IndexFileError, match="No space left"):
        index_of(OTHER_ROWS, path, **SHARDED)
    assert everything_in(path.parent) == before


def test_a_missing_damaged_or_foreign_shard_is_refused_by_name(path):
    first, second, _ = shard_files(path)
    damage(second)
    with pytest.raises(core.CorruptIndexError, match=f"{second.name} is damaged"):
        core.open_index(path)
    shutil.copy(first, second)
    with pytest.raises(core.CorruptIndexError, match=f"{second.name} belongs to another build"):
        core.open_index(path)
    second.unlink()
    with pytest.raises(core.IndexFileError, match=f"Cannot read .*{second.name}"):
        core.open_index(path)


def test_a_shard_is_not_taken_for_an_index(path):
    with pytest.raises(core.IndexFileError, match="is one shard"):
        core.open_index(shard_files(path)[0])


def test_a_shard_that_is_overwritten_in_place_is_unavailable_until_it_is_whole(path):
    index, shard = core.open_index(path), shard_files(path)[1]
    whole = shard.read_bytes()
    shard.write_bytes(whole[:100])
    with pytest.raises(core.ShardUnavailableError, match=shard.name):
        counts_of(index)
    shard.write_bytes(whole)
    assert counts_of(index) == truth()


def test_the_file_and_its_folder_move_together_and_may_be_linked_to(path, tmp_path_factory):
    moved = shutil.move(path.parent, tmp_path_factory.mktemp("moved") / "here")
    link = moved.parent / "current.gsi"
    link.symlink_to(moved / path.name)
    assert counts_of(core.open_index(link)) == truth()


def test_a_sharded_index_is_not_saved_without_its_shards(path):
    with pytest.raises(core.SettingsError, match="cannot be saved as one file"):
        core.open_index(path).save(path.with_name("copy.gsi"))


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"shards": 0}, "--shards must be 1 or more"),
        ({"shards": 10**9}, "at most 1,000"),
        ({"shards": 2, "methods": "sgsi"}, "Add exact"),
        ({"shards": 1, "scheduler": "tcp://127.0.0.1:0"}, "Raise --shards"),
        ({"scheduler": "tcp://127.0.0.1:0", "path": None}, "needs a path"),
    ],
)
def test_contradictory_settings_are_refused(tmp_path, asked, message):
    with pytest.raises(core.SettingsError, match=message):
        index_of(ROWS, **{"path": tmp_path / "log.gsi"} | asked)
    assert not everything_in(tmp_path)


def test_only_a_scheduler_needs_dask(path):
    script = f"""
import sys
sys.modules["distributed"] = sys.modules["dask"] = None
import core
core.build
print(core.open_index({str(path)!r}).butterflies(3, 1777))
core.open_index({str(path)!r}, scheduler="tcp://127.0.0.1:0")
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert int(run.stdout) == naive.butterflies(ROWS, 3, 1777)
    assert run.stderr.rstrip().endswith("`pip install distributed`.")
