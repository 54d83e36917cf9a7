"""The latest windows of a few widths as Prometheus gauges, for alerts."""

import math
from collections.abc import Sequence
from types import SimpleNamespace

import numpy as np
from prometheus_client import Metric, generate_latest
from prometheus_client.core import GaugeMetricFamily

from core.arrays import Array
from core.index.index import Index
from core.query.groups import ticks_of
from core.query.measure import MODELLED, measure, measure_seconds, metric_names
from core.query.rings import range_seconds, rings_in
from core.query.vertices import Ego
from core.time.series import trailing
from core.time.windows import Time, Windows

WIDTHS = ("1d", "7d")
RING_SCORE = "ring_score"
_STANDARD = ("bcc", "butterflies", "edges", "lift")
# Among fewer, a ring may have nothing to stand out from. More would hold up a scrape.
_SEARCHED_ROWS = 10_000, 200_000


def gauges(
    index: Index,
    name: str,
    widths: Sequence[str] = WIDTHS,
    end: Time = "latest",
    *,
    metrics: str | Sequence[str] = (),
    method: str | None = None,
    ego: Ego | None = None,
) -> str:
    """Return gauges, labelled by `name` and by width, of the windows that reach back from `end`."""
    widths, metrics, families = list(dict.fromkeys(widths)), metric_names(metrics), list[Metric]()
    windows, names = _windows(index, widths, end), _names(index, metrics)
    columns = measure(index, windows, names, method=method, ego=ego).columns
    if RING_SCORE in metrics and widths:
        columns[RING_SCORE] = _ring_scores(index, windows, ego)
    for metric, column in columns.items():
        source = ", by a model of chance" if metric in MODELLED else ""
        meaning = f"The window's {metric}{source}. NaN where it is undefined."
        if metric == RING_SCORE:
            meaning = "The score of the best ring that began in the window, or 0."
        family = GaugeMetricFamily(f"papilio_{metric}", meaning, labels=["index", "width"])
        for width, value in zip(widths, column.tolist(), strict=True):
            family.add_metric([name, str(width)], value)
        families.append(family)
    families.append(_newest(index, name))
    return generate_latest(SimpleNamespace(collect=lambda: families)).decode()


def gauges_seconds(
    index: Index,
    widths: Sequence[str] = WIDTHS,
    end: Time = "latest",
    *,
    metrics: str | Sequence[str] = (),
    method: str | None = None,
    ego: Ego | None = None,
) -> float:
    """Estimate how long `gauges` would take."""
    windows, metrics = _windows(index, widths, end), metric_names(metrics)
    seconds = measure_seconds(index, windows, _names(index, metrics), method=method, ego=ego)
    if RING_SCORE in metrics and widths:
        seconds += range_seconds(index, _searched(index, windows))
    return seconds


def _windows(index: Index, widths: Sequence[str], end: Time) -> Windows:
    return trailing(index.clock, index.window(None, end).ends.item(), widths)


def _searched(index: Index, windows: Windows) -> Windows:
    """Return the range in which rings are sought: the widest window, within `_SEARCHED_ROWS`."""
    start, end = int(windows.starts.min()), int(windows.ends.max())

    def rows_from(tick: int) -> int:
        return int(index.rows_in(Windows.one(tick, end))[0])

    rows = rows_from(start)
    if (wanted := int(np.clip(rows, *_SEARCHED_ROWS))) != rows:
        start, too_late = min(index.first, end), end + 1
        while too_late - start > 1:
            middle = (start + too_late) // 2
            start, too_late = (middle, too_late) if rows_from(middle) >= wanted else (start, middle)
    return Windows.one(start, end)


def _ring_scores(index: Index, windows: Windows, ego: Ego | None) -> Array:
    graph, found = rings_in(index, _searched(index, windows), ego=ego)
    scores = np.zeros(len(windows.starts))
    for ring in found:
        scores = np.maximum(scores, ring.score * (windows.starts <= ticks_of(graph, ring.rows[:1])))
    return scores


def _names(index: Index, metrics: Sequence[str]) -> list[str]:
    names = [*(_STANDARD if index.has_graph else ["butterflies"]), *metrics]
    return [name for name in dict.fromkeys(names) if name != RING_SCORE]


def _newest(index: Index, name: str) -> Metric:
    clock, tick = index.clock, index.usual_range[1]
    tick = 0 if index.is_empty else tick
    if clock.calendar is None:
        metric, unit, time = "time", "in the column's own unit", tick / clock.scale
    else:
        wall, offset = clock.calendar.reading(tick)
        time = float(clock.zone.instant(math.floor(wall)) if offset is None else wall - offset)
        metric, unit = "timestamp_seconds", "in Unix seconds"
    meaning = f"The newest event's time, {unit}."
    family = GaugeMetricFamily(f"papilio_newest_event_{metric}", meaning, labels=["index"])
    if not index.is_empty:
        family.add_metric([name], time)
    return family
