"""A dual simplex method with long steps, over convex piecewise-linear curves.

The prices always suit the point: every variable is at its cheapest for them. An iteration takes a
row that is broken, or a basic variable that has left its segment, and moves the prices to mend
it. Variables step from vertex to vertex as the prices pass their slopes, until one has enough room
to finish the job, or the price of an active row falls to zero.
"""

import math
from enum import IntEnum

from basepoint.model.jit import Floats, Ints, Row, inlined, kernel
from basepoint.solvers.network import basis as algebra
from basepoint.solvers.network.tableau import NONE, Basis, Curves

TOLERANCE_MW = 1e-9
_LEAST_RATE = 1e-9  # of the largest change of a dual; a smaller pivot is taken for rounding
_SHAKY = 1e-7
_SHAKY_MW = 1e-4
_MOST_ROUNDS = 7


class Outcome(IntEnum):
    SOLVED = 0
    INFEASIBLE = 1
    UNFINISHED = 2  # the work that it was allowed is done; it goes on when it is called again
    SHAKY = 3  # the inverse must be made afresh
    STUCK = 4  # rounding allows neither a solution nor a proof that there is none


@inlined
def optimise(curves: Curves, basis: Basis, state: Row, most_work: int) -> int:
    """A long run of steps counts only if it stands when all is worked out again from the basis."""
    tolerance_mw = TOLERANCE_MW
    for attempt in range(_MOST_ROUNDS):
        if not _refresh(curves, basis, state, tolerance_mw):
            return Outcome.SHAKY.value
        steps, slot, miss_mw = 0, NONE, 0.0
        while True:
            slot, miss_mw = _most_infeasible(curves, basis, state, tolerance_mw)
            if slot == NONE or not _iterate(curves, basis, state, slot, miss_mw, tolerance_mw):
                break
            steps += 1
            if state.work > most_work:
                return Outcome.UNFINISHED.value
        if slot == NONE and (steps < 8 or attempt == _MOST_ROUNDS - 1):
            return Outcome.SOLVED.value
        if slot != NONE:
            is_proven = _is_impossible(curves, basis, state)
            if basis.basic[slot] == NONE:
                state.rank -= 1
                basis.rows[basis.active[slot]].slot = NONE
            if is_proven or state.pivots:
                return Outcome.INFEASIBLE.value if is_proven else Outcome.SHAKY.value
        if attempt >= 2 or slot != NONE:  # rounding keeps undoing the last step
            tolerance_mw *= 3
    return Outcome.STUCK.value


@kernel
def _is_impossible(curves: Curves, basis: Basis, state: Row) -> bool:
    """Farkas's lemma: no point of the box reaches a sum of the rows. Its weights are in `step`."""
    short_mw = size_mw = 0.0
    for slot in range(state.rank):
        row = basis.rows[basis.active[slot]]
        if basis.step[slot] < 0 and not row.equal:
            basis.step[slot] = 0.0
        short_mw += basis.step[slot] * row.bound_mw
        size_mw += abs(basis.step[slot] * row.bound_mw)
    algebra.combine_rows(basis, state, basis.step, curves.rate)
    for index in range(state.variables):
        variable, rate = curves.variables[index], curves.rate[index]
        most_mw = (
            rate * curves.vertices[variable.last_vertex if rate > 0 else variable.first_vertex].mw
        )
        short_mw, size_mw = short_mw - most_mw, size_mw + abs(most_mw)
    return short_mw > 1e-14 * size_mw


@kernel
def _refresh(curves: Curves, basis: Basis, state: Row, tolerance: float) -> bool:
    """Find the prices and the point of the basis, whatever has become of curves and bounds."""
    while True:
        for slot in range(state.rank):
            vertex = curves.variables[basis.basic[slot]].vertex
            basis.column[slot] = curves.vertices[vertex].nudged_slope
        error = algebra.solve_duals(basis, state.rank, basis.column, basis.dual)
        if state.pivots and not error < _SHAKY:
            return False
        if not _release_unwanted(curves, basis, state, tolerance):
            break
    algebra.combine_rows(basis, state, basis.dual, curves.price)
    for index in range(state.variables):
        _place(curves, index, 0.01 * tolerance)
    for row in range(state.rows):
        basis.activity_mw[row] = algebra.dot(basis.matrix[row], curves.mw, state.variables)
    for is_second in (False, True):  # the second round mends the rounding of the first
        algebra.find_residuals(basis, state.rank)
        for slot in range(state.rank):
            if is_second and state.pivots and not abs(basis.residual_mw[slot]) < _SHAKY_MW:
                return False
            basis.step[slot] = algebra.dot(basis.inverse[slot], basis.residual_mw, state.rank)
        algebra.shift_basics(basis, state, curves.mw, is_second)
    state.work += (state.rows + 30) * state.variables + 4 * state.rank**2
    return True


