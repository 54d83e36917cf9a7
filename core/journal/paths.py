"""Where an index's journal lies. Finding that there is none should load nothing else."""

from pathlib import Path

SUFFIX = ".journal"


def journal_of(index: Path) -> Path:
    index = index.resolve()
    return index.with_name(index.name + SUFFIX)
