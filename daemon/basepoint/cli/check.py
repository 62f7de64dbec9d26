"""`basepoint check`: every error in a fleet file, or what the fleet is and what looks odd."""

import argparse
import sys

from basepoint.cli.arguments import add_fleet
from basepoint.formats.fleet_file import load_fleet
from basepoint.formats.fleet_review import describe, suspicions
from basepoint.formats.text import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_fleet(parser)
    parser.add_argument("--strict", action="store_true", help="exit with 2 if there is a warning")


def run(arguments: argparse.Namespace) -> int:
    fleet = load_fleet(arguments.fleet)
    count, facts, warnings = len(fleet.units), list(describe(fleet)), list(suspicions(fleet))
    if fleet.has_grid:
        from basepoint.formats.network_review import review

        more_facts, more_warnings = review(fleet)
        facts, warnings = facts + more_facts, warnings + more_warnings
    print(printable(f"{fleet.name}: a valid fleet of {count:,} unit{'s' * (count != 1)}"))
    for label, text in facts:
        print(f"  {label:<16}{printable(text.strip())}")
    for warning in warnings:
        print(printable(f"warning: {arguments.fleet}: {warning}"), file=sys.stderr)
    return 2 if warnings and arguments.strict else 0
