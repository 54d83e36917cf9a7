"""The round steps that a trend takes when it is given none."""

from bisect import bisect_left
from decimal import Decimal
from functools import lru_cache
from itertools import chain

from core.time.clock import Clock
from core.time.numbers import Exact, decimal_text

_ROUND_NUMBERS = [digit * 10**power for power in range(20) for digit in (1, 2, 5)]
_CALENDAR_STEPS = [
    *(f"{n}{unit}" for unit in ("ns", "us", "ms") for n in _ROUND_NUMBERS[:9]),
    *(f"{n}{unit}" for unit in ("s", "min") for n in (1, 2, 5, 10, 15, 30)),
    *("1h", "2h", "3h", "6h", "12h", "1d", "2d", "1w", "2w", "1mo", "2mo", "1q", "6mo"),
    *(f"{n}y" for n in _ROUND_NUMBERS),
]
# Rows of this many grains may differ by one without a visible ripple.
_SMOOTH = 20


def round_step(clock: Clock, ticks: float) -> str:
    """Return the round step that is nearest, as a ratio, to so many ticks."""
    ladder = _ladder(clock)
    above = bisect_left(ladder, ticks, hi=len(ladder) - 1, key=lambda rung: float(rung[0]))
    (short, shorter), (long, longer) = ladder[max(above - 1, 0)], ladder[above]
    return shorter if ticks * ticks < short * long else longer


@lru_cache(64)
def _ladder(clock: Clock) -> list[tuple[Exact, str]]:
    """Return each step that the clock can take, with its length in ticks, shortest first."""
    plain = (decimal_text(number, clock.decimals) for number in _ROUND_NUMBERS)
    grain = clock.duration(clock.grain_text, "step")
    steps: dict[Exact, str] = {}
    for text in chain(_CALENDAR_STEPS if clock.has_calendar else plain, [clock.grain_text]):
        length = clock.length(clock.duration(text, "step"))
        if length % clock.grain == 0 or length >= _SMOOTH * clock.grain:
            steps.setdefault(length, text)
        elif grains := round(length / clock.grain):  # A month of weekly data becomes 4w.
            amount = Decimal(grains * grain.amount.numerator) / grain.amount.denominator
            steps.setdefault(grains * clock.grain, f"{amount:f}{grain.unit}")
    return sorted(steps.items())
