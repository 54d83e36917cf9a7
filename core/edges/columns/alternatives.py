"""Readings that the inferred columns were preferred to. None of them passes in silence.

A choice that is plainly the worse is refused, and one that may be right gets a warning.
"""

from collections.abc import Iterator

import numpy as np
import polars as pl

from core.arrays import Array
from core.edges.columns.inference import UnclearError
from core.edges.columns.kinds import Column, Columns, Kind, Role
from core.edges.columns.parts import names_zones, unused_parts
from core.edges.options import Options

_ENOUGH_ROWS = 8  # Fewer are in order, or repeat, by chance.
_DURATIONS = {"duration", "length", "elapsed", "runtime", "spent"}
_SETTLE = "--columns LEFT,RIGHT,TIME settles it."


def weigh_alternatives(
    sample: Columns, ids: Columns, time: Columns, options: Options
) -> Iterator[str]:
    for side in ids:
        if side.role == Role.WEIGHT:
            yield (
                f"{side} is read as an id, for want of another column. "
                "If it is a weight, a column of ids is missing."
            )
        elif side.kind == Kind.DATE or side.is_time_of_day:
            yield f"{side} is read as an id, but holds times. {_SETTLE}"
    yield from weigh_parts(sample, ids, time, options)
    yield from _other_times([each for each in sample if each not in ids + time], ids, time[0])
    if not (time[0].role == Role.TIME or options.time_unit or options.time_format):
        yield from _bare_numbers(ids, time[0])


def weigh_parts(sample: Columns, ids: Columns, time: Columns, options: Options) -> Iterator[str]:
    """Doubt a part of the time that is left out, and a time of day that may be a duration."""
    chosen, spare = time[0], [each for each in sample if each not in ids + time]
    for part, more in unused_parts(spare, time):
        parts = "+".join(str(each.at + 1) for each in time + more)
        yield (
            f"{more[0]} is unused. If it is the {part} of {time[-1]}, pass --columns "
            f"{ids[0].at + 1},{ids[1].at + 1},{parts}."
        )
    for clock in time[1:]:
        if _DURATIONS.intersection(clock.words):
            yield (
                f"{clock} is read as the time of day of {chosen}. If it is a duration, leave it "
                "out with --sql."
            )
    for each in spare:
        if chosen.kind == Kind.NUMBER and not chosen.is_bare_date and each.is_time_of_day:
            yield f"{each} is unused. If it is the time of day of {chosen}, join them with --sql."
        elif chosen.kind == Kind.DATE and not options.timezone and names_zones(each):
            yield (
                f"{each} is unused. If it is the zone of {chosen}, pass --timezone, or for "
                "several zones export the times with their offsets."
            )


def _other_times(spare: Columns, ids: Columns, chosen: Column) -> Iterator[str]:
    for other in spare:
        is_as_strong = other.kind >= max(Kind.YEAR, min(chosen.kind, Kind.STAMP))
        if other.kind != Kind.DATE and not (other.role in (None, Role.TIME) and is_as_strong):
            continue
        owners = _owners(chosen, ids)
        if owners and other.kind >= Kind.STAMP and not _owners(other, ids):
            raise UnclearError(
                f"{chosen} and {other} could each be the time, and {chosen} is the same in every "
                f"row of one {owners[0]}"
            )
        yield f"{chosen} is read as the time, but {other} holds times too. {_SETTLE}"


def _bare_numbers(ids: Columns, chosen: Column) -> Iterator[str]:
    """Doubt a time that has nothing to show for it but its place."""
    if chosen.kind > Kind.NUMBER:
        for side in ids:
            if side.kind == chosen.kind != Kind.DATE and not side.named:
                yield f"{chosen} is read as the time, but {side} could be. {_SETTLE}"
        return
    if chosen.named:
        yield f"{chosen} is read as the time, for want of a column that is named as one. {_SETTLE}"
        return
    times = _finite(chosen)
    if len(times) < _ENOUGH_ROWS or _in_order(times):
        return
    if np.abs(times).max() <= 10 and not (2 * times % 1).any():
        yield (
            f"{chosen} is read as the time, but its values, {times.min():g} to {times.max():g}, "
            f"are likely ratings. If so, the times are missing; if not, {_SETTLE}"
        )
        return
    owners = _owners(chosen, ids)
    for side in ids:
        if len(numbers := _finite(side)) < len(times) or side in owners:
            continue
        values, distinct = np.unique(numbers), len(np.unique(times))
        stepped = np.gcd.reduce(np.diff(values).clip(0, 2**62).astype(np.int64)) > 1
        if _in_order(numbers) and stepped and len(values) >= max(distinct, _ENOUGH_ROWS):
            raise UnclearError(
                f"{side} rises in even steps, as a clock does, but {chosen} stands where the time "
                "usually does"
            )
        wider = len(values) > 2 * distinct and values.max() > times.max()
        if _in_order(numbers) or (wider and not owners):
            yield f"{chosen} is read as the time, but {side} could be. {_SETTLE}"


def _owners(column: Column, ids: Columns) -> Columns:
    """Return the sides whose ids come again, always with the same value: a film with its year."""

    def fixes(side: Column) -> bool:
        pairs = pl.DataFrame({"id": side.values, "value": column.values}).drop_nulls()
        distinct = pairs["id"].n_unique()
        return pairs.height - distinct >= _ENOUGH_ROWS // 2 and pairs.n_unique() == distinct

    return list(filter(fixes, ids))


def _finite(column: Column) -> Array:
    return column.numbers.filter(column.numbers.is_finite()).to_numpy()


def _in_order(numbers: Array) -> bool:
    steps = np.diff(numbers)
    return bool(steps.any() and ((steps >= 0).all() or (steps <= 0).all()))
