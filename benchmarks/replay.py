"""A log in two parts: the rows to build from, and the later ones as the bodies of posts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import orjson

import core

Event = tuple[str, str, int]


def split(edges: core.Edges, later: int) -> tuple[core.Edges, list[Event]]:
    """Return all but the last rows in time, with only their own ids, and those last rows."""
    old, new = np.split(np.argsort(edges.ticks, kind="stable"), [len(edges) - later])
    left, right = (np.array(ids) for ids in _ids(edges, old))
    first = core.edges_from_arrays(left, right, edges.ticks[old], time_unit="none")
    events = zip(*_ids(edges, new), edges.ticks[new].tolist(), strict=True)
    return replace(first, clock=edges.clock), list(events)


def bodies(events: Sequence[Event], size: int) -> list[bytes]:
    return [orjson.dumps({"events": events[at : at + size]}) for at in range(0, len(events), size)]


def _ids(edges: core.Edges, rows: np.ndarray) -> list[np.ndarray]:
    sides = (edges.left, edges.left_names), (edges.right, edges.right_names)
    return [
        np.array(list(map(names.name, range(names.size))), object)[codes[rows]]
        for codes, names in sides
    ]
