"""Readying kernels before a user waits for them, by rehearsing what users do."""
