"""The kernel cache: a file for each specialisation, named by all that decides its machine code.

Numba's own cache numbers its files through an index that it does not lock, so two processes can
file one signature under another's name. It also overlooks edits to a callee in another file, and
falls back to `__pycache__`. Here there is no index, and a file appears whole or not at all.
"""

import os
import pickle
import sys
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
import xxhash
from numba.core import compiler, serialize, sigutils
from numba.core.caching import NullCache
from numba.core.runtime import rtsys

from core.kernels.fingerprint import fingerprint
from core.machine import cache_folder

_CHECKSUM_BYTES = 8
# A lock only saves work, so a holder that was suspended is not waited for without end.
_PATIENCE_SECONDS = 120


class KernelCache(NullCache):  # type: ignore[misc]
    """The entries of one kernel. Where the folder is unwritable, every process compiles."""

    def __init__(self, kernel: Any) -> None:
        self._kernel = kernel
        self._paths: dict[Any, Path] = {}

    def path(self, signature: Any) -> Path:
        arguments = tuple(sigutils.normalize_signature(signature)[0])
        if arguments not in self._paths:
            digest = fingerprint(_toolchain(self._kernel.targetctx), self._kernel, arguments)
            name = f"{self._kernel.__name__.strip('_')}-{digest[:32]}"
            self._paths[arguments] = cache_folder() / "kernels" / name
        return self._paths[arguments]

    def holds(self, signature: Any) -> bool:
        return os.access(self.path(signature), os.R_OK)

    @contextmanager
    def claim(self, signature: Any, patience: float = _PATIENCE_SECONDS) -> Iterator[bool]:
        """Wait for any other process that is compiling this entry, and make later ones wait.

        Yield whether the entry is now this process's to write.
        """
        is_mine = False
        with ExitStack() as stack:
            if not self.holds(signature):
                from filelock import FileLock  # Slow to import, and a warm start needs none.

                lock = self.path(signature).with_suffix(".lock")
                with suppress(OSError):
                    stack.enter_context(FileLock(lock, timeout=patience))
                    stack.callback(_remove, lock)
                    is_mine = not self.holds(signature)
            yield is_mine

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            entry = self.path(signature).read_bytes()
        except OSError:
            return None
        checksum, payload = entry[:_CHECKSUM_BYTES], entry[_CHECKSUM_BYTES:]
        if checksum != xxhash.xxh3_64_digest(payload):
            return None
        # Machine code needs Numba's runtime, but not the slow imports of its compiler.
        rtsys.initialize(context)
        return compiler.CompileResult._rebuild(context, *pickle.loads(payload))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # It holds addresses within this process.
            return
        payload = serialize.dumps(compiled._reduce())
        path = self.path(signature)
        partial = path.with_suffix(f".{uuid.uuid4().hex}")
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            partial.write_bytes(xxhash.xxh3_64_digest(payload) + payload)
            partial.replace(path)
        _remove(partial)


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


@cache
def _toolchain(context: Any) -> str:
    """Describe the processor, the compiler and those of its settings that change the code."""
    releases = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__
    settings = [getattr(numba.config, name) for name in ("OPT", "BOUNDSCHECK", "DEBUGINFO_DEFAULT")]
    return repr((context.codegen().magic_tuple(), releases, settings))
