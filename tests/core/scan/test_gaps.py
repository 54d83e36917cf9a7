import math

import numpy as np
import pytest
from hypothesis import given

from core.scan import gaps
from tests import naive_gaps
from tests.graphs import random_rows, small_temporal_graphs


def median_gap(rows):
    gap = gaps.median_gap(*np.array(sorted(rows, key=lambda row: row[2])).T)
    return None if math.isnan(gap) else gap


@given(small_temporal_graphs())
def test_the_median_gap_follows_its_definition(rows):
    assert median_gap(rows) == naive_gaps.median_gap(rows)


def test_a_gap_may_pass_63_bits():
    assert median_gap([(0, 0, -(2**62) - 2**20), (1, 0, 2**62)]) == 2**63 + 2**20


def test_a_huge_group_is_thinned_evenly(monkeypatch):
    rows = random_rows(0, 3000, 100, 20, 10_000)
    whole = median_gap(rows)
    monkeypatch.setattr(gaps, "_MOST_STEPS", 20_000)
    assert whole != median_gap(rows) == pytest.approx(whole, rel=0.1)
