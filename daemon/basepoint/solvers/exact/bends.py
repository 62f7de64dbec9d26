"""The response of a unit that carries a term of the loss matrix.

It minimises cost - slope x + weight (x - anchor)², where weight is the price times the unit's bend.
That is exact where the sum is plainly convex or concave on a span. Elsewhere it is replaced by
something lower that is the same at the span's ends, so the bound holds and a split closes the gap.
"""

import math

from basepoint.model.jit import Row, Table, kernel
from basepoint.solvers.exact.spans import at_slope, read, reserve


@kernel
def respond_bent(
    pieces: Table, spans: Table, unit: Row, price: float, reserve_price: float
) -> float:
    """As `spans.respond`, and it sets `response_square`."""
    weight, least, compliance = price * unit.bend, math.inf, math.inf
    for index in range(unit.first_span, unit.end_span):
        span = spans[index]
        slope, width_mw = (
            price * unit.gain - reserve_price * span.drain,
            span.end_mw - span.start_mw,
        )
        # How much the sum rises from one end of the span to the other.
        rise = span.cost_at_end - span.cost_at_start
        rise += (weight * (span.start_mw + span.end_mw - 2 * unit.anchor_mw) - slope) * width_mw
        mw, cost, stiffness, excess = math.nan, 0.0, math.inf, 0.0
        if span.convex and width_mw:
            mw, cost, stiffness, excess = _within_convex(pieces, unit, span, slope, weight)
        elif abs(rise) < weight * width_mw**2:
            mw, cost, stiffness = _within_concave(pieces, unit, span, rise, weight)
        if math.isnan(mw):
            mw = span.end_mw if rise < 0 else span.start_mw
            cost = span.cost_at_end if rise < 0 else span.cost_at_start
        square = (mw - unit.anchor_mw) ** 2 + excess
        value = cost - price * unit.gain * mw + weight * square - reserve_price * reserve(unit, mw)
        if value < least:
            least, compliance = value, stiffness
            unit.response_mw, unit.response_cost, unit.response_square = mw, cost, square
    gain = unit.gain - 2 * unit.bend * (unit.response_mw - unit.anchor_mw)
    return float(gain**2 / compliance) if 0 < compliance < math.inf else 0.0


@kernel
def _within_convex(
    pieces: Table, unit: Row, span: Row, slope: float, weight: float
) -> tuple[float, float, float, float]:
    """The output (NaN for an end), its cost and curvature, and how far its square is overstated.

    Of a negative weight, what the cost's own curvature cannot bear is put on the square's chord.
    """
    piece, borne = pieces[span.piece], weight
    if weight < 0:
        borne = max(weight, -max(_curvatures(piece, span)[0], 0.0) / 2)
    start_mw, end_mw = span.start_mw - unit.anchor_mw, span.end_mw - unit.anchor_mw
    slope -= (weight - borne) * (start_mw + end_mw)
    if (
        not span.slope_at_start + 2 * borne * start_mw
        < slope
        < span.slope_at_end + 2 * borne * end_mw
    ):
        return math.nan, 0.0, math.inf, 0.0
    mw, cost, stiffness = at_slope(piece, unit, span, slope, borne)
    on_chord = 1 - borne / weight if weight < 0 else 0.0
    return mw, cost, stiffness, on_chord * (mw - span.start_mw) * (span.end_mw - mw)


@kernel
def _within_concave(
    pieces: Table, unit: Row, span: Row, rise: float, weight: float
) -> tuple[float, float, float]:
    """For a positive weight. The cost gives way to a parabola through its ends that lies under it.

    The parabola is as curved as the cost is at its flattest, or else half as high at the middle,
    which keeps it under the two lines from there to the ends.
    """
    width_mw, middle_mw = span.end_mw - span.start_mw, (span.start_mw + span.end_mw) / 2
    height = read(pieces, unit, span, middle_mw)[0] - (span.cost_at_start + span.cost_at_end) / 2
    arch = max(-_curvatures(pieces[span.piece], span)[1] / 2, 2 * height / width_mw**2)
    if not abs(rise) < (weight - arch) * width_mw**2:
        return math.nan, 0.0, math.inf
    mw = min(max(middle_mw - rise / (2 * (weight - arch) * width_mw), span.start_mw), span.end_mw)
    slope = (span.cost_at_end - span.cost_at_start) / width_mw + arch * (span.end_mw - mw)
    return mw, span.cost_at_start + slope * (mw - span.start_mw), 2 * (weight - arch)


@kernel
def _curvatures(piece: Row, span: Row) -> tuple[float, float]:
    """Bounds on the curvature within a span, from below and from above."""
    cubic = 6 * piece.cubic * span.start_mw, 6 * piece.cubic * span.end_mw
    least = 2 * piece.quadratic + min(cubic[0], cubic[1]) - piece.ripple * piece.frequency**2
    most = 2 * piece.quadratic + max(cubic[0], cubic[1])
    if piece.tail:
        size = piece.tail * piece.rate**2
        at_start = size * math.exp(piece.rate * span.start_mw)
        at_end = size * math.exp(piece.rate * span.end_mw)
        least, most = least + min(at_start, at_end), most + max(at_start, at_end)
    return least, most
