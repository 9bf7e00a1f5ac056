"""The service's end of one worker process.

A thread serves its pipes, since the event loop that is safe on Windows has no subprocesses.
"""

import asyncio
import os
import subprocess
import sys
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from mmap import mmap
from typing import NamedTuple

from stopline_service.work import worker

if sys.platform == "win32":
    # Windows has no `nice`, and sends Ctrl+C to every process that shares a console.
    _CREATION_FLAGS = subprocess.BELOW_NORMAL_PRIORITY_CLASS | subprocess.CREATE_NO_WINDOW
else:
    _CREATION_FLAGS = 0


class File(NamedTuple):
    """The last argument of a call. It goes beside the pickle, which would copy it."""

    blocks: Sequence[mmap]  # each filled up to its position
    size: int
    memory: int  # the most bytes that reading it may take


class WorkerProcess:
    """Its coroutines raise `OSError` if the process dies."""

    def __init__(self) -> None:
        # Workers run side by side, so threads inside one would only get in each other's way.
        environment = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", **os.environ}
        self._process = subprocess.Popen(
            (sys.executable, "-P", "-W", "ignore", "-m", worker.__name__),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
            creationflags=_CREATION_FLAGS,
        )
        assert self._process.stdin
        assert self._process.stdout
        self._calls, self._replies = self._process.stdin, self._process.stdout
        self._thread = ThreadPoolExecutor(1, "worker")

    async def until_ready(self) -> None:
        await asyncio.wrap_future(self._thread.submit(self._read, len(worker.ALIVE)))

    async def exchange(self, call: bytes, file: File | None) -> bytes | None:
        """The reply, or None if the process had died before it took the call."""
        return await asyncio.wrap_future(self._thread.submit(self._exchange, call, file))

    def kill(self) -> Future[None]:
        """The future is done when the process has gone."""
        self._process.kill()
        gone = self._thread.submit(self._reap)
        self._thread.shutdown(wait=False)
        return gone

    def _exchange(self, call: bytes, file: File | None) -> bytes | None:
        blocks, size, memory = file or File((), worker.NO_FILE, 0)
        try:
            self._calls.write(worker.CALL_HEAD.pack(len(call), size, memory))
            self._calls.flush()
            self._read(len(worker.ALIVE))
        except OSError:
            return None
        self._calls.write(call)
        for block in blocks:
            self._calls.write(memoryview(block)[: block.tell()])
        self._calls.flush()
        return self._read(*worker.REPLY_HEAD.unpack(self._read(worker.REPLY_HEAD.size)))

    def _read(self, size: int) -> bytes:
        data = self._replies.read(size)
        if len(data) < size:
            raise BrokenPipeError
        return data

    def _reap(self) -> None:
        self._process.wait()
        for pipe in (self._calls, self._replies):
            with suppress(OSError):
                pipe.close()
