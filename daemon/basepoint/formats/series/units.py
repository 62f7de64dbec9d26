"""Series with a column for each unit or price: whether it is online, can give, or costs."""

import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from basepoint.formats.numbers import is_missing, to_number
from basepoint.formats.power_units import share_in
from basepoint.formats.series import plausibility, power, sources, timeline
from basepoint.formats.series.pivot import with_a_column_for_each
from basepoint.formats.series.sheet import Indices, Reading, Sheet, Source, Values
from basepoint.formats.series.times import WallTimes, is_about_time, read_wall_times
from basepoint.formats.table import counted, fold, listed, quoted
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
    source: Source, unit_ids: Sequence[str], reading: Reading | None = None
) -> UnitSeries:
    """1 where a unit is online, and 0 where it is not."""
    sheet, times, columns = _open(source, unit_ids, reading)
    values = np.column_stack([sheet.map(column, _state) for column in columns.values()])
    times_s, rows = _arrange(sheet, times, columns, values, "1 or 0, on or off, true or false")
    return _series(sheet, times_s, columns, values[rows])


def read_unit_output(
    source: Source,
    unit_ids: Sequence[str],
    reading: Reading | None = None,
    capacities_mw: Mapping[str, float] | None = None,
) -> UnitSeries:
    """The MW that each unit has available. Shares of capacity need `capacities_mw`."""
    sheet, times, columns = _open(source, unit_ids, reading)
    percent = {k for k in columns.values() if sheet.drop_percent_signs(k)}
    values = sheet.numbers(list(columns.values()))
    values[np.abs(values) > MAX_MW] = np.nan
    times_s, rows = _arrange(sheet, times, columns, values, f"a number within ±{MAX_MW:g}")
    values = values[rows]
    for figures, (unit_id, column) in zip(values.T, columns.items(), strict=True):
        # An id such as `10kW` names no unit of measure.
        sheet.captions[column] = sheet.captions[column].replace(unit_id, "", 1)
        max_mw = (capacities_mw or {}).get(unit_id)
        if share := 0.01 if column in percent else _share(sheet, column, figures):
            if max_mw is None:
                raise sheet.error(f"{sheet.listed([column])} is a share of capacity; give it in MW")
            figures *= share * max_mw
            sheet.note(f"values are {'shares' if share == 1 else 'percentages'} of a unit's max_mw")
        else:
            channel = power.Channel(column, rows, times_s, figures)
            figures[:] = power.to_mw(sheet, [channel], power.Overrides(is_register=False))[0]
        if max_mw is not None:
            sheet.notes += plausibility.of_available(unit_id, figures, max_mw)
    return _series(sheet, times_s, columns, values)


def read_prices(source: Source, names: Sequence[str], reading: Reading | None = None) -> UnitSeries:
    """Each price, in the money and the measure of the fleet file. Nothing is converted."""
    sheet, times, columns = _open(source, names, reading, "price")
    values = sheet.numbers(list(columns.values()))
    values[np.abs(values) > MAX_COEFFICIENT] = np.nan
    times_s, rows = _arrange(sheet, times, columns, values, "a number")
    for column in columns.values():
        if re.search(r"kwh|cent|\bct?\s*/|¢", sheet.captions[column].lower()):
            sheet.notes.append(
                f"warning: {sheet.listed([column])} is taken as it is, and not converted"
            )
    return _series(sheet, times_s, columns, values[rows], "price")


def _share(sheet: Sheet, column: int, figures: Values) -> float | None:
    """By the header; or by the titles or the file's name, as PyPSA's generators-p_max_pu.csv."""
    caption = sheet.captions[column]
    if share := share_in(caption):
        return share
    if sheet.source.endswith("-p_max_pu.csv"):
        return 1.0
    is_small = np.nanmax(figures, initial=0.0) <= 1 and not re.search(r"[(\[]|w", caption.lower())
    return 1.0 if is_small and share_in(f"{sheet.titles} {Path(sheet.source).stem}") == 1 else None


def _state(cell: str) -> float:
    number = to_number(cell.replace(",", "."))
    return abs(number) if number in (0, 1) else _STATES.get(fold(cell), math.nan)


def _open(
    source: Source, unit_ids: Sequence[str], reading: Reading | None, noun: str = "unit"
) -> tuple[Sheet, WallTimes, dict[str, int]]:
    sheet = with_a_column_for_each(Sheet.open(source, reading or Reading()), unit_ids)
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
) -> tuple[Values, Indices]:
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
    return times_s, rows[:, 0]


def _series(
    sheet: Sheet, times_s: Values, columns: dict[str, int], values: Values, noun: str = "unit"
) -> UnitSeries:
    summary = f"{counted(len(columns), noun)}, {timeline.describe_span(times_s)}"
    notes = tuple(f"{sheet.source}: {note}" for note in (summary, *sheet.notes))
    return UnitSeries(times_s, tuple(columns), values, notes)
