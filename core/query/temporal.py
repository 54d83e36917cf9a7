"""δ-temporal butterflies of an index's whole log."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from core.errors import NotIndexedError
from core.temporal.count import count_within

if TYPE_CHECKING:
    from core.index import Index


def temporal_butterflies(index: "Index", deltas: Iterable[Any]) -> list[int]:
    """Count, for each δ, the butterflies of four events at different times at most δ apart.

    A δ is a number in the index's time unit, or a duration such as "40d". All share one pass, so
    ask for them together. Counts are exact, and can pass 2⁶⁴.
    """
    if index.clock.resolution is not None:
        raise NotIndexedError(
            f"This index has its times rounded to {index.clock.resolution}, and δ-temporal "
            "butterflies need them exact. Build it again without --resolution."
        )
    if isinstance(deltas, str) or not isinstance(deltas, Iterable):
        deltas = [deltas]
    ticks = [index.clock.duration_ticks(delta, "delta") for delta in deltas]
    return count_within(index.events, index.timeline, ticks)
