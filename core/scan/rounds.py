"""Work on every vertex of a subgraph, where no vertex's cost is known in advance.

Thread k of n takes the vertices k, k + n, k + 2n and so on, which share out the hubs evenly. It
stops once it has done a round's worth of steps, so that the work can be cancelled and other
queries get their turn on the pool.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

from core import pool
from core.scan.subgraph import Subgraph

State = TypeVar("State")

ROUND_STEPS = 10_000_000
# A graph with fewer slots is done before a second thread has woken.
FEWEST_SHARED_SLOTS = 40_000


class Turn(NamedTuple):
    first: int  # the vertex to begin with
    stride: int
    steps: int  # how many to take before returning the next vertex


def in_rounds(
    graph: Subgraph, new_state: Callable[[], State], work: Callable[[Subgraph, Turn, State], int]
) -> list[State]:
    """Let `work` visit every vertex, and return the state of each thread that took part."""
    threads = pool.thread_count() if len(graph.neighbours) >= FEWEST_SHARED_SLOTS else 1
    states = [new_state() for _ in range(threads)]

    def advance(vertex: int) -> int:
        return work(graph, Turn(vertex, threads, ROUND_STEPS), states[vertex % threads])

    reached = list(range(threads))
    while waiting := [vertex for vertex in reached if vertex < len(graph.origin)]:
        pool.stop_if_cancelled()
        reached = list(pool.each(advance, waiting) if threads > 1 else map(advance, waiting))
    return states
