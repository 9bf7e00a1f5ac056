"""What the commands that compute read and write: files, pipes and a terminal."""

import errno
import io
import json
import os
import re
import shutil
import sys
import threading
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

from stopline_service.commands import UsageError

STANDARD = "-"
_CHUNK = 2**20
# Work that ends sooner needs no sign of life.
_QUIET_SECONDS = 0.5
_REDRAW_SECONDS = 0.25
# As a shell reports a program that SIGPIPE or SIGINT ended.
_CLOSED_PIPE, _INTERRUPTED = 141, 130


def add_output_flags(parser: ArgumentParser, saves: str | None = None) -> None:
    parser.allow_abbrev = False
    parser.add_argument("--json", action="store_true", help="Print what the route would answer.")
    if saves:
        parser.add_argument(
            "-o",
            "--output",
            metavar=f"{saves.upper()}.json",
            help=f"Also write the {saves}, for the next command. With -, print only that.",
        )


def check_files(flags: Namespace, *inputs: str | None) -> None:
    """Before any work. `inputs` are the files that are read, of which the first must be kept."""
    output = getattr(flags, "output", None)
    if inputs.count(STANDARD) > 1:
        raise UsageError("Only one input can be standard input (-). Give the other as a file.")
    if output == STANDARD and flags.json:
        raise UsageError("--json and --output - both print. Leave one out.")
    if output not in (None, STANDARD) and (kept := inputs[0]) not in (None, STANDARD):
        there = os.path.exists(output) and os.path.exists(kept)  # noqa: PTH110  # never raises
        if there and Path(output).samefile(kept):
            raise UsageError(f"--output would overwrite {kept}. Name another file.")


def read(name: str, limit: int) -> bytes:
    """A file or standard input, expanded if it is gzip, as a request's body is."""
    from stopline_service.compression import Expander

    if name == STANDARD and sys.stdin is None:
        raise UsageError("Standard input is closed. Give a file.")
    expander, data = Expander(""), bytearray()
    try:
        with nullcontext(sys.stdin.buffer) if name == STANDARD else Path(name).open("rb") as file:
            while chunk := file.read(_CHUNK):
                for piece in expander.expand(chunk):
                    data += piece
                    if len(data) > limit:
                        raise UsageError(f"{name}: Must be at most {limit:,} bytes.")
    except OSError as error:
        raise UsageError(f"Cannot read {name}: {error.strerror or error}.") from None
    return bytes(data + expander.finish())


def read_json(name: str, limit: int, wanted: str) -> Any:
    from stopline_service.bodies import parse_json
    from stopline_service.problems import ProblemError

    try:
        return parse_json(read(name, limit), "")
    except ProblemError as problem:
        source = "standard input" if name == STANDARD else name
        raise UsageError(
            f"{problem.detail}\nThat is in {source}, which must be {wanted}."
        ) from None


def answer(
    flags: Namespace, result: object, reply: Callable[[], bytes], saved: object = None, *notes: str
) -> None:
    """Write `saved` if asked to, and print the result as a table or as the route's `reply`."""
    from stopline.printing.blocks import WIDTH, as_text
    from stopline.printing.printable import Doubt, layout

    output = getattr(flags, "output", None)
    document = f"{json.dumps(saved, indent=2)}\n"
    width = (
        min(shutil.get_terminal_size((WIDTH + 1, 0)).columns - 1, WIDTH)
        if _is_terminal(sys.stdout)
        else WIDTH
    )
    if output not in (None, STANDARD):
        try:
            Path(output).write_text(document, encoding="ascii")
        except OSError as error:
            raise UsageError(f"Cannot write {output}: {error.strerror or error}.") from None
    blocks = list(layout(result))
    doubts = [each for each in blocks if isinstance(each, Doubt)]
    if output == STANDARD:
        # The next command in the pipe would otherwise swallow every doubt.
        if doubts:
            print(as_text(doubts, width), file=sys.stderr)
        _print(document)
    elif flags.json:
        _print(f"{reply().decode()}\n")
    else:
        named = ", ".join(_flags_for(flags, [("", as_text(doubts, width))]))
        advice = f"A parameter in a warning is a flag here: {named}." if named else ""
        _print(f"{as_text([*blocks, advice, *notes], width)}\n")


def _print(text: str) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A log's names may not fit the code page that Windows gives to a pipe or a file.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        print(text, end="", flush=True)
    except OSError as error:
        # Python flushes again as it exits, and would complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        # Windows calls a closed pipe an invalid argument.
        if error.errno in (errno.EPIPE, errno.EINVAL):
            sys.exit(_CLOSED_PIPE)
        raise UsageError(f"Cannot print the answer: {error.strerror}.") from None


@contextmanager
def refusals(flags: Namespace) -> Iterator[None]:
    """Turns what a route would refuse into the same words, with the flags that would mend it."""
    from stopline.printing.blocks import plain
    from stopline_service.problems import REFUSALS, as_problem

    try:
        yield
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
    except REFUSALS as error:
        problem = as_problem(error)
        lines = [plain(f"{field}: {message}") for field, message in problem.errors]
        named = _flags_for(flags, problem.errors)
        advice = [f"As {'flags' if named[1:] else 'a flag'}: {', '.join(named)}."] if named else []
        advice = getattr(error, "__notes__", advice)
        raise UsageError("\n".join([*lines, *advice])) from None


def _flags_for(flags: Namespace, errors: Sequence[tuple[str, str]]) -> list[str]:
    """The parameters that messages name, as in "Set machine_column to none"."""
    names = []
    for field, message in errors:
        if "." in field:  # of a plant or a rule, whose messages are about the file
            names.append(field.removeprefix("plant."))
        else:
            names += [field, *re.findall(r"\w+_\w+", message)]
    return [flag(name) for name in dict.fromkeys(names) if name in flags]


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _is_terminal(stream: Any) -> bool:
    return stream is not None and stream.isatty()


@contextmanager
def progress(stage: str) -> Iterator[Callable[[str], None]]:
    """At a terminal, keeps one line that tells the stage and the time. Yields how to rename it."""
    stages, done, start = [stage], threading.Event(), time.monotonic()

    def draw() -> None:
        shown = ""
        while not done.wait(_REDRAW_SECONDS if shown else _QUIET_SECONDS):
            shown = f"{stages[-1]}... {time.monotonic() - start:.0f} s".ljust(len(shown))
            print(f"\r{shown}", end="", file=sys.stderr, flush=True)
        if shown:
            print(f"\r{' ' * len(shown)}\r", end="", file=sys.stderr, flush=True)

    if not _is_terminal(sys.stderr):
        yield stages.append
        return
    drawer = threading.Thread(target=draw, daemon=True)
    drawer.start()
    try:
        yield stages.append
    finally:
        done.set()
        drawer.join()
