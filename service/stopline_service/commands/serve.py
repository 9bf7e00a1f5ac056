"""`stopline serve`, and the flags of every command that serves."""

import ssl
from argparse import SUPPRESS, ArgumentParser, Namespace
from collections.abc import Callable
from typing import Any

from pydantic import ValidationError

from stopline_service.commands import UsageError
from stopline_service.settings import Settings

HELP = "run the service"


def add_arguments(parser: ArgumentParser) -> None:
    parser.allow_abbrev = False
    parser.epilog = (
        "Each flag is also a variable: --queue-size is STOPLINE_QUEUE_SIZE. Keys may be "
        "given in STOPLINE_API_KEYS, separated by commas."
    )
    for name, field in Settings.model_fields.items():
        if name != "api_keys":  # a flag would show them to every user of the machine
            default = "" if field.default in (None, "") else f" Default: {field.default}."
            parser.add_argument(
                f"--{name.replace('_', '-')}",
                default=SUPPRESS,
                metavar=name.rpartition("_")[2].upper(),
                help=f"{field.description}{default}",
            )


def run(flags: Namespace) -> None:
    from stopline_service.app import create_app

    serve_app(create_app, flags)


def serve_app(create: Callable[[Settings], Any], flags: Namespace) -> None:
    """Serve what `create` makes of the settings in the flags and the environment."""
    from stopline_service.server import serve

    given = {name: value for name, value in vars(flags).items() if name in Settings.model_fields}
    try:
        settings = Settings(**given)
        app = create(settings)
    except ValidationError as failure:
        raise UsageError("; ".join(_explain(error) for error in failure.errors())) from None
    except (ValueError, OSError) as error:
        raise UsageError(str(error)) from None
    try:
        serve(app, settings)
    except ssl.SSLError as error:
        raise UsageError(f"The TLS certificate or key is not usable PEM: {error}") from None


def _explain(error: Any) -> str:
    message: str = error["msg"].removeprefix("Value error, ")
    if not error["loc"]:
        return message
    name = error["loc"][0]
    return f"--{name.replace('_', '-')} or STOPLINE_{name.upper()}: {message}"
