"""Start the server: take the port, publish the indexes, then run the workers until a signal.

With one worker all of this is one process. With more, this process supervises and publishes.
"""

import gc
import os
import signal
import socket
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from functools import partial

import uvicorn
from starlette.types import ASGIApp
from uvicorn.supervisors import Multiprocess

import core
from app.api.protocol import Protocol
from app.runtime.ending import unwinding_on
from app.runtime.feeds import Feed, Server
from app.runtime.folds import Folds
from app.runtime.logs import configure_logging, log
from app.runtime.publisher import Publisher
from app.runtime.repeating import repeating
from app.runtime.sources import Sources, indexes_in
from app.runtime.worker import Worker
from app.runtime.workspace import Workspace, new_workspace
from app.service import create_app
from app.settings import Settings

_BACKLOG = 2048
_FOLD_SECONDS, _FEED_SECONDS = 0.25, 0.1


def launch(settings: Settings, sources: Sources, feeds: Sequence[Feed]) -> None:
    """Serve the sources' index files, and the index of each feed."""
    configure_logging(settings.log_format)
    core.set_threads(settings.threads)
    with (
        unwinding_on(signal.SIGTERM, signal.SIGINT),  # uvicorn passes them on after its shutdown.
        _listen(settings.host, settings.port) as listener,
        core.compiling_ahead(log.info),
        new_workspace() as workspace,
    ):
        if feeds:
            log.info("starting", url=_url(settings, listener))
        server = Server(settings, workspace, Publisher(sources, workspace, settings.scheduler))
        server.publisher.load(has_others=bool(feeds))
        for feed in feeds:
            feed.start(server)
        for folder in sources.folders:
            if not indexes_in(folder):
                log.warning("no .gsi files in this folder yet", folder=str(folder))
        if settings.retain is not None:
            for file in server.publisher.files.values():
                core.check_retention(file.file.clock, settings.retain)
        with closing(server.publisher), chores(server, feeds):
            _run(settings, workspace, listener)


@contextmanager
def chores(server: Server, feeds: Sequence[Feed]) -> Iterator[None]:
    """Follow the files, fold the journals and poll the feeds, for the length of the block."""
    with ExitStack() as running:
        folds = running.enter_context(closing(Folds(server)))
        running.enter_context(repeating(folds.poll, _FOLD_SECONDS))
        if server.settings.reload_interval:
            running.enter_context(repeating(server.publisher.poll, server.settings.reload_interval))
        for feed in feeds:
            running.callback(feed.close)
            running.enter_context(repeating(partial(feed.poll, server), _FEED_SECONDS))
        yield


def _listen(host: str, port: int) -> socket.socket:
    """Take the port before any long build. Clients that come early wait for it."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP)
        if os.name == "posix":  # On Windows this would let another server share the port.
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind((host, port))
        listener.listen(_BACKLOG)
    except OSError as error:
        raise core.SettingsError(
            f"Cannot listen on {host}, port {port}: {error.strerror}. "
            "Choose another --host or --port."
        ) from None
    return listener


def _url(settings: Settings, listener: socket.socket) -> str:
    host = f"[{settings.host}]" if ":" in settings.host else settings.host
    return f"http://{host}:{listener.getsockname()[1]}{settings.root_path}/"


def _run(settings: Settings, workspace: Workspace, listener: socket.socket) -> None:
    config = uvicorn.Config(
        partial(_start_worker, settings, workspace),
        factory=True,
        workers=settings.workers,
        backlog=_BACKLOG,
        lifespan="on",
        http=Protocol,
        ws="none",
        log_config=None,
        access_log=False,
        server_header=False,
        # Longer than the 60 s for which common proxies keep an idle connection.
        timeout_keep_alive=75,
        timeout_graceful_shutdown=int(settings.deadline) + 1,
        timeout_worker_healthcheck=30,
    )
    url = _url(settings, listener)
    log.info("serving", url=url, indexes=sorted(workspace.published()), workers=settings.workers)
    if settings.workers == 1:
        uvicorn.Server(config).run([listener])
    else:
        supervisor = Multiprocess(config, sockets=[listener])
        supervisor.run()
        if any(
            worker.exitcode == uvicorn.config.STARTUP_FAILURE for worker in supervisor.processes
        ):
            raise core.PapilioError("A worker could not start. The log above has the cause.")


def _start_worker(settings: Settings, workspace: Workspace) -> ASGIApp:
    configure_logging(settings.log_format)
    core.set_threads(settings.worker_threads)
    app = create_app(Worker(settings, workspace))
    # The event loop gives up the GIL at every kernel, and by default waits 5 ms to have it back.
    sys.setswitchinterval(0.0005)
    # A batch allocates a list a window, and the collections that follow would walk Numba's heap.
    gc.collect()
    gc.freeze()
    gc.set_threshold(200_000)
    return app
