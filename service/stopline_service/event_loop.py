"""The event loop: a selector loop on every system.

Windows' default, the proactor loop, closes the listening socket for good when a client resets its
connection while it is being accepted (https://github.com/python/cpython/issues/93821).
"""

import asyncio
import select
import selectors
import sys
import time

_POLL_SECONDS = 0.002


def new_loop() -> asyncio.AbstractEventLoop:
    return asyncio.SelectorEventLoop(GroupedSelector() if sys.platform == "win32" else None)


class GroupedSelector(selectors.SelectSelector):
    """Windows' `select` takes 512 sockets, and one more ends the loop. So poll in groups."""

    def __init__(self, group_size: int = 512) -> None:
        super().__init__()
        self._group_size = group_size

    def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
        if len(self.get_map()) <= self._group_size:
            return super().select(timeout)
        keys, ready = list(self.get_map().values()), []
        for start in range(0, len(keys), self._group_size):
            group = keys[start : start + self._group_size]
            readers = [key.fd for key in group if key.events & selectors.EVENT_READ]
            writers = [key.fd for key in group if key.events & selectors.EVENT_WRITE]
            # Windows reports a failed connection in the third set.
            readable, writable, failed = map(set, select.select(readers, writers, writers, 0))
            for key in group:
                events = selectors.EVENT_READ * (key.fd in readable)
                events |= selectors.EVENT_WRITE * (key.fd in writable or key.fd in failed)
                if events:
                    ready.append((key, events))
        if not ready:  # the loop asks again
            time.sleep(_POLL_SECONDS if timeout is None else max(min(timeout, _POLL_SECONDS), 0))
        return ready
