"""The container: a header, aligned arrays, and a JSON directory at the end.

    magic (8) | version (4) | zero (4) | directory offset (8) | file length (8)
    | XXH3-128 of all that follows the header (16) | XXH3-128 of the header so far (16)

The header keeps this shape in every version, so damage is never mistaken for a newer format.
Kernels check no bounds, so a file is verified in full before any of it is used.
"""

import math
import mmap
import os
import struct
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import IO, Any, NamedTuple, TypeVar, get_args, get_type_hints

import numpy as np
import orjson
import xxhash

from core.errors import CorruptIndexError, IndexFileError, IndexTooNewError, IndexTooOldError

FORMAT_VERSION = 2
# The header, the directory and the padding between arrays, for all but the columns' labels.
RECORD_BYTES = 14_000

_MAGIC = b"\x89GSI\r\n\x1a\n"
_HEADER = struct.Struct("<8sI4xQQ16s")
_HEADER_BYTES = _ALIGNMENT = 64

Record = TypeVar("Record")
_field_types = cache(get_type_hints)


class Writer:
    """Appends each structure as soon as it is built, so that the builder can let go of it."""

    def __init__(self, file: IO[bytes], kept: "MappedFile | None" = None) -> None:
        """Start afresh, or after the records of `kept`, a mapping of this file that is closed."""
        self._file, self._digest = file, xxhash.xxh3_128()
        self._entries: dict[str, Any] = {}
        self._length, self._version = _HEADER_BYTES, FORMAT_VERSION
        file.seek(0)
        if kept is None:
            file.write(bytes(_HEADER_BYTES))
        else:
            self._entries, self._version = kept.records, kept.version
            self._length = _HEADER.unpack_from(kept.data)[2]
            self._digest.update(memoryview(kept.data)[_HEADER_BYTES : self._length])
            kept.data.close()
        file.seek(self._length)
        file.truncate()

    def put(self, name: str, record: Any) -> None:
        """Store a named tuple of arrays, numbers and further named tuples."""
        self._entries[name] = _as_objects(self.spill(record))

    def spill(self, part: Any) -> Any:
        """Write a part of a record now. What comes back only stands in for it, in a later `put`."""
        if isinstance(part, tuple):
            return type(part)(*map(self.spill, part))
        if not isinstance(part, np.ndarray):
            return part
        self._append(bytes(-self._length % _ALIGNMENT))
        entry = [part.dtype.str, part.shape, self._length]
        self._append(part.ravel().view(np.uint8).data)
        return entry

    def finish(self, metadata: dict[str, Any]) -> int:
        """Complete the file, and return its length."""
        offset = self._length
        self._append(orjson.dumps({"metadata": metadata, "records": self._entries}))
        header = _HEADER.pack(_MAGIC, self._version, offset, self._length, self._digest.digest())
        self._file.seek(0)
        self._file.write(header + xxhash.xxh3_128_digest(header))
        self._file.flush()
        return self._length

    def _append(self, data: bytes | memoryview) -> None:
        self._file.write(data)
        self._digest.update(data)
        self._length += len(data)


def _as_objects(record: Any) -> Any:
    if not isinstance(record, tuple):
        return record
    fields = record._asdict()  # type: ignore[attr-defined]
    return {name: _as_objects(field) for name, field in fields.items()}


class MappedFile(NamedTuple):
    """A verified file. The mapping lasts as long as any array in it does."""

    data: mmap.mmap
    version: int
    identity: str
    metadata: dict[str, Any]
    records: dict[str, Any]

    def get(self, name: str, kind: type[Record]) -> Record:
        return self._restore(self.records[name], kind)

    def find(self, name: str, kind: type[Record]) -> Record | None:
        return self.get(name, kind) if name in self.records else None

    def array_types(self) -> frozenset[str]:
        """Return each array's place and type, which decide the kernels that the file needs."""

        def below(entry: Any, place: str) -> Iterator[str]:
            if isinstance(entry, list):
                yield f"{place} {entry[0]}"
            for name, field in entry.items() if isinstance(entry, dict) else ():
                yield from below(field, f"{place}.{name}")

        return frozenset(below(self.records, ""))

    def _restore(self, entry: Any, kind: Any) -> Any:
        if isinstance(entry, list):
            dtype, shape, offset = entry
            return np.frombuffer(self.data, dtype, math.prod(shape), offset).reshape(shape)
        if not isinstance(entry, dict):
            return entry
        kind = (get_args(kind) or [kind])[0]
        hints = _field_types(kind)
        return kind(**{name: self._restore(field, hints[name]) for name, field in entry.items()})


def amend(file: IO[bytes], metadata: dict[str, Any], **records: Any) -> None:
    """Verify a finished draft, and then add to its metadata and records."""
    file.flush()
    draft = map_file(file, "The new index")
    writer = Writer(file, draft)
    for name, record in records.items():
        writer.put(name, record)
    writer.finish(draft.metadata | metadata)


def identity_of(path: Path) -> str | None:
    """Return the identity that a file's header claims, or None if it has no header."""
    with suppress(OSError, struct.error), path.open("rb") as file:
        magic, *_, digest = _HEADER.unpack(file.read(_HEADER.size))
        return digest.hex() if magic == _MAGIC else None
    return None


def open_file(path: Path, name: str | None = None) -> MappedFile:
    name = name or str(path)
    with reading(name), path.open("rb") as file:
        return map_file(file, name)


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Report the system's errors inside the block as this file's."""
    try:
        yield
    except OSError as error:
        raise IndexFileError(f"Cannot read {name}: {error.strerror}. Check the path.") from error


def map_file(file: IO[bytes], name: str) -> MappedFile:
    """Map and verify an open file. `name` is what errors call it."""
    file.seek(0)
    header, length = file.read(_HEADER_BYTES), os.fstat(file.fileno()).st_size
    if not header.startswith(_MAGIC[: len(header)]):
        raise CorruptIndexError(
            f"{name} is not a Papilio index, or its first bytes are damaged. "
            "Make one from an edge file with papilio build."
        )
    if len(header) < _HEADER_BYTES:
        raise _damaged(name, f"it has only {len(header)} bytes")
    if xxhash.xxh3_128_digest(header[: _HEADER.size]) != header[_HEADER.size :]:
        raise _damaged(name, "its header fails its checksum")
    _, version, offset, written, digest = _HEADER.unpack_from(header)
    if version > FORMAT_VERSION:
        raise IndexTooNewError(
            f"{name} has format version {version}, which is newer than this release's "
            f"{FORMAT_VERSION}. Upgrade Papilio."
        )
    if version < 1:
        raise IndexTooOldError(f"{name} has format version {version}, which no release wrote.")
    if length != written:
        raise _damaged(name, f"it has {length:,} bytes where {written:,} were written")
    data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    with suppress(AttributeError, OSError):
        data.madvise(mmap.MADV_HUGEPAGE)
    if xxhash.xxh3_128_digest(memoryview(data)[_HEADER_BYTES:]) != digest:
        raise _damaged(name, "its contents fail their checksum")
    directory = orjson.loads(data[offset:])
    return MappedFile(data, version, digest.hex(), directory["metadata"], directory["records"])


def _damaged(name: str, reason: str) -> CorruptIndexError:
    return CorruptIndexError(
        f"{name} is damaged: {reason}. Copy or build it again, or use papilio restore."
    )
