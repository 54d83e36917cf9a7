"""Files that were set aside beside an index, because their rows may have no other copy."""

from contextlib import closing
from itertools import compress
from pathlib import Path

from core.arrays import Array
from core.edges.edges import Edges
from core.edges.names import Names
from core.errors import InputError
from core.graph.lookup import names_of, search_names
from core.index.selection import Selection, only
from core.journal.journal import Appended, Journal
from core.journal.paths import SUFFIX
from core.live.ids import Ids
from core.time.clock import Clock
from core.time.windows import Time, window_ticks


class JournalRows:
    """The rows of a journal, read without its index."""

    def __init__(self, path: Path) -> None:
        with closing(Journal(path.resolve())) as journal:
            first, clock = journal.first(), journal.note("clock")
            tail = first and journal.after(first)
        if not tail or not len(tail[0].ticks):
            raise InputError(f"{path} holds no rows. Check the path, or export the index itself.")
        self._edges = edges_of(tail[0], Clock(**clock))

    def ticks(self, start: Time, end: Time) -> tuple[int, int]:
        ticks = self._edges.ticks
        return window_ticks(self._edges.clock, start, end, int(ticks.min()), int(ticks.max()))

    def knows(self, side: str, ids: list[str]) -> Array:
        names = self._edges.left_names if side == "left" else self._edges.right_names
        return search_names(names, names_of(ids))[1]

    def select(self, selection: Selection) -> Edges:
        return only(self._edges, selection.holds(self._edges))


def purge_journal(path: Path, selection: Selection, clock: Clock) -> None:
    """Delete the selected rows, whose times are on this clock, from a journal that no one reads."""
    if not path.exists():
        raise InputError("Only its -wal file is there.")
    with closing(Journal(path)) as journal:
        with journal.writing():
            if (first := journal.first()) and (tail := journal.after(first)):
                (left, right, ticks), own = tail[0], Clock(**journal.note("clock"))
                is_kept = ~selection.converted(clock, own).holds(edges_of(tail[0], own))
                if not is_kept.all():
                    left, right = (list(compress(ids, is_kept)) for ids in (left, right))
                    journal.rewrite(first, Appended(left, right, ticks[is_kept]))
        journal.scrub()


def is_journal(path: Path) -> bool:
    return SUFFIX in path.suffixes[-2:] and path.suffix != ".gsi"


def edges_of(rows: Appended, clock: Clock) -> Edges:
    (left, left_names), (right, right_names) = _coded(rows.left), _coded(rows.right)
    return Edges(left, right, rows.ticks, left_names, right_names, clock)


def _coded(texts: list[str]) -> tuple[Array, Names]:
    codes = (ids := Ids(names_of([]))).coded(texts)
    return ids.sorted_codes(len(ids))[codes], ids.sorted_names(len(ids))
