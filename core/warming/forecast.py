"""Write the list of the usual kernels, by watching a rehearsal: `make kernels`."""

import sys
from pathlib import Path
from typing import Any
from unittest.mock import patch

from core.kernels.dispatcher import Kernel
from core.kernels.signatures import USUAL, Call, write_stages
from core.pool import using_threads
from core.warming.warm import rehearsal


def forecast(path: Path, goal: str | None) -> None:
    """List what Python calls, up to the goal. Only a new process sees each first call."""
    calls: list[Call] = []
    stages: dict[str, list[Call]] = {}
    depth, compile_it = 0, Kernel.compile

    def watched(kernel: Kernel, signature: Any) -> Any:
        nonlocal depth
        if not depth:
            calls.append((kernel, tuple(signature)))
        depth += 1
        try:
            return compile_it(kernel, signature)
        finally:
            depth -= 1

    with patch.object(Kernel, "compile", watched), using_threads(1):
        for stage in rehearsal():
            stages[stage], calls = calls, []
            if stage == goal:
                break
    write_stages(stages, path)


if __name__ == "__main__":
    forecast(Path(sys.argv[1]), sys.argv[2]) if sys.argv[1:] else forecast(USUAL, None)
