"""Branch and bound: relax, try a schedule, trim, split.

A kernel has no clock. It does a measured amount of work and returns, and the caller decides
whether there is time for more. All its state is in `Memory`, so it resumes where it stopped.
"""

import math
from enum import IntEnum

from basepoint.model.jit import Floats, Row, Table, entry, kernel
from basepoint.model.tables import Arrays
from basepoint.solvers.exact import losses
from basepoint.solvers.exact.branch import branch, furthest_from_anchor, most_flattered
from basepoint.solvers.exact.movement import keep_twins_in_order, share_equal_offers
from basepoint.solvers.exact.polish import polish
from basepoint.solvers.exact.prices import find_prices
from basepoint.solvers.exact.relax import relax
from basepoint.solvers.exact.spans import NONE, nearest
from basepoint.solvers.exact.start import Goal, open_box, start
from basepoint.solvers.exact.state import Aim, Case, Memory
from basepoint.solvers.exact.tree import descend, least_bound, restore, take_next
from basepoint.solvers.exact.trial import copy_point, measure, offer, repair, round_off
from basepoint.solvers.exact.trim import trim

_WORK_PER_CALL = 400_000  # a millisecond or two
_MOST_ROUNDS = 12
_BETTER = -1e-13  # a later schedule must be better by more than rounding


class Order(IntEnum):
    START = 0
    GO_ON = 1
    STOP = 2


@entry
def search(
    fleet: Arrays, windows: Table, demand_mw: Floats, memory: Memory, goal: Goal, order: int
) -> tuple[bool, float, float, int]:
    """Returns whether the search has ended, the best objective, the bound and the node count."""
    case, state = Case(fleet, windows, demand_mw), memory.state[0]
    state.work = 0
    if order == Order.START:
        start(case, memory.box, memory.market, state, goal)
        _try_first_guess(case, memory, state, goal.seeded)
    while order != Order.STOP and (state.has_node or _take_promising(memory, state)):
        if state.work > _WORK_PER_CALL and state.nodes:
            return False, state.best, -math.inf, state.nodes
        state.nodes += 1
        state.has_node = _explore(case, memory, state)
    bound = least_bound(memory.tree, state)
    if state.aim == Aim.COST and state.best < math.inf:
        _finish(case, memory, state)
    return True, state.best, bound, state.nodes


@kernel
def _cutoff(state: Row) -> float:
    """A node whose bound reaches this is of no further interest."""
    if state.best == math.inf:
        return float(state.dearest)
    margin = 0.9 * state.gap * max(abs(state.best), 1.0)
    return float(state.best - (margin if state.aim == Aim.COST else margin + state.tolerance_mw))


@kernel
def _close(state: Row) -> bool:
    state.closed_bound = min(state.closed_bound, state.node_bound)
    return False


@kernel
def _try_first_guess(case: Case, memory: Memory, state: Row, seeded: bool) -> None:
    """The schedule of an earlier aim, or else staying put, which then wins any tie."""
    box, bench, areas = memory.box, memory.bench, memory.market.areas
    if not seeded:
        for index in range(len(box.units)):
            if math.isnan(case.windows[index].from_mw) and case.windows[index].online:
                return
            unit = box.units[index]
            bench.trial.mw[index] = unit.anchor_mw = nearest(box.spans, unit, unit.from_mw)[1]
        for index in range(len(bench.trial.flow_mw)):
            bench.trial.flow_mw[index] = 0.0
        repair(case, box, areas, bench, state, 3)
    offer(case, areas, bench, state, _BETTER)


@kernel
def _take_promising(memory: Memory, state: Row) -> bool:
    while take_next(memory.tree, state, memory.market.areas[0]):
        if state.node_bound >= _cutoff(state):
            _close(state)
        elif restore(memory.box, memory.tree, state):
            state.has_node = True
            return True
    return False


@kernel
def _explore(case: Case, memory: Memory, state: Row) -> bool:
    """Close the node in hand, or split it. Returns whether a child is now in hand.

    Without a loss matrix one round is all. With one, rounds go on while a better linearisation
    promises more than a split does.
    """
    box, market, tree = memory.box, memory.market, memory.tree
    areas, has_loss_matrix = market.areas, len(case.fleet.lossy) > 0
    stride, unsettled = math.nan, False
    for round_ in range(_MOST_ROUNDS):
        losses.linearise(case.fleet, case.demand_mw, box.units, areas)
        # The root is solved to the end, as its own point may beat a guess that is within the gap.
        stop = _cutoff(state) if state.nodes > 1 else state.dearest
        bound = relax(box, market, state, stop)
        state.node_bound = max(state.node_bound, bound)
        if bound >= stop:
            return _close(state)
        promise = bound + round_off(box, market, state, memory.bench.trial)
        index, largest, total = most_flattered(box.units, areas)
        tangent_error, turned = 0.0, False
        if has_loss_matrix:
            tangent_error = losses.tangent_error(case.fleet, box.units, areas)
            measure(case, memory.bench, state)
            turned = losses.choose_sides(areas, memory.bench.imbalance_mw, state.tolerance_mw)
        improved = promise < state.best and _try_schedule(case, memory, state)
        if state.node_bound >= _cutoff(state):
            return _close(state)
        trim(box, tree, areas, state, min(state.best, state.dearest) - bound)
        unsettled = tangent_error > largest
        could_close = bound + tangent_error >= _cutoff(state)
        if not (has_loss_matrix and (turned or improved or unsettled or could_close)):
            break
        stride = losses.move_anchors(box.units, stride)
        if improved:
            for each in range(len(box.units)):
                box.units[each].anchor_mw = memory.bench.best.mw[each]
    at_mw = box.units[index].mw
    if unsettled:
        index = furthest_from_anchor(box.units, areas)
        at_mw = (box.units[index].low_mw + box.units[index].high_mw) / 2
    if index == NONE or not branch(box, tree, state, index, at_mw, areas[0].price):
        return _close(state)
    return descend(box, tree, state)


@kernel
def _try_schedule(case: Case, memory: Memory, state: Row) -> bool:
    box, market, bench = memory.box, memory.market, memory.bench
    repair(case, box, market.areas, bench, state, 8 if state.best < math.inf else 40)
    improved = offer(case, market.areas, bench, state, _BETTER)
    if len(case.fleet.lossy) and (
        improved or state.reserve_mw or len(market.ties) or state.nodes == 1
    ):
        polish(case, box, market, bench, state)
        improved |= offer(case, market.areas, bench, state, _BETTER)
    return improved


@kernel
def _finish(case: Case, memory: Memory, state: Row) -> None:
    """Polish the best schedule, break its ties, and price it."""
    box, market, bench = memory.box, memory.market, memory.bench
    open_box(case, box, state, 0.0)
    for area in range(len(market.areas)):
        market.areas[area].price = market.areas[area].best_price
    state.reserve_price = state.best_reserve_price
    copy_point(bench.best, bench.trial)
    polish(case, box, market, bench, state)
    offer(case, market.areas, bench, state, 0.02 * state.gap)
    keep_twins_in_order(case, box, market.areas, bench, state)
    share_equal_offers(case, box, market, bench, state)
    copy_point(bench.best, bench.trial)
    find_prices(case, box, market, bench, state)
