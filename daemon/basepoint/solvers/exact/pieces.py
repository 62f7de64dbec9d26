"""Cut each unit's objective into pieces that are convex or concave. Done once for a fleet.

Cuts fall at zone edges, fuel changes, offer points, valve points and inflections. Where the cost
jumps between fuels, the dearer piece stops one floating-point number short of the cheaper one, so
a jump is just a very narrow zone and nothing else has to know about it.
"""

import math

import numpy as np

from basepoint.model.evaluate import fuel_cost, polynomial, segment_cost
from basepoint.model.jit import Floats, Ints, Row, Table, entry, kernel, row_type
from basepoint.model.problem import Weights
from basepoint.model.tables import Arrays

PIECE = row_type(
    start_mw=float,
    end_mw=float,
    cost_at_start=float,
    cost_at_end=float,
    slope_at_start=float,
    slope_at_end=float,
    convex=bool,
    # cost = polynomial + ripple sin(frequency (P - valve_mw)) + tail exp(rate P)
    constant=float,
    linear=float,
    quadratic=float,
    cubic=float,
    ripple=float,
    frequency=float,
    valve_mw=float,
    tail=float,
    rate=float,
)

_MOST_INFLECTIONS = 4  # between two valve points; see `_find_inflections`


def cut(fleet: Arrays, weights: Weights) -> tuple[Table, Ints]:
    """Every unit's pieces, and offsets: unit i has pieces[offsets[i]:offsets[i + 1]]."""
    segments = fleet.segments
    humps = (segments["end_mw"] - segments["start_mw"]) * segments["frequency"] / math.pi
    smooth_stretches = int(humps.sum()) + 3 * (len(segments) + len(fleet.zones))
    pieces = np.empty((_MOST_INFLECTIONS + 1) * smooth_stretches, PIECE)
    offsets = np.zeros(len(fleet.units) + 1, np.int64)
    marks = np.empty(_MOST_INFLECTIONS + 2)
    _cut(fleet, weights.money, weights.emission, np.zeros(1, PIECE), marks, pieces, offsets)
    return pieces[: offsets[-1]].copy(), offsets


@kernel
def cost_and_slope(piece: Row, mw: float) -> tuple[float, float]:
    cost = polynomial(piece, mw)
    slope = piece.linear + mw * (2 * piece.quadratic + 3 * mw * piece.cubic)
    if piece.ripple:
        angle = piece.frequency * (mw - piece.valve_mw)
        cost += piece.ripple * math.sin(angle)
        slope += piece.ripple * piece.frequency * math.cos(angle)
    if piece.tail:
        tail = piece.tail * math.exp(piece.rate * mw)
        cost += tail
        slope += tail * piece.rate
    return cost, slope


@kernel
def curvature(piece: Row, mw: float) -> float:
    value: float = 2 * piece.quadratic + 6 * piece.cubic * mw
    if piece.ripple:
        angle = piece.frequency * (mw - piece.valve_mw)
        value -= piece.ripple * piece.frequency**2 * math.sin(angle)
    if piece.tail:
        value += piece.tail * piece.rate**2 * math.exp(piece.rate * mw)
    return value


@entry
def _cut(
    fleet: Arrays,
    money: float,
    emission: float,
    scratch: Table,
    marks: Floats,
    pieces: Table,
    offsets: Ints,
) -> None:
    count, formula = 0, scratch[0]
    for index in range(len(fleet.units)):
        unit = fleet.units[index]
        low_mw = unit.min_mw
        for zone in range(unit.first_zone, unit.end_zone + 1):  # each stretch between zones
            is_last = zone == unit.end_zone
            high_mw = unit.max_mw if is_last else min(unit.max_mw, fleet.zones[zone].start_mw)
            for row in range(unit.first_segment, unit.end_segment):
                start_mw, end_mw = _applies(unit, fleet.segments, row, low_mw, high_mw)
                if start_mw <= end_mw:
                    segment = fleet.segments[row]
                    _weigh(formula, segment, money, fleet.emissions[index], emission)
                    count = _add_humps(scratch, segment, start_mw, end_mw, marks, pieces, count)
            if not is_last:
                low_mw = max(low_mw, fleet.zones[zone].end_mw)
        offsets[index + 1] = count


@kernel
def _applies(
    unit: Row, segments: Table, row: int, low_mw: float, high_mw: float
) -> tuple[float, float]:
    """The part of low_mw..high_mw on which this segment is the unit's cost."""
    segment = segments[row]
    if row > unit.first_segment and low_mw <= segment.start_mw:
        low_mw = segment.start_mw
        if low_mw <= high_mw and _is_undercut(unit, segments, segment, low_mw):
            low_mw = np.nextafter(low_mw, math.inf)
    if row + 1 < unit.end_segment and high_mw >= segment.end_mw:
        high_mw = segment.end_mw
        if low_mw <= high_mw and _is_undercut(unit, segments, segment, high_mw):
            high_mw = np.nextafter(high_mw, -math.inf)
    return low_mw, high_mw


