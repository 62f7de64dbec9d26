"""Why each unit of a dispatch sits where it does."""

import math

import numpy as np
from numpy.typing import NDArray

from basepoint.model.fields import AT_MW
from basepoint.model.jit import Floats, Row, Table, entry, kernel
from basepoint.model.problem import Dispatch, Problem
from basepoint.model.tables import Arrays
from basepoint.model.window import Limit


def reasons(problem: Problem, dispatch: Dispatch) -> NDArray[np.uint8]:
    """A `Limit` for each unit."""
    tables = problem.fleet.tables
    codes = np.empty(len(dispatch.mw), np.uint8)
    reserve_s = tables.headroom_within_s if dispatch.reserve_price_per_mwh else math.inf
    _explain(tables.arrays, problem.windows, dispatch.mw, reserve_s, codes)
    for store in problem.fleet.terms.stores:
        on_plan = store.kink_per_mwh and abs(dispatch.mw[store.unit] - store.planned_mw) <= AT_MW
        if on_plan and codes[store.unit] == Limit.BREAKPOINT:
            codes[store.unit] = Limit.PLAN
    return codes


@entry
def _explain(
    fleet: Arrays, windows: Table, mw: Floats, reserve_s: float, codes: NDArray[np.uint8]
) -> None:
    for index in range(len(mw)):
        unit, window, output = fleet.units[index], windows[index], mw[index]
        if _at(output, window.high_mw):
            codes[index] = window.high_reason
        elif _at(output, window.low_mw):
            codes[index] = window.low_reason
        else:
            codes[index] = _within_window(fleet, unit, window, output, reserve_s).value


@kernel
def _within_window(fleet: Arrays, unit: Row, window: Row, mw: float, reserve_s: float) -> Limit:
    for index in range(unit.first_zone, unit.end_zone):
        if _at(mw, fleet.zones[index].start_mw) or _at(mw, fleet.zones[index].end_mw):
            return Limit.ZONE
    for index in range(unit.first_segment, unit.end_segment):
        segment = fleet.segments[index]
        if _at(mw, segment.start_mw) or _at(mw, segment.end_mw):
            return Limit.BREAKPOINT
        if segment.amplitude and segment.start_mw < mw < segment.end_mw:
            ripple = math.sin(segment.frequency * (mw - segment.start_mw))
            if _at(ripple / segment.frequency, 0.0):
                return Limit.VALVE_POINT
    if unit.move_cost and _at(mw, window.from_mw):
        return Limit.MOVE_COST
    if _at(mw, window.ceiling_mw - unit.up_mw_per_s * reserve_s):
        return Limit.RESERVE
    return Limit.FREE


@kernel
def _at(mw: float, mark_mw: float) -> bool:
    return abs(mw - mark_mw) <= AT_MW
