"""Numbers as users write them, read and shown without rounding."""

import re
import reprlib
from decimal import Decimal
from fractions import Fraction

import numpy as np

from core.arrays import Array

Exact = int | Fraction

LOWEST_TICK = -(2**63)
HIGHEST_TICK = 2**63 - 1

# A URL's "+" arrives as a space.
NUMBER = r"[+-]?(?:[0-9]{1,99}(?:\.[0-9]{0,99})?|\.[0-9]{1,99})(?:[eE][-+ ]?[0-9]{1,9})?"
_NUMBER = re.compile(NUMBER)
_FAR = 200  # Exponents beyond this change no tick, and would cost without limit to expand.


def exact_number(value: object) -> Exact | None:
    """Return a finite number's value, or None. A float means the decimal that it prints as."""
    if type(value) is int:
        return value
    if isinstance(value, str):
        if len(value) < 20 and value.isascii() and value.isdigit():
            return int(value)
        return _expand(Decimal(value.replace(" ", "+"))) if _NUMBER.fullmatch(value) else None
    if isinstance(value, bool | np.timedelta64):
        return None
    if isinstance(value, int | np.integer):
        return int(value)
    if isinstance(value, float | np.floating | Decimal):
        number = Decimal(str(value))
        return _expand(number) if number.is_finite() else None
    return None


def _expand(number: Decimal) -> Exact:
    if number and abs(number.adjusted()) > _FAR:
        number = Decimal(1).scaleb(_FAR if number.adjusted() > 0 else -_FAR).copy_sign(number)
    top, bottom = number.as_integer_ratio() if number else (0, 1)
    return top if bottom == 1 else Fraction(top, bottom)


def decimal_text(tick: int, decimals: int) -> str:
    """Return `tick / 10**decimals` in plain digits."""
    whole, part = divmod(abs(tick), 10**decimals)
    return f"{'-' * (tick < 0)}{whole}.{part:0{decimals}}".rstrip("0").rstrip(".")


def show_number(tick: int, decimals: int) -> int | float | str:
    """Return a tick's number for JSON: as text only where a float would lose digits."""
    if decimals == 0:
        return tick
    if is_float_safe(tick, 1):
        return tick / 10**decimals
    return decimal_text(tick, decimals)


def is_float_safe(number: float, scale: int) -> bool:
    """Say whether a float64 holds the scale exactly, and tells any two ticks of this size apart."""
    return scale <= 10**22 and abs(number * scale) < 2**51


def saturate(tick: int) -> int:
    return LOWEST_TICK if tick < LOWEST_TICK else HIGHEST_TICK if tick > HIGHEST_TICK else tick


def scale_up(numbers: Array, factor: int) -> Array:
    """Multiply, stopping at the ends of int64."""
    if factor == 1:
        return numbers
    most = HIGHEST_TICK // factor
    ticks = numbers * min(factor, HIGHEST_TICK)
    ticks[numbers > most], ticks[numbers < -most] = HIGHEST_TICK, LOWEST_TICK
    return ticks


def shift(ticks: Array, amount: int) -> Array:
    """Add, stopping at the ends of int64."""
    if abs(amount) > HIGHEST_TICK:
        return np.array([saturate(tick + amount) for tick in ticks.tolist()], np.int64)
    if amount < 0:
        return np.maximum(ticks, LOWEST_TICK - amount) + amount
    return np.minimum(ticks, HIGHEST_TICK - amount) + amount


def as_text(value: object) -> str:
    """Return `str(value)`, but abridge a container, which may nest deeper than `str` can follow."""
    return reprlib.repr(value) if isinstance(value, list | tuple | dict) else str(value)


def quoted(value: object, most: int = 60) -> str:
    """Show a value in a message: short, on one line, and with no control codes for a terminal."""
    text = "" if value is None else as_text(value)
    shown = "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text[:most])
    return f'"{shown}{"…" if len(text) > most else ""}"'
