"""A sorted sequence of integers that says how many of them lie below a key.

The high bits of a value pick a bucket in `first`, and only its low bits are stored: about 4.5
bytes a value, and a search of a few steps. Where values outnumber their range, every key has a
bucket of its own and no low bits remain. The timeline is one, and so are T_E's opening times.
"""

from typing import NamedTuple

import numpy as np

from core.jit import Array, frozen, inline, kernel, prefetch, unsigned

# Searches advance in step, this many at a time, so that their cache misses overlap.
TILE = 64
_VALUES_A_BUCKET = 8


class Ranker(NamedTuple):
    least: int
    greatest: int
    shift: int
    first: Array  # values with (value - least) >> shift == b are first[b]:first[b + 1]
    lows: Array  # the remaining bits; empty when shift is 0


def offset_type(largest: int) -> type[np.integer]:
    return np.uint32 if largest < 2**32 else np.int64


def ranker_of(values: Array) -> Ranker:
    """Index sorted int64 values, of which there is at least one."""
    least, greatest = int(values[0]), int(values[-1])
    shift = _shift(len(values), greatest - least)
    offsets = (values - least).view(np.uint64)
    sizes = np.bincount((offsets >> np.uint64(shift)).view(np.int64))
    lows = offsets & np.uint64((1 << shift) - 1) if shift else offsets[:0]
    return Ranker(least, greatest, shift, _starts(sizes), frozen(lows.astype(_low_type(shift))))


def ranker_of_counts(counts: Array) -> Ranker:
    """Index `counts[v]` copies of each v from 0."""
    total = int(counts.sum())
    if total and _shift(total, len(counts) - 1):
        return ranker_of(np.repeat(np.arange(len(counts)), counts))
    counts = counts if total else counts[:1]
    return Ranker(0, len(counts) - 1, 0, _starts(counts), frozen(np.empty(0, np.uint32)))


def ranker_bytes(count: Array | int, span: int) -> Array:
    """Return at least the size of a ranker of so many values, whose ends lie `span` apart."""
    direct = (span + 2.0) * np.where(np.less(count, 2**32), 4, 8)
    wide = span / 2**31 * _VALUES_A_BUCKET > np.asarray(count)
    bucketed = count * (np.where(wide, 8, 4) + 4 / _VALUES_A_BUCKET) + 12
    return np.where(np.greater(count, span), direct, bucketed)


def values_of(ranker: Ranker) -> Array:
    buckets = np.arange(len(ranker.first) - 1, dtype=np.int64) << ranker.shift
    values = np.repeat(buckets + ranker.least, np.diff(ranker.first))
    return values + ranker.lows.astype(np.int64) if ranker.shift else values


@kernel
def count_below(ranker: Ranker, keys: Array, inclusive: bool) -> Array:
    """Return how many values are less than each key, or with `inclusive` no greater."""
    counts = np.zeros(len(keys), np.int64)
    sizes, lows = np.empty(TILE, np.int64), np.empty(TILE, np.int64)
    low_bits = np.uint64((1 << ranker.shift) - 1)
    for tile in range(0, len(keys), TILE):
        found = counts[tile : tile + TILE]
        for lane in range(len(found)):
            key = keys[unsigned(tile + lane)]
            sizes[lane] = 0
            if key > ranker.greatest:
                found[lane] = ranker.first[-1]
            elif key >= ranker.least:
                offset = np.uint64(key - ranker.least)
                bucket = np.int64(offset >> np.uint64(ranker.shift))
                if ranker.shift == 0:
                    found[lane] = ranker.first[unsigned(bucket + inclusive)]
                else:
                    found[lane] = ranker.first[unsigned(bucket)]
                    sizes[lane] = np.int64(ranker.first[unsigned(bucket + 1)]) - found[lane]
                    lows[lane] = np.int64(offset & low_bits) + inclusive
        search_in_step(ranker.lows, found, sizes, lows)
    return counts


@inline
def search_in_step(values: Array, positions: Array, sizes: Array, keys: Array) -> None:
    """Move each position past the values below its key, among the `sizes[i]` that start there."""
    longest = 0
    for lane in range(len(positions)):
        longest = max(longest, sizes[lane])
        prefetch(values, positions[lane] + (sizes[lane] >> 1))
    while longest:
        for lane in range(len(positions)):
            half = sizes[lane] >> 1
            # A finished lane reads a harmless value and stays where it is, so nothing branches.
            probe = min(positions[lane] + half, len(values) - 1)
            below = np.int64(values[unsigned(probe)]) < keys[lane]
            positions[lane] += (sizes[lane] - half) & -np.int64(below)
            sizes[lane] = half
            prefetch(values, positions[lane] + (half >> 1))
        longest >>= 1


def _shift(count: int, span: int) -> int:
    if count > span:
        return 0
    return min((span * _VALUES_A_BUCKET // count).bit_length(), 62)


def _low_type(shift: int) -> type[np.integer]:
    return np.uint32 if shift <= 32 else np.int64


def _starts(sizes: Array) -> Array:
    first = np.concatenate([[0], np.cumsum(sizes)])
    return frozen(first.astype(offset_type(first[-1])))
