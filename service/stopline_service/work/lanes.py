"""Bounded queues with a deadline."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from stopline_service.problems import ProblemError

# Work that cannot start within this share of the deadline is better sent elsewhere.
_WAITING_SHARE = 0.25


class Lane:
    """Lets `width` jobs run and `queue_size` more wait, first come first served.

    Jobs that need memory share `memory` bytes. While one waits for its share, others may pass it
    if they would fit beside it.
    """

    def __init__(self, width: int, queue_size: int, deadline: float, memory: int = 0) -> None:
        self.running = 0
        self._width = width
        self._room = width + queue_size
        self._queue: dict[asyncio.Event, int] = {}  # with the memory that each needs
        self._deadline = deadline
        self._memory = self._free_memory = memory

    @property
    def waiting(self) -> int:
        return len(self._queue)

    def check_room(self) -> None:
        if self.waiting + self.running >= self._room:
            raise overloaded()

    @asynccontextmanager
    async def turn(self, memory: int = 0) -> AsyncIterator[None]:
        self.check_room()
        admitted = asyncio.Event()
        self._queue[admitted] = memory
        self._admit()
        try:
            await self._wait(admitted)
            async with asyncio.timeout(self._deadline):
                yield
        except TimeoutError:
            raise ProblemError(
                "deadline_exceeded",
                f"The work did not finish within {self._deadline:g} seconds. Ask for less in one "
                "request, or try again when the service is less busy.",
            ) from None
        finally:
            if admitted.is_set():
                self.running -= 1
                self._free_memory += memory
            else:
                del self._queue[admitted]
            self._admit()

    async def _wait(self, admitted: asyncio.Event) -> None:
        try:
            async with asyncio.timeout(_WAITING_SHARE * self._deadline):
                await admitted.wait()
        except TimeoutError:
            raise overloaded() from None

    def _admit(self) -> None:
        beside_the_passed = self._memory
        for admitted, memory in list(self._queue.items()):
            if self.running == self._width:
                return
            if memory <= min(self._free_memory, beside_the_passed):
                del self._queue[admitted]
                self.running += 1
                self._free_memory -= memory
                admitted.set()
            else:
                beside_the_passed = min(beside_the_passed, self._memory - memory)


def overloaded() -> ProblemError:
    return ProblemError(
        "overloaded", "The service is busy. Try again after the seconds in Retry-After."
    )
