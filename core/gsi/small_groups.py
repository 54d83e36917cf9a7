"""The small groups of T_C, each one run of points that a vector loop scans.

4 bytes a point with under 65,536 distinct times, otherwise 8, and 16 bytes a group.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types

from core.jit import Array, inline, instruction, popcount, prefetch, unsigned

VECTOR = 16  # points


class Runs(NamedTuple):
    # int64: group g has plus points from first[2g], and minus points from first[2g + 1]
    first: Array
    points: Array  # (open, close) rows, and VECTOR more so that the last load stays inside


@inline
def count_scanned(runs: Runs, group: int, start: int, stop: int) -> int:
    """Return the group's active wedges."""
    minus, end = runs.first[unsigned(2 * group + 1)], runs.first[unsigned(2 * group + 2)]
    active = 0
    # One loop for both signs, with masks for its tail: most groups are shorter than a vector, and
    # the compiler's own loop would leave them to scalar code.
    for at in range(runs.first[unsigned(2 * group)], end, VECTOR):
        inside = _inside(runs.points, at, start, stop)
        active += 2 * popcount(inside & _mask(minus - at)) - popcount(inside & _mask(end - at))
    return active


@inline
def prefetch_run(runs: Runs, group: int) -> None:
    first, end = runs.first[unsigned(2 * group)], runs.first[unsigned(2 * group + 2)]
    line = 32 // runs.points.itemsize  # in points
    for at in range(first, end + line - 1, line):
        prefetch(runs.points, 2 * at)


@inline
def _mask(count: int) -> np.uint64:
    return np.uint64((1 << min(max(count, 0), VECTOR)) - 1)


@instruction
def _inside(context: Any, points: Any, at: Any, start: Any, stop: Any) -> Any:
    """Return a bit for each of VECTOR points: whether start <= open and close < stop."""

    def emit(target: Any, builder: Any, signature: Any, args: Any) -> Any:
        rank = ir.IntType(points.dtype.bitwidth)
        data = target.make_array(points)(target, builder, args[0]).data
        address = builder.gep(data, [builder.add(args[1], args[1])])
        rows = builder.bitcast(address, ir.VectorType(rank, 2 * VECTOR).as_pointer())
        rows = builder.load(rows, align=rank.width // 8)

        def pick(vector: Any, places: Any) -> Any:
            order = ir.Constant(ir.VectorType(cgutils.int32_t, VECTOR), list(places))
            return builder.shuffle_vector(vector, vector, order)

        def splat(value: Any) -> Any:
            empty = ir.Constant(ir.VectorType(rank, VECTOR), None)
            one = builder.insert_element(empty, builder.trunc(value, rank), cgutils.int32_t(0))
            return pick(one, [0] * VECTOR)

        opens, closes = (pick(rows, range(column, 2 * VECTOR, 2)) for column in (0, 1))
        inside = builder.and_(
            builder.icmp_unsigned(">=", opens, splat(args[2])),
            builder.icmp_unsigned("<", closes, splat(args[3])),
        )
        return builder.zext(builder.bitcast(inside, ir.IntType(VECTOR)), ir.IntType(64))

    return types.uint64(points, types.int64, types.int64, types.int64), emit
