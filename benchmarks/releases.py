"""Time per window beside an earlier release: on its file, and on a file of our own.

With --single, each window is one call of `Index.butterflies` with numbers, on a default build.
"""

import argparse
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import core
from benchmarks.harness import DATA_SETS, draw_windows, print_table, show_seconds

_BATCHES = 41
_BUILD = "import core, sys; core.build(core.read_edges(sys.argv[1]), sys.argv[2], memory={!r})"
_COUNT = """
import sys, time, numpy as np, core
core.set_threads(1)
index = core.open_index(sys.argv[1])
index.warm()
for draw in np.load(sys.argv[2]):
    windows = core.Windows(*draw.T.copy())
    input()
    began = time.perf_counter()
    counts = index.count(windows).butterflies
    print((time.perf_counter() - began) / len(draw), counts.sum(), flush=True)
"""
_SINGLE = """
import sys, time, numpy as np, core
index = core.open_index(sys.argv[1])
index.warm()
for draw in np.load(sys.argv[2]):
    windows = (draw // index.clock.scale).tolist()
    input()
    began = time.thread_time()
    counts = [index.butterflies(start, end) for start, end in windows]
    print((time.thread_time() - began) / len(draw), sum(counts), flush=True)
"""


def _python(checkout: Path, *arguments: object) -> subprocess.Popen[str]:
    return subprocess.Popen(
        [sys.executable, "-c", *map(str, arguments)],
        cwd=checkout,
        env=os.environ | {"PYTHONPATH": str(checkout)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def _batch(process: subprocess.Popen[str]) -> tuple[float, str]:
    assert process.stdin and process.stdout
    print(file=process.stdin, flush=True)
    each, total = process.stdout.readline().split()
    return float(each), total


def _rows(
    data: Path, names: list[str], release: Path, scratch: Path, single: bool
) -> Iterator[list[str]]:
    ours = Path(core.__file__).parents[1]
    old, new, asked = scratch / "old.gsi", scratch / "new.gsi", scratch / "windows.npy"
    build, count = (_BUILD.format(None), _SINGLE) if single else (_BUILD.format("1GB"), _COUNT)
    for name in names:
        source = (data / DATA_SETS[name]).resolve()
        for checkout, target in ((release, old), (ours, new)):
            if _python(checkout, build, source, target).wait():
                raise RuntimeError(f"{checkout} could not build {name}.")
        ticks = core.read_edges(source).ticks
        draws = np.split(draw_windows(ticks, "long", 5000 * _BATCHES), _BATCHES)
        index = core.open_index(old)
        affordable = int(0.1 * 5000 / index.count_seconds(core.Windows(*draws[0].T.copy())))
        affordable = min(affordable, 500) if single else affordable
        np.save(asked, [draw[: max(affordable, 2)] for draw in draws])
        with ExitStack() as stack:
            contenders = [
                stack.enter_context(_python(checkout, count, file, asked))
                for checkout, file in ((release, old), (ours, old), (ours, new))
            ]
            # In turn, so that a change in the machine's speed touches all three.
            rounds = [[_batch(contender) for contender in contenders] for _ in draws]
        if any(len({total for _, total in batches}) > 1 for batches in rounds):
            raise RuntimeError(f"The counts differ from the release's on {name}.")
        times = np.array([[each for each, _ in batches] for batches in rounds])
        ratios = np.median(times[:, 1:] / times[:, :1], axis=0)
        yield [name, show_seconds(np.median(times[:, 0])), *(f"{each:.3g}×" for each in ratios)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of real files")
    parser.add_argument("--against", type=Path, required=True, help="a checkout of the release")
    parser.add_argument("--only", nargs="+", choices=DATA_SETS, default=list(DATA_SETS))
    parser.add_argument("--single", action="store_true", help="one window a call, from Python")
    options = parser.parse_args()
    with TemporaryDirectory() as scratch:
        rows = _rows(
            options.data, options.only, options.against.resolve(), Path(scratch), options.single
        )
        title = "Default, one long window" if options.single else "1 GB, long"
        print_table([title, "The release", "Our time, its file", "Our time, ours"], rows)


if __name__ == "__main__":
    main()
