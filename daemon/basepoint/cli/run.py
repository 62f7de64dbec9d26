"""`basepoint run`: the dispatch daemon."""

import argparse

from basepoint.cli.arguments import named_values
from basepoint.service import process
from basepoint.service.settings.daemon import Settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Each flag is also a variable, as BASEPOINT_STATE_DIR, and a key of the --config file, as "
        "state_dir. A flag wins over a variable, and a variable over the file."
    )
    Settings.add_flags(parser)
    parser.add_argument(
        "--parameter",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a parameter of a published method; may be repeated",
    )


def run(arguments: argparse.Namespace) -> int:
    arguments.parameters = named_values(arguments.parameter, "--parameter") or None
    process.run(Settings.load(arguments))
    return 0
