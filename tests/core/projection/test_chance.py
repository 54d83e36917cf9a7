"""The test against chance: quiet on shuffled logs, and not on planted ones."""

import math

import numpy as np
import pytest
from scipy import stats

import core

MINUTE, DAY = 60, 86_400


def graph_of(left, right, times):
    edges = core.edges_from_arrays(left, right, times, time_unit="s")
    return core.build(edges, correction="recount")


def skewed(random, count, size):
    return (size * random.random(count) ** 3).astype(int)


def sparse(random):
    return (
        skewed(random, 4000, 1500),
        skewed(random, 4000, 1500),
        random.integers(0, 30 * DAY, 4000),
    )


def dense(random):
    """Half of all edges are there, and the hubs repeat theirs many times."""
    return skewed(random, 9000, 60), skewed(random, 9000, 120), random.integers(0, 9 * DAY, 9000)


def baskets(random):
    """Each visit is many rows at one time, and visits crowd into the same minutes."""
    sizes = 1 + skewed(random, 200, 150)
    left, times = skewed(random, 200, 80), random.integers(0, 40, 200) * 3 * 3600
    return left.repeat(sizes), skewed(random, sizes.sum(), 500), times.repeat(sizes)


def crawled(random):
    """A few crawlers touch everything, which hides how unevenly the others choose."""
    chances = np.r_[np.ones((12, 900)), np.tile(np.arange(900) < 200, (30, 1)) * 0.7]
    left, right = np.nonzero(random.random(chances.shape) < chances)
    return left, right, random.integers(0, 2 * DAY, len(left))


@pytest.mark.parametrize("draw", [sparse, dense, baskets, crawled])
def test_at_most_one_log_in_twenty_shows_a_pair_by_chance(draw):
    indexes = [graph_of(*draw(np.random.default_rng(seed))) for seed in range(20)]
    for side in ("left", "right"):
        for within in (None, MINUTE, DAY):
            asked = {"side": side, "within": within, "significant": True, "limit": 1}
            assert sum(core.pairs(index, **asked).total > 0 for index in indexes) <= 1, asked


@pytest.mark.parametrize("within", [None, MINUTE])
def test_accounts_in_lockstep_come_before_the_busiest(within):
    random = np.random.default_rng(0)
    accounts, links = np.indices((6, 12)).reshape(2, -1)
    plant = 2000 + accounts, 700 + links, links * DAY + random.integers(0, MINUTE, len(links))
    index = graph_of(*map(np.concatenate, zip(sparse(random), plant, strict=True)))
    found = core.pairs(index, within=within, limit=16).columns
    assert set(found["a"][:15] + found["b"][:15]) == set(map(str, range(2000, 2006)))
    assert found["significant"][:15] == [True] * 15
    assert not any(found["significant"][15:])


def test_expected_is_near_the_mean_of_what_chance_gives():
    for draw in (dense, crawled):
        found = core.pairs(graph_of(*draw(np.random.default_rng(0))), min_shared=1, limit=10**6)
        assert found.columns["expected"] == pytest.approx(found.columns["shared"], abs=25, rel=0.1)
        assert sum(found.columns["expected"]) == pytest.approx(sum(found.columns["shared"]), 0.05)


@pytest.mark.parametrize("within", [None, DAY])
def test_surprise_is_a_poisson_tail(within):
    found = core.pairs(graph_of(*dense(np.random.default_rng(1))), within=within, limit=10**6)
    shared, expected = np.array(found.columns["shared"]), found.columns["expected"]
    assert found.columns["surprise"] == pytest.approx(-stats.poisson.logsf(shared - 1, expected))


def test_surprise_goes_on_where_a_probability_would_be_zero():
    links = np.arange(400)
    left, right = np.r_[links * 0, links * 0 + 1, 2 + links], np.r_[links, links, 400 + links]
    rows = left, right, np.r_[links, links, links] * DAY
    (pair,) = core.pairs(
        graph_of(*(np.r_[column, 1000 + np.arange(20_000)] for column in rows))
    ).records()
    at_least = -stats.poisson.logpmf(400, pair["expected"])
    assert math.exp(-at_least) == 0
    assert at_least - 1 < pair["surprise"] < at_least
