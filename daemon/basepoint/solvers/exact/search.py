"""Branch and bound: relax, try a schedule, trim, split.

A kernel has no clock. It does a measured amount of work and returns, and the caller decides
whether there is time for more. All its state is in `Memory`, so it resumes where it stopped.
"""

import math
from enum import IntEnum

from basepoint.model.fields import BALANCE_TOLERANCE_MW
from basepoint.model.jit import Floats, Row, Table, entry, kernel
from basepoint.model.tables import Arrays
from basepoint.solvers.exact import losses
from basepoint.solvers.exact.branch import branch, most_underestimated
from basepoint.solvers.exact.movement import keep_twins_in_order, share_equal_offers
from basepoint.solvers.exact.polish import polish
from basepoint.solvers.exact.prices import find_prices
from basepoint.solvers.exact.relax import relax
from basepoint.solvers.exact.spans import NONE
from basepoint.solvers.exact.start import Goal, open_box, start
from basepoint.solvers.exact.state import Aim, Case, Coupled, Memory
from basepoint.solvers.exact.tree import descend, least_bound, restore, take_next
from basepoint.solvers.exact.trial import (
    copy_point,
    differ,
    exchange,
    offer,
    repair,
    round_off,
    stay_put,
)
from basepoint.solvers.exact.trim import trim

_WORK_PER_CALL = 400_000  # a millisecond or two
_MOST_ROUNDS = 12
_WORTH_TRIMMING = 0.7  # of the slack at the last trim
_NEAR_ENOUGH_MW = BALANCE_TOLERANCE_MW / 2  # of imbalance or missing reserve
_BETTER = -1e-13  # a later schedule must be better by more than rounding


class Order(IntEnum):
    START = 0
    GO_ON = 1
    TRY = 2  # the trial that the caller has written, and go on
    STOP = 3
    RELAX = 4  # start, and only relax the root


@entry
def search(
    fleet: Arrays,
    windows: Table,
    demand_mw: Floats,
    memory: Memory,
    goal: Goal,
    order: int,
    coupled: Coupled,
) -> tuple[bool, float, float, int]:
    """Returns whether the search has ended, the best objective, the bound and the node count."""
    case, state = Case(fleet, windows, demand_mw), memory.state[0]
    state.work = 0
    has_trial = order == Order.TRY
    if order in (Order.START, Order.RELAX):
        start(case, memory.box, memory.coupling, state, goal)
        has_trial = goal.seeded or stay_put(case, memory.box, memory.work.trial)
    if order == Order.RELAX:
        if coupled is not None:
            losses.linearise(fleet, demand_mw, memory.box.units, memory.coupling.areas)
        return False, math.inf, relax(memory.box, memory.coupling, state, math.inf, coupled), 0
    if has_trial:
        repair(case, memory.box, memory.coupling.areas, memory.work, state)
        offer(case, memory.coupling.areas, memory.work, state, _BETTER)
        if coupled is not None and goal.seeded and order == Order.START:
            losses.anchor_at(memory.box.units, memory.work.trial.mw)
    while order != Order.STOP and (state.has_node or _take_promising(memory, state)):
        if state.work > _WORK_PER_CALL and state.nodes:
            return False, state.best, least_bound(memory.tree, state), state.nodes
        state.nodes += 1
        state.has_node = _explore(case, memory, state, coupled)
    bound = least_bound(memory.tree, state)
    if state.aim == Aim.COST and state.best < math.inf:
        _finish(case, memory, state, coupled)
    return True, state.best, bound, state.nodes


@kernel
def _cutoff(state: Row) -> float:
    """A node whose bound reaches this is of no further interest."""
    if state.best == math.inf:
        return float(state.dearest)
    margin = 0.9 * state.gap * max(abs(state.best), 1.0)
    cutoff = float(state.best - (margin if state.aim == Aim.COST else margin + _NEAR_ENOUGH_MW))
    if state.aim == Aim.IMBALANCE and state.best > state.tolerance_mw / 2:
        return float(max(cutoff, state.tolerance_mw / 4))  # if it can be none, it must be
    return cutoff


@kernel
def _close(state: Row) -> bool:
    state.closed_bound = min(state.closed_bound, state.node_bound)
    return False


@kernel
def _take_promising(memory: Memory, state: Row) -> bool:
    while take_next(memory.tree, state, memory.coupling.areas[0]):
        if state.node_bound >= _cutoff(state):
            _close(state)
        elif restore(memory.box, memory.tree, state):
            state.has_node = True
            return True
    return False


