"""Reading a growing file from where the last reading stopped, and finding it again once rotated."""

import gzip
import os
import re
import time
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import xxhash

READ_FAULTS = (OSError, EOFError, zlib.error)

_CHUNK_BYTES, _OPENING_BYTES = 1 << 20, 1 << 16
# A position is recognised by the file's first bytes and by those just before it.
_FINGERPRINT_BYTES = 1024


class Position(NamedTuple):
    offset: int = 0
    line: int = 1
    fingerprint: str = ""
    inode: int = 0
    header: str = ""  # the last one, if the file has had another since its first


class Lines(NamedTuple):
    text: bytes
    opening: bytes  # how the file begins, or its latest header
    end: Position


class TruncatedError(Exception):
    """The file no longer holds what was read from it."""


class Tail:
    """An open file, which stays readable when it is renamed or deleted."""

    def __init__(self, path: Path) -> None:
        self.path, self._raw = path, path.open("rb", buffering=0)
        self._file = gzip.GzipFile(fileobj=self._raw) if path.suffix == ".gz" else self._raw
        self.position = Position(inode=self.status().st_ino)
        self._exhausted_at: tuple[int, int] | None = None
        self._changed = time.monotonic()

    def close(self) -> None:
        self._raw.close()

    def status(self) -> os.stat_result:
        return os.fstat(self._raw.fileno())

    def quiet_seconds(self) -> float:
        return time.monotonic() - self._changed

    def resume(self, positions: Iterable[Position]) -> Position | None:
        """Go to the farthest of the positions that this file continues, and return that."""
        for position in sorted(positions, reverse=True):
            size = min(position.offset, _FINGERPRINT_BYTES)
            first, last = self._read(0, size), self._read(position.offset - size, size)
            if position.fingerprint == _fingerprint(first, last):
                self.position = position._replace(inode=self.position.inode)
                return position
        return None

    def contents(self) -> bytes:
        self._file.seek(0)
        return self._file.read() or b""

    def position_after(self, beginning: bytes) -> Position:
        fingerprint = _fingerprint(beginning[:_FINGERPRINT_BYTES], beginning[-_FINGERPRINT_BYTES:])
        return Position(len(beginning), _lines_in(beginning) + 1, fingerprint, self.position.inode)

    def next_lines(self, whole: Callable[[bytes], int], *, is_final: bool) -> Lines | None:
        """Return the next complete lines. In a final file, the last needs no line break."""
        status, (offset, line, fingerprint, inode, header) = self.status(), self.position
        version = status.st_size, status.st_mtime_ns
        if version == self._exhausted_at and not is_final:
            return None
        before, size = min(offset, _FINGERPRINT_BYTES), _CHUNK_BYTES
        opening = self._read(0, _OPENING_BYTES)
        # One read gives both the fingerprint and the rows, so no truncation can come between them.
        while len(data := self._read(offset - before, before + size)) == before + size:
            if whole(data[before:]):
                break
            size *= 2
        if fingerprint != _fingerprint(opening[:before], data[:before]):
            raise TruncatedError
        if version != self._exhausted_at:
            self._changed = time.monotonic()
        taken = whole(data[before:]) or (len(data) - before if is_final else 0)
        if not taken:
            self._exhausted_at = version
            return None
        text, data = data[before : before + taken], data[: before + taken]
        first = data if offset == before else opening
        fingerprint = _fingerprint(first[:_FINGERPRINT_BYTES], data[-_FINGERPRINT_BYTES:])
        end = Position(offset + taken, line + _lines_in(text), fingerprint, inode, header)
        # A writer that does not append leaves zeros where its file was truncated.
        opening = header.encode() + b"\n" if header else opening.lstrip(b"\0")
        return Lines(text.lstrip(b"\0").removesuffix(b"\n") + b"\n", opening, end)

    def _read(self, offset: int, size: int) -> bytes:
        self._file.seek(offset)
        return self._file.read(size) or b""


def rotated(path: Path, lost: list[Position], since: float, inodes: set[int]) -> Iterator[Tail]:
    """Yield the files beside `path` that have rows of it which were never read.

    One either continues a `lost` position, or has a rotated name and was written after `since`.
    """
    rotated_name = re.compile(re.escape(path.name) + r"[._-]\d[\d._-]*(\.gz)?")
    for sibling in sorted(path.parent.iterdir()):
        with suppress(*READ_FAULTS):
            if not sibling.name.startswith(path.name.partition(".")[0]) or ".gsi" in sibling.name:
                continue
            if not sibling.is_file() or (status := sibling.stat()).st_ino in inodes:
                continue
            # A header alone would match any file of the same kind.
            likely = [each for each in lost if each.line > 2 or each.inode == status.st_ino]
            is_newer = rotated_name.fullmatch(sibling.name) and status.st_mtime >= since
            if likely or is_newer:
                tail = Tail(sibling)
                if tail.resume(likely) or is_newer:
                    yield tail
                else:
                    tail.close()


def _lines_in(text: bytes) -> int:
    return text.count(b"\n") or text.count(b"\r")


def _fingerprint(first: bytes, last: bytes) -> str:
    return xxhash.xxh3_64_hexdigest(first + last) if first or last else ""
