"""An export is built into the index that it came from."""

import shlex
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import core
from tests.core.live.test_start_empty import outcome

AWKWARD = [
    *("# 1", "% 2", "#", "// x", "NULL", "NA", "007", "7", "7.0", "1e5", "-", "time", "a;b;c"),
    *(" a", "a ", "a", " ", "a\tb", "a,b", 'say "x"', '"', "'", 'x\\"', "x\\", "{", '{"a": 1}'),
    *("two\nlines", "x\n# y\n", "x,y,1\nx,y,2", "é", "e\u0301", "\x1a", "\x1f", "```", "sep=;"),
]
ids = st.sampled_from(AWKWARD) | st.text("ab#%,; |\"'\\\n\t:0", min_size=1, max_size=4)
labels = st.sampled_from(["user", "date", "time", "2", "# of", "a,b", 'the "item"', "sep=;"])
# A clock, and the tick at which its rows begin.
clocks = st.sampled_from(
    [
        (core.Clock("s", 0, "Asia/Tokyo"), 1_710_000_000),
        (core.Clock("s", 0, "America/New_York", "1d"), 1_710_000_000),
        (core.Clock("s", 0, "-03:30"), -40_000_000_000),
        (core.Clock("s", 2), 171_000_000_000),
        (core.Clock("s", 6, "Europe/Paris", "1ms"), 1_710_000_000_000_000),
        (core.Clock("ms"), 0),
        (core.Clock("ns"), 1_710_000_000_000_000_000),
        (core.Clock("day", 0, "UTC", "1w"), 19_795),
        (core.Clock("year"), 1200),
        (core.Clock("none", 3), 0),
        (core.Clock("none", 0, "UTC", "10"), 20_240_313),
    ]
)


class Said(core.Progress):
    def __init__(self):
        self.notes, self.warnings = [], []

    def note(self, message):
        self.notes.append(message)

    def warn(self, message):
        self.warnings.append(message)

    def flags(self):
        words, flags = iter(shlex.split(self.notes[-1].partition("give: ")[2])), {}
        for word in words:
            flags[word[2:].replace("-", "_")] = word == "--verbatim" or next(words)
        return flags


def index_of(path, pairs, clock, ticks, sides=("user", "item")):
    edges = core.edges_from_arrays(*zip(*pairs, strict=True), range(len(pairs)))
    named = {"left_label": sides[0], "right_label": sides[1]}
    return core.build(replace(edges, ticks=np.array(ticks), clock=clock, **named), path)


@settings(max_examples=25)
@given(
    st.lists(st.tuples(ids, ids, st.integers(0, 50)), min_size=1, max_size=14),
    clocks,
    st.sampled_from([1, 1000]),
    st.tuples(labels, labels),
    st.sampled_from(["rows.csv", "rows.tsv", "rows.csv.gz"]),
)
def test_an_export_builds_the_same_index(rows, timing, step, sides, name):
    (clock, origin), said = timing, Said()
    step = 1 if clock.unit == "year" else step
    with tempfile.TemporaryDirectory() as temporary:
        path, text, parquet = (Path(temporary, each) for each in ("a.gsi", name, "rows.parquet"))
        ticks = [origin + step * row[2] for row in rows]
        index = index_of(path, [row[:2] for row in rows], clock, ticks, sides)
        core.export(path, parquet)
        assert outcome(core.build(parquet)) == outcome(index)

        core.export(path, text, progress=said)
        (kept, own, _), (found, read, _) = outcome(index), outcome(core.build(text, **said.flags()))
        assert replace(read, decimals=own.decimals) == own
        assert [(*row[:2], row[2] * own.scale) for row in found] == [
            (*row[:2], row[2] * read.scale) for row in kept
        ]


@pytest.fixture
def tokyo(tmp_path):
    clock = core.Clock("s", 0, "Asia/Tokyo", "1h")
    index_of(tmp_path / "a.gsi", [("ann", "tea"), ("a\rb", "mug")], clock, [1_710_000_000] * 2)
    core.export(tmp_path / "a.gsi", tmp_path / "a.parquet")
    return tmp_path / "a.parquet"


def test_flags_override_what_an_export_says(tokyo):
    clock = core.build(tokyo, timezone="Europe/Paris", resolution="1d").clock
    assert clock == core.Clock("s", 0, "Europe/Paris", "1d")
    assert clock.zone_rules == core.Clock("s", 0, "Europe/Paris").zone_rules


def test_exports_of_one_clock_keep_it_and_a_mixture_is_warned_of(tokyo):
    assert core.read_edges([tokyo, tokyo]).clock.timezone == "Asia/Tokyo"
    pl.read_parquet(tokyo).write_parquet(other := tokyo.with_name("b.parquet"))
    assert core.read_edges([tokyo, other], progress=(said := Said())).clock.timezone == "UTC"
    assert "--timezone Asia/Tokyo" in said.warnings[0]


def test_an_export_whose_columns_were_changed_is_read_as_any_file(tokyo):
    metadata = {"papilio": pl.read_parquet_metadata(tokyo)["papilio"]}
    changed = pl.read_parquet(tokyo).select("time", "item", "user")
    changed.write_parquet(tokyo, metadata=metadata)
    edges = core.read_edges(tokyo)
    assert (edges.left_label, edges.clock) == ("item", core.Clock("s"))


def test_ids_that_text_cannot_hold_are_warned_of(tokyo):
    core.export(tokyo.with_name("a.gsi"), tokyo.with_name("a.csv"), progress=(said := Said()))
    assert ".parquet" in said.warnings[0]
    assert core.read_edges(tokyo).left_names.name(0) == "a\rb"
