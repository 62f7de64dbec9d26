"""What a dispatch costs, emits, loses and holds in reserve, and whether it is allowed.

This is the one definition. Solvers may approximate it as they search; a schedule's figures come
from here.
"""

import math

from basepoint.model.jit import Floats, Row, Table, entry, inlined, kernel
from basepoint.model.tables import Arrays
from basepoint.model.window import Limit, zone_around


@kernel
def polynomial(curve: Row, mw: float) -> float:
    value: float = curve.constant + mw * (curve.linear + mw * (curve.quadratic + mw * curve.cubic))
    return value


@kernel
def segment_cost(segment: Row, mw: float) -> float:
    cost = polynomial(segment, mw)
    if segment.amplitude:
        cost += segment.amplitude * abs(math.sin(segment.frequency * (mw - segment.start_mw)))
    return cost


@inlined
def fuel_cost(unit: Row, segments: Table, mw: float) -> float:
    """Money per hour. Where two segments meet the cheaper applies; the outer two run on."""
    index = unit.first_segment
    while index + 1 < unit.end_segment and segments[index].end_mw < mw:
        index += 1
    cost = segment_cost(segments[index], mw)
    while index + 1 < unit.end_segment and segments[index].end_mw == mw:
        index += 1
        cost = min(cost, segment_cost(segments[index], mw))
    return cost


@kernel
def emission(curve: Row, mw: float) -> float:
    """Kilograms per hour."""
    kg_per_h = polynomial(curve, mw)
    if curve.amplitude:
        # The cap keeps the figure finite for a unit that is measured far outside its range.
        kg_per_h += curve.amplitude * math.exp(min(curve.rate * mw, 100.0))
    return kg_per_h


@kernel
def move_cost(unit: Row, window: Row, mw: float) -> float:
    return 0.0 if math.isnan(window.from_mw) else float(unit.move_cost * abs(mw - window.from_mw))


@kernel
def headroom(unit: Row, window: Row, mw: float, within_s: float) -> tuple[float, float]:
    """How far the unit could go up and down in that time. A pinned unit is counted on for none.

    Storage that gives more than it can keep up has less than none: others must stand ready for it.
    """
    if not is_dispatchable(window):
        return 0.0, 0.0
    up_mw = min(window.ceiling_mw - mw, unit.up_mw_per_s * within_s)
    down_mw = min(mw - window.floor_mw, unit.down_mw_per_s * within_s)
    return max(up_mw, min(window.ceiling_mw - window.high_mw, 0.0)), max(down_mw, 0.0)


@kernel
def is_dispatchable(window: Row) -> bool:
    """False for a unit that is offline, variable, overridden or on its way to allowed output."""
    if window.variable or window.outside:
        return False
    return bool(window.online and window.low_reason != Limit.MANUAL.value)


@kernel
def is_allowed(unit: Row, zones: Table, window: Row, mw: float) -> bool:
    """The check has no tolerance, and NaN fails it."""
    if not window.low_mw <= mw <= window.high_mw:
        return False
    return bool(window.low_mw == window.high_mw or zone_around(unit, zones, mw)[0] == mw)


@kernel
def balance(
    fleet: Arrays, demand_mw: Floats, mw: Floats, flow_mw: Floats, imbalance_mw: Floats
) -> float:
    """Write each area's generation + imports - demand - losses; return the total losses."""
    losses_mw = 0.0
    for area in range(len(demand_mw)):
        imbalance_mw[area] = -demand_mw[area] - fleet.loss_constant_mw[area]
        losses_mw += fleet.loss_constant_mw[area]
    for index in range(len(mw)):
        unit = fleet.units[index]
        imbalance_mw[unit.area] += (1.0 - unit.loss_linear) * mw[index]
        losses_mw += unit.loss_linear * mw[index]
    for row in range(len(fleet.lossy)):
        share = 0.0
        for column in range(len(fleet.lossy)):
            share += fleet.loss_matrix[row, column] * mw[fleet.lossy[column]]
        index = fleet.lossy[row]
        imbalance_mw[fleet.units[index].area] -= share * mw[index]
        losses_mw += share * mw[index]
    for index in range(len(flow_mw)):
        imbalance_mw[fleet.ties[index].from_area] -= flow_mw[index]
        imbalance_mw[fleet.ties[index].to_area] += flow_mw[index]
    return losses_mw


@entry
def totals(
    fleet: Arrays,
    windows: Table,
    within_s: float,
    demand_mw: Floats,
    mw: Floats,
    flow_mw: Floats,
    imbalance_mw: Floats,
) -> tuple[float, float, float, float, float, float, float, int]:
    """The figures of `problem.Assessment`, in its order. Imbalances are written by area."""
    fuel = emitted = moving = charges = up_mw = down_mw = 0.0
    breaches = 0
    for index in range(len(mw)):
        unit, window = fleet.units[index], windows[index]
        breaches += not is_allowed(unit, fleet.zones, window, mw[index])
        if window.online:
            fuel += fuel_cost(unit, fleet.segments, mw[index])
            emitted += emission(fleet.emissions[index], mw[index])
            moving += move_cost(unit, window, mw[index])
            up, down = headroom(unit, window, mw[index], within_s)
            up_mw += up
            down_mw += down
    for index in range(len(flow_mw)):
        breaches += not abs(flow_mw[index]) <= fleet.ties[index].limit_mw
        charges += fleet.ties[index].cost_per_mwh * abs(flow_mw[index])
    losses_mw = balance(fleet, demand_mw, mw, flow_mw, imbalance_mw)
    return fuel, emitted, moving, charges, losses_mw, up_mw, down_mw, breaches


@entry
def sample_fuel_cost(units: Table, segments: Table, index: int, mw: Floats, cost: Floats) -> None:
    """Write one unit's fuel cost at each of several outputs."""
    for sample in range(len(mw)):
        cost[sample] = fuel_cost(units[index], segments, mw[sample])
