"""The journal's rows in memory, in time order and coded against the file's vertices.

Ids that the file lacks are numbered past its own, in byte order. Taking in a batch makes a new
value in time linear in the pending rows, and reads nothing of the file but a few of its ids.
"""

from typing import NamedTuple

import numpy as np

from core.edges.names import Names
from core.index.index import Index
from core.jit import Array, frozen, inline, kernel, signed
from core.journal.journal import Appended


class Side(NamedTuple):
    codes: Array  # uint32, by row
    added: Names  # the ids that the file lacks
    places: Array  # int64: for each of those, how many of the file's ids sort before it


class Pending(NamedTuple):
    left: Side
    right: Side
    ticks: Array  # int64, in order, rounded to the resolution


def nothing_pending() -> Pending:
    side = Side(np.empty(0, np.uint32), _names([]), np.empty(0, np.int64))
    return Pending(side, side, frozen(np.empty(0, np.int64)))


def extended(pending: Pending, rows: Appended, file: Index) -> Pending:
    left = _extended(pending.left, rows.left, file.left_names)
    right = _extended(pending.right, rows.right, file.right_names)
    ticks = np.concatenate([pending.ticks, file.clock.floor(rows.ticks)])
    if (ticks[1:] < ticks[:-1]).any():
        order = np.argsort(ticks, kind="stable")  # This merges the runs that are in order.
        left, right = (side._replace(codes=side.codes[order]) for side in (left, right))
        ticks = ticks[order]
    return Pending(left, right, frozen(ticks))


def coded(ids: list[str]) -> tuple[Array, Names]:
    """Return ids as positions among the distinct ones."""
    side = _extended(nothing_pending().left, ids, _names([]))
    return side.codes, side.added


def inserted(names: Names, more: Names, places: Array) -> Names:
    """Return the names with each of `more` put before the one at its place."""
    if not more.size:
        return names
    lengths = np.diff(more.offsets)
    offsets = np.zeros(names.size + more.size + 1, np.int64)
    np.cumsum(np.insert(np.diff(names.offsets), places, lengths), out=offsets[1:])
    text = np.insert(names.text, np.repeat(names.offsets[places], lengths), more.text)
    return Names(frozen(offsets), frozen(text))


@kernel
def renumbering(size: int, places: Array) -> Array:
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


def _extended(side: Side, ids: list[str], known: Names) -> Side:
    texts = sorted(set(ids))  # Code points sort as their UTF-8 does.
    wanted = _names(texts)
    places, is_known = _search(known, wanted)
    among_added, was_added = _search(side.added, wanted)
    fresh = np.flatnonzero(~(is_known | was_added))
    added, older, gaps = side.added, side.codes, among_added[fresh]
    moved = renumbering(added.size, gaps)
    if len(fresh):
        added = inserted(added, _names([texts[at] for at in fresh.tolist()]), gaps)
        if gaps[0] < side.added.size:
            older, is_added = older.copy(), older >= known.size
            older[is_added] = known.size + moved[older[is_added] - known.size]
    codes = places.astype(np.uint32)
    codes[was_added] = known.size + moved[among_added[was_added]]
    codes[fresh] = known.size + moved[side.added.size :]
    code_of = dict(zip(texts, codes.tolist(), strict=True))
    newer = np.fromiter(map(code_of.__getitem__, ids), np.uint32, len(ids))
    return Side(np.concatenate([older, newer]), added, np.insert(side.places, gaps, places[fresh]))


def _names(texts: list[str]) -> Names:
    encoded = list(map(str.encode, texts))
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int64)
    return Names(frozen(offsets), np.frombuffer(b"".join(encoded), np.uint8))


@kernel
def _search(names: Names, wanted: Names) -> tuple[Array, Array]:
    """Return how many names sort before each one wanted, and whether the next one is it."""
    size, count = len(names.offsets) - 1, len(wanted.offsets) - 1
    places, found = np.empty(count, np.int64), np.empty(count, np.bool_)
    low = signed(0)
    for at in range(count):
        high = size
        while low < high:
            middle = (low + high) >> 1
            if _compare(names, middle, wanted, at) < 0:
                low = middle + 1
            else:
                high = middle
        places[at], found[at] = low, low < size and _compare(names, low, wanted, at) == 0
    return places, found


@inline
def _compare(names: Names, code: int, others: Names, other: int) -> int:
    start, other_start = names.offsets[code], others.offsets[other]
    length, other_length = names.offsets[code + 1] - start, others.offsets[other + 1] - other_start
    for at in range(min(length, other_length)):
        if names.text[start + at] != others.text[other_start + at]:
            return signed(names.text[start + at]) - signed(others.text[other_start + at])
    return length - other_length
