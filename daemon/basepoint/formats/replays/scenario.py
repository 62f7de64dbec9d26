"""A replay's scenario, from its demand and its series for each unit or price."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Literal, get_args

import numpy as np

from basepoint.control.alarms import listed
from basepoint.control.clock import printed
from basepoint.control.replay import Scenario
from basepoint.formats.series.demand import DemandSeries
from basepoint.formats.series.sheet import Reading, Source
from basepoint.formats.series.units import (
    UnitSeries,
    read_prices,
    read_unit_output,
    read_unit_status,
)
from basepoint.formats.table import Table
from basepoint.model.errors import InputError
from basepoint.model.fleet import Fleet

Kind = Literal["status", "available", "prices"]
KINDS: tuple[Kind, ...] = get_args(Kind)


def read_series(
    kind: Kind, source: Source, fleet: Fleet, reading: Reading | None = None
) -> UnitSeries:
    if kind == "status":
        return read_unit_status(source, fleet.unit_ids, reading)
    if kind == "available":
        capacities_mw = {unit.id: unit.max_mw for unit in fleet.units}
        return read_unit_output(source, fleet.unit_ids, reading, capacities_mw)
    if not fleet.prices:
        raise InputError(f"{_name(source)}: {fleet.name} has no `prices` for it to change")
    return read_prices(source, list(fleet.prices), reading)


def read_scenario(
    fleet: Fleet,
    demand: DemandSeries,
    sources: Mapping[Kind, Iterable[Source | UnitSeries]],
    foresight: bool,
    note: Callable[[str], None],
    reading: Reading | None = None,
) -> Scenario:
    """A `UnitSeries` is taken as it is. `note` is told what was read, assumed and skipped."""

    def read(kind: Kind, source: Source | UnitSeries) -> UnitSeries:
        series = (
            source if isinstance(source, UnitSeries) else read_series(kind, source, fleet, reading)
        )
        for each in series.notes:
            note(each)
        if not isinstance(source, UnitSeries):
            for each in _about_its_times(kind, series, demand, _name(source)):
                note(each)
        return series

    online, available_mw, prices = ([read(kind, each) for each in sources[kind]] for kind in KINDS)
    for warning in _about_the_weather(fleet, available_mw, demand):
        note(warning)
    all_series = demand.times_s, demand.mw, online, available_mw
    return Scenario(fleet, *all_series, foresight, prices, demand.is_held, demand.restarts)


def _about_the_weather(
    fleet: Fleet, available_mw: Sequence[UnitSeries], demand: DemandSeries
) -> Iterable[str]:
    """Until its first value a unit has its whole range, so empty cells at night would be sun."""
    unknown, late = [], []
    for unit_id in (unit.id for unit in fleet.units if unit.variable):
        own = [series for series in available_mw if unit_id in series.unit_ids]
        first_s = min((_first_value_s(series, unit_id) for series in own), default=math.inf)
        if first_s == math.inf:
            unknown.append(unit_id)
        elif first_s > max(demand.times_s[0], min(series.times_s[0] for series in own)):
            late.append(f"{unit_id} until {printed(first_s)}")
    if unknown:
        yield f"warning: nothing says what {listed(unknown)} can give, so full output is available"
    if late:
        yield (
            f"warning: full output is available where the first values are empty: {listed(late)}; "
            "write 0 for no output"
        )


def _first_value_s(series: UnitSeries, unit_id: str) -> float:
    values = series.values[:, series.unit_ids.index(unit_id)]
    return float(series.times_s[~np.isnan(values)].min(initial=math.inf))


def _about_its_times(
    kind: Kind, series: UnitSeries, demand: DemandSeries, name: str
) -> Iterable[str]:
    start = printed(series.times_s[0])
    if series.times_s[0] > demand.times_s[-1]:
        raise InputError(f"{name}: it starts at {start}, after the last row of the demand")
    if series.times_s[0] > demand.times_s[0]:
        meanwhile = (
            "the fleet's prices hold" if kind == "prices" else "its units are fully available"
        )
        yield f"{name}: warning: until it starts, at {start}, {meanwhile}"
    if len(series.times_s) > 1 and series.times_s[-1] < demand.times_s[0]:
        yield f"{name}: warning: it ends before the demand starts, so its last row holds throughout"


def _name(source: Source) -> str:
    return source.source if isinstance(source, Table) else str(source)
