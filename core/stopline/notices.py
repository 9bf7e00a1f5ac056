"""Warnings that travel with a result."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Notice:
    """A reason to doubt a result. `code` is stable; `message` says what to do next."""

    code: str
    message: str
