"""Relax the node in hand: a lower bound, prices, and a point that nearly attains the bound."""

import math

from basepoint.model.jit import Row, kernel
from basepoint.solvers.exact.losses import side
from basepoint.solvers.exact.many_prices import clear_many
from basepoint.solvers.exact.one_price import clear_one
from basepoint.solvers.exact.spans import nearest
from basepoint.solvers.exact.state import Aim, Box, Coupled, Coupling

_PENALTY_RISES = 6


@kernel
def relax(box: Box, coupling: Coupling, state: Row, stop: float, coupled: Coupled) -> float:
    """Return a bound on every acceptable schedule in the box, ending early once it is at `stop`.

    Imbalance beyond what is allowed is charged at a penalty. Any penalty gives a valid bound, so
    it starts low, which is kind to the arithmetic, and rises only while the charge is being paid.
    """
    penalty = 1.0 if state.aim == Aim.IMBALANCE else 4 * state.steepest + 4
    for _ in range(_PENALTY_RISES):
        credit = penalty * state.allowed_mw
        bound, unmet_mw = _clear(box, coupling, state, penalty, stop + credit, coupled)
        if bound >= stop + credit:
            return float(max(bound - credit, stop))
        if state.aim == Aim.IMBALANCE or unmet_mw <= state.allowed_mw + state.tolerance_mw:
            break
        penalty *= 64
    for area in range(len(coupling.areas)):
        for drain in range(2 if state.reserve_mw else 1):
            _concentrate(box, coupling.areas[area], drain)
    return float(bound - credit)


@kernel
def _clear(
    box: Box, coupling: Coupling, state: Row, penalty: float, stop: float, coupled: Coupled
) -> tuple[float, float]:
    """One price is quicker to find than several, and reserve's often stays at one of its limits."""
    area = coupling.areas[0]
    if coupled is None:
        return clear_one(box, area, state, penalty, stop, coupled)
    at_least = state.reserve_price <= state.surplus_price or not state.reserve_mw
    at_most = state.reserve_price >= (1 - 1e-12) * state.shortfall_price
    is_two_sided = area.has_loss_matrix and area.price < 0
    if len(coupling.areas) == 1 and (at_least or at_most) and not is_two_sided:
        state.reserve_price = state.shortfall_price if at_most else state.surplus_price
        bound, unmet_mw = clear_one(box, area, state, penalty, stop, coupled)
        spare_mw = state.held_mw - state.reserve_mw
        has_reserve_price = (at_least and spare_mw >= 0) or (at_most and spare_mw <= 0)
        has_price = area.price or unmet_mw <= state.tolerance_mw / 16
        if bound >= stop or (has_price and has_reserve_price):
            return bound, unmet_mw
    return clear_many(box, coupling, state, penalty, stop)


@kernel
def _concentrate(box: Box, area: Row, drain: int) -> None:
    """Send all but one of the units that are between two responses to one or the other.

    Delivery and reserve stay as they are, and so does the relaxed cost, since each of these units
    is indifferent between its two. Greater twins fill first, which keeps twins in order.
    """
    # Trading output between unlike gains keeps only one sum. Reserve, or a second side, is another.
    needs_like_gains = drain or (area.has_loss_matrix and not side(area))
    torn, spare_mw, first_gain = 0, 0.0, math.nan
    for position in range(area.first, area.end):
        unit = box.units[box.order[position]]
        unit.is_torn = _is_torn(box, unit, drain)
        if unit.is_torn and needs_like_gains:
            if math.isnan(first_gain):
                first_gain = unit.gain
            unit.is_torn = unit.gain == first_gain
        if unit.is_torn:
            spare_mw += unit.gain * (unit.mw - unit.below_mw)
            torn += 1
    for position in range(area.end - 1, area.first - 1, -1):
        if not torn:
            return
        unit = box.units[box.order[position]]
        if unit.is_torn:
            room_mw = unit.gain * (unit.above_mw - unit.below_mw)
            unit.mw = unit.above_mw if spare_mw >= room_mw else unit.below_mw + spare_mw / unit.gain
            spare_mw, torn = max(spare_mw - room_mw, 0.0), torn - 1


@kernel
def _is_torn(box: Box, unit: Row, drain: int) -> bool:
    """Whether outputs between the unit's two responses may be dearer than a mix of the two."""
    if unit.below_mw == unit.above_mw or not unit.gain:
        return False
    low_mw, high_mw = min(unit.below_mw, unit.above_mw), max(unit.below_mw, unit.above_mw)
    knee_mw = unit.ceiling_mw - unit.reach_mw
    if low_mw < knee_mw if drain else high_mw > knee_mw:
        return False
    span = box.spans[nearest(box.spans, unit, (low_mw + high_mw) / 2)[0]]
    return not (span.convex and span.start_mw <= low_mw and high_mw <= span.end_mw)
