"""`papilio generate`."""

from enum import StrEnum
from typing import Annotated, Any

import typer

import core
from app.cli import options
from app.cli.build import check_output
from app.cli.progress import TerminalProgress


class Preset(StrEnum):
    EDITS = "edits"
    SHOP = "shop"


def generate(
    output: options.EdgeOutput,
    edges: Annotated[int | None, typer.Option(metavar="N", help="How many rows to write.")] = None,
    gamma: Annotated[
        str | None,
        typer.Option(
            metavar="G1,G2",
            help="Each side's power-law exponent; 0 makes a side uniform. Default: 2.1,2.1.",
        ),
    ] = None,
    max_degrees: Annotated[
        str | None,
        typer.Option(metavar="D1,D2", help="Each side's largest degree. Default: from --edges."),
    ] = None,
    preset: Annotated[
        Preset | None,
        typer.Option(help="An edit network the size of Wiktionary's, or the demo's shop log."),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="S", help="The same seed gives the same file.")] = 0,
    quiet: options.Quiet = False,
) -> None:
    """Write a synthetic edge file: a power-law graph, or a preset."""
    check_output(output)
    unused = {"--gamma": gamma, "--max-degrees": max_degrees}
    if preset is Preset.SHOP:
        unused["--edges"] = None if edges is None else str(edges)
    for flag, value in unused.items():
        if preset and value is not None:
            raise core.SettingsError(f"--preset {preset} takes no {flag}. Leave one of them out.")

    with TerminalProgress(quiet) as progress:
        if preset is Preset.SHOP:
            graph = core.shop_log(seed)
        elif preset is Preset.EDITS:
            progress.begin("Generating")
            graph = core.edit_network(*([] if edges is None else [edges]), seed=seed)
        elif edges is None:
            raise core.SettingsError("Give the graph's size with --edges, or choose a --preset.")
        else:
            gammas = _pair("--gamma", gamma, float, "2.1,2.5") or (2.1, 2.1)
            caps = _pair("--max-degrees", max_degrees, int, "3000,3000")
            progress.begin("Generating")
            graph = core.power_law_graph(edges, gammas, seed=seed, max_degrees=caps)
        progress.begin("Writing")
        core.write_edges(graph, output)
    progress.note(
        f"Wrote {output}: {len(graph):,} synthetic rows, between {graph.left_names.size:,} left "
        f"and {graph.right_names.size:,} right vertices."
    )


def _pair(flag: str, text: str | None, kind: type, example: str) -> tuple[Any, Any] | None:
    if text is None:
        return None
    try:
        left, right = map(kind, text.split(","))
    except ValueError:
        raise core.SettingsError(
            f'{flag}: cannot read "{text}". Give a number for each side, as in {example}.'
        ) from None
    return left, right
