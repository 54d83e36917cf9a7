"""The two ways that read only a GSI: the paper's walk of every group, and the cells' lists."""

from core.correction.queries import KNOWN, Way, in_slices, windows_and_references
from core.gsi.cell_lists import count_changes
from core.gsi.combined import walk_groups
from core.gsi.enumerated import count_enumerated
from core.gsi.gsi import Gsi, sum_groups
from core.jit import Array, Pinned, kernel, pin
from core.pool import INLINE_SECONDS


def way_of(gsi: Gsi, seconds: float) -> Way:
    return Walk(gsi, seconds) if gsi.changes is None else Lists(gsi, seconds)


class Lists(Way):
    def __init__(self, gsi: Gsi, seconds: float) -> None:
        self._gsi, self.pinned, self._seconds = gsi, pin(gsi), seconds

    def count(self, queries: Array) -> Array:
        return in_slices(lambda piece: _correct(self.pinned, piece), queries, self._seconds)


class Walk(Lists):
    """Makes no use of R."""

    def count(self, queries: Array) -> Array:
        if self._seconds >= INLINE_SECONDS:  # Then even one window is worth several threads.
            windows, _ = windows_and_references(queries)
            heavy, _ = sum_groups(self._gsi.combined, windows, self._seconds, False)
            return count_enumerated(self._gsi.enumerated, *windows) + heavy
        return in_slices(lambda piece: walk(self.pinned, piece), queries, self._seconds)


@kernel
def _correct(gsi: Pinned, queries: Array) -> Array:
    enumerated, combined, changes = gsi.value
    windows, references = windows_and_references(queries)
    totals = count_changes(combined, changes, windows, references)
    light = count_enumerated(enumerated, windows.starts, windows.stops)
    known = count_enumerated(enumerated, references.starts, references.stops)
    for at in range(len(totals)):
        totals[at] += queries[at, KNOWN] + light[at] - known[at]
    return totals


@kernel
def walk(gsi: Pinned, queries: Array) -> Array:
    enumerated, combined, _ = gsi.value
    windows, _ = windows_and_references(queries)
    totals = count_enumerated(enumerated, windows.starts, windows.stops)
    if len(combined.small.first) > 1 or len(combined.large.first) > 1:  # A small log has no T_C.
        heavy, _ = walk_groups(combined, 0.0, 1.0, windows, False)
        for at in range(len(totals)):
            totals[at] += heavy[at]
    return totals