@kernel
def _explore(case: Case, memory: Memory, state: Row, coupled: Coupled) -> bool:
    """Close the node in hand, or split it. Returns whether a child is now in hand.

    Without a loss matrix one round is all. With one, rounds go on while a better anchor promises
    more than a split does.
    """
    box, coupling, tree = memory.box, memory.coupling, memory.tree
    stride = math.nan
    for _ in range(_MOST_ROUNDS):
        if coupled is not None:
            losses.linearise(case.fleet, case.demand_mw, box.units, coupling.areas)
        # The root is solved to the end, as its own point may beat a guess that is within the gap.
        stop = _cutoff(state) if state.nodes > 1 else state.dearest
        began = state.work
        bound = relax(box, coupling, state, stop, coupled)
        state.polish_credit += (state.work - began + len(case.fleet.lossy) ** 2) // 2
        state.node_bound = max(state.node_bound, bound)
        if bound >= stop:
            return _close(state)
        promise = bound + round_off(box, coupling, state, memory.work.trial)
        index, error = most_underestimated(box.units, coupling.areas)
        improved = _try_schedule(case, memory, state, index, promise, coupled)
        if state.node_bound >= _cutoff(state):
            return _close(state)
        slack, state.is_narrowed = min(state.best, state.dearest) - bound, True
        if slack < _WORTH_TRIMMING * state.trimmed_at or len(case.fleet.lossy):
            trim(box, tree, coupling.areas, state, slack)
            state.trimmed_at = slack
        if coupled is None or not len(case.fleet.lossy):
            break
        tangent_error = losses.tangent_error(case.fleet, box.units, coupling.areas)
        state.work += len(case.fleet.lossy) ** 2
        if not (improved or tangent_error > error or bound + tangent_error >= _cutoff(state)):
            break
        stride = losses.move_anchors(box.units, stride)
        if improved:
            losses.anchor_at(box.units, memory.work.best.mw)
        if tangent_error > error:
            index = NONE
        if state.work > 50 * _WORK_PER_CALL:
            break
    is_worth_a_guess = state.node_bound < _cutoff(state) - 1e-8 * abs(state.node_bound)
    if not branch(box, tree, coupling.areas, state, index, is_worth_a_guess):
        return _close(state)
    return descend(box, tree, state)


@kernel
def _try_schedule(
    case: Case, memory: Memory, state: Row, torn: int, promise: float, coupled: Coupled
) -> bool:
    """Make a schedule of the trial, if `promise`, the least it can cost, beats the best one."""
    box, coupling, work = memory.box, memory.coupling, memory.work
    if torn != NONE and (not state.reserve_mw or state.reserve_price == state.shortfall_price):
        promise += exchange(box, coupling.areas, work.trial, state, torn, state.best - promise)
    improved = False
    if promise < state.best:
        repair(case, box, coupling.areas, work, state)
        improved = offer(case, coupling.areas, work, state, _BETTER)
    if coupled is not None and len(case.fleet.lossy):
        # A repair moves only units, and minds only the balance. A polish does the rest.
        needs_more = state.reserve_mw > 0 or len(coupling.ties) > 0 or state.nodes == 1
        if state.is_seed_rough and not improved and state.best < math.inf:
            copy_point(work.best, work.trial)
            improved = _polish_and_offer(case, memory, state)
        elif improved or (needs_more and promise < state.best and state.polish_credit >= 0):
            improved |= _polish_and_offer(case, memory, state)
        state.is_seed_rough = False
    return improved


@kernel
def _polish_and_offer(case: Case, memory: Memory, state: Row) -> bool:
    """A polish can cost as much as many nodes, so the search earns each one with other work."""
    areas, work, began = memory.coupling.areas, memory.work, state.work
    polish(case, memory.box, memory.coupling, work, state)
    state.polish_credit -= state.work - began
    improved = offer(case, areas, work, state, _BETTER)
    if improved or state.is_seed_rough:
        for area in range(len(areas)):
            areas[area].best_price = work.prices[area]
        state.best_reserve_price = max(work.prices[len(areas)], 0.0)
    return improved


@kernel
def _finish(case: Case, memory: Memory, state: Row, coupled: Coupled) -> None:
    """Polish the best schedule, break its ties, and price it."""
    box, coupling, work = memory.box, memory.coupling, memory.work
    if state.is_narrowed:
        open_box(case, box, state, 0.0)
    for area in range(len(coupling.areas)):
        coupling.areas[area].price = coupling.areas[area].best_price
    state.reserve_price = state.best_reserve_price
    copy_point(work.best, work.trial)
    polish(case, box, coupling, work, state)
    if differ(work.trial, work.best):
        offer(case, coupling.areas, work, state, 0.02 * state.gap)
    keep_twins_in_order(case, box, coupling.areas, work, state)
    share_equal_offers(case, box, coupling, work, state, coupled)
    copy_point(work.best, work.trial)
    find_prices(case, box, coupling, work, state, coupled)
