"""Finding a followed log's rows once it was rotated, and telling its files from people's copies.

A file is read if it has a name that rotation gives, and either goes on from a known position, or
was written since the last reading under the same scheme of names as a file that does.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from stat import S_ISREG
from typing import NamedTuple

from app.runtime.tail import PACKINGS, READ_FAULTS, Position, Tail

_STAMP = r"[._-]\d(?:[\dT:._-]*\d)?Z?"  # 1, 2024-04-01 or 20240401T0930Z
_COARSEST_MTIME = 2.0  # seconds


class Found(NamedTuple):
    tails: list[Tail]  # open, at their first unread row
    missing: list[Position]  # those that no file surely continues
    doubtful: list[Path]  # recent files with a rotated name, which may be copies


class _Candidate(NamedTuple):
    path: Path
    inode: int
    modified: float
    scheme: tuple[Path, str] | None  # its folder, and its name without digits or packing
    is_near: bool  # whether it lies in the log's folder or below, and not in another log's


def find_rotated(
    log: Path, lost: list[Position], since: float, reading: list[Tail], has_moved: bool
) -> Found:
    """Open the files that continue the `lost` positions and, if the log `has_moved`, later ones.

    `since` is when the log was written as it was last read. The tails in `reading` are open.
    """
    candidates = sorted(_candidates(log), key=lambda each: each.modified)
    inodes = {tail.position.inode for tail in reading}
    schemes = {each.scheme for each in candidates if each.inode in inodes} - {None}
    free, found = [each for each in candidates if each.inode not in inodes], Found([], [], [])
    for position in lost:
        if successor := _successor(position, free, since):
            free.remove(successor[0])
            schemes.add(successor[0].scheme)
            found.tails.append(successor[1])
        elif position.has_rows and not position.is_done:
            found.missing.append(position)
    for each in free if has_moved else ():
        if each.scheme is None or each.modified < since:
            continue
        if schemes:
            fits = each.scheme in schemes
        else:  # People date their copies too, but seldom number them.
            is_numbered = re.fullmatch(
                r"\.\d{1,3}(\.[a-z]\w+)?", each.path.name.removeprefix(log.name)
            )
            fits = bool(is_numbered or not found.missing) and each.path.parent == log.parent
        if fits:
            _take_later(each.path, reading, found)
        elif each.path.parent == log.parent:
            found.doubtful.append(each.path)
    return found


def _take_later(path: Path, reading: list[Tail], found: Found) -> None:
    try:
        tail = Tail(path)
    except READ_FAULTS:
        found.doubtful.append(path)
        return
    originals = [other for other in (*reading, *found.tails) if _is_copy(tail, other)]
    if not originals and not tail.resume(found.missing):
        found.tails.append(tail)
        return
    if not any(tail.digest() == other.digest() for other in originals):  # Packing copies too.
        found.doubtful.append(path)
    tail.close()


def _successor(
    position: Position, candidates: list[_Candidate], since: float
) -> tuple[_Candidate, Tail] | None:
    """Return the file itself under its new name, or else its copy, unless copies disagree."""
    itself = [each for each in candidates if each.inode == position.inode]
    # A header alone would match any file of the same kind.
    copies = [
        each
        for each in (candidates if position.has_rows else ())
        if each.scheme and each.is_near and each.modified >= since - _COARSEST_MTIME
    ]
    for among in (itself, copies):
        matches = list(_continuing(position, among))
        is_sure = len(matches) == 1 or len({tail.digest() for _, tail in matches}) == 1
        for _, tail in matches[is_sure:]:
            tail.close()
        if is_sure:
            return matches[0]
    return None


def _continuing(position: Position, among: list[_Candidate]) -> Iterator[tuple[_Candidate, Tail]]:
    for each in among:
        with suppress(*READ_FAULTS):
            tail = Tail(each.path)
            if tail.resume([position]):
                yield each, tail
            else:
                tail.close()


def _is_copy(one: Tail, other: Tail) -> bool:
    """Two files of one log do not begin with mostly the same rows."""
    mine, theirs = (set(tail.opening().splitlines()[1:]) for tail in (one, other))
    return 2 * len(mine & theirs) > min(len(mine), len(theirs))


def _candidates(log: Path) -> Iterator[_Candidate]:
    """Look beside the log, and in the folders inside and beside its own."""
    name, stem, extension = map(re.escape, (log.name, log.stem, log.suffix))
    rotated = re.compile(f"{name}{_STAMP}|{stem}{_STAMP}{extension}")
    home, seen = log.parent, set()
    beside = [each for each in _listed(home.resolve().parent) if each != home.resolve()]
    folders = dict.fromkeys([home, *_listed(home)], True) | dict.fromkeys(beside, False)
    for folder, is_near in folders.items():
        for path in _listed(folder, log.stem):
            bare = path.stem if path.suffix in PACKINGS else path.name
            is_rotated = rotated.fullmatch(bare) or (path.name != bare == log.name)
            # The log may itself have been moved to `orders.csv.old`, or to `old/orders.csv`.
            if is_rotated or (
                path != log and bare.startswith(log.name) and ".gsi" not in bare[len(log.name) :]
            ):
                scheme = (folder, re.sub(r"\d+", "0", bare)) if is_rotated else None
                with suppress(OSError):
                    status = path.stat()
                    if S_ISREG(status.st_mode) and (status.st_dev, status.st_ino) not in seen:
                        seen.add((status.st_dev, status.st_ino))  # Links give a file many names.
                        yield _Candidate(path, status.st_ino, status.st_mtime, scheme, is_near)


def _listed(folder: Path, prefix: str = "") -> list[Path]:
    try:
        return [each for each in folder.iterdir() if each.name.startswith(prefix)]
    except OSError:  # It is no folder, or not ours to read.
        return []
