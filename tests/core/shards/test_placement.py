from collections import Counter

import pytest

from core.shards.placement import preferences

SHARDS = [f"log.gsi.shards/{number:03}.shard" for number in range(48)]
WORKERS = [f"worker-{number}" for number in range(8)]


@pytest.mark.parametrize("workers", range(1, 9))
def test_no_worker_is_first_for_more_than_its_share(workers):
    orders = preferences(SHARDS, WORKERS[:workers])
    assert all(sorted(order) == WORKERS[:workers] for order in orders)
    assert max(Counter(order[0] for order in orders).values()) == -(-len(SHARDS) // workers)


def test_most_shards_stay_when_a_worker_leaves():
    before, after = preferences(SHARDS, WORKERS), preferences(SHARDS, WORKERS[1:])
    assert sum(old[0] == new[0] for old, new in zip(before, after, strict=True)) > len(SHARDS) / 2
