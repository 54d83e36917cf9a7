"""What generators share: a seed, a size, and ids as `Edges` asks for: sorted, and all in use."""

from collections.abc import Sequence

import numpy as np

from core.edges.edges import Edges
from core.edges.names import Names
from core.errors import SettingsError
from core.graph.events import MOST_EVENTS
from core.graph.lookup import names_of
from core.jit import Array
from core.time.clock import Clock


def seeded(seed: int) -> np.random.Generator:
    if seed < 0:
        raise SettingsError(f"--seed must be 0 or more, not {seed}.")
    return np.random.default_rng(seed)


def check_size(edges: int) -> None:
    if not 1 <= edges <= MOST_EVENTS:
        raise SettingsError(f"--edges must be from 1 to {MOST_EVENTS:,}, not {edges:,}.")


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
    used, codes = np.unique(np.array(ids)[vertices], return_inverse=True)
    return codes.astype(np.uint32), names_of(used.tolist())


def dated_log(ticks: Array, **sides: tuple[Array, Names]) -> Edges:
    """Return rows at Unix seconds, given the codes and ids of each side under its label."""
    (left_label, (left, left_names)), (right_label, (right, right_names)) = sides.items()
    columns = left, right, ticks, left_names, right_names
    return Edges(*columns, Clock(unit="s"), left_label, right_label, synthetic=True)


def _compact(vertices: Array) -> tuple[Array, Array]:
    occurs = np.zeros(int(vertices.max()) + 1, np.bool_)
    occurs[vertices] = True
    return (np.cumsum(occurs, dtype=np.uint32) - np.uint32(1))[vertices], np.flatnonzero(occurs)
