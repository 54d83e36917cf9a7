"""The paper's largest workloads, on synthetic graphs of their shape."""

import argparse
import time
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import core
from benchmarks.harness import (
    WORKLOADS,
    Run,
    draw_windows,
    print_table,
    recount_seconds,
    run_papilio,
    seconds,
    show_bytes,
    show_number,
    show_seconds,
    window_seconds,
)
from core.graph.adjacency import prioritise
from core.graph.events import log_events
from core.jit import Array
from core.scan.recount import recount

GAMMAS = [(gamma, other) for gamma in (2.1, 2.5, 2.9) for other in (gamma, 0)]


def _build(edges: core.Edges, scratch: Path, *flags: str) -> tuple[Run, core.Index]:
    """Build from a file, as a user would, so that time and memory include the reading."""
    source, target = scratch / "edges.parquet", scratch / "index.gsi"
    core.write_edges(edges, source)
    plain = () if edges.clock.has_calendar else ("--time-unit", "none")
    run = run_papilio("build", source, "-o", target, "--columns", "1,2,3", *plain, *flags)
    return run, core.open_index(target)


def _built(run: Run, index: core.Index) -> list[str]:
    return [show_seconds(run.seconds), *map(show_bytes, (run.peak_bytes, index.metadata["bytes"]))]


def _draws(edges: core.Edges, workload: str = "long", count: int = 5000) -> list[Array]:
    return np.split(draw_windows(edges.ticks, workload, 5 * count), 5)


def _wedges(edges: core.Edges) -> tuple[int, int, int]:
    """Return the vertex-priority wedges, and each side's largest degree."""
    _, log = log_events(edges.left, edges.right, edges.ticks)
    graph = prioritise(log)
    degrees = np.diff(graph.first_slot).astype(np.int64)
    middles = np.repeat(np.arange(len(degrees)), degrees)
    later = graph.first_slot[1:][middles] - np.arange(len(middles)) - 1
    wedges = later[graph.neighbours < middles].sum()
    return int(wedges), int(log.left_degree.max()), int(log.right_degree.max())


def _agreement(edges: core.Edges, index: core.Index) -> str:
    """Recount a long window and two uniform ones from the rows themselves."""
    sample = np.concatenate([_draws(edges, "long", 1)[0], _draws(edges, "uniform", 2)[0]])
    windows = index.windows(sample)
    timeline, log = log_events(edges.left, edges.right, edges.ticks)
    starts = timeline.searchsorted(windows.starts).tolist()
    stops = timeline.searchsorted(windows.ends, "right").tolist()
    truth = [recount(log, *span) for span in zip(starts, stops, strict=True)]
    return f"{np.sum(index.count(windows).butterflies == truth)} of {len(truth)}"


def _edits_by_day(options: argparse.Namespace, scratch: Path) -> None:
    edges = core.edit_network(options.edits)
    run, index = _build(edges, scratch, "--resolution", "1d", "--counts-only")
    core.set_threads(1)
    each = window_seconds(index, _draws(edges, "uniform"))
    facts = index.metadata
    shape = [
        f"{count:,}" for count in (_wedges(edges)[0], facts["butterflies"], facts["table_cells"])
    ]
    print_table(
        ["Wedges", "Butterflies", "Days", "Build", "Peak", "Size", "A window", "Recounts agree"],
        [[*shape, *_built(run, index), show_seconds(each), _agreement(edges, index)]],
    )


def _edits_in_full(options: argparse.Namespace, scratch: Path) -> None:
    edges = core.edit_network(options.edits)
    run, index = _build(edges, scratch, "--memory", options.memory or "14GB")
    core.set_threads(1)
    each = [window_seconds(index, _draws(edges, workload, 100)) for workload in WORKLOADS]
    facts = index.metadata
    shape = f"{facts['correction']} · {facts['beta']:,} · {facts['table_cells']:,}"
    print_table(
        ["Way · β · cells", "Build", "Peak", "Size", "Long", "Uniform", "Recounts agree"],
        [[shape, *_built(run, index), *map(show_seconds, each), _agreement(edges, index)]],
    )


