"""The small logs that the browser tests look at."""

import time
from functools import cache
from itertools import product

import numpy as np
import polars as pl

import core

MARKUP = "<img src=x onerror=\"document.title='run'\"><b>Ann</b> & 'co'"
NANOSECOND = 1_700_000_000_000_000_001
DAY = 86_400

_READERS = [MARKUP, "Bo", "Cy"] * 2 + ["Di"]
_BOOKS = ["a"] * 3 + ["b"] * 3 + ["c"]

_BUYERS = ['=HYPERLINK("x")', MARKUP, "Daniel A. Keim", *(f"buyer {at}" for at in range(297))]
_WARES = [f"ware {at}" for at in range(200)]
RING = {"left": _BUYERS[:12], "right": _WARES[:8]}
RING_EDGES = [pair for at, pair in enumerate(product(*RING.values())) if at % 7]


def readers():
    """3 readers by 2 books, so 3 butterflies, on one day."""
    days = [f"2020-03-01T10:0{minute}:00" for minute in range(6)] + ["2020-06-30T10:00:00"]
    return core.edges_from_arrays(_READERS, _BOOKS, days, timezone="Asia/Tokyo")


def readers_without_a_calendar():
    ticks = [NANOSECOND] * 6 + [NANOSECOND + 10**7]
    return core.edges_from_arrays(_READERS, _BOOKS, ticks, time_unit="none")


@cache
def market_rows():
    """Random trade in 2021, with a rush in November that dwarfs the ring of 10 to 14 May."""
    random = np.random.default_rng(0)
    days = np.concatenate([random.integers(0, 365, 15_000), random.integers(310, 330, 8_000)])
    left, right = (random.choice(names, len(days)).tolist() for names in (_BUYERS, _WARES))
    ring_left, ring_right = zip(*RING_EDGES, strict=True)
    days = np.concatenate([days, random.integers(129, 134, len(RING_EDGES))])
    times = 1_609_459_200 + days * DAY + random.integers(0, DAY, len(days))
    return list(zip([*left, *ring_left], [*right, *ring_right], times.tolist(), strict=True))


def market_with_a_ring():
    return _edges(market_rows())


def bots():
    """Two accounts that share nine links a minute apart, among others that share at random."""
    rows = market_rows()[:2000]
    for link, gap in enumerate([60] * 9 + [61]):
        at = 1_612_000_000 + link * DAY
        rows += [("bot 1", f"link {link}", at), ("bot 2", f"link {link}", at + gap)]
    return _edges([*rows, ("bot 1", "own 1", 1_612_100_000), ("bot 2", "own 2", 1_612_100_000)])


def stores():
    """Some of the market's rows as a table, each in one of two stores."""
    rows = [(*row, "north" if at % 3 else MARKUP) for at, row in enumerate(market_rows()[:9000])]
    return pl.DataFrame(rows, ["buyer", "ware", "time", "store"], orient="row")


def _edges(rows):
    return core.edges_from_arrays(*map(list, zip(*rows, strict=True)), time_unit="s")


def recent_orders():
    """Random trade for 60 days, up to three and a half hours ago."""
    random = np.random.default_rng(1)
    times = int(time.time()) - 12_600 - np.arange(0, 60 * DAY, 3600)
    left, right = (random.choice(names[3:60], len(times)).tolist() for names in (_BUYERS, _WARES))
    return core.edges_from_arrays(left, right, times, time_unit="s")


def year_with_a_stray_row():
    """One order a day in 2021, and a placeholder's date."""
    days = [*map(str, np.arange("2021", "2022", dtype="M8[D]")), "9999-12-31"]
    left, right = ([names[at % len(names)] for at in range(366)] for names in ("abc", "wxyz"))
    return core.edges_from_arrays(left, right, [f"{day}T12:00:00" for day in days])
