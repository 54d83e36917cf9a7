"""What every generator is given: a seed and a size."""

import numpy as np

from core.errors import SettingsError
from core.graph.events import MOST_EVENTS


def seeded(seed: int) -> np.random.Generator:
    if seed < 0:
        raise SettingsError(f"--seed must be 0 or more, not {seed}.")
    return np.random.default_rng(seed)


def check_size(edges: int) -> None:
    if not 1 <= edges <= MOST_EVENTS:
        raise SettingsError(f"--edges must be from 1 to {MOST_EVENTS:,}, not {edges:,}.")
