"""The routes, a file for each kind of question."""

from app.routes import (
    counts,
    events,
    gauges,
    groups,
    indexes,
    pairs,
    probes,
    temporal,
    trends,
    vertices,
)

# The router tries these in turn, so the probes come first.
ROUTES = [
    *probes.router.routes,
    *indexes.listing.routes,
    *indexes.router.routes,
    *counts.router.routes,
    *trends.router.routes,
    *trends.comparing.routes,
    *vertices.router.routes,
    *groups.router.routes,
    *pairs.router.routes,
    *temporal.router.routes,
    *gauges.router.routes,
    *events.reads.routes,
    *events.router.routes,
]
