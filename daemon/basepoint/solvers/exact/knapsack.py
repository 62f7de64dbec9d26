"""A schedule for a large fleet that branching is slow to find.

With many near-identical units, the optimum differs from the relaxed point by a few jumps between
valve points that happen to add up to what is lacking. That is a knapsack problem, and dynamic
programming over the net MW moved solves it roughly. The result is only a trial, to be repaired and
checked like any other, so no bound depends on the rounding here.
"""

import math
import time
from typing import NamedTuple

import numpy as np

from basepoint.model.jit import Floats, Ints, Table, entry
from basepoint.solvers.exact.spans import NONE, nearest, read, regret
from basepoint.solvers.exact.state import Box, Memory

_LEAST_UNITS = 100  # below this, branching is quicker
_CELLS = 4000  # on either side of no net move
_SIZES, _PER_SIZE = 30, 25  # of jump, each way
_MOST_JUMPS = 600
_RANGE_IN_JUMPS = 6
_SLIDES = np.linspace(-1, 1, 129) ** 3  # the sizes of slide that are sampled, as shares of a jump
_FINALISTS = 32


class _Sums(NamedTuple):
    """For each cell of net move, the set of jumps that gets there with the least regret."""

    regret: Floats  # [2, cell]: so far, and before the unit in hand
    mw: Floats  # [2, cell]: its exact net move, so that rounding does not add up
    came_from: Table  # [jump, cell]: the cell that this jump was taken from, or `NONE`


def is_worthwhile(units: int, left_s: float) -> bool:
    """A proposal cannot be interrupted, so none is begun that would overrun the deadline."""
    return units >= _LEAST_UNITS and left_s > 0.01 + 5e-6 * units


def propose(root: Memory, slack: float, trial_mw: Floats) -> bool:
    """Write a trial, given a relaxed root. False if no jump has a regret within `slack`."""
    box, area = root.box, root.coupling.areas[0]
    price, gain = float(area["price"]), box.units["gain"]
    trial_mw[:] = box.units["response_mw"]
    owner, mw, regrets = _kinks(box, price)
    jump_mw = gain[owner] * (mw - trial_mw[owner])
    jumps = _assortment(jump_mw, regrets, slack)
    if not len(jumps):
        return False
    owner, mw, regrets, jump_mw = owner[jumps], mw[jumps], regrets[jumps], jump_mw[jumps]

    lack_mw, longest_mw = area["target_mw"] - gain @ trial_mw, np.abs(jump_mw).max()
    cell_mw = max(_RANGE_IN_JUMPS * longest_mw, 2 * abs(lack_mw)) / _CELLS
    sums = _sums(owner, jump_mw, regrets, cell_mw, slack)
    cell = _best_cell(box, price, sums.regret[0], lack_mw - sums.mw[0], longest_mw)
    taken = _jumps_to(cell, sums.came_from, owner)
    trial_mw[owner[taken]] = mw[taken]

    lack_mw = area["target_mw"] - gain @ trial_mw
    _, (taker,) = _slides(box, price, trial_mw, np.array([lack_mw]))
    if taker != NONE:
        trial_mw[taker] += lack_mw / gain[taker]
    return True


def _kinks(box: Box, price: float) -> tuple[Ints, Floats, Floats]:
    """The unit, output and regret of each corner at which a unit could rest, in order of unit."""
    units = box.units
    counts = units["end_span"] - units["first_span"]
    owner = np.repeat(np.arange(len(units)), counts)
    within = np.arange(len(owner)) - (counts.cumsum() - counts)[owner]
    spans = box.spans[units["first_span"][owner] + within]
    is_parted = (within[1:] == 0) | (spans["start_mw"][1:] > spans["end_mw"][:-1])
    is_bent = spans["slope_at_start"][1:] > spans["slope_at_end"][:-1] + 1e-9
    is_kink = np.column_stack([np.r_[True, is_parted | is_bent], np.r_[is_parted, True]]).ravel()
    owner = np.repeat(owner, 2)[is_kink]
    mw = np.column_stack([spans["start_mw"], spans["end_mw"]]).ravel()[is_kink]
    cost = np.column_stack([spans["cost_at_start"], spans["cost_at_end"]]).ravel()[is_kink]
    moved_mw = units["gain"][owner] * (mw - units["response_mw"][owner])
    return owner, mw, cost - units["response_cost"][owner] - price * moved_mw


