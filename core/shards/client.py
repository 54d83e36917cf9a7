"""This process's connections to a Dask cluster: `distributed`'s own pool, on a thread's event loop.

Queries call the workers directly, and the scheduler only says which workers there are. As tasks,
they would pass through its batched streams, and wait behind the hour-long tasks of a rebuild.
"""

import asyncio
import threading
import time
from collections.abc import Coroutine, Mapping
from concurrent.futures import wait
from contextlib import suppress
from functools import cache
from importlib import import_module
from importlib.metadata import PackageNotFoundError, version
from typing import Any, TypeVar

from core.errors import SettingsError
from core.pool import SLICE_SECONDS, stop_if_cancelled

Result = TypeVar("Result")

# Dask tries a refused connection again for this long, which is what a dead worker costs a query.
_CONNECT_SECONDS = 1.0
# A peer that says nothing for this long counts as lost.
SILENCE_SECONDS = 10.0
_TITLES = {"papilio": "Papilio", "distributed": "Dask"}


class ClusterClient:
    """`run` is for any thread, and the coroutines are for the client's own."""

    def __init__(self, scheduler: str) -> None:
        self._scheduler, self._loop = scheduler, _event_loop()
        self._pool = self.run(_open_pool())

    def run(self, coroutine: Coroutine[Any, Any, Result]) -> Result:
        """Wait for a coroutine's result, unless the caller's work is cancelled first."""
        future = asyncio.run_coroutine_threadsafe(coroutine, self._loop)
        try:
            while not wait([future], SLICE_SECONDS).done:
                stop_if_cancelled()
            return future.result()
        finally:
            future.cancel()

    async def call(self, peer: str, operation: str, work_seconds: float, **arguments: Any) -> Any:
        """Return a peer's reply. Raise `OSError` if it is gone, or silent for too long."""
        async with asyncio.timeout(SILENCE_SECONDS + work_seconds):
            return await getattr(self._pool(peer), operation)(**arguments)

    async def workers(self) -> list[str]:
        return sorted(await self.call(self._scheduler, "ncores", 0))

    async def releases(self, peer: str) -> dict[str, str | None]:
        reply = await self.call(peer, "versions", 0, packages=["papilio"])
        return dict(reply["packages"])

    async def mismatch(self, package: str) -> str | None:
        """Name a peer whose release differs from ours. The scheduler needs no Papilio."""
        peers = {} if package == "papilio" else {self._scheduler: "The scheduler"}
        with suppress(OSError):
            peers |= {worker: f"The worker at {worker}" for worker in await self.workers()}
        asked = await asyncio.gather(*map(self.releases, peers), return_exceptions=True)
        for peer, releases in zip(peers.values(), asked, strict=True):
            if isinstance(releases, dict) and (found := difference(peer, releases, package)):
                return found
        return None


_client_of = cache(ClusterClient)


def connect(scheduler: str) -> tuple[ClusterClient, list[str]]:
    """Return a scheduler's client and the addresses of its workers, or say why there is none."""
    try:
        import_module("distributed")
    except ImportError as error:
        raise SettingsError(
            "--scheduler needs Dask, which is not installed. Add it to Papilio's environment with "
            "`pip install distributed`."
        ) from error
    client = _client_of(scheduler)
    deadline = time.monotonic() + SILENCE_SECONDS / 2  # It may have been started just now.
    while True:
        try:
            return client, client.run(client.workers())
        except OSError as error:
            if time.monotonic() > deadline:
                raise unreachable(scheduler) from error
            time.sleep(0.1)
        except (ValueError, TypeError, RuntimeError) as error:  # It is no scheduler's address.
            raise unreachable(scheduler) from error


def own_release(package: str) -> str | None:
    try:
        return version(package)
    except PackageNotFoundError:
        return None


def difference(peer: str, releases: Mapping[str, str | None], package: str) -> str | None:
    """Say how a peer's release of the package differs from ours, if it does."""
    theirs, ours, title = releases.get(package), own_release(package), _TITLES[package]
    if theirs == ours or ours is None:
        return None
    has = f"has {title} {theirs}" if theirs else f"names no release of {title}"
    return f"{peer} {has}, and this machine has {ours}. Install the same release on every machine."


def unreachable(scheduler: str) -> SettingsError:
    return SettingsError(
        f'No Dask scheduler answers at "{scheduler}". Start one with `dask scheduler`, and give '
        "--scheduler its address, such as tcp://127.0.0.1:8786."
    )


@cache
def _event_loop() -> asyncio.AbstractEventLoop:
    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, name="papilio-dask", daemon=True).start()
    return loop


async def _open_pool() -> Any:
    from distributed import Security
    from distributed.core import ConnectionPool

    security = Security().get_connection_args("client")
    return await ConnectionPool(connection_args=security, timeout=_CONNECT_SECONDS)
