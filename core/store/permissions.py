"""Files that hold an index's rows are open to the same users as the index."""

import os
from contextlib import suppress
from pathlib import Path


def create_like(model: Path, path: Path, always: int = 0) -> int:
    """Create a file, and return its descriptor. It must not exist yet.

    It gets the model's mode with the bits of `always`, and its group and owner where this user may
    give them. Without a model, the umask decides.
    """
    flags = os.O_RDWR | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
    if os.name != "posix" or not model.exists():
        return os.open(path, flags, 0o666)
    wanted, descriptor = model.stat(), os.open(path, flags, 0o600)
    mode = wanted.st_mode & 0o777 | always
    try:
        os.fchown(descriptor, -1, wanted.st_gid)
    except OSError:  # Another group gets only what everybody does.
        mode &= 0o707 | mode << 3 & 0o070
    with suppress(OSError):  # Some file systems keep no modes, and only root gives files away.
        os.fchmod(descriptor, mode)
        os.fchown(descriptor, wanted.st_uid, -1)
    return descriptor


def narrow_to(model: Path, path: Path) -> None:
    """Shut a file to its group, or to others, if they may not read the model."""
    with suppress(OSError):
        readers = model.stat().st_mode & 0o044
        allowed = 0o700 | readers | readers >> 1 | readers >> 2
        if (mode := path.stat().st_mode & 0o777) & ~allowed:
            path.chmod(mode & allowed)


def share_group(model: Path, path: Path) -> None:
    with suppress(OSError, AttributeError):
        os.lchown(path, -1, model.stat().st_gid)
