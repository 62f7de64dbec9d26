"""Solve the program within its box, and bound the true curves at its prices.

The bound is the Lagrangian: Σ price x bound over the rows, and for each variable the least of its
true cost less its worth. It holds at any prices of the right sign, so it does not rest on the
simplex method, on the vertices, or on the rows that have been left out.
"""

import math

from basepoint.model import evaluate
from basepoint.model.jit import Floats, Row, Table, entry, inlined, kernel
from basepoint.model.tables import Arrays
from basepoint.solvers.network import basis as algebra
from basepoint.solvers.network.curves import confine, draw, nearest, read, respond, trim
from basepoint.solvers.network.simplex import Outcome, optimise
from basepoint.solvers.network.tableau import NONE, Basis, Curves

_WORK_PER_CALL = 10_000_000  # a few milliseconds
_NEARLY_DONE = 1e-12  # of the bound; from here on, rounding may keep the responses moving
_SNAP_MW = 2e-9
_ROUNDING = 4e-15


@entry
def relax(curves: Curves, basis: Basis, states: Table, cutoff: float, leeway: float) -> int:
    """An `Outcome`. Curves are sampled where the prices point, until the bound reaches `cutoff` or
    is within `leeway` of the program's own optimum.
    """
    state = states[0]
    state.work = 0
    for index in range(state.variables):
        variable = curves.variables[index]
        is_drawn = variable.drawn_low_mw == variable.low_mw
        is_drawn &= variable.drawn_high_mw == variable.high_mw
        if not is_drawn and not draw(curves, index, math.nan, 0.0):
            return Outcome.INFEASIBLE.value
    most_work = _WORK_PER_CALL + 20 * state.rows * state.variables
    while True:
        outcome = optimise(curves, basis, state, most_work)
        if outcome != Outcome.SOLVED.value:
            return outcome
        regret = _bound(curves, basis, state)
        state.patience -= 20 if regret < _NEARLY_DONE * abs(state.bound) else 1
        if state.bound >= cutoff or regret <= leeway or state.patience < 0:
            break
        if not _sample(curves, state):
            break
    _judge(curves, basis, state)
    return Outcome.SOLVED.value


@inlined
def _bound(curves: Curves, basis: Basis, state: Row) -> float:
    """Set the prices and the bound. Each response that is worth sampling goes in `curves.rate`.

    Returns how much those responses gain on the hulls.
    """
    for slot in range(state.rank):
        basis.column[slot] = curves.vertices[curves.variables[basis.basic[slot]].vertex].slope
    algebra.solve_duals(basis, state.rank, basis.column, basis.step)
    for slot in range(state.rank):  # in an ill-conditioned basis the nudges may decide a sign
        if basis.step[slot] < -1e-6 and not basis.rows[basis.active[slot]].equal:
            for other in range(state.rank):
                basis.step[other] = basis.dual[other]
            break
    for index in range(state.rows):
        basis.rows[index].price = 0.0
    bound = size = regret = 0.0
    for slot in range(state.rank):
        row, price = basis.rows[basis.active[slot]], basis.step[slot]
        row.price = basis.step[slot] = price if (abs(price) if row.equal else price) > 1e-13 else 0
        row.used = True
        bound += row.price * row.bound_mw
        size += abs(row.price * row.bound_mw)
    algebra.combine_rows(basis, state, basis.step, curves.worth)
    for index in range(state.variables):
        variable, worth = curves.variables[index], curves.worth[index]
        mw, bend = respond(curves.pieces, variable, worth)
        bound += variable.least
        size += abs(variable.least) + abs(worth * mw)
        curves.rate[index] = math.nan
        if bend and _from_vertex_mw(curves.vertices, variable, mw) * bend > 1e-9 * (1 + abs(worth)):
            vertex = curves.vertices[variable.vertex]
            curves.rate[index] = mw
            regret += max(vertex.cost - worth * vertex.mw - variable.least, 1e-300)
    state.bound = bound - _ROUNDING * size
    state.work += 100 * state.variables
    return regret


@kernel
def _from_vertex_mw(vertices: Table, variable: Row, mw: float) -> float:
    least_mw = math.inf
    for index in range(variable.first_vertex, variable.last_vertex + 1):
        least_mw = min(least_mw, abs(vertices[index].mw - mw))
    return least_mw if least_mw > 1e-7 else 0.0


