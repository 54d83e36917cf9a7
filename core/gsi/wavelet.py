"""A 16-ary wavelet matrix: the Chazelle structure that counts small values in a range of positions.

Each level holds one hexadecimal digit of every value, most significant first, in the order left by
stably sorting on the digits above. A cache line holds 64 digits as four bit planes, and sixteen
16-bit running counts, so a level costs a byte a value and one cache miss a query. A binary matrix
would take half the space and four times the misses.
"""

from typing import NamedTuple

import numpy as np

from core.jit import Array, frozen, inline, kernel, popcount, prefetch, signed, unsigned

# Descents advance in step, this many at a time.
TILE = 64
_LINE_SHIFT = 6  # 64 values a line
_PAGE_SHIFT = 16  # 65,536 values a page, within which the lines count
_CACHED_PAGES = 256  # Beyond so many, their counts miss the cache too.
_PIECE = 1 << 24  # values, in whole pages
_BELOW, _NEXT = 0, 1
_GATHER = np.uint64(0x0102040810204080)


class Wavelet(NamedTuple):
    # uint64 [level, 8 words a line]: four planes, then the page's digits <= d before the line
    lines: Array
    # int64 [level, page, d]: digits < d before the page, and where its first d goes a level down
    pages: Array


def rank_type(times: int) -> type[np.unsignedinteger]:
    """Return the narrowest type that holds every rank, and one more."""
    return np.uint16 if times < 2**16 else np.uint32


def level_count(times: int) -> int:
    return (times.bit_length() + 3) // 4


def wavelet_bytes(count: Array | int, times: int) -> Array:
    lines, pages = np.floor_divide(count, 64) + 1, np.floor_divide(count, 65536) + 1
    return level_count(times) * (64 * lines + 256 * pages)


def wavelet_of(values: Array, times: int) -> Wavelet:
    """Index values below `times`. The array must own its memory and have no views: it is emptied.

    Each level is filled from its end, and gives back the memory of the values that it has read.
    """
    levels, count = level_count(times), len(values)
    lines = np.zeros((levels, 8 * ((count >> _LINE_SHIFT) + 1)), np.uint64)
    pages = np.zeros((levels, (count >> _PAGE_SHIFT) + 1, 16, 2), np.int64)
    for level in range(levels):
        shift, firsts = 4 * (levels - 1 - level), range(0, count + 1, _PIECE)
        reordered = np.empty(count if shift else 0, rank_type((1 << shift) - 1))
        counts = np.array([_count_digits(values[at : at + _PIECE], shift) for at in firsts])
        # By piece and digit: where its first such value goes, a level down.
        free = (np.cumsum(counts.T).reshape(16, -1) - counts.T).T.copy()
        for piece, first in reversed(list(enumerate(firsts))):
            own = lines[level, first >> 3 :][: _PIECE >> 3], pages[level, first >> _PAGE_SHIFT :]
            _fill_piece(values[first:], shift, free[0], free[piece].copy(), *own, reordered)
            values.resize(first, refcheck=False)
        values = reordered
    return Wavelet(frozen(lines), frozen(pages))


@kernel
def _count_digits(values: Array, shift: int) -> Array:
    counts = np.zeros(16, np.int64)
    for value in values:
        counts[unsigned(value >> shift & 15)] += 1
    return counts


@kernel
def _fill_piece(
    values: Array,
    shift: int,
    homes: Array,
    free: Array,
    lines: Array,
    pages: Array,
    reordered: Array,
) -> None:
    digits = np.zeros(64, np.uint8)
    octets = digits.view(np.uint64)
    for line in range(len(lines) // 8):
        first = line << _LINE_SHIFT
        page = pages[first >> _PAGE_SHIFT]
        opens_page = first % (1 << _PAGE_SHIFT) == 0
        seen = in_page = 0
        for digit in range(16):
            if opens_page:
                page[digit, _BELOW], page[digit, _NEXT] = seen, free[digit]
            seen += free[digit] - homes[digit]
            in_page += free[digit] - page[digit, _NEXT]
            lines[8 * line + 4 + digit // 4] |= np.uint64(in_page << 16 * (digit % 4))
        run = values[first : first + 64]
        for at in range(len(run)):
            digits[unsigned(at)] = run[unsigned(at)] >> shift & 15
        for plane in range(4):
            bits = 0
            for octet in range(8):
                # The product gathers the lowest bits of eight bytes in its top byte.
                lowest = signed(octets[octet]) >> plane & 0x0101010101010101
                bits |= (signed(np.uint64(lowest) * _GATHER) >> 56 & 255) << 8 * octet
            lines[8 * line + plane] = bits
        for at in range(len(run)):
            digit = digits[unsigned(at)]
            if shift:
                reordered[unsigned(free[digit])] = run[unsigned(at)]
            free[digit] += 1


@inline
def descend(wavelet: Wavelet, positions: Array, bounds: Array, sums: Array) -> None:
    """Set `sums` so that two positions' sums differ by the values below the bound between them.

    The positions are used up. All go down one level at a time, so their cache misses overlap.
    """
    levels = len(wavelet.lines)
    for at in range(len(positions)):
        sums[at] = 0
    for level in range(levels):
        lines, pages, shift = wavelet.lines[level], wavelet.pages[level], 4 * (levels - 1 - level)
        for at in range(len(positions)):
            prefetch(lines, 8 * (positions[at] >> _LINE_SHIFT))
            if len(pages) > _CACHED_PAGES:
                page, digit = positions[at] >> _PAGE_SHIFT, bounds[at] >> shift & 15
                prefetch(pages, 32 * page + 2 * digit)
        for at in range(len(positions)):
            position, digit = positions[at], bounds[at] >> shift & 15
            below, equal = _count_in_page(lines, position, digit)
            page = unsigned(position >> _PAGE_SHIFT)
            sums[at] += pages[page, unsigned(digit), _BELOW] + below
            positions[at] = pages[page, unsigned(digit), _NEXT] + equal


@inline
def _count_in_page(lines: Array, position: int, digit: int) -> tuple[int, int]:
    """Count the page's digits before a position that are below this one, and equal to it."""
    line = 8 * (position >> _LINE_SHIFT)
    below, equal = 0, (1 << (position & 63)) - 1
    for plane in range(3, -1, -1):
        bits, wanted = signed(lines[unsigned(line + plane)]), -(digit >> plane & 1)
        below |= equal & wanted & ~bits
        equal &= ~(bits ^ wanted)
    up_to = _running_count(lines, line, digit)
    less = _running_count(lines, line, (digit - 1) & 15) & -int(digit > 0)
    return less + popcount(np.uint64(below)), up_to - less + popcount(np.uint64(equal))


@inline
def _running_count(lines: Array, line: int, digit: int) -> int:
    return signed(lines[unsigned(line + 4 + (digit >> 2))]) >> 16 * (digit & 3) & 0xFFFF
