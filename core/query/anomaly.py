"""How unusual a window is for its own log.

Authors and tags are always far above chance, so a lift or a group score says little alone. Each is
compared with those of a sample of the log's windows of about the same width:

    anomaly = (value − median) / deviation, for whichever of the two is further above

The deviation is taken from the upper quartile, which a few rings in the sample do not move, and it
has a floor for logs whose windows are all alike. In a large sample it is at least what puts nine
windows in ten under `UNUSUAL`.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from core.index.index import Index
from core.jit import Array
from core.standing.polls import Columns
from core.time.windows import Windows

UNUSUAL = 3
COMPARED = ("lift", "group_score")

_LEAST_DEVIATIONS = (0.15, 3.0)  # what chance alone moves each by
_SHARE_OF_MEDIAN = 0.1
_QUARTILE = 0.6745  # in a normal distribution's deviations
_FEWEST, _MANY, _MOST, _MOST_TRIED = 5, 32, 64, 4096  # windows of a sample
_WIDTHS_A_DOUBLING = 4  # Widths are rounded, so that few samples serve them all.


@dataclass(frozen=True)
class Baseline:
    """The windows of a log that others are compared with."""

    index: Index

    def columns(
        self, windows: Windows, values: Columns, measure: Callable[[Windows], Columns]
    ) -> Columns:
        """Judge the windows by their `values` of `COMPARED`, which `measure` gives for others."""
        medians, deviations = np.full((2, len(COMPARED), len(windows.starts)), np.nan)
        widths = self._widths(windows)
        for width in np.unique(widths).tolist():
            sample = measure(self._sample(width))
            for at, (name, least) in enumerate(zip(COMPARED, _LEAST_DEVIATIONS, strict=True)):
                medians[at, widths == width], deviations[at, widths == width] = _usual(
                    sample[name], least
                )
        above = (np.array([values[name] for name in COMPARED]) - medians) / deviations
        usual = {f"usual_{name}": column for name, column in zip(COMPARED, medians, strict=True)}
        return {"anomaly": np.maximum(np.fmax.reduce(above), 0), **usual}

    def seconds(self, windows: Windows, estimate: Callable[[Windows], float]) -> float:
        """Estimate how long measuring the samples would take."""
        widths = np.unique(self._widths(windows)).tolist()
        return sum(estimate(self._sample(width)) for width in widths)

    def _widths(self, windows: Windows) -> Array:
        """Return each window's rounded width, in the shortest spans that the index tells apart."""
        ticks = (windows.ends.view(np.uint64) - windows.starts.view(np.uint64)) + 1.0
        doublings = np.log2(np.maximum(ticks / float(self.index.clock.grain), 1))
        return np.round(2 ** (np.round(doublings * _WIDTHS_A_DOUBLING) / _WIDTHS_A_DOUBLING))

    def _sample(self, grains: float) -> Windows:
        """Return whole windows that hold rows. New rows leave most of them in the sample."""
        if self.index.is_empty:
            return Windows(*np.empty((2, 0), np.int64))
        (first, last), grain = self.index.usual_range, self.index.clock.grain
        width = math.ceil(int(grains) * grain)
        # Windows overlap by half only where few would fit end to end.
        step = width if last - first > _MANY // 2 * width else math.ceil(max(width / 2, grain))
        step <<= ((last - first) // step // _MOST_TRIED).bit_length()
        places = range(-(-first // step), (last + math.ceil(grain) - width) // step + 1)
        starts = np.array([place * step for place in places], np.int64)
        tried = Windows(starts, starts + min(width - 1, last - first, 2**63 - 1))
        busy = np.flatnonzero(self.index.rows_in(tried))
        # Multiples of the golden ratio spread evenly, and keep their order as more are added.
        order = np.argsort((busy * (math.sqrt(5) - 1) / 2) % 1)
        return tried.at(busy[order[: _MOST if len(busy) >= _FEWEST else 0]])


def _usual(values: Array, least: float) -> tuple[float, float]:
    """Return the median and the deviation of the values that are defined."""
    values = values[~np.isnan(values)]
    if len(values) < _FEWEST:
        return math.nan, math.nan
    median, quartile, decile = np.quantile(values, [0.5, 0.75, 0.9]).tolist()
    deviation = (quartile - median) / _QUARTILE + _SHARE_OF_MEDIAN * median + least
    return median, max(deviation, (decile - median) / UNUSUAL * (len(values) >= _MANY))
