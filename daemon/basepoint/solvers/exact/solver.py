"""The exact solver: the least imbalance, then the most reserve, then the least cost.

Nearly always the demand and the reserve can both be met, and one search for the least cost is all
it takes. When that finds nothing, the same search runs with the other aims to learn what is
possible, and then once more for the cheapest schedule that does as well.
"""

import math
import time
from itertools import count
from typing import NamedTuple

from basepoint.model.jit import Floats
from basepoint.model.problem import Dispatch, Problem, Weights
from basepoint.model.schedule import LEAST_GAP
from basepoint.solvers.exact import knapsack
from basepoint.solvers.exact.preparation import preparation_for
from basepoint.solvers.exact.search import Order, search
from basepoint.solvers.exact.start import Goal
from basepoint.solvers.exact.state import Aim, Point

_COSTLESS = Weights(0.0, 0.0)
_KNAPSACK_AFTER = 4  # calls of the kernel: by count, so that it is repeatable
_START, _GO_ON, _TRY, _STOP, _RELAX = map(int, Order)  # Numba takes plain integers faster
_COST = int(Aim.COST)


class _Outcome(NamedTuple):
    value: float  # infinite if no acceptable schedule was found
    bound: float
    point: Point
    prices: Floats
    nodes: int
    timed_out: bool


def solve_exact(problem: Problem, gap: float, deadline: float) -> Dispatch:
    """The optimum within a relative gap, or the best by `deadline`, a `time.perf_counter` time."""
    if not search.overloads:  # type: ignore[attr-defined]
        deadline += _compile(problem)
    price = problem.shortfall_price
    goal = Goal(_COST, max(gap, LEAST_GAP), 0.0, problem.reserve_mw if price else 0.0, price)
    outcome = _run_search(problem, goal, deadline, patience=0.5)
    if outcome.value == math.inf:
        outcome = _nearest_possible(problem, goal, deadline, outcome)
    reserve_price = float(outcome.prices[-1])
    return Dispatch(
        *outcome.point,
        lower_bound_per_h=outcome.bound if math.isfinite(outcome.bound) else None,
        price_per_mwh=outcome.prices[:-1],
        reserve_price_per_mwh=reserve_price if reserve_price < math.inf else None,
        timed_out=outcome.timed_out,
        nodes=outcome.nodes,
    )


def _nearest_possible(problem: Problem, goal: Goal, deadline: float, failed: _Outcome) -> _Outcome:
    """Find how near the fleet can come to its demand, then to its reserve, then the cost."""
    costless = problem._replace(weights=_COSTLESS)
    steps = [
        failed,
        _run_search(costless, Goal(int(Aim.IMBALANCE), LEAST_GAP), _part_way(deadline)),
    ]
    allowed_mw = steps[-1].value if steps[-1].value > 1e-9 else 0.0
    goal = goal._replace(allowed_mw=allowed_mw, seeded=True)
    if goal.reserve_mw and goal.shortfall_price == math.inf:
        most_reserve = goal._replace(
            aim=int(Aim.RESERVE_SHORTFALL), gap=LEAST_GAP, shortfall_price=1.0
        )
        steps.append(_run_search(costless, most_reserve, _part_way(deadline), steps[-1].point))
        # With a loss matrix the most reserve is at one smooth peak, where nothing can be proven.
        leeway_mw = 5e-7 if len(problem.fleet.tables.arrays.lossy) else 0.0
        goal = goal._replace(reserve_mw=max(goal.reserve_mw - steps[-1].value - leeway_mw, 1e-12))
    steps.append(_run_search(problem, goal, deadline, steps[-1].point))
    return steps[-1]._replace(
        nodes=sum(step.nodes for step in steps), timed_out=any(step.timed_out for step in steps[1:])
    )


def _run_search(
    problem: Problem, goal: Goal, deadline: float, seed: Point | None = None, patience: float = 1.0
) -> _Outcome:
    """Run one search. With no schedule after `patience` of its time, it gives up."""
    fleet, demand_mw, windows, weights = problem
    arrays, preparation = fleet.tables.arrays, preparation_for(fleet.tables, weights)
    memory = preparation.borrow(windows)
    candidates = memory.candidates
    if seed:  # it also stands if rounding lets the search accept nothing, then with no prices
        candidates.trial.mw[:], candidates.trial.flow_mw[:] = (
            candidates.best.mw[:],
            candidates.best.flow_mw[:],
        ) = seed
        candidates.prices[:] = math.inf
    order, give_up = _START, _part_way(deadline, patience)
    for calls in count(1):
        ended, value, bound, nodes = search(arrays, windows, demand_mw, memory, goal, order)
        if ended:
            break
        left_s = (deadline if value < math.inf else give_up) - time.perf_counter()
        if left_s <= 0:
            order = _STOP
        elif calls == _KNAPSACK_AFTER and _suits_knapsack(problem, goal, left_s):
            order = _TRY if _propose(problem, goal, value, candidates.trial.mw) else _GO_ON
        else:
            order = _GO_ON
    point = Point(candidates.best.mw.copy(), candidates.best.flow_mw.copy())
    outcome = _Outcome(value, bound, point, candidates.prices.copy(), nodes, order == _STOP)
    preparation.give_back(memory, windows)
    return outcome


def _suits_knapsack(problem: Problem, goal: Goal, left_s: float) -> bool:
    has_one_price = len(problem.demand_mw) == 1 and not goal.reserve_mw
    return has_one_price and knapsack.is_worthwhile(len(problem.windows), left_s)


def _propose(problem: Problem, goal: Goal, best: float, trial_mw: Floats) -> bool:
    fleet, demand_mw, windows, weights = problem
    preparation = preparation_for(fleet.tables, weights)
    root = preparation.borrow(windows)
    bound = search(fleet.tables.arrays, windows, demand_mw, root, goal, _RELAX)[2]
    has_trial = knapsack.propose(root, best - bound, trial_mw)
    preparation.give_back(root, windows)
    return has_trial


def _part_way(deadline: float, share: float = 0.5) -> float:
    return deadline - (1 - share) * (deadline - time.perf_counter())


def _compile(problem: Problem) -> float:
    """Compile or load the kernels, and return the time taken, which is not the search's to lose."""
    start = time.perf_counter()
    _run_search(problem, Goal(_COST, 1.0), start)
    preparation = preparation_for(problem.fleet.tables, problem.weights)
    memory = preparation.borrow(problem.windows)
    knapsack.warm_up(memory.box)
    preparation.give_back(memory, problem.windows)
    return time.perf_counter() - start
