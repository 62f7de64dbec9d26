"""A demand file as a series of times and MW, for one area or for each."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from basepoint.formats.numbers import is_missing
from basepoint.formats.series import measures, sources, timeline
from basepoint.formats.series.sheet import Indices, Mask, Reading, Sheet, Values
from basepoint.formats.series.sources import Zones
from basepoint.formats.series.times import WallTimes, read_wall_times
from basepoint.formats.series.unpivot import with_a_row_for_each_time
from basepoint.formats.table import counted, listed, quoted
from basepoint.formats.text import PathLike
from basepoint.model.errors import InputError, suggestion
from basepoint.model.fields import MAX_MW
from basepoint.model.fleet import Fleet


@dataclass(frozen=True)
class Choice:
    """Which part of a file is the demand, and how it is scaled."""

    columns: tuple[str, ...] = ()  # summed
    zone_column: str | None = None
    zones: tuple[str, ...] = ()  # summed; all of them if none is named
    areas: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # their zones or columns
    scale: float | None = None  # to MW, in place of the file's own unit
    peak_mw: float | None = None


class DemandSeries(NamedTuple):
    times_s: Values  # since the epoch, strictly rising
    mw: Values  # a row for each time, and a column for each area or for the whole fleet
    notes: tuple[str, ...]  # what was read, assumed and skipped, each after the file's name
    skipped_rows: int


class _Plan(NamedTuple):
    """The parts of the demand are zones if the file has a row for each, and otherwise columns."""

    columns: list[int]
    zones: Zones | None
    parts: list[list[int]]  # of each area


def read_demand(
    path: PathLike,
    areas: Sequence[str] = (),
    choice: Choice | None = None,
    reading: Reading | None = None,
) -> DemandSeries:
    choice = choice or Choice()
    _check(choice, areas)
    sheet = with_a_row_for_each_time(Sheet.open(path, reading or Reading()))
    times = read_wall_times(sheet)
    plan = _plan(sheet, times, areas, choice)
    values = sheet.numbers(plan.columns)
    groups = np.zeros(len(values), np.intp) if plan.zones is None else plan.zones.of_row
    used = _usable_rows(sheet, times, plan, values)
    times_s, rows = timeline.arrange(sheet, times, values, groups, used)
    values *= choice.scale or measures.to_mw(sheet, plan.columns, times_s)
    if plan.zones is None:
        by_column = dict(zip(plan.columns, values[rows[:, 0]].T, strict=True))
        mw = np.column_stack([sum(by_column[column] for column in part) for part in plan.parts])
    else:
        is_chosen = bool(choice.zones) or len(areas) > 1
        times_s, mw = _sum_zones(sheet, plan, is_chosen, times_s, rows, values.sum(axis=1))
    mw = _to_peak(sheet, mw, choice.peak_mw)
    total_mw = mw.sum(axis=1)
    if nil := int((total_mw <= 0).sum()):
        sheet.notes.append(
            f"demand is zero or less at {counted(nil, 'time')}, and is used as it is"
        )
    summary = (
        f"{sheet.listed(plan.columns)} by {sheet.listed(times.columns) or 'row'}: "
        f"{timeline.describe_span(times_s)}; {total_mw.min():,.6g} to {total_mw.max():,.6g} MW"
    )
    notes = tuple(f"{sheet.source}: {note}" for note in (summary, *sheet.notes))
    return DemandSeries(times_s, mw, notes, sheet.skipped_rows)


def misfit(series: DemandSeries, fleet: Fleet) -> list[str]:
    """A warning if the fleet could meet none of the demand, which is most often a wrong scale."""
    total_mw = series.mw.sum(axis=1)
    low_mw = sum(unit.min_mw for unit in fleet.units)
    high_mw = sum(unit.max_mw for unit in fleet.units)
    if total_mw.min() <= high_mw and total_mw.max() >= low_mw:
        return []
    return [
        f"all the demand is outside the range of {fleet.name}, {low_mw:,.6g} to {high_mw:,.6g} "
        "MW; --peak-mw or --scale scales it"
    ]


def _check(choice: Choice, areas: Sequence[str]) -> None:
    for flag, value in {"--scale": choice.scale, "--peak-mw": choice.peak_mw}.items():
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"{flag} is {value}; it must be a number above 0")
    for area in choice.areas:
        if area not in areas:
            hint = suggestion(area, areas) if areas else "it has no areas at all"
            raise InputError(f"--area: the fleet has no area {quoted(area)}; {hint}")
    if choice.zones and (choice.areas or len(areas) > 1):
        raise InputError("--zone is for a fleet without areas; give --area AREA=ZONE,ZONE")


def _plan(sheet: Sheet, times: WallTimes, areas: Sequence[str], choice: Choice) -> _Plan:
    by_area = len(areas) > 1 or bool(choice.areas)
    mapped = [name for area in areas for name in choice.areas.get(area, [area]) if by_area]
    wanted = [part for name in (*choice.zones, *mapped) for part in (name, *name.split(","))]
    zones = sources.find_zones(sheet, times, choice.zone_column, wanted)
    if zones is None and choice.zones:
        raise sheet.error(
            f"no column has the zone {listed(choice.zones)}; name the column of zones with "
            "--zone-column, or give --column if each zone has a column"
        )
    columns = sheet.find_all(choice.columns)
    if zones is None and by_area:
        candidates = columns or sources.numeric_columns(sheet, times)
        names = {column: sheet.names[column] for column in candidates}
        parts = _map_areas(sheet, None, names, areas, choice)
        return _Plan([column for part in parts for column in part], None, parts)
    columns = columns or [sources.demand_column(sheet, times)]
    if zones is None:
        return _Plan(columns, None, [columns])
    if by_area:
        parts = _map_areas(sheet, zones, dict(enumerate(zones.names)), areas, choice)
        return _Plan(columns, zones, parts)
    return _Plan(columns, zones, [sources.zones_named(sheet, zones, choice.zones or zones.names)])


def _map_areas(
    sheet: Sheet, zones: Zones | None, names: dict[int, str], areas: Sequence[str], choice: Choice
) -> list[list[int]]:
    kind = "column" if zones is None else "zone"
    parts = []
    for area in areas:
        if (given := choice.areas.get(area)) is None:
            part = sources.namesakes(area, names)
        else:
            part = sources.zones_named(sheet, zones, given) if zones else sheet.find_all(given)
        if given is None and len(part) != 1:
            raise sheet.error(
                f"the fleet has the areas {listed(areas)}, and no one {kind} is named for "
                f"{quoted(area)}; give --area {area}={kind.upper()} for each area, from "
                f"{listed(list(names.values()))}"
            )
        parts.append(part)
    taken = [number for part in parts for number in part]
    if len(set(taken)) < len(taken):
        raise sheet.error(f"--area gives one {kind} to two areas, which would count it twice")
    if left := [name for number, name in names.items() if number not in taken]:
        sheet.notes.append(f"no area takes {listed(left)}")
    return parts


def _usable_rows(sheet: Sheet, times: WallTimes, plan: _Plan, values: Values) -> Mask:
    has_value = ~np.isnan(values)
    timeline.skip_untimed(sheet, times, np.asarray(has_value.all(axis=1)))
    used = times.known
    if plan.zones:
        sheet.skip(used & (plan.zones.of_row < 0), "with no zone")
        used &= np.isin(plan.zones.of_row, [zone for part in plan.parts for zone in part])
    for column, good in zip(plan.columns, has_value.T, strict=True):
        cells, bad = sheet.cells(column), used & ~good
        bad[bad] = [not is_missing(cells[row]) for row in np.flatnonzero(bad)]
        cause = "is not a number as the other rows have it; see --column and --decimal"
        timeline.refuse_if_many(sheet, bad, used & good, column, cause)
        sheet.skip(bad, f"where {sheet.listed([column])} is not a number", column)
        sheet.skip(used & ~good & ~bad, f"with no value in {sheet.listed([column])}")
        used &= good
    if not used.any():
        raise sheet.error(f"no row has a time and a value in {sheet.listed(plan.columns)}")
    return used


def _sum_zones(
    sheet: Sheet, plan: _Plan, is_chosen: bool, times_s: Values, rows: Indices, row_mw: Values
) -> tuple[Values, Values]:
    """A time that lacks one of its zones is left out: its sum would look like a drop in demand."""
    assert plan.zones is not None
    names, parts = plan.zones.names, plan.parts
    wanted = [zone for part in parts for zone in part]
    whole = np.asarray((rows[:, wanted] >= 0).all(axis=1))
    if 2 * whole.sum() < len(whole):
        counts = (rows[:, wanted] >= 0).sum(axis=0)
        raise sheet.error(
            f"the zone {quoted(names[wanted[counts.argmin()]])} has a value at only "
            f"{counts.min():,} of {counted(len(whole), 'time')}; choose the zones with --zone"
        )
    partial = np.isin(np.arange(len(row_mw)), rows[~whole])
    sheet.skip(partial, "at times for which some zone has no value")
    zone_mw = row_mw[rows[whole]]
    if not is_chosen and (total := sources.total_among(sheet, names, zone_mw)) is not None:
        sheet.notes.append(f"{quoted(names[total])} is the total of the other zones, and is used")
        parts = [[total]]
    elif len(parts) == 1:
        sheet.notes.append(
            f"summed {counted(len(wanted), 'zone')}: {listed([names[k] for k in wanted])}"
        )
    return times_s[whole], np.column_stack([zone_mw[:, part].sum(axis=1) for part in parts])


def _to_peak(sheet: Sheet, mw: Values, peak_mw: float | None) -> Values:
    if peak_mw is not None:
        own_peak_mw = mw.sum(axis=1).max()
        if not own_peak_mw > 0:
            raise sheet.error("demand is never above 0, so --peak-mw cannot scale it")
        sheet.notes.append(f"its peak of {own_peak_mw:,.6g} MW is scaled to {peak_mw:,.6g} MW")
        mw = mw / own_peak_mw * peak_mw
    if not np.abs(mw).max() <= MAX_MW:
        raise sheet.error(
            f"demand reaches {np.abs(mw).max():g} MW, and the limit is {MAX_MW:g}; if it is in "
            "another unit, give the factor to MW with --scale"
        )
    return mw
