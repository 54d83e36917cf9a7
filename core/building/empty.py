"""An index of no rows: one that waits for its first, or whose rows were all deleted.

There is nothing to plan. With no table and no way to correct one, every window counts 0.
"""

from contextlib import suppress
from dataclasses import asdict, replace
from typing import IO

import numpy as np

from core.building.ordering import origin_of
from core.building.provenance import Provenance
from core.edges.edges import Edges
from core.edges.names import NO_NAMES
from core.errors import SettingsError
from core.graph.events import EventLog
from core.graph.rank_directory import directory_of_counts
from core.store.file import RECORD_BYTES, MappedFile, Writer, map_file
from core.store.records import StoredGraph
from core.time.clock import Clock

_ZERO = (
    *("events", "edges", "left_vertices", "right_vertices", "distinct_times", "butterflies"),
    *("beta", "table_cells"),
)


def write_empty(edges: Edges, file: IO[bytes], provenance: Provenance) -> MappedFile:
    settings = provenance.settings
    if settings.counts_only or settings.shards > 1:
        flag = "--counts-only" if settings.counts_only else "--shards"
        raise SettingsError(
            f"There are no rows, and an index built with {flag} takes none later. Leave it out."
        )
    codes, writer = np.empty(0, np.uint32), Writer(file)
    log = EventLog(np.zeros(1, np.uint32), codes, codes, np.empty(0, np.int32), codes, codes)
    writer.put("timeline", directory_of_counts(np.zeros(1, np.int64)))
    writer.put("graph", StoredGraph(log, NO_NAMES, NO_NAMES))
    facts = {
        **dict.fromkeys(_ZERO, 0),
        **dict.fromkeys(("correction", "grid", "lambda1", "lambda2")),
        **{key: getattr(settings, key) for key in ("methods", "seed", "shards", "counts_only")},
        **origin_of(edges),
        "alpha": 0.0,
        "predicted_bytes": RECORD_BYTES,
    }
    made = {"clock": asdict(edges.clock), "provenance": provenance.record()}
    writer.finish({"facts": facts, "shards": [], **made})
    return map_file(file, "The new index")


def fine_enough(clock: Clock, resolution: str) -> Clock:
    """Give a resolution to the clock that stands in until rows show their precision."""
    for decimals in (0, 3, 6):
        with suppress(SettingsError):
            return replace(clock, decimals=decimals, resolution=resolution)
    return replace(clock, decimals=9 if clock.unit == "s" else 0, resolution=resolution)
