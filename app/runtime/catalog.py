"""The indexes that one worker has open."""

import gc
import time

import core
from app.problems import UnavailableError, UnknownIndexError
from app.runtime.logs import log
from app.runtime.workspace import Snapshot, Workspace

RETRY_SECONDS = 5


class Catalog:
    """Follows what the workspace publishes. Requests read `indexes` while one thread refreshes."""

    def __init__(self, workspace: Workspace, scheduler: str | None) -> None:
        self.indexes: dict[str, core.Index] = {}
        self._workspace, self._scheduler = workspace, scheduler
        self._published: dict[str, Snapshot] = {}
        self._loaded: dict[str, Snapshot] = {}
        self._retry_at = 0.0

    def find(self, name: str) -> core.Index:
        index = self.indexes.get(name)
        if index is not None:
            return index
        if name in self._published:
            raise UnavailableError(f'The index "{name}" is not loaded yet. Try again shortly.')
        raise UnknownIndexError(
            f'No index is named "{name[:100]}". /v1/indexes lists those served.'
        )

    def refresh(self) -> None:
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
            index = snapshot.open(snapshot.path.name, self._scheduler)
            core.warm(index)
        except core.PapilioError as error:
            # A snapshot that was replaced before this worker reached it is no fault.
            if self._workspace.published().get(name) == snapshot:
                log.error("index refused", index=name, reason=str(error))
                self._workspace.metrics.reload_failures.labels(name).inc()
            return
        self.indexes, self._loaded[name] = self.indexes | {name: index}, snapshot
        log.info("index loaded", index=name, identity=index.identity)
