"""Bounded queues with a deadline."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from stopline_service.problems import ProblemError

# Work that cannot start within this share of the deadline is better sent elsewhere.
_WAITING_SHARE = 0.25


class Lane:
    """Lets `width` jobs run and `queue_size` more wait, first come first served."""

    def __init__(self, width: int, queue_size: int, deadline: float) -> None:
        self.waiting = 0
        self.running = 0
        self._room = width + queue_size
        self._turns = asyncio.Semaphore(width)
        self._deadline = deadline

    def check_room(self) -> None:
        if self.waiting + self.running >= self._room:
            raise overloaded()

    @asynccontextmanager
    async def turn(self) -> AsyncIterator[None]:
        await self._wait()
        self.running += 1
        try:
            async with asyncio.timeout(self._deadline):
                yield
        except TimeoutError:
            raise ProblemError(
                "deadline_exceeded",
                f"The work did not finish within {self._deadline:g} seconds. Ask for less in one "
                "request, or try again when the service is less busy.",
            ) from None
        finally:
            self.running -= 1
            self._turns.release()

    async def _wait(self) -> None:
        self.check_room()
        self.waiting += 1
        try:
            async with asyncio.timeout(_WAITING_SHARE * self._deadline):
                await self._turns.acquire()
        except TimeoutError:
            raise overloaded() from None
        finally:
            self.waiting -= 1


def overloaded() -> ProblemError:
    return ProblemError(
        "overloaded", "The service is busy. Try again after the seconds in Retry-After."
    )
