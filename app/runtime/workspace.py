"""One server's private folder in the cache, through which its processes share the indexes.

    serving/RUN.lock            held while the server lives, so that leftovers can be told apart
    serving/RUN/catalog.json    for each name, the snapshot to serve
    serving/RUN/snapshots/N/    a private copy of an index and its shards, never written again
    serving/RUN/built/          indexes that last only as long as the server
    serving/RUN/expenses/       what pending rows have cost each worker, by which folds are timed
    serving/RUN/metrics/        each process's counters

Workers map the snapshots and never the operator's files, where a `cp` would change the pages under
a running kernel. All workers map the same snapshot, so memory holds it once.
"""

import json
import os
import secrets
import shutil
import tempfile
import time
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from filelock import FileLock

import core
from app.runtime.metrics import Metrics
from core.store.copies import copy_prefix, serving_folder


class Snapshot(NamedTuple):
    """A private copy of an index, and its original, beside which lie the journal and the shards."""

    path: Path
    original: Path

    def open(self, name: str, scheduler: str | None) -> core.Index:
        folder = (self.original if scheduler else self.path).parent
        return core.open_index(self.path, name=name, scheduler=scheduler, shard_folder=folder)


@dataclass(frozen=True)
class Workspace:
    folder: Path

    @cached_property
    def metrics(self) -> Metrics:
        return Metrics(self.folder / "metrics")

    def __reduce__(self) -> tuple[type, tuple[Path]]:
        return Workspace, (self.folder,)  # A worker opens metrics of its own.

    def new_snapshot(self, original: Path) -> Snapshot:
        """Return a place in a new folder, for a copy of this file to be written to."""
        folder = Path(tempfile.mkdtemp(prefix=copy_prefix(original), dir=self.folder / "snapshots"))
        return Snapshot(folder / original.name, original.resolve())

    def discard(self, snapshot: Snapshot) -> None:
        """Delete a snapshot. Requests under way keep its pages until they end.

        Windows cannot delete it while they do, so the caller tries again while it is still there.
        """
        shutil.rmtree(snapshot.path.parent, ignore_errors=True)

    def publish(self, snapshots: Mapping[str, Snapshot]) -> None:
        _write(self.folder / "catalog.json", snapshots)

    def published(self) -> dict[str, Snapshot]:
        catalog = _read(self.folder / "catalog.json")
        return {name: Snapshot(*map(Path, paths)) for name, paths in catalog.items()}

    def add_expense(self, name: str, seconds: float) -> None:
        """Note what an index's pending rows have cost this process's queries."""
        self.metrics.journal_seconds.labels(name).inc(seconds)
        path = self.folder / "expenses" / f"{os.getpid()}.json"
        with suppress(OSError):  # On a full disk, waiting and --max-pending still bring folds.
            spent = _read(path) if path.exists() else {}
            _write(path, spent | {name: spent.get(name, 0.0) + seconds})

    def expenses(self) -> Counter[str]:
        """Return those seconds by index, summed over all workers, living or dead."""
        return sum(map(Counter, map(_read, self.folder.glob("expenses/*.json"))), Counter())


def _write(path: Path, value: object) -> None:
    draft = path.with_suffix(".draft")
    draft.write_text(json.dumps(value, default=str))
    core.replace_file(draft, path)


def _read(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes())
    except PermissionError:  # On Windows, for the moment in which it is replaced.
        time.sleep(0.05)
        return json.loads(path.read_bytes())


@contextmanager
def new_workspace() -> Iterator[Workspace]:
    """Yield an empty workspace, and delete it afterwards."""
    home = serving_folder()
    folder = home / secrets.token_hex(8)
    with ExitStack() as stack:
        try:
            home.mkdir(parents=True, exist_ok=True)
            for lock in home.glob("*.lock"):
                with suppress(OSError), FileLock(lock, timeout=0):  # A timeout is an OSError.
                    _remove(lock.with_suffix(""))
            stack.enter_context(FileLock(folder.with_suffix(".lock")))
            stack.callback(_remove, folder)
            folder.mkdir(mode=0o700)
            for part in ("snapshots", "built", "expenses", "metrics"):
                (folder / part).mkdir()
        except OSError as error:
            raise core.SettingsError(
                f"Cannot write to {home}: {error.strerror}. Set PAPILIO_CACHE to a writable folder."
            ) from None
        yield Workspace(folder)


def _remove(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    folder.with_suffix(".lock").unlink(missing_ok=True)
