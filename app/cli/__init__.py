"""The `papilio` command. Results go to standard output, and everything else to standard error."""

import atexit
import gc
import sys
from contextlib import suppress

_OPEN_FILES = 10_240  # the most that macOS gives


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Nothing slow is imported before Ctrl-C can be caught."""
    try:
        if arguments is None:
            _spare_the_collector()
            _allow_open_files()
        from app.cli.commands import run

        run(sys.argv[1:] if arguments is None else arguments)
    except KeyboardInterrupt:
        sys.exit(130)


def _spare_the_collector() -> None:
    """Searching modules for garbage, as they load and again at exit, is a fourth of a count."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)


def _allow_open_files() -> None:
    """A served segment that takes rows keeps ten files open, and the usual limit is 1,024."""
    with suppress(ImportError, OSError, ValueError):
        import resource  # Windows has no such limit.

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= soft < _OPEN_FILES:
            wanted = _OPEN_FILES if hard == resource.RLIM_INFINITY else min(hard, _OPEN_FILES)
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
