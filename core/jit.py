"""The marks that make a function a kernel, and machine instructions that Numba does not expose.

Every kernel is serial and releases the GIL; `core.pool` supplies the threads. Large arrays are
best allocated by NumPy and passed in: it asks for huge pages, and Numba's allocator does not.
"""

import logging
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.experimental import structref
from numba.extending import intrinsic

from core.arrays import Array as Array
from core.arrays import frozen as frozen

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
try:
    from core.kernels.dispatcher import Kernel, inlined

    _kernel, _inline = partial(Kernel, **_OPTIONS), partial(inlined, **_OPTIONS)
except (ImportError, AttributeError) as error:
    logging.getLogger("papilio").warning(
        f"The kernel cache does not work with this Numba ({error}), so each process compiles its "
        "own kernels. Install a Numba that Papilio's requirements allow."
    )
    _kernel, _inline = njit(**_OPTIONS), njit(**_OPTIONS, forceinline=True)

Function = TypeVar("Function", bound=Callable[..., Any])

# A loop that scatters through a cursor prefetches the cursor FAR ahead, and its target NEAR ahead.
FAR, NEAR = 32, 16

# Numba need not check an unsigned position for wrapping round from the end. But it adds unsigned
# to signed as floats, so arithmetic is done on signed values.
unsigned: Callable[[Any], Any] = np.uint64
signed = cast("Callable[[Any], int]", np.int64)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It may allocate."""
    return cast("Function", _kernel(function))


def inline(function: Function) -> Function:
    """Compile a part of a kernel. It cannot allocate, and so pays for no reference counts."""
    return cast("Function", _inline(function))


def instruction(function: Callable[..., Any]) -> Callable[..., int]:
    """Define a part of a kernel by the machine code that it emits."""
    return cast("Callable[..., int]", intrinsic(function))


class Pinned(structref.StructRefProxy):  # type: ignore[misc]
    """A value that stays in Numba's own form, so that passing it to a kernel converts no arrays."""

    value: Any


@structref.register
class _PinnedType(types.StructRef):  # type: ignore[misc]
    pass


structref.define_proxy(Pinned, _PinnedType, ["value"])


@kernel
def pin(value: Any) -> Pinned:
    return Pinned(value)


@instruction
def popcount(context: Any, word: Any) -> Any:
    """Return how many bits of a 64-bit word are set."""
    return types.int64(types.uint64), lambda _, builder, __, args: builder.ctpop(args[0])


@instruction
def trailing_zeros(context: Any, word: Any) -> Any:
    """Return the position of a 64-bit word's lowest set bit."""
    return types.int64(types.uint64), lambda _, builder, __, args: builder.cttz(
        args[0], cgutils.false_bit
    )


@instruction
def prefetch(context: Any, array: Any, at: Any) -> Any:
    """Start loading the cache line of a contiguous array's element. Any position is safe."""

    def emit(target: Any, builder: Any, signature: Any, args: Any) -> None:
        data = target.make_array(array)(target, builder, args[0]).data
        address = builder.bitcast(builder.gep(data, [args[1]]), cgutils.voidptr_t)
        shape = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        call = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
        builder.call(call, [address, *map(cgutils.int32_t, (0, 3, 1))])

    return types.void(array, types.int64), emit


@inline
def ahead(array: Array, at: int, distance: int) -> Any:
    """Return the element so far beyond a position, or the last one."""
    return array[unsigned(min(at + distance, len(array) - 1))]
