"""From edges to an index file: graph, census, plan, and then each structure in turn."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any, overload

from core.building.division import Division
from core.building.empty import fine_enough, write_empty
from core.building.ordering import order_rows
from core.building.provenance import Provenance, refuse_to_drop, superseding
from core.building.segments import Folder
from core.building.writer import IndexWriter
from core.edges.edges import Edges
from core.errors import SettingsError
from core.graph.adjacency import Graph, prioritise
from core.index.file import FileIndex, open_file_index
from core.index.index import Index
from core.plan.settings import Settings, parse_methods, parse_size
from core.pool import using_threads
from core.progress import SILENT, Progress
from core.store.atomic import replacing
from core.store.file import MappedFile, map_file
from core.store.folder import drafting

Place = str | PathLike[str] | None

_MOST_SHARDS = 1000


@overload
def build(edges: Any, path: Place = None, *, by: None = None, **settings: Any) -> Index: ...
@overload
def build(edges: Any, path: Place = None, *, by: str, **settings: Any) -> dict[str, Index]: ...
def build(
    edges: Any,
    path: Place = None,
    *,
    by: str | None = None,
    memory: str | int | None = None,
    threads: int | None = None,
    alpha: float | None = None,
    table_cells: int | None = None,
    correction: str | None = None,
    resolution: str | None = None,
    counts_only: bool = False,
    methods: str | Iterable[str] = ("exact",),
    lambda1: float | None = None,
    lambda2: float | None = None,
    seed: int = 0,
    scheduler: str | None = None,
    shards: int | None = None,
    drop_appended: bool = False,
    allow_empty: bool = False,
    progress: Progress = SILENT,
    **reading: Any,
) -> Index | dict[str, Index]:
    """Build an index, write it atomically to `path` or to a nameless file, and return it open.

    `edges` is a path, several paths, a data frame, `Edges` or a function that returns them. The
    settings are the flags of `papilio build`, and a mistake in them does not wait for the reading.
    With `allow_empty`, a header alone gives an index that waits for its first row. Any other
    keywords go to `read_edges`.

    With `by`, a column's name, `path` is a folder, and the result has an index for each value.
    """
    budget = None if memory is None else parse_size(memory)
    settings = Settings(
        parse_methods(methods), budget, alpha, table_cells, counts_only, lambda1, lambda2, seed
    )
    target = None if path is None else Path(path)
    if by is not None:
        if scheduler or shards not in (None, 1):
            raise SettingsError("--by makes no shards. Build a large segment alone, with --sql.")
        if allow_empty:
            raise SettingsError("--by needs rows, to name the segments. Leave out --allow-empty.")
        folder, settings = Folder(target, drop_appended), replace(settings, correction=correction)
        whole = _read(edges, resolution, progress, reading | {"by": str(by)})
        with using_threads(threads):
            return folder.fill(whole, settings, _write_unsharded, progress)
    shards = _shard_count(shards, scheduler, target)
    settings = replace(settings, shards=shards, correction=correction)
    if target is not None and not drop_appended:
        refuse_to_drop(target)
    reading |= {"allow_empty": True} if allow_empty else {}
    rows = [_read(edges, resolution, progress, reading)]  # Handed over, so that they can be freed.
    provenance, clock = Provenance(settings, rows[0].rules), rows[0].clock
    with using_threads(threads), ExitStack() as swap:
        with replacing(target) as file, _home(target, settings) as home:
            mapped = write_index(rows.pop(), file, home, provenance, scheduler, progress)
            if target is None:
                return FileIndex(mapped, home.parent, scheduler)
            mapped.data.close()
            swap.enter_context(superseding(target, mapped.identity, clock, drop_appended))
        return open_file_index(target, scheduler=scheduler)


def write_index(
    edges: Edges,
    file: IO[bytes],
    home: Path,
    provenance: Provenance,
    scheduler: str | None,
    progress: Progress,
) -> MappedFile:
    """Write an index to an open file, with any shards beside `home`, and return it verified."""
    if not len(edges):
        return write_empty(edges, file, provenance)
    settings, ordered = provenance.settings, order_rows(edges, progress)
    del edges
    graph = prioritise(ordered.graph.events)
    with _dividing(graph, settings.shards, home, scheduler, progress) as division:
        writer = IndexWriter(ordered, division, settings, progress, provenance.record())
        writer.write_within_budget(file)
    del ordered, graph, division, writer  # Verifying brings the whole file into memory.
    progress.begin("Verifying the file")
    return map_file(file, "The new index")


def _write_unsharded(
    edges: Edges, file: IO[bytes], provenance: Provenance, progress: Progress
) -> MappedFile:
    return write_index(edges, file, Path(), provenance, None, progress)


@contextmanager
def _dividing(
    graph: Graph, shards: int, index: Path, scheduler: str | None, progress: Progress
) -> Iterator[Division]:
    """Yield the division of a graph whose index will be at this path."""
    if shards == 1:
        yield Division(graph, progress)
        return
    from core.building.cluster import OnCluster  # One machine's index never needs these.
    from core.building.sharding import Sharded

    with drafting(index) as drafts:
        if scheduler is None:
            yield Sharded(graph, progress, shards, index, drafts)
        else:
            with OnCluster(graph, progress, shards, index, drafts).connected(scheduler) as division:
                yield division


def _read(source: Any, resolution: str | None, progress: Progress, flags: dict[str, Any]) -> Edges:
    if flags or not isinstance(source, Edges):
        from core.edges.reader import as_edges  # A fold should not wait for Polars.

        source = as_edges(source, progress, **flags)
    if resolution is None:
        return source
    if source.rules.get("unsettled"):
        return replace(source, clock=fine_enough(source.clock, str(resolution)))
    return replace(source, clock=replace(source.clock, resolution=str(resolution)))


def _shard_count(asked: int | None, scheduler: str | None, target: Path | None) -> int:
    if asked is not None and asked > _MOST_SHARDS:
        raise SettingsError(f"--shards can be at most {_MOST_SHARDS:,}, not {asked:,}.")
    if scheduler is None:
        return 1 if asked is None else asked
    if target is None:
        raise SettingsError("A build on a cluster needs a path, on storage that the workers share.")
    if asked == 1:
        raise SettingsError("One shard leaves nothing for --scheduler to do. Raise --shards.")
    from core.shards.client import connect  # One machine's build never needs it.

    _, workers = connect(scheduler)
    return max(len(workers), 2) if asked is None else asked


@contextmanager
def _home(target: Path | None, settings: Settings) -> Iterator[Path]:
    """Yield the path that shards go beside. Those of a nameless index last while it maps them."""
    if target is not None or settings.shards == 1:
        yield target or Path()
        return
    with TemporaryDirectory(prefix="papilio-") as folder:
        yield Path(folder) / "index.gsi"
