"""Writing schedules one by one, as JSON lines or CSV. Nothing is kept between them."""

import csv
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Protocol, TextIO

import orjson

from basepoint.formats.text import PathLike
from basepoint.model.errors import BasepointError, InputError

ScheduleData = Mapping[str, Any]

_TOTALS = (
    "sequence",
    "issued_at",
    "reach_by",
    "method",
    "status",
    "demand_mw",
    "losses_mw",
    "imbalance_mw",
    "fuel_cost_per_h",
    "emission_kg_per_h",
    "objective_per_h",
    "lower_bound_per_h",
    "gap",
    "price_per_mwh",
)
_OF_AN_AREA = ("demand_mw", "imbalance_mw", "price_per_mwh")
_HULL_PRICE = "hull_price_per_mwh"  # it comes last, so that the released columns keep their places
_MONTH = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_NOT_TAKEN_AS_TEXT = re.compile(rf"[\W\d]|(true|false)$|({_MONTH})[a-z]*\W*\d+$", re.IGNORECASE)


class ScheduleWriter(Protocol):
    def write(self, schedule: ScheduleData) -> None: ...


class JsonLinesWriter:
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, schedule: ScheduleData) -> None:
        self._stream.write(orjson.dumps(schedule, option=orjson.OPT_APPEND_NEWLINE).decode())


class CsvWriter:
    """A row for each schedule, with columns named by their path in it, such as `units.G1.mw`.

    If the fleet's units, areas or ties change, a new header follows an empty line.
    """

    def __init__(self, stream: TextIO) -> None:
        self._rows = csv.writer(stream, lineterminator="\n")
        self._layout: object = None

    def write(self, schedule: ScheduleData) -> None:
        layout = list(schedule["units"]), list(schedule["areas"]), _tie_names(schedule)
        if layout != self._layout:
            if self._layout is not None:
                self._rows.writerow([])
            self._rows.writerow(["fleet", *map(as_spreadsheet_text, column_names(schedule))])
            self._layout = layout
        self._rows.writerow([as_spreadsheet_text(schedule["fleet"]), *row_of(schedule)])


def column_names(schedule: ScheduleData) -> list[str]:
    areas = schedule["areas"]
    return [
        *_TOTALS,
        *(f"units.{unit}.mw" for unit in schedule["units"]),
        *(f"areas.{area}.{key}" for area in areas for key in _OF_AN_AREA),
        *(f"ties.{tie}.mw" for tie in _tie_names(schedule)),
        _HULL_PRICE,
        *(f"areas.{area}.{_HULL_PRICE}" for area in areas),
    ]


def row_of(schedule: ScheduleData) -> list[Any]:
    areas = schedule["areas"].values()
    return [
        *(schedule[key] for key in _TOTALS),
        *(unit["mw"] for unit in schedule["units"].values()),
        *(area[key] for area in areas for key in _OF_AN_AREA),
        *(tie["mw"] for tie in schedule["ties"]),
        *(each.get(_HULL_PRICE) for each in (schedule, *areas)),
    ]


def _tie_names(schedule: ScheduleData) -> list[str]:
    return [f"{tie['from']}>{tie['to']}" for tie in schedule["ties"]]


WRITERS: dict[str, Callable[[TextIO], ScheduleWriter]] = {
    "jsonl": JsonLinesWriter,
    "csv": CsvWriter,
}


def as_spreadsheet_text(text: str) -> str:
    """Put an apostrophe before what a spreadsheet would run as a formula or turn into a number.

    One that splits at semicolons would start a cell after each, so those are guarded too.
    """
    guarded = re.sub(r"(?<=[;\t])(?=[\s\"]*[=+\-@])", "'", text)
    return f"'{guarded}" if _NOT_TAKEN_AS_TEXT.match(text) else guarded


@contextmanager
def schedule_file(path: PathLike) -> Iterator[ScheduleWriter]:
    """A writer of CSV if the name ends in .csv, and otherwise of JSON lines."""
    kind = "csv" if Path(path).suffix.lower() == ".csv" else "jsonl"
    try:
        stream = Path(path).open("w", encoding="utf-8", newline="")  # noqa: SIM115
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    try:
        with stream:
            yield WRITERS[kind](stream)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise BasepointError(f"{path}: writing stopped: {error.strerror}") from None
