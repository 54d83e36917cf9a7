"""Lengths of time as users write them: a bare number, or `30s`, `15min`, `1d`, `2y`."""

import re
from datetime import timedelta
from fractions import Fraction
from typing import NamedTuple

from core.errors import QueryError
from core.time.numbers import NUMBER, Exact, exact_number, quoted

DAY = 86_400
MONTH = 2_629_746  # The Gregorian mean, in seconds.

SECONDS: dict[str, Exact] = {
    "ns": Fraction(1, 10**9),
    "us": Fraction(1, 10**6),
    "ms": Fraction(1, 10**3),
    "s": 1,
    "min": 60,
    "h": 3_600,
    "d": DAY,
    "w": 7 * DAY,
    "mo": MONTH,
    "q": 3 * MONTH,
    "y": 12 * MONTH,
}
_SPELLINGS = {"m": "min", "µs": "us"}  # Grafana and Prometheus write minutes as "m".
_DURATION = re.compile(rf"({NUMBER}) ?([a-zµ]*)")


class Duration(NamedTuple):
    amount: Exact
    unit: str  # a key of SECONDS, or "" for the time column's own

    @property
    def seconds(self) -> Exact:
        """The length on average."""
        return self.amount * SECONDS[self.unit]

    @property
    def months(self) -> int:
        """The length in months, or 0 if it is not counted in them."""
        return self.seconds // MONTH if self.unit in ("mo", "q", "y") else 0

    @property
    def follows_calendar(self) -> bool:
        """Whether it is counted in dates, rather than in time elapsed."""
        return self.months > 0 or (self.unit in ("d", "w") and self.seconds % DAY == 0)


def parse_duration(value: object, parameter: str) -> Duration:
    """Read a duration of zero or more. Errors name it as `parameter`."""
    amount, unit = exact_number(value), ""
    if isinstance(value, timedelta):
        amount, unit = Fraction(value // timedelta(microseconds=1), 10**6), "s"
    elif isinstance(value, str) and (parts := _DURATION.fullmatch(value.strip())):
        amount, unit = exact_number(parts[1]), _SPELLINGS.get(parts[2], parts[2])
    if amount is None or (unit and unit not in SECONDS):
        raise QueryError(
            f"{parameter}: cannot read {quoted(value)} as a duration. "
            "Give a number, or one like 30s, 15min, 6h, 1d, 1w, 1mo, 1q or 2y."
        )
    if amount < 0:
        raise QueryError(f"{parameter}: {quoted(value)} is negative. Give a positive duration.")
    duration = Duration(amount, unit)
    if unit in ("mo", "q", "y") and duration.seconds % MONTH:
        raise QueryError(
            f"{parameter}: {quoted(value)} is not a whole number of months. Give it in days."
        )
    return duration
