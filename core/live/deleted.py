"""Knowing a deleted row when its edge file is read again, without keeping its ids.

An index that is fed from an edge file keeps a 64-bit hash of each row that was deleted from it.
Rows that a retention dropped are known by their time.
"""

from collections.abc import Iterable
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np
import xxhash

from core.arrays import Array
from core.edges.edges import Edges
from core.index.file import FileIndex

if TYPE_CHECKING:
    from core.edges.batches.reader import Batch


def hashes_of(edges: Edges) -> Array:
    left, right = (
        _hashed(map(names.encoded, range(names.size)))
        for names in (edges.left_names, edges.right_names)
    )
    return _combined(left[edges.left], right[edges.right], edges.ticks)


def leave_out(batch: "Batch", file: FileIndex) -> None:
    """Take from a batch the rows that were deleted from a file, or are as old as it has dropped."""
    if (expired := file.provenance.get("expired")) is None and file.deleted is None:
        return
    ticks = file.clock.floor(batch.ticks)
    is_kept = np.ones(len(ticks), np.bool_) if expired is None else ticks > expired
    if expired is not None and not is_kept.all():
        batch.warn(
            f"Rows up to {file.clock.show_end(expired)} are left out, {(~is_kept).sum():,} in all, "
            "since --retain has dropped that time. To have them back, use papilio append."
        )
    if file.deleted is not None:
        left, right = (_hashed(map(str.encode, ids)) for ids in (batch.left, batch.right))
        hashes, deleted = _combined(left, right, ticks), file.deleted.hashes
        is_kept &= deleted.take(deleted.searchsorted(hashes), mode="clip") != hashes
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
