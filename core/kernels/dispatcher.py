"""Numba's dispatcher, set to use Papilio's cache.

This package reaches into Numba, whose version is therefore capped. If its private parts are not as
expected, importing this module fails, and `core.jit` falls back to plain Numba.
"""

import itertools
import secrets
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pkgutil import resolve_name
from typing import Any

from numba.core.bytecode import FunctionIdentity
from numba.core.compiler_lock import global_compiler_lock
from numba.core.errors import NumbaError
from numba.core.registry import CPUDispatcher

from core.kernels.ahead import start_helpers
from core.kernels.cache import KernelCache
from core.kernels.waiting import NotCompiledError, may_wait

_LOADING_SECONDS = 0.002
_OPTIONS = {"nopython": True, "no_cfunc_wrapper": True}
_INLINED = {"forceinline": True, "_nrt": False, "no_cpython_wrapper": True}
# Functions under `numba.core`, each with the names that its code must use.
_INTERNALS = {
    "bytecode:FunctionIdentity.from_function": {"_unique_ids"},
    "codegen:CPUCodegen.magic_tuple": {"_llvm_module"},
    "compiler:CompileResult._rebuild": {"unserialize_library"},
    "compiler:CompileResult._reduce": {"serialize_using_object_code"},
    "compiler_lock:global_compiler_lock.acquire": {"_lock"},
    "extending:_Intrinsic.__init__": {"_defn"},
    "registry:CPUDispatcher.compile": {"_cache", "load_overload", "save_overload"},
}

for _name, _used in _INTERNALS.items():
    if not _used.issubset(resolve_name(f"numba.core.{_name}").__code__.co_names):
        raise ImportError(f"{_name} has changed")
for _name in _OPTIONS | _INLINED:
    resolve_name(f"numba.core.cpu:CPUTargetOptions.{_name}")

# Numba tells functions of one name apart by a counter. Kernels from many processes are linked
# together here, so each process counts from a place of its own.
FunctionIdentity._unique_ids = itertools.count(secrets.randbits(60))


class Kernel(CPUDispatcher):  # type: ignore[misc]
    """A function that Python calls, compiled for each set of argument types."""

    def __init__(self, function: Callable[..., Any], /, **options: Any) -> None:
        super().__init__(function, targetoptions=_OPTIONS | options)
        self._cache = KernelCache(self)

    def compile(self, signature: Any) -> Any:
        """Load the kernel from the cache, or wait for whoever is compiling it, or compile it."""
        is_cached = self.is_cached(signature)
        if not is_cached:
            start_helpers()
        if may_wait.get():
            with global_compiler_lock, self._cache.claim(signature):
                return super().compile(signature)
        # Loading takes the compiler's lock too, which another thread may hold for seconds.
        if not (is_cached and global_compiler_lock._lock.acquire(timeout=_LOADING_SECONDS)):
            raise NotCompiledError(self.__name__, partial(self.compile, signature))
        try:
            return super().compile(signature)
        finally:
            global_compiler_lock._lock.release()

    def compile_unless_taken(self, signature: Any) -> bool:
        """Compile it into the cache, unless another process has or is. Return whether it did."""
        with suppress(NumbaError), self._cache.claim(signature, patience=0) as is_mine:
            return is_mine and bool(super().compile(signature))
        return False

    def is_cached(self, signature: Any) -> bool:
        return self._cache.holds(signature)

    def __reduce__(self) -> str:
        return self.__qualname__


def inlined(function: Callable[..., Any], /, **options: Any) -> Any:
    """Return a function that only kernels call, and which is copied into each."""
    return CPUDispatcher(function, targetoptions=_OPTIONS | _INLINED | options)
