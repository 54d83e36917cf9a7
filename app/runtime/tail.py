"""Reading a growing file from where the last reading stopped."""

import bz2
import gzip
import hashlib
import lzma
import os
import shutil
import tempfile
import time
import zlib
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any, NamedTuple

import xxhash
import zstandard

READ_FAULTS = (OSError, EOFError, zlib.error, lzma.LZMAError, zstandard.ZstdError)
PACKINGS: dict[str, Callable[..., Any]] = {
    ".gz": gzip.open,
    ".xz": lzma.open,
    ".bz2": bz2.open,
    ".zst": zstandard.open,
}

_CHUNK_BYTES, _OPENING_BYTES = 1 << 20, 1 << 16
# A position is recognised by the file's first bytes and by those just before it.
_FINGERPRINT_BYTES = 1024


class Position(NamedTuple):
    offset: int = 0
    line: int = 1
    fingerprint: str = ""
    inode: int = 0
    header: str = ""  # the last one, if the file has had another since its first
    is_done: bool = False  # whether the file was rotated, and then read to its end

    @property
    def has_rows(self) -> bool:
        """Whether more lies before it than a header."""
        return self.line > 2


class Lines(NamedTuple):
    text: bytes
    opening: bytes  # how the file begins, or its latest header
    end: Position


class TruncatedError(Exception):
    """The file no longer holds what was read from it."""


class Tail:
    """An open file, which stays readable when it is renamed or deleted.

    A packed one is unpacked to a nameless file, where it can be read from any position.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._file: IO[bytes] = path.open("rb", buffering=0)
        self.position = Position(inode=self.status().st_ino)
        if unpack := PACKINGS.get(path.suffix):
            with self._file as packed, ExitStack() as on_fault:
                self._file = on_fault.enter_context(tempfile.TemporaryFile())
                shutil.copyfileobj(unpack(packed), self._file)
                self._file.flush()
                on_fault.pop_all()
        self._exhausted_at: tuple[int, int] | None = None
        self._changed = time.monotonic()

    def close(self) -> None:
        self._file.close()

    def status(self) -> os.stat_result:
        return os.fstat(self._file.fileno())

    def quiet_seconds(self) -> float:
        return time.monotonic() - self._changed

    def rewind(self) -> None:
        self.position, self._exhausted_at = Position(inode=self.position.inode), None

    def resume(self, positions: Iterable[Position]) -> Position | None:
        """Go to the farthest of the positions that this file continues, and return that."""
        for position in sorted(positions, reverse=True):
            size = min(position.offset, _FINGERPRINT_BYTES)
            first, last = self._read(0, size), self._read(position.offset - size, size)
            if position.fingerprint == _fingerprint(first, last):
                self.position = position._replace(inode=self.position.inode)
                return position
        return None

    def opening(self) -> bytes:
        return self._read(0, _OPENING_BYTES)

    def digest(self) -> bytes:
        self._file.seek(0)
        return hashlib.file_digest(self._file, xxhash.xxh3_128).digest()  # type: ignore[call-overload]

    def contents(self) -> bytes:
        self._file.seek(0)
        return self._file.read() or b""

    def position_after(self, beginning: bytes) -> Position:
        fingerprint = _fingerprint(beginning[:_FINGERPRINT_BYTES], beginning[-_FINGERPRINT_BYTES:])
        return Position(len(beginning), _lines_in(beginning) + 1, fingerprint, self.position.inode)

    def next_lines(self, whole: Callable[[bytes], int], *, is_final: bool) -> Lines | None:
        """Return the next complete lines. In a final file, the last needs no line break."""
        status, (offset, line, fingerprint, inode, header, _) = self.status(), self.position
        version = status.st_size, status.st_mtime_ns
        if version == self._exhausted_at and not is_final:
            return None
        before, size = min(offset, _FINGERPRINT_BYTES), _CHUNK_BYTES
        opening = self.opening()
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


def _lines_in(text: bytes) -> int:
    return text.count(b"\n") or text.count(b"\r")


def _fingerprint(first: bytes, last: bytes) -> str:
    return xxhash.xxh3_64_hexdigest(first + last) if first or last else ""
