"""The records of an index file that group others."""

from typing import NamedTuple

from core.edges.names import Names
from core.graph.events import EventLog
from core.gsi.gsi import Gsi, Layout


class StoredGraph(NamedTuple):
    events: EventLog
    left_names: Names
    right_names: Names


class StoredGsi(NamedTuple):
    layout: Layout
    seconds: float  # the planner's figure for one window
    gsi: Gsi
