"""The ramp rule: where each unit may be sent next.

A new setpoint lies within one interval's ramp of the unit's position, and of its last setpoint
too. Within that reach the unit keeps to its limits and out of its zones. If the reach holds no
allowed output, the ramp wins: the unit is pinned at the end of its reach that is nearer to one.
A reach that misses a limit, a zone's edge or a breakpoint only by rounding ends on it.
"""

import math
from enum import IntEnum

import numpy as np

from basepoint.model.jit import Flags, Floats, Row, Table, entry, kernel, row_type
from basepoint.model.tables import Tables

_ROUNDING = 1e-12  # of the outputs involved: enough for thousands of steps at the full ramp
_MOST_ROUNDING_MW = 1e-7


class Limit(IntEnum):
    """Why a unit sits where it does. A schedule gives the name in lower case, or null."""

    FREE = 0
    MIN = 1
    MAX = 2
    RAMP_UP = 3
    RAMP_DOWN = 4
    ZONE = 5
    VALVE_POINT = 6
    BREAKPOINT = 7  # an offer point, or a change of fuel
    MOVE_COST = 8
    RESERVE = 9
    OFFLINE = 10
    MANUAL = 11
    PLAN = 12
    HELD = 13  # it keeps its setpoint: there is nothing to dispatch on, or it cannot be reached
    STOPPED = 14  # not online, and free to be started
    ENERGY = 15  # storage that is too full or too empty to go further
    UNLOADING = 16  # on its way to 0 MW, to be stopped


class Outside(IntEnum):
    """How a setpoint is outside a unit's allowed output, when the ramp leaves no choice."""

    NO = 0
    BELOW_MIN = 1
    ABOVE_MAX = 2
    IN_ZONE = 3


WINDOW = row_type(
    low_mw=float,  # a setpoint is in low_mw..high_mw and outside the zones; both ends are allowed
    high_mw=float,  # if the two are equal the unit is pinned there, whatever its range and zones
    from_mw=float,  # NaN where the unit may start anywhere
    floor_mw=float,  # the unit's limits, after derates
    ceiling_mw=float,  # of storage, what it can keep up, which may be less than high_mw
    online=bool,
    variable=bool,  # the weather sets its ceiling, so it holds no reserve
    low_reason=np.uint8,  # the `Limit` of a unit that sits at low_mw
    high_reason=np.uint8,
    outside=np.uint8,
)


def next_windows(
    tables: Tables,
    from_mw: Floats,
    last_mw: Floats | None = None,
    *,
    online: Flags | None = None,
    floor_mw: Floats | None = None,
    ceiling_mw: Floats | None = None,
    manual_mw: Floats | None = None,
) -> Table:
    """Each unit's `WINDOW`. In every array, NaN means that the unit has no such value.

    `from_mw` is where the units are and `last_mw` their last setpoints. `floor_mw` and
    `ceiling_mw` are derates, which only ever narrow the fleet's range; if they cross, the ceiling
    wins. `manual_mw` pins a unit, through its ramp, to the allowed output nearest to that value.
    """
    count = len(tables.units)
    given = [
        np.full(count, math.nan) if column is None else np.array(column, np.float64)
        for column in (from_mw, last_mw, floor_mw, ceiling_mw, manual_mw)
    ]
    flags = np.ones(count, np.bool_) if online is None else np.array(online, np.bool_)
    if any(column.shape != (count,) for column in (flags, *given)):
        raise ValueError(f"every array needs one value for each of {count} units")
    windows = np.zeros(count, WINDOW)
    arrays = tables.arrays
    _fill(arrays.units, arrays.segments, arrays.zones, tables.interval_s, windows, flags, *given)
    return windows


@entry
def _fill(
    units: Table,
    segments: Table,
    zones: Table,
    interval_s: float,
    windows: Table,
    online: Flags,
    from_mw: Floats,
    last_mw: Floats,
    floor_mw: Floats,
    ceiling_mw: Floats,
    manual_mw: Floats,
) -> None:
    for index in range(len(units)):
        unit, window = units[index], windows[index]
        window.online = online[index]
        if not window.online:
            _pin(window, 0.0, Limit.OFFLINE)
            continue
        window.from_mw = from_mw[index]
        _derate(unit, zones, window, floor_mw[index], ceiling_mw[index])
        down_mw, up_mw = unit.down_mw_per_s * interval_s, unit.up_mw_per_s * interval_s
        least_mw, most_mw, rounding_mw = _reach(window.from_mw, last_mw[index], down_mw, up_mw)
        least_mw = _snap(unit, segments, zones, window, least_mw, rounding_mw)
        most_mw = _snap(unit, segments, zones, window, most_mw, rounding_mw)
        _confine(unit, zones, window, least_mw, most_mw)
        if not math.isnan(manual_mw[index]):
            _override(unit, zones, window, least_mw, most_mw, manual_mw[index], last_mw[index])
        window.outside = _outside(unit, zones, window)


@kernel
def zone_around(unit: Row, zones: Table, mw: float) -> tuple[float, float]:
    """The edges of the zone that holds this output; the output itself, twice, if none does."""
    for index in range(unit.first_zone, unit.end_zone):
        if zones[index].start_mw < mw < zones[index].end_mw:
            return zones[index].start_mw, zones[index].end_mw
    return mw, mw


