"""The cost model: the seconds that each step takes on one core.

They rank plans, choose between algorithms, and decide which work is worth a thread or is refused.
They are rough. `python -m benchmarks.calibration` shows the predictions beside a clock.
"""

import numpy as np

from core.arrays import Array

LOOK_UP = 80e-9  # from two times to the table's entry
WAVELET_LEVEL = 12e-9
# A group of T_C: a small one in order, one out of order, a byte of either, and a large one.
GROUP_WALK, GROUP_VISIT, GROUP_BYTE, GROUP_SEARCH = 8e-9, 40e-9, 0.06e-9, 250e-9
LIST_ENTRY, DIRECTORY = 8e-9, 15e-9  # an entry of a cell's list; finding a group by its vertices
# The ways that read the graph: each event that is read, and each edge that changed.
PIVOT_EVENT, PIVOT_CHANGE, STRIP_EVENT, STRIP_CHANGE = 0.5e-9, 60e-9, 6e-9, 50e-9
CORRECTION_SETUP, ADDITIONS_SETUP = 0.6e-6, 30e-6
RECOUNT_SETUP, RECOUNT_EVENT, RECOUNT_WEDGE = 25e-6, 27e-9, 0.6e-9
# With pending rows: each of those, and each event of the file that is merged or listed by vertex.
ADDITIONS_ROW, MERGE_SETUP, MERGE_EVENT, INCIDENCE_EVENT = 0.5e-6, 300e-6, 18e-9, 80e-9
CROWDING = 2  # Pending rows also meet each other, and crowd on hubs, which multiplies their cost.

SHAPE_LOOK_UP, SCAN_EVENT = 0.3e-6, 3e-9  # for a window's 3-paths, edges and vertices
# A sliding window: each event spanned, each move, and each place in the lists it reads.
SLIDE_SETUP, SLIDE_MOVE, SLIDE_STEP = 25e-9, 40e-9, 0.7e-9
# A standing window's move, and each row that comes or goes, until its moves have been timed.
STANDING_SETUP, STANDING_ROW = 50e-6, 0.5e-6
EGO_PASS, EGO_WALK = 3e-9, 40e-9  # each event of the span; each that is kept, and then sorted
REPLAY_EVENT, REPLAY_STEP = 300e-9, 10e-9
# For a window, and for each of its events: its own graph's counts, lift, and the group score.
OWN_GRAPH, LIFT, GROUP_SCORE = (40e-6, 80e-9), (200e-6, 6e-9), (500e-6, 500e-9)
BLOCK_STEP = 2e-9  # of the search for dense groups
# Pairs: an event to arrange, a step of the walk, an event of a listed pair to look up, and its row.
PAIR_EVENT, PAIR_STEP, PAIR_LOOK, PAIR_ROW = 80e-9, 3e-9, 30e-9, 4e-6
SEARCH_BYTE, SORT_KEY = 1e-9, 10e-9  # a byte of the ids that are searched; a key that is sorted
TREND_ROW, CSV_ROW = 3e-6, 4e-6  # to write one
NUMBERS_BYTE, DATES_BYTE = 30e-9, 400e-9  # to read a byte of a batch of windows as ticks
SHARD_ROUND_TRIP, SHARD_LOADING = 2e-3, 1.0  # the second, where a shard may not yet be verified
FOLD_SETUP, FOLD_EVENT = 2.0, 3e-6  # a new process and a build, until a fold has been timed


def recount_seconds(events: Array | float, all_events: int, all_wedges: float) -> Array:
    """Estimate a recount of so many events, if their wedges fall with the square of their share."""
    wedges = all_wedges * np.square(events / max(all_events, 1))
    return RECOUNT_SETUP + events * RECOUNT_EVENT + wedges * RECOUNT_WEDGE
