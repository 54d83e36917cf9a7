"""A sorted sequence of integers that says how many of them lie below a key.

The high bits of a value pick a bucket in `first`, and only its low bits are stored: about 4.5
bytes a value, and a search of a few steps. Where values outnumber their range, every key has a
bucket of its own and no low bits remain. The timeline is one, and so are T_E's opening times.
"""

from typing import NamedTuple

import numpy as np

from core.jit import Array, frozen, inline, kernel, prefetch, signed, unsigned

_VALUES_A_BUCKET = 8


class RankDirectory(NamedTuple):
    least: int
    greatest: int
    shift: int
    first: Array  # values with (value - least) >> shift == b are first[b]:first[b + 1]
    lows: Array  # the remaining bits; empty when shift is 0


def offset_type(largest: int) -> type[np.integer]:
    return np.uint32 if largest < 2**32 else np.int64


def directory_of(values: Array) -> RankDirectory:
    """Index sorted int64 values, of which there is at least one."""
    least, greatest = int(values[0]), int(values[-1])
    shift = _shift(len(values), greatest - least)
    offsets = (values - least).view(np.uint64)
    sizes = np.bincount((offsets >> np.uint64(shift)).view(np.int64))
    lows = offsets & np.uint64((1 << shift) - 1) if shift else offsets[:0]
    return RankDirectory(
        least, greatest, shift, _starts(sizes), frozen(lows.astype(_low_type(shift)))
    )


def directory_of_counts(counts: Array) -> RankDirectory:
    """Index `counts[v]` copies of each v from 0."""
    total = int(counts.sum())
    if total and _shift(total, len(counts) - 1):
        return directory_of(np.repeat(np.arange(len(counts)), counts))
    counts = counts if total else counts[:1]
    return RankDirectory(0, len(counts) - 1, 0, _starts(counts), frozen(np.empty(0, np.uint32)))


def directory_bytes(count: Array | int, span: int) -> Array:
    """Return at least the size of a directory of so many values, whose ends lie `span` apart."""
    direct = (span + 2.0) * np.where(np.less(count, 2**32), 4, 8)
    wide = span / 2**31 * _VALUES_A_BUCKET > np.asarray(count)
    bucketed = count * (np.where(wide, 8, 4) + 4 / _VALUES_A_BUCKET) + 12
    return np.where(np.greater(count, span), direct, bucketed)


def values_of(directory: RankDirectory) -> Array:
    buckets = np.arange(len(directory.first) - 1, dtype=np.int64) << directory.shift
    values = np.repeat(buckets + directory.least, np.diff(directory.first))
    return values + directory.lows.astype(np.int64) if directory.shift else values


@kernel
def count_below(directory: RankDirectory, keys: Array) -> Array:
    """Return how many values are less than each key."""
    counts = np.empty(len(keys), np.int64)
    for at, key in enumerate(keys):
        # Fetch the bucket of a key 16 ahead, and the values of one 8 ahead.
        prefetch(directory.first, _bucket(directory, keys[unsigned(min(at + 16, len(keys) - 1))]))
        soon = _bucket(directory, keys[unsigned(min(at + 8, len(keys) - 1))])
        prefetch(directory.lows, directory.first[unsigned(soon)])
        counts[at] = rank_of(directory, key)
    return counts


@inline
def rank_of(directory: RankDirectory, key: int) -> int:
    """Return how many values are less than the key."""
    if key < directory.least:
        return 0
    if key > directory.greatest:
        return signed(directory.first[-1])
    if directory.shift == 0:
        return signed(directory.first[unsigned(key - directory.least)])
    bucket, low = _bucket(directory, key), (key - directory.least) & ((1 << directory.shift) - 1)
    first, stop = directory.first[unsigned(bucket)], directory.first[unsigned(bucket + 1)]
    return search(directory.lows, signed(first), signed(stop), low)


@inline
def search(values: Array, first: int, stop: int, key: int) -> int:
    """Return the first position in a sorted range whose value is not below the key."""
    size = stop - first
    while size:
        half = size >> 1
        first += (size - half) & -signed(values[unsigned(first + half)] < key)
        size = half
    return first


@inline
def _bucket(directory: RankDirectory, key: int) -> int:
    offset = min(max(key, directory.least), directory.greatest) - directory.least
    return signed(np.uint64(offset) >> np.uint64(directory.shift))


def _shift(count: int, span: int) -> int:
    if count > span:
        return 0
    return min((span * _VALUES_A_BUCKET // count).bit_length(), 62)


def _low_type(shift: int) -> type[np.integer]:
    return np.uint32 if shift <= 32 else np.int64


def _starts(sizes: Array) -> Array:
    first = np.concatenate([[0], np.cumsum(sizes)])
    return frozen(first.astype(offset_type(first[-1])))
