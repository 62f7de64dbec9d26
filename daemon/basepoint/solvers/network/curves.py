"""One variable's curve within its box: its hull, its response to a price, and narrowing the box."""

import math

from basepoint.model.jit import Floats, Row, Table, kernel
from basepoint.solvers.exact.pieces import cost_and_slope, curvature
from basepoint.solvers.network.tableau import MOST_SAMPLES, NONE, Curves

_SAME_MW = 1e-9
_CLOSE_MW = 1e-3  # over less than this, a difference of costs is mostly rounding


@kernel
def read(piece: Row, variable: Row, mw: float) -> tuple[float, float]:
    """The cost with that of moving, and the slope without."""
    if mw == piece.start_mw:
        cost, slope = piece.cost_at_start, piece.slope_at_start
    elif mw == piece.end_mw:
        cost, slope = piece.cost_at_end, piece.slope_at_end
    else:
        cost, slope = cost_and_slope(piece, mw)
    return cost + variable.move_cost * abs(mw - variable.from_mw), slope


@kernel
def nearest(pieces: Table, variable: Row, mw: float) -> tuple[int, float]:
    """The allowed output that is nearest to `mw` within the box, and its piece."""
    found, found_mw = NONE, math.inf
    for index in range(variable.first_piece, variable.end_piece):
        start_mw = max(pieces[index].start_mw, variable.low_mw)
        end_mw = min(pieces[index].end_mw, variable.high_mw)
        at_mw = min(max(mw, start_mw), end_mw)
        if start_mw <= end_mw and abs(at_mw - mw) < abs(found_mw - mw):
            found, found_mw = index, at_mw
    return found, found_mw


@kernel
def draw(curves: Curves, index: int, sample_mw: float, spread_mw: float) -> bool:
    """Make a variable's hull again, with a sample and one on each side of it, unless that is NaN.

    False if its box holds no allowed output.
    """
    variable, vertices, marks = curves.variables[index], curves.vertices, curves.marks
    count, mark = _list_marks(vertices, variable, sample_mw, spread_mw, marks), 0
    top = variable.first_vertex - 1
    for number in range(variable.first_piece, variable.end_piece):
        piece = curves.pieces[number]
        mw, end_mw = max(piece.start_mw, variable.low_mw), min(piece.end_mw, variable.high_mw)
        is_sample = False
        while mw <= end_mw:
            top = _push(vertices, top, variable, piece, number, mw, is_sample)
            if mw == end_mw:
                break
            while mark < count and marks[mark] <= mw:
                mark += 1
            mw = min(marks[mark], end_mw) if mark < count else end_mw
            is_sample = mw != end_mw and mw != variable.from_mw
    if top < variable.first_vertex:
        return False
    if top == variable.first_vertex:  # a basic variable needs two, even if it cannot move
        only = vertices[top]
        only.slope = only.nudged_slope = read(curves.pieces[only.piece], variable, only.mw)[1]
        top += 1
        vertices[top].mw, vertices[top].cost, vertices[top].is_sample = only.mw, only.cost, False
    variable.drawn_low_mw, variable.drawn_high_mw = variable.low_mw, variable.high_mw
    variable.last_vertex, variable.vertex = top, variable.first_vertex
    last = top if variable.slot == NONE else top - 1
    while variable.vertex < last and vertices[variable.vertex + 1].mw <= curves.mw[index]:
        variable.vertex += 1
    return True


@kernel
def _list_marks(
    vertices: Table, variable: Row, sample_mw: float, spread_mw: float, marks: Floats
) -> int:
    """The outputs within pieces that are to be vertices, in order. Far samples make room."""
    count = 0
    for index in range(variable.first_vertex, variable.last_vertex):
        if vertices[index].is_sample and count < MOST_SAMPLES:
            marks[count] = vertices[index].mw
            count += 1
    while count > MOST_SAMPLES - 3 and not math.isnan(sample_mw):
        count -= 1
        if sample_mw - marks[0] > marks[count] - sample_mw:
            for index in range(count):
                marks[index] = marks[index + 1]
    kink_mw = variable.from_mw if variable.move_cost or variable.nudge else math.nan
    for mw in (sample_mw - spread_mw, sample_mw, sample_mw + spread_mw, kink_mw):
        if not math.isnan(mw):
            place = count
            while place and marks[place - 1] > mw:
                marks[place] = marks[place - 1]
                place -= 1
            marks[place] = mw
            count += 1
    return count


