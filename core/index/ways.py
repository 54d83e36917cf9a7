"""Which way a file counts the windows that are not on its cuts."""

from pathlib import Path

from core.correction.pivots import Pivots
from core.correction.queries import Way
from core.correction.recount import OrRecount, Recount
from core.correction.stored_wedges import way_of
from core.correction.strips import Strips
from core.graph.incidence import Incidence
from core.store.file import MappedFile
from core.store.records import StoredGraph, StoredGsi, StoredPivots, StoredRecount, StoredStrips


def open_way(file: MappedFile, shard_folder: Path, scheduler: str | None) -> Way | None:
    """Return None if the table is the whole exact index, or the file has no exact index."""
    if file.metadata["shards"]:
        from core.shards.shard import Entry, LocalShards  # One machine's index never needs these.

        manifest = [Entry(**entry) for entry in file.metadata["shards"]]
        if scheduler is None:
            return LocalShards(shard_folder, manifest)
        from core.shards.remote import RemoteShards  # Most processes never need Dask.

        return RemoteShards(shard_folder, manifest, scheduler)
    way = _correction(file)
    if (stored := file.find("recount", StoredRecount)) is None:
        return way
    recount = Recount(file.get("graph", StoredGraph).events, stored.wedges)
    if way is None:
        return recount
    return way if (most := recount.most_events(way)) < 0 else OrRecount(way, recount, most)


def _correction(file: MappedFile) -> Way | None:
    if (whole := file.find("exact", StoredGsi)) is not None:
        return way_of(whole.gsi, whole.seconds)
    if (graph := file.find("incidence", Incidence)) is None:
        return None
    log = file.get("graph", StoredGraph).events
    if (strips := file.find("strips", StoredStrips)) is not None:
        return Strips(log, graph, strips.gsi, strips.seconds)
    return Pivots(log, graph, file.get("pivots", StoredPivots).seconds)
