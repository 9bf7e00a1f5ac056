"""Where each kind of work runs, so that none holds up a quicker kind.

    quick    one thread         the paper's policies, and parsing or writing a long body
    design   worker processes   the cusum and adaptive policies
    heavy    worker processes   simulations, sweeps, batches and estimates

The event loop itself only answers from the cache and steps short monitor calls.
"""

import asyncio
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

from stopline.logs.limits import MAX_BYTES
from stopline_service.metrics import Metrics
from stopline_service.settings import Settings
from stopline_service.work.cache import Cache
from stopline_service.work.jobs import Job
from stopline_service.work.lanes import Lane, overloaded
from stopline_service.work.pool import Pool

Result = TypeVar("Result")

_QUICK_EFFORT = 5
_QUICK_QUEUE = 1000
_DESIGN_QUEUE_PER_WORKER = 64


@dataclass
class _Flight:
    """A job on its way, and how many requests want it."""

    task: asyncio.Task[Any] = field(init=False)
    passengers: int = 0
    started: bool = False


class Engine:
    def __init__(self, settings: Settings, metrics: Metrics) -> None:
        workers, deadline = settings.workers, settings.deadline_seconds
        self.cache = Cache(settings.cache_entries, int(settings.cache_megabytes * 2**20))
        self.pool = Pool(settings.worker_idle_seconds, metrics)
        self.heavy = Lane(workers, settings.queue_size, deadline)
        self._design = Lane(workers, workers * _DESIGN_QUEUE_PER_WORKER, deadline)
        self._quick = Lane(1, _QUICK_QUEUE, deadline)
        self._thread = ThreadPoolExecutor(1, "quick")
        self._flights: dict[Job, _Flight] = {}
        self._upload_room = (workers + 1) * MAX_BYTES
        self._metrics = metrics
        metrics.cache_entries.set_function(lambda: len(self.cache))
        metrics.cache_bytes.set_function(lambda: self.cache.size)
        lanes = {"quick": self._quick, "design": self._design, "heavy": self.heavy}
        for name, lane in lanes.items():
            metrics.queue_waiting.labels(name).set_function(partial(getattr, lane, "waiting"))
            metrics.queue_running.labels(name).set_function(partial(getattr, lane, "running"))

    async def close(self) -> None:
        flights = [flight.task for flight in self._flights.values()]
        for task in flights:
            task.cancel()
        await asyncio.gather(*flights, return_exceptions=True)
        await self.pool.close()
        self._thread.shutdown()

    def recall(self, key: Any) -> Any | None:
        result = self.cache.get(key)
        if result is not None:
            self._metrics.cache_hits.inc()
        return result

    async def run_quick(self, call: Callable[[], Result]) -> Result:
        async with self._quick.turn():
            return await self._in_thread(call)

    async def run_heavy(self, call: Callable[[], Result]) -> Result:
        async with self.heavy.turn():
            return await self.pool.run(call)

    async def solve(self, jobs: Sequence[Job]) -> list[Any]:
        """The result of each job: from the cache, from the same job under way, or anew."""
        results = {job: self.recall(job) for job in jobs}
        flights = {job: self._board(job) for job, result in results.items() if result is None}
        try:
            landed = await asyncio.gather(*(asyncio.shield(f.task) for f in flights.values()))
        finally:
            for job, flight in flights.items():
                self._leave(job, flight)
        results.update(zip(flights, landed, strict=True))
        return [results[job] for job in jobs]

    async def solve_in_turn(self, job: Job) -> Any:
        """For a caller that already has a turn in the heavy lane."""
        result = self.recall(job)
        return await self._compute(job, self.pool.run) if result is None else result

    @contextmanager
    def upload(self) -> Iterator[Callable[[int], None]]:
        """Bounds the memory of all files in hand. Yields a function to call with each chunk."""
        self.heavy.check_room()
        taken = 0

        def take(size: int) -> None:
            nonlocal taken
            if size > self._upload_room:
                raise overloaded()
            self._upload_room -= size
            taken += size

        try:
            yield take
        finally:
            self._upload_room += taken

    def _board(self, job: Job) -> _Flight:
        flight = self._flights.get(job)
        if flight is None:
            flight = self._flights[job] = _Flight()
            flight.task = asyncio.create_task(self._fly(job, flight))
            flight.task.add_done_callback(lambda _: self._land(job, flight))
        else:
            self._metrics.cache_hits.inc()
        flight.passengers += 1
        return flight

    def _leave(self, job: Job, flight: _Flight) -> None:
        flight.passengers -= 1
        # A started solve is let finish: that is cheaper than a new worker, and fills the cache.
        if not flight.passengers and not flight.started and flight.task.cancel():
            del self._flights[job]

    def _land(self, job: Job, flight: _Flight) -> None:
        if self._flights.get(job) is flight:
            del self._flights[job]
        if not flight.task.cancelled():
            flight.task.exception()  # or asyncio would log it, if every passenger has left

    async def _fly(self, job: Job, flight: _Flight) -> Any:
        is_quick = job.effort <= _QUICK_EFFORT
        async with (self._quick if is_quick else self._design).turn():
            flight.started = True
            return await self._compute(job, self._in_thread if is_quick else self.pool.run)

    async def _compute(self, job: Job, run: Callable[[Callable[[], Any]], Any]) -> Any:
        self._metrics.cache_misses.inc()
        result = await run(partial(job.function, *job.arguments))
        self.cache.put(job, result)
        return result

    async def _in_thread(self, call: Callable[[], Result]) -> Result:
        return await asyncio.get_running_loop().run_in_executor(self._thread, call)