@kernel
def _sample(curves: Curves, state: Row) -> bool:
    """Add the responses to their hulls, and say whether any of them became a vertex."""
    has_changed = False
    for index in range(state.variables):
        mw = curves.rate[index]
        if not math.isnan(mw):
            # Each variable's own spread makes the steps of the fleet's supply finer than any one's.
            share = 0.05 + 0.3 * (index * 0.6180339887498949 % 1)
            away_mw = _from_vertex_mw(curves.vertices, curves.variables[index], mw)
            draw(curves, index, mw, share * away_mw)
            has_changed |= not _from_vertex_mw(curves.vertices, curves.variables[index], mw)
            state.work += 2000
    return has_changed


@kernel
def _judge(curves: Curves, basis: Basis, state: Row) -> None:
    """Cost the point on the true curves, and find the variable that its hull flatters most."""
    state.cost, state.flattered, state.error, state.is_degenerate = 0.0, NONE, 0.0, False
    for index in range(state.variables):
        variable = curves.variables[index]
        vertex, mw = curves.vertices[variable.vertex], curves.mw[index]
        if variable.slot != NONE and mw > vertex.mw + _SNAP_MW:
            following = curves.vertices[variable.vertex + 1]
            if mw < following.mw - _SNAP_MW:
                piece, curves.allowed_mw[index] = nearest(curves.pieces, variable, mw)
                is_allowed = curves.allowed_mw[index] == mw
                cost = read(curves.pieces[piece], variable, mw)[0] if is_allowed else math.inf
                error = cost - vertex.cost - vertex.slope * (mw - vertex.mw)
                if not variable.convex and error > max(state.error, 1e-13 * abs(vertex.cost)):
                    state.flattered, state.error = index, error
                state.cost += cost
                continue
            vertex = following
        state.is_degenerate |= variable.slot != NONE and not vertex.is_sample
        state.cost += vertex.cost
        curves.allowed_mw[index] = vertex.mw
    for index in range(state.rows):
        state.is_degenerate |= basis.rows[index].equal and basis.rows[index].slot == NONE


@entry
def trim_box(variables: Table, pieces: Table, worth: Floats, count: int, slack: float) -> None:
    """Drop the outputs whose reduced cost alone would lift the last bound by more than `slack`."""
    for index in range(count):
        variable = variables[index]
        if variable.is_split and variable.low_mw < variable.high_mw:
            for way in (1, -1):
                trim(pieces, variable, worth[index], slack, way)


@entry
def confine_box(variables: Table, pieces: Table, mw: Floats, leeway_mw: float) -> None:
    """Keep each unit on the stretch of its curve that it is on."""
    for index in range(len(mw)):
        if not variables[index].convex:
            confine(pieces, variables[index], mw[index], leeway_mw)


@entry
def open_box(
    fleet: Arrays,
    windows: Table,
    money: float,
    emission: float,
    offsets: Table,
    variables: Table,
    pieces: Table,
) -> None:
    """Give each unit its window. One that is pinned, maybe off its curve, takes its spare piece."""
    for index in range(len(windows)):
        unit, window, variable = fleet.units[index], windows[index], variables[index]
        has_start = not math.isnan(window.from_mw)
        variable.low_mw, variable.high_mw = window.low_mw, window.high_mw
        variable.from_mw = window.from_mw if has_start else window.low_mw
        variable.move_cost = money * unit.move_cost if has_start and window.online else 0.0
        variable.first_piece, variable.end_piece = offsets[index], offsets[index + 1]
        variable.drawn_low_mw = math.nan
        if window.low_mw == window.high_mw or nearest(pieces, variable, window.low_mw)[0] == NONE:
            variable.high_mw, variable.first_piece = window.low_mw, offsets[-1] + index
            variable.end_piece = variable.first_piece + 1
            cost = money * evaluate.fuel_cost(unit, fleet.segments, window.low_mw)
            cost += emission * evaluate.emission(fleet.emissions[index], window.low_mw)
            pieces[variable.first_piece].constant = cost if window.online else 0.0
