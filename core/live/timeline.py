"""The distinct ticks of a file and of its pending rows, read in place as one sorted array."""

from typing import Literal

from core.graph.rank_directory import search
from core.jit import Array, kernel


class Timeline:
    def __init__(self, *runs: Array) -> None:
        """The runs are sorted and read-only, and share no tick."""
        self._runs = runs

    def __len__(self) -> int:
        return sum(map(len, self._runs))

    def __getitem__(self, rank: int) -> int:
        return _tick_of(self._runs, rank % len(self))

    def searchsorted(self, tick: int, side: Literal["left", "right"] = "left") -> int:
        return sum(int(run.searchsorted(tick, side)) for run in self._runs)


@kernel
def _tick_of(runs: tuple[Array, ...], rank: int) -> int:
    """Search the ticks' values for the greatest that has at most `rank` others before it."""
    tick = 0 if _rank_of(runs, 0) <= rank else -(2**63)
    for bit in range(62, -1, -1):
        tick += (_rank_of(runs, tick + (1 << bit)) <= rank) << bit
    return tick


@kernel
def _rank_of(runs: tuple[Array, ...], tick: int) -> int:
    rank = 0
    for run in runs:
        rank += search(run, 0, len(run), tick)
    return rank
