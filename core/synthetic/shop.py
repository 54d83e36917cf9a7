"""The demo: two years of a made-up shop's sales, about 30,000 rows of (customer, product, time).

Customers fill small baskets, mostly from a favourite aisle, and trade grows slowly with a rush
each December. In each of a few bursts one circle of customers buys up one aisle. Those stand out
in butterflies and in the clustering coefficient far more than in the number of sales. And in
one quiet week a ring of customers all buy the same unrelated products.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from core.edges.edges import Edges
from core.jit import Array
from core.synthetic.parts import dated_log, named, seeded


class Burst(NamedTuple):
    first_day: str
    days: int
    aisle: str
    customers: int
    visits: int


class Ring(NamedTuple):
    first_day: str
    days: int
    customers: tuple[str, ...]
    products: tuple[str, ...]


BURSTS = (
    Burst("2023-04-17", 10, "Trowel", customers=24, visits=130),
    Burst("2023-10-02", 6, "Lantern", customers=16, visits=90),
    Burst("2024-03-11", 12, "Kite", customers=32, visits=200),
    Burst("2024-08-19", 5, "Teapot", customers=20, visits=110),
)
RING = Ring(
    "2024-06-03",
    5,
    customers=(
        "Bashful Yak", "Bold Newt", "Brisk Tapir", "Clever Stoat", "Dapper Raven", "Dizzy Moose",
        "Eager Ferret", "Fussy Heron", "Giddy Lemur", "Hasty Jackal", "Lucky Gecko", "Merry Walrus",
        "Nimble Lynx", "Quiet Puffin", "Sly Otter", "Witty Dingo",
    ),
    products=(
        "Amber Compass", "Brass Sundial", "Clockwork Whisk", "Glass Abacus", "Indigo Satchel",
        "Marble Yo-yo", "Moonlit Mirror", "Silver Telescope", "Tartan Hammock", "Velvet Puzzle",
    ),
)  # fmt: skip
FIRST_DAY, DAYS, VISITS = np.datetime64("2023-01-01"), 731, 10_700
_A_DAY = np.timedelta64(1, "D")
DAY, VISIT_SECONDS = 86_400, 600

_RING_FULL = 0.9

_MOODS = (
    "Bashful Bold Brisk Cheery Clever Cosy Curious Dapper Dizzy Dreamy Eager Fussy Gentle Giddy "
    "Grumpy Hasty Humble Jolly Lofty Lucky Mellow Merry Nimble Plucky Quiet Sleepy Sly Spry "
    "Thrifty Witty"
)
_ANIMALS = (
    "Alpaca Badger Beaver Bison Crane Dingo Ferret Finch Gecko Heron Ibex Jackal Koala Lemur Lynx "
    "Marmot Moose Newt Ocelot Otter Panda Puffin Quokka Raven Stoat Tapir Toucan Walrus Wombat Yak"
)
_FINISHES = (
    "Amber Bamboo Brass Clockwork Copper Folding Glass Indigo Marble Moonlit Oak Paper Pocket "
    "Scarlet Silver Spotted Striped Tartan Velvet Wicker"
)
_AISLES = (
    "Abacus Basket Candle Compass Cushion Easel Hammock Kettle Kite Ladle Lantern Mirror Notebook "
    "Puzzle Satchel Sundial Teapot Telescope Trowel Umbrella Vase Whisk Whistle Yo-yo"
)
CUSTOMERS = [f"{mood} {animal}" for mood, animal in product(_MOODS.split(), _ANIMALS.split())]
AISLES, FINISHES = _AISLES.split(), _FINISHES.split()
PRODUCTS = [f"{finish} {aisle}" for aisle, finish in product(AISLES, FINISHES)]


class Visits(NamedTuple):
    customer: Array
    day: Array  # from FIRST_DAY
    aisle: Array


class Sales(NamedTuple):
    customer: Array  # a position in CUSTOMERS
    item: Array  # a position in PRODUCTS
    ticks: Array


def shop_log(seed: int = 0, *, until: int | None = None) -> Edges:
    """Return the demo's rows, in time order. The bursts and the ring are the same for every seed.

    With `until`, a Unix second, the log is moved by whole weeks and ends just before it.
    """
    random = seeded(seed)
    kinds = [everyday_visits(random), *(_burst_visits(burst, random) for burst in BURSTS)]
    visits = Visits(*map(np.concatenate, zip(*kinds, strict=True)))
    hours = random.triangular(8, 17, 21, len(visits.day))
    arrivals = _seconds(FIRST_DAY + visits.day * _A_DAY) + (3600 * hours).astype(np.int64)
    sales = in_order(fill_baskets(visits, arrivals, random), ring_sales(RING, random))
    if until is not None:
        weeks = -((_seconds(FIRST_DAY + DAYS * _A_DAY) - until) // (7 * DAY))
        sales = between(sales._replace(ticks=sales.ticks + weeks * 7 * DAY), -(2**62), until)

    customers, products = named(CUSTOMERS, sales.customer), named(PRODUCTS, sales.item)
    return dated_log(sales.ticks, customer=customers, product=products)


def fill_baskets(visits: Visits, arrivals: Array, random: np.random.Generator) -> Sales:
    baskets = 1 + random.poisson(1.7, len(arrivals))
    visit = np.repeat(np.arange(len(arrivals)), baskets)
    shelf = random.choice(len(FINISHES), len(visit), p=_shares(1 / np.arange(6, 6 + len(FINISHES))))
    # Each aisle has its own best sellers.
    item = visits.aisle[visit] * len(FINISHES) + (shelf + 7 * visits.aisle[visit]) % len(FINISHES)
    ticks = arrivals[visit] + random.integers(0, VISIT_SECONDS, len(visit))
    return Sales(visits.customer[visit], item, ticks)


def ring_sales(ring: Ring, random: np.random.Generator) -> Sales:
    pairs = product(map(CUSTOMERS.index, ring.customers), map(PRODUCTS.index, ring.products))
    cells = random.permutation(list(pairs))
    customer, item = cells[: round(_RING_FULL * len(cells))].T
    days = np.datetime64(ring.first_day) + random.integers(0, ring.days, len(item)) * _A_DAY
    return Sales(customer, item, _seconds(days) + random.integers(8 * 3600, 21 * 3600, len(item)))


def in_order(*parts: Sales) -> Sales:
    sales = Sales(*map(np.concatenate, zip(*parts, strict=True)))
    order = np.argsort(sales.ticks, kind="stable")
    return Sales(*(column[order] for column in sales))


def between(sales: Sales, start: int, stop: int) -> Sales:
    kept = (start <= sales.ticks) & (sales.ticks < stop)
    return Sales(*(column[kept] for column in sales))


def everyday_visits(random: np.random.Generator) -> Visits:
    days = FIRST_DAY + np.arange(DAYS) * _A_DAY
    december = days.astype("datetime64[M]").astype(np.int64) % 12 == 11
    trade = np.linspace(1, 1.4, DAYS) * (1 + 0.4 * ~np.is_busday(days)) * (1 + 0.7 * december)
    loyalty = random.lognormal(0, 0.8, len(CUSTOMERS))
    customer = random.choice(len(CUSTOMERS), VISITS, p=_shares(loyalty))
    favourite = random.integers(0, len(AISLES), len(CUSTOMERS))[customer]
    aisle = np.where(random.random(VISITS) < 0.5, favourite, random.choice(len(AISLES), VISITS))
    return Visits(customer, random.choice(DAYS, VISITS, p=_shares(trade)), aisle)


def _burst_visits(burst: Burst, random: np.random.Generator) -> Visits:
    circle = random.choice(len(CUSTOMERS), burst.customers, replace=False)
    first = (np.datetime64(burst.first_day) - FIRST_DAY).astype(np.int64)
    return Visits(
        random.choice(circle, burst.visits),
        first + random.integers(0, burst.days, burst.visits),
        np.full(burst.visits, AISLES.index(burst.aisle)),
    )


def _shares(weights: Array) -> Array:
    return weights / weights.sum()


def _seconds(days: Array | np.datetime64) -> Array:
    return days.astype("datetime64[s]").astype(np.int64)
