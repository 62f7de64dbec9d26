"""One unit's curve within a box: clipping it, reading it, and responding to a price."""

import math

from basepoint.model.jit import Row, Table, inlined, kernel
from basepoint.solvers.exact.pieces import cost_and_slope, curvature

NONE = -1


@kernel
def clip(pieces: Table, spans: Table, unit: Row, low_mw: float, high_mw: float) -> bool:
    """Rebuild a unit's spans for low_mw..high_mw. False, and no change, if none of it is allowed.

    Pieces are also split where moving starts to cost and where reserve starts to drain, so a unit
    has room for two more spans than it has pieces.
    """
    index, end = unit.first_piece, unit.end_piece
    while index < end and pieces[index].end_mw < low_mw:  # bisect for the first that reaches it
        middle = (index + end) // 2
        if pieces[middle].end_mw < low_mw:
            index = middle + 1
        else:
            end = middle
    knee_mw = unit.ceiling_mw - unit.reach_mw
    count = unit.first_span
    while index < unit.end_piece and pieces[index].start_mw <= high_mw and low_mw <= high_mw:
        piece = pieces[index]
        start_mw, end_mw = max(piece.start_mw, low_mw), min(piece.end_mw, high_mw)
        while True:
            stop_mw = knee_mw if start_mw < knee_mw < end_mw else end_mw
            if unit.move_cost and start_mw < unit.from_mw < stop_mw:
                stop_mw = unit.from_mw
            _fill(spans[count], piece, unit, start_mw, stop_mw)
            spans[count].piece = index
            count += 1
            if stop_mw == end_mw:
                break
            start_mw = stop_mw
        index += 1
    if count == unit.first_span:
        return False
    unit.end_span = count
    unit.low_mw, unit.high_mw = spans[unit.first_span].start_mw, spans[count - 1].end_mw
    return True


@inlined
def _fill(span: Row, piece: Row, unit: Row, start_mw: float, end_mw: float) -> None:
    span.start_mw, span.end_mw, span.convex = start_mw, end_mw, piece.convex
    span.drain = 1.0 if start_mw >= unit.ceiling_mw - unit.reach_mw else 0.0
    span.push = unit.move_cost if start_mw >= unit.from_mw else -unit.move_cost
    cost, slope = piece.cost_at_start, piece.slope_at_start
    if start_mw != piece.start_mw:
        cost, slope = cost_and_slope(piece, start_mw)
    span.cost_at_start = cost + span.push * (start_mw - unit.from_mw)
    span.slope_at_start = slope + span.push
    cost, slope = piece.cost_at_end, piece.slope_at_end
    if end_mw != piece.end_mw:
        cost, slope = cost_and_slope(piece, end_mw)
    span.cost_at_end = cost + span.push * (end_mw - unit.from_mw)
    span.slope_at_end = slope + span.push


@kernel
def pin(spans: Table, unit: Row, mw: float, cost: float) -> None:
    """Give a unit one output, which may be off its curve, at a stated cost."""
    span = spans[unit.first_span]
    unit.end_span = unit.first_span + 1
    unit.low_mw = unit.high_mw = span.start_mw = span.end_mw = mw
    span.cost_at_start = span.cost_at_end = cost
    span.slope_at_start = span.slope_at_end = span.push = 0.0
    span.drain = 1.0 if mw >= unit.ceiling_mw - unit.reach_mw else 0.0
    span.convex, span.piece = True, unit.first_piece


@kernel
def read(pieces: Table, unit: Row, span: Row, mw: float) -> tuple[float, float]:
    """The cost and the slope at an output within a span."""
    if mw == span.start_mw:
        return span.cost_at_start, span.slope_at_start
    if mw == span.end_mw:
        return span.cost_at_end, span.slope_at_end
    cost, slope = cost_and_slope(pieces[span.piece], mw)
    return cost + span.push * (mw - unit.from_mw), slope + span.push


@kernel
def reserve(unit: Row, mw: float) -> float:
    held_mw: float = min(unit.ceiling_mw - mw, unit.reach_mw)
    return held_mw


