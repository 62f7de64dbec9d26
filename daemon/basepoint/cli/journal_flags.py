"""The flags that `history` and `audit` share: which journal, and which part of it."""

import argparse
import math
from pathlib import Path

from pydantic import Field

from basepoint.cli.arguments import whole_number
from basepoint.cli.times import moment_or_age
from basepoint.formats.fleet_file import load_fleet
from basepoint.model.errors import InputError
from basepoint.service.journal.reader import Span
from basepoint.service.settings.commands import CommandSettings
from basepoint.service.settings.daemon import default_state_dir


class JournalSettings(CommandSettings):
    state_dir: Path | None = Field(
        None, title="DIR", description="the daemon's state directory, or a journal's file"
    )
    fleet: str | None = Field(
        None, title="FLEET", description="in its place: the fleet of a daemon that was given none"
    )
    shadow: bool = Field(False, description="with --fleet: that of its shadow daemon")


def add_journal_arguments(parser: argparse.ArgumentParser) -> None:
    JournalSettings.add_flags(parser)
    for flag, default in (("--since", -math.inf), ("--until", math.inf)):
        parser.add_argument(
            flag,
            type=moment_or_age,
            default=default,
            metavar="TIME",
            help="a time such as 2026-03-01T18:00Z, or an age such as 2h",
        )
    parser.add_argument(
        "--last", type=whole_number(1, 10**12), metavar="N", help="only the last N of them"
    )


def journal_place(arguments: argparse.Namespace) -> Path:
    settings = JournalSettings.load(arguments)
    if settings.state_dir:
        return settings.state_dir
    if settings.fleet:
        return default_state_dir(load_fleet(settings.fleet).name, settings.shadow)
    raise InputError("say which journal, with --state-dir DIR or --fleet FLEET")


def span(arguments: argparse.Namespace) -> Span:
    if arguments.since > arguments.until:
        raise InputError("--since is later than --until")
    return Span(arguments.since, arguments.until, arguments.last)
