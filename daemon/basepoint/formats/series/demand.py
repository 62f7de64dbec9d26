"""A demand file as a series of times and MW, for one area or for each."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from basepoint.formats.numbers import is_missing
from basepoint.formats.power_units import measure_named
from basepoint.formats.series import plausibility, power, sensors, sources, timeline
from basepoint.formats.series.sheet import Mask, Reading, Sheet, Source, Values
from basepoint.formats.series.sources import Zones
from basepoint.formats.series.timeline import Timeline
from basepoint.formats.series.times import WallTimes, read_wall_times
from basepoint.formats.series.unpivot import with_a_row_for_each_time
from basepoint.formats.table import counted, listed, quoted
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
    unit: str | None = None  # such as kWh, in place of the file's own
    scale: float | None = None  # to MW, in place of any unit
    register: bool | None = None  # whether the values are a meter's count; None to judge by them
    peak_mw: float | None = None
    hold: bool = False  # each value stands until the next
    max_gap_minutes: float | None = None  # a longer one is skipped


class DemandSeries(NamedTuple):
    times_s: Values  # since the epoch, strictly rising
    mw: Values  # a row for each time, and a column for each area or for the whole fleet
    notes: tuple[str, ...]  # what was read, assumed and skipped, each after the file's name
    skipped_rows: int
    is_held: bool = False  # between rows, in place of a straight line
    restarts: tuple[int, ...] = ()  # the rows that follow a gap which is to be skipped


class _Plan(NamedTuple):
    """The parts of the demand are zones if the file has a row for each, and otherwise columns."""

    columns: list[int]
    zones: Zones | None
    parts: list[list[int]]  # of each area

    @property
    def wanted(self) -> list[int]:
        return [each for part in self.parts for each in part]


def read_demand(
    source: Source,
    areas: Sequence[str] = (),
    choice: Choice | None = None,
    reading: Reading | None = None,
) -> DemandSeries:
    choice = choice or Choice()
    _check(choice, areas)
    sheet = with_a_row_for_each_time(Sheet.open(source, reading or Reading()))
    times = read_wall_times(sheet)
    plan = _plan(sheet, times, areas, choice)
    for column in filter(sheet.drop_percent_signs, plan.columns):
        sheet.captions[column] += " (%)"
    values = sheet.numbers(plan.columns)
    groups = np.zeros(len(values), np.intp) if plan.zones is None else plan.zones.of_row
    used = _usable_rows(sheet, times, plan, values, choice.hold and plan.zones is None)
    times_s, rows = timeline.arrange(sheet, times, values, groups, used)
    times_s, part_mw = _parts_mw(sheet, plan, choice, Timeline(times_s, rows), values)
    is_chosen = bool(choice.zones) or len(areas) > 1
    mw = _to_peak(sheet, _sum_parts(sheet, plan, is_chosen, part_mw), choice.peak_mw)
    total_mw = mw.sum(axis=1)
    if nil := int((total_mw <= 0).sum()):
        sheet.note(f"demand is zero or less at {counted(nil, 'time')}, and is used as it is")
    restarts = _restarts(sheet, times_s, choice)
    summary = (
        f"{sheet.listed(plan.columns)} by {sheet.listed(times.columns) or 'row'}: "
        f"{timeline.describe_span(times_s)}; {total_mw.min():,.6g} to {total_mw.max():,.6g} MW"
    )
    notes = tuple(f"{sheet.source}: {note}" for note in (summary, *sheet.notes))
    return DemandSeries(times_s, mw, notes, sheet.skipped_rows, choice.hold, restarts)


def misfit(series: DemandSeries, fleet: Fleet) -> list[str]:
    """A warning if the demand is out of all proportion to the fleet, with the likely cause."""
    return list(plausibility.of_demand(series.mw.sum(axis=1), fleet))


def _check(choice: Choice, areas: Sequence[str]) -> None:
    positive = {
        "--scale": choice.scale,
        "--peak-mw": choice.peak_mw,
        "--max-gap-minutes": choice.max_gap_minutes,
    }
    for flag, value in positive.items():
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"{flag} is {value}; it must be a number above 0")
    if choice.unit is not None and not measure_named(choice.unit):
        raise InputError(f"--unit is {quoted(choice.unit)}; it must be like W, kW, MW, Wh or kWh")
    if choice.unit and choice.scale:
        raise InputError("--unit and --scale each give the factor to MW; give one of them")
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
    if not columns and sheet.source.endswith("loads-p_set.csv"):  # PyPSA's, with each load
        columns = [column for column in sheet.indices if column not in times.columns]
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


def _usable_rows(
    sheet: Sheet, times: WallTimes, plan: _Plan, values: Values, may_be_partial: bool
) -> Mask:
    has_value = ~np.isnan(values)
    timeline.skip_untimed(sheet, times, np.asarray(has_value.all(axis=1)))
    used = times.known
    if plan.zones:
        sheet.skip(used & (plan.zones.of_row < 0), "with no zone")
        used &= np.isin(plan.zones.of_row, plan.wanted)
    has_some = has_value.any(axis=1) & may_be_partial
    for column, good in zip(plan.columns, has_value.T, strict=True):
        cells, bad = sheet.cells(column), used & ~good
        bad[bad] = [not is_missing(cells[row]) for row in np.flatnonzero(bad)]
        cause = "is not a number as the other rows have it; see --column and --decimal"
        timeline.refuse_if_many(sheet, bad, used & good, column, cause)
        sheet.skip(bad, f"where {sheet.listed([column])} is not a number", column)
        sheet.skip(used & ~good & ~bad & ~has_some, f"with no value in {sheet.listed([column])}")
        used &= good | (has_some & ~bad)
    if not has_value[used].any(axis=0).all():
        hint = "; if each has times of its own, give --hold" * bool(has_value.any(axis=0).all())
        raise sheet.error(
            f"no row has a time and a value in {sheet.listed(plan.columns)}"
            + hint * (len(plan.columns) > 1)
        )
    return used


def _parts_mw(
    sheet: Sheet, plan: _Plan, choice: Choice, arranged: Timeline, values: Values
) -> tuple[Values, Values]:
    """The times at which every part has a value, and a column of MW for each that is wanted."""
    times_s, rows = arranged
    channels, slots = [], []
    for slot, part in enumerate(plan.wanted):
        own = rows[:, part if plan.zones else 0]
        sensor = plan.zones.names[part] if plan.zones else sources.only_sensor(sheet)
        for column in plan.columns if plan.zones else [part]:
            figures = values[own, plan.columns.index(column)]
            if not len(at := np.flatnonzero((own >= 0) & ~np.isnan(figures))):
                raise sheet.error(f"the zone {quoted(sensor)} has no value; choose with --zone")
            channels.append(power.Channel(column, own[at], times_s[at], figures[at], sensor))
            slots.append((at, slot))
    measure = measure_named(choice.unit) if choice.unit else None
    given = power.Overrides(measure, choice.scale, choice.register, bool(choice.peak_mw))
    mw = np.zeros((len(times_s), len(plan.wanted)))
    has_row = np.zeros(mw.shape, bool)
    for (at, slot), channel_mw in zip(slots, power.to_mw(sheet, channels, given), strict=True):
        mw[at, slot] += channel_mw
        has_row[at, slot] = True
    mw[~has_row] = np.nan
    whole = np.asarray(has_row.all(axis=1))
    if not whole.all() and (choice.hold or 2 * whole.sum() < len(whole)):
        return _held(sheet, plan, times_s, mw, choice.hold)
    # The sum of a time that lacks one of its zones would look like a drop in demand.
    partial = np.isin(np.arange(len(values)), rows[~whole])
    sheet.skip(partial, "at times for which some zone has no value")
    if not (whole := np.asarray(~np.isnan(mw).any(axis=1))).any():
        raise sheet.error("at no time do all the registers give a rise")
    return times_s[whole], mw[whole]


def _held(
    sheet: Sheet, plan: _Plan, times_s: Values, mw: Values, is_asked: bool
) -> tuple[Values, Values]:
    has_value = ~np.isnan(mw)
    if plan.zones and not (is_asked or sensors.are_staggered(has_value)):
        counts = has_value.sum(axis=0)
        raise sheet.error(
            f"the zone {quoted(plan.zones.names[plan.wanted[counts.argmin()]])} has a value at "
            f"only {counts.min():,} of {counted(len(times_s), 'time')}; choose the zones with "
            "--zone, or give --hold if each value stands until the next"
        )
    times_s, mw = (each[has_value.any(axis=1)] for each in (times_s, mw))
    kept, mw, longest_s = sensors.held(times_s, mw)
    sheet.note(
        "the parts have times of their own, so each value is kept until the next, for up to "
        f"{timeline.duration(longest_s)}; the sum starts when all have reported"
    )
    return times_s[kept], mw[kept]


def _sum_parts(sheet: Sheet, plan: _Plan, is_chosen: bool, part_mw: Values) -> Values:
    slots = {part: slot for slot, part in enumerate(plan.wanted)}
    parts = [[slots[each] for each in part] for part in plan.parts]
    if plan.zones:
        names = [plan.zones.names[zone] for zone in plan.wanted]
        if not is_chosen and (total := sources.total_among(sheet, names, part_mw)) is not None:
            sheet.note(f"{quoted(names[total])} is the total of the other zones, and is used")
            parts = [[total]]
        elif len(parts) == 1:
            sheet.note(f"summed {counted(len(names), 'zone')}: {listed(names)}")
    return np.column_stack([part_mw[:, part].sum(axis=1) for part in parts])


def _restarts(sheet: Sheet, times_s: Values, choice: Choice) -> tuple[int, ...]:
    if choice.max_gap_minutes is None:
        sheet.notes += [] if choice.hold else plausibility.long_gaps(times_s)
        return ()
    steps_s = np.diff(times_s)
    if (is_long := steps_s > 60 * choice.max_gap_minutes).any():
        span = timeline.duration(steps_s[is_long].sum())
        sheet.note(f"skipped {counted(int(is_long.sum()), 'gap')} of {span} in all")
    return tuple((np.flatnonzero(is_long) + 1).tolist())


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
            "another unit, give --unit, or the factor to MW with --scale"
        )
    return mw
