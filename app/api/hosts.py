"""Refusing DNS rebinding, by which a web page could read a server on its visitor's machine.

The page's own name is pointed at 127.0.0.1, so its requests bear that name and this server's port.
A proxy passes on another port or none, and an address cannot be rebound.
"""

import asyncio
import ipaddress
import re
import socket
from collections.abc import Sequence
from contextlib import suppress
from functools import cache

from starlette.types import ASGIApp, Receive, Scope, Send

from app.api.reading import header
from app.problems import ForbiddenError, refusal

# No public DNS answers for these. Containers reach their machine as host.docker.internal.
_PRIVATE = (".localhost", ".docker.internal", ".containers.internal")
_HOST = re.compile(r"\[?(.*?)\]?\.?(?::(\d{1,5}))?", re.ASCII)


class RequireKnownHost:
    def __init__(self, app: ASGIApp, *, allowed: Sequence[str]) -> None:
        self.app, self._allowed = app, {name.lower().removesuffix(".") for name in allowed}
        self._last_known = b""

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and (host := header(scope, b"host")) != self._last_known:
            parts = _HOST.fullmatch(host.decode(errors="replace").lower())
            assert parts is not None
            name, port = parts[1], int(parts[2] or 80)
            if name and port == scope["server"][1] and not await self._knows(name):
                error = ForbiddenError(
                    f'This server does not answer to the name "{name[:100]}", since a web page '
                    "could use it to read your data. Add it to --allowed-hosts, or give --api-key."
                )
                return await refusal(scope, error)(scope, receive, send)
            self._last_known = host
        return await self.app(scope, receive, send)

    async def _knows(self, name: str) -> bool:
        with suppress(ValueError):
            return bool(ipaddress.ip_address(name))
        if name in self._allowed or f".{name}".endswith(_PRIVATE):
            return True
        return name in await asyncio.to_thread(_own_names)  # That may ask a name server.


@cache
def _own_names() -> set[str]:
    name = socket.gethostname().lower()
    short = name.partition(".")[0]
    return {name, short, f"{short}.local", socket.getfqdn().lower(), "localhost.localdomain"}
