"""Find the price of a single area, with the price of reserve held where it is.

At any price, the units' responses give a lower bound. Hold one response that delivers too little
and one that delivers too much; the slope between them is the next price, and the chord between
them is as high as the bound can go. Newton's step is taken instead while it does well.
"""

import math
from typing import NamedTuple

from basepoint.model.jit import Row, kernel
from basepoint.solvers.exact.bends import respond_bent
from basepoint.solvers.exact.spans import reserve, respond
from basepoint.solvers.exact.state import Aim, Box, Coupled

ROUNDING = 4e-15
"""A bound is lowered by this share of the size of its terms, so that rounding cannot lift it."""

_MOST_STEPS = 200


class _Offer(NamedTuple):
    """What some units deliver, and at what cost, in response to a price."""

    mw: float
    cost: float
    size: float  # of the terms in the cost
    gross_mw: float  # and of those in the delivery
    held_mw: float  # of reserve, whose price has been taken off the cost


@kernel
def clear_one(
    box: Box, area: Row, state: Row, penalty: float, stop: float, coupled: Coupled
) -> tuple[float, float]:
    """Return the bound at `area.price`, and the imbalance that `penalty` for each MW has left.

    Unless the bound reaches `stop`, each unit's below_mw, above_mw and mw are set. With a loss
    matrix, only prices from zero up are tried.
    """
    floor, ceiling = 0.0 if area.has_loss_matrix else -penalty, penalty
    target_mw, slack_mw = area.target_mw, state.tolerance_mw / 16
    below, above = _open_bracket(box, state, coupled)
    beyond_mw = max(target_mw - above.mw, below.mw - target_mw if floor else 0.0)
    if state.aim != Aim.IMBALANCE and beyond_mw > state.allowed_mw + state.tolerance_mw:
        return math.inf, 0.0
    count, settled = len(box.units), _nothing(state)
    below_price, above_price = -math.inf, math.inf
    price, chord, missed_mw = min(max(area.price, floor), ceiling), math.nan, math.inf
    for _ in range(_MOST_STEPS):
        offer, compliance = _respond_all(box, state, count, settled, price, coupled)
        area.price, lack_mw = price, target_mw - offer.mw
        noise = ROUNDING * (offer.size + abs(price) * (offer.gross_mw + abs(target_mw)))
        bound = offer.cost + price * lack_mw - noise
        if bound >= stop:
            return bound, 0.0
        if abs(lack_mw) <= slack_mw or price == (ceiling if lack_mw > 0 else floor):
            _narrow(box, state, count, settled, 0.0)
            state.held_mw = offer.held_mw
            return bound, abs(lack_mw)
        highest = below.cost + price * (target_mw - below.mw)
        count, settled = _narrow(box, state, count, settled, lack_mw)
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
    state.held_mw = below.held_mw + min(max(share, 0.0), 1.0) * (above.held_mw - below.held_mw)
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
def _nothing(state: Row) -> _Offer:
    """With no unit yet, all of the reserve is to be paid for."""
    cost = state.reserve_price * state.reserve_mw
    return _Offer(0.0, cost, cost, 0.0, 0.0)


@kernel
def _plus(offer: _Offer, state: Row, unit: Row, mw: float, cost: float, square: float) -> _Offer:
    held_mw = reserve(unit, mw)
    earned = state.reserve_price * held_mw
    return _Offer(
        offer.mw + (unit.gain * mw - unit.bend * square),
        offer.cost + (cost - earned),
        offer.size + (abs(cost) + abs(earned)),
        offer.gross_mw + abs(mw),
        offer.held_mw + held_mw,
    )


@kernel
def _plus_response(offer: _Offer, state: Row, unit: Row) -> _Offer:
    return _plus(offer, state, unit, unit.response_mw, unit.response_cost, unit.response_square)


@kernel
def _open_bracket(box: Box, state: Row, coupled: Coupled) -> tuple[_Offer, _Offer]:
    """Start from the responses to the lowest and highest prices: the least and most delivery."""
    below = above = _nothing(state)
    for index in range(len(box.units)):
        unit = box.units[index]
        low = unit.low_mw, box.spans[unit.first_span].cost_at_start
        high = unit.high_mw, box.spans[unit.end_span - 1].cost_at_end
        if unit.gain < unit.bend * (unit.low_mw + unit.high_mw - 2 * unit.anchor_mw):
            low, high = high, low
        if coupled is not None and unit.bend:
            turn_mw = unit.anchor_mw + unit.gain / (2 * unit.bend)
            if unit.low_mw < turn_mw < unit.high_mw:  # its cost there only guides the next price
                low, high = (
                    (low, (turn_mw, high[1])) if unit.bend > 0 else ((turn_mw, low[1]), high)
                )
        unit.below_mw, unit.above_mw, box.unsettled[index] = low[0], high[0], index
        below = _plus(below, state, unit, low[0], low[1], (low[0] - unit.anchor_mw) ** 2)
        above = _plus(above, state, unit, high[0], high[1], (high[0] - unit.anchor_mw) ** 2)
    return below, above


@kernel
def _respond_all(
    box: Box, state: Row, count: int, offer: _Offer, price: float, coupled: Coupled
) -> tuple[_Offer, float]:
    """Add the unsettled units' responses to an offer. Also returns its slope against the price."""
    compliance, work = 0.0, 2 * count
    for position in range(count):
        unit = box.units[box.unsettled[position]]
        if coupled is not None and unit.bend:
            compliance += respond_bent(box.pieces, box.spans, unit, price, state.reserve_price)
        else:
            compliance += respond(box.pieces, box.spans, unit, price, state.reserve_price)
        offer = _plus_response(offer, state, unit)
        work += unit.end_span - unit.first_span
    state.work += work
    return offer, compliance


@kernel
def _narrow(
    box: Box, state: Row, count: int, settled: _Offer, lack_mw: float
) -> tuple[int, _Offer]:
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
            settled = _plus_response(settled, state, unit)
        else:
            box.unsettled[kept] = box.unsettled[position]
            kept += 1
    return kept, settled
