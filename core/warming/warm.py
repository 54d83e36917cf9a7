"""Compiling or loading kernels before the first user waits for them."""

import threading
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import cast

import numpy as np

from core.delta.count import compile_kernels
from core.errors import PapilioError
from core.index.file import FileIndex
from core.index.index import Index
from core.kernels.ahead import wait_for_helpers
from core.kernels.waiting import NotCompiledError, without_compiling
from core.live.view import warm_pending
from core.plan.settings import CORRECTIONS, METHODS
from core.query.groups import groups
from core.query.measure import METRICS, MODELLED, measure
from core.query.pairs import pairs
from core.query.rings import rings
from core.query.trend import trend
from core.query.verify import recount
from core.query.vertices import Ego, ego_network, find_vertices, top_vertices
from core.scan.gaps import median_gap
from core.standing.polls import warm_standing
from core.time.windows import Time, Windows

_SAMPLE_EVENTS = 2000

_begun: set[object] = set()
_rehearsed: set[object] = set()


def warm(index: Index | None = None, *, wait: bool = True) -> None:
    """Ready every kind of query on an index, or without one, the kernels of the usual indexes.

    With `wait=False`, an index gets the kernels that are cached now, and the rest from a thread.
    """
    if index is None:
        for _ in rehearsal():
            pass
    elif wait:
        for query in _queries(index):
            query()
    else:
        is_first = (kind := _kind(index)) not in _begun
        _begun.add(kind)
        queries = partial(_queries, index) if is_first else lambda: iter([index.warm])
        try:
            with without_compiling():
                for query in queries():
                    query()
        except NotCompiledError:
            threading.Thread(target=_warm_behind, args=(queries(),), name="papilio-warm").start()


def rehearsal() -> Iterator[str]:
    """Do what a first run does, most urgent first, and name each stage as it ends."""
    from core.building.builder import build  # A server that only opens indexes never loads these.
    from core.synthetic.power_law import power_law_graph
    from core.synthetic.shop import shop_log

    shop = shop_log()
    demo = build(shop, methods=METHODS)
    yield "building"
    trend(demo, step="1d", width="2w")
    yield "counting"
    for query in _page_queries(demo):
        query()
    yield "the dashboard"
    warm(demo)
    _follow_a_vertex(demo)
    yield "queries"
    _take_a_row(demo)
    yield "new rows"
    # Kernels are compiled for each width of rank, of which the second graph needs the wider, and
    # for each set of parts that an index can have.
    wide = power_law_graph(100_000, (2.5, 2.5))
    for edges in (shop, replace(wide, ticks=np.arange(len(wide)))):
        warm(build(edges, methods=METHODS, alpha=0, table_cells=512))
        build(edges, alpha=0.5, table_cells=0).warm()
        for correction in CORRECTIONS:
            (index := build(edges, correction=correction, table_cells=512)).warm()
            _follow_a_vertex(index)
    warm(build(shop, resolution="1d"))
    warm_pending(cast("FileIndex", demo))
    yield "other indexes"


def _follow_a_vertex(index: Index) -> None:
    """A quiet vertex is reached by a walk, where the index allows, and a busy one's replayed."""
    degrees = index.events.left_degree
    for code in (degrees.argmin(), degrees.argmax()):
        trend(index, expanding=True, ego=Ego("left", index.left_names.name(int(code))))


def _take_a_row(index: Index) -> None:
    from core.live.file import LiveFile
    from core.live.fold import fold

    # Windows cannot delete a file that is still mapped.
    with TemporaryDirectory(prefix="papilio-", ignore_cleanup_errors=True) as folder:
        index.save(path := Path(folder, "rehearsal.gsi"))
        with closing(LiveFile(path, index)) as live:
            live.warm()
            row = "?", "?", index.clock.show_start(index.first)
            live.append(lambda reader: reader.events([row]))
            warm(live.current())
        fold(path)


def _warm_behind(queries: Iterator[Callable[[], object]]) -> None:
    """Compile a kernel at a time, so that the process can end between any two."""
    wait_for_helpers()
    for query in queries:
        while threading.main_thread().is_alive():
            try:
                # A fault will reach whoever asks for the same thing.
                with suppress(PapilioError), without_compiling():
                    query()
                break
            except NotCompiledError as missing:
                missing.wait()
            except RuntimeError:  # The pool takes no work once the process has begun to end.
                threading.main_thread().join(5)
                if threading.main_thread().is_alive():
                    raise


def _queries(index: Index) -> Iterator[Callable[[], object]]:
    yield index.warm
    if not index.is_empty and (kind := _kind(index)) not in _rehearsed:
        yield from _every_query(index)
        _rehearsed.add(kind)


def _kind(index: Index) -> object:
    """Indexes of one kind share their kernels, so only the first of fifty segments is rehearsed."""
    return type(index), index.clock.resolution is None, cast("FileIndex", index.file).array_types


def _every_query(index: Index) -> Iterator[Callable[[], object]]:
    if not index.has_graph:
        if index.cohesion is not None:
            yield partial(measure, index, index.window())
        return
    yield from _page_queries(index)
    start, end, ego, batches = _sample(index)
    for windows in batches:
        yield partial(measure, index, windows, METRICS)
        yield partial(measure, index, windows, METRICS, ego=ego)
    yield partial(recount, index, start, end)
    yield partial(pairs, index, start, end, min_shared=1)
    if "exact" in index.methods:
        yield partial(warm_standing, index, batches[0])
    if index.clock.resolution is None:
        yield compile_kernels


def _page_queries(index: Index) -> Iterator[Callable[[], object]]:
    start, end, ego, batches = _sample(index)
    yield partial(measure, index, batches[0])
    yield partial(measure, index, batches[-1], ("bcc", *MODELLED))
    yield partial(groups, index, start, end)
    yield partial(rings, index, start, end)
    yield partial(median_gap, *np.zeros((3, 1), np.int64))  # The sample may have no group.
    yield partial(top_vertices, index, start, end)
    yield partial(ego_network, index, ego, start, end)
    yield partial(find_vertices, index, "left", contains="a")


def _sample(index: Index) -> tuple[Time, Time, Ego, list[Windows]]:
    """Return a short window's ends, a vertex in it, and the window alone and in a batch."""
    # The first events are few, yet likely to hold a butterfly, and rarely end on a cut.
    rank = int(np.searchsorted(index.events.first, _SAMPLE_EVENTS, "right")) - 2
    last = int(index.timeline[max(rank, 0)])
    start, end = index.clock.show_start(index.first), index.clock.show_end(last)
    ego = Ego("left", index.left_names.name(int(index.events.left[0])))
    ends = ([last], [last, index.first])
    return start, end, ego, [Windows(np.full(len(end), index.first), np.array(end)) for end in ends]