@kernel
def _is_undercut(unit: Row, segments: Table, segment: Row, mw: float) -> bool:
    """Whether another segment that meets this one here is cheaper, by more than rounding."""
    size = abs(segment.constant) + abs(segment.linear * mw) + 1.0
    return bool(segment_cost(segment, mw) - fuel_cost(unit, segments, mw) > 1e-12 * size)


@kernel
def _weigh(formula: Row, segment: Row, money: float, curve: Row, emission: float) -> None:
    formula.constant = money * segment.constant + emission * curve.constant
    formula.linear = money * segment.linear + emission * curve.linear
    formula.quadratic = money * segment.quadratic + emission * curve.quadratic
    formula.cubic = money * segment.cubic + emission * curve.cubic
    formula.ripple = money * segment.amplitude
    formula.frequency = segment.frequency
    formula.tail = emission * curve.amplitude
    formula.rate = curve.rate


@kernel
def _add_humps(
    scratch: Table,
    segment: Row,
    start_mw: float,
    end_mw: float,
    marks: Floats,
    pieces: Table,
    count: int,
) -> int:
    """Cut at valve points. Between two, the ripple is a plain sine that starts at the first."""
    formula = scratch[0]
    if not formula.ripple:
        return _add_smooth(scratch, start_mw, end_mw, marks, pieces, count)
    spacing_mw = math.pi / segment.frequency
    hump = max(math.floor((start_mw - segment.start_mw) / spacing_mw), 0)
    while True:
        formula.valve_mw = segment.start_mw + hump * spacing_mw
        hump += 1
        stop_mw = min(segment.start_mw + hump * spacing_mw, end_mw)
        if start_mw < stop_mw or stop_mw == end_mw:
            count = _add_smooth(scratch, start_mw, stop_mw, marks, pieces, count)
            start_mw = stop_mw
        if stop_mw == end_mw:
            return count


@kernel
def _add_smooth(
    scratch: Table, start_mw: float, end_mw: float, marks: Floats, pieces: Table, count: int
) -> int:
    formula = scratch[0]
    for mark in range(_find_inflections(formula, start_mw, end_mw, marks) + 1):
        pieces[count] = formula
        piece = pieces[count]
        piece.start_mw, piece.end_mw = marks[mark], marks[mark + 1]
        piece.cost_at_start, piece.slope_at_start = cost_and_slope(piece, piece.start_mw)
        piece.cost_at_end, piece.slope_at_end = cost_and_slope(piece, piece.end_mw)
        piece.convex = curvature(piece, (piece.start_mw + piece.end_mw) / 2) >= 0
        count += 1
    return count


@kernel
def _find_inflections(formula: Row, start_mw: float, end_mw: float, marks: Floats) -> int:
    """Write the two ends into `marks` with every inflection between them; return how many.

    None can be missed. Between valve points the sine is positive, so the fourth derivative keeps
    one sign if the exponential is positive, and the sixth does if it is negative. Between the roots
    of one derivative the next lower one is monotonic, and has one root at most (Rolle).
    """
    marks[0], marks[1] = start_mw, end_mw
    roots = 0
    for order in range(3 if formula.tail >= 0 else 5, 1, -1):
        found, left_mw = 0, start_mw
        for stretch in range(roots + 1):
            right_mw = marks[stretch + 1]
            root_mw = _root(formula, order, left_mw, right_mw)
            if left_mw < root_mw < right_mw:
                found += 1
                marks[found] = root_mw
            left_mw = right_mw
        roots = found
        marks[roots + 1] = end_mw
    return roots


@kernel
def _root(formula: Row, order: int, left_mw: float, right_mw: float) -> float:
    """Where a derivative that is monotonic here changes sign; NaN if it does not."""
    at_left = _derivative(formula, order, left_mw)
    if not at_left * _derivative(formula, order, right_mw) < 0:
        return math.nan
    mw = (left_mw + right_mw) / 2
    for _ in range(100):  # Newton's method, or a bisection where that would leave the bracket
        value = _derivative(formula, order, mw)
        if value * at_left > 0:
            left_mw = mw
        else:
            right_mw = mw
        newton_mw = mw - value / _derivative(formula, order + 1, mw)
        if abs(newton_mw - mw) <= 1e-13 * (abs(mw) + 1):
            break
        mw = newton_mw if left_mw < newton_mw < right_mw else (left_mw + right_mw) / 2
    return mw


@kernel
def _derivative(formula: Row, order: int, mw: float) -> float:
    """The second derivative or a higher one."""
    if order == 2:
        return curvature(formula, mw)
    value: float = 6 * formula.cubic if order == 3 else 0.0
    if formula.ripple:
        angle = formula.frequency * (mw - formula.valve_mw) + order * math.pi / 2
        value += formula.ripple * formula.frequency ** float(order) * math.sin(angle)
    if formula.tail:
        value += formula.tail * formula.rate ** float(order) * math.exp(formula.rate * mw)
    return value
