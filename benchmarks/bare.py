"""The yardstick for request rates: a constant ASGI reply, on uvicorn.

The program takes the descriptor of a listening socket, and `--corked` to write as `papilio serve`
does.
"""

import socket
import sys

import uvicorn
from starlette.types import Receive, Scope, Send

from app.api.protocol import Protocol

_BODY = b'{"status":"ok"}'
_HEADERS = [(b"content-type", b"application/json"), (b"content-length", b"%d" % len(_BODY))]


async def reply(scope: Scope, receive: Receive, send: Send) -> None:
    await send({"type": "http.response.start", "status": 200, "headers": _HEADERS})
    await send({"type": "http.response.body", "body": _BODY})


if __name__ == "__main__":
    config = uvicorn.Config(
        reply,
        http=Protocol if "--corked" in sys.argv else "auto",
        lifespan="off",
        ws="none",
        log_config=None,
        access_log=False,
        server_header=False,
    )
    uvicorn.Server(config).run([socket.socket(fileno=int(sys.argv[1]))])
