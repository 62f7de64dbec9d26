"""Trim from each unit the outputs that its reduced cost rules out.

A schedule costs at least the bound plus the regrets of its units. So an output whose regret alone
exceeds the distance from the bound to the best schedule cannot be part of a better one.
"""

from basepoint.model.jit import Row, Table, kernel
from basepoint.solvers.exact.spans import clip, read, regret
from basepoint.solvers.exact.state import Box, Tree
from basepoint.solvers.exact.tree import has_room, record

_WORTHWHILE = 0.2  # of a unit's width; a smaller trim costs more than it saves
_REFINEMENTS = 2


@kernel
def trim(box: Box, tree: Tree, areas: Table, state: Row, slack: float) -> None:
    for index in range(len(box.units)):
        unit = box.units[index]
        if unit.low_mw == unit.high_mw:
            continue
        prices = areas[unit.area].price, state.reserve_price
        low_mw = min(_edge(box, unit, prices, slack, 1), unit.response_mw, unit.mw)
        high_mw = max(_edge(box, unit, prices, slack, -1), unit.response_mw, unit.mw)
        is_worthwhile = high_mw - low_mw < (1 - _WORTHWHILE) * (unit.high_mw - unit.low_mw)
        if is_worthwhile and has_room(tree, state, 3):
            clip(box.pieces, box.spans, unit, low_mw, high_mw)
            if state.nodes == 1:
                unit.root_low_mw, unit.root_high_mw = unit.low_mw, unit.high_mw
            else:
                state.node_change = record(
                    tree, state, state.node_change, index, unit.low_mw, unit.high_mw
                )
            state.work += 24


@kernel
def _edge(box: Box, unit: Row, prices: tuple[float, float], slack: float, inward: int) -> float:
    """Walk inward from one end of the unit's box, for as long as regret is sure to exceed slack.

    Each step follows a line that lies under the span: the tangent of a convex one, and the chord
    of a concave one. The unit's term of the losses is bounded in the same way.
    """
    price, reserve_price = prices
    weight = price * unit.bend
    index = unit.first_span if inward > 0 else unit.end_span - 1
    while unit.first_span <= index < unit.end_span:
        span = box.spans[index]
        mw, far_mw, far_cost = span.start_mw, span.end_mw, span.cost_at_end
        if inward < 0:
            mw, far_mw, far_cost = span.end_mw, span.start_mw, span.cost_at_start
        for _ in range(_REFINEMENTS + 1):
            cost, slope = read(box.pieces, unit, span, mw)
            excess = regret(unit, mw, cost, price, reserve_price) - slack
            if excess <= 0:
                return float(mw)
            if span.convex:
                tilt = slope - price * unit.gain + reserve_price * span.drain
                tilt += 2 * weight * (mw - unit.anchor_mw) + min(weight, 0.0) * (far_mw - mw)
                far_excess = excess + tilt * (far_mw - mw)
            else:
                far_excess = regret(unit, far_mw, far_cost, price, reserve_price) - slack
                far_excess -= max(weight, 0.0) * (far_mw - mw) ** 2
            if far_excess > 0:
                break
            step_mw = (far_mw - mw) * excess / (excess - far_excess)
            mw += step_mw
            if abs(step_mw) < _WORTHWHILE / 4 * (unit.high_mw - unit.low_mw):
                return float(mw)
        else:
            return float(mw)
        index += inward
    return float(unit.response_mw)
