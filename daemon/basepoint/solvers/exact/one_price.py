"""Find the price of a single area that holds no reserve.

At any price, the units' responses give a lower bound. Hold one response that delivers too little
and one that delivers too much; the slope between them is the next price, and the chord between
them is as high as the bound can go. Newton's step is taken instead while it does well.
"""

import math

from basepoint.model.jit import Row, kernel
from basepoint.solvers.exact.spans import respond
from basepoint.solvers.exact.state import Aim, Box

ROUNDING = 4e-15
"""A bound is lowered by this share of the size of its terms, so that rounding cannot lift it."""

_MOST_STEPS = 200


@kernel
def clear_one(box: Box, area: Row, state: Row, penalty: float, stop: float) -> tuple[float, float]:
    """Return the bound at `area.price`, and the imbalance that `penalty` for each MW has left.

    Unless the bound reaches `stop`, each unit's below_mw, above_mw and mw are set.
    """
    floor = 0.0 if area.side > 0 else -penalty
    ceiling = 0.0 if area.side < 0 else penalty
    target_mw, slack_mw = area.target_mw, state.tolerance_mw / 16
    below_mw, below_cost, above_mw, above_cost = _open_bracket(box)
    short_mw = target_mw - above_mw if ceiling else 0.0
    over_mw = below_mw - target_mw if floor else 0.0
    if (
        state.aim != Aim.IMBALANCE
        and max(short_mw, over_mw) > state.allowed_mw + state.tolerance_mw
    ):
        return math.inf, 0.0
    below_price, above_price = -math.inf, math.inf
    price, chord, missed_mw = min(max(area.price, floor), ceiling), math.nan, math.inf
    for _ in range(_MOST_STEPS):
        supply_mw, cost, size, compliance = _respond_all(box, state, price)
        area.price, lack_mw = price, target_mw - supply_mw
        value = cost + price * lack_mw
        bound = value - ROUNDING * (size + abs(price * target_mw))
        if bound >= stop:
            return bound, 0.0
        if abs(lack_mw) <= slack_mw or price == (ceiling if lack_mw > 0 else floor):
            _keep_response(box, True, True)
            _mix(box, 0.0)
            return bound, abs(lack_mw) if price else 0.0
        highest = below_cost + price * (target_mw - below_mw)
        _keep_response(box, lack_mw > 0, lack_mw < 0)
        if lack_mw > 0:
            below_mw, below_cost, below_price = supply_mw, cost, price
        else:
            above_mw, above_cost, above_price = supply_mw, cost, price
        if price == chord and highest - value <= accuracy(state, value) + ROUNDING * size:
            break
        newton = price + lack_mw / compliance
        if above_mw < target_mw - slack_mw or below_mw > target_mw + slack_mw:
            price = math.copysign(math.inf, lack_mw)
        elif (
            below_price < newton < above_price
            and abs(lack_mw) < missed_mw / 2
            and _is_near(price, newton, (above_cost - below_cost) / (above_mw - below_mw))
        ):
            price, missed_mw = newton, abs(lack_mw)
        else:
            price = chord = (above_cost - below_cost) / (above_mw - below_mw)
        price = min(max(price, floor), ceiling)
    _mix(box, (target_mw - below_mw) / (above_mw - below_mw))
    return bound, 0.0


@kernel
def _is_near(price: float, newton: float, chord: float) -> bool:
    """Newton's step is trusted unless it goes far beyond the chord's, as it does past a jump."""
    return abs(newton - price) <= 2 * abs(chord - price)


@kernel
def accuracy(state: Row, value: float) -> float:
    """How near to its best the bound has to come."""
    return float(0.05 * state.gap * max(abs(value), 1.0))


@kernel
def _open_bracket(box: Box) -> tuple[float, float, float, float]:
    """Start from the responses to the lowest and highest prices: the ends of the box."""
    below_mw = below_cost = above_mw = above_cost = 0.0
    for index in range(len(box.units)):
        unit = box.units[index]
        low = unit.low_mw, box.spans[unit.first_span].cost_at_start
        high = unit.high_mw, box.spans[unit.end_span - 1].cost_at_end
        if unit.gain < 0:
            low, high = high, low
        unit.below_mw, unit.above_mw = low[0], high[0]
        unit.response_mw, unit.response_cost = low
        below_mw += unit.gain * low[0]
        above_mw += unit.gain * high[0]
        below_cost += low[1]
        above_cost += high[1]
    return below_mw, below_cost, above_mw, above_cost


@kernel
def _respond_all(box: Box, state: Row, price: float) -> tuple[float, float, float, float]:
    """Total delivery, cost, the size of the terms in them, and delivery's slope against price."""
    supply_mw = cost = size = compliance = 0.0
    work = len(box.units)
    for index in range(len(box.units)):
        unit = box.units[index]
        if unit.below_mw != unit.above_mw:  # responses are monotonic: otherwise it is settled
            compliance += respond(box.pieces, box.spans, unit, price, 0.0)
            work += unit.end_span - unit.first_span
        supply_mw += unit.gain * unit.response_mw
        cost += unit.response_cost
        size += abs(unit.response_cost) + abs(price * unit.response_mw)
    state.work += work
    return supply_mw, cost, size, compliance


@kernel
def _keep_response(box: Box, as_below: bool, as_above: bool) -> None:
    for index in range(len(box.units)):
        unit = box.units[index]
        if as_below:
            unit.below_mw = unit.response_mw
        if as_above:
            unit.above_mw = unit.response_mw


@kernel
def _mix(box: Box, share: float) -> None:
    for index in range(len(box.units)):
        unit = box.units[index]
        unit.mw = unit.above_mw if share >= 1 else unit.below_mw
        if 0 < share < 1:
            unit.mw += share * (unit.above_mw - unit.below_mw)
