"""A file that was built before any row came. Its first rows settle its clock, rules and labels.

The journal notes them in the same transaction as those rows, and the file is then read as if it had
been written with them. The next fold does write it so.
"""

from dataclasses import asdict
from typing import Any

from core.building.provenance import marks_of
from core.edges.edges import Settlement
from core.index.file import FileIndex
from core.journal.journal import Journal

_NOTE = "first_rows"


def started_empty(file: FileIndex) -> bool:
    """Say whether the file itself lacks a clock, whatever its journal may have settled."""
    return _NOTE in file.provenance or bool(file.provenance.get("rules", {}).get("unsettled"))


def as_settled(file: FileIndex, journal: Journal) -> FileIndex:
    """Return the file under what its first rows have settled, if they have come."""
    if not started_empty(file):
        return file
    note = journal.note(_NOTE)
    # A journal may also be that of an index which this one has replaced.
    if not note or note["of"] not in _digests(file) or note == file.provenance.get(_NOTE):
        return file
    labels = dict(zip(("left_label", "right_label"), note["labels"], strict=True))
    provenance = {"rules": note["rules"], _NOTE: note}
    return file.amended(clock=note["clock"], facts=labels, provenance=provenance)


def note_settlement(file: FileIndex, settlement: Settlement | None, journal: Journal) -> None:
    """Keep what the rows being added were read by. A journal that began again has lost it."""
    note: dict[str, Any] = file.provenance.get(_NOTE, {})
    if settlement:
        note = settlement._asdict() | {"clock": asdict(settlement.clock), "of": _digests(file)[-1]}
    journal.set_note(_NOTE, note)
    journal.set_note("clock", note["clock"])


def _digests(file: FileIndex) -> list[str]:
    return [mark.digest for mark in marks_of(file.provenance, file.identity)]
