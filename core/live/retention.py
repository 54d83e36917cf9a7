"""Which rows `--retain` drops. They are gone for good, so one wrong date must not decide that."""

import re

import numpy as np

from core.edges.edges import Edges
from core.errors import QueryError, SettingsError
from core.progress import Progress
from core.time.clock import Clock
from core.time.series import trailing
from core.time.strays import present, usual_range


def check_retention(clock: Clock, retain: str) -> None:
    """Raise unless it is a duration on this clock. Spellings that are often a slip are refused."""
    bare = re.fullmatch(r"([\d.]+)\s*(m?)", str(retain).strip())
    if bare and clock.unit in ("s", "ms", "us", "ns"):
        short, long = ("min", "mo") if bare[2] else (clock.unit, "d")
        raise SettingsError(
            f"--retain {retain} could drop more than was meant. Write the unit out, as in "
            f"{bare[1]}{short} or {bare[1]}{long}."
        )
    try:
        if clock.length(clock.duration(retain, "--retain")) < clock.grain:
            raise QueryError(f"--retain must be {clock.grain_text} or more, not {retain}.")
    except QueryError as error:
        raise SettingsError(str(error)) from None


def first_retained(edges: Edges, retain: str, drop_most: bool, progress: Progress) -> int:
    """Return how many rows to drop from the start of a log that is in time order, and say so."""
    clock, ticks = edges.clock, edges.ticks
    check_retention(clock, retain)
    if (newest := _newest(edges, retain)) is None:
        return 0
    cut = int(trailing(clock, newest, [retain]).starts[0])
    start = int(ticks.searchsorted(cut))
    rows = f"{start:,} of {len(edges):,} rows, those before {clock.show_start(cut)}"
    if 2 * start > len(edges) and not drop_most:
        progress.warn(
            f"--retain {retain} would drop {rows}. That is most of the log, so none is dropped. "
            f"Check its newest time, {clock.show_end(newest)}. If that is right, run papilio fold "
            f"with --retain {retain} --drop-most."
        )
        return 0
    if start:
        progress.note(f"Dropping {rows}.")
    return start


def _newest(edges: Edges, retain: str) -> int | None:
    """Return the tick to count back from: the last that is neither in the future nor a stray.

    Strays also include the last hundredth of the rows, past a gap as long as the retention.
    """
    clock, ticks = edges.clock, edges.ticks
    if clock.has_calendar:
        ticks = ticks[: ticks.searchsorted(present(clock), "right")]
    if not len(ticks):
        return None
    usual = ticks[: ticks.searchsorted(usual_range(clock, ticks)[1], "right")]
    last = usual[-2 - len(ticks) // 100 :]
    gaps = np.diff(last).view(np.uint64) > float(clock.length(clock.duration(retain, "--retain")))
    return int(last[gaps.argmax()] if gaps.any() else last[-1])
