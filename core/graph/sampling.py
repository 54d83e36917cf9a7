"""Random draws that depend only on a seed, a group and a position, and so not on the threads."""

import math

import numpy as np

from core.jit import inline, signed


@inline
def _mix(word: np.uint64) -> np.uint64:
    """Scramble a word with SplitMix64's constants."""
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@inline
def stream_of(seed: int, group_key: int) -> np.uint64:
    return _mix(_mix(np.uint64(seed) + np.uint64(1)) ^ np.uint64(group_key))


@inline
def uniform(stream: np.uint64, position: int) -> float:
    """Return the stream's draw at a position, in [0, 1)."""
    word = _mix(stream + np.uint64(position + 1) * np.uint64(0x9E3779B97F4A7C15))
    return float(signed(word >> np.uint64(11)) * 2.0**-53)


@inline
def skip(stream: np.uint64, position: int, ratio: float) -> int:
    """Return how many items to pass over before the next one, if each is kept at this ratio."""
    if ratio >= 1:
        return 0
    return int(min(math.log1p(-uniform(stream, position)) / math.log1p(-ratio), 2.0**62))
