"""Rows for the tests of live indexes, and ways to see which an index holds."""

from pathlib import Path

import core
from tests.graphs import random_rows

SECRET = "Erasmus Quill"
OLD = [(f"c{u}", f"p{v}", t) for u, v, t in random_rows(1, 80, 6, 7, 12)]
MORE = [(f"c{u}", f"p{v}", t) for u, v, t in random_rows(2, 30, 8, 9, 20)]
HIS = [(SECRET, f"p{n}", n) for n in range(6)]


def rows_of(source):
    index = core.open_index(source) if isinstance(source, Path) else source
    return {tuple(row.values()) for row in core.events(index).records()}


def holders(folder, text=SECRET):
    """Name the files that hold the text. A read of the -shm file would drop its locks."""
    files = (file for file in folder.rglob("*") if file.is_file() and file.suffix[-4:] != "-shm")
    return [file.name for file in files if text.encode() in file.read_bytes()]


def draw_rows(chance, count, size, times):
    def id(side):
        return f"{chance.choice('azé')}{side}{chance.randrange(size)}"

    return [(id("l"), id("r"), chance.randrange(*times)) for _ in range(count)]


def draw_selection(chance, rows):
    start, end = sorted(chance.choices(range(-3, 25), k=2))
    left, right = ([chance.choice(rows)[at] for _ in range(chance.randint(1, 4))] for at in (0, 1))
    parts = {"left": [*left, "nobody"], "right": right, "start": start, "end": end}
    return {name: value for name, value in parts.items() if chance.random() < 0.5}


def selected(rows, left=None, right=None, start=-(2**63), end=2**63):
    kept = {
        (u, v, t)
        for u, v, t in rows
        if (left is None or u in left) and (right is None or v in right) and start <= t <= end
    }
    return sorted(kept, key=lambda row: (row[2], row[0], row[1]))


class Meanwhile(core.Progress):
    """Does something once the new file's rows have been chosen."""

    def __init__(self, action):
        self.actions = [action]

    def begin(self, stage, total=None):
        while self.actions:
            self.actions.pop()()

    note = begin
