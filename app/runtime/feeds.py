"""The indexes that a server builds for itself, and the rows that go on coming to them."""

import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import xxhash

import core
from app.runtime.logs import log
from app.runtime.publisher import Publisher
from app.runtime.workspace import Workspace
from app.settings import Settings

_BUSY = 1000  # The demo's shop then sells something every other second.


class Server(NamedTuple):
    """The server that a feed belongs to."""

    settings: Settings
    workspace: Workspace
    publisher: Publisher


class Recipe(NamedTuple):
    """How an edge file becomes an index."""

    flags: dict[str, Any]
    build: Callable[[Path, Path], core.Index]  # from the edge file, to the index file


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
        self.path = _index_path(source)

    def start(self, server: Server) -> None:
        status = self.source.stat()
        version = [status.st_size, status.st_mtime_ns]
        if not self.path.exists() or not core.LiveFile(self.path).has_appended():
            self.recipe.build(self.source, self.path)
            file = self.publish(server, is_new=True)
        elif (file := self.publish(server, is_new=False)).journal.note("version") != version:
            for warning in file.append(lambda reader: reader.files(self.source)).warnings:
                log.warning(warning, index=self.name)
        file.note(version=version)

    def publish(self, server: Server, *, is_new: bool) -> core.LiveFile:
        server.publisher.add(self.name, self.path)
        file, flags = server.publisher.files[self.name], repr(sorted(self.recipe.flags.items()))
        if is_new:
            file.note(flags=flags)
        elif self._settles_dates(file):  # Rows were left out for want of it, so all are read again.
            order = self.recipe.flags["time_format"]
            file.note(flags=flags, date_order=order, followed={"at": [], "since": time.time()})
        elif self.recipe.flags and file.journal.note("flags") not in (None, flags):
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
            and file.journal.note("flags") == repr(sorted(others.items()))
            and not file.reader().rules.time_format
        )


def _index_path(source: Path) -> Path:
    """Return a place beside the edge file or, if its folder is read-only, in the cache."""
    beside = source.absolute().with_name(f"{source.name}.gsi")
    cached = core.cache_folder() / "kept" / xxhash.xxh3_64_hexdigest(bytes(beside)) / beside.name
    if not cached.exists() and os.access(beside.parent, os.W_OK):
        return beside
    cached.parent.mkdir(parents=True, exist_ok=True)
    return cached
