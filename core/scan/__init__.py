"""Answers read from a window's own events, with no index."""
