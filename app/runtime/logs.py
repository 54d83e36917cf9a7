"""One stream of structured lines on standard error, uvicorn's included."""

import logging
import os
import sys

import structlog
from structlog import processors

from app.settings import LogFormat

log = structlog.stdlib.get_logger("papilio")

_CHATTY = ("server", "on")  # uvicorn.server and uvicorn.lifespan.on


def configure_logging(format: LogFormat) -> None:
    """Write JSON lines, or text for a person at a terminal."""
    as_text = format == "text" or (format == "auto" and sys.stderr.isatty())
    stamps: list[structlog.typing.Processor] = [
        structlog.stdlib.add_log_level,
        processors.TimeStamper(fmt="iso"),
        lambda _logger, _level, event: {**event, "process": os.getpid()},
    ]
    renderer = (
        structlog.dev.ConsoleRenderer(colors=sys.stderr.isatty(), pad_event_to=0)
        if as_text
        else processors.JSONRenderer()
    )
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(
            foreign_pre_chain=stamps,
            processors=[
                structlog.stdlib.ProcessorFormatter.remove_processors_meta,
                # A plain traceback: the rich one prints local variables, and so could the API key.
                processors.format_exc_info,
                renderer,
            ],
        )
    )
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.getLogger("papilio").setLevel(logging.INFO)
    # Of uvicorn's chatter, only the supervisor's tells an operator anything new.
    logging.getLogger("uvicorn.error").setLevel(logging.INFO)
    handler.addFilter(lambda record: record.levelno > logging.INFO or record.module not in _CHATTY)
    structlog.configure(
        processors=[*stamps, structlog.stdlib.ProcessorFormatter.wrap_for_formatter],
        logger_factory=structlog.stdlib.LoggerFactory(),
        cache_logger_on_first_use=True,
    )
