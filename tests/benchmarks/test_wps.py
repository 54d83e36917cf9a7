import numpy as np
import pytest

from benchmarks.wps import edge_ends, sample_pairs
from core.graph.events import log_events
from core.scan.subgraph import subgraph_of, window_pairs
from tests import naive
from tests.graphs import random_rows

# The hub's list is long enough to be searched instead of merged.
ROWS = random_rows(0, 500, 60, 150, 1) + [(60, right, 0) for right in range(150)]
EXACT = naive.butterflies(ROWS, 0, 0)


@pytest.mark.parametrize("on_left", [True, False])
def test_sampling_either_side_converges_on_the_count_and_can_stop_early(on_left):
    _, log = log_events(*np.array(ROWS).T.copy())
    graph = subgraph_of(log, window_pairs(log, 0, 1))
    ends = edge_ends(graph, (graph.origin < len(log.left_degree)) == on_left)

    def estimate(low, high):
        return sample_pairs(graph, ends, low, high, 500_000, np.random.default_rng(0))

    settled = estimate(np.inf, np.inf)
    assert settled == pytest.approx(EXACT, rel=0.02)
    assert settled != estimate(0.9 * EXACT, 1.1 * EXACT) == pytest.approx(EXACT, rel=0.1)
