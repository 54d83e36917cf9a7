"""Deciding when a journal is folded.

A fold is due once the pending rows have cost queries as much as the last fold took. As with renting
skis, that spends at most twice what the best choice in hindsight would. Waiting counts a little
too, so that the journal of a quiet index also empties.
"""

import time
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import core
from app.runtime.feeds import Server
from app.runtime.folding import Folding
from app.runtime.logs import log
from core import costs

RETRY_SECONDS, LONGEST_RETRY_SECONDS = 2.0, 600.0

# The share of its time that a server with no queries spends on folds.
_IDLE_SHARE = 0.01


@dataclass
class _Account:
    fold_seconds: float
    paid: float = 0.0  # the queries' cost when the last fold ended
    waiting_since: float | None = None
    failures: int = 0
    retry_at: float = 0.0
    first: object = None  # the journal's first mark


class Folds:
    """Runs one fold at a time."""

    def __init__(self, server: Server) -> None:
        self._publisher, self._settings = server.publisher, server.settings
        self._workspace, self._metrics = server.workspace, server.workspace.metrics
        self._accounts: dict[str, _Account] = {}
        self._running: Folding | None = None

    def poll(self) -> None:
        if self._running and not self._running.process.is_alive():
            ended, self._running = self._running, None
            self._finish(ended)
        files = self._publisher.files
        pending = {name: self._survey(name, file) for name, file in files.items()}
        for name in self._accounts.keys() - files.keys():
            self._metrics.journal_rows.labels(name).set(0)
            self._metrics.journal_bytes.labels(name).set(0)
        if self._running or not any(pending.values()):
            return
        costs = self._workspace.expenses()
        urgency, name = max((self._urgency(n, rows, costs[n]), n) for n, rows in pending.items())
        if urgency >= 1:
            work = partial(core.fold, files[name].path, retain=self._settings.retain, wait=True)
            self._running = Folding(name, work, self._settings.log_format)
            log.info("fold started", index=name, rows=pending[name], pid=self._running.process.pid)

    def close(self) -> None:
        if self._running:
            self._running.process.terminate()
            self._running.process.join(2)
            self._running.process.kill()

    def _survey(self, name: str, file: core.LiveFile) -> int:
        if name not in self._accounts:
            events = file.file.metadata["events"]
            self._accounts[name] = _Account(costs.FOLD_SETUP + events * costs.FOLD_EVENT)
        account, rows = self._accounts[name], 0
        with suppress(core.IndexFileError):  # Requests report that, and other indexes go on.
            rows, size = file.journal.pending(), file.journal.size()
            if account.first != (first := file.journal.first()):
                account.first = first
                self._publisher.renew(name)  # Another process has folded, deleted or restored.
            if size or self._settings.writable:
                self._metrics.journal_rows.labels(name).set(rows)
                self._metrics.journal_bytes.labels(name).set(size)
                self._metrics.fold_failures.labels(name).inc(0)
        account.waiting_since = (account.waiting_since or time.monotonic()) if rows else None
        return rows

    def _urgency(self, name: str, rows: int, cost: float) -> float:
        """Return 1 or more if a fold is due."""
        account, now = self._accounts[name], time.monotonic()
        if account.waiting_since is None or now < account.retry_at:
            return 0.0
        spent = cost - account.paid + (now - account.waiting_since) * _IDLE_SHARE
        return max(spent / account.fold_seconds, 2 * rows / self._settings.max_pending)

    def _finish(self, fold: Folding) -> None:
        name, account, now = fold.name, self._accounts[fold.name], time.monotonic()
        try:
            rows, warnings = fold.outcome()
        except core.PapilioError as error:
            wait = RETRY_SECONDS * 2 ** min(account.failures, 20)
            account.retry_at = now + min(wait, LONGEST_RETRY_SECONDS)
            account.failures += 1
            log.error("fold failed", index=name, reason=str(error))
            self._metrics.fold_failures.labels(name).inc()
            return
        self._publisher.renew(name)
        seconds = time.monotonic() - fold.began
        self._accounts[name] = _Account(seconds, self._workspace.expenses()[name])
        self._metrics.folds.labels(name).inc()
        self._metrics.overdue.labels(name).set(any("--drop-most" in each for each in warnings))
        file = self._publisher.files.get(name)
        held = file and file.file.metadata["events"]
        log.info("fold finished", index=name, rows=rows, events=held, seconds=round(seconds, 2))
