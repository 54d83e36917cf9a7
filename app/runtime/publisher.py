"""The one place that reads the operator's files: it copies, verifies and publishes them.

Files are polled, which costs a `stat` each and works on network and container mounts, where change
notifications do not. A changed file is taken once two polls agree, so rarely in mid-copy; one that
is taken in mid-copy fails its checksums, and is tried again.
"""

import math
import shutil
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

import core
from app.runtime.logs import log
from app.runtime.sources import Sources, index_name, indexes_in
from app.runtime.workspace import Snapshot, Workspace

RETRY_SECONDS = 60


class Version(NamedTuple):
    """A file as it stood at one poll. `cp -p` can restore every field but the last."""

    path: Path
    inode: int = 0
    size: int = -1
    modified: int = 0
    changed: int = 0


class Publisher:
    def __init__(self, sources: Sources, workspace: Workspace, scheduler: str | None) -> None:
        self._sources, self._workspace, self._scheduler = sources, workspace, scheduler
        self.files: dict[str, core.LiveFile] = {}  # the published indexes that take new rows
        self._lock = threading.Lock()
        self._retired: list[Snapshot] = []
        self._listings: dict[Path, list[Path]] = {}
        self._snapshots: dict[str, Snapshot] = {}
        self._identities: dict[str, tuple[str, Path]] = {}
        self._built: set[str] = set()
        self._added: dict[str, Path] = {}
        self._seen: dict[str, Version] = {}
        self._handled: dict[str, Version] = {}
        self._retry_at: dict[str, float] = {}
        self._is_gathering = False
        workspace.publish({})

    def build(self, name: str, builder: Callable[[Path], core.Index]) -> None:
        """Publish an index that is built straight into the workspace, and never reloaded."""
        path = self._workspace.new_snapshot(Path(f"{name}.gsi")).path
        self._publish(name, Snapshot(path, path), builder(path))
        self._built.add(name)

    def add(self, name: str, path: Path) -> None:
        """Publish one more file, and follow it from now on."""
        with self._lock:
            version = _version(path)
            self._take(name, path)
            self._added[name], self._seen[name], self._handled[name] = path, version, version

    def renew(self, name: str) -> None:
        """Take up a file at once, where it is known to be complete."""
        with self._lock:
            if name in self._handled:
                self._seen[name] = _version(self._handled[name].path)
                if self._seen[name] != self._handled[name]:
                    self._reload(name, self._seen[name])

    def load(self, *, has_others: bool = False) -> None:
        """Publish the files as they stand. A bad one in a folder is fatal if nothing is left."""
        self._seen = self._survey()
        self._handled, refusals = dict(self._seen), []
        with self.at_once():
            for name, version in self._seen.items():
                try:
                    self._take(name, version.path)
                except core.PapilioError as error:
                    if version.path in self._sources.index_files:
                        raise
                    refusals.append((name, error))
        if refusals and not (self._snapshots or has_others):
            raise refusals[0][1]
        for name, refusal in refusals:
            self._refuse(name, refusal)

    @contextmanager
    def at_once(self) -> Iterator[None]:
        """Write the catalog once for all that the block adds. It is for the server's start."""
        self._is_gathering = True
        try:
            yield
        finally:
            self._is_gathering = False
        self._set(self._snapshots)

    def poll(self) -> None:
        """Follow each file that has changed, appeared or gone, and has since stood still."""
        with self._lock:
            self._poll()
            self._clear_retired()

    def close(self) -> None:
        """Let go of the journals. The last process to do so leaves each as a single file."""
        for file in self.files.values():
            file.close()

    def _poll(self) -> None:
        before, self._seen = self._seen, self._survey()
        for name in sorted(self._seen.keys() | self._handled.keys()):
            version = self._seen.get(name)
            is_due = time.monotonic() > self._retry_at.get(name, math.inf)
            if version != before.get(name) or (version == self._handled.get(name) and not is_due):
                continue
            self._retry_at.pop(name, None)
            if version is None:
                self._withdraw(name)
            else:
                self._reload(name, version)

    def _reload(self, name: str, version: Version) -> None:
        self._handled[name] = version
        try:
            if self._take(name, version.path):
                self._workspace.metrics.reloads.labels(name).inc()
        except Exception as error:  # Whatever the cause, the served index is now stale.
            self._refuse(name, error)

    def _survey(self) -> dict[str, Version]:
        for folder in self._sources.folders:
            try:
                self._listings[folder] = indexes_in(folder)
            except OSError:  # A folder that cannot be listed for now has not lost its files.
                self._listings.setdefault(folder, [])
        versions: dict[str, Version] = {}
        for paths in (self._sources.index_files, *self._listings.values()):
            for path in paths:
                name = index_name(path)
                holder = self._handled.get(name)
                # A newcomer in another folder cannot take a name that is in use.
                if name not in versions or (holder and holder.path == path):
                    versions[name] = _version(path)
        versions |= {name: _version(path) for name, path in self._added.items()}
        return {name: version for name, version in versions.items() if name not in self._built}

    def _take(self, name: str, path: Path) -> bool:
        """Publish a verified copy of the file. Return whether its contents are new."""
        snapshot = self._workspace.new_snapshot(path)
        try:
            _copy(path, snapshot.path)
            if self._scheduler is None:
                for shard in core.shard_files(snapshot.path, name=str(path)):
                    _copy(snapshot.original.parent / shard, snapshot.path.parent / shard)
            index = snapshot.open(str(path), self._scheduler)
            is_new = (index.identity, snapshot.original) != self._identities.get(name)
            if is_new:
                self._publish(name, snapshot, index)
            self._workspace.metrics.stale.labels(name).set(0)
            return is_new
        finally:
            if self._snapshots.get(name) != snapshot:
                self._workspace.discard(snapshot)

    def _publish(self, name: str, snapshot: Snapshot, index: core.Index) -> None:
        core.warm(index, wait=False)  # Kernels compile here once, for every worker.
        file = core.LiveFile(snapshot.original, index)
        with closing(core.LiveFile(snapshot.original, index)) as trial:
            trial.settle(before=self.files[name].file if name in self.files else None)
            trial.current()  # A damaged journal is refused here, and not by each worker.
        self._set(self._snapshots | {name: snapshot})
        self._identities[name] = index.identity, snapshot.original
        self._set_file(
            name, file if file.takes_rows and snapshot.path != snapshot.original else None
        )

    def _set_file(self, name: str, file: core.LiveFile | None) -> None:
        """Other threads read `files`, so it is replaced and never changed."""
        others = {other: kept for other, kept in self.files.items() if other != name}
        self.files = others if file is None else others | {name: file}

    def _withdraw(self, name: str) -> None:
        self._set({other: path for other, path in self._snapshots.items() if other != name})
        self._identities.pop(name, None)
        self._set_file(name, None)
        del self._handled[name]
        self._workspace.metrics.stale.labels(name).set(0)
        log.info("index withdrawn", index=name)

    def _set(self, snapshots: dict[str, Snapshot]) -> None:
        if not self._is_gathering:
            self._workspace.publish(snapshots)
        self._retired += set(self._snapshots.values()) - set(snapshots.values())
        self._snapshots = snapshots
        self._clear_retired()

    def _clear_retired(self) -> None:
        for old in self._retired:
            self._workspace.discard(old)
        self._retired = [old for old in self._retired if old.path.exists()]

    def _refuse(self, name: str, error: Exception) -> None:
        # The cause may pass with the file unchanged: a full disk, or shards still on their way.
        self._retry_at[name] = time.monotonic() + RETRY_SECONDS
        kept = name in self._snapshots
        log.error("index refused", index=name, reason=str(error), still_serving_previous=kept)
        self._workspace.metrics.reload_failures.labels(name).inc()
        self._workspace.metrics.stale.labels(name).set(1)


def _version(path: Path) -> Version:
    try:
        status = path.stat()
    except OSError:
        return Version(path)
    return Version(path, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)


def _copy(path: Path, snapshot: Path) -> None:
    try:
        snapshot.parent.mkdir(exist_ok=True)
        shutil.copyfile(path, snapshot)
    except OSError as error:
        raise core.IndexFileError(
            f"Cannot copy {path} to the cache: {error.strerror or error}. "
            "The file must be readable, and PAPILIO_CACHE must have room for it."
        ) from None
