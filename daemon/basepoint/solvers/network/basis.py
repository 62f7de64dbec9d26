"""The inverse of the active rows on the basic variables, and changes to it."""

import numba

from basepoint.model.jit import Floats, Row, Table, kernel
from basepoint.solvers.network.tableau import NONE, Basis

_NOISE_MW = 1e-13


@numba.njit(fastmath={"reassoc", "contract"}, no_cpython_wrapper=True, _nrt=False)  # type: ignore[untyped-decorator]
def dot(one: Floats, other: Floats, count: int) -> float:
    """In any order, so that it is vectorised. It steers the search, and is in no bound."""
    total = 0.0
    for index in range(count):
        total += one[index] * other[index]
    return total


@kernel
def add_multiple(total: Floats, factor: float, vector: Floats, count: int) -> None:
    for index in range(count):
        total[index] += factor * vector[index]


@kernel
def combine_rows(basis: Basis, state: Row, weights: Floats, total: Floats) -> None:
    """The sum of the active rows, each with its weight."""
    count = state.variables
    total[:count] = 0.0
    for slot in range(state.rank):
        if abs(weights[slot]) > 1e-14:
            add_multiple(total, weights[slot], basis.matrix[basis.active[slot]], count)
            state.work += count


@kernel
def solve_duals(basis: Basis, rank: int, slopes: Floats, dual: Floats) -> float:
    """The duals at which each basic variable's price is its slope. It uses `slopes` up.

    A second round mends the rounding of the first. Returns the error that it had to mend.
    """
    dual[:rank] = 0.0
    error = 0.0
    for is_second in (False, True):
        for slot in range(rank if is_second else 0):
            size, column = abs(slopes[slot]) + 1.0, basis.columns[slot]
            for other in range(rank):
                term = dual[other] * column[basis.active[other]]
                slopes[slot] -= term
                size += abs(term)
            error = max(error, abs(slopes[slot]) / size)
        for slot in range(rank):
            add_multiple(dual, slopes[slot], basis.inverse[slot], rank)
    return error


@kernel
def shift_basics(basis: Basis, state: Row, mw: Floats) -> None:
    """Move each basic variable by its `step`."""
    for slot in range(state.rank):
        if basis.basic[slot] != NONE and abs(basis.step[slot]) > _NOISE_MW:
            mw[basis.basic[slot]] += basis.step[slot]
            add_multiple(basis.activity_mw, basis.step[slot], basis.columns[slot], state.rows)


@kernel
def find_residuals(basis: Basis, rank: int) -> None:
    for slot in range(rank):
        row = basis.active[slot]
        basis.residual_mw[slot] = basis.rows[row].bound_mw - basis.activity_mw[row]


@kernel
def border(basis: Basis, state: Row, row: int) -> int:
    """Make a row active, with its own surplus as a basic variable, NONE. Returns their slot."""
    slot, inverse = state.rank, basis.inverse
    inverse[slot, :slot] = 0.0
    for other in range(slot):
        inverse[other, slot] = 0.0
        if basis.columns[other, row]:
            add_multiple(inverse[slot], basis.columns[other, row], inverse[other], slot)
    inverse[slot, slot] = -1.0
    basis.basic[slot], basis.active[slot], basis.dual[slot] = NONE, row, 0.0
    basis.rows[row].slot, basis.rows[row].weight = slot, dot(inverse[slot], inverse[slot], slot + 1)
    state.rank += 1
    return int(slot)


@kernel
def _pivot(basis: Basis, state: Row, slot: int) -> None:
    """Put `basis.column` in this slot, and write the `step` that removes the residuals."""
    rank, pivot_row = state.rank, basis.inverse[slot]
    scale = 1 / dot(pivot_row, basis.column, rank)
    for index in range(rank):
        pivot_row[index] *= scale
    for other in range(rank):
        row = basis.inverse[other]
        share = 0.0 if other == slot else dot(row, basis.column, rank)
        if abs(share) > 1e-14:
            add_multiple(row, -share, pivot_row, rank)
        basis.step[other] = dot(row, basis.residual_mw, rank)
        basis.lengths[other] = dot(row, row, rank)
    state.pivots += 1
    state.work += 2 * rank * rank


@kernel
def enter(basis: Basis, state: Row, variables: Table, slot: int, index: int) -> None:
    """A variable takes a slot that another has left."""
    for row in range(state.rows):
        basis.columns[slot, row] = basis.matrix[row, index]
    for other in range(state.rank):
        basis.column[other] = basis.columns[slot, basis.active[other]]
    basis.basic[slot], variables[index].slot = index, slot
    _pivot(basis, state, slot)


@kernel
def release(basis: Basis, state: Row, variables: Table, slot: int, row_slot: int) -> None:
    """An active row is let go, and with it a slot that a variable has left."""
    basis.column[: state.rank] = 0.0
    basis.column[row_slot], basis.residual_mw[row_slot] = -1.0, 0.0
    _pivot(basis, state, slot)
    state.rank -= 1
    last, inverse = state.rank, basis.inverse
    basis.rows[basis.active[row_slot]].slot = NONE
    if slot != last:
        for index in range(last + 1):
            inverse[slot, index] = inverse[last, index]
        for row in range(state.rows):
            basis.columns[slot, row] = basis.columns[last, row]
        basis.step[slot], basis.lengths[slot] = basis.step[last], basis.lengths[last]
        basis.basic[slot] = basis.basic[last]
        variables[basis.basic[slot]].slot = slot
    if row_slot != last:
        for index in range(last):
            inverse[index, row_slot] = inverse[index, last]
        basis.active[row_slot], basis.dual[row_slot] = basis.active[last], basis.dual[last]
        basis.rows[basis.active[row_slot]].slot = row_slot