@kernel
def _release_unwanted(curves: Curves, basis: Basis, state: Row, tolerance: float) -> bool:
    """Let go of one row that no longer applies, or that pulls the wrong way."""
    worst, least = NONE, -10 * tolerance
    for slot in range(state.rank):
        row = basis.rows[basis.active[slot]]
        pull = -math.inf if row.bound_mw == -math.inf else basis.dual[slot]
        if pull < least and not row.equal:
            worst, least = slot, pull
    if worst == NONE:
        return False
    leaving = 0
    for slot in range(state.rank):
        if abs(basis.inverse[slot, worst]) > abs(basis.inverse[leaving, worst]):
            leaving = slot
    curves.variables[basis.basic[leaving]].slot = NONE
    basis.residual_mw[: state.rank] = 0.0
    algebra.release(basis, state, curves.variables, leaving, worst)
    return True


@inlined
def _place(curves: Curves, index: int, tolerance: float) -> None:
    """Put a variable that is not basic on the vertex that its price calls for."""
    variable, vertices, price = curves.variables[index], curves.vertices, curves.price[index]
    if variable.slot != NONE:
        curves.below[index], curves.above[index] = -math.inf, math.inf
        return
    margin, at = tolerance * (1 + abs(price)), variable.vertex
    while at < variable.last_vertex and vertices[at].nudged_slope < price - margin:
        at += 1
    while at > variable.first_vertex and vertices[at - 1].nudged_slope > price + margin:
        at -= 1
    _seat(curves, index, at)


@inlined
def _seat(curves: Curves, index: int, at: int) -> None:
    variable, vertices = curves.variables[index], curves.vertices
    variable.vertex, curves.mw[index] = at, vertices[at].mw
    can_fall = vertices[at].mw > vertices[variable.first_vertex].mw
    can_rise = vertices[at].mw < vertices[variable.last_vertex].mw
    curves.below[index] = vertices[at - 1].nudged_slope if can_fall else -math.inf
    curves.above[index] = vertices[at].nudged_slope if can_rise else math.inf


@kernel
def _move(curves: Curves, basis: Basis, state: Row, index: int, at: int) -> None:
    step_mw = curves.vertices[at].mw - curves.mw[index]
    for row in range(state.rows):
        basis.activity_mw[row] += step_mw * basis.matrix[row, index]
    _seat(curves, index, at)
    state.work += 4 * state.rows


@kernel
def _most_infeasible(
    curves: Curves, basis: Basis, state: Row, tolerance_mw: float
) -> tuple[int, float]:
    """The slot to empty, by steepest edge, and by how much it is above (> 0) or below its range."""
    chosen, chosen_mw, best = NONE, 0.0, 0.0
    for slot in range(state.rank):
        at, mw = curves.variables[basis.basic[slot]].vertex, curves.mw[basis.basic[slot]]
        miss_mw = mw - min(max(mw, curves.vertices[at].mw), curves.vertices[at + 1].mw)
        if abs(miss_mw) > tolerance_mw and miss_mw**2 > best * basis.lengths[slot]:
            chosen, chosen_mw, best = slot, miss_mw, miss_mw**2 / basis.lengths[slot]
    broken = NONE
    for index in range(state.rows):
        row = basis.rows[index]
        miss_mw = basis.activity_mw[index] - row.bound_mw
        by_mw = abs(miss_mw) if row.equal else -miss_mw
        is_broken = row.slot == NONE and by_mw > tolerance_mw + 1e-14 * abs(row.bound_mw)
        if is_broken and miss_mw**2 > best * row.weight:
            broken, chosen_mw, best = index, miss_mw, miss_mw**2 / row.weight
    return (chosen if broken == NONE else algebra.border(basis, state, broken)), chosen_mw


