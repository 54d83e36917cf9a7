"""Readings that the inferred columns were preferred to. None of them passes in silence.

A choice that is plainly the worse is refused, and one that may be right gets a warning.
"""

from collections.abc import Iterator

import numpy as np
import polars as pl

from core.arrays import Array
from core.edges.columns.inference import UnclearError
from core.edges.columns.kinds import (
    Kind,
    Role,
    filled_cells,
    is_bare_date,
    is_time_of_day,
    kind_of,
    names_a_time,
    role_of,
    words_of,
)
from core.edges.columns.parts import names_zones, unused_parts
from core.edges.faults import quoted
from core.edges.options import Options

_ENOUGH_ROWS = 8  # Fewer are in order, or repeat, by chance.
_DURATIONS = {"duration", "length", "elapsed", "runtime", "spent"}
_SETTLE = "--columns LEFT,RIGHT,TIME settles it."


def weigh_alternatives(
    sample: pl.DataFrame, ids: list[int], time: list[int], named: bool, options: Options
) -> Iterator[str]:
    for at in ids:
        if named and role_of(sample.columns[at]) == Role.WEIGHT:
            yield (
                f"{_called(sample, at, named)} is read as an id, for want of another column. "
                "If it is a weight, a column of ids is missing."
            )
        elif kind_of(sample[:, at]) == Kind.DATE or is_time_of_day(sample[:, at]):
            yield f"{_called(sample, at, named)} is read as an id, but holds times. {_SETTLE}"
    yield from weigh_parts(sample, ids, time, named, options)
    yield from _other_times(sample, ids, time, named)
    by_name = named and names_a_time(sample.columns[time[0]])
    if not (by_name or options.time_unit or options.time_format):
        yield from _bare_numbers(sample, ids, time[0], named)


def weigh_parts(
    sample: pl.DataFrame, ids: list[int], time: list[int], named: bool, options: Options
) -> Iterator[str]:
    """Doubt a part of the time that is left out, and a time of day that may be a duration."""
    chosen = _called(sample, time[0], named)
    for part, more in unused_parts(sample, ids, time):
        parts = "+".join(str(at + 1) for at in time + more)
        yield (
            f"{_called(sample, more[0], named)} is unused. If it is the {part} of "
            f"{_called(sample, time[-1], named)}, pass --columns {ids[0] + 1},{ids[1] + 1},{parts}."
        )
    kind, dated = kind_of(sample[:, time[0]]), is_bare_date(sample[:, time[0]])
    for at, column in enumerate(sample):
        name = _called(sample, at, named)
        if at in time[1:] and _DURATIONS.intersection(words_of(column.name)):
            yield (
                f"{name} is read as the time of day of {chosen}. If it is a duration, leave it "
                "out with --sql."
            )
        elif at in ids or at in time:
            continue
        elif kind == Kind.NUMBER and not dated and is_time_of_day(column):
            yield f"{name} is unused. If it is the time of day of {chosen}, join them with --sql."
        elif kind == Kind.DATE and not options.timezone and names_zones(column):
            yield (
                f"{name} is unused. If it is the zone of {chosen}, pass --timezone, or for "
                "several zones export the times with their offsets."
            )


def _other_times(
    sample: pl.DataFrame, ids: list[int], time: list[int], named: bool
) -> Iterator[str]:
    chosen, strength = _called(sample, time[0], named), kind_of(sample[:, time[0]])
    for at, column in enumerate(sample):
        if at in ids or at in time:
            continue
        kind = kind_of(column)
        no_other_role = not named or role_of(column.name) in (None, Role.TIME)
        if kind != Kind.DATE and not (no_other_role and kind >= max(Kind.YEAR, min(strength, 3))):
            continue
        other = _called(sample, at, named)
        owners = [side for side in ids if _fixed_by(sample, time[0], side)]
        if owners and kind >= Kind.STAMP and not any(_fixed_by(sample, at, side) for side in ids):
            raise UnclearError(
                f"{chosen} and {other} could each be the time, and {chosen} is the same in every "
                f"row of one {_called(sample, owners[0], named)}"
            )
        yield f"{chosen} is read as the time, but {other} holds times too. {_SETTLE}"


def _bare_numbers(sample: pl.DataFrame, ids: list[int], time: int, named: bool) -> Iterator[str]:
    """Doubt a time that has nothing to show for it but its place."""
    chosen, kind = _called(sample, time, named), kind_of(sample[:, time])
    if kind > Kind.NUMBER:
        for at in ids:
            if kind_of(sample[:, at]) == kind != Kind.DATE and not named:
                yield f"{chosen} is read as the time, but column {at + 1} could be. {_SETTLE}"
        return
    if named:
        yield f"{chosen} is read as the time, for want of a column that is named as one. {_SETTLE}"
        return
    times = _numbers(sample[:, time])
    if len(times) < _ENOUGH_ROWS or _in_order(times):
        return
    if np.abs(times).max() <= 10 and not (2 * times % 1).any():
        yield (
            f"{chosen} is read as the time, but its values, {times.min():g} to {times.max():g}, "
            f"are likely ratings. If so, the times are missing; if not, {_SETTLE}"
        )
        return
    for at in ids:
        numbers = _numbers(sample[:, at])
        if len(numbers) < len(times) or _fixed_by(sample, time, at):
            continue
        values, distinct = np.unique(numbers), len(np.unique(times))
        stepped = np.gcd.reduce(np.diff(values).clip(0, 2**62).astype(np.int64)) > 1
        if _in_order(numbers) and stepped and len(values) >= max(distinct, _ENOUGH_ROWS):
            raise UnclearError(
                f"column {at + 1} rises in even steps, as a clock does, but {chosen} stands where "
                "the time usually does"
            )
        wider = len(values) > 2 * distinct and values.max() > times.max()
        if _in_order(numbers) or (wider and not any(_fixed_by(sample, time, side) for side in ids)):
            yield f"{chosen} is read as the time, but column {at + 1} could be. {_SETTLE}"


def _fixed_by(sample: pl.DataFrame, at: int, side: int) -> bool:
    """Say whether ids come again, and always with the same value: a film with its year."""
    pairs = pl.DataFrame({"id": sample[:, side], "value": sample[:, at]}).drop_nulls()
    ids = pairs["id"].n_unique()
    return pairs.height - ids >= _ENOUGH_ROWS // 2 and pairs.n_unique() == ids


def _numbers(column: pl.Series) -> Array:
    numbers = filled_cells(column).str.replace(",", ".").cast(pl.Float64, strict=False)
    return numbers.filter(numbers.is_finite()).to_numpy()


def _in_order(numbers: Array) -> bool:
    steps = np.diff(numbers)
    return bool(steps.any() and ((steps >= 0).all() or (steps <= 0).all()))


def _called(sample: pl.DataFrame, at: int, named: bool) -> str:
    return quoted(sample.columns[at].strip()) if named else f"column {at + 1}"
