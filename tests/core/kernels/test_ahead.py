"""Helpers compile the listed kernels, and the list names what a first run needs."""

import numba
import numpy as np
import psutil
import pytest

import core
from core.graph.events import EventLog, Spans
from core.jit import frozen, pin
from core.kernels import ahead
from core.kernels.signatures import USUAL, read_stages, write_stages
from tests.core.kernels.test_cache import entries, new_total  # noqa: F401


def test_every_kind_of_argument_is_read_as_it_was_written(tmp_path):
    table, ranks = np.zeros((3, 4), np.uint16), np.zeros(2, np.int64)
    records = Spans(ranks, ranks), Spans(ranks, frozen(ranks.copy()))
    values = 1, 0.5, True, None, table, table.T, table[:, 0], (1, 2), (1, table), *records
    call = pin, (*map(numba.typeof, values), numba.typeof(pin(records[0])))
    write_stages({"all": [call], "none": []}, tmp_path / "list.json")
    assert dict(read_stages(tmp_path / "list.json")) == {"all": [call], "none": []}


@pytest.mark.parametrize("stale", [("jit:pin", "jit:gone"), (":EventLog", ":Spans")])
def test_an_entry_that_the_code_has_lost_is_passed_over(tmp_path, stale):
    path, log = tmp_path / "list.json", EventLog(*np.zeros((len(EventLog._fields), 1)))
    write_stages({"all": [(pin, (numba.typeof(log),))]}, path)
    path.write_text(path.read_text().replace(*stale))
    assert dict(read_stages(path)) == {"all": []}


def test_the_list_has_most_of_what_the_first_trend_needs(python, tmp_path):
    path = tmp_path / "list.json"
    # With the suite's own cache, since only the calls matter.
    run = python(
        f"import os; os.environ['PAPILIO_CACHE'] = {str(core.cache_folder())!r}\n"
        "from pathlib import Path; from core.warming.forecast import forecast\n"
        f"forecast(Path({str(path)!r}), 'counting')"
    )
    run.communicate()
    needed, listed = ({c for _, calls in read_stages(p) for c in calls} for p in (path, USUAL))
    assert len(needed & listed) >= 0.7 * len(needed) > 0, "Run `make kernels`."


def test_helpers_start_at_the_first_miss_fill_the_cache_and_end_with_the_block(
    entries,  # noqa: F811
    monkeypatch,
):
    monkeypatch.setattr(ahead, "available_cores", lambda: 2)
    monkeypatch.setattr(ahead, "_SECONDS_BETWEEN_REPORTS", 0)
    new_total()(np.ones(3))
    lines, before = [], set(psutil.Process().children())
    with core.compiling_ahead(lines.append):
        new_total()(np.ones(3))
        assert lines == []
        new_total(2)(np.ones(3))
        (helper,) = set(psutil.Process().children()) - before
        while len(lines) < 2:
            with pytest.raises(psutil.TimeoutExpired):
                helper.wait(0.05)
    assert not helper.is_running()
    assert lines[0].startswith("Compiling kernels on 2 cores")
    assert lines[1].startswith("Compiled ")
    assert any(not path.name.startswith("total") and not path.suffix for path in entries.iterdir())
