"""The subcommands of `stopline`, a module each. The table of them is in `cli`.

Every one is imported to print the help, so each leaves its heavy imports to `run`.
"""

from argparse import ArgumentParser, Namespace
from typing import Protocol


class Command(Protocol):
    HELP: str

    def add_arguments(self, parser: ArgumentParser) -> None: ...

    def run(self, flags: Namespace) -> None: ...


class UsageError(Exception):
    """A mistake of the user's. It is printed without a traceback, and the exit status is 2."""
