"""A window's pairs: two vertices of one side, the neighbours they share, and what chance would."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from core import costs
from core.chance.model import MODEL
from core.edges.names import Names
from core.errors import NotIndexedError, QueryError
from core.index.index import Index
from core.projection.projection import Criteria, Found, Projection
from core.projection.trails import ANY_GAP
from core.query.graphml import graphml
from core.query.table import Table, Times
from core.query.vertices import Ego, check_limit, locate, names_of_side
from core.scan.gaps import in_seconds
from core.time.asking import warn
from core.time.clock import Clock
from core.time.numbers import HIGHEST_TICK, quoted
from core.time.windows import Time

_GRAPHML_TYPES = {
    "shared": "long",
    "expected": "double",
    "surprise": "double",
    "significant": "boolean",
    "first": "string",
    "last": "string",
    "median_gap": "double",
}


@dataclass(frozen=True)
class RankedPairs(Table):
    total: int  # before the limit

    @property
    def how(self) -> dict[str, Any]:
        """The field by which a reply says which of its figures are a model's."""
        return {"model": {"name": MODEL, "metrics": ["expected", "surprise", "significant"]}}

    def graphml(self) -> str:
        """Return the pairs as the edges of a graph, with `shared` as their `weight`."""
        columns = self.columns
        if (listed := len(columns["a"])) < self.total:
            warn(f"The graph has {listed:,} of the {self.total:,} pairs. Raise the limit for more.")
        fields = {name: (kind, columns[name]) for name, kind in _GRAPHML_TYPES.items()}
        return graphml(
            columns["a"], columns["b"], {"weight": ("double", columns["shared"]), **fields}
        )


def pairs(
    index: Index,
    start: Time = None,
    end: Time = None,
    *,
    side: str = "left",
    within: Any = None,
    min_shared: int = 2,
    significant: bool = False,
    vertex: str | None = None,
    limit: int = 100,
) -> RankedPairs:
    """Return the pairs of one side that share neighbours in the window, most surprising first.

    A neighbour is shared if both have an event on it, at most `within` apart if that is given.
    `significant` keeps the pairs that chance does not explain, and `vertex` those with that id.
    """
    question = PairQuestion(start, end, side, within, min_shared, significant, vertex, limit)
    return PairSearch(index, question).arrange().rows()


class PairQuestion(NamedTuple):
    start: Time
    end: Time
    side: str
    within: Any
    min_shared: int
    significant: bool
    vertex: str | None
    limit: int


class Arranged(NamedTuple):
    projection: Projection | None  # None if the window has no row
    names: Names
    clock: Clock

    def seconds(self) -> float:
        """Estimate how long `rows` will take on one core."""
        return self.projection.seconds() if self.projection else 0.0

    def rows(self) -> RankedPairs:
        found = self.projection.search() if self.projection else Found.nothing()
        return _table(found, self.names, self.clock)


class PairSearch:
    """`pairs` in two steps, so that the cost of each is known before it is paid."""

    def __init__(self, index: Index, question: PairQuestion) -> None:
        start, end, side, within, min_shared, significant, vertex, limit = question
        check_limit(limit)
        if min_shared < 1:
            raise QueryError(f"min_shared must be 1 or more, not {min_shared}.")
        names_of_side(index.file, side)  # Refuses any other side, and an index without its graph.
        self.window = index.window(start, end)
        self._index, self._side = index, side
        self._ego = None if vertex is None else Ego(side, vertex)
        self._criteria = Criteria(
            side == "left",
            _ticks_within(index.clock, within),
            math.ceil(min(min_shared, HIGHEST_TICK)),
            bool(significant),
            int(min(limit, HIGHEST_TICK)),
        )

    def seconds(self) -> float:
        """Estimate how long `arrange` will take, without reading any event."""
        rows = int(self._index.rows_in(self.window)[0])
        return rows * costs.PAIR_EVENT + self._index.pending_seconds(self.window, self._ego)

    def arrange(self) -> Arranged:
        graph, projection = self._index.around(self.window, self._ego), None
        code = None if self._ego is None else locate(graph, self._ego).code
        start, stop = (int(ranks[0]) for ranks in graph.spans(self.window))
        if start < stop:
            projection = Projection(
                graph.events, graph.timeline, (start, stop), self._criteria, code
            )
        return Arranged(projection, names_of_side(graph, self._side), self._index.clock)


def _table(found: Found, names: Names, clock: Clock) -> RankedPairs:
    codes, places = np.unique([found.pairs["a"], found.pairs["b"]], return_inverse=True)
    a, b = np.array(names.names(codes), object)[places].tolist()
    figures = {name: found.pairs[name].copy() for name in ("shared", "expected", "surprise")}
    figures["significant"] = figures["surprise"] > found.threshold
    (first, last, gaps), columns = found.timing, {"a": a, "b": b}
    gaps = in_seconds(clock, gaps)
    columns |= {name: array.tolist() for name, array in figures.items()}
    columns |= {
        "first": clock.show_starts(first),
        "last": clock.show_ends(last),
        "median_gap": gaps.tolist(),
    }
    times = {"first": Times(clock, first, False), "last": Times(clock, last, True)}
    return RankedPairs(columns, found.total, arrays={**figures, **times, "median_gap": gaps})


def _ticks_within(clock: Clock, within: Any) -> int:
    """Return the longest gap that counts, in ticks."""
    if within is None:
        return ANY_GAP
    if clock.grain == 1:
        return clock.duration_ticks(within, "within")
    length = clock.length(clock.duration(within, "within"))
    if 0 < length < clock.grain:
        raise NotIndexedError(
            f"within: {quoted(within)} is less than {clock.resolution}, to which this index has "
            "rounded its times. Give 0 for the same unit, or build it again without --resolution."
        )
    warn(
        f"within: this index has rounded its times down to {clock.resolution}, so events may be "
        "up to that much further apart than they seem."
    )
    # Half a unit more allows for the days and months that are longer than others.
    return math.floor((2 * (length // clock.grain) + 1) * clock.grain / 2)
