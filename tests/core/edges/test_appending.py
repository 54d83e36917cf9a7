"""Building A and appending B equals building A and B together, through every way in.

B departs from A in one seeded way. Its rows must come out right, or else a warning or a refusal
must name that very departure. A departure with no `cause` has no such excuse.
"""

import csv
import gzip
import io
import json
import os
import random
import re
from dataclasses import dataclass, field
from datetime import UTC, datetime

import polars as pl
import pytest

import core
from core.edges.batches.vocabulary import Vocabulary
from tests.reading import Transcript, rows_of

SEEDS = int(os.environ.get("PAPILIO_TEST_SEEDS", "2"))
NAMES = [("user", "item", "time"), ("Author", "Paper", "Date"), ("source", "target", "created_at")]
FORMS = ["%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%d %H:%M:%S", "%d/%m/%Y %H:%M:%S", "%d %b %Y %H:%M:%S", None]
DEPARTURES = []


def spelled(second, form):
    return f"{datetime.fromtimestamp(second, UTC):{form}}" if form else str(second)


@dataclass
class Export:
    """`rows` is what it means, and `columns` what it says."""

    rows: list[tuple[str, str, int]]
    names: tuple[str, str, str]
    form: str | None
    separator: str
    columns: dict[str, list[str]] = field(default_factory=dict)

    def __post_init__(self):
        left, right, seconds = map(list, zip(*self.rows, strict=True))
        times = [spelled(second, self.form) for second in seconds]
        self.columns = dict(zip(self.names, (left, right, times), strict=True))

    def change(self, at, spell):
        self.columns[self.names[at]] = [spell(row[at]) for row in self.rows]

    def cells(self):
        return list(zip(*self.columns.values(), strict=True))

    def objects(self):
        return [dict(zip(self.columns, row, strict=True)) for row in self.cells()]

    def text(self, header=True):
        writer = csv.writer(out := io.StringIO(), delimiter=self.separator, lineterminator="\n")
        writer.writerows([list(self.columns)] * header + self.cells())
        return out.getvalue().encode()


def departure(cause=None):
    def register(change):
        DEPARTURES.append(pytest.param(change, cause, id=change.__name__))

    return register


@departure()
def none(later, draw):
    pass


@departure()
def another_order(later, draw):
    later.columns = dict(draw.sample(list(later.columns.items()), 3))


@departure()
def one_more_column(later, draw):
    columns = list(later.columns.items())
    columns.insert(draw.randrange(4), ("qty", [str(draw.randrange(9)) for _ in later.rows]))
    later.columns = dict(columns)


@departure()
def another_form_of_time(later, draw):
    form = draw.choice(FORMS)
    later.change(2, lambda second: spelled(second, form))


@departure()
def another_unit_or_precision(later, draw):
    later.change(2, draw.choice(["{}000", "{}123456", "{}.5181012"]).format)


@departure()
def a_clock_apart(later, draw):
    del later.columns[later.names[2]]
    for name, form in (("date", "%Y-%m-%d"), ("time", "%H:%M:%S")):
        later.columns[name] = [spelled(row[2], form) for row in later.rows]


@departure()
def padding_and_loose_accents(later, draw):
    later.change(1, lambda id: draw.choice([" ", "\xa0", ""]) + id.replace("é", "e\u0301"))


@departure()
def line_breaks_in_cells(later, draw):
    ending = f"\n1 High St{later.separator} Leeds{later.separator} UK{later.separator} Earth"
    later.rows = [(left, right + ending, second) for left, right, second in later.rows]
    later.change(1, str)


@departure("has both")
def twins(later, draw):
    later.change(0, draw.choice([str.upper, "{}.0".format, "{}\u200b".format]))


@departure("is kept as an id")
def a_null(later, draw):
    later.columns[later.names[0]][0] = draw.choice(["NULL", "NA", r"\N"])


@departure("seems to hold lists")
def lists(later, draw):
    mark = draw.choice(";|")
    later.change(0, lambda id: f"{id}{mark}u{draw.randrange(5)}")


