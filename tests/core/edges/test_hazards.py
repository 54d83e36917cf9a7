"""Files that invite a misreading are read equal, warned of or refused, never silently different.

Each hazard varies its names, its order of columns and its separator by seed. It also gives the
flags that a user who knows the file would pass, and with those the graph must come back equal.
"""

import csv
import io
import json
import os
import random
import re
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

import pytest

import core
from tests.reading import Transcript, rows_of

SEEDS = int(os.environ.get("PAPILIO_TEST_SEEDS", "6"))
NAMES = [
    ("user", "item", "time"),
    ("userId", "movieId", "timestamp"),
    ("Customer", "Product", "Order Date"),
    ("author", "paper", "published"),
    ("source", "destination", "ts"),
    ("kunde", "artikel", "gekauft"),
    ("voter", "bill", "created_at"),
]
HAZARDS = []


@dataclass
class Log:
    """A table on its way to a file. Its columns are `left`, `right`, `time` and any others."""

    draw: random.Random
    lefts: list[str]
    rights: list[str]
    times: list[datetime]
    names: dict[str, str]
    columns: dict[str, list[str]] = field(default_factory=dict)
    flags: dict[str, str] = field(default_factory=dict)
    expected: list[tuple] | None = None

    @classmethod
    def drawn(cls, draw):
        rows = draw.choice([24, 60, 300])
        left, right = draw.choice([("u{}", "p{}"), ("{}", "{}"), ("Ann {}", "Tea no {}")])
        start = datetime(draw.randrange(2012, 2024), draw.randint(1, 12), 13, 9, 30, 5, tzinfo=UTC)
        times = [start + timedelta(seconds=draw.randrange(9**8)) for _ in range(rows - 1)]
        log = cls(
            draw,
            [left.format(draw.randrange(1, rows // 3)) for _ in range(rows)],
            [right.format(draw.randrange(101, 101 + rows // 4)) for _ in range(rows)],
            draw.choice([sorted, list])([start, *times]),
            dict(zip(("left", "right", "time"), draw.choice(NAMES), strict=True)),
        )
        log.columns = {"left": log.lefts, "right": log.rights}
        log.spell(draw.choice(["%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%d %H:%M:%S", None]))
        return log

    def spell(self, pattern, **floor):
        self.times = [time.replace(**floor) for time in self.times]
        self.columns["time"] = [
            f"{time:{pattern}}" if pattern else str(int(time.timestamp())) for time in self.times
        ]

    def add(self, key, names, cells):
        self.names[key] = self.draw.choice([n for n in names if n not in self.names.values()])
        self.columns[key] = list(cells)

    def by(self, ids, value):
        values = {each: value() for each in dict.fromkeys(ids)}
        return [values[each] for each in ids]

    def text(self, *, time=("time",), header=True, last=(), separator=None, cell=None, **dialect):
        order = [key for key in self.columns if key not in last]
        if self.draw.random() < 0.6:
            self.draw.shuffle(order)
        order += last
        left, right, *parts = (str(order.index(key) + 1) for key in ("left", "right", *time))
        self.flags["columns"] = f"{left},{right},{'+'.join(parts)}"
        self.separator = separator or self.draw.choice(",,;\t|")
        rows = [[self.names[key] for key in order if key in self.names]] * header
        rows += zip(*(self.columns[key] for key in order), strict=True)
        if cell:
            return "".join(self.separator.join(map(cell, row)) + "\n" for row in rows)
        csv.writer(out := io.StringIO(), delimiter=self.separator, **dialect).writerows(rows)
        return out.getvalue()

    def rows(self):
        seconds = (int(time.timestamp()) for time in self.times)
        return sorted(self.expected or zip(self.lefts, self.rights, seconds, strict=True))


def hazard(cause=None):
    """Only a warning that matches `cause` excuses wrong rows."""

    def register(write):
        HAZARDS.append(pytest.param(write, cause, id=write.__name__))

    return register


@hazard("quote")
def stray_quotes(log):
    log.add("note", ["note", "title", "size"], ["plain"] * len(log.times))
    opens, closes = sorted(log.draw.sample(range(len(log.times)), 2))
    log.columns["note"][opens], log.columns["note"][closes] = '"Best of', 'vinyl 12"'
    log.flags["quote"] = "none"
    return log.text(cell=str, header=log.draw.random() < 0.8)


@hazard("--quote")
def another_quote_mark(log):
    separator, mark = log.draw.choice(",;\t"), log.draw.choice("'|~")
    log.add("note", ["note", "title"], log.by(log.rights, lambda: f"a{separator} b"))
    log.flags["quote"] = mark
    quoting = log.draw.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    return log.text(separator=separator, quotechar=mark, quoting=quoting)


@hazard("backslash")
def backslash_escapes(log):
    separator, ending = log.draw.choice(",;\t"), log.draw.choice(['"', '"{} x', ' "a" b'])
    log.rights[:] = [each + ending.format(separator) for each in log.rights]
    log.flags["quote"] = "\\"
    return log.text(separator=separator, doublequote=False, escapechar="\\", quoting=csv.QUOTE_ALL)


@hazard("row's name")
def row_names(log):
    names = log.draw.choice(["{}", "r{}"])
    lines = log.text(cell=str).splitlines()
    log.flags["columns"] = ",".join(log.names.values())
    rows = (names.format(at) + log.separator + line for at, line in enumerate(lines[1:], 1))
    return "\n".join([lines[0], *rows])


@hazard("more cells|one cell more|row's name")
def a_separator_in_every_id(log):
    side = log.draw.choice([log.lefts, log.rights])
    side[:] = [f"{each}, A." for each in side]
    text = log.text(separator=",", cell=str)
    log.flags = None  # Only quotes can mend it.
    return text


@hazard("more cells")
def a_short_header(log):
    log.add("features", ["features", "embedding"], ["0.5"] * len(log.times))
    for extra in "abc":
        log.columns[extra] = [f"{log.draw.random():.2f}" for _ in log.times]
    return log.text(last=("features", *"abc"))


@hazard("seems to hold lists")
def lists_in_a_cell(log):
    mark = log.draw.choice(["; ", ";", "|", ", ", " and "])
    teams = [log.draw.sample(sorted(set(log.lefts)), log.draw.randint(1, 4)) for _ in log.times]
    log.columns["left"] = [mark.join(team) for team in teams]
    log.expected = [
        (left, right, int(time.timestamp()))
        for team, right, time in zip(teams, log.rights, log.times, strict=True)
        for left in team
    ]
    log.flags["split"] = mark
    return log.text()


@hazard("is read as the time, but")
def a_year_of_the_item(log):
    years = log.by(log.rights, lambda: str(log.draw.randint(1960, 2010)))
    log.add("year", ["year", "release_year", "Jahr"], years)
    return log.text(header=log.draw.random() < 0.8)


@hazard("is read as the time, but")
def a_date_of_the_user(log):
    days = log.by(log.lefts, lambda: f"2009-0{log.draw.randint(1, 9)}-{log.draw.randint(10, 28)}")
    log.add("joined", ["signup_date", "joined", "birthday", "date"], days)
    return log.text(header=log.draw.random() < 0.8)


@hazard("time of day")
def a_clock_apart_from_its_date(log):
    pattern, floor = log.draw.choice(
        [
            ("%H:%M:%S", {}),
            ("%I:%M %p", {"second": 0}),
            ("%H", {"minute": 0, "second": 0}),
            ("%H%M", {"second": 0}),
            ("%H%M%S", {}),
            ("%H.%M.%S", {}),
            ("%H:%M:%S+00:00", {}),
        ]
    )
    log.spell(log.draw.choice(["%Y-%m-%d", "%d/%m/%Y", "%Y%m%d"]), **floor)
    log.names["time"] = log.draw.choice(["date", "Order Date", "day", "Datum"])
    names = ["hour", "hr", "Order Hour"] if pattern == "%H" else ["time", "Order Time", "Uhrzeit"]
    log.add("clock", names, (f"{time:{pattern}}" for time in log.times))
    return log.text(time=("time", "clock"))


@hazard("half of the day|is the offset")
def the_end_of_a_time_apart(log):
    if log.draw.random() < 0.5:
        log.spell("%Y-%m-%d %I:%M:%S")
        log.add("end", ["ampm", "meridiem"], (f"{time:%p}" for time in log.times))
    else:
        hours = [log.draw.choice([-5, 0, 2]) for _ in log.times]
        walls = (time + timedelta(hours=each) for time, each in zip(log.times, hours, strict=True))
        log.columns["time"] = [f"{wall:%Y-%m-%d %H:%M:%S}" for wall in walls]
        log.add("end", ["tz", "utc_offset"], (f"{each:+03}:00" for each in hours))
    return log.text(time=("time", "end"))


@hazard("is the month")
def a_date_in_three_columns(log):
    log.spell("%Y", hour=0, minute=0, second=0)
    year, month, day = log.draw.choice(
        [("year", "month", "day"), ("Order Year", "Order Month", "Order Day"), ("yr", "mo", "dy")]
    )
    log.names["time"] = year
    pattern = log.draw.choice(["%m", "%b", "%B"])
    log.add("month", [month], (f"{time:{pattern}}" for time in log.times))
    log.add("day", [day], (str(time.day) for time in log.times))
    return log.text(time=("time", "month", "day"))


@hazard("could be dates|read as a year, month")
def digits_that_are_a_date(log):
    pattern = log.draw.choice(["%Y%m%d%H", "%y%m%d", "%Y%m", "%d%m%Y", "%y%m%d%H%M", "%Y%j"])
    log.times = [datetime.strptime(f"{t:{pattern}}Z", pattern + "%z") for t in log.times]
    log.spell(pattern)
    log.flags["time_format"] = pattern
    return log.text()


@hazard()
def coarse_times(log):
    if log.draw.random() < 0.5:
        log.spell(log.draw.choice(["%Y-%m-%d %H", "%d.%m.%Y %H"]), minute=0, second=0)
        return log.text()
    log.spell(None, day=1, hour=0, minute=0, second=0)
    log.times = [time.replace(month=(time.month - 1) // 3 * 3 + 1) for time in log.times]
    form = log.draw.choice(["{0}Q{1}", "{0}-Q{1}", "Q{1} {0}", "{1}Q{0}"])
    log.columns["time"] = [form.format(time.year, time.month // 3 + 1) for time in log.times]
    return log.text()


@hazard()
def attributes_beside_the_ids(log):
    for key in log.draw.sample(["label", "rating", "store", "price"], log.draw.randint(1, 2)):
        form = {"label": "{}", "rating": "{}.5", "store": "S{}", "price": "1{}9.99"}[key]
        log.add(key, [key], (form.format(log.draw.randrange(4)) for _ in log.times))
    return log.text(header=log.draw.random() < 0.7)


@hazard("time is missing")
def a_missing_time_as_a_number(log):
    log.spell(None)
    log.flags["null"] = log.draw.choice(["0", "-1", "9999999999"])
    at = log.draw.randrange(len(log.times))
    log.columns["time"][at] = log.flags["null"]
    text = log.text()
    del log.lefts[at], log.rights[at], log.times[at]
    return text


@hazard()
def nested_json(log):
    left, right, time = log.names.values()
    log.flags["columns"] = f"{left}.login,{right}.name,{time}.$date"
    rows = (
        {left: {"login": a, "site": "x"}, right: {"name": b}, time: {"$date": c}}
        for a, b, c in zip(*log.columns.values(), strict=True)
    )
    return "".join(json.dumps(dict(log.draw.sample(list(r.items()), 3))) + "\n" for r in rows)


@pytest.mark.parametrize(("write", "cause"), HAZARDS)
@pytest.mark.parametrize("seed", range(SEEDS))
def test_never_silently_different_and_no_dead_end(save, write, cause, seed):
    log = Log.drawn(random.Random(f"{write.__name__} {seed}"))
    path, said = save(text := write(log)), Transcript()
    try:
        edges = core.read_edges(path, progress=said)
    except core.InputError:
        pass
    else:
        rows = rows_of(edges)
        mirrored = [(right, left, time) for left, right, time in rows]
        is_right = log.rows() in (sorted(rows), sorted(mirrored))
        assert is_right or (cause and re.search(cause, said.warnings)), said.warnings + text[:200]
    if log.flags is not None:
        assert sorted(rows_of(core.read_edges(path, **log.flags))) == log.rows(), text[:200]
