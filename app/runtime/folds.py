"""Deciding when a journal is folded, and folding it in a process of its own.

A fold is due once the pending rows have cost queries as much as the last fold took. As with renting
skis, that spends at most twice what the best choice in hindsight would. Waiting counts a little
too, so that the journal of a quiet index also empties.
"""

import multiprocessing
import os
import signal
import time
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path

import core
from app.runtime.ending import unwinding_on, when_orphaned
from app.runtime.feeds import Server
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


class Folds:
    """Runs one fold at a time."""

    def __init__(self, server: Server) -> None:
        self._publisher, self._settings = server.publisher, server.settings
        self._workspace, self._metrics = server.workspace, server.workspace.metrics
        self._accounts: dict[str, _Account] = {}
        self._running: _Fold | None = None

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
            self._running = _Fold(name, files[name].path, self._settings.retain)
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

    def _finish(self, fold: "_Fold") -> None:
        name, account, now = fold.name, self._accounts[fold.name], time.monotonic()
        outcome = fold.outcome()
        if isinstance(outcome, str):
            wait = RETRY_SECONDS * 2 ** min(account.failures, 20)
            account.retry_at = now + min(wait, LONGEST_RETRY_SECONDS)
            account.failures += 1
            log.error("fold failed", index=name, reason=outcome)
            self._metrics.fold_failures.labels(name).inc()
            return
        self._publisher.renew(name)
        seconds = time.monotonic() - fold.began
        self._accounts[name] = _Account(seconds, self._workspace.expenses()[name])
        self._metrics.folds.labels(name).inc()
        file = self._publisher.files.get(name)
        held = file and file.file.metadata["events"]
        log.info("fold finished", index=name, rows=outcome, events=held, seconds=round(seconds, 2))


class _Fold:
    def __init__(self, name: str, path: Path, retain: str | None) -> None:
        context = multiprocessing.get_context("spawn")
        self.name, self.began = name, time.monotonic()
        self._answer, answering = context.Pipe(duplex=False)
        self.process = context.Process(target=_fold, args=(path, retain, answering), daemon=True)
        with answering:
            self.process.start()

    def outcome(self) -> int | str:
        """Return the rows that were folded, or why none were."""
        with self._answer:
            try:
                return self._answer.recv()
            except (EOFError, OSError):
                code = self.process.exitcode
                return f"Its process ended with code {code}. It may have run out of memory."


def _fold(path: Path, retain: str | None, answer: Connection) -> None:
    # Ctrl-C reaches the whole group. The server then ends this process, which clears its draft.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    when_orphaned(lambda: os._exit(1))
    with suppress(AttributeError, OSError):
        os.nice(5)
    with unwinding_on(signal.SIGTERM):
        try:
            threads = max(core.available_cores() // 2, 1)
            answer.send(core.fold(path, retain=retain, threads=threads))
        except core.BudgetError as error:
            answer.send(f"{error} Run papilio fold with a larger --memory, or give --retain.")
        except core.PapilioError as error:
            answer.send(str(error))
