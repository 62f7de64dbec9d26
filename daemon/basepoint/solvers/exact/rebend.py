"""Fit the bound on the losses to the best schedule so far.

Bends that suit any schedule are poor for the few units that the search is in doubt about. Most
others are held where they are, by their cost or by a limit, and could bear a worse bend without
moving. What they give up tightens the bends of the rest.
"""

import math
import time

import numpy as np

from basepoint.model.jit import Floats, Table, entry
from basepoint.model.tables import Arrays
from basepoint.solvers.exact.losses import diagonals, true_gains
from basepoint.solvers.exact.pieces import curvature
from basepoint.solvers.exact.spans import nearest, read, reserve
from basepoint.solvers.exact.start import open_box
from basepoint.solvers.exact.state import Case, Memory

_SHARE = 0.5  # of what a unit could bear; the rest keeps it in place, and lets it be trimmed


def is_worthwhile(fleet: Arrays, left_s: float) -> bool:
    """Eigenvalues cannot be interrupted, and a diagonal matrix is exact as it is."""
    size = len(fleet.lossy)
    return bool(left_s > 1e-9 * size**3 and np.count_nonzero(fleet.loss_matrix) > size)


def rebend(fleet: Arrays, windows: Table, demand_mw: Floats, memory: Memory) -> None:
    """The search must be started again afterwards, as this uses its box."""
    units, spare = memory.box.units, np.zeros(len(windows))
    _find_spare(fleet, windows, demand_mw, memory, spare)
    low_bend, high_bend = diagonals(fleet, _SHARE * spare)
    price = memory.coupling.areas["best_price"][units["area"]]
    units["low_bend"][price > 0], units["high_bend"][price < 0] = (
        low_bend[price > 0],
        high_bend[price < 0],
    )


def load_kernels(fleet: Arrays, windows: Table, demand_mw: Floats, memory: Memory) -> float:
    """Compile or load the kernel. Returns the time, which is not the search's to lose."""
    if _find_spare.overloads:  # type: ignore[attr-defined]
        return 0.0
    start = time.perf_counter()
    _find_spare(fleet, windows, demand_mw, memory, np.zeros(len(windows)))
    return time.perf_counter() - start


@entry
def _find_spare(
    fleet: Arrays, windows: Table, demand_mw: Floats, memory: Memory, spare: Floats
) -> None:
    """For each unit, the bend whose loss would leave its best output only just its response."""
    box, work, state = memory.box, memory.work, memory.state[0]
    open_box(Case(fleet, windows, demand_mw), box, state, 0.0)
    true_gains(fleet, work.best.mw, work.gain)
    for index in range(len(box.units)):
        unit = box.units[index]
        price = memory.coupling.areas[unit.area].best_price
        found, mw = nearest(box.spans, unit, work.best.mw[index])
        cost, weight = read(box.pieces, unit, box.spans[found], mw)[0], math.inf
        if box.spans[found].start_mw < mw < box.spans[found].end_mw:
            weight = curvature(box.pieces[box.spans[found].piece], mw) / 2
        for row in range(unit.first_span, unit.end_span):
            span = box.spans[row]
            for end_mw, end_cost in (
                (span.start_mw, span.cost_at_start),
                (span.end_mw, span.cost_at_end),
            ):
                regret = end_cost - cost - price * work.gain[index] * (end_mw - mw)
                regret -= state.best_reserve_price * (reserve(unit, end_mw) - reserve(unit, mw))
                if abs(end_mw - mw) > 1e-3:
                    weight = min(weight, regret / (end_mw - mw) ** 2)
        spare[index] = weight / price if weight > 0 and price else 0.0
