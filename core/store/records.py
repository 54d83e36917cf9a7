"""The records of an index file that group others."""

from typing import NamedTuple

from core.arrays import Array
from core.edges.names import Names
from core.graph.events import EventLog
from core.gsi.by_cells import GsiByCells
from core.gsi.gsi import Gsi
from core.gsi.layout import GsiLayout


class StoredGraph(NamedTuple):
    events: EventLog
    left_names: Names
    right_names: Names


class StoredGsi(NamedTuple):
    layout: GsiLayout
    seconds: float  # the planner's figure for one window
    gsi: Gsi


class StoredStrips(NamedTuple):
    layout: GsiLayout
    seconds: float
    gsi: GsiByCells


class StoredPivots(NamedTuple):
    seconds: float


class StoredRecount(NamedTuple):
    """Its presence lets the index recount a window where that is quicker."""

    wedges: float  # of the whole graph


class StoredDeleted(NamedTuple):
    hashes: Array  # uint64, sorted: see `core.live.deleted`
