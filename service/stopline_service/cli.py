"""The `stopline` command."""

import argparse
import json
import os
import ssl
from collections.abc import Sequence
from importlib.metadata import version
from typing import Any

from pydantic import ValidationError

from stopline_service.settings import Settings


def main(arguments: Sequence[str] | None = None) -> None:
    parser = _parser()
    flags = vars(parser.parse_args(arguments))
    # Before numpy loads: idle BLAS threads cost memory, and the matrices here are small.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if flags.pop("command") == "openapi":
        _print_openapi(flags["format"])
    else:
        _serve(parser, flags)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("stopline", description="When to stop a production line.")
    parser.add_argument("--version", action="version", version=f"stopline {version('stopline')}")
    commands = parser.add_subparsers(dest="command", required=True)
    serve = commands.add_parser(
        "serve",
        help="run the service",
        allow_abbrev=False,
        epilog="Each flag is also a variable: --queue-size is STOPLINE_QUEUE_SIZE. Keys may be "
        "given in STOPLINE_API_KEYS, separated by commas.",
    )
    for name, field in Settings.model_fields.items():
        if name != "api_keys":  # a flag would show them to every user of the machine
            default = "" if field.default in (None, "") else f" Default: {field.default}."
            serve.add_argument(
                f"--{name.replace('_', '-')}",
                default=argparse.SUPPRESS,
                metavar=name.rpartition("_")[2].upper(),
                help=f"{field.description}{default}",
            )
    openapi = commands.add_parser("openapi", help="print the API's description")
    openapi.add_argument("--format", choices=("3.1", "3.0"), default="3.1")
    return parser


def _serve(parser: argparse.ArgumentParser, flags: dict[str, Any]) -> None:
    from stopline_service.app import create_app
    from stopline_service.server import serve

    try:
        settings = Settings(**flags)
        app = create_app(settings)
    except ValidationError as failure:
        parser.error("; ".join(_explain(error) for error in failure.errors()))
    except (ValueError, OSError) as error:
        parser.error(str(error))
    try:
        serve(app, settings)
    except ssl.SSLError as error:
        parser.error(f"The TLS certificate or key is not usable PEM: {error}")


def _explain(error: Any) -> str:
    message: str = error["msg"].removeprefix("Value error, ")
    if not error["loc"]:
        return message
    name = error["loc"][0]
    return f"--{name.replace('_', '-')} or STOPLINE_{name.upper()}: {message}"


def _print_openapi(openapi_format: str) -> None:
    from stopline_service.app import create_app
    from stopline_service.openapi_3_0 import as_3_0

    document = create_app(Settings.model_construct()).openapi()
    print(json.dumps(as_3_0(document) if openapi_format == "3.0" else document, indent=2))
