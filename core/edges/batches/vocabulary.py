"""An index's ids, against which a batch's new ones get the doubts that a build has.

A check takes time in proportion to the batch. Pending ids are kept in sets, as are a small file's.
A large file's are hashed once, at 20 bytes each: two hashes that collide could cost only a warning.
"""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from core.arrays import Array
from core.edges.batches.reader import Batch
from core.edges.columns.choice import has_names
from core.edges.doubts import id_doubts, list_doubts, plain_forms
from core.edges.faults import counted, quoted
from core.edges.names import Names
from core.edges.options import Rules

_BLOCK = 2**16
_SAMPLE = 64
_ENOUGH_ROWS = 8  # Where the sides share ids, fewer cross over by chance.


class SideIds:
    def __init__(self, names: Names, label: str) -> None:
        self.names, self.label = names, label
        hashed = names.size if names.size > _BLOCK else 0
        self._ids, forms = np.empty(hashed, np.int64), np.empty(hashed, np.int64)
        for at in range(0, hashed, _BLOCK):
            offsets = names.offsets[at : at + _BLOCK + 1]
            text, ends = names.text[offsets[0] : offsets[-1]].tobytes(), offsets - offsets[0]
            ids = [text[start:stop].decode() for start, stop in pairwise(ends.tolist())]
            self._ids[at : at + _BLOCK] = _hashes(ids)
            forms[at : at + _BLOCK] = _hashes(plain_forms(ids))
        self._ids.sort()
        self._codes = forms.argsort().astype(np.uint32)
        self._forms = forms[self._codes]
        self._met: set[str] = set()  # every id but the hashed ones that no batch has had yet
        self._met_forms: dict[str, str] = {}
        self.learn(list(map(names.name, range(hashed, names.size))))

    def __contains__(self, id: object) -> bool:
        return not self.lacks([str(id)])

    def lacks(self, ids: list[str]) -> bool:
        return len(self.strangers(ids)) == len(ids)

    def strangers(self, ids: Iterable[str]) -> list[str]:
        """Return the distinct ids that the index lacks."""
        texts = list(set(ids) - self._met)
        self._met.update(known := [texts[at] for at, _ in _search(self._ids, texts)])
        return list(set(texts).difference(known)) if known else texts

    def learn(self, new: list[str]) -> list[str]:
        """Add strangers. Return an earlier id and one of these that looks like it, if any does."""
        self._met.update(new)
        firsts = list(map(self._met_forms.setdefault, forms := plain_forms(new), new))
        for at, place in _search(self._forms, forms):
            firsts[at] = self.names.name(self._codes[place])
        twins = ([first, id] for first, id in zip(firsts, new, strict=True) if first != id)
        return [] if firsts == new else min(twins)


def _hashes(texts: list[str]) -> Array:
    return np.fromiter(map(hash, texts), np.int64, len(texts))


def _search(known: Array, texts: list[str]) -> Iterable[tuple[int, int]]:
    """Return the position of each text that is among some sorted hashes, and its place there."""
    if not len(known) or not texts:
        return ()
    places = known.searchsorted(hashes := _hashes(texts))
    found = np.flatnonzero(known.take(places, mode="clip") == hashes)
    return zip(found.tolist(), places[found].tolist(), strict=True)


class Vocabulary:
    """One thread at a time may use it."""

    def __init__(self, left: Names, right: Names, rules: Rules) -> None:
        labels = rules.names or ["left", "right"]
        self.left, self.right = SideIds(left, labels[0]), SideIds(right, labels[1])
        self.rules = rules

    def learn(self, left: list[str], right: list[str]) -> None:
        for side, ids in ((self.left, left), (self.right, right)):
            if new := side.strangers(ids):
                side.learn(new)

    def admit(self, batch: Batch) -> None:
        """Warn of a batch's doubtful ids, and know them from now on."""
        lefts, rights = self.left.strangers(batch.left), self.right.strangers(batch.right)
        if lefts and rights and (crossed := self._crossed(batch, lefts, rights)):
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
            if new:
                batch.warnings += id_doubts(new, ids.count, side.learn(new), side.label)
                if "split" not in self.rules.flags:
                    batch.warnings += list_doubts(new, side.label, side)

    def _crossed(self, batch: Batch, lefts: list[str], rights: list[str]) -> list[str]:
        """Return the left id of each row that looks swapped, given each side's new ids."""
        if self.right.lacks(lefts[:_SAMPLE]):
            return []
        moved, strange = set(lefts).difference(self.right.strangers(lefts)), set(rights)
        rows = zip(batch.left, batch.right, strict=True)
        crossed = [left for left, right in rows if left in moved and right in strange]
        if not crossed or len(crossed) >= max(_ENOUGH_ROWS, len(batch) / 2):
            return crossed
        names = self.left.names
        sample = list(map(names.name, range(0, names.size, names.size // _SAMPLE + 1)))
        return crossed if self.right.lacks(sample) else []
