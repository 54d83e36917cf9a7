"""Writing the file that succeeds another: it has other rows, and carries on the same provenance."""

from pathlib import Path
from typing import IO

from core.building.builder import write_index
from core.building.provenance import Provenance
from core.edges.edges import Edges
from core.progress import Progress
from core.store.file import amend
from core.store.records import StoredDeleted


def rebuild(
    edges: Edges, file: IO[bytes], target: Path, provenance: Provenance, progress: Progress
) -> None:
    write_index(edges, file, target, provenance, None, progress).data.close()
    if provenance.deleted is not None:  # After the planner, so that no delete breaks the budget.
        amend(file, {}, deleted=StoredDeleted(provenance.deleted))
