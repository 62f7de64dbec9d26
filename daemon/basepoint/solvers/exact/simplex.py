"""A bounded primal simplex for the master LP, which has a handful of rows.

It runs thousands of times in a solve, from inside a kernel, where HiGHS cannot be called. No bound
rests on its accuracy: whatever prices it proposes, the bound at those prices is valid.
"""

import math

from basepoint.model.jit import Floats, Row, kernel
from basepoint.solvers.exact.state import Master

_NOISE = 1e-11  # a sum that is less than this share of its terms counts as zero


@kernel
def optimise(master: Master, count: int, state: Row, last_work: int) -> bool:
    """Pivot from a feasible basis until none of the first `count` columns gains. Sets the duals.

    False if it gives up first, as it does when rounding sends it in circles.
    """
    rows = len(master.basis)
    for _ in range(20 * rows + 2 * count):
        _find_duals(master)
        entering = _most_promising(master, count)
        state.work += count + rows * rows // 4
        if entering < 0:
            return True
        if state.work > last_work or not _enter(master, entering):
            break
    return False


@kernel
def worth(column: Row, by_row: Floats) -> float:
    """The product of a column and a vector."""
    total: float = column.gain * by_row[column.row] + column.second_gain * by_row[column.second_row]
    total += column.third_gain * by_row[column.third_row]
    return float(total + by_row[column.mix_row]) if column.mix_row >= 0 else total


@kernel
def _size(column: Row, by_row: Floats) -> float:
    """The size of the main terms of `worth`."""
    first, second = by_row[column.row], by_row[column.second_row]
    return float(abs(column.gain * first) + abs(column.second_gain * second))


@kernel
def _find_duals(master: Master) -> None:
    rows = len(master.basis)
    for row in range(rows):
        master.duals[row] = 0.0
    for position in range(rows):
        cost = master.columns[master.basis[position]].cost
        for row in range(rows):
            master.duals[row] += cost * master.inverse[position, row]


@kernel
def _most_promising(master: Master, count: int) -> int:
    best, largest = -1, 0.0
    for index in range(count):
        column = master.columns[index]
        if column.basic or not column.limit:
            continue
        saving = worth(column, master.duals) - column.cost
        if column.value:  # it is at its limit, and can only fall
            saving = -saving
        noise = 1e-12 * (abs(column.cost) + 1e-3) + 2e-14 * _size(column, master.duals)
        if saving > max(largest, noise):
            best, largest = index, saving
    return best


@kernel
def _enter(master: Master, entering: int) -> bool:
    """Move a column off its bound until something meets one. False if nothing ever would."""
    column, rows = master.columns[entering], len(master.basis)
    sign = -1.0 if column.value else 1.0
    step, leaving, pivot = column.limit, -1, 0.0
    for position in range(rows):
        entry = worth(column, master.inverse[position])
        is_noise = abs(entry) < _NOISE * (1 + _size(column, master.inverse[position]))
        master.direction[position] = 0.0 if is_noise else entry
        basic, fall = master.columns[master.basis[position]], sign * master.direction[position]
        if fall:
            room = max((basic.value if fall > 0 else basic.limit - basic.value) / abs(fall), 0.0)
            if room < step or (room == step and abs(fall) > abs(pivot)):
                step, leaving, pivot = room, position, fall
    if step == math.inf:
        return False
    column.value += sign * step
    for position in range(rows):
        master.columns[master.basis[position]].value -= sign * step * master.direction[position]
    if leaving >= 0:
        left = master.columns[master.basis[leaving]]
        left.value, left.basic = 0.0 if pivot > 0 else left.limit, False
        master.basis[leaving], column.basic = entering, True
        _update_inverse(master, leaving)
    return True


@kernel
def _update_inverse(master: Master, leaving: int) -> None:
    rows = len(master.basis)
    for row in range(rows):
        master.inverse[leaving, row] /= master.direction[leaving]
    for position in range(rows):
        if position != leaving and master.direction[position]:
            for row in range(rows):
                master.inverse[position, row] -= (
                    master.direction[position] * master.inverse[leaving, row]
                )
