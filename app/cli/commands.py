"""The list of commands, and what every one of them does with a fault."""

import io
import sys
from importlib import import_module
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperCommand, TyperGroup

import core

# Each command is the function of its name, in this module of `app.cli`.
COMMANDS = {
    "build": "build",
    "serve": "serve",
    "count": "query",
    "trend": "query",
    "peaks": "query",
    "groups": "groups",
    "rings": "groups",
    "pairs": "pairs",
    "append": "live",
    "fold": "live",
    "export": "live",
    "delete": "live",
    "backup": "live",
    "restore": "live",
    "metrics": "live",
    "info": "inspect",
    "verify": "inspect",
    "generate": "generate",
    "warm": "inspect",
}


def run(arguments: list[str]) -> None:
    """Run a command. A fault that is the user's to mend becomes one message, with no traceback."""
    _write_any_text()
    try:
        _program(arguments)(arguments, prog_name="papilio")
    except core.PapilioError as error:
        _fail(str(error))
    except MemoryError:
        _fail("Out of memory. Give a smaller --memory or a coarser --resolution.")
    except OSError as error:
        subject = f"{error.filename}: " if error.filename else ""
        _fail(f"{subject}{error.strerror or error}.")


def _write_any_text() -> None:
    """Send UTF-8 to a file or pipe, for which Windows would choose a code page that lacks names."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        encoding = sys.stdout.encoding if sys.stdout.isatty() else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")


def _program(arguments: list[str]) -> typer.Typer:
    """Declare only the command that is asked for: Typer builds a validator for every flag."""
    program = typer.Typer(
        name="papilio",
        cls=_Group,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    program.callback(invoke_without_command=True)(_papilio)
    for name in COMMANDS.keys() & arguments[:1] or COMMANDS:
        program.command(cls=_Command)(getattr(import_module(f"app.cli.{COMMANDS[name]}"), name))
    return program


class _BareFlags:
    """Keeps Typer from showing `-h <bool>`, as though a flag took a value."""

    def get_params(self, ctx: Any) -> Any:
        parameters = super().get_params(ctx)  # type: ignore[misc]
        for parameter in parameters:
            if getattr(parameter, "is_flag", False):
                parameter.metavar = ""
        return parameters


class _Group(_BareFlags, TyperGroup):
    pass


class _Command(_BareFlags, TyperCommand):
    pass


def _papilio(
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    """Count the butterflies of any time window of a bipartite graph."""
    if version:
        from importlib import metadata

        print(f"papilio {metadata.version('papilio')}")
        raise typer.Exit


def _fail(message: str) -> NoReturn:
    from app.cli.progress import say

    say(f"Error: {message}")
    sys.exit(1)
