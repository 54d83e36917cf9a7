"""Knowing a deleted row when its edge file is read again, without keeping its ids.

An index that is fed from an edge file keeps a 64-bit hash of each row that was deleted from it.
"""

from collections.abc import Iterable
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np
import xxhash

from core.arrays import Array
from core.edges.edges import Edges
from core.time.clock import Clock

if TYPE_CHECKING:
    from core.edges.batches.reader import Batch


def hashes_of(edges: Edges) -> Array:
    left, right = (
        _hashed(map(names.encoded, range(names.size)))
        for names in (edges.left_names, edges.right_names)
    )
    return _combined(left[edges.left], right[edges.right], edges.ticks)


def leave_out(batch: "Batch", deleted: Array, clock: Clock) -> None:
    """Take from a batch the rows whose hashes are among these sorted ones."""
    left, right = (_hashed(map(str.encode, ids)) for ids in (batch.left, batch.right))
    hashes = _combined(left, right, clock.floor(batch.ticks))
    is_kept = deleted.take(deleted.searchsorted(hashes), mode="clip") != hashes
    batch.left, batch.right = (list(compress(ids, is_kept)) for ids in (batch.left, batch.right))
    batch.ticks = batch.ticks[is_kept]


def _hashed(ids: Iterable[bytes]) -> Array:
    return np.fromiter(map(xxhash.xxh3_64_intdigest, ids), np.uint64)


def _combined(left: Array, right: Array, ticks: Array) -> Array:
    return _mixed(left ^ _mixed(right ^ _mixed(ticks.astype(np.uint64))))


def _mixed(values: Array) -> Array:
    """Apply the finaliser of SplitMix64."""
    values = (values ^ values >> 30) * np.uint64(0xBF58476D1CE4E5B9)
    values = (values ^ values >> 27) * np.uint64(0x94D049BB133111EB)
    return values ^ values >> 31
