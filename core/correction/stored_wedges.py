"""The two ways that read only a GSI: the paper's walk of every group, and the cells' lists."""

from core.correction.queries import KNOWN, Way, in_slices, windows_and_references
from core.gsi.combined import walk_groups
from core.gsi.enumerated import count_enumerated
from core.gsi.gsi import Gsi, count_difference, count_gsi
from core.jit import Array, Pinned, kernel, pin
from core.pool import INLINE_SECONDS


class Lists(Way):
    def __init__(self, gsi: Gsi, seconds: float) -> None:
        self._gsi, self._pinned, self._seconds = gsi, pin(gsi), seconds

    def count(self, queries: Array) -> Array:
        return in_slices(lambda piece: _correct(self._pinned, piece), queries, self._seconds)


class Walk(Lists):
    """Makes no use of R."""

    def count(self, queries: Array) -> Array:
        if self._seconds >= INLINE_SECONDS:  # Then even one window is worth several threads.
            return count_gsi(self._gsi, windows_and_references(queries)[0], None, self._seconds)
        return in_slices(lambda piece: _walk(self._pinned, piece), queries, self._seconds)


@kernel
def _correct(gsi: Pinned, queries: Array) -> Array:
    windows, references = windows_and_references(queries)
    totals = count_difference(gsi.value, gsi.value.changes, windows, references)
    for at in range(len(totals)):
        totals[at] += queries[at, KNOWN]
    return totals


@kernel
def _walk(gsi: Pinned, queries: Array) -> Array:
    windows, _ = windows_and_references(queries)
    totals = count_enumerated(gsi.value.enumerated, windows.starts, windows.stops)
    heavy, _ = walk_groups(gsi.value.combined, 0.0, 1.0, windows, False)
    for at in range(len(totals)):
        totals[at] += heavy[at]
    return totals
