"""Checkpoint tables: the answer for every window that starts and ends on a cut."""
