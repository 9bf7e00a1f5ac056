"""HTTP/1.1 with a reply's head and body in one write.

uvicorn writes them apart. If the process dies in between, a proxy has passed the head on, and can
no longer send the request to another replica.
"""

import asyncio
from typing import Any, cast

from uvicorn.protocols.http.h11_impl import H11Protocol


class WholeReplies(H11Protocol):
    """Built on h11, because httptools loses the body of a POST that asks for an upgrade."""

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(cast(asyncio.Transport, _HeadHolder(transport)))
        # uvicorn times an idle connection only from the end of its first request.
        self._first_request = self.loop.call_later(self.timeout_keep_alive, self._close_if_unused)

    def connection_lost(self, exc: Exception | None) -> None:
        self._first_request.cancel()
        super().connection_lost(exc)

    def _close_if_unused(self) -> None:
        if self.cycle is None:
            self.transport.close()


class _HeadHolder:
    """A transport that holds a head until the next write, or the end of this turn of the loop."""

    def __init__(self, transport: asyncio.Transport) -> None:
        self._transport = transport
        self._head = b""

    def __getattr__(self, name: str) -> Any:
        return getattr(self._transport, name)

    def write(self, data: bytes) -> None:
        if not self._head and data.startswith(b"HTTP/1.1 "):
            self._head = data
            asyncio.get_running_loop().call_soon(self._release)
        else:
            self._release(data)

    def close(self) -> None:
        self._release()
        self._transport.close()

    def _release(self, body: bytes = b"") -> None:
        if self._head or body:
            head, self._head = self._head, b""
            self._transport.write(head + body)
