"""Ids for generated vertices, in the form that `Edges` asks for: sorted, and all in use."""

from collections.abc import Sequence

import numpy as np

from core.edges.names import Names
from core.jit import Array


def numbered(prefix: str, vertices: Array) -> tuple[Array, Names]:
    """Return codes and ids such as u001 for the vertices that occur, keeping their order."""
    codes, used = _compact(vertices)
    digits = len(str(len(used)))
    text = np.empty((len(used), len(prefix) + digits), np.uint8)
    text[:, : len(prefix)] = list(prefix.encode())
    numbers = np.arange(1, len(used) + 1, dtype=np.uint32)
    for place in range(digits):  # Zero padding makes byte order the numbers' order.
        text[:, -1 - place] = numbers // 10**place % 10 + ord("0")
    return codes, Names(np.arange(len(used) + 1) * text.shape[1], text.ravel())


def named(ids: Sequence[str], vertices: Array) -> tuple[Array, Names]:
    """Return codes and ids for the vertices that occur, each a position in `ids`."""
    encoded, codes = np.unique(np.char.encode(ids)[vertices], return_inverse=True)
    offsets = np.concatenate([[0], np.cumsum(np.char.str_len(encoded))])
    text = np.frombuffer(b"".join(encoded.tolist()), np.uint8)
    return codes.astype(np.uint32), Names(offsets, text)


def _compact(vertices: Array) -> tuple[Array, Array]:
    occurs = np.zeros(int(vertices.max()) + 1, np.bool_)
    occurs[vertices] = True
    return (np.cumsum(occurs, dtype=np.uint32) - np.uint32(1))[vertices], np.flatnonzero(occurs)
