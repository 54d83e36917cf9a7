"""Questions that are asked of an open index."""
