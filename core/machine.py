"""The cores, memory and cache that this process may use, within a cgroup's or a job's limits.

The libraries are imported on first use, since a command that counts one window needs few of them.
"""

import math
import os
from functools import cache
from pathlib import Path


@cache
def available_cores() -> int:
    """Return how many cores this process may use, a container's quota included."""
    import proclimits

    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, math.ceil(proclimits.get_cpu_limit() or cores or 1))


def available_memory() -> int:
    """Return the memory available, within a container's limit."""
    import proclimits
    import psutil

    free, budget = psutil.virtual_memory().available, proclimits.get_memory_budget()
    return free if budget is None else max(min(free, budget.available), 0)


def cache_folder() -> Path:
    """Return the one folder that Papilio writes to unasked: `PAPILIO_CACHE`, or the user's."""
    import platformdirs

    return Path(os.environ.get("PAPILIO_CACHE") or platformdirs.user_cache_dir("papilio"))
