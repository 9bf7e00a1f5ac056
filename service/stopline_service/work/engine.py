"""Where each kind of work runs, so that none holds up a quicker kind.

    quick    one thread         the paper's policies, and parsing or writing a long body
    design   worker processes   the cusum and adaptive policies
    heavy    worker processes   simulations, sweeps, batches and uploads

The event loop itself only answers from the cache and steps short monitor calls.
"""

import asyncio
from collections.abc import Callable, Coroutine, Hashable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, TypeVar

from stopline_service.metrics import Metrics
from stopline_service.settings import Settings
from stopline_service.work.cache import Cache
from stopline_service.work.flights import Flights
from stopline_service.work.jobs import Job
from stopline_service.work.lanes import Lane
from stopline_service.work.pool import Pool
from stopline_service.work.uploads import Upload, Uploads

Result = TypeVar("Result")

_QUICK_EFFORT = 5
_QUICK_QUEUE = 1000
_DESIGN_QUEUE_PER_WORKER = 64


class Engine:
    def __init__(self, settings: Settings, metrics: Metrics) -> None:
        workers, deadline = settings.workers, settings.deadline_seconds
        self.deadline = deadline
        self.cache = Cache(settings.cache_entries, int(settings.cache_megabytes * 2**20))
        self.pool = Pool(settings.worker_idle_seconds, metrics, settings.warm_workers)
        self.uploads = Uploads(int(settings.upload_megabytes * 1e6))
        self.heavy = Lane(workers, settings.queue_size, deadline, self.uploads.reading_budget)
        self._design = Lane(workers, workers * _DESIGN_QUEUE_PER_WORKER, deadline)
        self._quick = Lane(1, _QUICK_QUEUE, deadline)
        self._thread = ThreadPoolExecutor(1, "quick")
        self._flights = Flights(metrics.cache_hits.inc)
        self._metrics = metrics
        metrics.cache_entries.set_function(lambda: len(self.cache))
        metrics.cache_bytes.set_function(lambda: self.cache.size)
        metrics.upload_bytes.set_function(lambda: self.uploads.held)
        lanes = {"quick": self._quick, "design": self._design, "heavy": self.heavy}
        for name, lane in lanes.items():
            metrics.queue_waiting.labels(name).set_function(partial(getattr, lane, "waiting"))
            metrics.queue_running.labels(name).set_function(partial(getattr, lane, "running"))

    async def close(self) -> None:
        await self._flights.close()
        await self.pool.close()
        self._thread.shutdown()

    def recall(self, key: Hashable) -> Any | None:
        result = self.cache.get(key)
        if result is not None:
            self._metrics.cache_hits.inc()
        return result

    async def run_quick(self, call: Callable[[], Result]) -> Result:
        async with self._quick.turn():
            return await self._in_thread(call)

    async def run_heavy(self, call: Callable[[], Result]) -> Result:
        async with self.heavy.turn():
            self._metrics.cache_misses.inc()
            return await self.pool.run(call)

    async def run_on_upload(self, read: Callable[[bytes], Result], upload: Upload) -> Result:
        async with self.heavy.turn(upload.likely_memory()):
            self._metrics.cache_misses.inc()
            try:
                return await self.pool.run(read, upload.file())
            except MemoryError:
                raise upload.too_costly() from None

    async def answer_once(
        self, key: Hashable, answer: Callable[[], Coroutine[Any, Any, bytes]]
    ) -> bytes:
        """Writes a reply into the cache, once for all who ask meanwhile."""

        async def remember() -> bytes:
            self.cache.put(key, reply := await answer())
            return reply

        reply: bytes = await self._flights.share(key, remember)
        return reply

    async def solve(self, job: Job) -> Any:
        """From the cache, from the same job under way, or anew."""
        result = self.recall(job)
        return await self._flights.share(job, partial(self._fly, job)) if result is None else result

    async def solve_all(self, jobs: Sequence[Job]) -> list[Any]:
        tasks = [asyncio.create_task(self.solve(job)) for job in jobs]
        try:
            return await asyncio.gather(*tasks)
        finally:
            for task in tasks:
                task.cancel()

    async def solve_in_turn(self, job: Job) -> Any:
        """For a caller that already has a turn in the heavy lane."""
        result = self.recall(job)
        return await self._compute(job, self.pool.run) if result is None else result

    async def _fly(self, job: Job) -> Any:
        is_quick = job.effort <= _QUICK_EFFORT
        async with (self._quick if is_quick else self._design).turn():
            # Finishing is cheaper than a new worker, and fills the cache.
            self._flights.commit(job)
            return await self._compute(job, self._in_thread if is_quick else self.pool.run)

    async def _compute(self, job: Job, run: Callable[[Callable[[], Any]], Any]) -> Any:
        self._metrics.cache_misses.inc()
        result = await run(partial(job.function, *job.arguments))
        self.cache.put(job, result)
        return result

    async def _in_thread(self, call: Callable[[], Result]) -> Result:
        return await asyncio.get_running_loop().run_in_executor(self._thread, call)
