"""An edit network shaped like the paper's Wiktionary graph: editors, pages and 15 years of edits.

Editors' activity follows a power law whose head is a few bots with millions of edits. Each editor
works through one stretch of time, longer for the busier. Pages are created all along, and an edit
either creates one, returns to the editor's last, or picks an existing one: bots evenly, and people
with a strong taste for old pages. Costs one sort of the edits, and about 25 bytes each.
"""

import numpy as np

from core.edges.edges import Edges
from core.jit import Array, kernel
from core.synthetic.parts import check_size, dated_log, numbered, seeded

EDITS, EDITORS, PAGES = 44_788_448, 66_140, 5_826_113
FIRST_SECOND, SECONDS = 1_039_651_200, 15 * 31_556_952  # From 12 December 2002.

# These set the number of wedges, the size of the hubs and the share of repeats.
_HEAD, _TAIL = 3, 1.2  # The editor of rank r makes edits in proportion to (r + head)^-tail.
_RETURNS = 0.35  # The share of edits that return to the editor's last page.
_CORE_PAGES = 235  # People pick the page of age rank r in proportion to 1 / (r + core pages).
_BOTS = 10


def edit_network(edges: int = EDITS, *, seed: int = 0) -> Edges:
    """Return `edges` edits in time order. Editors and pages scale with them."""
    check_size(edges)
    random = seeded(seed)
    editors, pages = (max(edges * count // EDITS, 1) for count in (EDITORS, PAGES))
    ticks, editor = _timetable(_activity(edges, editors), random)
    page = _choose_pages(editor, editors, pages, min(_BOTS, editors // 10), random)
    return dated_log(ticks, editor=numbered("editor", editor), page=numbered("page", page))


def _activity(edits: int, editors: int) -> Array:
    """Return each editor's number of edits, busiest first."""
    ranks = np.arange(editors)
    # The taper leaves about half of the editors with one or two edits.
    shares = (ranks + _HEAD) ** -_TAIL * (1 - ranks / editors) ** 5
    counts = 1 + ((edits - editors) * shares / shares.sum()).astype(np.int64)
    counts[0] += edits - counts.sum()
    return counts


def _timetable(activity: Array, random: np.random.Generator) -> tuple[Array, Array]:
    """Return every edit's second and editor, in time order."""
    # Typically an hour for one edit, a month for thirty and years for thousands.
    typical = np.minimum(3600.0 * activity**2.0, SECONDS / 3)
    lifetime = np.clip(typical * random.lognormal(0, 0.8, len(activity)), 60, SECONDS)
    # Arrivals grow more frequent. Those who would outlast the log are still at work when it ends.
    joined = SECONDS * random.random(len(activity)) ** 0.7 - lifetime / 2
    joined = np.clip(joined, 0, SECONDS - lifetime)
    joined[:1], lifetime[:1] = 0, SECONDS  # The busiest is there throughout.

    keys = np.empty(activity.sum(), np.int64)
    for editor, own in enumerate(np.split(keys, np.cumsum(activity)[:-1])):
        seconds = joined[editor] + lifetime[editor] * random.random(len(own))
        own[:] = (FIRST_SECOND + seconds.astype(np.int64)) << 32 | editor
    keys.sort()
    editors = keys.astype(np.uint32)
    keys >>= 32
    return keys, editors


@kernel
def _choose_pages(
    editor_of: Array, editors: int, pages: int, bots: int, random: np.random.Generator
) -> Array:
    page_of, last_page = np.empty(len(editor_of), np.uint32), np.full(editors, -1)
    existing = 0
    for edit, editor in enumerate(editor_of):
        if existing * len(editor_of) <= edit * pages:
            last_page[editor] = existing
            existing += 1
        elif last_page[editor] < 0 or random.random() >= _RETURNS:
            if editor < bots:
                pick = existing * random.random()
            else:
                pick = _CORE_PAGES * ((1 + existing / _CORE_PAGES) ** random.random() - 1)
            last_page[editor] = min(int(pick), existing - 1)
        page_of[edit] = last_page[editor]
    return page_of
