"""The flags with which `feed` and `replay` read a demand file."""

import argparse
import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from basepoint.formats.numbers import DECIMAL_MARKS
from basepoint.formats.series.demand import Choice, DemandSeries, misfit, read_demand
from basepoint.formats.series.sheet import Reading
from basepoint.formats.series.stamps import DATE_ORDERS
from basepoint.formats.terminal import note
from basepoint.model.fleet import Fleet


def add_demand_arguments(parser: argparse.ArgumentParser) -> None:
    """The command adds the file itself, as the positional `demand_file`."""
    add = parser.add_argument_group("reading the demand file").add_argument
    several: dict[str, Any] = {"action": "append", "default": [], "metavar": "NAME"}
    add("--column", **several, help="the column of demand; several, as A,B, are summed")
    add("--timezone", metavar="ZONE", help="of the file's times: Europe/Zurich, UTC, +10:00")
    add("--peak-mw", type=positive, metavar="MW", help="scale demand to this peak")
    add("--unit", help="of the values, in place of the file's: W, kW, MW, Wh, kWh, MWh")
    add(
        "--register",
        action=argparse.BooleanOptionalAction,
        help="whether the values are a meter's running count; default: judged by their shape",
    )
    add("--hold", action="store_true", help="keep each value until the next, with no slope")
    add("--max-gap-minutes", type=positive, metavar="N", help="skip gaps that are longer")
    add("--scale", type=positive, metavar="X", help="the factor from the file's values to MW")
    add(
        "--zone",
        **several,
        help="the zones or sensors to use, of a file with rows for each",
    )
    add("--zone-column", metavar="NAME", help="the column that names each row's zone")
    add(
        "--area",
        action="append",
        default=[],
        type=_area,
        metavar="AREA=NAME,NAME",
        help="the zones or columns that make up an area's demand; default: the one of its name",
    )
    add("--time-column", **several, help="the column of the time; several, as DATE,TIME")
    add("--date-order", choices=DATE_ORDERS, help="how to read 01/02/03")
    add("--period-minutes", type=positive, metavar="N", help="the length of a numbered period")
    add("--decimal", choices=DECIMAL_MARKS, help="the decimal mark")
    add("--encoding", metavar="NAME", help="of a file that is not Unicode, such as cp1252")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add("--table", type=int, metavar="N", help="which of several tables, one below the other")


def reading(arguments: argparse.Namespace) -> Reading:
    """What applies to the further files of a command too: not the names of columns or sheets."""
    return Reading(
        timezone=arguments.timezone,
        date_order=arguments.date_order,
        decimal=arguments.decimal,
        encoding=arguments.encoding,
    )


def read_demand_file(arguments: argparse.Namespace, fleet: Fleet) -> DemandSeries:
    """Read it, and say on stderr what was read, assumed and skipped."""
    areas: dict[str, tuple[str, ...]] = {}
    for area, names in arguments.area:
        areas[area] = (*areas.get(area, ()), names)
    choice = Choice(
        columns=tuple(arguments.column),
        zone_column=arguments.zone_column,
        zones=tuple(arguments.zone),
        areas=areas,
        unit=arguments.unit,
        scale=arguments.scale,
        register=arguments.register,
        hold=arguments.hold,
        max_gap_minutes=arguments.max_gap_minutes,
        peak_mw=arguments.peak_mw,
    )
    how = replace(
        reading(arguments),
        time_columns=tuple(arguments.time_column),
        period_minutes=arguments.period_minutes,
        sheet=arguments.sheet,
        table=arguments.table,
    )
    series = read_demand(arguments.demand_file, fleet.area_ids, choice, how)
    print_notes([*series.notes, *misfit(series, fleet)])
    return series


def print_notes(notes: Iterable[str]) -> None:
    for each in notes:
        note(each)


def positive(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise argparse.ArgumentTypeError(f"found {text!r}; it must be a number above 0")
    return value


def _area(text: str) -> tuple[str, str]:
    area, _, names = text.partition("=")
    if not (area and names):
        raise argparse.ArgumentTypeError(f"found {text!r}; write it as A1=NORTH,WEST")
    return area, names