@kernel
def _iterate(
    curves: Curves, basis: Basis, state: Row, slot: int, miss_mw: float, tolerance_mw: float
) -> bool:
    """False if no prices can mend the miss. The way that they would go is then in `basis.step`."""
    way, leaving, rank = math.copysign(1.0, miss_mw), basis.basic[slot], state.rank
    direction, least = basis.step, _LEAST_RATE
    for other in range(rank):
        direction[other] = way * basis.inverse[slot, other]
        least = max(least, _LEAST_RATE * abs(direction[other]))
    algebra.combine_rows(basis, state, direction, curves.rate)
    segment = NONE if leaving == NONE else curves.variables[leaving].vertex
    if leaving != NONE:
        _move(curves, basis, state, leaving, segment + (way > 0))
    blocking, step = _first_to_zero(basis, rank, direction, least)
    miss_mw = abs(miss_mw) - tolerance_mw / 2
    entering, step = _pass_slopes(curves, basis, state, miss_mw, step, least)
    if entering == NONE and blocking == NONE:
        if leaving != NONE:
            curves.variables[leaving].vertex = segment
        return False
    algebra.add_multiple(basis.dual, step, direction, rank)
    algebra.add_multiple(curves.price, step, curves.rate, state.variables)
    algebra.find_residuals(basis, rank)
    if leaving != NONE:
        curves.variables[leaving].slot = NONE
    if entering == NONE:
        algebra.release(basis, state, curves.variables, slot, blocking)
    else:
        curves.variables[entering].vertex -= curves.rate[entering] < 0
        curves.below[entering], curves.above[entering] = -math.inf, math.inf
        algebra.enter(basis, state, curves.variables, slot, entering)
    algebra.shift_basics(basis, state, curves.mw, rank > 0)
    state.work += 1000 + 10 * state.variables + rank * state.rows
    return True


@kernel
def _first_to_zero(
    basis: Basis, rank: int, direction: Floats, least_rate: float
) -> tuple[int, float]:
    """The active row whose dual runs out first, and the step to there. Near ties go by size."""
    blocking, least = NONE, math.inf
    for slot in range(rank):
        if direction[slot] < -least_rate and not basis.rows[basis.active[slot]].equal:
            step = (max(basis.dual[slot], 0.0) + 1e-10) / -direction[slot]
            if step < least:
                blocking, least = slot, step
    if blocking == NONE:
        return NONE, math.inf
    return blocking, max(basis.dual[blocking], 0.0) / -direction[blocking]


@kernel
def _pass_slopes(
    curves: Curves, basis: Basis, state: Row, miss_mw: float, longest: float, least_rate: float
) -> tuple[int, float]:
    """Move variables in the order that the prices reach them, until one can make up the miss.

    Returns that one and the step to it, or NONE and `longest`.
    """
    steps, heaped, count = curves.heap_step, curves.heap_variable, 0
    for index in range(state.variables):
        steps[count], heaped[count] = _step_to_slope(curves, index, least_rate), index
        count += steps[count] < longest
    for place in range(count // 2 - 1, -1, -1):
        _sift(steps, heaped, count, place)
    while count and steps[0] < longest:
        index = heaped[0]
        rate, at = curves.rate[index], curves.variables[index].vertex
        onward = at + 1 if rate > 0 else at - 1
        miss_mw -= rate * (curves.vertices[onward].mw - curves.vertices[at].mw)
        if miss_mw <= 0:
            return index, steps[0]
        _move(curves, basis, state, index, onward)
        steps[0] = _step_to_slope(curves, index, least_rate)
        _sift(steps, heaped, count, 0)
    return NONE, longest


@inlined
def _step_to_slope(curves: Curves, index: int, least_rate: float) -> float:
    rate = curves.rate[index]
    slope = curves.above[index] if rate > 0 else curves.below[index]
    step: float = max((slope - curves.price[index]) / rate, 0.0)
    return step if abs(rate) > least_rate else math.inf


@kernel
def _sift(keys: Floats, items: Ints, count: int, place: int) -> None:
    key, item = keys[place], items[place]
    while 2 * place + 1 < count:
        child = 2 * place + 1
        child += child + 1 < count and keys[child + 1] < keys[child]
        if keys[child] >= key:
            break
        keys[place], items[place] = keys[child], items[child]
        place = child
    keys[place], items[place] = key, item