@kernel
def _reach(
    from_mw: float, last_mw: float, down_mw: float, up_mw: float
) -> tuple[float, float, float]:
    """The least and the most output within the ramp, and how far rounding may have moved them."""
    least_mw, most_mw, size_mw = -math.inf, math.inf, 0.0
    for anchor_mw in (from_mw, last_mw):
        if not math.isnan(anchor_mw):
            least_mw, most_mw = max(least_mw, anchor_mw - down_mw), min(most_mw, anchor_mw + up_mw)
            size_mw = max(size_mw, abs(anchor_mw))
    for step_mw in (down_mw, up_mw):
        size_mw += step_mw if step_mw < math.inf else 0.0
    rounding_mw = min(_ROUNDING * size_mw, _MOST_ROUNDING_MW)
    if least_mw > most_mw + rounding_mw:  # too far apart to honour both: where the unit is counts
        return from_mw - down_mw, from_mw + up_mw, rounding_mw
    return min(least_mw, most_mw), most_mw, rounding_mw


@kernel
def _snap(
    unit: Row, segments: Table, zones: Table, window: Row, mw: float, rounding_mw: float
) -> float:
    """The limit, zone edge or breakpoint that is within rounding of an output; or that output."""
    for mark_mw in (window.floor_mw, window.ceiling_mw, unit.min_mw):
        if abs(mw - mark_mw) <= rounding_mw:
            return float(mark_mw)
    for index in range(unit.first_zone, unit.end_zone):
        for mark_mw in (zones[index].start_mw, zones[index].end_mw):
            if abs(mw - mark_mw) <= rounding_mw:
                return float(mark_mw)
    for index in range(unit.first_segment + 1, unit.end_segment):
        if abs(mw - segments[index].start_mw) <= rounding_mw:
            return float(segments[index].start_mw)
    return mw


@kernel
def _pin(window: Row, mw: float, reason: Limit) -> None:
    window.low_mw = window.high_mw = mw
    window.low_reason = window.high_reason = reason.value


@kernel
def _derate(unit: Row, zones: Table, window: Row, floor_mw: float, ceiling_mw: float) -> None:
    """Set the unit's limits, each moved off any zone that it falls in."""
    ceiling_mw = ceiling_mw if ceiling_mw < unit.max_mw else unit.max_mw
    floor_mw = floor_mw if floor_mw > unit.min_mw else unit.min_mw
    window.ceiling_mw = zone_around(unit, zones, max(ceiling_mw, min(unit.min_mw, 0.0)))[0]
    window.floor_mw = min(zone_around(unit, zones, floor_mw)[1], window.ceiling_mw)


@kernel
def _confine(unit: Row, zones: Table, window: Row, least_mw: float, most_mw: float) -> None:
    """Narrow the reach, least_mw..most_mw, to allowed output, or else head for some."""
    if most_mw < window.floor_mw:
        return _pin(window, most_mw, Limit.RAMP_UP)
    if least_mw > window.ceiling_mw:
        return _pin(window, least_mw, Limit.RAMP_DOWN)
    low_mw, high_mw = max(least_mw, window.floor_mw), min(most_mw, window.ceiling_mw)
    window.low_mw = zone_around(unit, zones, low_mw)[1]
    window.high_mw = zone_around(unit, zones, high_mw)[0]
    if window.low_mw > window.high_mw:  # the whole reach is inside one zone
        # The nearer edge in time. A move toward it only makes it nearer, so the unit never turns.
        seconds_up = (window.low_mw - most_mw) / unit.up_mw_per_s
        seconds_down = (least_mw - window.high_mw) / unit.down_mw_per_s
        if seconds_up < (1 - 1e-9) * seconds_down:  # rounding must not decide a tie
            return _pin(window, most_mw, Limit.RAMP_UP)
        return _pin(window, least_mw, Limit.RAMP_DOWN)
    low_reason = Limit.MIN if low_mw == window.floor_mw else Limit.RAMP_DOWN
    high_reason = Limit.MAX if high_mw == window.ceiling_mw else Limit.RAMP_UP
    window.low_reason = (low_reason if window.low_mw == low_mw else Limit.ZONE).value
    window.high_reason = (high_reason if window.high_mw == high_mw else Limit.ZONE).value
    return None


@kernel
def _override(
    unit: Row,
    zones: Table,
    window: Row,
    least_mw: float,
    most_mw: float,
    manual_mw: float,
    last_mw: float,
) -> None:
    """Pin the unit as near to `manual_mw` as it can get, entering a zone only to cross it."""
    target_mw = min(max(manual_mw, window.floor_mw), window.ceiling_mw)
    below_mw, above_mw = zone_around(unit, zones, target_mw)
    target_mw = below_mw if target_mw - below_mw <= above_mw - target_mw else above_mw
    step_mw = min(max(target_mw, least_mw), most_mw)
    below_mw, above_mw = zone_around(unit, zones, step_mw)
    # The step would end inside a zone: stop at the near edge first, and leave it once there.
    # A unit that is re-dispatched on its way only ever nears the edge, so near has to do.
    near_mw = 0.02 * abs(step_mw - window.from_mw)
    nears_from_below = window.from_mw < below_mw - near_mw and not last_mw > below_mw
    nears_from_above = window.from_mw > above_mw + near_mw and not last_mw < above_mw
    # An edge that a derate rules out is no place to stop.
    if step_mw < target_mw and nears_from_below and below_mw >= window.floor_mw:
        step_mw = max(below_mw, least_mw)
    elif step_mw > target_mw and nears_from_above and above_mw <= window.ceiling_mw:
        step_mw = min(above_mw, most_mw)
    _pin(window, step_mw, Limit.MANUAL)


@kernel
def _outside(unit: Row, zones: Table, window: Row) -> int:
    if window.high_mw < max(window.floor_mw, unit.min_mw):
        return Outside.BELOW_MIN.value
    if window.low_mw > window.ceiling_mw:
        return Outside.ABOVE_MAX.value
    if zone_around(unit, zones, window.low_mw)[0] < window.low_mw:
        return Outside.IN_ZONE.value
    return Outside.NO.value
