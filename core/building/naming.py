"""The name of a segment's index: its value, made safe for any file system and any URL."""

import re
import unicodedata
from collections.abc import Iterable, Mapping

import xxhash

_MOST_BYTES = 64
_DEVICE = re.compile(r"(?i)con|prn|aux|nul|(com|lpt)\d")  # No file on Windows may have these names.


def segment_names(values: Iterable[str], held: Mapping[str, str | None]) -> dict[str, str]:
    """Return a name for each value. No two differ only in case, which many file systems ignore.

    `held` has the names that a folder holds, with the value of each that is a segment. A value
    keeps its name, and never takes another's.
    """
    kept = {value: name for name, value in sorted(held.items(), key=_fit) if value is not None}
    taken, names = set(map(_folded, held)), {}
    for value in sorted(values, key=lambda value: (_plain(value) != value, value)):
        name, seed = kept.get(value) or _plain(value), 0
        while value not in kept and (not name or _folded(name) in taken or _DEVICE.fullmatch(name)):
            digest = xxhash.xxh32_hexdigest(value.encode(), seed)[:6]
            name, seed = f"{_plain(value) or 'segment'}-{digest}", seed + 1
        taken.add(_folded(name))
        names[value] = name
    return names


def _fit(holding: tuple[str, str | None]) -> tuple[bool, int]:
    """Of a segment's file and a copy of it, the file sorts last."""
    name, value = holding
    return name.startswith(_plain(value or "")), -len(name)


def _plain(value: str) -> str:
    """Keep the letters and digits of any script, but not Latin accents. The rest become hyphens."""
    bare = re.sub(r"(?<=[A-Za-z])[\u0300-\u036f]+", "", unicodedata.normalize("NFKD", value))
    kept = (c if c == "_" or unicodedata.category(c)[0] in "LMN" else " " for c in bare)
    name = unicodedata.normalize("NFC", "-".join("".join(kept).split()))
    return name.encode()[:_MOST_BYTES].decode(errors="ignore").rstrip("-")


def _folded(name: str) -> str:
    return unicodedata.normalize("NFD", name.upper().casefold())
