"""Warnings that travel with a result."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Notice:
    """A reason to doubt a result, as found in its `warnings`.

    Args:
        code: A stable name to branch on.
        message: What is doubtful, and what to do next.

    >>> from stopline import CusumRule, examples, simulate
    >>> [each.code for each in simulate(examples.PRESS, CusumRule(0.01, 4), cycles=20).warnings]
    ['few_cycles']
    """

    code: str
    message: str