@departure("comment shaped like a row|comments shaped like a row")
def comment_marks(later, draw):
    left, right, second = later.rows[at := draw.choice([0, -1])]
    later.rows[at] = f"{draw.choice('#%')} {left}", right, second
    later.change(0, str)


@departure("only on the right")
def swapped_sides(later, draw):
    left, right, _ = later.names
    later.columns[left], later.columns[right] = later.columns[right], later.columns[left]


@departure("decades before|in the future")
def a_quantity_for_a_time(later, draw):
    later.change(2, lambda _: str(draw.randrange(1, 999)))


@departure("which these columns lack")
def no_time(later, draw):
    del later.columns[later.names[2]]
    later.columns["status"] = ["404"] * len(later.rows)


def ways(reader, first, later, save):
    """Yield a function for each way in which `later` can come."""
    objects, text = later.objects(), later.text()
    lines = "".join(json.dumps(each) + "\n" for each in objects).encode()
    yield "body", lambda _: reader.text(text)
    yield "file", lambda said: reader.files([save(text, "later.csv")], said)
    yield "frame", lambda _: reader.frame(pl.DataFrame(later.columns))
    yield "JSON Lines", lambda _: reader.text(lines)
    yield "JSON array", lambda _: reader.text(json.dumps(objects, indent=1).encode())
    yield "events", lambda _: reader.text(json.dumps({"events": objects}).encode())
    yield "packed JSON", lambda said: reader.files([save(gzip.compress(lines), "later.gz")], said)
    pl.DataFrame(later.columns).write_parquet(parquet := io.BytesIO())
    yield "Parquet", lambda said: reader.files([save(parquet.getvalue(), "later.parquet")], said)
    yield "followed JSON", lambda _: reader.lines(lines, lines)
    yield "followed", lambda _: reader.lines(text, first.text(), first_line=99)
    if list(later.columns) == list(first.columns):
        bare = later.text(header=False)
        yield "triples", lambda _: reader.events(later.cells())
        yield "bare body", lambda _: reader.text(bare)
        yield "bare file", lambda said: reader.files([save(bare, "bare.csv")], said)
        yield "bare lines", lambda _: reader.lines(bare, first.text(), first_line=99)


@pytest.mark.parametrize(("change", "cause"), DEPARTURES)
@pytest.mark.parametrize("seed", range(SEEDS))
def test_appending_equals_building(save, change, cause, seed):
    draw = random.Random(f"{change.__name__} {seed}")

    def rows(count):  # Days past the 12th settle the order of day and month.
        seconds = (1_710_300_000 + draw.randrange(15 * 86_400) for _ in range(count))
        return [(f"u{at % 5}", f"thé {at % 7}", second) for at, second in enumerate(seconds)]

    style = draw.choice(NAMES), draw.choice(FORMS), draw.choice(",;\t")
    first, later = Export(rows(20), *style), Export(rows(draw.choice([1, 2, 12])), *style)
    change(later, draw)
    edges = core.read_edges(save(first.text()))
    assert rows_of(edges) == first.rows
    together = Export(first.rows + later.rows, *style)
    quoted = together.text().replace(b"\n#", b"\n#!").replace(b"\n%", b"\n%!")
    built = rows_of(core.read_edges(save(quoted, "together.csv")))[len(edges) :]
    assert [(left.replace("!", ""), *rest) for left, *rest in built] == later.rows

    labels, span = (edges.left_label, edges.right_label), (edges.ticks.max(), edges.ticks.min())
    reader = core.RowReader(edges.clock, edges.rules, labels, *map(int, span))
    for way, read in ways(reader, first, later, save):
        said, got = Transcript(), None
        try:
            batch = read(said)
        except core.InputError as error:
            said.warn(str(error))
        else:
            Vocabulary(edges.left_names, edges.right_names, reader.rules).admit(batch)
            got = list(zip(batch.left, batch.right, batch.ticks.tolist(), strict=True))
            said.warn("\n".join(batch.warnings + batch.rejected))
        assert got == later.rows or (cause and re.search(cause, said.warnings)), (
            way,
            said.warnings,
        )
