"""Rows read back by ids and times, against a filter of the list that went in."""

import csv
import random

import pytest

import core
from core.index import file
from tests.core.live.rows import draw_rows, draw_selection, selected
from tests.graphs import index_of

pytestmark = pytest.mark.filterwarnings("ignore::core.QueryWarning")


@pytest.mark.parametrize("pending", [0, 5, 80])
def test_events_and_exports_equal_a_filter(pending, tmp_path, monkeypatch):
    monkeypatch.setattr(file, "_CHUNK", 16)
    chance, path, output = random.Random(pending), tmp_path / "live.gsi", tmp_path / "rows.csv"
    rows, later = draw_rows(chance, 150, 12, (0, 20)), draw_rows(chance, pending, 16, (-2, 24))
    index_of(rows, path)
    core.append(path, later)
    index, rows = core.open_index(path), rows + later
    for trial in range(150):
        selection, limit = draw_selection(chance, rows), chance.choice([None, 1, 3, 40])
        found, wanted = core.events(index, **selection, limit=limit), selected(rows, **selection)
        assert [tuple(row.values()) for row in found.records()] == wanted[:limit]
        assert found.truncated == (len(wanted) > (limit or len(rows)))
        if trial < 15:
            assert core.export(path, output, **selection) == len(wanted)
            written = list(csv.reader(output.read_text("utf-8").splitlines()))[1:]
            assert [(u, v, int(t)) for u, v, t in written] == wanted


def test_ids_are_read_as_a_file_s_are():
    index = index_of([("é", 7, 1), ("bo", 8, 2)])
    assert core.events(index, left=" e\u0301", right=7).columns["time"] == [1]
    assert core.events(index, left=[]).records() == []
    with pytest.warns(core.QueryWarning, match='No right vertex has the id "bo"'):
        assert core.events(index, right="bo").to_polars().shape == (0, 3)
    with pytest.raises(core.QueryError, match="is no id"):
        core.events(index, right=7.0)
