"""The arguments of `basepoint.replay`, as a scenario: files, pandas values or plain lists."""

import os
import re
import reprlib
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from basepoint.control.replay import Scenario
from basepoint.formats.replays import lists
from basepoint.formats.replays.frames import UNDATED_START, Undated, is_pandas, tabled
from basepoint.formats.replays.lists import Column
from basepoint.formats.replays.scenario import Kind, read_scenario, read_series
from basepoint.formats.series.demand import Choice, DemandSeries, misfit, read_demand
from basepoint.formats.series.sheet import Source
from basepoint.formats.series.units import UnitSeries
from basepoint.model.errors import InputError
from basepoint.model.fleet import Fleet
from basepoint.model.jit import Floats

_Part = Source | Undated | Column


def scenario_of(
    fleet: Fleet,
    demand: Any,
    others: Mapping[Kind, Any],
    foresight: bool,
    note: Callable[[str], None],
) -> Scenario:
    parts = {kind: list(_parts(kind, given, fleet)) for kind, given in others.items()}

    def an_interval_apart(count: int) -> Floats:
        """From the first time that any other argument has."""
        starts_s = (
            float(read_series(kind, part, fleet).times_s[0])
            for kind in parts
            for part in parts[kind]
            if not isinstance(part, Undated | Column)
        )
        start_s = min(starts_s, default=UNDATED_START.timestamp())
        return start_s + fleet.interval_s * np.arange(count)

    def dated(part: _Part) -> Source | UnitSeries:
        is_by_row = isinstance(part, Undated) or (
            isinstance(part, Column) and type(part.given) is list
        )
        if is_by_row and any("were sorted by time" in each for each in series.notes):
            raise InputError("demand: sort it by time, so that values with no times fit its rows")
        if isinstance(part, Column):
            return part.at(series.times_s, fleet)
        return part.at(series.times_s) if isinstance(part, Undated) else part

    series = _demand(fleet, demand, an_interval_apart)
    for each in (*series.notes, *misfit(series, fleet)):
        note(each)
    sources = {kind: map(dated, parts[kind]) for kind in parts}
    return read_scenario(fleet, series, sources, foresight, note)


def _demand(fleet: Fleet, given: Any, times_for: Callable[[int], Floats]) -> DemandSeries:
    if isinstance(given, str | os.PathLike):
        return read_demand(given, fleet.area_ids)
    if isinstance(given, Mapping) and any(map(is_pandas, given.values())):
        raise InputError("demand: give its Series as one DataFrame, with a column for each area")
    if not is_pandas(given):
        mw = lists.demand_mw(fleet, given)
        return DemandSeries(times_for(len(mw)), mw, (), 0)
    if given.ndim == 1:
        given = given.to_frame(given.name if isinstance(given.name, str) else "demand (MW)")
    is_the_only_column = given.shape[1] == 1 and len(fleet.area_ids) < 2
    if is_the_only_column and not isinstance(given.columns[0], str):
        given = given.set_axis(["demand (MW)"], axis=1)
    table = tabled(given, "demand", fleet.area_ids)
    if isinstance(table, Undated):
        table = table.at(times_for(len(table.rows)))
    choice = Choice(columns=(str(len(table.rows[0])),) if is_the_only_column else ())
    return read_demand(table, fleet.area_ids, choice)


def _parts(kind: Kind, given: Any, fleet: Fleet) -> Iterator[_Part]:
    if given is None:
        return
    if isinstance(given, str | os.PathLike):
        yield given
    elif is_pandas(given):
        if given.ndim == 1:
            name = lists.only_name(kind, fleet) if given.name is None else given.name
            given = given.to_frame(name)
        yield tabled(given, kind, lists.names_for(kind, fleet))
    elif isinstance(given, Mapping):
        for key, values in given.items():
            yield _named(kind, lists.known_name(kind, fleet, key), values)
    elif (items := lists.as_list(given)) is None:
        raise InputError(
            f"{kind} is {reprlib.repr(given)}; it must be a file, a pandas Series or DataFrame, "
            "or a mapping of names to lists"
        )
    elif all(isinstance(each, str | os.PathLike) or is_pandas(each) for each in items):
        for each in items:
            yield from _parts(kind, each, fleet)
    elif all(isinstance(each, Mapping) for each in items):  # one for each row
        keys = dict.fromkeys(key for row in items for key in row)
        yield from _parts(kind, {key: [row.get(key) for row in items] for key in keys}, fleet)
    else:
        yield Column(kind, lists.only_name(kind, fleet), items)


def _named(kind: Kind, name: str, values: Any) -> _Part:
    if not (is_pandas(values) and values.ndim == 1):
        items = lists.as_list(values)
        return Column(kind, name, values if items is None else items)
    # The unit of measure in the Series' own name still counts.
    measure = re.search(r"(?i)[ _(\[]([kmg]?wh?|pu|%)[)\]]?$", str(values.name))
    header = f"{name} ({measure[1]})" if measure and kind == "available" else name
    return tabled(values.to_frame(header), f"{kind}[{name!r}]", [header])