@kernel
def _push(
    vertices: Table, top: int, variable: Row, piece: Row, number: int, mw: float, is_sample: bool
) -> int:
    """Add a point to the right of a lower convex hull, which ends at `top`. Returns its new end."""
    cost, first = read(piece, variable, mw)[0], variable.first_vertex
    if top >= first and mw - vertices[top].mw <= _SAME_MW:
        rise = (cost - vertices[top].cost) / (abs(cost) + 1.0)
        if rise > -1e-12:
            vertices[top].piece = number if rise < 1e-9 else vertices[top].piece
            return top
        top -= 1
    while top >= first:
        last = vertices[top]
        width_mw = mw - last.mw
        lean = (abs(mw - variable.from_mw) - abs(last.mw - variable.from_mw)) / width_mw
        lean = -1.0 if mw <= variable.from_mw else 1.0 if last.mw >= variable.from_mw else lean
        is_parabola = not (piece.cubic or piece.ripple or piece.tail)
        if last.piece == number and (is_parabola or width_mw < _CLOSE_MW):
            last.slope = cost_and_slope(piece, mw - width_mw / 2)[1] + variable.move_cost * lean
        else:
            last.slope = (cost - last.cost) / width_mw
        last.nudged_slope = last.slope + variable.nudge * lean
        if top == first or last.nudged_slope > vertices[top - 1].nudged_slope:
            break
        top -= 1
    vertex = vertices[top + 1]
    vertex.mw, vertex.cost, vertex.piece, vertex.is_sample = mw, cost, number, is_sample
    return top + 1


@kernel
def respond(pieces: Table, variable: Row, price: float) -> tuple[float, float]:
    """Set `variable.least`, never too high. Returns where that is, and the curvature there if it is
    inside a piece, or else 0.
    """
    least, best_mw, best_bend = math.inf, 0.0, 0.0
    for index in range(variable.first_piece, variable.end_piece):
        piece = pieces[index]
        start_mw, last_mw = (
            max(piece.start_mw, variable.low_mw),
            min(piece.end_mw, variable.high_mw),
        )
        while start_mw <= last_mw:  # each side of `from_mw`
            is_before = variable.move_cost > 0 and start_mw < variable.from_mw
            end_mw = min(last_mw, variable.from_mw) if is_before else last_mw
            slope = price + variable.move_cost if is_before else price - variable.move_cost
            at_start, first_slope = read(piece, variable, start_mw)
            at_end, last_slope = read(piece, variable, end_mw)
            value, mw, bend = at_start - price * start_mw, start_mw, 0.0
            if piece.convex and first_slope < slope < last_slope:
                share = (slope - first_slope) / (last_slope - first_slope)
                mw, doubt = _at_slope(piece, start_mw, end_mw, share, slope)
                value, bend = (
                    read(piece, variable, mw)[0] - price * mw - doubt,
                    curvature(piece, mw),
                )
            elif at_end - price * end_mw < value:
                value, mw = at_end - price * end_mw, end_mw
            if value < least:
                least, best_mw, best_bend = value, mw, bend
            if end_mw == last_mw:
                break
            start_mw = end_mw
    variable.least = least
    return best_mw, best_bend


