"""Ticks, and how the times and durations that people write map onto them."""
