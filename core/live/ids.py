"""One side's ids in a live index. Those that the file lacks are numbered past its own as they come.

So a code never changes, and a batch costs only its own ids. A fresh build numbers all ids in byte
order instead, and `Order` translates for the scans that must equal one.
"""

from typing import NamedTuple

import numpy as np

from core.edges.names import Names
from core.graph.lookup import names_of, search_names
from core.index.selection import in_use
from core.jit import Array, frozen, kernel


class Order(NamedTuple):
    """The added ids, in byte order."""

    added: Names
    places: Array  # how many of the file's ids sort before each
    arrivals: Array  # how many were added before each


_NO_ORDER = Order(names_of([]), np.empty(0, np.int64), np.empty(0, np.int64))


class Ids:
    """One thread at a time adds ids. Any may read, and says how many it knows of by `size`."""

    def __init__(self, known: Names) -> None:
        self._known, self._order, self._names = known, _NO_ORDER, known
        self._added: list[str] = []
        self._codes: dict[str, int] = {}

    def __len__(self) -> int:
        return self._known.size + len(self._added)

    def coded(self, ids: list[str]) -> Array:
        """Return the codes of the ids, and add those that are new."""
        texts = sorted(set(ids))  # Neighbours in order share the path of their search.
        places, is_known = search_names(self._known, names_of(texts))
        codes = dict(zip(texts, places.tolist(), strict=True))
        size = len(self)
        for at in np.flatnonzero(~is_known).tolist():
            codes[texts[at]] = code = self._codes.setdefault(texts[at], size)
            if code == size:
                self._added.append(texts[at])
                size += 1
        return np.fromiter(map(codes.__getitem__, ids), np.int64, len(ids))

    def were_added(self, ids: list[str], size: int) -> Array:
        return np.array([self._codes.get(id, size) < size for id in ids], np.bool_)

    def find(self, ids: list[str]) -> Array:
        """Return the codes of those ids that it has."""
        places, is_known = search_names(self._known, names_of(ids))
        added = [self._codes[id] for id in ids if id in self._codes]
        return np.concatenate([places[is_known], np.array(added, np.int64)])

    def in_use(self, codes: Array) -> tuple[Array, Names]:
        """Number in byte order just the ids of these codes. Return the new codes, and those ids."""
        is_added, size = codes >= self._known.size, self._known.size
        known, names = in_use(codes[~is_added], self._known)
        used, renumbered = Ids(names), np.empty(len(codes), np.int64)
        renumbered[~is_added] = known
        renumbered[is_added] = used.coded(
            [self._added[at - size] for at in codes[is_added].tolist()]
        )
        return used.sorted_codes(len(used))[renumbered], used.sorted_names(len(used))

    def sorted_codes(self, size: int) -> Array:
        """Return, for each of the first `size` codes, its position among their ids in order."""
        order, known = self._ordered(size), self._known.size
        codes = _renumbering(known, order.places)
        codes[known + order.arrivals] = codes[known:].copy()
        return codes

    def sorted_names(self, size: int) -> Names:
        names = self._names
        if names.size != size:
            self._names = names = _inserted(self._known, *self._ordered(size)[:2])
        return names

    def _ordered(self, size: int) -> Order:
        """Extend the last order that was asked for, unless that is of a later index."""
        count, order = size - self._known.size, self._order
        order = order if order.added.size <= count else _NO_ORDER
        if order.added.size < count:
            # Code points sort as their UTF-8 does.
            arrivals = sorted(range(order.added.size, count), key=self._added.__getitem__)
            more = names_of([self._added[at] for at in arrivals])
            gaps = search_names(order.added, more)[0]
            self._order = order = Order(
                _inserted(order.added, more, gaps),
                np.insert(order.places, gaps, search_names(self._known, more)[0]),
                np.insert(order.arrivals, gaps, arrivals),
            )
        return order


def _inserted(names: Names, more: Names, places: Array) -> Names:
    """Return the names with each of `more` put before the one at its place."""
    if not more.size:
        return names
    lengths = np.diff(more.offsets)
    offsets = np.zeros(names.size + more.size + 1, np.int64)
    np.cumsum(np.insert(np.diff(names.offsets), places, lengths), out=offsets[1:])
    text = np.insert(names.text, np.repeat(names.offsets[places], lengths), more.text)
    return Names(frozen(offsets), frozen(text))


@kernel
def _renumbering(size: int, places: Array) -> Array:
    """Return the code that each of `size` ids has after an insertion, and then each id inserted."""
    codes, start = np.empty(size + len(places), np.uint32), 0
    for before in range(len(places) + 1):
        stop = places[before] if before < len(places) else size
        run = codes[start:stop]
        for at in range(len(run)):
            run[at] = start + before + at
        if before < len(places):
            codes[size + before] = stop + before
        start = stop
    return codes
