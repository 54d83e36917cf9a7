"""uvicorn's HTTP protocol with two changes. They reach into it, so its version is capped.

A reply is one write. uvicorn writes the head and the body apart, and each system call costs more
than a count. Held until the loop's next turn they go as one, and a turn's requests run together.

An offer to upgrade, such as `Upgrade: h2c`, is ignored. httptools stops at the head of such a
request and would lose its body, so the request is parsed again without that header.
"""

import asyncio
from typing import Any, cast

import httptools
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

_MOST_HELD = 16_384  # bytes in one write. A longer one goes at once, under flow control.


class Protocol(HttpToolsProtocol):
    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(cast("asyncio.Transport", Corked(transport)))

    def eof_received(self) -> None:
        self.transport.close()  # The loop would close the socket, without what is held.

    def data_received(self, data: bytes) -> None:
        self._unset_keepalive_if_required()
        while True:
            try:
                self.parser.feed_data(data)
            except httptools.HttpParserError:
                self.send_400_response("Invalid HTTP request received.")
            except httptools.HttpParserUpgrade as stop:
                if self._should_upgrade():
                    data = self._restart() + data[stop.args[0] :]
                    continue
            break

    def _should_upgrade(self) -> bool:
        return self.parser.get_method() != b"CONNECT"  # If so, uvicorn starts no reply.

    def _restart(self) -> bytes:
        """Take a new parser, and return the request's head without its offer."""
        version = self.parser.get_http_version().encode()
        lines = [b"%b %b HTTP/%b" % (self.parser.get_method(), self.url, version)]
        lines += [b"%b: %b" % field for field in self.headers if field[0] != b"upgrade"]
        self.parser = httptools.HttpRequestParser(self)
        self.parser.set_dangerous_leniencies(lenient_data_after_close=True)  # As uvicorn does.
        return b"\r\n".join([*lines, b"", b""])


class Corked:
    """A transport that gathers what is written to it during one turn of the loop."""

    def __init__(self, transport: asyncio.Transport) -> None:
        self._transport, self._soon = transport, asyncio.get_running_loop().call_soon
        self._held: list[bytes] = []
        self.is_closing = transport.is_closing  # It is asked after every reply.

    def __getattr__(self, name: str) -> Any:
        return getattr(self._transport, name)

    def write(self, data: bytes) -> None:
        if len(data) > _MOST_HELD:
            self._flush()
            self._transport.write(data)
            return
        if not self._held:
            self._soon(self._flush)
        self._held.append(data)

    def close(self) -> None:
        self._flush()
        self._transport.close()

    def _flush(self) -> None:
        held, self._held = self._held, []
        if held and not self._transport.is_closing():
            self._transport.write(b"".join(held))
