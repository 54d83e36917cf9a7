"""Making windows stand on logs so small that they would never be worth it."""

import os
from pathlib import Path

import pytest

from core import costs
from core.standing import memory, polls
from core.standing.window import StandingWindow


def stand_at_once(patch):
    """Keep every answer, and stand a window on its third poll, before that returns."""
    for name, value in {"KEEP_SECONDS": 0, "STAND_SECONDS": 0, "_NEAR": 0.5}.items():
        patch.setattr(polls, name, value)
    patch.setattr(polls, "_TIMED_ROWS", 10**9)
    patch.setattr(costs, "STANDING_ROW", 1e-12)
    patch.setattr("core.index.file.FileIndex.count_one", lambda *_, **__: None)
    patch.setattr(memory, "in_background", lambda make: make())
    patch.setattr(memory, "budget", memory.DEFAULT_BYTES)


def stand_in_worker(trail):
    """Do the same in a server's process, evict at once, and note each move and eviction."""

    def noted(method):
        def note(*arguments):
            with Path(trail).open("a") as file:
                print(method.__name__, os.getpid(), file=file)
            return method(*arguments)

        return note

    in_background = memory.in_background
    stand_at_once(pytest.MonkeyPatch())
    memory.in_background, memory.IDLE_SECONDS, memory.IDLE_POLLS = in_background, 0, 0
    StandingWindow.move = noted(StandingWindow.move)
    StandingWindow.drop = noted(StandingWindow.drop)
