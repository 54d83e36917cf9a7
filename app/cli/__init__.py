"""The `papilio` command. Results go to standard output, and everything else to standard error."""

import sys
from importlib.metadata import version
from typing import Annotated, NoReturn

import typer

import core
from app.cli.build import build
from app.cli.generate import generate
from app.cli.inspect import info, verify, warm
from app.cli.progress import say
from app.cli.query import count, trend
from app.cli.serve import serve

commands = typer.Typer(
    name="papilio",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (build, serve, count, trend, info, verify, generate, warm):
    commands.command()(command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"papilio {version('papilio')}")
        raise typer.Exit


@commands.callback()
def _papilio(
    _: Annotated[
        bool,
        typer.Option(
            "--version", metavar="", callback=_show_version, is_eager=True, help="Show the version."
        ),
    ] = False,
) -> None:
    """Count the butterflies of any time window of a bipartite graph."""


def main(arguments: list[str] | None = None) -> None:
    """Run a command. A fault that is the user's to mend becomes one message, with no traceback."""
    try:
        commands(arguments, prog_name="papilio")
    except core.PapilioError as error:
        _fail(str(error))
    except MemoryError:
        _fail("Out of memory. Give a smaller --memory or a coarser --resolution.")
    except OSError as error:
        subject = f"{error.filename}: " if error.filename else ""
        _fail(f"{subject}{error.strerror or error}.")


def _fail(message: str) -> NoReturn:
    say(f"Error: {message}")
    sys.exit(1)
