"""`basepoint check`: every error in a fleet file, or what the fleet is; and what a broker lacks."""

import argparse
import asyncio
import sys

from basepoint.cli.arguments import add_fleet
from basepoint.formats.fleet_file import load_fleet
from basepoint.formats.fleet_review import describe, odd_sizes, suspicions
from basepoint.formats.text import printable
from basepoint.model.errors import BasepointError, InputError
from basepoint.model.fleet import Fleet
from basepoint.service.clients.broker_check import BrokerCheck, CheckSettings, Result


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_fleet(parser)
    parser.add_argument("--strict", action="store_true", help="exit with 2 if there is a warning")
    parser.epilog = (
        "With --broker or --config, it also tries all that the daemon needs of that broker, on "
        "topics of its own, and exits with 1 if anything is missing."
    )
    CheckSettings.add_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    fleet = load_fleet(arguments.fleet)
    count, facts, warnings = (
        len(fleet.units),
        list(describe(fleet)),
        [*suspicions(fleet), *odd_sizes(fleet)],
    )
    if fleet.has_grid:
        from basepoint.formats.network_review import review

        more_facts, more_warnings = review(fleet)
        facts, warnings = facts + more_facts, warnings + more_warnings
    print(printable(f"{fleet.name}: a valid fleet of {count:,} unit{'s' * (count != 1)}"))
    for label, text in facts:
        print(f"  {label:<16}{printable(text.strip())}")
    results = _try_broker(fleet, arguments)
    for warning in warnings:
        print(printable(f"warning: {arguments.fleet}: {warning}"), file=sys.stderr)
    if missing := [each.need for each in results if each.verdict == "missing"]:
        raise BasepointError(
            f"the broker does not have what the daemon needs: {', '.join(missing)}"
        )
    has_warnings = warnings or any(each.verdict == "warning" for each in results)
    return 2 if has_warnings and arguments.strict else 0


def _try_broker(fleet: Fleet, arguments: argparse.Namespace) -> list[Result]:
    """A variable alone does not ask for it, since the daemon's environment has those."""
    if not (arguments.broker or arguments.config):
        if given := [key for key in CheckSettings.model_fields if getattr(arguments, key, None)]:
            raise InputError(f"--{given[0].replace('_', '-')} needs --broker or --config")
        return []
    settings = CheckSettings.load(arguments)
    settings.check_files()
    check = BrokerCheck(fleet, settings)
    print(f"{settings.address}:", flush=True)
    asyncio.run(check.run())
    for need, verdict, detail in check.results:
        print(f"  {need:<16}{verdict}: {printable(detail)}")
    return check.results
