import csv
import gzip
from dataclasses import replace

import numpy as np
import polars as pl
import pytest

import core


def rows_of(edges):
    lefts, rights = map(edges.left_names.name, edges.left), map(edges.right_names.name, edges.right)
    return sorted(zip(lefts, rights, edges.ticks.tolist(), strict=True))


@pytest.mark.parametrize("name", ["e.csv", "e.csv.gz", "e.tsv", "e.parquet", "e"])
def test_generated_rows_read_back_the_same(tmp_path, name):
    for edges in (core.edit_network(3000), core.power_law_graph(3000)):
        core.write_edges(edges, tmp_path / name)
        back = core.read_edges(tmp_path / name)
        assert (rows_of(back), back.clock) == (rows_of(edges), edges.clock)
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_the_shop_is_written_with_its_labels_and_dates(tmp_path):
    core.write_edges(core.shop_log(), tmp_path / "shop.csv.gz")
    header, first = gzip.decompress((tmp_path / "shop.csv.gz").read_bytes()).split(b"\n")[:2]
    assert header == b"customer,product,time"
    assert b",2023-01-01T" in first and first.endswith(b"Z")


def test_awkward_ids_and_fractions_are_written_exactly(tmp_path):
    ids = ['say "é", twice', "007", "two\nlines"]
    edges = core.edges_from_arrays(ids, ids, [0, 0, 0], time_unit="none")
    ticks = np.array([-1, 1_700_000_000_123_456_789, 5_000_000_000])
    core.write_edges(replace(edges, ticks=ticks, clock=core.Clock(decimals=9)), tmp_path / "e.csv")
    times = ["-0.000000001", "1700000000.123456789", "5.000000000"]
    with (tmp_path / "e.csv").open(newline="", encoding="utf-8") as file:
        assert list(map(tuple, csv.reader(file)))[1:] == list(zip(ids, ids, times, strict=True))


@pytest.mark.parametrize("name", ["missing/e.csv", "folder", "e.xlsx", "e.gsi", "e.parquet.gz"])
def test_a_path_that_cannot_be_written_is_refused_without_litter(tmp_path, name):
    (tmp_path / "folder").mkdir()
    with pytest.raises(core.SettingsError, match="Cannot write"):
        core.write_edges(core.power_law_graph(10), tmp_path / name)
    assert [path.name for path in tmp_path.rglob("*")] == ["folder"]


def test_a_failed_write_leaves_the_earlier_file(tmp_path, monkeypatch):
    def run_out_of_room(self, file, **options):
        file.write(b"left,ri")
        raise OSError(28, "No space left on device")

    (tmp_path / "e.csv").write_text("earlier")
    monkeypatch.setattr(pl.LazyFrame, "sink_csv", run_out_of_room)
    with pytest.raises(core.SettingsError, match="No space left"):
        core.write_edges(core.power_law_graph(10), tmp_path / "e.csv")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]
