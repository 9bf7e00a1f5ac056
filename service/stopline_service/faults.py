"""A bug, described for the log."""

import traceback
from pathlib import Path


class WorkerFaultError(Exception):
    """A bug in a worker process. Its one argument is what `describe` said there."""


def describe(error: BaseException) -> str:
    """The type and the place, without the message, which may quote a plant's costs."""
    if isinstance(error, WorkerFaultError):
        return str(error)
    frames = reversed(traceback.extract_tb(error.__traceback__)[-6:])
    places = " < ".join(f"{Path(frame.filename).name}:{frame.lineno}" for frame in frames)
    return f"{type(error).__name__} at {places}"
