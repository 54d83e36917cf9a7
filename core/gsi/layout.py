"""The paper's parameters of one index."""

from typing import NamedTuple


class GsiLayout(NamedTuple):
    """How the groups are divided between T_E and T_C, and what is kept of each."""

    light_wedges: int  # groups with at most this many wedges go to T_E
    alpha: float  # their share of the butterflies
    beta: int  # the groups left for T_C, before any sampling
    lambda1: float = 1.0
    lambda2: float = 1.0
    lists_changes: bool = False  # whether windows start from the checkpoint table
