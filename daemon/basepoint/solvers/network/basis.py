"""The inverse of the active rows on the basic variables, and changes to it."""

import numba

from basepoint.model.jit import Floats, Row, Table, kernel
from basepoint.solvers.network.tableau import NONE, Basis

_NEGLIGIBLE = 1e-13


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
    """The sum of the active rows, each with its weight. Four at a time spares memory traffic."""
    count, slots, found = state.variables, basis.slots, 0
    for slot in range(state.rank):
        slots[found] = slot
        found += abs(weights[slot]) > _NEGLIGIBLE
    total[:count] = 0.0
    for at in range(0, found - 3, 4):
        i, j, k, m = slots[at], slots[at + 1], slots[at + 2], slots[at + 3]
        a, b = basis.matrix[basis.active[i]], basis.matrix[basis.active[j]]
        c, d = basis.matrix[basis.active[k]], basis.matrix[basis.active[m]]
        p, q, r, s = weights[i], weights[j], weights[k], weights[m]
        for index in range(count):
            total[index] += (p * a[index] + q * b[index]) + (r * c[index] + s * d[index])
    for at in range(found - found % 4, found):
        add_multiple(total, weights[slots[at]], basis.matrix[basis.active[slots[at]]], count)
    state.work += found * count


@kernel
def solve_duals(basis: Basis, rank: int, slopes: Floats, dual: Floats) -> float:
    """The duals at which each basic variable's price is its slope. It uses `slopes` up.

    A second round mends the rounding of the first. Returns the error that it had to mend.
    """
    dual[:rank] = 0.0
    size, error = 1.0, 0.0
    for slot in range(rank):
        add_multiple(dual, slopes[slot], basis.inverse[slot], rank)
    for slot in range(rank):
        add_multiple(slopes, -dual[slot], basis.columns[basis.active[slot]], rank)
        size = max(size, abs(dual[slot]))
    for slot in range(rank):
        add_multiple(dual, slopes[slot], basis.inverse[slot], rank)
        error += abs(slopes[slot])
    return error / size


@kernel
def shift_basics(basis: Basis, state: Row, mw: Floats, is_trusted: bool) -> None:
    """Move each basic variable by its `step`. If that is trusted, the active rows now hold."""
    for slot in range(state.rank):
        mw[basis.basic[slot]] += basis.step[slot]
    for row in range(state.rows):
        if is_trusted and basis.rows[row].slot != NONE:
            basis.activity_mw[row] = basis.rows[row].bound_mw
        else:
            basis.activity_mw[row] += dot(basis.columns[row], basis.step, state.rank)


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
        if basis.columns[row, other]:
            add_multiple(inverse[slot], basis.columns[row, other], inverse[other], slot)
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
        if abs(share) > _NEGLIGIBLE or other == slot:
            add_multiple(row, -share, pivot_row, rank)
            basis.lengths[other] = dot(row, row, rank)
        basis.step[other] = dot(row, basis.residual_mw, rank)
    state.pivots += 1
    state.work += 2 * rank * rank


@kernel
def enter(basis: Basis, state: Row, variables: Table, slot: int, index: int) -> None:
    """A variable takes a slot that another has left."""
    for row in range(state.rows):
        basis.columns[row, slot] = basis.matrix[row, index]
    for other in range(state.rank):
        basis.column[other] = basis.columns[basis.active[other], slot]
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
            basis.columns[row, slot] = basis.columns[row, last]
        basis.step[slot], basis.lengths[slot] = basis.step[last], basis.lengths[last]
        basis.basic[slot] = basis.basic[last]
        variables[basis.basic[slot]].slot = slot
    if row_slot != last:
        for index in range(last):
            inverse[index, row_slot] = inverse[index, last]
        basis.active[row_slot], basis.dual[row_slot] = basis.active[last], basis.dual[last]
        basis.rows[basis.active[row_slot]].slot = row_slot
