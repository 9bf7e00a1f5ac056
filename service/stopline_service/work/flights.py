"""Work under way, shared by the requests that want the same thing."""

import asyncio
from collections.abc import Callable, Coroutine, Hashable
from dataclasses import dataclass, field
from typing import Any


@dataclass
class _Flight:
    task: asyncio.Task[Any] = field(init=False)
    passengers: int = 0
    must_land: bool = False


class Flights:
    """Work is cancelled when the last request that wants it has gone, unless it is `committed`."""

    def __init__(self, on_shared: Callable[[], None]) -> None:
        self._flights: dict[Hashable, _Flight] = {}
        self._on_shared = on_shared

    async def share(self, key: Hashable, work: Callable[[], Coroutine[Any, Any, Any]]) -> Any:
        flight = self._flights.get(key)
        if flight is None:
            flight = self._flights[key] = _Flight()
            flight.task = asyncio.create_task(work())
            flight.task.add_done_callback(lambda _: self._land(key, flight))
        else:
            self._on_shared()
        flight.passengers += 1
        try:
            return await asyncio.shield(flight.task)
        finally:
            flight.passengers -= 1
            if not flight.passengers and not flight.must_land and flight.task.cancel():
                del self._flights[key]

    def commit(self, key: Hashable) -> None:
        self._flights[key].must_land = True

    async def close(self) -> None:
        tasks = [flight.task for flight in self._flights.values()]
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)

    def _land(self, key: Hashable, flight: _Flight) -> None:
        if self._flights.get(key) is flight:
            del self._flights[key]
        if not flight.task.cancelled():
            flight.task.exception()  # or asyncio would log it, if every passenger has left
