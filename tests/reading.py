"""What the reader's tests share: edges as plain rows, and a record of what was said."""

import core


def rows_of(edges):
    left, right = edges.left_names, edges.right_names
    triples = zip(edges.left, edges.right, edges.ticks.tolist(), strict=True)
    return [(left.name(one), right.name(other), tick) for one, other, tick in triples]


class Transcript(core.Progress):
    def __init__(self):
        self.notes, self.warnings = "", ""

    def note(self, message):
        self.notes += message + "\n"

    def warn(self, message):
        self.warnings += message + "\n"
