"""Series from plain lists, which have no times and no headers. Nothing about them is guessed."""

import math
import reprlib
from collections.abc import Iterable, Mapping, Sequence, Set
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from basepoint.formats.replays.scenario import Kind
from basepoint.formats.series import plausibility
from basepoint.formats.series.units import UnitSeries
from basepoint.formats.table import counted
from basepoint.model.errors import InputError, suggestion
from basepoint.model.fields import MAX_COEFFICIENT, MAX_MW
from basepoint.model.fleet import Fleet
from basepoint.model.jit import Floats
from basepoint.model.problem import demand_by_area

_WANTED = {
    "status": "True or False, or 1 or 0",
    "available": f"a number of MW within ±{MAX_MW:g}",
    "prices": "a finite number",
}


def as_list(given: Any) -> list[Any] | None:
    """Of anything that has values in an order, such as an array or a range."""
    if hasattr(given, "tolist"):
        given = given.tolist()
    has_order = isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping | Set)
    return list(given) if has_order and not hasattr(given, "columns") else None


def demand_mw(fleet: Fleet, given: Any) -> Floats:
    """From a list of what `solve` takes, or a list for each area. A row for each interval."""
    if isinstance(given, Mapping) and all(lists := [as_list(each) for each in given.values()]):
        columns = [each for each in lists if each]
        if len(lengths := set(map(len, columns))) > 1:
            raise InputError(f"demand: its lists have {min(lengths)} to {max(lengths)} values")
        given = [dict(zip(given, row, strict=True)) for row in zip(*columns, strict=True)]
    if not (rows := as_list(given)):
        raise InputError(
            f"demand is {reprlib.repr(given)}; it must be a file, a pandas Series or DataFrame, "
            "or a list of MW with one value at least"
        )
    by_row = []
    for place, demand in enumerate(rows):
        try:
            by_row.append(demand_by_area(fleet, demand))
        except InputError as error:
            raise InputError(f"demand[{place}]: {error}") from None
    return np.array(by_row)


class Column(NamedTuple):
    """Of one unit or price: a value for each row of the demand, or one for them all."""

    kind: Kind
    name: str
    given: Any  # a list, or the one value

    def at(self, times_s: Floats, fleet: Fleet) -> UnitSeries:
        place = f"{self.kind}[{self.name!r}]"
        if not isinstance(values := self.given, list):
            figures = np.full(len(times_s), self._figure(self.given, place))
        else:
            check_length(place, values, times_s)
            figures = np.array([self._figure(v, f"{place}[{k}]") for k, v in enumerate(values)])
        notes: list[str] = []
        if self.kind == "available":
            max_mw = fleet.units[fleet.unit_index[self.name]].max_mw
            notes += plausibility.of_available(self.name, figures, max_mw)
        if gaps := int(np.isnan(figures).sum()):
            notes.append(f"{place}: {counted(gaps, 'row')} with no value: it keeps its last one")
        return UnitSeries(times_s, (self.name,), figures[:, np.newaxis], tuple(notes))

    def _figure(self, value: Any, place: str) -> float:
        is_a_flag = isinstance(value, bool | np.bool_)
        if value is None or (isinstance(value, float) and math.isnan(value)):
            return math.nan
        if is_a_flag or isinstance(value, Real | Decimal):
            limit = MAX_MW if self.kind == "available" else MAX_COEFFICIENT
            if value in (0, 1) if self.kind == "status" else not is_a_flag and abs(value) <= limit:
                return float(value)
        raise InputError(f"{place} is {reprlib.repr(value)}; it must be {_WANTED[self.kind]}")


def check_length(place: str, rows: Sequence[Any], times_s: Floats) -> None:
    if len(rows) != len(times_s):
        raise InputError(
            f"{place} has {counted(len(rows), 'value')} and no times, so it needs one for each of "
            f"the demand's {counted(len(times_s), 'row')}"
        )


def names_for(kind: Kind, fleet: Fleet) -> Sequence[str]:
    return list(fleet.prices or ()) if kind == "prices" else fleet.unit_ids


def known_name(kind: Kind, fleet: Fleet, key: object) -> str:
    name, is_price = str(key), kind == "prices"
    if name not in ((fleet.prices or {}) if is_price else fleet.unit_index):
        names = names_for(kind, fleet)
        hint = suggestion(name, names) if names else "it has no `prices` at all"
        noun = "price" if is_price else "unit"
        raise InputError(f"{kind}: {fleet.name} has no {noun} {name[:128]!r}; {hint}")
    return name


def only_name(kind: Kind, fleet: Fleet) -> str:
    """Whose values they are, where there is only one that they can be for."""
    names = names_for(kind, fleet)
    if kind == "available" and fleet.variable_units:
        names = [fleet.unit_ids[index] for index in fleet.variable_units]
    if not names:
        raise InputError(f"prices: {fleet.name} has no `prices` to change")
    if len(names) > 1:
        raise InputError(f"{kind}: say whose values they are, as in {{{names[0]!r}: values}}")
    return names[0]
