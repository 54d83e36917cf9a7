"""Finding the ids that hold a text, in any case and with or without accents.

The ids' bytes are scanned where they lie, with ASCII letters lowered on the way. Only the ids that
hold other characters are folded by Unicode's rules, once, and kept for as long as the ids are.
"""

import re
import unicodedata
import weakref
from typing import NamedTuple

import numpy as np

from core import costs, pool
from core.edges.names import Names
from core.jit import Array, frozen, inline, kernel, signed, unsigned

_ACCENTS = re.compile("[\u0300-\u036f]+")
_PIECE = 20_000  # ids folded at a time, between which other threads can have the GIL
_PART, _WHOLE = 1, 2


class _Folded(NamedTuple):
    codes: Array
    names: Names  # in the order of `codes`


_folded: dict[int, _Folded] = {}  # by the identity of the ids' text


def containing(names: Names, text: str, first: int, stop: int) -> tuple[Array, Array]:
    """Return the codes in a range whose ids hold the text, and whether each holds nothing else."""
    wanted = np.frombuffer(_fold(text.strip() or text), np.uint8)
    matches, others = _matches(names, wanted), _beyond_ascii(names)
    matches[others.codes] = _matches(others.names, wanted)
    codes = first + np.flatnonzero(matches[first:stop])
    return codes, matches[codes] == _WHOLE


def _fold(text: str) -> bytes:
    """Half a surrogate pair becomes bytes that match no id."""
    plain = unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", text).casefold())
    return unicodedata.normalize("NFC", _ACCENTS.sub("", plain)).encode(errors="surrogatepass")


def _beyond_ascii(names: Names) -> _Folded:
    key = id(names.text)
    if key not in _folded:
        codes = np.flatnonzero(np.bitwise_or.reduceat(names.text, names.offsets[:-1]) > 127)
        ids: list[bytes] = []
        for first in range(0, len(codes), _PIECE):
            pool.stop_if_cancelled()
            ids += (_fold(names.name(code)) for code in codes[first : first + _PIECE].tolist())
        offsets = np.cumsum([0, *map(len, ids)])
        _folded[key] = _Folded(codes, Names(offsets, np.frombuffer(b"".join(ids), np.uint8)))
        weakref.finalize(names.text, _folded.pop, key, None)
    return _folded[key]


def _matches(names: Names, wanted: Array) -> Array:
    names = Names(*(frozen(array.view()) for array in names))
    matches = np.zeros(names.size, np.uint8)
    if len(wanted):
        seconds = len(names.text) * costs.SEARCH_BYTE
        pool.spread(
            lambda first, stop: _match(names, wanted, first, stop, matches), names.size, seconds
        )
    return matches


@kernel
def _match(names: Names, wanted: Array, first: int, stop: int, matches: Array) -> None:
    offsets, text = names
    length, code = len(wanted), first
    # Setting the bit that tells the cases apart passes too many bytes, but few of them.
    head, tail = wanted[0] | 32, wanted[length - 1] | 32
    for at in range(offsets[first], offsets[stop] - length + 1):
        if ((text[unsigned(at)] | 32) == head) & ((text[unsigned(at + length - 1)] | 32) == tail):
            while offsets[unsigned(code + 1)] <= at:
                code += 1
            if at + length <= offsets[code + 1] and _begins(text, at, wanted):
                matches[code] = _WHOLE if length == offsets[code + 1] - offsets[code] else _PART


@inline
def _begins(text: Array, at: int, wanted: Array) -> bool:
    for place in range(len(wanted)):
        byte = signed(text[unsigned(at + place)])
        if byte + 32 * (ord("A") <= byte <= ord("Z")) != wanted[place]:
            return False
    return True
