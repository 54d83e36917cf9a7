"""A digest of everything that decides a kernel's machine code.

Numba copies callees and global constants into a kernel, so they are followed to the end. Paths,
dates and line numbers are left out: two installs share their kernels, and an edit recompiles only
the kernels that reach it.
"""

import dis
import hashlib
import sys
from collections.abc import Iterator
from enum import Enum
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba.core import types
from numba.core.dispatcher import Dispatcher
from numba.core.extending import _Intrinsic

# Their releases are part of every entry's name, so what they define is known by its name alone.
_LIBRARIES = {"numba", "llvmlite", "numpy", *sys.stdlib_module_names}


def fingerprint(*values: Any) -> str:
    """Hash kernels, Numba types and constants, with all that they reach."""
    return hashlib.sha256("\0".join(_describe(values, set())).encode()).hexdigest()


def _describe(value: Any, seen: set[Any]) -> Iterator[str]:
    if isinstance(value, Dispatcher):
        yield repr(sorted(value.targetoptions.items()))
        yield from _function(value.py_func, seen)
    elif isinstance(value, _Intrinsic):
        yield from _function(value._defn, seen)
    elif isinstance(value, types.Type):
        yield from _numba_type(value, seen)
    elif isinstance(value, tuple | list):
        yield from _describe(type(value), seen)
        yield str(len(value))
        for item in value:
            yield from _describe(item, seen)
    elif isinstance(value, frozenset):
        yield repr(sorted(map(repr, value)))
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
    elif isinstance(value, ModuleType):
        yield value.__name__ if _is_library(value.__name__) else _source(value.__name__)
    elif isinstance(value, CodeType):
        yield f"{value.co_code!r} {value.co_exceptiontable!r} {value.co_names} {value.co_varnames}"
        yield from _describe(value.co_consts, seen)
    elif isinstance(value, Enum):
        yield from _describe((type(value), value.value), seen)
    elif hasattr(value, "__qualname__"):
        yield from _definition(value, seen)
    else:
        yield f"{type(value).__name__} {value!r}"


def _function(function: FunctionType, seen: set[Any]) -> Iterator[str]:
    yield f"{function.__module__}.{function.__qualname__}"
    if function in seen:
        return
    seen.add(function)
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    yield from _describe((function.__code__, function.__defaults__, cells), seen)
    names = _global_names(function.__code__)
    for value in (function.__globals__[name] for name in names if name in function.__globals__):
        yield from _describe(value, seen)
        if isinstance(value, ModuleType) and not _is_library(value.__name__):
            named = {name for part in _nested(function.__code__) for name in part.co_names}
            used = sorted(named & vars(value).keys())
            yield from _describe([vars(value)[name] for name in used], seen)


def _definition(value: Any, seen: set[Any]) -> Iterator[str]:
    """Describe a class or a plain function."""
    home = getattr(value, "__module__", None) or "builtins"
    yield f"{home}.{value.__qualname__}"
    if hasattr(value, "_fields"):
        yield from _describe((value._fields, list(value._field_defaults.values())), seen)
    elif not _is_library(home):
        # Numba knows it through an extension, which may be anywhere in its module.
        yield _source(home)
        if isinstance(value, FunctionType):
            yield from _function(value, seen)


def _numba_type(kind: Any, seen: set[Any]) -> Iterator[str]:
    """Describe a type. Its own name leaves out the order of a named tuple's fields."""
    if isinstance(kind, types.Dispatcher):
        yield from _describe(kind.dispatcher, seen)
        return
    yield str(kind)
    if isinstance(kind, types.BaseNamedTuple):
        yield from _describe(kind.instance_class, seen)
    if isinstance(kind, types.BaseTuple):
        yield from _describe(kind.types, seen)
    elif isinstance(kind, types.StructRef):
        yield from _describe((type(kind), list(kind.field_dict.values())), seen)
    elif isinstance(kind, types.Optional):
        yield from _describe(kind.type, seen)
    elif isinstance(kind, types.Container):
        yield from _describe(kind.dtype, seen)


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


@cache
def _global_names(code: CodeType) -> list[str]:
    steps = (step for part in _nested(code) for step in dis.get_instructions(part))
    return sorted({step.argval for step in steps if step.opname == "LOAD_GLOBAL"})


def _is_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES


@cache
def _source(module: str) -> str:
    return hashlib.sha256(Path(sys.modules[module].__file__ or "").read_bytes()).hexdigest()
