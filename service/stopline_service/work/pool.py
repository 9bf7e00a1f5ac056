"""Worker processes, each of which can be killed alone.

`ProcessPoolExecutor` cannot stop a running job, and fails every job when one worker dies.
AnyIO's pool holds on to idle workers and their memory.
"""

import asyncio
import os
import pickle
import time
from collections.abc import Callable
from typing import TypeVar

from stopline_service.metrics import Metrics
from stopline_service.problems import ProblemError
from stopline_service.work.process import File, WorkerProcess

Result = TypeVar("Result")

# Python keeps much of the memory that reading a file took, so past this the worker is replaced.
# Such a file takes about as long to read as a worker takes to start.
_LARGE_FILE = 5_000_000
# Starting a worker takes a second of processor time from those at work, so the pool grows only
# once all have been busy for this long. A comparison's two designs take less.
_GROW_AFTER_SECONDS = 0.3


class Pool:
    """Grows with demand, which the lanes bound, and shrinks to `warm` workers when idle."""

    def __init__(self, idle_seconds: float, metrics: Metrics, warm: int = 0) -> None:
        self._idle_seconds = idle_seconds
        self._metrics = metrics
        self._warm = warm
        self._starting: set[asyncio.Task[None]] = set()
        self._ready: set[WorkerProcess] = set()  # idle or at work
        self._idle: dict[WorkerProcess, asyncio.TimerHandle] = {}
        self._dying: set[asyncio.Future[None]] = set()
        self._waiting: list[asyncio.Future[WorkerProcess]] = []
        self._last_idle = 0.0
        self._last_failed = False
        metrics.worker_processes.set_function(lambda: len(self._ready) + len(self._starting))

    def top_up(self) -> None:
        """Start a worker for each call that waits, and as many as are kept warm."""
        wanted = max(len(self._waiting), self._warm - len(self._ready))
        while len(self._starting) < wanted:
            self._starting.add(asyncio.create_task(self._start()))

    async def run(self, call: Callable[..., Result], file: File | None = None) -> Result:
        """Cancelling this kills the worker."""
        message, reply = pickle.dumps(call), None
        while reply is None:
            process, reusable = await self._take(), False
            try:
                if (reply := await process.exchange(message, file)) is not None:
                    result: Result
                    result, refusal = pickle.loads(reply)
                    is_large = file is not None and file.size > _LARGE_FILE
                    reusable = not (is_large or isinstance(refusal, MemoryError))
            except OSError:
                raise self._failure() from None
            finally:
                if reusable:
                    self._offer(process)
                else:
                    self._end(process)
                    self.top_up()
        self._last_failed = False
        if refusal is not None:
            raise refusal
        return result

    async def check(self) -> None:
        """After a worker has failed, raises a problem until another can be started."""
        if self._last_failed:
            await self.run(os.getpid)

    async def close(self) -> None:
        self._warm = 0
        for task in self._starting:
            task.cancel()
        await asyncio.gather(*self._starting, return_exceptions=True)
        for process in list(self._ready):
            self._end(process)
        await asyncio.gather(*self._dying)

    async def _take(self) -> WorkerProcess:
        """The first to be free. A short job often ends long before a new worker is ready."""
        if self._idle:
            process, retirement = self._idle.popitem()
            retirement.cancel()
            self._last_idle = time.monotonic()
            return process
        turn: asyncio.Future[WorkerProcess] = asyncio.get_running_loop().create_future()
        self._waiting.append(turn)
        try:
            patience = self._last_idle + _GROW_AFTER_SECONDS - time.monotonic()
            if self._ready and patience > 0:
                await asyncio.wait([turn], timeout=patience)
            self.top_up()
            # Shielded, so that a turn in the list can always be given a worker.
            return await asyncio.shield(turn)
        except asyncio.CancelledError:
            if not turn.done():
                self._waiting.remove(turn)
            elif not turn.exception():
                self._offer(turn.result())
            raise

    def _offer(self, process: WorkerProcess) -> None:
        if self._waiting:
            self._waiting.pop(0).set_result(process)
        else:
            loop = asyncio.get_running_loop()
            self._idle[process] = loop.call_later(self._idle_seconds, self._retire, process)

    async def _start(self) -> None:
        process = None
        try:
            process = WorkerProcess()
            await process.until_ready()
        except OSError:
            failure = self._failure()
            if len(self._waiting) >= len(self._starting):  # one of them now waits for nothing
                self._waiting.pop(0).set_exception(failure)
        else:
            self._ready.add(process)
            self._offer(process)
        finally:
            self._starting.discard(asyncio.current_task())
            if process and process not in self._ready:
                self._kill(process)

    def _retire(self, process: WorkerProcess) -> None:
        if len(self._ready) > self._warm:
            self._end(process)

    def _end(self, process: WorkerProcess) -> None:
        if retirement := self._idle.pop(process, None):
            retirement.cancel()
        if process in self._ready:
            self._ready.remove(process)
            self._kill(process)

    def _kill(self, process: WorkerProcess) -> None:
        gone = asyncio.wrap_future(process.kill())
        self._dying.add(gone)
        gone.add_done_callback(self._dying.discard)

    def _failure(self) -> ProblemError:
        self._metrics.worker_failures.inc()
        self._last_failed = True
        return ProblemError(
            "worker_failed",
            "The process that ran this request died, perhaps for lack of memory. Try again.",
        )
