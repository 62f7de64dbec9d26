"""One search, run in stints until it ends or its time is up, and the kernels that it needs."""

import math
import time
from collections.abc import Callable
from itertools import count
from typing import Any, NamedTuple, cast

import numpy as np

from basepoint.model.fleet import Fleet
from basepoint.model.jit import Floats, Table, is_at_hand
from basepoint.model.problem import Problem
from basepoint.solvers.exact import knapsack, rebend
from basepoint.solvers.exact.preparation import preparation_for
from basepoint.solvers.exact.search import Order, search
from basepoint.solvers.exact.start import Goal
from basepoint.solvers.exact.state import Aim, Coupled, Point

_KNAPSACK_AFTER = 4  # calls of the kernel: by count, so that it is repeatable
_REBEND_AFTER = (3, 24)
_START, _GO_ON, _TRY, _STOP, _RELAX = map(int, Order)  # Numba takes plain integers faster

_LOADED: dict[Coupled, tuple[Callable[..., tuple[bool, float, float, int]], Coupled]] = {}
"""For what a problem needs, the machine code of the search that serves it, and its last argument.

Calling that directly spares Numba a look at the type of each of some thirty arrays.
"""


class Outcome(NamedTuple):
    value: float  # infinite if no acceptable schedule was found
    bound: float
    point: Point
    prices: Floats
    nodes: int
    timed_out: bool
    short_mw: float  # of the goal's reserve; negative for a surplus
    steepest: float  # of any curve
    energy_price: float  # the largest of the search's own multipliers


def needs(fleet: Fleet) -> Coupled:
    is_plain = len(fleet.area_ids) <= 1 and not (fleet.reserve or len(fleet.tables.arrays.lossy))
    return None if is_plain else True


def load_kernels(problem: Problem) -> float:
    """Compile or load what this problem needs. Returns the time, which is not the search's to lose.

    The full search gives a plain problem the same answer. So the plain one, which compiles sooner,
    is made only if the full one is not to be had.
    """
    needed = needs(problem.fleet)
    if needed in _LOADED:
        return 0.0
    start, fleet = time.perf_counter(), problem.fleet.tables.arrays
    windows, demand_mw = _as_compiled(problem)
    preparation = preparation_for(problem.fleet.tables, problem.weights)
    memory = preparation.borrow(windows)
    arguments = fleet, windows, demand_mw, memory, Goal(int(Aim.COST), 1.0), _RELAX
    coupled = needed or is_at_hand(search, *arguments, True) or None
    search(*arguments, coupled)
    preparation.give_back(memory, windows)
    dispatcher = cast(Any, search)
    signature = tuple(map(dispatcher.typeof_pyval, (*arguments, coupled)))
    _LOADED[needed] = dispatcher.get_overload(signature), coupled
    return time.perf_counter() - start


def _as_compiled(problem: Problem) -> tuple[Table, Floats]:
    """The machine code takes the layout of its arrays on trust."""
    return np.ascontiguousarray(problem.windows), np.ascontiguousarray(problem.demand_mw, float)


def run_search(
    problem: Problem, goal: Goal, deadline: float, seed: Point | None = None, patience: float = 1.0
) -> Outcome:
    """With no schedule after `patience` of its time, it gives up."""
    fleet, (windows, demand_mw) = problem.fleet, _as_compiled(problem)
    arrays, preparation = fleet.tables.arrays, preparation_for(fleet.tables, problem.weights)
    memory, (stint, coupled) = preparation.borrow(windows), _LOADED[needs(fleet)]
    work = memory.work
    if seed:  # it also stands if rounding lets the search accept nothing, then with no prices
        work.trial.mw[:], work.trial.flow_mw[:] = work.best.mw[:], work.best.flow_mw[:] = seed
        work.prices[:] = math.inf
    order, give_up = _START, part_way(deadline, patience)
    earlier_bound, earlier_nodes, rebent_at = -math.inf, 0, math.inf
    for calls in count(1):
        ended, value, bound, nodes = stint(arrays, windows, demand_mw, memory, goal, order, coupled)
        if ended:
            break
        left_s = (deadline if value < math.inf else give_up) - time.perf_counter()
        if left_s <= 0:
            order = _STOP
        elif calls == _KNAPSACK_AFTER and _suits_knapsack(problem, goal, left_s):
            deadline += knapsack.load_kernels(memory.box)
            order = _TRY if _propose(problem, goal, value, work.trial.mw) else _GO_ON
        elif calls in _REBEND_AFTER and value < rebent_at and rebend.is_worthwhile(arrays, left_s):
            deadline += rebend.load_kernels(arrays, windows, demand_mw, memory)
            rebend.rebend(arrays, windows, demand_mw, memory)
            work.trial.mw[:], work.trial.flow_mw[:] = work.best
            earlier_bound, earlier_nodes = max(earlier_bound, bound), earlier_nodes + nodes
            order, goal, rebent_at = _START, goal._replace(seeded=True), value
        else:
            order = _GO_ON
    bound, nodes = max(bound, earlier_bound), nodes + earlier_nodes
    point = Point(work.best.mw.copy(), work.best.flow_mw.copy())
    scales = 0.0, 0.0, 0.0
    if seed or value == math.inf:
        state, prices = memory.state[0], memory.coupling.areas["best_price"]
        scales = float(state["best_short_mw"]), float(state["steepest"]), float(abs(prices).max())
    outcome = Outcome(value, bound, point, work.prices.copy(), nodes, order == _STOP, *scales)
    if rebent_at < math.inf:
        preparation.restore_bends(memory)
    preparation.give_back(memory, windows)
    return outcome


def part_way(deadline: float, share: float = 0.5) -> float:
    return deadline - (1 - share) * (deadline - time.perf_counter())


def _suits_knapsack(problem: Problem, goal: Goal, left_s: float) -> bool:
    has_one_price = len(problem.demand_mw) == 1 and not goal.reserve_mw
    return has_one_price and knapsack.is_worthwhile(len(problem.windows), left_s)


def _propose(problem: Problem, goal: Goal, best: float, trial_mw: Floats) -> bool:
    fleet, demand_mw, windows, weights = problem
    preparation = preparation_for(fleet.tables, weights)
    root, coupled = preparation.borrow(windows), _LOADED[needs(fleet)][1]
    bound = search(fleet.tables.arrays, windows, demand_mw, root, goal, _RELAX, coupled)[2]
    has_trial = knapsack.propose(root, best - bound, trial_mw)
    preparation.give_back(root, windows)
    return has_trial
