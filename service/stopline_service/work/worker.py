"""A worker process: runs the calls that come on standard input, until that closes."""

import importlib
import os
import pickle
import re
import signal
import struct
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from stopline.errors import InputError, SolverError
from stopline_service import faults

# Both ends are ours, on private pipes. A call is its head, a pickle, and perhaps a file.
CALL_HEAD = struct.Struct("!QqQ")  # the pickle's length, the file's, and the memory allowed
NO_FILE = -1
REPLY_HEAD = struct.Struct("!Q")  # the length of the pickle that follows
# Sent when ready, and on taking a call, so that an earlier death is not blamed on the call.
ALIVE = b"!"
_NICENESS = 10


def serve(calls: BinaryIO, replies: BinaryIO) -> None:
    def send(message: bytes) -> None:
        replies.write(message)
        replies.flush()

    send(ALIVE)
    while head := calls.read(CALL_HEAD.size):
        send(ALIVE)
        reply = _answer(calls, *CALL_HEAD.unpack(head))
        send(REPLY_HEAD.pack(len(reply)) + reply)


def _answer(calls: BinaryIO, call_length: int, file_length: int, memory: int) -> bytes:
    message = calls.read(call_length)
    files = [] if file_length == NO_FILE else [calls.read(file_length)]
    try:
        call = pickle.loads(message)
        with _growing_by_at_most(memory):
            return pickle.dumps((call(*files), None))
    except BaseException as error:  # which includes a panic in a Rust extension
        if memory and any(isinstance(each, MemoryError) for each in (error, error.__cause__)):
            return pickle.dumps((None, MemoryError()))
        if isinstance(error, InputError | SolverError):
            return pickle.dumps((None, error))
        return pickle.dumps((None, faults.WorkerFaultError(faults.describe(error))))


@contextmanager
def _growing_by_at_most(memory: int) -> Iterator[None]:
    """Past a container's cap the kernel may kill the whole service. Past this, one call fails."""
    if sys.platform != "linux" or not memory:
        yield
        return
    import resource

    held = re.findall(r"VmData:\s*(\d+) kB", Path("/proc/self/status").read_text())
    before = resource.getrlimit(resource.RLIMIT_DATA)
    limits = (1024 * int(held[0]) + memory, *before)
    lowest = min(each for each in limits if each != resource.RLIM_INFINITY)
    resource.setrlimit(resource.RLIMIT_DATA, (lowest, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_DATA, before)


def main() -> None:
    # A signal to the whole group must leave the service time to finish its requests.
    for name in ("SIGINT", "SIGTERM", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    # A stray print must not land among the replies. A Windows service may have no stderr.
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    elsewhere = sys.stderr.fileno() if sys.stderr else os.open(os.devnull, os.O_WRONLY)
    os.dup2(elsewhere, sys.stdout.fileno())
    importlib.import_module("stopline.analysis.comparison")
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    try:
        serve(sys.stdin.buffer, replies)
    except OSError:  # a broken pipe, which Windows calls an invalid argument
        os._exit(0)  # the service is gone


if __name__ == "__main__":
    main()
