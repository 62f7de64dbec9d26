"""`basepoint audit`: re-check a journal. The exit status is 1 if anything is wrong."""

import argparse

from basepoint.cli.arguments import add_json
from basepoint.cli.journal_flags import add_journal_arguments, journal_place, span
from basepoint.formats.table import counted
from basepoint.formats.terminal import print_json, printable
from basepoint.service.journal.audit import Report, audit
from basepoint.service.journal.reader import open_journal


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_journal_arguments(parser)
    add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    with open_journal(journal_place(arguments)) as journal:
        report = audit(journal, span(arguments))
    if arguments.json:
        print_json(report._asdict() | {"findings": [each._asdict() for each in report.findings]})
    else:
        _print(report)
    return 1 if report.faulty else 0


def _print(report: Report) -> None:
    if not report.schedules:
        print("there is no schedule to check")
        return
    for sequence, what in report.findings:
        print(f"schedule {sequence}: {printable(what)}")
    verdict = f"{report.faulty:,} with faults" if report.faulty else "ramps, limits and costs hold"
    print(f"{counted(report.schedules, 'schedule')} checked: {verdict}")
    if report.unchained > 1:
        print(f"{report.unchained:,} begin a path, with no schedule before them in this journal")
