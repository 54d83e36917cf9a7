"""Some of a log's rows, chosen by ids and times: what is read back, exported or deleted."""

import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import replace
from numbers import Integral
from typing import NamedTuple, Protocol

import numpy as np

from core.arrays import Array
from core.edges.edges import Edges
from core.edges.names import Names
from core.errors import QueryError
from core.graph.lookup import names_of, search_names
from core.time.asking import warn
from core.time.clock import Clock
from core.time.numbers import HIGHEST_TICK, LOWEST_TICK, quoted
from core.time.windows import Time, window_ticks

# One id or several. None stands for any id, and an empty list for none.
Chosen = str | int | Iterable[str | int] | None


class Selection(NamedTuple):
    """The rows for which all of these hold. Both ticks are included."""

    left: list[str] | None = None
    right: list[str] | None = None
    start: int = LOWEST_TICK
    end: int = HIGHEST_TICK

    def holds(self, edges: Edges) -> Array:
        """Say of each row whether it is selected."""
        ticks = edges.clock.floor(edges.ticks)
        is_chosen = self.chooser(edges.left_names, edges.right_names)
        return is_chosen(edges.left, edges.right) & (self.start <= ticks) & (ticks <= self.end)

    def converted(self, clock: Clock, other: Clock) -> "Selection":
        """Return the same ids and times, which are on one clock, for a log on another."""
        start = None if self.start == LOWEST_TICK else clock.show_start(self.start)
        end = None if self.end == HIGHEST_TICK else clock.show_end(self.end)
        if clock == other or (start is None and end is None):
            return self
        if clock.has_calendar != other.has_calendar:
            raise QueryError("Its times are of another kind.")
        low, high = window_ticks(other, start, end, LOWEST_TICK, HIGHEST_TICK)
        return self._replace(start=low, end=high)

    def chooser(self, left: "Coded", right: "Coded") -> Callable[[Array, Array], Array]:
        """Return a function that says of rows, by their two codes, whether their ids are chosen."""
        wanted = [_codes(left, self.left), _codes(right, self.right)]

        def is_chosen(*columns: Array) -> Array:
            chosen = np.ones(len(columns[0]), np.bool_)
            for column, codes in zip(columns, wanted, strict=True):
                if codes is not None:
                    chosen &= column == codes[0] if len(codes) == 1 else np.isin(column, codes)
            return chosen

        return is_chosen


# A side's names, or a function that gives the codes of those ids that the side has.
Coded = Names | Callable[[list[str]], Array]


class Log(Protocol):
    def ticks(self, start: Time, end: Time) -> tuple[int, int]: ...
    def knows(self, side: str, ids: list[str]) -> Array: ...


def selection_of(log: Log, left: Chosen, right: Chosen, start: Time, end: Time) -> Selection:
    """Read a selection as users give it. An id that the log lacks gets a warning."""
    low, high = (0, 0) if start is None and end is None else log.ticks(start, end)
    return Selection(
        _spelt(log, "left", left),
        _spelt(log, "right", right),
        LOWEST_TICK if start is None else low,
        HIGHEST_TICK if end is None else high,
    )


def check_selection(left: Chosen, right: Chosen, start: Time, end: Time) -> None:
    """Refuse what would delete more than was meant, such as a shell's variable that was not set."""
    for name, value in (("start", start), ("end", end)):
        if isinstance(value, str) and not value.strip():
            raise QueryError(f"{name} is blank. Give a time, or leave it out.")
    if all(part is None for part in (left, right, start, end)):
        raise QueryError("Nothing is selected. Give any of left, right, start and end.")


def only(edges: Edges, rows: Array | slice) -> Edges:
    """Return some of the rows, with no names but theirs."""
    left, left_names = in_use(edges.left[rows], edges.left_names)
    right, right_names = in_use(edges.right[rows], edges.right_names)
    kept = replace(edges, left=left, right=right, ticks=edges.ticks[rows])
    return replace(kept, left_names=left_names, right_names=right_names)


def in_use(codes: Array, names: Names) -> tuple[Array, Names]:
    """Number afresh the names that these codes use. Return the new codes, and those names."""
    if 16 * len(codes) < names.size:
        used, renumbered = np.unique(codes, return_inverse=True)
    else:
        is_used = np.zeros(names.size, np.bool_)
        is_used[codes] = True
        used, renumbered = np.flatnonzero(is_used), (is_used.cumsum(dtype=np.uint32) - 1)[codes]
    lengths = names.offsets[used + 1] - names.offsets[used]
    offsets = np.cumulative_sum(lengths, include_initial=True)
    text = names.text[
        np.repeat(names.offsets[used] - offsets[:-1], lengths) + np.arange(offsets[-1])
    ]
    offsets.flags.writeable = text.flags.writeable = False
    return renumbered.astype(np.uint32, copy=False), Names(offsets, text)


def _codes(side: Coded, ids: list[str] | None) -> Array | None:
    if ids is None:
        return None
    if not isinstance(side, Names):
        return side(ids)
    places, is_known = search_names(side, names_of(ids))
    return places[is_known].astype(np.uint32)


def _spelt(log: Log, side: str, chosen: Chosen) -> list[str] | None:
    """Take each id as given or, if the log lacks that, as the reader of a file would keep it."""
    if chosen is None:
        return None
    given = (
        list(chosen) if isinstance(chosen, Iterable) and not isinstance(chosen, str) else [chosen]
    )
    for id in given:
        if not isinstance(id, str | Integral):
            raise QueryError(f"{side}: {quoted(id)} is no id. Give text or a whole number.")
    texts = list(map(str, given))
    ids = [
        text if is_known else unicodedata.normalize("NFC", text.strip() or text)
        for text, is_known in zip(texts, log.knows(side, texts), strict=True)
    ]
    if len(unknown := np.flatnonzero(~log.knows(side, ids))):
        more = f", nor {len(unknown) - 1:,} more of those given" if len(unknown) > 1 else ""
        warn(f"No {side} vertex has the id {quoted(texts[unknown[0]])}{more}.")
    return ids
