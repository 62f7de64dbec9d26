"""Split the node in hand at the unit that the relaxation underestimates most."""

import math

from basepoint.model.jit import Row, Table, kernel
from basepoint.solvers.exact.losses import loss_value, unpriced_error
from basepoint.solvers.exact.spans import NONE
from basepoint.solvers.exact.state import Box, Tree
from basepoint.solvers.exact.tree import has_room, put_off, record

_NARROWEST_MW = 1e-9


@kernel
def most_underestimated(units: Table, areas: Table) -> tuple[int, float]:
    """The unit whose curve or losses are most in error, and that error."""
    chosen, largest = NONE, 0.0
    for index in range(len(units)):
        unit = units[index]
        error = unit.error
        if unit.loss_row != NONE:
            error += unpriced_error(unit, areas[unit.area])
        if error > largest and (unit.low_mw < unit.mw < unit.high_mw):
            chosen, largest = index, error
    return chosen, largest


@kernel
def _furthest_from_anchor(units: Table, areas: Table) -> int:
    """The unit to split when the anchor will not settle: a narrower box holds it nearer."""
    chosen, largest = NONE, 0.0
    for index in range(len(units)):
        unit = units[index]
        drift_mw = abs(unit.drift_mw)
        error = loss_value(areas[unit.area]) * (unit.high_bend - unit.low_bend) * drift_mw**2
        if error > largest and min(drift_mw, unit.high_mw - unit.low_mw) > _NARROWEST_MW:
            chosen, largest = index, error
    return chosen


@kernel
def _widest(units: Table) -> int:
    """The unit to split when rounding has hidden the error, so that no node is given up for it."""
    chosen, largest_mw = NONE, 1e3 * _NARROWEST_MW
    for index in range(len(units)):
        if units[index].high_mw - units[index].low_mw > largest_mw:
            chosen, largest_mw = index, units[index].high_mw - units[index].low_mw
    return chosen


@kernel
def branch(box: Box, tree: Tree, areas: Table, state: Row, index: int, may_guess: bool) -> bool:
    """Put off one child and make the other the node in hand. False if that cannot be done.

    Unit `index` is split at its relaxed output. If there is none, some unit's box is halved.
    """
    is_underestimated = index != NONE
    if index == NONE:
        index = _furthest_from_anchor(box.units, areas)
    if index == NONE and may_guess:
        index = _widest(box.units)
    if index == NONE or not has_room(tree, state, 2):
        return False
    unit, price = box.units[index], areas[0].price
    at_mw = unit.mw if is_underestimated else (unit.low_mw + unit.high_mw) / 2
    left_mw, right_mw = _split(box.spans, unit, at_mw)
    near, far = (-math.inf, left_mw), (right_mw, math.inf)
    if 2 * at_mw > unit.below_mw + unit.above_mw:
        near, far = far, near
    put_off(tree, state, record(tree, state, state.node_change, index, *far), price)
    state.node_change = record(tree, state, state.node_change, index, *near)
    return True


@kernel
def _split(spans: Table, unit: Row, at_mw: float) -> tuple[float, float]:
    """The nearest zone or jump between the unit's two responses; failing that, `at_mw` itself."""
    low_mw, high_mw = min(unit.below_mw, unit.above_mw), max(unit.below_mw, unit.above_mw)
    left_mw, right_mw, least_mw = at_mw, at_mw, math.inf
    for index in range(unit.first_span, unit.end_span - 1):
        start_mw, end_mw = spans[index].end_mw, spans[index + 1].start_mw
        distance_mw = max(start_mw - at_mw, at_mw - end_mw)
        if low_mw <= start_mw < end_mw <= high_mw and distance_mw < least_mw:
            left_mw, right_mw, least_mw = start_mw, end_mw, distance_mw
    return left_mw, right_mw
