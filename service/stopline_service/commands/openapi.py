"""`stopline openapi`."""

import json
from argparse import ArgumentParser, Namespace

from stopline_service.settings import Settings

HELP = "print the API's description"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--format", choices=("3.1", "3.0"), default="3.1")


def run(flags: Namespace) -> None:
    from stopline_service.app import create_app
    from stopline_service.openapi_3_0 import as_3_0

    document = create_app(Settings.model_construct()).openapi()
    print(json.dumps(as_3_0(document) if flags.format == "3.0" else document, indent=2))
