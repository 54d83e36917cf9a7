"""An index's ids, against which a batch's new ones get the doubts that a build has.

An id is looked up by its plain form, so that one search finds both it and its twins. The file's ids
are hashed once, at 12 bytes each. After that, a check takes time in proportion to the batch.
"""

import re
from collections.abc import Container, Iterable, Iterator
from itertools import pairwise

import numpy as np

from core.edges.batches.reader import Batch
from core.edges.columns.choice import has_names
from core.edges.doubts import (
    ROUNDED,
    list_doubt,
    null_doubt,
    plain_forms,
    rounded_doubt,
    twin_doubt,
)
from core.edges.faults import NULL_LIKE, counted, quoted
from core.edges.names import Names
from core.edges.rules import Rules

_BLOCK, _REMEMBERED = 2**16, 2**17
_ENOUGH_ROWS = 8  # Where the sides share ids, fewer cross over by chance.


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
        self._added: dict[str, list[str]] = {}  # pending ids, by plain form
        self._met: set[str] = set()  # some that are known, to save the search

    def __contains__(self, id: str) -> bool:
        return not self.strangers([id])

    def strangers(self, ids: Iterable[str]) -> dict[str, tuple[str, list[str]]]:
        """Return each id that the index lacks, with its plain form and its twins there."""
        if not (texts := list(set(ids) - self._met)):
            return {}
        if len(self._met) > _REMEMBERED:
            self._met.clear()
        forms, found = plain_forms(texts), {}
        hashes = np.array(list(map(hash, forms)))
        starts, stops = (
            self._hashes.searchsorted(hashes, end).tolist() for end in ("left", "right")
        )
        for text, form, start, stop in zip(texts, forms, starts, stops, strict=True):
            alike = self._added.get(form, [])
            if start < stop:
                alike = alike + list(map(self.names.name, self._codes[start:stop].tolist()))
            if text in alike:
                self._met.add(text)
            else:
                found[text] = form, alike
        return found

    def learn(self, strangers: dict[str, tuple[str, list[str]]]) -> None:
        for text, (form, _) in strangers.items():
            self._added.setdefault(form, []).append(text)
        self._met.update(strangers)

    def doubts(
        self, ids: list[str], strangers: dict[str, tuple[str, list[str]]], is_split: bool
    ) -> Iterator[str]:
        new, forms = sorted(strangers), dict[str, str]()
        for text in filter(strangers.__contains__, NULL_LIKE):
            yield null_doubt(text, ids.count(text), self.label)
        if rounded := re.search(ROUNDED, "\n".join(new)):
            yield rounded_doubt(rounded[0], self.label)
        for text in new:
            form, alike = strangers[text]
            if form and (twin := alike[0] if alike else forms.setdefault(form, text)) != text:
                yield twin_doubt(twin, text, self.label)
                break
        if not is_split and (doubt := list_doubt(new, self.label, self.__contains__)):
            yield doubt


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
                batch.warnings += side.doubts(ids, new, "split" in self.rules.flags)
                side.learn(new)

    def _crossed(self, batch: Batch, lefts: Iterable[str], rights: Container[str]) -> list[str]:
        """Return the left id of each row that looks swapped."""
        if not (moved := set(lefts).difference(self.right.strangers(lefts))):
            return []
        rows = zip(batch.left, batch.right, strict=True)
        crossed = [left for left, right in rows if left in moved and right in rights]
        if not crossed or len(crossed) >= max(_ENOUGH_ROWS, len(batch) / 2):
            return crossed
        names = self.left.names
        sample = list(map(names.name, range(0, names.size, names.size // 64 + 1)))
        return crossed if len(self.right.strangers(sample)) == len(sample) else []
