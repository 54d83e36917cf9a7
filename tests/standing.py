"""Making windows stand on logs so small that they would never be worth it."""

from core import costs
from core.standing import memory, polls


def stand_at_once(patch):
    """Keep every answer, and stand a window on its third poll, before that returns."""
    for name, value in {"KEEP_SECONDS": 0, "STAND_SECONDS": 0, "_NEAR": 0.5}.items():
        patch.setattr(polls, name, value)
    patch.setattr(polls, "_TIMED_ROWS", 10**9)
    patch.setattr(costs, "STANDING_ROW", 1e-12)
    patch.setattr("core.index.file.FileIndex.count_one", lambda *_, **__: None)
    patch.setattr(memory, "in_background", lambda make: make())
    patch.setattr(memory, "budget", memory.DEFAULT_BYTES)
