"""`basepoint override`: pin a unit's output, or release it."""

import argparse
import asyncio
import time

from basepoint.cli.arguments import megawatts
from basepoint.cli.times import duration, moment
from basepoint.control.clock import printed
from basepoint.control.events import Override, Release
from basepoint.formats.fleet_file import load_fleet
from basepoint.model.errors import InputError
from basepoint.service.clients.remote import OverrideSettings, send_override


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("unit", metavar="UNIT", help="the unit's id")
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument("--mw", help="the output to pin it at; it gets there through its ramp")
    what.add_argument("--release", action="store_true", help="give it back to dispatch")
    end = parser.add_mutually_exclusive_group()
    end.add_argument(
        "--for", dest="for_s", type=duration, metavar="DURATION", help="such as 30m or 2h"
    )
    end.add_argument(
        "--until", type=moment, metavar="TIME", help="such as 2026-03-01T18:00Z (default: no end)"
    )
    parser.add_argument("--reason", default="", metavar="TEXT", help="kept in the journal")
    OverrideSettings.add_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    settings = OverrideSettings.load(arguments)
    order = _order(arguments)
    asyncio.run(send_override(order, load_fleet(settings.fleet), settings))
    if isinstance(order, Release):
        print(f"{order.unit} is released")
    else:
        until = f"{printed(order.until_s)[:19]}Z" if order.until_s else "it is released"
        print(f"{order.unit} is pinned at {order.mw:g} MW until {until}")
    return 0


def _order(arguments: argparse.Namespace) -> Override | Release:
    until_s = arguments.until if arguments.for_s is None else time.time() + arguments.for_s
    if not arguments.release:
        return Override(arguments.unit, megawatts(arguments.mw, "--mw"), until_s, arguments.reason)
    if until_s is not None or arguments.reason:
        raise InputError("--release takes effect at once, and has no --for, --until or --reason")
    return Release(arguments.unit)
