"""A worker process: runs the calls that come on standard input, until that closes."""

import importlib
import os
import pickle
import signal
import struct
import sys
from typing import BinaryIO

from stopline.errors import InputError, SolverError
from stopline_service import faults

# Each message is its length, then a pickle. Both ends are ours, on private pipes.
LENGTH = struct.Struct("!Q")
ALIVE = b"!"  # sent on taking a call, so that an earlier death is not blamed on it
_NICENESS = 10


def serve(calls: BinaryIO, replies: BinaryIO) -> None:
    while header := calls.read(LENGTH.size):
        replies.write(ALIVE)
        replies.flush()
        reply = _answer(calls.read(LENGTH.unpack(header)[0]))
        replies.write(LENGTH.pack(len(reply)) + reply)
        replies.flush()


def _answer(message: bytes) -> bytes:
    try:
        call = pickle.loads(message)
        del message  # it may hold a large file
        return pickle.dumps((call(), None))
    except (InputError, SolverError) as refusal:
        return pickle.dumps((None, refusal))
    except BaseException as error:  # which includes a panic in a Rust extension
        return pickle.dumps((None, faults.WorkerFaultError(faults.describe(error))))


def main() -> None:
    # A signal to the whole group must leave the service time to finish its requests.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    importlib.import_module("stopline.analysis.comparison")
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    # A stray print must not land among the replies.
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    try:
        serve(sys.stdin.buffer, replies)
    except BrokenPipeError:
        os._exit(0)  # the service is gone


if __name__ == "__main__":
    main()
