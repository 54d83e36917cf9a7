"""The best division, cuts and ratios for one method, within the room that it is given."""

from typing import NamedTuple

import numpy as np

from core.gsi.gsi import Layout
from core.jit import Array
from core.plan.costs import LOOK_UP_SECONDS, Costs, Divisions
from core.plan.settings import Settings

# Without a budget, spending stops once a window costs less than an HTTP request does...
ENOUGH_SECONDS = 50e-6
# ...except for a faster plan that is small anyway, or hardly larger.
FREE_BYTES, FREE_GROWTH = 16_000_000, 1.25
DEFAULT_LAMBDA1, DEFAULT_LAMBDA2 = 0.1, 0.5

# Plans this close in time or in variance count as equal, and the next criterion decides.
_TIE = 1.1
_LAMBDA1S = 2 ** (-np.arange(36 * 16) / 16)
_LAMBDA2S = 2 ** (-np.arange(16 * 4) / 4)


class Choice(NamedTuple):
    layout: Layout
    size: float
    seconds: float  # for one window that is not on the cuts


class Tables(NamedTuple):
    """The checkpoint tables on offer, coarsest first."""

    cells: Array
    size: Array


def choose_exact(
    divisions: Divisions, tables: Tables, times: int, room: float, settings: Settings
) -> tuple[Choice | None, int] | None:
    """Return the GSI and the table's cells, which share the room. A full table needs no GSI."""
    whole = np.ones(1)
    walked = divisions.walked(whole, whole)
    corrected = divisions.corrected(np.maximum(tables.cells, 1))
    is_full = tables.cells == times
    own_size = np.hstack([walked.size, np.where(is_full, 0, corrected.size)])
    listed_seconds = np.where(is_full, LOOK_UP_SECONDS, corrected.seconds)
    seconds = np.hstack([walked.seconds, np.where(tables.cells > 0, listed_seconds, np.inf)])
    # A GSI that is walked gains nothing from more cuts than the calendar's.
    columns = np.concatenate([[0], np.arange(len(tables.cells))])
    size = own_size + tables.size[columns]
    allowed = _allowed(divisions, size, room, settings) & np.isfinite(seconds)
    if settings.alpha is not None and not is_full[0]:
        allowed &= ~is_full[columns]
    if not allowed.any():
        return None
    row, column = _fastest(Costs(size, seconds), allowed, settings)
    cells = int(tables.cells[columns[column]])
    if cells == times:
        return None, cells
    layout = divisions.layout(row, lists_changes=column > 0)
    return Choice(layout, own_size[row, column], seconds[row, column]), cells


def choose_shard(
    divisions: Divisions, like: Layout, cells: int, room: float, settings: Settings
) -> Choice | None:
    """Divide one shard's groups, given the table and the plan for all shards together."""
    whole = np.ones(1)
    listed = like.lists_changes
    costs = divisions.corrected(np.array([cells])) if listed else divisions.walked(whole, whole)
    allowed = costs.size <= room
    if settings.alpha is not None or settings.memory is None:
        wanted = np.searchsorted(divisions.light_wedges, like.light_wedges, "right") - 1
        allowed[np.arange(len(allowed)) != wanted] = False
    if not allowed.any():
        return None
    row, _ = _fastest(costs, allowed, settings)
    layout = divisions.layout(row, lists_changes=listed)
    return Choice(layout, costs.size[row, 0], costs.seconds[row, 0])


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
        at = _fastest(costs, allowed, settings)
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


def _fastest(costs: Costs, allowed: Array, settings: Settings) -> tuple[int, int]:
    enough = allowed & (costs.seconds <= ENOUGH_SECONDS)
    if settings.memory is None and enough.any():
        allowed = enough & (costs.size <= max(FREE_GROWTH * costs.size[enough].min(), FREE_BYTES))
    allowed = allowed & (costs.seconds <= _TIE * costs.seconds[allowed].min())
    return divmod(int(np.where(allowed, costs.size, np.inf).argmin()), allowed.shape[1])
