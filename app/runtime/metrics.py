"""Prometheus metrics. Each process writes its own mapped files, and a scrape sums them all."""

import os
import threading
from bisect import bisect_right
from collections import defaultdict, deque
from itertools import pairwise
from pathlib import Path

import psutil
from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, generate_latest, values
from prometheus_client.multiprocess import MultiProcessCollector

_BUCKETS = (1e-4, 2.5e-4, 1e-3, 2.5e-3, 0.01, 0.025, 0.1, 0.25, 1, 2.5, 10, 60)


class Metrics:
    """A process makes one of these: two would write over each other's files."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        # The client reads this variable when it is imported, which was before the folder existed.
        os.environ["PROMETHEUS_MULTIPROC_DIR"] = str(folder)
        values.ValueClass = values.get_value_class()  # type: ignore[no-untyped-call]
        self._requests = _counter("requests", "Requests answered.", "route", "status")
        self._seconds = Histogram(
            "papilio_request_seconds", "Time to answer.", ["route"], registry=None, buckets=_BUCKETS
        )
        self.cache_hits = _counter("cache_hits", "Replies taken from the result cache.")
        self.reloads = _counter("reloads", "Changed index files taken up.", "index")
        self.reload_failures = _counter("reload_failures", "Index files refused.", "index")
        self.in_lane = _gauge("costly_requests", "Costly requests waiting or running.", "lane")
        self.workers = _gauge("workers", "Workers that are serving.")
        self.standing_bytes = _gauge("standing_bytes", "The memory of the standing windows.")
        self.stale = _gauge("index_stale", "1 while the file on disk is refused.", "index")
        self.appended = _counter("appended_rows", "Rows that this server took.", "index")
        self.unreadable = _counter("unreadable_rows", "Rows of a followed file left out.", "index")
        self.lost_places = _counter("lost_places", "Followed files not found again.", "index")
        self.journal_rows = _gauge("journal_rows", "Rows that are not yet folded.", "index")
        self.journal_bytes = _gauge("journal_bytes", "The journal's size on disk.", "index")
        self.journal_seconds = _counter("journal_seconds", "What those rows cost queries.", "index")
        self.folds = _counter("folds", "Journals folded into their files.", "index")
        self.fold_failures = _counter("fold_failures", "Folds that failed.", "index")
        self.overdue = _gauge("retention_refused", "1 if a fold refused --retain.", "index")
        self._unwritten: defaultdict[tuple[str, int], deque[float]] = defaultdict(deque)
        self._writing = threading.Lock()

    def count_request(self, route: str, status: int, seconds: float) -> None:
        """Note a request for `write_requests`: writing each at once costs a sixth more."""
        self._unwritten[route, status].append(seconds)

    def write_requests(self) -> None:
        with self._writing:
            for (route, status), noted in self._unwritten.copy().items():
                if seconds := sorted(noted.popleft() for _ in range(len(noted))):
                    self._requests.labels(route, status).inc(len(seconds))
                    _observe_sorted(self._seconds.labels(route), seconds)

    def report(self) -> bytes:
        """Return the sums over all processes. A dead one keeps its counts but not its gauges."""
        self.write_requests()
        for path in self._folder.glob("gauge_live*.db"):
            if not psutil.pid_exists(int(path.stem.rpartition("_")[2])):
                path.unlink(missing_ok=True)
        registry = CollectorRegistry()
        MultiProcessCollector(registry, str(self._folder))  # type: ignore[no-untyped-call]
        return generate_latest(registry)


def _observe_sorted(histogram: Histogram, seconds: list[float]) -> None:
    """Do what `observe` would for each, which lowers `benchmarks.rates` by about a twentieth.

    The client has no public way to take many at once, so its version is capped.
    """
    histogram._sum.inc(sum(seconds))
    below = [0, *(bisect_right(seconds, bound) for bound in _BUCKETS), len(seconds)]
    for bucket, (first, stop) in zip(histogram._buckets, pairwise(below), strict=True):
        if first < stop:
            bucket.inc(stop - first)


def _counter(name: str, meaning: str, *labels: str) -> Counter:
    return Counter(f"papilio_{name}", meaning, labels, registry=None)


def _gauge(name: str, meaning: str, *labels: str) -> Gauge:
    return Gauge(f"papilio_{name}", meaning, labels, registry=None, multiprocess_mode="livesum")
