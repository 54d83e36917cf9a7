"""The best division, cuts and ratios for a shard or a sample, within the room that it is given."""

from typing import NamedTuple

import numpy as np

from core.gsi.layout import GsiLayout
from core.jit import Array
from core.plan.divisions import Costs, Divisions
from core.plan.settings import Settings

# Without a budget, spending stops once a window costs less than an HTTP request does...
ENOUGH_SECONDS = 50e-6
# ...except for a faster plan that is small anyway, or hardly larger, or this many times faster.
FREE_BYTES, FREE_GROWTH, _LEAP = 16_000_000, 1.25, 20
DEFAULT_LAMBDA1, DEFAULT_LAMBDA2 = 0.1, 0.5

# Plans this close in time or variance, and in size, count as equal, and the next criterion decides.
_TIE, _SIZE_TIE = 1.1, 1.001
_LAMBDA1S = 2 ** (-np.arange(36 * 16) / 16)
_LAMBDA2S = 2 ** (-np.arange(16 * 4) / 4)


class Choice(NamedTuple):
    layout: GsiLayout | None  # of its GSI, if it has one
    size: float
    seconds: float  # for one window that is not on the cuts
    correction: str = "walk"


class Tables(NamedTuple):
    """The checkpoint tables on offer, coarsest first."""

    cells: Array
    size: Array


def choose_shard(
    divisions: Divisions, like: Choice, cells: int, room: float, settings: Settings
) -> Choice | None:
    """Divide one shard's groups, given the table and the plan for all shards together."""
    whole = np.ones(1)
    assert like.layout is not None
    listed = like.layout.lists_changes
    costs = divisions.listed(np.array([cells])) if listed else divisions.walked(whole, whole)
    allowed = costs.size <= room
    if settings.alpha is not None or settings.memory is None:
        wanted = np.searchsorted(divisions.light_wedges, like.layout.light_wedges, "right") - 1
        allowed[np.arange(len(allowed)) != wanted] = False
    if not allowed.any():
        return None
    row, _ = fastest(costs, allowed, settings)
    layout = divisions.layout(row, lists_changes=listed)
    return Choice(layout, costs.size[row, 0], costs.seconds[row, 0], like.correction)


def choose_sample(
    divisions: Divisions, method: str, room: float, settings: Settings
) -> Choice | None:
    """Plan SGSI or DGSI: for the least error where a budget leaves a ratio open, else for speed."""
    firsts = _ratios(settings.lambda1, DEFAULT_LAMBDA1, _LAMBDA1S, settings)
    seconds = _ratios(settings.lambda2, DEFAULT_LAMBDA2, _LAMBDA2S, settings)
    best: list[tuple[float, Choice]] = []
    for lambda2 in seconds if method == "dgsi" else [1.0]:
        ratio = np.array([lambda2])
        costs, variances = divisions.walked(firsts, ratio), divisions.variances(firsts, ratio)
        allowed = _allowed(divisions, costs.size, room, settings)
        if not allowed.any():
            continue
        if len(firsts) > 1:
            allowed &= variances <= _TIE * variances[allowed].min()
        at = fastest(costs, allowed, settings)
        layout = divisions.layout(at[0], float(firsts[at[1]]), float(lambda2))
        best.append((variances[at], Choice(layout, costs.size[at], costs.seconds[at])))
    return min(best, key=lambda found: found[0])[1] if best else None


def _ratios(given: float | None, default: float, ladder: Array, settings: Settings) -> Array:
    if given is None and settings.memory is not None:
        return ladder
    return np.array([given or default], np.float64)


def _allowed(divisions: Divisions, size: Array, room: float, settings: Settings) -> Array:
    allowed = size <= room
    if settings.alpha is not None:
        allowed[np.arange(len(allowed)) != divisions.row_for(settings.alpha)] = False
    return allowed


def fastest(costs: Costs, allowed: Array, settings: Settings) -> tuple[int, int]:
    if settings.memory is None:
        allowed = _modest(costs, allowed)
    allowed = allowed & (costs.seconds <= _TIE * costs.seconds[allowed].min())
    allowed &= costs.size <= _SIZE_TIE * costs.size[allowed].min()
    return divmod(int(np.where(allowed, costs.seconds, np.inf).argmin()), allowed.shape[1])


def _modest(costs: Costs, allowed: Array) -> Array:
    """Return the small plans among those that are fast enough, raising that bar by leaps."""
    modest, bar = allowed, ENOUGH_SECONDS
    while (enough := allowed & (costs.seconds <= bar)).any():
        modest = enough & (costs.size <= max(FREE_GROWTH * costs.size[enough].min(), FREE_BYTES))
        bar = costs.seconds[modest].min() / _LEAP
    return modest
