"""`basepoint history`: list or export what a journal holds."""

import argparse
import sys
from collections.abc import Iterable
from pathlib import Path

from basepoint.cli.journal_flags import add_journal_arguments, journal_place, span
from basepoint.control.clock import printed
from basepoint.formats.schedule_file import WRITERS, ScheduleWriter, schedule_file
from basepoint.formats.terminal import note, number, print_json, print_table
from basepoint.model.errors import InputError
from basepoint.service.journal.reader import Journal, Record, Span, open_journal

_TABLE_ROWS = 20
_MOST_TABLE_ROWS = 2000
_HEADERS = (
    ">Sequence", "Issued (UTC)", "Status", ">Demand MW", ">Imbalance", ">Cost/h", ">Hull price",
    ">Price",
)  # fmt: skip


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_journal_arguments(parser)
    form = parser.add_mutually_exclusive_group()
    for flag, name, what in (("--json", "jsonl", "JSON lines"), ("--csv", "csv", "CSV")):
        form.add_argument(flag, dest="form", action="store_const", const=name, help=f"print {what}")
    form.add_argument(
        "--output", type=Path, metavar="FILE", help="write a new .csv file, or else JSON lines"
    )
    parser.add_argument(
        "--events", action="store_true", help="list overrides, alarms, reloads and starts instead"
    )


def run(arguments: argparse.Namespace) -> int:
    wanted = span(arguments)
    if arguments.events and (arguments.output or arguments.form == "csv"):
        raise InputError("--events prints a table, or JSON lines with --json")
    if arguments.output and arguments.output.is_file():
        raise InputError(f"{arguments.output}: it exists; remove it, or choose another name")
    with open_journal(journal_place(arguments)) as journal:
        if arguments.events:
            _print_events(journal, wanted, as_json=bool(arguments.form))
        elif arguments.output:
            with schedule_file(arguments.output) as writer:
                count = _export(journal.records(wanted), writer)
            note(f"wrote {count:,} schedules to {arguments.output}")
        elif arguments.form:
            _export(journal.records(wanted), WRITERS[arguments.form](sys.stdout))
        else:
            _print_schedules(journal, wanted)
    return 0


def _export(records: Iterable[Record], writer: ScheduleWriter) -> int:
    count = 0
    for record in records:
        with record.blamed():
            writer.write(record.schedule)
        count += 1
    return count


def _print_schedules(journal: Journal, wanted: Span) -> None:
    shown = _for_a_table(wanted)
    rows = [_row(record) for record in journal.records(shown)]
    _print_rows(_HEADERS, rows, is_cut=shown != wanted and len(rows) == shown.last)


def _row(record: Record) -> list[str]:
    schedule = record.schedule
    with record.blamed():
        keys = ("demand_mw", "imbalance_mw", "fuel_cost_per_h")
        prices = schedule.get("hull_price_per_mwh"), schedule["price_per_mwh"]
        start = [str(record.sequence), _time(schedule["issued_at"]), schedule["status"]]
        return start + [number(schedule[key]) for key in keys] + list(map(number, prices))


def _print_events(journal: Journal, wanted: Span, *, as_json: bool) -> None:
    if as_json:
        for at_s, kind, detail in journal.happenings(wanted):
            print_json({"at": printed(at_s), "event": kind, **detail})
        return
    shown = _for_a_table(wanted)
    rows = [
        [_time(printed(at_s)), kind, "; ".join(f"{k}: {v}" for k, v in detail.items() if v != "")]
        for at_s, kind, detail in journal.happenings(shown)
    ]
    _print_rows(("At (UTC)", "Event", "Detail"), rows, shown != wanted and len(rows) == shown.last)


def _for_a_table(wanted: Span) -> Span:
    most = _TABLE_ROWS if wanted == Span() else _MOST_TABLE_ROWS
    return wanted._replace(last=min(wanted.last or most, most))


def _print_rows(headers: tuple[str, ...], rows: list[list[str]], is_cut: bool) -> None:
    print_table(headers, rows)
    if not rows:
        note("the journal has nothing in that span")
    elif is_cut:
        note(f"these are the last {len(rows):,}; see --last and --since, or export with --json")


def _time(stamp: str) -> str:
    return stamp[:23].replace("T", " ")
