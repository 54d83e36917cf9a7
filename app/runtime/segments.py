"""`papilio serve EDGES --by COLUMN`: the segments that a server builds for itself."""

import json
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

import core
from app.runtime.feeds import Feed, Server, kept_path
from app.runtime.logs import log
from app.runtime.sources import index_name, indexes_in

_ORIGIN = ".origin"  # a file in the folder, which says what that was built from


class SegmentedFiles(Feed):
    """Edge files that are one log. Segments that take rows are kept in `orders.csv.segments`."""

    def __init__(
        self, sources: list[Path], flags: dict[str, Any], build: Callable[[list[Path], Path], None]
    ) -> None:
        self._sources, self._flags, self._fill = sources, flags, build

    def start(self, server: Server) -> None:
        kept, folder = kept_path(self._sources[0], ".segments"), None
        if kept.is_dir() and any(map(_has_appended, indexes_in(kept))):
            folder = self._as_left(kept, server.settings.writable)
        elif server.settings.writable:
            kept.parent.mkdir(parents=True, exist_ok=True)
            origin = self._origin()
            self._fill(self._sources, folder := kept)
            (kept / _ORIGIN).write_text(origin)
        if folder is None:
            self._fill(self._sources, folder := server.workspace.folder / "built" / "segments")
        else:
            log.info("rows are kept", folder=str(folder))
        served = server.workspace.published()
        paths = {index_name(path): path for path in indexes_in(folder)}
        for name in paths.keys() & served.keys():
            raise core.SettingsError(
                f'A segment and another index would both be named "{name}". Rename that one.'
            )
        with server.publisher.at_once():
            for name, path in paths.items():
                server.publisher.add(name, path)

    def _as_left(self, kept: Path, is_writable: bool) -> Path | None:
        """Return the segments of an earlier run, which took rows, if they are of the same log."""
        if (kept / _ORIGIN).exists() and (kept / _ORIGIN).read_text() == self._origin():
            return kept
        cause = (
            f"{kept} holds rows that earlier runs took, and the edge files or the flags have "
            "changed since. Serve that folder and give it the new rows with papilio append, or "
            "save its rows with papilio export and delete it."
        )
        if is_writable:
            raise core.SettingsError(cause)
        log.warning(f"Only the edge files are served. {cause}")
        return None

    def _origin(self) -> str:
        statuses = [source.stat() for source in self._sources if source.is_file()]
        versions = [[status.st_size, status.st_mtime_ns] for status in statuses]
        return json.dumps([versions, self._flags], sort_keys=True)


def _has_appended(path: Path) -> bool:
    with closing(core.LiveFile(path)) as file:
        return file.has_appended()
