"""The latest windows of a few widths as Prometheus gauges, for alerts."""

import math
from collections.abc import Sequence
from types import SimpleNamespace

from prometheus_client import Metric, generate_latest
from prometheus_client.core import GaugeMetricFamily

from core.index.index import Index
from core.query.measure import MODELLED, measure, measure_seconds
from core.query.vertices import Ego
from core.time.series import trailing
from core.time.windows import Time, Windows

WIDTHS = ("1d", "7d")
_STANDARD = ("bcc", "butterflies", "edges", "lift")


def gauges(
    index: Index,
    name: str,
    widths: Sequence[str] = WIDTHS,
    end: Time = "latest",
    *,
    metrics: Sequence[str] = (),
    method: str | None = None,
    ego: Ego | None = None,
) -> str:
    """Return gauges, labelled by `name` and by width, of the windows that reach back from `end`."""
    widths, families = list(dict.fromkeys(widths)), list[Metric]()
    windows, names = _windows(index, widths, end), _names(index, metrics)
    for metric, column in measure(index, windows, names, method=method, ego=ego).columns.items():
        source = ", by a model of chance" if metric in MODELLED else ""
        meaning = f"The window's {metric}{source}. NaN where it is undefined."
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
    metrics: Sequence[str] = (),
    method: str | None = None,
    ego: Ego | None = None,
) -> float:
    """Estimate how long `gauges` would take."""
    windows = _windows(index, widths, end)
    return measure_seconds(index, windows, _names(index, metrics), method=method, ego=ego)


def _windows(index: Index, widths: Sequence[str], end: Time) -> Windows:
    return trailing(index.clock, index.window(None, end).ends.item(), widths)


def _names(index: Index, metrics: Sequence[str]) -> list[str]:
    return list(dict.fromkeys([*(_STANDARD if index.has_graph else ["butterflies"]), *metrics]))


def _newest(index: Index, name: str) -> Metric:
    clock, tick = index.clock, index.usual_range[1]
    if clock.calendar is None:
        metric, unit, time = "time", "in the column's own unit", tick / clock.scale
    else:
        wall, offset = clock.calendar.reading(tick)
        time = float(clock.zone.instant(math.floor(wall)) if offset is None else wall - offset)
        metric, unit = "timestamp_seconds", "in Unix seconds"
    meaning = f"The newest event's time, {unit}."
    family = GaugeMetricFamily(f"papilio_newest_event_{metric}", meaning, labels=["index"])
    family.add_metric([name], time)
    return family
