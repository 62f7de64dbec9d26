"""The linear algebra of one polishing step.

For free variables with Hessian H and row coefficients A, the step s and the change of prices y
solve H s - A'y = -pull and A s = lack. H is diagonal but for the loss matrix, so the variables
outside that matrix are eliminated first, and a small dense system is left.
"""

from basepoint.model.jit import Floats, Row, kernel
from basepoint.model.tables import Arrays
from basepoint.solvers.exact.spans import NONE
from basepoint.solvers.exact.state import Workspace

MOST_COUPLED = 256
"""Beyond this many free units, the others keep only their diagonal term of the loss matrix."""

_LEAST_CURVATURE = 1e-8  # times the price: it gives a straight line a long but finite step
_LEAST_COMPLIANCE = 1e-6  # over the price: a row in which nothing is free keeps a finite price


@kernel
def find_steps(fleet: Arrays, work: Workspace, state: Row, count: int, scale: float) -> int:
    """Set the steps and the new prices. Returns how many variables are still free."""
    rows, movers = len(work.prices), work.movers
    while True:
        size = _assemble(fleet, work, count, scale)
        _eliminate(work.system, size)
        solution = work.system[:, size]
        state.work += 4 * count + size**3 // 40
        kept = 0
        for index in range(count):
            mover = movers[index]
            if mover.slot != NONE:
                mover.step = solution[mover.slot]
            else:
                pay = (
                    mover.gain * solution[mover.row]
                    + mover.second_gain * solution[mover.second_row]
                )
                mover.step = (pay - mover.pull) / mover.stiffness
            # One that has only just been freed may turn out to want to go back through its end.
            if not mover.step or mover.value != (mover.high if mover.step > 0 else mover.low):
                movers[kept] = mover
                kept += 1
        if kept == count:
            break
        count = kept
    for row in range(rows):
        work.prices[row] += solution[row]
    return count


@kernel
def _assemble(fleet: Arrays, work: Workspace, count: int, scale: float) -> int:
    """Fill the system: prices first, then coupled units, and the right-hand side last."""
    rows, movers, system = len(work.prices), work.movers, work.system
    size = rows
    for index in range(count):
        is_coupled = movers[index].loss_row != NONE and size < len(system)
        movers[index].slot = size if is_coupled else NONE
        size += is_coupled
    for row in range(size):
        for column in range(size + 1):
            system[row, column] = 0.0
    for row in range(rows):
        system[row, row], system[row, size] = _LEAST_COMPLIANCE / scale, work.lack_mw[row]
    for index in range(count):
        mover = movers[index]
        mover.stiffness = max(mover.curvature, _LEAST_CURVATURE * scale)
        entries = (mover.row, mover.gain), (mover.second_row, mover.second_gain)
        loss_price = 2 * work.prices[mover.row]
        if mover.slot == NONE:
            if mover.loss_row != NONE:
                mover.stiffness += abs(
                    loss_price * fleet.loss_matrix[mover.loss_row, mover.loss_row]
                )
            for row, gain in entries:
                system[row, size] += gain * mover.pull / mover.stiffness
                for column, other_gain in entries:
                    system[row, column] += gain * other_gain / mover.stiffness
            continue
        system[mover.slot, mover.slot], system[mover.slot, size] = mover.stiffness, -mover.pull
        for row, gain in entries:
            system[row, mover.slot] += gain
            system[mover.slot, row] -= gain
        for position in range(count):
            other = movers[position]
            if other.slot != NONE:
                coupling = fleet.loss_matrix[mover.loss_row, other.loss_row]
                system[mover.slot, other.slot] += loss_price * coupling
    return size


@kernel
def _eliminate(system: Floats, size: int) -> None:
    """Gaussian elimination with partial pivoting. The solution replaces the right-hand side."""
    for step in range(size):
        largest = step
        for row in range(step + 1, size):
            if abs(system[row, step]) > abs(system[largest, step]):
                largest = row
        pivot, other = system[step, step : size + 1], system[largest, step : size + 1]
        for column in range(len(pivot)):
            pivot[column], other[column] = other[column], pivot[column]
        for row in range(step + 1, size):
            if system[row, step]:
                other, factor = system[row, step : size + 1], system[row, step] / pivot[0]
                for column in range(len(pivot)):
                    other[column] -= factor * pivot[column]
    for row in range(size - 1, -1, -1):
        for column in range(row + 1, size):
            system[row, size] -= system[row, column] * system[column, size]
        system[row, size] = system[row, size] / system[row, row] if system[row, row] else 0.0
