"""The `stopline` command."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib.metadata import version

from stopline_service.commands import (
    Command,
    UsageError,
    compare,
    estimate,
    openapi,
    replay,
    serve,
    watch,
)

_COMMANDS: dict[str, Command] = {
    "serve": serve,
    "watch": watch,
    "estimate": estimate,
    "compare": compare,
    "replay": replay,
    "openapi": openapi,
}


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("stopline", description="When to stop a production line.")
    parser.add_argument("--version", action="version", version=f"stopline {version('stopline')}")
    commands = parser.add_subparsers(dest="command", required=True)
    # Before numpy loads: idle BLAS threads cost memory, and the matrices here are small.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    arguments = sys.argv[1:] if arguments is None else arguments
    for name, command in _COMMANDS.items():
        own = commands.add_parser(name, help=command.HELP)
        if name in arguments[:1]:  # since some take their flags from the schemas, which load slowly
            command.add_arguments(own)
    flags = parser.parse_args(arguments)
    try:
        _COMMANDS[flags.command].run(flags)
    except UsageError as error:
        parser.exit(2, f"stopline: error: {error}\n")