@kernel
def nearest(spans: Table, unit: Row, mw: float) -> tuple[int, float]:
    """The allowed output nearest to `mw`, and its span."""
    index = unit.first_span
    while index + 1 < unit.end_span and spans[index].end_mw < mw:
        index += 1
    if index > unit.first_span and mw - spans[index - 1].end_mw < spans[index].start_mw - mw:
        index -= 1
    return index, min(max(mw, spans[index].start_mw), spans[index].end_mw)


@kernel
def onward(spans: Table, unit: Row, mw: float, direction: float) -> int:
    """The span that a small move up (direction > 0) or down would be in, or `NONE`."""
    if not (
        unit.low_mw <= mw < unit.high_mw if direction > 0 else unit.low_mw < mw <= unit.high_mw
    ):
        return NONE
    index: int = unit.first_span
    while spans[index].end_mw < mw or (direction > 0 and spans[index].end_mw == mw):
        index += 1
    is_inside = spans[index].start_mw < mw or (direction > 0 and spans[index].start_mw == mw)
    return index if is_inside else NONE


@inlined
def respond(pieces: Table, spans: Table, unit: Row, price: float, reserve_price: float) -> float:
    """Find the output at which cost - price x delivery - reserve price x reserve is least.

    On a concave span that is at an end; on a convex one, at an end or where the slope is the
    price. Returns how fast the response grows with the price, in MW delivered.
    """
    least, compliance = math.inf, 0.0
    best_mw = best_cost = 0.0
    for index in range(unit.first_span, unit.end_span):
        span = spans[index]
        slope = price * unit.gain - reserve_price * span.drain
        mw, cost, stiffness = span.start_mw, span.cost_at_start, math.inf
        if span.convex and span.slope_at_start < slope < span.slope_at_end:
            mw, cost, stiffness = at_slope(pieces[span.piece], unit, span, slope, 0.0)
        elif span.cost_at_end - cost < slope * (span.end_mw - mw):
            mw, cost = span.end_mw, span.cost_at_end
        value = cost - price * unit.gain * mw
        if reserve_price:
            value -= reserve_price * reserve(unit, mw)
        if value < least:
            least, best_mw, best_cost, compliance = value, mw, cost, stiffness
        if unit.convex and slope < span.slope_at_end:
            break
    unit.response_mw, unit.response_cost = best_mw, best_cost
    return float(unit.gain**2 / compliance) if 0 < compliance < math.inf else 0.0


@kernel
def at_slope(
    piece: Row, unit: Row, span: Row, slope: float, weight: float
) -> tuple[float, float, float]:
    """The output, cost and curvature where a convex span has this slope, by guarded Newton.

    The slope and the curvature are those of cost + weight x (output - anchor)².
    """
    left_mw, right_mw = span.start_mw, span.end_mw
    rise = span.slope_at_end - span.slope_at_start + 2 * weight * (right_mw - left_mw)
    share = (slope - span.slope_at_start - 2 * weight * (left_mw - unit.anchor_mw)) / rise
    mw = left_mw + (share if share > 0 else 0.0) * (right_mw - left_mw)  # exact for a quadratic
    mw = min(mw, right_mw)
    for remaining in range(60, -1, -1):
        cost, found = cost_and_slope(piece, mw)
        miss = found + span.push - slope + 2 * weight * (mw - unit.anchor_mw)
        bend = curvature(piece, mw) + 2 * weight
        # By convexity, no output is better than this one by more than miss x distance.
        if (
            abs(miss) * (right_mw - left_mw) <= 1e-15 * (abs(cost) + abs(slope * mw))
            or not remaining
        ):
            break
        if miss > 0:
            right_mw = mw
        else:
            left_mw = mw
        newton_mw = mw - miss / bend
        if newton_mw == mw:
            break
        mw = newton_mw if left_mw < newton_mw < right_mw else (left_mw + right_mw) / 2
    return mw, cost + span.push * (mw - unit.from_mw), bend


@kernel
def regret(unit: Row, mw: float, cost: float, price: float, reserve_price: float) -> float:
    """The reduced cost: how much worse an output is than the unit's response to these prices."""
    value: float = cost - unit.response_cost - price * unit.gain * (mw - unit.response_mw)
    if unit.bend:
        value += price * unit.bend * ((mw - unit.anchor_mw) ** 2 - unit.response_square)
    return value - reserve_price * (reserve(unit, mw) - reserve(unit, unit.response_mw))
