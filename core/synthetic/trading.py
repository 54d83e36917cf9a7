"""The demo's shop, trading without end: round the clock, and with a new ring every four weeks.

Each hour's sales come from a seed of their own. So a stretch of time has the same rows however it
is cut up, and a server that restarts goes on where it was.
"""

from functools import cache

import numpy as np

from core.errors import SettingsError
from core.synthetic import shop
from core.synthetic.parts import seeded

_HOUR = 3600
_VISITS_AN_HOUR = 0.7  # as at the end of `shop_log`
_RING_EVERY = 28 * shop.DAY


def shop_sales(
    start: int, stop: int, *, seed: int = 0, busy: float = 1.0
) -> list[tuple[str, str, int]]:
    """Return the (customer, product, Unix second) rows from `start` up to `stop`, in time order.

    There are about 45 a day, times `busy`.
    """
    if not busy > 0:
        raise SettingsError(f"busy must be above 0, not {busy}.")
    if stop <= start:
        return []
    hours = range((start - shop.VISIT_SECONDS) // _HOUR, stop // _HOUR + 1)
    rings = range(start // _RING_EVERY, stop // _RING_EVERY + 1)
    parts = [*(_hour(hour, seed, busy) for hour in hours), *(_ring(ring, seed) for ring in rings)]
    columns = (column.tolist() for column in shop.between(shop.in_order(*parts), start, stop))
    return [
        (shop.CUSTOMERS[customer], shop.PRODUCTS[item], tick)
        for customer, item, tick in zip(*columns, strict=True)
    ]


@cache
def _habits(seed: int) -> shop.Visits:
    """Return the visits of the log itself, of which new ones are a sample."""
    return shop.everyday_visits(seeded(seed))


def _hour(hour: int, seed: int, busy: float) -> shop.Sales:
    habits, random = _habits(seed), np.random.default_rng([seed, 0, hour % 2**64])
    picks = random.integers(0, shop.VISITS, random.poisson(busy * _VISITS_AN_HOUR))
    arrivals = hour * _HOUR + random.integers(0, _HOUR, len(picks))
    return shop.fill_baskets(shop.Visits(*(column[picks] for column in habits)), arrivals, random)


def _ring(number: int, seed: int) -> shop.Sales:
    random = np.random.default_rng([seed, 1, number % 2**64])
    ring = shop.Ring(
        str(np.datetime64(number * _RING_EVERY // shop.DAY, "D")),
        shop.RING.days,
        customers=tuple(random.choice(shop.CUSTOMERS, random.integers(8, 13), replace=False)),
        products=tuple(random.choice(shop.PRODUCTS, random.integers(6, 9), replace=False)),
    )
    return shop.ring_sales(ring, random)
