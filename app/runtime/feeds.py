"""The indexes that a server builds for itself, and the rows that go on coming to them."""

import os
import time
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import xxhash

import core
from app.runtime.logs import log
from app.runtime.publisher import Publisher
from app.runtime.workspace import Workspace
from app.settings import Settings

_BUSY = 1000  # The demo's shop then sells something every other second.
_LEFT_OUT = (
    "the edge file alone is served: rows that earlier runs took are left out, and deleted ones are "
    "back. Serve this file instead, or give --writable or --follow again"
)
_OWN_FLAGS = "the reading and building flags are ignored: this index was built by hand or restored"


class Server(NamedTuple):
    """The server that a feed belongs to."""

    settings: Settings
    workspace: Workspace
    publisher: Publisher


class Recipe(NamedTuple):
    """How an edge file becomes an index."""

    flags: dict[str, Any]
    build: Callable[..., core.Index]  # takes the edge file, the index file and `allow_empty`


class Feed:
    """Publishes one index at the start, and is then polled for more rows."""

    def __init__(self, name: str, build: Callable[[Path], core.Index]) -> None:
        self.name, self._build = name, build

    def start(self, server: Server) -> None:
        server.publisher.build(self.name, self._build)

    def poll(self, server: Server) -> None:
        pass

    def close(self) -> None:
        pass


class Demo(Feed):
    """The example shop. Any rows that it takes last only as long as the server."""

    def __init__(
        self, name: str, build: Callable[[Path, int | None], core.Index], trades: bool
    ) -> None:
        self._until = int(time.time()) if trades else None
        super().__init__(name, lambda path: build(path, self._until))

    def start(self, server: Server) -> None:
        if self._until is None and not server.settings.writable:
            return super().start(server)
        path = server.workspace.folder / "built" / f"{self.name}.gsi"
        self._build(path)
        return server.publisher.add(self.name, path)

    def poll(self, server: Server) -> None:
        now = int(time.time())
        if self._until is not None and now > self._until:
            sales = core.shop_sales(max(self._until, now - 3600), now, busy=_BUSY)
            server.publisher.files[self.name].append(lambda reader: reader.events(sales))
            server.workspace.metrics.appended.labels(self.name).inc(len(sales))
            self._until = now


class EdgeFile(Feed):
    """An edge file whose index takes rows, and so outlasts the server: `orders.csv.gsi`."""

    def __init__(self, name: str, source: Path, recipe: Recipe) -> None:
        self.name, self.source, self.recipe = name, source, recipe
        self.path = kept_path(source)
        self.path.parent.mkdir(parents=True, exist_ok=True)

    def start(self, server: Server) -> None:
        version = _version(self.source)
        kept = kept_index(self.path) if self.path.exists() else None
        if kept is None or (kept.flags is not None and not kept.has_changed):
            self.recipe.build(self.source, self.path, allow_empty=True)
            file = self.publish(server, is_new=True)
        else:
            file = self.publish(server, is_new=False)
            # Whoever built an index after the file's last change has chosen which rows it holds.
            is_by_hand = not kept.has_changed and kept.version is None
            is_chosen = is_by_hand and self.path.stat().st_mtime_ns > version[1]
            if kept.version != version and not is_chosen:
                batch = file.append(lambda reader: reader.files(self.source), rereads=True)
                for warning in batch.warnings:
                    log.warning(warning, index=self.name)
        file.note(version=version)

    def publish(self, server: Server, *, is_new: bool) -> core.LiveFile:
        server.publisher.add(self.name, self.path)
        if self.name not in server.publisher.files:
            raise core.SettingsError(
                f"{self.path} was built with --counts-only or --shards, and takes no rows. Build "
                "it again without, or move it away."
            )
        file, flags = server.publisher.files[self.name], noted(self.recipe.flags)
        if is_new:
            file.note(flags=flags)
        elif self._settles_dates(file):  # Rows were left out for want of it, so all are read again.
            order = self.recipe.flags["time_format"]
            file.note(flags=flags, date_order=order, followed={"at": [], "since": time.time()})
        elif self.recipe.flags and file.journal.note("flags") is None:
            log.warning(_OWN_FLAGS, index=self.name, file=str(self.path))
        elif self.recipe.flags and file.journal.note("flags") != flags:
            raise core.SettingsError(
                f"{self.path} holds the rows of earlier runs, and was built with other flags. "
                "Give those or none, or save its rows with papilio export and delete it."
            )
        log.info("rows are kept", index=self.name, file=str(self.path), from_earlier_run=not is_new)
        return file

    def _settles_dates(self, file: core.LiveFile) -> bool:
        """Say whether the flags only add an order of day and month, which the index still lacks."""
        others = dict(self.recipe.flags)
        return (
            str(others.pop("time_format", "")).endswith("-first")
            and file.journal.note("flags") == noted(others)
            and not file.reader().rules.time_format
        )


class ReadOnlyEdgeFile(Feed):
    """An edge file that takes no rows now. An earlier run may have taken some."""

    def __init__(self, name: str, source: Path, recipe: Recipe) -> None:
        super().__init__(name, partial(recipe.build, source))
        self._source, self._flags = source, recipe.flags

    def start(self, server: Server) -> None:
        path = kept_path(self._source)
        try:
            kept = kept_index(path) if self._source.is_file() and path.exists() else None
        except core.PapilioError as error:
            kept = None
            log.warning(_LEFT_OUT, index=self.name, file=str(path), reason=str(error))
        if kept and kept.has_changed:
            is_current = kept.version == _version(self._source)
            if is_current and (not self._flags or kept.flags == noted(self._flags)):
                log.info("serving the rows of earlier runs too", index=self.name, file=str(path))
                return server.publisher.add(self.name, path)
            log.warning(_LEFT_OUT, index=self.name, file=str(path))
        return super().start(server)


class KeptIndex(NamedTuple):
    """What is known of the index beside an edge file. A build by hand clears the notes."""

    is_empty: bool
    has_changed: bool  # whether it took rows, or was written again by a fold
    flags: str | None  # of the server that built it, if one did
    version: list[int] | None  # of the edge file, when all of it was last read


def kept_index(path: Path) -> KeptIndex:
    with closing(core.LiveFile(path)) as file:
        has_changed = file.has_appended() or "mark" in file.file.provenance
        notes = map(file.journal.note, ("flags", "version")) if file.has_journal() else (None, None)
        return KeptIndex(file.file.is_empty, has_changed, *notes)


def noted(flags: dict[str, Any]) -> str:
    return repr(sorted(flags.items()))


def _version(source: Path) -> list[int]:
    status = source.stat()
    return [status.st_size, status.st_mtime_ns]


def kept_path(source: Path, suffix: str = ".gsi") -> Path:
    """Return a place beside the edge file or, if its folder is read-only, in the cache."""
    beside = source.absolute().with_name(source.name + suffix)
    cached = core.cache_folder() / "kept" / xxhash.xxh3_64_hexdigest(bytes(beside)) / beside.name
    return beside if not cached.exists() and os.access(beside.parent, os.W_OK) else cached
