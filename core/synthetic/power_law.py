"""The paper's power-law bipartite graphs, double- and single-sided.

Each vertex draws a weight k from 1 to its side's largest degree, with probability proportional to
k^−γ, and a pair is an edge in proportion to the product of its weights. Pairs are drawn until
there are as many distinct ones as asked for, so the cost is a sort of the edges. Times are uniform
from 1 to the number of edges.
"""

import math
from collections.abc import Sequence

import numpy as np

from core.edges.edges import Edges
from core.errors import SettingsError
from core.jit import Array
from core.synthetic.parts import check_size, numbered, seeded
from core.time.clock import Clock


def power_law_graph(
    edges: int,
    gammas: Sequence[float] = (2.1, 2.1),
    *,
    seed: int = 0,
    max_degrees: Sequence[int] | None = None,
) -> Edges:
    """Return a graph of exactly `edges` distinct edges. A γ of 0 makes that side uniform."""
    check_size(edges)
    if len(gammas) != 2 or not all(0 <= gamma < math.inf for gamma in gammas):
        raise SettingsError(
            f"--gamma needs two exponents of 0 or more, not {_listed(gammas)}. "
            "Try 2.1,2.1 for a double-sided graph, or 2.1,0 for a single-sided one."
        )
    if max_degrees is None:
        max_degrees = default_max_degrees(edges, gammas)
    if len(max_degrees) != 2 or min(max_degrees) < 1 or math.prod(max_degrees) > edges:
        raise SettingsError(
            f"--max-degrees cannot be {_listed(max_degrees)}. Give two of 1 or more whose "
            f"product is at most the {edges:,} edges, so that no edge has a probability over 1."
        )
    random = seeded(seed)
    ends = [_ends(edges, *side, random) for side in zip(gammas, max_degrees, strict=True)]
    pairs = _distinct_pairs(edges, ends[0], ends[1], random)
    left, left_names = numbered("u", pairs >> 32)
    right, right_names = numbered("v", pairs & 0xFFFFFFFF)
    ticks = random.integers(1, edges, edges, endpoint=True)
    return Edges(left, right, ticks, left_names, right_names, Clock(), synthetic=True)


def default_max_degrees(edges: int, gammas: Sequence[float]) -> tuple[int, int]:
    """Return the largest degrees that the paper's vertex counts imply, scaled to this size.

    At its 100 million edges they are 3,000 on both sides, or 100,000 and a uniform 1,000.
    """
    if all(gammas) or not any(gammas):
        both = max(math.isqrt(9 * edges // 100), 1)
        return both, both
    uniform = min(max(edges // 100_000, 10), 1000, math.isqrt(edges))
    skewed = min(100 * uniform, edges // uniform)
    return (skewed, uniform) if gammas[0] else (uniform, skewed)


def _ends(edges: int, gamma: float, largest: int, random: np.random.Generator) -> Array:
    """Draw vertices until their weights sum to `edges`, and list each as often as its weight."""
    degrees = np.arange(1, largest + 1)
    odds = degrees ** -float(gamma)
    odds /= odds.sum()
    weights = np.empty(0, np.int64)
    while (missing := edges - int(weights.sum())) > 0:
        more = random.choice(degrees, math.ceil(missing / (degrees @ odds)), p=odds)
        weights = np.concatenate([weights, more])
    weights = weights[: np.searchsorted(np.cumsum(weights), edges) + 1]
    return np.repeat(np.arange(len(weights), dtype=np.uint32), weights)


def _distinct_pairs(edges: int, lefts: Array, rights: Array, random: np.random.Generator) -> Array:
    """Return sorted keys of left << 32 | right."""
    pairs = np.empty(0, np.int64)
    while missing := edges - len(pairs):
        drawn = random.choice(lefts, missing).astype(np.int64) << 32
        drawn |= random.choice(rights, missing)
        drawn.sort()
        pairs = np.concatenate([pairs, drawn])
        pairs.sort(kind="stable")  # Two sorted runs: this is a merge.
        pairs = pairs[np.concatenate([[True], pairs[1:] != pairs[:-1]])]
    return pairs


def _listed(values: Sequence[float]) -> str:
    return ",".join(map(str, values))