def _assortment(jump_mw: Floats, regrets: Floats, slack: float) -> Ints:
    """The cheapest few jumps of every size. The cheapest of all tend to be all of one size."""
    useful = np.flatnonzero((np.abs(jump_mw) > 1e-6) & (regrets <= slack))
    size = np.rint(_SIZES * jump_mw[useful] / np.abs(jump_mw[useful]).max(initial=1e-6))
    order = np.lexsort((regrets[useful], size))
    rank = np.arange(len(order)) - np.searchsorted(size[order], size[order])
    kept = np.argsort(rank, kind="stable")[:_MOST_JUMPS]
    return np.sort(useful[order[kept[rank[kept] < _PER_SIZE]]])


def _sums(owner: Ints, jump_mw: Floats, regrets: Floats, cell_mw: float, slack: float) -> _Sums:
    cells = 2 * _CELLS + 1
    came_from = np.full((len(owner), cells), NONE, np.int16)
    sums = _Sums(np.full((2, cells), math.inf), np.zeros((2, cells)), came_from)
    sums.regret[0, _CELLS] = 0.0
    _add_jumps(sums, owner, jump_mw, regrets, cell_mw, slack)
    return sums


@entry
def _add_jumps(
    sums: _Sums, owner: Ints, jump_mw: Floats, regrets: Floats, cell_mw: float, slack: float
) -> None:
    cells = 2 * _CELLS + 1
    for jump in range(len(owner)):
        if not jump or owner[jump] != owner[jump - 1]:  # a unit makes at most one jump
            for cell in range(cells):
                sums.regret[1, cell], sums.mw[1, cell] = sums.regret[0, cell], sums.mw[0, cell]
        for cell in range(cells):
            total = sums.regret[1, cell] + regrets[jump]
            if total < slack:
                mw = sums.mw[1, cell] + jump_mw[jump]
                reached = int(_CELLS + 0.5 + mw / cell_mw)
                if 0 <= reached < cells and total < sums.regret[0, reached]:
                    sums.regret[0, reached], sums.mw[0, reached] = total, mw
                    sums.came_from[jump, reached] = cell


def _best_cell(box: Box, price: float, regrets: Floats, left_mw: Floats, longest_mw: float) -> int:
    """The least regret, with that of the slide which makes up what is left."""
    from_mw, sampled_mw = box.units["response_mw"].copy(), longest_mw * _SLIDES
    sampled, _ = _slides(box, price, from_mw, sampled_mw)
    roughly = regrets + np.interp(left_mw, sampled_mw, sampled, 1e31, 1e31)
    finalists = np.argsort(roughly, kind="stable")[:_FINALISTS]
    exactly = regrets[finalists] + _slides(box, price, from_mw, left_mw[finalists])[0]
    return int(finalists[exactly.argmin()])


def _jumps_to(cell: int, came_from: Table, owner: Ints) -> list[int]:
    taken: list[int] = []
    for jump in reversed(range(len(owner))):
        if came_from[jump, cell] != NONE and not (taken and owner[taken[-1]] == owner[jump]):
            taken.append(jump)
            cell = came_from[jump, cell]
    return taken


def _slides(box: Box, price: float, mw: Floats, lack_mw: Floats) -> tuple[Floats, Ints]:
    """For each amount, the least regret at which one unit delivers it, and that unit."""
    regrets, takers = np.full(len(lack_mw), 1e30), np.full(len(lack_mw), NONE)
    _find_slides(box, price, mw, lack_mw, regrets, takers)
    return regrets, takers


@entry
def _find_slides(
    box: Box, price: float, mw: Floats, lack_mw: Floats, regrets: Floats, takers: Ints
) -> None:
    for index in range(len(mw)):
        unit = box.units[index]
        for amount in range(len(lack_mw)):
            wanted_mw = mw[index] + lack_mw[amount] / unit.gain
            span, allowed_mw = nearest(box.spans, unit, wanted_mw)
            if allowed_mw == wanted_mw:
                cost = read(box.pieces, unit, box.spans[span], wanted_mw)[0]
                value = regret(unit, wanted_mw, cost, price, 0.0)
                if value < regrets[amount]:
                    regrets[amount], takers[amount] = value, index


def load_kernels(box: Box) -> float:
    """Compile or load the kernels. Returns the time, which is not the search's to lose."""
    if _find_slides.overloads:  # type: ignore[attr-defined]
        return 0.0
    start = time.perf_counter()
    _sums(np.zeros(0, np.int64), np.zeros(0), np.zeros(0), 1.0, 1.0)
    _slides(box, 0.0, np.zeros(0), np.zeros(0))
    return time.perf_counter() - start
