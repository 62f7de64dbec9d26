"""Find the price of a single area that holds no reserve.

At any price, the units' responses give a lower bound. Hold one response that delivers too little
and one that delivers too much; the slope between them is the next price, and the chord between
them is as high as the bound can go. Newton's step is taken instead while it does well.
"""

import math
from typing import NamedTuple

from basepoint.model.jit import Row, kernel
from basepoint.solvers.exact.spans import respond
from basepoint.solvers.exact.state import Aim, Box

ROUNDING = 4e-15
"""A bound is lowered by this share of the size of its terms, so that rounding cannot lift it."""

_MOST_STEPS = 200


class _Offer(NamedTuple):
    """What some units deliver, and at what cost, in response to a price."""

    mw: float
    cost: float
    size: float  # of the terms in the cost
    gross_mw: float  # and of those in the delivery


@kernel
def clear_one(box: Box, area: Row, state: Row, penalty: float, stop: float) -> tuple[float, float]:
    """Return the bound at `area.price`, and the imbalance that `penalty` for each MW has left.

    Unless the bound reaches `stop`, each unit's below_mw, above_mw and mw are set. With a loss
    matrix, only prices from zero up are tried.
    """
    floor, ceiling = 0.0 if area.has_loss_matrix else -penalty, penalty
    target_mw, slack_mw = area.high_target_mw, state.tolerance_mw / 16
    below, above = _open_bracket(box)
    beyond_mw = max(target_mw - above.mw, below.mw - target_mw if floor else 0.0)
    if state.aim != Aim.IMBALANCE and beyond_mw > state.allowed_mw + state.tolerance_mw:
        return math.inf, 0.0
    count, settled = len(box.units), _Offer(0.0, 0.0, 0.0, 0.0)
    below_price, above_price = -math.inf, math.inf
    price, chord, missed_mw = min(max(area.price, floor), ceiling), math.nan, math.inf
    for _ in range(_MOST_STEPS):
        offer, compliance = _respond_all(box, state, count, settled, price)
        area.price, lack_mw = price, target_mw - offer.mw
        noise = ROUNDING * (offer.size + abs(price) * (offer.gross_mw + abs(target_mw)))
        bound = offer.cost + price * lack_mw - noise
        if bound >= stop:
            return bound, 0.0
        if abs(lack_mw) <= slack_mw or price == (ceiling if lack_mw > 0 else floor):
            _narrow(box, count, settled, 0.0)
            return bound, abs(lack_mw)
        highest = below.cost + price * (target_mw - below.mw)
        count, settled = _narrow(box, count, settled, lack_mw)
        if lack_mw > 0:
            below, below_price = offer, price
        else:
            above, above_price = offer, price
        # At the root, a few more steps on the last units save polishing passes over all of them.
        leeway = accuracy(state, bound) if state.nodes > 1 else 0.0
        if price == chord and highest - bound <= leeway + 2 * noise:
            break
        chord, newton = (above.cost - below.cost) / (above.mw - below.mw), lack_mw / compliance
        if above.mw < target_mw - slack_mw or below.mw > target_mw + slack_mw:
            price = math.copysign(math.inf, lack_mw)
        elif (
            below_price < price + newton < above_price
            and abs(lack_mw) < missed_mw / 2
            and abs(newton) <= 2 * abs(chord - price)  # it overshoots where the responses jump
        ):
            price, missed_mw = price + newton, abs(lack_mw)
        else:
            price = chord
        price = min(max(price, floor), ceiling)
    share = (target_mw - below.mw) / (above.mw - below.mw)
    for position in range(count):
        unit = box.units[box.unsettled[position]]
        unit.mw = unit.below_mw + max(share, 0.0) * (unit.above_mw - unit.below_mw)
        if not share < 1:
            unit.mw = unit.above_mw
    return bound, 0.0


@kernel
def accuracy(state: Row, value: float) -> float:
    """How near to its best the bound has to come."""
    return float(0.05 * state.gap * max(abs(value), 1.0))


@kernel
def _plus(offer: _Offer, unit: Row, mw: float, cost: float) -> _Offer:
    return _Offer(
        offer.mw + unit.gain * mw,
        offer.cost + cost,
        offer.size + abs(cost),
        offer.gross_mw + abs(mw),
    )


@kernel
def _open_bracket(box: Box) -> tuple[_Offer, _Offer]:
    """Start from the responses to the lowest and highest prices: the ends of the box."""
    below = above = _Offer(0.0, 0.0, 0.0, 0.0)
    for index in range(len(box.units)):
        unit = box.units[index]
        low = unit.low_mw, box.spans[unit.first_span].cost_at_start
        high = unit.high_mw, box.spans[unit.end_span - 1].cost_at_end
        if unit.gain < 0:
            low, high = high, low
        unit.below_mw, unit.above_mw, box.unsettled[index] = low[0], high[0], index
        below, above = _plus(below, unit, low[0], low[1]), _plus(above, unit, high[0], high[1])
    return below, above


@kernel
def _respond_all(
    box: Box, state: Row, count: int, offer: _Offer, price: float
) -> tuple[_Offer, float]:
    """Add the unsettled units' responses to an offer. Also returns its slope against the price."""
    compliance, work = 0.0, 2 * count
    for position in range(count):
        unit = box.units[box.unsettled[position]]
        compliance += respond(box.pieces, box.spans, unit, price, 0.0)
        offer = _plus(offer, unit, unit.response_mw, unit.response_cost)
        work += unit.end_span - unit.first_span
    state.work += work
    return offer, compliance


@kernel
def _narrow(box: Box, count: int, settled: _Offer, lack_mw: float) -> tuple[int, _Offer]:
    """Make the latest responses one end of the bracket, or both ends if nothing is lacking.

    Responses rise with the price, so a unit that is the same at both ends need not be asked again.
    """
    kept = 0
    for position in range(count):
        unit = box.units[box.unsettled[position]]
        if lack_mw >= 0:
            unit.below_mw = unit.response_mw
        if lack_mw <= 0:
            unit.above_mw = unit.response_mw
        if unit.below_mw == unit.above_mw:
            unit.mw = unit.response_mw
            settled = _plus(settled, unit, unit.response_mw, unit.response_cost)
        else:
            box.unsettled[kept] = box.unsettled[position]
            kept += 1
    return kept, settled
