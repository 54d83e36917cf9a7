"""Finding ids among a side's names, by binary search on their bytes."""

import numpy as np

from core.edges.names import Names
from core.jit import Array, frozen, inline, kernel, signed


def names_of(texts: list[str]) -> Names:
    """Lay ids end to end. Half a surrogate pair becomes bytes that match no id."""
    encoded = [text.encode(errors="surrogatepass") for text in texts]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int64)
    return Names(frozen(offsets), np.frombuffer(b"".join(encoded), np.uint8))


@kernel
def search_names(names: Names, wanted: Names) -> tuple[Array, Array]:
    """Return how many names sort before each one wanted, and whether the next one is it."""
    size, count = len(names.offsets) - 1, len(wanted.offsets) - 1
    places, found = np.empty(count, np.int64), np.empty(count, np.bool_)
    for at in range(count):
        low, high = signed(0), size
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
