"""The `stopline` command."""

import argparse
import os
from collections.abc import Sequence
from importlib.metadata import version

from stopline_service.commands import Command, UsageError, openapi, serve, watch

_COMMANDS: dict[str, Command] = {
    "serve": serve,
    "watch": watch,
    "openapi": openapi,
}


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("stopline", description="When to stop a production line.")
    parser.add_argument("--version", action="version", version=f"stopline {version('stopline')}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, command in _COMMANDS.items():
        command.add_arguments(commands.add_parser(name, help=command.HELP))
    flags = parser.parse_args(arguments)
    # Before numpy loads: idle BLAS threads cost memory, and the matrices here are small.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        _COMMANDS[flags.command].run(flags)
    except UsageError as error:
        parser.exit(2, f"stopline: error: {error}\n")