def _power_laws(options: argparse.Namespace, scratch: Path) -> None:
    def row(gammas: tuple[float, float]) -> list[str]:
        edges = core.power_law_graph(options.edges, gammas)
        wedges, *degrees = _wedges(edges)
        run, index = _build(edges, scratch, "--memory", "2GB")
        draws = _draws(edges)
        ours, theirs = window_seconds(index, draws), recount_seconds(index, draws[0])
        return [
            ", ".join(map(str, gammas)),
            " and ".join(f"{degree:,}" for degree in degrees),
            f"{wedges:,}",
            *_built(run, index),
            *map(show_seconds, (ours, theirs)),
            f"{show_number(theirs / ours)}×",
        ]

    core.set_threads(1)
    header = ["γ", "Largest degrees", "Wedges", "Build", "Peak", "Size", "A window", "Recount"]
    print_table([*header, "Ratio"], map(row, GAMMAS))


def _growth(options: argparse.Namespace, scratch: Path) -> None:
    def row(count: int) -> list[str]:
        edges = core.power_law_graph(count, (2.1, 2.1))
        return [f"{count:,}", f"{_wedges(edges)[0]:,}", *_built(*_build(edges, scratch))]

    counts = [options.edges // 10, options.edges * 3 // 10, options.edges]
    print_table(["Edges", "Wedges", "Build", "Peak", "Size"], map(row, counts))


def _double_power_law(options: argparse.Namespace, scratch: Path) -> None:
    """Run the commands that a user would, so that this process holds nothing while they do."""
    source, target = scratch / "edges.parquet", scratch / "index.gsi"

    def say(figure: str, value: str) -> None:
        print(f"{figure}: {value}", flush=True)

    def run(*command: object) -> None:
        took = run_papilio(*command, loud=True)
        say(f"papilio {command[0]}", show_seconds(took.seconds))
        say("Its peak", show_bytes(took.peak_bytes))

    run("generate", "-o", source, "--edges", options.edges, "--seed", 1)
    budget = ("--memory", options.memory) if options.memory else ()
    run("build", source, "-o", target, "--time-unit", "none", *budget)
    core.set_threads(1)
    index = core.open_index(target)
    facts = index.metadata
    say("Size", f"{show_bytes(facts['bytes'])}, predicted {show_bytes(facts['predicted_bytes'])}")
    say("Way · β · cells", f"{facts['correction']} · {facts['beta']:,} · {facts['table_cells']:,}")
    draws = {name: draw_windows(index.timeline, name, 25_000) for name in WORKLOADS}
    each = {}
    for name, draw in draws.items():
        each[name] = window_seconds(index, np.split(draw, 5))
        say(f"A {name} window, in a batch", show_seconds(each[name]))
    windows = draw_windows(index.timeline, "long", 201, seed=1).tolist()
    alone = float(np.median([seconds(partial(index.butterflies, *ends)) for ends in windows]))
    say("A long window, in a call of its own", show_seconds(alone))
    start, end = windows[0]
    core.recount(index, start, start)
    began = time.perf_counter()
    recounted = core.recount(index, start, end)
    took = time.perf_counter() - began
    say("A long window, recounted on one thread", show_seconds(took))
    ratios = (show_number(took / ours) for ours in (each["long"], alone))
    say("Speed-up", "{}× in a batch, {}× in a call of its own".format(*ratios))
    counted = index.butterflies(start, end)
    say(f"From {start} to {end}", f"{counted:,} butterflies, and {recounted:,} by the recount")
    if counted != recounted:
        raise RuntimeError("The index and the recount differ.")


PARTS = {
    "double-power-law": _double_power_law,
    "edits-by-day": _edits_by_day,
    "edits-in-full": _edits_in_full,
    "power-laws": _power_laws,
    "growth": _growth,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=PARTS)
    parser.add_argument("--edits", type=int, default=44_788_448)
    parser.add_argument("--memory", help="of edits-in-full (14GB) or double-power-law (none)")
    parser.add_argument("--edges", type=int, default=10_000_000, help="of the power-law graphs")
    options = parser.parse_args()
    with TemporaryDirectory() as scratch:
        PARTS[options.part](options, Path(scratch))


if __name__ == "__main__":
    main()
