"""Series with a column for each unit or price: whether it is online, can give, or costs."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from basepoint.formats.numbers import is_missing, to_number
from basepoint.formats.series import measures, sources, timeline
from basepoint.formats.series.sheet import Reading, Sheet, Values
from basepoint.formats.series.times import WallTimes, is_about_time, read_wall_times
from basepoint.formats.table import counted, fold, listed, quoted
from basepoint.formats.text import PathLike
from basepoint.model.fields import MAX_COEFFICIENT, MAX_MW

_STATES = dict.fromkeys(["on", "online", "true", "yes", "y"], 1.0) | dict.fromkeys(
    ["off", "offline", "false", "no", "n"], 0.0
)


class UnitSeries(NamedTuple):
    times_s: Values  # since the epoch, strictly rising
    unit_ids: tuple[str, ...]  # those of the fleet that the file has
    values: Values  # a row for each time and a column for each unit; NaN for an empty cell
    notes: tuple[str, ...]


def read_unit_status(
    path: PathLike, unit_ids: Sequence[str], reading: Reading | None = None
) -> UnitSeries:
    """1 where a unit is online, and 0 where it is not."""
    sheet, times, columns = _open(path, unit_ids, reading)
    values = np.column_stack([sheet.map(column, _state) for column in columns.values()])
    times_s, values = _arrange(sheet, times, columns, values, "1 or 0, on or off, true or false")
    return _series(sheet, times_s, columns, values)


def read_unit_output(
    path: PathLike, unit_ids: Sequence[str], reading: Reading | None = None
) -> UnitSeries:
    """The MW that each unit has available."""
    sheet, times, columns = _open(path, unit_ids, reading)
    values = sheet.numbers(list(columns.values()))
    values[np.abs(values) > MAX_MW] = np.nan
    times_s, values = _arrange(sheet, times, columns, values, f"a number within ±{MAX_MW:g}")
    for unit_id, column in columns.items():  # an id such as `10kW` names no unit of measure
        sheet.captions[column] = sheet.captions[column].replace(unit_id, "", 1)
        if re.search(r"%|\b(pct|percent|p\.?u|per unit)\b", sheet.captions[column].lower()):
            raise sheet.error(f"{sheet.listed([column])} is a share of capacity; give it in MW")
    values *= measures.to_mw(sheet, list(columns.values()), times_s)
    return _series(sheet, times_s, columns, values)


def read_prices(path: PathLike, names: Sequence[str], reading: Reading | None = None) -> UnitSeries:
    """Each price, in the money and the measure of the fleet file. Nothing is converted."""
    sheet, times, columns = _open(path, names, reading, "price")
    values = sheet.numbers(list(columns.values()))
    values[np.abs(values) > MAX_COEFFICIENT] = np.nan
    times_s, values = _arrange(sheet, times, columns, values, "a number")
    for column in columns.values():
        if re.search(r"kwh|cent|\bct?\s*/|¢", sheet.captions[column].lower()):
            sheet.notes.append(f"{sheet.listed([column])} is taken as it is, and not converted")
    return _series(sheet, times_s, columns, values, "price")


def _state(cell: str) -> float:
    number = to_number(cell.replace(",", "."))
    return abs(number) if number in (0, 1) else _STATES.get(fold(cell), math.nan)


def _open(
    path: PathLike, unit_ids: Sequence[str], reading: Reading | None, noun: str = "unit"
) -> tuple[Sheet, WallTimes, dict[str, int]]:
    sheet = Sheet.open(path, reading or Reading())
    times = read_wall_times(sheet)
    exact, loose = set(unit_ids), {fold(unit_id): unit_id for unit_id in unit_ids}
    columns: dict[str, int] = {}
    unknown = []
    for column in (k for k in sheet.indices if k not in times.columns):
        name = sheet.names[column]
        found = name if name in exact else loose.get(fold(name)) or loose.get(sources.bare(name))
        if found in columns:
            raise sheet.error(f"two columns are for the {noun} {quoted(name)}; remove one")
        if found is not None:
            columns[found] = column
        elif sheet.sample(column) and not is_about_time(sheet, column):
            unknown.append(name)
    if not columns:
        raise sheet.error(
            f"no column is named for a {noun} of the fleet: the file has {listed(unknown, 4)}, and "
            f"the fleet has {listed(unit_ids, 4)}"
        )
    if unknown:
        sheet.notes.append(f"ignored what is not a {noun} of the fleet: {listed(unknown)}")
    return sheet, times, columns


def _arrange(
    sheet: Sheet, times: WallTimes, columns: dict[str, int], values: Values, expected: str
) -> tuple[Values, Values]:
    has_value = np.asarray(~np.isnan(values).all(axis=1))
    timeline.skip_untimed(sheet, times, has_value)
    for column, empty in zip(columns.values(), np.isnan(values).T, strict=True):
        for row in np.flatnonzero(empty & times.known).tolist():
            if not is_missing(cell := sheet.cells(column)[row]):
                cause = f"{sheet.listed([column])} is {quoted(cell)}; it must be {expected}"
                raise sheet.error(cause, row)
    sheet.skip(times.known & ~has_value, "with no values")
    if not (used := times.known & has_value).any():
        raise sheet.error("no row has a time and a value")
    if gaps := int(np.isnan(values[used]).sum()):
        sheet.notes.append(f"{counted(gaps, 'cell')} with no value: the unit keeps its last one")
    times_s, rows = timeline.arrange(sheet, times, values, np.zeros(len(values), np.intp), used)
    return times_s, values[rows[:, 0]]


def _series(
    sheet: Sheet, times_s: Values, columns: dict[str, int], values: Values, noun: str = "unit"
) -> UnitSeries:
    summary = f"{counted(len(columns), noun)}, {timeline.describe_span(times_s)}"
    notes = tuple(f"{sheet.source}: {note}" for note in (summary, *sheet.notes))
    return UnitSeries(times_s, tuple(columns), values, notes)
