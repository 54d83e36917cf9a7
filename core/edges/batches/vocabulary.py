"""An index's ids, against which a batch's new ones get the doubts that a build has.

An id is looked up by its plain form, so that one search finds both it and its twins. The file's ids
are hashed once, at 12 bytes each. After that, a check takes time in proportion to the batch.
"""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from core.edges.batches.reader import Batch
from core.edges.columns.choice import has_names
from core.edges.doubts import id_doubts, list_doubts, plain_forms
from core.edges.faults import counted, quoted
from core.edges.names import Names
from core.edges.options import Rules

_BLOCK, _REMEMBERED = 2**16, 2**17
_SAMPLE = 64
_ENOUGH_ROWS = 8  # Where the sides share ids, fewer cross over by chance.


class Strangers(NamedTuple):
    """Ids that the index lacks."""

    ids: list[str]
    forms: list[str]
    twins: dict[str, str]  # for some of them, a known id of the same plain form


class SideIds:
    def __init__(self, names: Names, label: str) -> None:
        self.names, self.label = names, label
        hashes = np.empty(names.size, np.int64)
        for at in range(0, names.size, _BLOCK):
            offsets = names.offsets[at : at + _BLOCK + 1]
            text, ends = names.text[offsets[0] : offsets[-1]].tobytes(), offsets - offsets[0]
            ids = [text[start:stop].decode() for start, stop in pairwise(ends.tolist())]
            hashes[at : at + _BLOCK] = list(map(hash, plain_forms(ids)))
        self._codes = hashes.argsort().astype(np.uint32)
        self._hashes = hashes[self._codes]
        self._met: set[str] = set()  # some of the file's ids, to save the search
        self._pending: set[str] = set()
        self._pending_forms: dict[str, str] = {}

    def __contains__(self, id: object) -> bool:
        return not self.strangers([str(id)]).ids

    def strangers(self, ids: Iterable[str]) -> Strangers:
        if not (texts := list(set(ids) - self._met - self._pending)):
            return Strangers([], [], {})
        if len(self._met) > _REMEMBERED:
            self._met.clear()
        forms, twins, known = plain_forms(texts), {}, []
        hashes = np.fromiter(map(hash, forms), np.int64, len(forms))
        starts = self._hashes.searchsorted(hashes)
        found = self._hashes.take(starts, mode="clip") == hashes if self.names.size else []
        for at in np.flatnonzero(found).tolist():
            stop = self._hashes.searchsorted(hashes[at], "right")
            alike = list(map(self.names.name, self._codes[starts[at] : stop].tolist()))
            if texts[at] in alike:
                known.append(at)
            else:
                twins[texts[at]] = alike[0]
        for at in reversed(known):
            self._met.add(texts[at])
            texts[at], forms[at] = texts[-1], forms[-1]
            del texts[-1], forms[-1]
        return Strangers(texts, forms, twins)

    def learn(self, new: Strangers) -> None:
        """Add the ids, and note in `new` those that are twins of a pending id or of each other."""
        self._pending.update(new.ids)
        if (firsts := list(map(self._pending_forms.setdefault, new.forms, new.ids))) != new.ids:
            pairs = zip(new.ids, firsts, strict=True)
            new.twins.update((id, first) for id, first in pairs if id != first)


class Vocabulary:
    """One thread at a time may use it."""

    def __init__(self, left: Names, right: Names, rules: Rules) -> None:
        labels = rules.names or ["left", "right"]
        self.left, self.right = SideIds(left, labels[0]), SideIds(right, labels[1])
        self.rules = rules

    def learn(self, left: list[str], right: list[str]) -> None:
        self.left.learn(self.left.strangers(left))
        self.right.learn(self.right.strangers(right))

    def admit(self, batch: Batch) -> None:
        """Warn of a batch's doubtful ids, and know them from now on."""
        lefts, rights = self.left.strangers(batch.left), self.right.strangers(batch.right)
        if lefts.ids and rights.ids and (crossed := self._crossed(batch, lefts.ids, rights.ids)):
            # Such a header says which columns hold ids, but only the ids can say which is which.
            is_open = not has_names(self.rules) and batch.labels not in ((), ("left", "right"))
            if is_turned := is_open and 2 * len(crossed) > len(batch):
                batch.left, batch.right = batch.right, batch.left
                lefts, rights = self.left.strangers(batch.left), self.right.strangers(batch.right)
            batch.warn(
                f"In {counted(len(crossed), 'row')}, the left id is one that the index has only on "
                f"the right, such as {quoted(crossed[0])}. "
                + (
                    f"So {quoted(batch.labels[1])} is read as the left side."
                    if is_turned
                    else "If the sides are swapped, give the columns in the index's order."
                )
            )
        for side, ids, new in ((self.left, batch.left, lefts), (self.right, batch.right, rights)):
            if new.ids:
                side.learn(new)
                twins = min(new.twins.items(), default=())[::-1]
                batch.warnings += id_doubts(new.ids, ids.count, twins, side.label)
                if "split" not in self.rules.flags:
                    batch.warnings += list_doubts(new.ids, side.label, side)

    def _crossed(self, batch: Batch, lefts: list[str], rights: list[str]) -> list[str]:
        """Return the left id of each row that looks swapped, given each side's new ids."""
        if self._right_lacks(lefts[:_SAMPLE]):
            return []
        moved, strange = set(lefts).difference(self.right.strangers(lefts).ids), set(rights)
        rows = zip(batch.left, batch.right, strict=True)
        crossed = [left for left, right in rows if left in moved and right in strange]
        if not crossed or len(crossed) >= max(_ENOUGH_ROWS, len(batch) / 2):
            return crossed
        names = self.left.names
        sample = list(map(names.name, range(0, names.size, names.size // _SAMPLE + 1)))
        return crossed if self._right_lacks(sample) else []

    def _right_lacks(self, ids: list[str]) -> bool:
        return len(self.right.strangers(ids).ids) == len(ids)
