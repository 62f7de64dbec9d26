"""A schedule for a large fleet that branching is slow to find.

With many near-identical units, the optimum differs from the relaxed point by a few jumps between
valve points that happen to add up to what is lacking. That is a knapsack problem, and dynamic
programming over the net MW moved solves it roughly. The result is only a trial, to be repaired and
checked like any other, so no bound depends on the rounding here.
"""

import math
from itertools import groupby

import numpy as np

from basepoint.model.jit import Floats, Ints, entry
from basepoint.solvers.exact.spans import NONE, nearest, read, regret
from basepoint.solvers.exact.state import Box, Memory

LEAST_UNITS = 100
"""Below this, branching is quicker."""

_CELLS = 1500  # on either side of no net move
_SIZES, _PER_SIZE = 30, 6  # of jump, each way
_RANGE_IN_JUMPS = 4
_SLIDES = np.linspace(-1, 1, 33) ** 3  # the sizes of slide that are costed, as shares of a jump


def propose(root: Memory, slack: float, trial_mw: Floats) -> bool:
    """Write a trial, given a relaxed root. False if no jump has a regret within `slack`."""
    box, area = root.box, root.market.areas[0]
    price, gain = float(area["price"]), box.units["gain"]
    trial_mw[:] = box.units["response_mw"]
    owner, mw, regrets = _kinks(box, price)
    jump_mw = gain[owner] * (mw - trial_mw[owner])
    jumps = _assortment(jump_mw, regrets, slack)
    if not len(jumps):
        return False

    lack_mw, longest_mw = area["high_target_mw"] - gain @ trial_mw, np.abs(jump_mw[jumps]).max()
    cell_mw = max(_RANGE_IN_JUMPS * longest_mw, 2 * abs(lack_mw)) / _CELLS
    left_mw = lack_mw - cell_mw * np.arange(-_CELLS, _CELLS + 1)
    slide_regrets, _ = _slides(box, price, trial_mw, longest_mw * _SLIDES)
    leftover = np.interp(left_mw, longest_mw * _SLIDES, slide_regrets, math.inf, math.inf)
    groups = [list(group) for _, group in groupby(jumps.tolist(), key=owner.__getitem__)]
    shifts = np.rint(jump_mw / cell_mw).astype(int).tolist()
    taken = _cheapest(groups, shifts, regrets, leftover)
    trial_mw[owner[taken]] = mw[taken]

    lack_mw = area["high_target_mw"] - gain @ trial_mw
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
    return np.sort(useful[order[rank < _PER_SIZE]])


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


def warm_up(box: Box) -> None:
    """Compile the kernel, so that the first hard problem does not wait for it."""
    _slides(box, 0.0, np.zeros(0), np.zeros(0))


def _cheapest(
    groups: list[list[int]], shifts: list[int], regrets: Floats, leftover: Floats
) -> list[int]:
    """At most one jump from each group, such that regret + the leftover's cost is least."""
    size = len(leftover)
    least = np.full(3 * size, np.inf)  # padded on both sides, so that a shift is a slice
    least[size + _CELLS] = 0.0
    choices = np.full((len(groups), size), -1, np.int32)
    for group, choice in zip(groups, choices, strict=True):
        best = least[size : 2 * size].copy()
        for jump in group:
            reached = least[size - shifts[jump] : 2 * size - shifts[jump]] + regrets[jump]
            choice[reached < best] = jump
            np.minimum(best, reached, out=best)
        least[size : 2 * size] = best
    cell, taken = int(np.argmin(least[size : 2 * size] + leftover)), []
    for choice in choices[::-1]:
        if (jump := int(choice[cell])) >= 0:
            taken.append(jump)
            cell -= shifts[jump]
    return taken
