"""The best exact index within some room: its way to count, its division and its table."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from core.costs import LOOK_UP
from core.jit import Array
from core.plan.choices import Choice, Tables, fastest
from core.plan.divisions import Costs, Divisions
from core.plan.graph_costs import GraphCosts, seconds_by_cells
from core.plan.settings import Settings

_TABLE = "table"  # stands for no correction, where every time is a cut


class Offer(NamedTuple):
    """A way's costs, with a column for each table, and a row for each division if it has a GSI."""

    correction: str
    costs: Costs
    scratch_bytes: int = 0


def choose_exact(
    divisions: Divisions, graph: GraphCosts, tables: Tables, room: float, settings: Settings
) -> tuple[Choice | None, int] | None:
    """Return the way and the table's cells, which share the room. A full table needs no way."""
    offers = [
        offer._replace(costs=Costs(*np.broadcast_arrays(*map(np.atleast_2d, offer.costs))))
        for offer in _offers(divisions, graph, tables, settings)
    ]
    if not offers:
        return None
    sizes = np.vstack([offer.costs.size + offer.scratch_bytes for offer in offers]) + tables.size
    seconds = np.vstack([offer.costs.seconds for offer in offers])
    allowed = (sizes <= room) & np.isfinite(seconds)
    if not allowed.any():
        return None
    row, column = fastest(Costs(sizes, seconds), allowed, settings)
    cells = int(tables.cells[column])
    for offer in offers:
        if row < len(offer.costs.size):
            break
        row -= len(offer.costs.size)
    if offer.correction == _TABLE:
        return None, cells
    layout = None
    if offer.correction in ("walk", "lists", "strips"):
        layout = divisions.layout(row, lists_changes=offer.correction == "lists")
    size, each = (float(figure[row, column]) for figure in offer.costs)
    return Choice(layout, size, each, offer.correction), cells


def _offers(
    divisions: Divisions, graph: GraphCosts, tables: Tables, settings: Settings
) -> Iterator[Offer]:
    cells, is_full = np.maximum(tables.cells, 1), tables.cells == divisions.times
    # Settings that ask for a way or for α get a full table only if no other is on offer.
    if is_full[0] or (settings.alpha is None and settings.correction is None):
        yield Offer(_TABLE, Costs(np.zeros(1), np.where(is_full, LOOK_UP, np.inf)))
    if is_full[0]:
        return
    unwanted = np.where(is_full, np.inf, 0)
    barred = np.zeros((len(divisions.alphas), 1)) + unwanted
    if settings.alpha is not None:
        barred[np.arange(len(barred)) != divisions.row_for(settings.alpha)] = np.inf

    def with_gsi(correction: str, costs: Costs, size: float = 0, seconds: Array | int = 0) -> Offer:
        return Offer(correction, Costs(costs.size + size, costs.seconds + seconds + barred))

    for correction in settings.corrections:
        if correction == "walk":
            yield with_gsi(correction, divisions.walked(np.ones(1), np.ones(1)))
        elif correction == "lists":
            yield with_gsi(correction, divisions.listed(cells))
        elif correction == "strips":
            netting = seconds_by_cells(graph.strip_seconds, cells, divisions.times)
            yield with_gsi(correction, divisions.by_cells(cells), graph.incidence_bytes, netting)
        elif correction == "pivots":
            walking = seconds_by_cells(graph.pivot_seconds, cells, divisions.times) + unwanted
            size = np.array(graph.incidence_bytes)
            yield Offer(correction, Costs(size, walking), graph.scratch_bytes)
        else:
            yield Offer(correction, Costs(np.zeros(1), graph.recount_seconds + unwanted))
