"""Doing a build's jobs as Dask tasks.

Workers map the graph from one file among the drafts, so no job depends on another worker, and Dask
runs a lost one again elsewhere. A worker does one job at a time, on all of its threads, so that
its memory has to hold only one shard.
"""

import secrets
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, Self

import numpy as np

from core.building.sharding import Job, Sharded, divide
from core.errors import (
    BudgetError,
    IndexFileError,
    QueryCancelledError,
    SettingsError,
    ShardUnavailableError,
)
from core.graph.adjacency import Graph
from core.graph.chunks import TABLE_CHUNKS_A_THREAD
from core.jit import Array
from core.pool import stop_if_cancelled, using_threads
from core.progress import SILENT
from core.shards.client import SILENCE_SECONDS, connect, own_release, unreachable
from core.store.file import Writer, open_file
from core.table.sweep import tabulate_butterflies

# How long a build waits while the cluster has no worker at all.
VACANCY_SECONDS = 60.0

_POLL_SECONDS = 0.1
_ONE_AT_A_TIME = threading.Lock()


class OnCluster(Sharded):
    @contextmanager
    def connected(self, scheduler: str) -> Iterator[Self]:
        """Dask's releases often work together, so they are blamed only once something fails."""
        cluster, _ = connect(scheduler)
        from distributed import Client  # `connect` has found it installed.

        if found := cluster.run(cluster.mismatch("papilio")):
            raise SettingsError(found)
        try:
            self._write_graph()
            try:
                self._client = Client(scheduler, timeout=SILENCE_SECONDS, set_as_default=False)
            except OSError as error:
                raise unreachable(scheduler) from error
            try:
                yield self
            finally:
                with suppress(OSError):
                    self._client.close()
        except Exception as error:
            is_explained = isinstance(error, BudgetError | IndexFileError | QueryCancelledError)
            if not is_explained and (found := cluster.run(cluster.mismatch("distributed"))):
                raise SettingsError(f"The build failed on the cluster. {found}") from error
            raise

    def tabulate(self, cuts: Array, butterflies: int) -> Array:
        """Return the sum of the workers' tables, taking one at a time."""
        with _explained():
            threads = max(self._client.nthreads().values(), default=1)
        parts = divide(self.graph, len(self._parts), TABLE_CHUNKS_A_THREAD * threads)
        jobs = [(part, cuts, butterflies) for part in parts]
        tables = self._run(tabulate_butterflies, jobs, "Tabulating butterflies")
        total = np.require(next(tables)[1], requirements="W")
        for _, table in tables:
            total += table
        return total

    def _write_graph(self) -> None:
        self._progress.begin("Writing the graph for the workers")
        with (self._drafts / "graph").open("wb") as file:
            writer = Writer(file)
            writer.put("graph", self.graph)
            writer.finish({})

    def _run(
        self, work: Callable[..., Any], jobs: Sequence[Job], stage: str
    ) -> Iterator[tuple[int, Any]]:
        self._progress.begin(f"{stage} on the workers", len(jobs))
        release = own_release("papilio")
        with _explained():
            waiting = {
                # Inside a partial, Dask does not search the arguments for keys and tasks.
                self._client.submit(
                    partial(_work_on, release, self._drafts / "graph", work, job),
                    key=f"papilio-{work.__name__}-{secrets.token_hex(8)}",
                ): at
                for at, job in enumerate(jobs)
            }
            while waiting:
                future = self._first_done(list(waiting))
                self._progress.advance(1)
                yield waiting.pop(future), future.result()
                future.release()

    def _first_done(self, futures: list[Any]) -> Any:
        staffed = time.monotonic()
        while time.monotonic() - staffed < VACANCY_SECONDS:
            stop_if_cancelled()
            if done := [future for future in futures if future.done()]:
                return done[0]
            time.sleep(_POLL_SECONDS)
            if self._client.nthreads():
                staffed = time.monotonic()
        raise ShardUnavailableError(
            f"The cluster has had no worker for {VACANCY_SECONDS:g} s. Start one with "
            "`dask worker`, and build again."
        )


@contextmanager
def _explained() -> Iterator[None]:
    from distributed import KilledWorker

    try:
        yield
    except KilledWorker as error:
        raise ShardUnavailableError(
            "Workers keep dying on one shard, most likely for lack of memory. Lower --memory, "
            "raise --shards, or start them with --memory-limit 0."
        ) from error
    except ImportError as error:
        raise SettingsError(
            f"A worker cannot run the build: {error}. Install this release of Papilio there."
        ) from error
    except (OSError, CancelledError) as error:
        raise ShardUnavailableError(
            "The connection to the Dask scheduler was lost. Start it, and build again."
        ) from error


def _work_on(release: str | None, graph_file: Path, work: Callable[..., Any], job: Job) -> Any:
    from distributed import get_worker

    if release and release != own_release("papilio"):  # It joined after the build began.
        raise SettingsError(f"A new worker lacks Papilio {release}. Install that release there.")
    with _ONE_AT_A_TIME, using_threads(get_worker().state.nthreads):
        if not graph_file.exists():
            raise IndexFileError(
                f"A worker cannot see {graph_file.parents[1]}. Write the index to storage that "
                "every worker mounts at the same path."
            )
        try:
            return work(open_file(graph_file).get("graph", Graph), *job, SILENT)
        except OSError as error:
            raise IndexFileError(
                f"A worker cannot write to {graph_file.parents[1]}: {error.strerror}. Any earlier "
                "index is unchanged. Choose a folder that workers can write to, with enough room."
            ) from error
