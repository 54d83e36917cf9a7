"""Checking an index's answers against counts made without it."""

import numpy as np

from core.errors import CorruptIndexError
from core.index.index import Index
from core.pool import each
from core.progress import SILENT, Progress
from core.scan.recount import recount as recount_span
from core.time.windows import Time, Windows


def recount(index: Index, start: Time = None, end: Time = None) -> int:
    """Count a window's butterflies from its edges alone, as the paper's baseline does."""
    spans = index.spans(index.window(start, end))
    return recount_span(index.events, int(spans.starts[0]), int(spans.stops[0]))


def verify(index: Index, samples: int = 20, progress: Progress = SILENT) -> int:
    """Recount the whole graph and random windows, and return how many were compared.

    Opening the index checked its checksums. This checks the methods that promise something for
    every window, `exact` and `bounds`, and needs the graph.
    """
    methods = [method for method in index.methods if method in ("exact", "bounds")]
    if not index.has_graph or not methods or samples < 1 or index.is_empty:
        return 0
    ends = np.sort(np.random.default_rng().choice(index.timeline, (2, samples)), axis=0)
    ends[:, 0] = index.first, index.last
    windows = Windows(*ends)
    answers = [index.count(windows, method) for method in methods]
    progress.begin("Recounting windows", samples)
    spans = zip(*(ranks.tolist() for ranks in index.spans(windows)), strict=True)
    for at, truth in enumerate(each(lambda span: recount_span(index.events, *span), spans)):
        for counts in answers:
            lower = counts.butterflies if counts.lower is None else counts.lower
            upper = counts.butterflies if counts.upper is None else counts.upper
            if not lower[at] <= truth <= upper[at]:
                start, end = ends[:, at].tolist()
                raise CorruptIndexError(
                    f"From {index.clock.show_start(start)} to {index.clock.show_end(end)}, the "
                    f"method {counts.method} gives {counts.butterflies[at]:,} butterflies and a "
                    f"recount gives {truth:,}. Build the index again, and report it if that stays."
                )
        progress.advance(1)
    return samples
