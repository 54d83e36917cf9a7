"""A fold or a delete in a process of its own, whose memory and faults stay out of the server's."""

import multiprocessing
import os
import signal
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import NamedTuple

import core
from app.problems import UnavailableError
from app.runtime.ending import unwinding_on, when_orphaned
from app.runtime.logs import configure_logging, log
from app.settings import LogFormat


class Outcome(NamedTuple):
    rows: int
    warnings: list[str]


class Folding:
    """Starts `work`, which takes `threads` and `progress`, and returns a number of rows."""

    def __init__(
        self, name: str, work: Callable[..., int], format: LogFormat, *, logs_stages: bool = False
    ) -> None:
        context, progress = multiprocessing.get_context("spawn"), _Logged(name, logs_stages)
        self.name, self.began = name, time.monotonic()
        self._answer, answering = context.Pipe(duplex=False)
        arguments = work, progress, format, answering
        self.process = context.Process(target=_run, args=arguments, daemon=True)
        with answering:
            self.process.start()

    def outcome(self) -> Outcome:
        """Wait for the work to end, and raise any error that it met."""
        with self._answer:
            try:
                answer = self._answer.recv()
            except (EOFError, OSError):
                answer = None
        self.process.join()
        if isinstance(answer, Outcome):
            return answer
        raise answer or UnavailableError(
            f"Its process ended with code {self.process.exitcode}. It may have run out of memory."
        )


class _Logged(core.Progress):
    def __init__(self, name: str, logs_stages: bool) -> None:
        self._name, self._logs_stages = name, logs_stages
        self.warnings: list[str] = []

    def note(self, message: str) -> None:
        log.info(message, index=self._name)

    def warn(self, message: str) -> None:
        log.warning(message, index=self._name)
        self.warnings.append(message)

    def begin(self, stage: str, total: float | None = None) -> None:
        if self._logs_stages:
            self.note(f"{stage[:1].upper()}{stage[1:]}...")


def _run(
    work: Callable[..., int], progress: _Logged, format: LogFormat, answer: Connection
) -> None:
    # Ctrl-C reaches the whole group. The server then ends this process, which clears its draft.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    when_orphaned(lambda: os._exit(1))
    configure_logging(format)
    with suppress(AttributeError, OSError):
        os.nice(5)
    with unwinding_on(signal.SIGTERM), core.Asking() as asking:
        try:
            rows = work(threads=max(core.available_cores() // 2, 1), progress=progress)
            answer.send(Outcome(rows, asking.warnings + progress.warnings))
        except core.BudgetError as error:
            remedy = "Run papilio fold with a larger --memory, or give --retain."
            answer.send(core.BudgetError(f"{error} {remedy}"))
        except core.PapilioError as error:
            answer.send(error)
