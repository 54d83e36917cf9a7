"""Small temporal graphs for tests, as lists of (left, right, time) rows."""

import numpy as np
from hypothesis import strategies as st

import core


@st.composite
def small_temporal_graphs(draw, most_rows=60):
    """Draw graphs dense enough to have butterflies, repeats and ties."""
    sizes = draw(st.tuples(st.integers(1, 6), st.integers(1, 7), st.integers(1, 14)))
    return random_rows(draw(st.integers(0, 2**32)), draw(st.integers(1, most_rows)), *sizes)


def random_rows(seed, rows, lefts, rights, times):
    drawn = np.random.default_rng(seed).integers(0, [lefts, rights, times], (rows, 3))
    return [tuple(row) for row in drawn.tolist()]


def edges_of(rows, time_unit="none", **options):
    return core.edges_from_arrays(*zip(*rows, strict=True), time_unit=time_unit, **options)


def index_of(rows, path=None, **settings):
    return core.build(edges_of(rows), path, **settings)
