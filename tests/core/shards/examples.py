"""A graph with enough wedges for several shards, and windows on and off any cuts."""

from functools import cache

import numpy as np

from tests import naive
from tests.graphs import random_rows

ROWS = random_rows(1, 3000, 60, 70, 2000)
OTHER_ROWS = random_rows(2, 3000, 60, 70, 2000)
WINDOWS = [(0, 2000), *np.sort(np.random.default_rng(0).integers(0, 2000, (30, 2))).tolist()]
SHARDED = {"shards": 3, "alpha": 0.3, "table_cells": 20}


@cache
def truth(other=False):
    return [naive.butterflies(OTHER_ROWS if other else ROWS, *window) for window in WINDOWS]


def counts_of(index):
    return index.count(index.windows(WINDOWS)).butterflies.tolist()


def shard_files(path):
    return sorted(path.with_name(f"{path.name}.shards").glob("*.shard"))


def damage(path):
    """Put a file with one byte changed in this one's place."""
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.unlink()
    path.write_bytes(data)
