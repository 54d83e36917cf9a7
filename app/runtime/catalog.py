"""The indexes that one worker has open."""

import asyncio
import gc
import time
from contextlib import suppress

import core
from app.problems import UnavailableError, UnknownIndexError
from app.runtime.logs import log
from app.runtime.workspace import Snapshot, Workspace
from app.settings import Settings
from core.standing.memory import bytes_in_use

RETRY_SECONDS = 5


class Catalog:
    """Follows what the workspace publishes. Requests read `indexes` while one thread refreshes."""

    def __init__(self, workspace: Workspace, settings: Settings) -> None:
        self.indexes: dict[str, core.LiveFile] = {}
        self._workspace, self._settings = workspace, settings
        self._published: dict[str, Snapshot] = {}
        self._loaded: dict[str, Snapshot] = {}
        self._checked: dict[str, core.Index] = {}  # against the journal, in this turn of the loop
        self._retry_at = 0.0

    def find(self, name: str) -> core.LiveFile:
        file = self.indexes.get(name)
        if file is not None:
            return file
        if name in self._published:
            raise UnavailableError(f'The index "{name}" is not loaded yet. Try again shortly.')
        raise UnknownIndexError(
            f'No index is named "{name[:100]}". /v1/indexes lists those served.'
        )

    async def current(self, name: str) -> core.Index:
        """Return an index with every row that any process has acknowledged."""
        if index := self._checked.get(name):
            return index
        file = self.find(name)
        if index := file.known():
            # Callbacks run in order, so a request that runs before this one had arrived by now.
            asyncio.get_running_loop().call_soon(self._checked.pop, name)
            self._checked[name] = index
        return index or await asyncio.to_thread(file.current)

    async def all(self) -> dict[str, core.Index]:
        return {
            name: file.known() or await asyncio.to_thread(file.current)
            for name, file in self.indexes.items()
        }

    def refresh(self) -> None:
        self._follow_snapshots()
        self._workspace.metrics.standing_bytes.set(bytes_in_use())
        for name, file in self.indexes.items():
            # An idle worker keeps up too, or a fold would trim rows that it has yet to read.
            with suppress(core.PapilioError):  # A request will meet it, and report it.
                file.current()
            if seconds := file.expense.take():
                self._workspace.add_expense(name, seconds)

    def close(self) -> None:
        for file in self.indexes.values():
            file.close()

    def _follow_snapshots(self) -> None:
        """Verify, warm and swap in each snapshot that is new, and drop those withdrawn."""
        before, self._published = self._published, self._workspace.published()
        if self._published == self._loaded:
            return
        if self._published == before and time.monotonic() < self._retry_at:
            return
        for name, snapshot in self._published.items():
            if snapshot != self._loaded.get(name):
                self._load(name, snapshot)
        kept = self._published.keys() & self._loaded.keys()
        self.indexes = {name: self.indexes[name] for name in kept}
        self._loaded = {name: self._loaded[name] for name in kept}
        self._retry_at = time.monotonic() + RETRY_SECONDS
        if before:
            gc.collect()  # An old traceback may be all that keeps an old index mapped.

    def _load(self, name: str, snapshot: Snapshot) -> None:
        try:
            index = snapshot.open(snapshot.path.name, self._settings.scheduler)
            core.warm(index, wait=name in self.indexes)
            file = core.LiveFile(snapshot.original, index)
            if file.takes_rows and (self._settings.writable or file.journal.head()):
                file.warm()
            file.current()
            if name in self.indexes:
                file.succeed(self.indexes[name])
        except core.PapilioError as error:
            # A snapshot that was replaced before this worker reached it is no fault.
            if self._workspace.published().get(name) == snapshot:
                log.error("index refused", index=name, reason=str(error))
                self._workspace.metrics.reload_failures.labels(name).inc()
            return
        file.expense.take()  # Compiling is nothing that a fold would save.
        self.indexes, self._loaded[name] = self.indexes | {name: file}, snapshot
        log.info("index loaded", index=name, identity=index.identity)
