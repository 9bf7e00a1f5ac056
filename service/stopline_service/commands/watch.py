"""`stopline watch`."""

import sys
import tempfile
from argparse import ArgumentParser, Namespace
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path

from stopline_service.commands import UsageError, serve

HELP = "apply rules to live counters, and run the service with a board at /board"


def add_arguments(parser: ArgumentParser) -> None:
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument(
        "file", nargs="?", type=Path, metavar="LINES.toml", help="The lines to watch."
    )
    what.add_argument("--demo", action="store_true", help="Watch a few simulated lines instead.")
    parser.add_argument(
        "--check",
        action="store_true",
        help="Only name the file's mistakes, and show what each source sends.",
    )
    parser.add_argument(
        "--check-seconds",
        type=float,
        default=5,
        metavar="SECONDS",
        help="Longest that --check listens. Default: 5.",
    )
    serve.add_arguments(parser)


def run(flags: Namespace) -> None:
    from stopline_service.watch.app import create_watching_app
    from stopline_service.watch.check import check
    from stopline_service.watch.config.loading import load
    from stopline_service.watch.demo import SimulatedLines, demo_config
    from stopline_service.watch.store import Store

    if flags.check:
        if flags.demo or not 0 < flags.check_seconds <= 86_400:
            raise UsageError("--check needs a lines file, and --check-seconds up to a day.")
        sys.exit(check(load(flags.file), flags.check_seconds))
    with ExitStack() as stack:
        if flags.demo:
            config = demo_config(Path(stack.enter_context(tempfile.TemporaryDirectory())))
        else:
            config = load(flags.file)
        # A line with a mistake is shown as stale, so that it does not keep the others unwatched.
        if config.mistakes or not config.sound_lines():
            raise UsageError("\n  ".join([f"{flags.file} has mistakes:", *config.every_mistake()]))
        store = stack.enter_context(closing(Store(config.database)))
        more_sources = [SimulatedLines] if flags.demo else []
        serve.serve_app(
            partial(create_watching_app, config, store, more_sources=more_sources), flags
        )
