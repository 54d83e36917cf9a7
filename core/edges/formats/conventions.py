"""Text formats that announce themselves in their first line, and so fix their own columns."""

import re
from collections.abc import Callable
from typing import NamedTuple

import polars as pl

from core.edges.columns.choice import Choice, choose_columns
from core.edges.formats.dialect import SPACES
from core.edges.options import Options
from core.errors import InputError

_KONECT = re.compile(rb"\s*%[ \t]*(bip|sym|asym)\b[ \t]*(\w*)")
_COUNTED = re.compile(rb"\s*\d+[ \t]+(\d+)[ \t]*\n\s*\d+[ \t]+\d+[ \t]+-?\d+[ \t]*(?:\n|$)")
_RATINGS = ("weighted", "multiweighted", "signed", "multisigned")


class Convention(NamedTuple):
    """KONECT's `out.*` is "% bip WEIGHTS", then rows of left, right, weight and time.

    The paper's authors' format is "vertices rows", then rows of u, v and time.
    """

    name: str
    weights: str | None = None  # KONECT's
    rows: int | None = None  # the paper's

    def choose(self, sample: pl.DataFrame, options: Options) -> Choice:
        is_konect, is_asked = self.rows is None, options.columns and sample.width >= 3
        if is_asked or (not is_konect and sample.width != 3):
            return choose_columns(sample, False, options, self.name)
        if is_konect and sample.width < 4:
            raise InputError(
                f"{self.name} is a KONECT network with no times: its rows have no fourth "
                "column. Choose a network that KONECT lists with timestamps."
            )
        return Choice(0, 1, (3 if is_konect else 2,))

    def check(self, frame: pl.DataFrame, locate: Callable[[int], str], options: Options) -> None:
        """`frame` has the first three columns, named by position."""
        if self.rows is None:
            if self.weights not in _RATINGS and (removals := frame["2"].str.starts_with("-")).any():
                raise InputError(
                    f"{locate(removals.arg_true()[0])}: this KONECT network records removals (a "
                    "weight of -1), and a window's graph cannot take an edge away. To count the "
                    "additions alone, delete those rows."
                )
            return
        if (rows := frame["0"].count()) != self.rows:
            options.progress.warn(
                f"{self.name}: the first line promises {self.rows:,} rows, but {rows:,} follow. "
                "Check that the file is whole."
            )
        if (both := frame["0"].is_in(frame["1"].implode())).any():
            options.progress.warn(
                f"{locate(both.arg_true()[0])}: this row's first id also stands in the second "
                "column. It is read as two vertices, one on each side."
            )


def separator_of(rows: bytes) -> bytes:
    """These formats have spaces, but copies of them with commas are about."""
    return b"," if re.match(rb"(?:\s*%.*\n)*\s*\w+,", rows) else SPACES


def recognise(text: bytes, name: str) -> Convention | None:
    if konect := _KONECT.match(text):
        if konect[1] != b"bip":
            raise InputError(
                f'{name} is a KONECT network that is not bipartite: it begins "% '
                f'{konect[1].decode()}". Choose one that begins "% bip".'
            )
        return Convention(name, weights=konect[2].decode())
    counts = _COUNTED.match(text)
    return Convention(name, rows=int(counts[1])) if counts else None
