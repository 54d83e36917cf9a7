"""A path or standard input as the bytes of the files inside it. Contents decide, never suffixes.

Archives are unpacked in memory, so no name inside one reaches the disk.
"""

import bz2
import gzip
import lzma
import os
import re
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fnmatch import fnmatchcase
from io import BytesIO
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import zstandard

from core.edges.faults import NoRowsError, listed, quoted
from core.edges.formats import limits
from core.errors import InputError

Location = str | os.PathLike[str]
SQLITE = b"SQLite format 3\0"

_BLOCK = 2**22
_STREAMS: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\0": lzma.open,
}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_NOT_DATA = re.compile(
    r"(^|/)(\.[^./]|__MACOSX/|_SUCCESS$|(readme|licen[cs]e|copying|citation)[^/]*$)"
    r"|\.(md|pdf|html?|png|jpe?g)$",
    re.IGNORECASE,
)
_KONECT = re.compile(r"(^|/)out\.[^/]*$(?<!\.[ct]sv)")
_DAMAGE = (
    *(OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError),
    *(zstandard.ZstdError, zipfile.BadZipFile, tarfile.TarError),
)


class Source(NamedTuple):
    name: str  # as messages show it
    data: bytes
    member: str | None = None  # its name in an archive
    path: Path | None = None  # of a database, which is read in place


def open_sources(location: Location, member: str | None = None) -> list[Source]:
    source = _load(location)
    try:
        return list(_Unpacker(source, member).unpack(source, limits.LAYERS))
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"{source.name} cannot be unpacked ({error}). If it is cut short or damaged, fetch "
            "it again; if it has a password, unpack it first."
        ) from None


def pick_member(members: Sequence[str], wanted: str | None, source: Source) -> list[str]:
    """Return the files, sheets or tables that --member names. An archive has first call on it."""
    if wanted is None or source.member is not None:
        return []
    for spell in (str, lambda name: PurePosixPath(name).name, _stem):
        if found := [each for each in members if spell(each).casefold() == wanted.casefold()]:
            return found
    if found := [each for each in members if fnmatchcase(PurePosixPath(each).name, wanted)]:
        return found
    raise InputError(
        f"{source.name} has no {quoted(wanted)}. Give --member one of {listed(members)}."
    )


@contextmanager
def side_tables(name: str, members: Sequence[str]) -> Iterator[None]:
    """Add to a refusal that the member at fault may be no part of the graph."""
    try:
        yield
    except InputError as error:
        if len(members) < 2 or isinstance(error, NoRowsError):
            raise
        raise InputError(
            f"{error}\n{name} holds {listed(members)}. To read one of them, pass --member NAME."
        ) from None


def _stem(name: str) -> str:
    return PurePosixPath(name).name.partition(".")[0]


def _load(location: Location) -> Source:
    if location == "-" or location == Path("-"):
        return Source("standard input", sys.stdin.buffer.read())
    name = os.fspath(location)
    try:
        if Path(name).is_file():  # A pipe can be read only once.
            with Path(name).open("rb") as file:
                if file.read(len(SQLITE)) == SQLITE:
                    return Source(name, SQLITE, path=Path(name))
        return Source(name, Path(name).read_bytes())
    except FileNotFoundError:
        raise InputError(f"{name} does not exist. Check the path.") from None
    except IsADirectoryError:
        raise InputError(f"{name} is a folder. Name the files in it.") from None
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror}.") from None


class _Unpacker:
    """Peels layers off one file, all of whose contents share one allowance."""

    def __init__(self, packed: Source, member: str | None) -> None:
        self.name, self.member, self.spent = packed.name, member, 0
        swollen = limits.UNPACKED_RATIO * len(packed.data)
        self.allowance = min(limits.UNPACKED_BYTES, max(limits.FREE_BYTES, swollen))

    def unpack(self, source: Source, layers: int) -> Iterator[Source]:
        inner = self._peel(source)
        if inner is None:
            yield source
            return
        if layers == 0:
            raise InputError(f"{self.name} is packed over {limits.LAYERS} times. Unpack it first.")
        for each in inner:
            yield from self.unpack(each, layers - 1)

    def _peel(self, source: Source) -> list[Source] | None:
        name, data = source.name, source.data
        for signature, opened in _STREAMS.items():
            if re.match(signature, data):
                return [source._replace(data=self._drain(opened(BytesIO(data))))]
        if re.match(rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18", data):
            return [source._replace(data=self._unzstd(data))]
        if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            return self._unzip(source)
        if data[257:265] in (b"ustar\x0000", b"ustar  \0"):
            with tarfile.open(fileobj=BytesIO(data), mode="r:") as tar:
                files = {member.name: member for member in tar if member.isfile()}
                self.spent -= min(self.spent, len(data))  # The members replace the archive.
                return [
                    Source(f"{name}: {member}", self._drain(tar.extractfile(files[member])), member)
                    for member in self._members(list(files), source)
                ]
        return None

    def _unzip(self, source: Source) -> list[Source] | None:
        with zipfile.ZipFile(BytesIO(source.data)) as archive:
            files = {each.filename: each for each in archive.infolist() if not each.is_dir()}
            self._check(sum(each.file_size for each in files.values()))
            if _WORKBOOK_PARTS & files.keys():
                return None
            return [
                Source(f"{source.name}: {member}", self._drain(archive.open(member)), member)
                for member in self._members(list(files), source)
            ]

    def _members(self, names: list[str], archive: Source) -> list[str]:
        """Choose those asked for, or KONECT's `out.*` file, or else all but documentation."""
        if asked := pick_member(sorted(names), self.member, archive):
            return asked
        if not (data := sorted(name for name in names if not _NOT_DATA.search(name))):
            raise InputError(f"{archive.name} holds no data file. Check that it is the right one.")
        return [name for name in data if _KONECT.search(name)] or data

    def _unzstd(self, data: bytes) -> bytes:
        # zstandard's stream reader takes a file that is cut short for a whole one.
        output, at = BytesIO(), 0
        while at < len(data):
            frame = zstandard.ZstdDecompressor().decompressobj()
            while not frame.eof:
                if at == len(data):
                    raise EOFError("it ends in the middle of a frame")
                piece = data[at : at + 2048]  # At most 64 MiB once unpacked.
                self._spend(output.write(frame.decompress(piece)))
                at += len(piece)
            at -= len(frame.unused_data)
        return output.getvalue()

    def _drain(self, stream: Any) -> bytes:
        output = BytesIO()
        while block := stream.read(_BLOCK):
            self._spend(output.write(block))
        return output.getvalue()

    def _spend(self, size: int) -> None:
        self.spent += size
        self._check(self.spent)

    def _check(self, size: int) -> None:
        if size > self.allowance:
            raise InputError(
                f"{self.name} unpacks to more than its limit of {self.allowance // 2**20:,} MiB "
                f"({limits.UNPACKED_RATIO} times its size, within {limits.FREE_BYTES // 2**20} MiB "
                f"to {limits.UNPACKED_BYTES // 2**30} GiB). If it is genuine, unpack it first."
            )