@kernel
def _at_slope(
    piece: Row, left_mw: float, right_mw: float, share: float, slope: float
) -> tuple[float, float]:
    """Where a convex piece has this slope, and the most by which another output could be better."""
    mw = min(left_mw + share * (right_mw - left_mw), right_mw)  # exact for a quadratic
    for remaining in range(60, -1, -1):
        cost, found = cost_and_slope(piece, mw)
        doubt = abs(found - slope) * (right_mw - left_mw)
        if doubt <= 1e-14 * (abs(cost) + abs(slope * mw) + abs(slope)) or not remaining:
            break
        if found > slope:
            right_mw = mw
        else:
            left_mw = mw
        newton_mw = mw - (found - slope) / curvature(piece, mw)
        mw = newton_mw if left_mw < newton_mw < right_mw else (left_mw + right_mw) / 2
    return mw, doubt


@kernel
def trim(pieces: Table, variable: Row, price: float, slack: float, way: int) -> None:
    """Move the box's low end up (way 1) or its high end down (-1), past the outputs that are worse
    than the response by more than `slack`.
    """
    first, last = variable.first_piece, variable.end_piece - 1
    for index in range(first if way > 0 else last, last + 1 if way > 0 else first - 1, way):
        piece = pieces[index]
        start_mw, end_mw = max(piece.start_mw, variable.low_mw), min(piece.end_mw, variable.high_mw)
        if start_mw > end_mw:
            continue
        near_mw, far_mw = (start_mw, end_mw) if way > 0 else (end_mw, start_mw)
        ceiling = variable.least + slack
        kink_mw = min(max(variable.from_mw, start_mw), end_mw) if variable.move_cost else far_mw
        near_mw, is_found = _advance(piece, variable, price, ceiling, near_mw, kink_mw)
        if not is_found and kink_mw != far_mw:
            near_mw, is_found = _advance(piece, variable, price, ceiling, kink_mw, far_mw)
        if is_found:
            if way > 0:
                variable.low_mw = near_mw
            else:
                variable.high_mw = near_mw
            return


@kernel
def _advance(
    piece: Row, variable: Row, price: float, ceiling: float, near_mw: float, far_mw: float
) -> tuple[float, bool]:
    """Go toward `far_mw` while cost - price x output is sure to be above the ceiling.

    A tangent is below a convex piece and a chord below a concave one, so following either down to
    the ceiling passes over nothing that is under it. False if all of the way is above.
    """
    for _ in range(3):
        cost, slope = read(piece, variable, near_mw)
        over, width_mw = cost - price * near_mw - ceiling, far_mw - near_mw
        if over <= 0:
            break
        if piece.convex:
            push = math.copysign(variable.move_cost, near_mw + width_mw / 2 - variable.from_mw)
            fall = (price - slope - push) * width_mw
        else:
            fall = over + ceiling + price * far_mw - read(piece, variable, far_mw)[0]
        if fall < over:
            return far_mw, False
        near_mw += width_mw * 0.999 * over / fall
    return near_mw, True


@kernel
def confine(pieces: Table, variable: Row, mw: float, leeway_mw: float) -> None:
    """Narrow the box to the convex stretch about `mw`, and a little more unless a zone begins."""
    low_mw = high_mw = mw
    home = nearest(pieces, variable, mw)[0]
    for way in (-1, 1):
        index, edge_mw, slope = home, mw, -way * math.inf
        while variable.first_piece <= index < variable.end_piece:
            piece = pieces[index]
            if not piece.start_mw <= edge_mw <= piece.end_mw:
                break
            far_mw = piece.end_mw if way > 0 else piece.start_mw
            if far_mw != edge_mw:
                near_slope = piece.slope_at_start if way > 0 else piece.slope_at_end
                if not piece.convex or way * (near_slope - slope) < -1e-9 * abs(near_slope):
                    if piece.convex or abs(edge_mw - mw) >= leeway_mw:
                        break
                    edge_mw = min(max(mw + way * leeway_mw, piece.start_mw), piece.end_mw)
                    break
                edge_mw, slope = far_mw, piece.slope_at_end if way > 0 else piece.slope_at_start
            index += way
        low_mw, high_mw = min(low_mw, edge_mw), max(high_mw, edge_mw)
    variable.low_mw, variable.high_mw = max(variable.low_mw, low_mw), min(variable.high_mw, high_mw)
