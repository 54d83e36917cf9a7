"""What one worker process holds: its indexes, lanes, result cache and metrics."""

import signal
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress

from cachetools import LRUCache

import core
from app.runtime.catalog import Catalog
from app.runtime.ending import when_orphaned
from app.runtime.lanes import Lanes, Reply
from app.runtime.logs import log
from app.runtime.repeating import repeating
from app.runtime.workspace import Workspace
from app.settings import Settings

FOLLOW_SECONDS = 0.1
ENTRY_BYTES = 400  # What the cache spends on an entry, beside the reply itself.


class Worker:
    def __init__(self, settings: Settings, workspace: Workspace) -> None:
        self.settings, self.metrics = settings, workspace.metrics
        core.set_standing_memory(settings.standing_memory)
        self.catalog = Catalog(workspace, settings)
        self.catalog.refresh()
        self.lanes = Lanes(settings, self.metrics)
        self._results = LRUCache[bytes, Reply](
            settings.result_cache, lambda reply: len(reply.body) + ENTRY_BYTES
        )

    def recall(self, tag: bytes) -> Reply | None:
        """Return the cached reply with this ETag, which covers the index's identity."""
        reply = self._results.get(tag)
        if reply:
            self.metrics.cache_hits.inc()
        return reply

    def remember(self, tag: bytes, reply: Reply) -> None:
        with suppress(ValueError):  # It is larger than the whole cache.
            self._results[tag] = reply

    @contextmanager
    def running(self) -> Iterator[None]:
        when_orphaned(lambda: signal.raise_signal(signal.SIGTERM))  # That frees the port.
        with (
            closing(self.catalog),
            repeating(self.catalog.refresh, FOLLOW_SECONDS),
            repeating(self.metrics.write_requests, FOLLOW_SECONDS),
            self.metrics.workers.track_inprogress(),
        ):
            log.info("worker ready", threads=self.settings.worker_threads)
            yield
        self.metrics.write_requests()
        log.info("worker stopped")
