"""The memory of all uploads in flight: the files that are held, and the reading of them."""

from collections.abc import Iterator
from contextlib import contextmanager
from mmap import mmap

from stopline.logs.limits import MAX_BYTES
from stopline_service.problems import ProblemError, faulty
from stopline_service.work.lanes import overloaded
from stopline_service.work.process import File

# Shares of the budget. By default they hold three of the largest files, let the costliest that
# `benchmarks.uploads` knows be read, and leave enough to read a small one beside it.
_HOLDING_SHARE = 0.12
_ONE_LOG_SHARE = 0.8
# Reading takes about 25 bytes of memory for each of a usual log's, and more if its rows are short.
_MEMORY_PER_BYTE = 100
_BLOCK = 2**20


class Uploads:
    def __init__(self, budget: int) -> None:
        self.room = int(_HOLDING_SHARE * budget)
        self.held = 0
        self.largest = min(MAX_BYTES, self.room)
        self.reading_budget = budget - self.room
        self.for_one_log = int(_ONE_LOG_SHARE * budget)

    @contextmanager
    def receive(self) -> Iterator["Upload"]:
        """The file is freed on the way out, even if a traceback still refers to it."""
        upload = Upload(self)
        try:
            yield upload
        finally:
            self.held -= upload.size
            upload.blocks.clear()


class Upload:
    """A file in mapped blocks, which go straight back to the system, as the heap's do not."""

    def __init__(self, uploads: Uploads) -> None:
        self._uploads = uploads
        self.blocks: list[mmap] = []
        self.size = 0

    def write(self, chunk: bytes) -> None:
        if self._uploads.held + len(chunk) > self._uploads.room:
            raise overloaded()
        self._uploads.held += len(chunk)
        self.size += len(chunk)
        if not self.blocks or self.blocks[-1].tell() + len(chunk) > len(self.blocks[-1]):
            self.blocks.append(mmap(-1, max(_BLOCK, len(chunk))))
        self.blocks[-1].write(chunk)

    def likely_memory(self) -> int:
        return min(_MEMORY_PER_BYTE * self.size, self._uploads.for_one_log)

    def file(self) -> File:
        return File(self.blocks, self.size, self._uploads.for_one_log)

    def too_costly(self) -> ProblemError:
        message = (
            f"Reading it takes more than the {self._uploads.for_one_log / 1e6:,.0f} MB of memory "
            "that one log may have. Send a shorter period or fewer columns, or raise "
            "STOPLINE_UPLOAD_MEGABYTES."
        )
        return faulty("body_too_large", ("body", message))
