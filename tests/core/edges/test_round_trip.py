"""Random graphs, written in random dialects, come back equal."""

import gzip
import random
from datetime import UTC, datetime, timedelta, timezone

import pytest

import core
from tests.reading import rows_of

PIECES = [*"abcXYZ0123456789", *"é ,;|:\"'\t\n#%-._/\\", "::", "007", "NA", "12345678901234567890"]
CLOCKS = [
    lambda at: str(int(at.timestamp())),
    lambda at: f"{at.timestamp():.9e}",
    lambda at: at.isoformat(),
    lambda at: at.astimezone(timezone(timedelta(minutes=at.second * 15 - 420))).isoformat(" "),
    lambda at: f"{at:%d/%m/%Y %H:%M:%S}",
    lambda at: f"{at.month}/{at.day}/{at:%Y %I:%M:%S %p}",
    lambda at: f"{at:%a, %d %b %Y %H:%M:%S} GMT",
    lambda at: f"{at:%Y%m%d%H%M%S}",
]


def draw_rows(draw):
    def some_ids():
        ids = ("".join(draw.choices(PIECES, k=draw.randint(1, 4))).strip() for _ in range(8))
        return [each or "x" for each in ids]

    lefts, rights = some_ids(), some_ids()
    rows = [
        (draw.choice(lefts), draw.choice(rights), draw.randrange(10**9, 17 * 10**8))
        for _ in range(draw.randint(2, 30))
    ]
    return [*rows, ("x", "y", 1612051200)]  # The 31st tells days from months.


def write(rows, draw):
    separator = draw.choice([",", ";", "\t", "|", "::", " ", "    "])
    always_quote, clock = draw.random() < 0.3, draw.choice(CLOCKS)
    padding = draw.choice(["", "", " "])
    trailing = draw.choice(["", "", separator])
    time_at = draw.randrange(3)

    def cell(text):
        unsafe = {separator[0], '"', "\n", *("\t" if separator.isspace() else "")}
        if always_quote or unsafe & set(text) or text[0] in "#%":
            text = '"' + text.replace('"', '""') + '"'
        return padding + text + padding

    def line(left, right, time):
        cells = [left, right]
        cells.insert(time_at, time)
        return separator.join(map(cell, cells)) + trailing

    lines = [line(a, b, clock(datetime.fromtimestamp(time, UTC))) for a, b, time in rows]
    for _ in range(draw.randrange(3)):
        lines.insert(draw.randrange(len(lines)), draw.choice(["", '# a "note', "% more"]))
    if draw.random() < 0.6:
        header = line(*map(draw.choice([str.upper, str.title]), ("user", "item", "time")))
        lines[:0] = [*draw.choice([[], ["Weekly export", ""]]), header]
    end = draw.choice(["\n", "\r\n", "\r"])
    text = end.join(lines) + draw.choice(["", end])
    data = text.encode(draw.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    return gzip.compress(data) if draw.random() < 0.2 else data


@pytest.mark.parametrize("seed", range(150))
def test_a_graph_comes_back_equal(save, seed):
    draw = random.Random(seed)
    rows = draw_rows(draw)
    edges = core.read_edges(save(write(rows, draw)))
    assert (rows_of(edges), edges.skipped_rows) == (rows, 0)
