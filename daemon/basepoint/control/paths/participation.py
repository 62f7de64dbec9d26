"""Participation factors: the share of a small change in its area's demand that a unit takes.

Free units stay at equal incremental cost if each takes a share in proportion to 1 / (the
curvature of its cost). Where an area has no free unit, its units share by the room that they have.
"""

import numpy as np

from basepoint.model.jit import Floats
from basepoint.model.reasons import reasons
from basepoint.model.schedule import Schedule
from basepoint.model.window import Limit

_FLAT = 1e-12


def participation(schedule: Schedule) -> Floats:
    """A factor for each unit. An area's add up to 1, unless none of its units can move."""
    tables, windows = schedule.problem.fleet.tables, schedule.problem.windows
    area = tables.units["area"]
    able = windows["online"] & (windows["outside"] == 0) & (windows["low_reason"] != Limit.MANUAL)
    free = able & (reasons(schedule.problem, schedule.dispatch) == Limit.FREE)
    weights = free / np.maximum(_curvature(schedule), _FLAT)
    span_mw = (tables.units["up_mw_per_s"] + tables.units["down_mw_per_s"]) * tables.interval_s
    room_mw = (able & ~windows["variable"]) * np.minimum(
        windows["ceiling_mw"] - windows["floor_mw"], span_mw
    )
    weights = np.where(np.bincount(area, weights)[area] > 0, weights, room_mw)
    totals = np.bincount(area, weights)[area]
    factors: Floats = weights / np.where(totals > 0, totals, 1.0)
    return factors


def _curvature(schedule: Schedule) -> Floats:
    """Of each unit's objective at its setpoint, without the valve-point ripple."""
    arrays, mw = schedule.problem.fleet.tables.arrays, schedule.dispatch.mw
    first, end = arrays.units["first_segment"], arrays.units["end_segment"]
    passed = arrays.segments["end_mw"] < np.repeat(mw, end - first)
    index = np.minimum(first + np.add.reduceat(passed.astype(np.int64), first), end - 1)
    fuel = 2 * arrays.segments["quadratic"][index] + 6 * arrays.segments["cubic"][index] * mw
    curves = arrays.emissions
    tail = curves["amplitude"] * np.exp(np.minimum(curves["rate"] * mw, 100.0))
    emission = 2 * curves["quadratic"] + 6 * curves["cubic"] * mw + curves["rate"] ** 2 * tail
    weights = schedule.problem.weights
    curvature: Floats = weights.money * fuel + weights.emission * emission
    return curvature
