"""SGSI, DGSI and bounds: unbiased, honest about their errors, and reproducible."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import core
from tests import naive
from tests.graphs import edges_of, index_of, random_rows, small_temporal_graphs

WITH_REPEATS = random_rows(0, 2500, 40, 45, 100)
WITHOUT_REPEATS = list({row[:2]: row for row in WITH_REPEATS}.values())
WINDOWS = [(0, 99), (10, 80), (30, 70), (0, 35)]


def truths(rows, windows):
    return np.array([naive.butterflies(rows, *window) for window in windows])


@pytest.mark.parametrize("rows", [WITH_REPEATS, WITHOUT_REPEATS], ids=["repeats", "no repeats"])
def test_estimates_are_unbiased_and_their_intervals_cover_the_truth(rows):
    edges, truth, seeds = edges_of(rows), truths(rows, WINDOWS), range(300)
    assert truth.min() > 1000
    settings = {"alpha": 0.5, "lambda1": 0.05, "lambda2": 0.4, "table_cells": 0, "threads": 1}
    indexes = (core.build(edges, methods="sgsi,dgsi", seed=seed, **settings) for seed in seeds)
    found = [
        [index.count(index.windows(WINDOWS), m)[:3] for m in index.methods] for index in indexes
    ]
    for estimates, lower, upper in np.transpose(found, (1, 2, 0, 3)):
        standard_error = estimates.std(axis=0) / np.sqrt(len(seeds))
        assert (np.abs(estimates.mean(axis=0) - truth) < 3 * standard_error).all()
        coverage = ((lower <= truth) & (truth <= upper)).mean(axis=0)
        assert ((coverage >= 0.92) & (coverage <= 0.98)).all()


@given(small_temporal_graphs(), st.floats(0, 1))
def test_ratios_of_one_give_the_exact_count(rows, alpha):
    index = index_of(rows, methods="sgsi,dgsi", alpha=alpha, lambda1=1, lambda2=1)
    windows = naive.every_window(rows)
    for method in index.methods:
        counts = index.count(index.windows(windows), method)
        assert not counts.exact
        assert (np.array(counts[:3]) == truths(rows, windows)).all()


@pytest.mark.parametrize("alpha", [0, 1])
def test_a_sample_that_shows_nothing_keeps_an_interval(alpha):
    rows = random_rows(1, 30, 4, 5, 10)
    index = index_of(rows, methods="dgsi", alpha=alpha, lambda1=1e-6, lambda2=1e-3)
    counts = index.count(index.window())
    assert counts.butterflies[0] == counts.lower[0] == 0
    assert counts.upper[0] >= naive.butterflies(rows, 0, 10) > 0


@given(small_temporal_graphs(), st.integers(1, 8))
def test_bounds_never_exclude_the_truth(rows, cells):
    index, windows = index_of(rows, methods="bounds", table_cells=cells), naive.every_window(rows)
    counts, truth = index.count(index.windows(windows)), truths(rows, windows)
    for inside in (truth, counts.butterflies):
        assert ((counts.lower <= inside) & (inside <= counts.upper)).all()


def test_bounds_interpolate_between_the_cuts():
    index = index_of(WITHOUT_REPEATS, methods="bounds", table_cells=12)
    windows = [(start, start + 60) for start in range(1, 39)]
    counts, truth = index.count(index.windows(windows)), truths(WITHOUT_REPEATS, windows)
    error = np.abs(counts.butterflies - truth).mean()
    assert error < 0.25 * min((truth - counts.lower).mean(), (counts.upper - truth).mean())


def test_the_seed_decides_the_sample():
    indexes = [index_of(WITH_REPEATS, methods="dgsi", seed=seed) for seed in (1, 1, 2)]
    assert indexes[0].identity == indexes[1].identity
    assert indexes[0].butterflies() != indexes[2].butterflies()


@pytest.mark.parametrize("method", ["sgsi", "dgsi", "bounds"])
def test_a_larger_budget_gives_a_narrower_interval(method):
    edges, widths = edges_of(random_rows(2, 9000, 150, 200, 3000)), []
    for budget in (60_000, 400_000):
        index = core.build(edges, methods=method, memory=budget, counts_only=True)
        assert index.metadata["bytes"] <= budget
        counts = index.count(index.window(333, 2777))
        widths.append(counts.upper[0] - counts.lower[0])
    assert widths[1] < widths[0]


def test_the_most_exact_method_is_the_default():
    index = index_of(WITH_REPEATS, methods="bounds,dgsi")
    assert index.count(index.window()).method == "dgsi"
    with pytest.raises(core.NotIndexedError, match="--methods dgsi,bounds,exact"):
        index.butterflies(method="exact")
    with pytest.raises(core.QueryError, match='method cannot be "best"'):
        index.butterflies(method="best")
