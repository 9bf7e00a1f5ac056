"""One JSON line for each request, on standard output."""

import asyncio
import contextlib
import json
import os
import queue
import sys
import threading
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

_GATHER_SECONDS = 0.02
_MOST_BATCHES = 500


class RequestLog:
    """Writes in batches from a thread, so that a reader that stalls cannot stall the service."""

    def __init__(self, on_dropped: Callable[[int], None]) -> None:
        self._on_dropped = on_dropped
        self._gathered: list[dict[str, Any]] = []
        self._batches: queue.Queue[bytes | None] = queue.Queue(_MOST_BATCHES)
        self._writer = threading.Thread(target=self._write_batches, name="log", daemon=True)

    def start(self) -> None:
        self._writer.start()

    def add(self, entry: dict[str, Any]) -> None:
        """`entry["time"]` is in seconds since the epoch."""
        if not self._gathered:
            asyncio.get_running_loop().call_later(_GATHER_SECONDS, self._hand_over)
        self._gathered.append(entry)

    def close(self) -> None:
        self._hand_over()
        with contextlib.suppress(queue.Full):
            self._batches.put_nowait(None)
        self._writer.join(timeout=1)

    def _hand_over(self) -> None:
        entries, self._gathered = self._gathered, []
        for entry in entries:
            entry["time"] = timestamp(entry["time"])
        try:
            self._batches.put_nowait("".join(f"{json.dumps(each)}\n" for each in entries).encode())
        except queue.Full:
            self._on_dropped(len(entries))

    def _write_batches(self) -> None:
        while (batch := self._batches.get()) is not None:
            try:
                # Not through sys.stdout, whose lock a blocked write would hold at exit.
                while batch:
                    batch = batch[os.write(sys.stdout.fileno(), batch) :]
            except (OSError, ValueError, AttributeError):  # a Windows service may have no stdout
                self._on_dropped(batch.count(b"\n"))


def timestamp(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).isoformat(timespec="milliseconds")
