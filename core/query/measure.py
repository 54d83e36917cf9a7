"""Every measure of a batch of windows, each from the cheapest source that is exact.

Butterflies come from the index. 3-paths, edges and active vertices are look-ups where a window
starts and ends on cuts, and scans elsewhere. Collaborators, ego networks and what chance would
give are found on each window's own graph. What earlier polls left behind goes before all of these.
"""

from collections.abc import Sequence, Set
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from core.errors import QueryError
from core.index.index import Index
from core.jit import Array, inline, kernel
from core.pool import INLINE_SECONDS
from core.query import own_graph
from core.query.anomaly import COMPARED, Baseline
from core.query.vertices import Ego
from core.scan.shapes import SHAPE, clustering
from core.standing.polls import Afresh, Columns
from core.time.numbers import quoted
from core.time.windows import Windows

# What each metric is made from.
_PARTS = {
    "butterflies": {"butterflies"},
    "three_paths": {"three_paths"},
    "bcc": {"butterflies", "three_paths"},
    "edges": {"edges"},
    "left_vertices": {"left_vertices"},
    "right_vertices": {"right_vertices"},
    "mean_left_degree": {"edges", "left_vertices"},
    "mean_collaborators": {"collaborations", "left_vertices"},
    "expected_butterflies": {"expected_butterflies"},
    "lift": {"butterflies", "expected_butterflies"},
    "group_score": {"group_score"},
    "anomaly": {"butterflies", "expected_butterflies", "group_score"},
}
METRICS = tuple(_PARTS)
# A model's figures, and not counts.
MODELLED = ("expected_butterflies", "lift", "group_score", "anomaly")

# Where fewer butterflies are expected, one chance overlap of two vertices multiplies the lift.
_FEWEST_EXPECTED = 5
_INDEXED = frozenset({*SHAPE, "butterflies"})


class Measures(NamedTuple):
    """A column for each metric, with NaN for an undefined ratio.

    An estimate adds `lower` and `upper` after `butterflies`, and the like after `bcc` and `lift`,
    as in `bcc_lower`. Only butterflies are ever estimated, and `method` and `exact` speak of them:
    `expected_butterflies`, `lift`, `group_score` and `anomaly` rest on a model in any case.
    `anomaly` adds `usual_lift` and `usual_group_score`.
    """

    columns: dict[str, Array]
    method: str
    exact: bool


def measure(
    index: Index,
    windows: Windows | Sequence[Any] | Array,
    metrics: str | Sequence[str] = ("butterflies", "three_paths", "bcc"),
    *,
    method: str | None = None,
    ego: Ego | None = None,
) -> Measures:
    """Measure each window, or the ego network within it, which is always counted exactly.

    `windows` may be (start, end) pairs, and `metrics` names with commas between them.
    """
    windows, metrics = _asked(index, windows, metrics)
    wanted, method = _parts(metrics), index.method(method)
    if ego is not None:
        counts = own_graph.measure(index, windows, wanted, ego)
    elif method == "exact" or "butterflies" not in wanted:
        looked_up = _one(index, windows, wanted)
        counts = looked_up or index.polls.measure(index, windows, wanted, _afresh(index))
    else:
        counts = index.polls.measure(index, windows, wanted - {"butterflies"}, _afresh(index))
        estimates = index.count(windows, method)._asdict()
        counts.update({name: estimates[name] for name in ("butterflies", "lower", "upper")})
    columns = _columns(counts, [name for name in metrics if name != "anomaly"])
    if "anomaly" in metrics:
        columns |= Baseline(index).columns(
            windows,
            _columns(counts, COMPARED),
            lambda sample: measure(index, sample, COMPARED, method=method, ego=ego).columns,
        )
    method = method if "butterflies" in wanted and ego is None else "exact"
    return Measures(columns, method, method == "exact")


