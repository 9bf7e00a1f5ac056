"""Worker processes, each of which can be killed alone.

`ProcessPoolExecutor` cannot stop a running job, and fails every job when one worker dies.
AnyIO's pool holds on to idle workers and their memory.
"""

import asyncio
import contextlib
import os
import pickle
import sys
from asyncio.subprocess import PIPE, Process
from collections.abc import Callable
from typing import TypeVar

from stopline_service.metrics import Metrics
from stopline_service.problems import ProblemError
from stopline_service.work import worker

Result = TypeVar("Result")

_SLICE = 2**20


class Pool:
    """Grows with demand, which the lanes bound, and shrinks to nothing when idle."""

    def __init__(self, idle_seconds: float, metrics: Metrics) -> None:
        self._idle_seconds = idle_seconds
        self._metrics = metrics
        self._idle: list[Process] = []
        self._alive: dict[Process, asyncio.Task[int]] = {}
        self._retirement: asyncio.TimerHandle | None = None
        self._last_run_failed = False
        metrics.worker_processes.set_function(lambda: len(self._alive))

    async def run(self, call: Callable[[], Result]) -> Result:
        """Cancelling this kills the worker."""
        try:
            return await self._run(call)
        finally:
            if self._retirement:
                self._retirement.cancel()
            loop = asyncio.get_running_loop()
            self._retirement = loop.call_later(self._idle_seconds, self._retire_idle)

    async def check(self) -> None:
        """After a worker has failed, raises a problem until another can be started."""
        if self._last_run_failed:
            await self.run(os.getpid)

    async def close(self) -> None:
        for process in self._alive:
            _kill(process)
        await asyncio.gather(*self._alive.values())

    async def _run(self, call: Callable[[], Result]) -> Result:
        message = pickle.dumps(call)
        process = None
        try:
            while True:
                is_new = not self._idle
                process = await self._start() if is_new else self._idle.pop()
                if await _takes_call(process, len(message)) or is_new:
                    break
            reply = await _exchange(process, message)
        except BaseException as error:
            if process:
                _kill(process)
            if not isinstance(error, OSError | asyncio.IncompleteReadError):
                raise
            self._metrics.worker_failures.inc()
            self._last_run_failed = True
            raise ProblemError(
                "worker_failed",
                "The process that ran this request died, perhaps for lack of memory. Try again.",
            ) from None
        self._idle.append(process)
        self._last_run_failed = False
        result: Result
        result, refusal = pickle.loads(reply)
        if refusal is not None:
            raise refusal
        return result

    async def _start(self) -> Process:
        # Workers run side by side, so threads inside one would only get in each other's way.
        environment = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", **os.environ}
        command = (sys.executable, "-P", "-W", "ignore", "-m", worker.__name__)
        process = await asyncio.create_subprocess_exec(
            *command, stdin=PIPE, stdout=PIPE, env=environment
        )
        self._alive[process] = asyncio.create_task(process.wait())
        self._alive[process].add_done_callback(lambda _: self._alive.pop(process))
        return process

    def _retire_idle(self) -> None:
        while self._idle:
            _kill(self._idle.pop())


async def _takes_call(process: Process, length: int) -> bool:
    assert process.stdin
    assert process.stdout
    if process.stdin.is_closing():
        return False
    process.stdin.write(worker.LENGTH.pack(length))
    return await process.stdout.read(1) == worker.ALIVE


async def _exchange(process: Process, message: bytes) -> bytes:
    assert process.stdin
    assert process.stdout
    for start in range(0, len(message), _SLICE):
        process.stdin.write(message[start : start + _SLICE])
        await process.stdin.drain()
    header = await process.stdout.readexactly(worker.LENGTH.size)
    return await process.stdout.readexactly(worker.LENGTH.unpack(header)[0])


def _kill(process: Process) -> None:
    with contextlib.suppress(ProcessLookupError):
        process.kill()
