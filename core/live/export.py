"""Giving the rows back: those of an index and its journal, or of a journal that was set aside."""

from contextlib import closing
from os import PathLike
from pathlib import Path

from core.arrays import Array
from core.edges.edges import Edges
from core.edges.names import Names
from core.edges.writer import write_edges
from core.errors import InputError
from core.graph.lookup import names_of
from core.journal.journal import Journal
from core.journal.paths import SUFFIX
from core.live.ids import Ids
from core.live.opening import open_index
from core.time.clock import Clock


def export(path: str | PathLike[str], output: str | PathLike[str]) -> int:
    """Write every distinct row as `write_edges` does, and return how many there are."""
    source = Path(path)
    is_journal = SUFFIX in source.suffixes[-2:] and source.suffix != ".gsi"
    edges = _journal_edges(source) if is_journal else open_index(source).edges()
    write_edges(edges, output)
    return len(edges)


def _journal_edges(path: Path) -> Edges:
    with closing(Journal(path.resolve())) as journal:
        first, clock = journal.first(), journal.note("clock")
        tail = first and journal.after(first)
    if not tail or not len(tail[0].ticks):
        raise InputError(f"{path} holds no rows. Check the path, or export the index itself.")
    (left, left_names), (right, right_names) = _coded(tail[0].left), _coded(tail[0].right)
    return Edges(left, right, tail[0].ticks, left_names, right_names, Clock(**clock))


def _coded(texts: list[str]) -> tuple[Array, Names]:
    codes = (ids := Ids(names_of([]))).coded(texts)
    return ids.sorted_codes(len(ids))[codes], ids.sorted_names(len(ids))