def measure_seconds(
    index: Index,
    windows: Windows | Sequence[Any] | Array,
    metrics: str | Sequence[str] = ("butterflies", "three_paths", "bcc"),
    *,
    method: str | None = None,
    ego: Ego | None = None,
) -> float:
    """Estimate how long `measure` would take, without reading any event."""
    windows, metrics = _asked(index, windows, metrics)
    wanted, method = _parts(metrics), index.method(method)
    seconds = 0.0
    if "anomaly" in metrics:
        estimate = partial(measure_seconds, index, metrics=COMPARED, method=method, ego=ego)
        seconds += Baseline(index).seconds(windows, estimate)
    if ego is not None:
        return seconds + own_graph.seconds(index, windows, wanted, ego)
    if method != "exact" and "butterflies" in wanted:
        seconds, wanted = seconds + index.count_seconds(windows, method), wanted - {"butterflies"}
    return seconds + index.polls.seconds(index, windows, wanted, _afresh(index))


def metric_names(metrics: str | Sequence[str] | None) -> list[str]:
    """Split any names that have commas between them."""
    text = metrics if isinstance(metrics, str) else ",".join(metrics or ())
    return [name for name in map(str.strip, text.split(",")) if name]


def _one(index: Index, windows: Windows, wanted: set[str]) -> Columns | None:
    if len(windows.starts) != 1 or "butterflies" not in wanted or not wanted <= _INDEXED:
        return None
    start, end = windows.starts.item(), windows.ends.item()
    found = index.count_one(start, end, INLINE_SECONDS, len(wanted) > 1)
    return (
        dict(zip(("butterflies", *SHAPE), np.array(found)[:, None], strict=True)) if found else None
    )


def _afresh(index: Index) -> Afresh:
    def measure(windows: Windows, wanted: Set[str]) -> Columns:
        counts, unindexed = index.afresh(windows, wanted), wanted - _INDEXED
        return counts | own_graph.measure(index, windows, unindexed, None) if unindexed else counts

    def seconds(windows: Windows, wanted: Set[str]) -> float:
        total, unindexed = index.afresh_seconds(windows, wanted), wanted - _INDEXED
        return total + own_graph.seconds(index, windows, unindexed, None) if unindexed else total

    return Afresh(measure, seconds)


def _asked(
    index: Index, windows: Windows | Sequence[Any] | Array, metrics: str | Sequence[str]
) -> tuple[Windows, Sequence[str]]:
    if isinstance(metrics, str):
        metrics = metric_names(metrics)
    return windows if isinstance(windows, Windows) else index.windows(windows), metrics


def _parts(metrics: Sequence[str]) -> set[str]:
    parts = set()
    for name in metrics:
        if name not in _PARTS:
            raise QueryError(
                f"metrics: there is no metric {quoted(name)}. Choose from {', '.join(METRICS)}."
            )
        parts |= _PARTS[name]
    return parts


def _columns(counts: dict[str, Array], metrics: Sequence[str]) -> dict[str, Array]:
    bounds = ("lower", "upper") if "lower" in counts else ()
    columns = {}
    for name in metrics:
        if name == "butterflies":
            columns.update({column: counts[column] for column in (name, *bounds)})
        elif name == "bcc":
            columns[name] = _bcc(counts["butterflies"], counts["three_paths"])
            for bound in bounds:
                columns[f"bcc_{bound}"] = _bcc(counts[bound], counts["three_paths"])
        elif name == "lift":
            expected = counts["expected_butterflies"]
            expected = np.where(expected < _FEWEST_EXPECTED, np.nan, expected)
            columns[name] = counts["butterflies"] / expected
            columns.update({f"lift_{bound}": counts[bound] / expected for bound in bounds})
        elif name == "mean_left_degree":
            columns[name] = _ratio(counts["edges"], counts["left_vertices"])
        elif name == "mean_collaborators":
            columns[name] = _ratio(counts["collaborations"], counts["left_vertices"])
        else:
            columns[name] = counts[name]
    return columns


_clustering = inline(clustering)


@kernel
def _bcc(butterflies: Array, three_paths: Array) -> Array:
    shares = np.empty(len(butterflies))
    for at, paths in enumerate(three_paths):
        shares[at] = _clustering(butterflies[at], paths)
    return shares


def _ratio(counts: Array, totals: Array) -> Array:
    return counts / np.where(totals > 0, totals, np.nan)
