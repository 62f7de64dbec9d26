"""The weather and the prices of a forecast, checked and put in order."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from basepoint.control.events import LAST_TIME_S, Cause, Forecast, Refusal
from basepoint.control.site.prices import Prices
from basepoint.model.fields import MAX_MW
from basepoint.model.fleet import Fleet
from basepoint.model.jit import Floats


class SiteSeries(NamedTuple):
    """Rows of a time and a value."""

    available_mw: Mapping[int, Floats]
    prices: Mapping[str, Floats]


def read_series(forecast: Forecast, fleet: Fleet, prices: Prices) -> SiteSeries | Refusal:
    by_unit, by_name = {}, {}
    for unit_id, points in (forecast.available_mw or {}).items():
        if unit_id not in fleet.unit_index:
            return Refusal(Cause.UNKNOWN_UNIT, f"the fleet has no unit {unit_id[:128]!r}")
        if isinstance(rows := _in_order(points, unit_id), Refusal):
            return rows
        if not (np.abs(rows[:, 1]) <= MAX_MW).all():
            return Refusal(Cause.INVALID, f"available_mw of {unit_id} is not within ±{MAX_MW:g} MW")
        by_unit[fleet.unit_index[unit_id]] = rows
    for name, points in (forecast.prices or {}).items():
        if isinstance(rows := _in_order(points, name[:128]), Refusal):
            return rows
        if refusal := prices.check(name, rows[:, 1].min()) or prices.check(name, rows[:, 1].max()):
            return refusal
        by_name[name] = rows
    return SiteSeries(by_unit, by_name)


def _in_order(points: Sequence[tuple[float, float]], name: str) -> Floats | Refusal:
    rows: Floats = np.unique(np.array(points, np.float64).reshape(-1, 2), axis=0)
    if not (len(rows) and (np.abs(rows[:, 0]) <= LAST_TIME_S).all()):
        return Refusal(Cause.INVALID, f"each point of {name} needs a time")
    if not np.diff(rows[:, 0]).all():
        return Refusal(Cause.INVALID, f"a point repeats a time with another value for {name}")
    return rows
