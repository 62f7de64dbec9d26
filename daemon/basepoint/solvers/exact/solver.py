"""The exact solver: the least imbalance, then the most reserve, then the least cost.

Nearly always the demand and the reserve can both be met, and one search for the least cost is all
it takes. When that finds nothing, the same search runs with the other aims to learn what is
possible, and then once more for the cheapest schedule that does as well.
"""

import math
from functools import partial

import numpy as np

from basepoint.model.checks import parse_fleet
from basepoint.model.fleet import Fleet
from basepoint.model.jit import Floats
from basepoint.model.problem import Dispatch, Problem, Weights
from basepoint.model.schedule import LEAST_GAP
from basepoint.solvers.exact import knapsack, rebend
from basepoint.solvers.exact.hull import coupled_hull_prices, plain_hull_price
from basepoint.solvers.exact.preparation import preparation_for
from basepoint.solvers.exact.run import Outcome, load_kernels, needs, part_way, run_search
from basepoint.solvers.exact.start import Goal
from basepoint.solvers.exact.state import Aim, Coupled

_COSTLESS = Weights(0.0, 0.0)
_IMBALANCE, _RESERVE_SHORTFALL, _COST = map(int, Aim)
_LOW_REWARD, _HIGH_REWARD = 2.0**5, 2.0**15  # for a MW of reserve, times the steepest slope
_MOST_REWARDS = 4
_LEAST_REWARDED_GAP = 1e-7  # a great reward magnifies rounding, which leaves nothing finer to prove
_NEAR_THE_PEAK_MW = 5e-6
_NEXT_TO_NONE_MW = 1e-12


def solve_exact(problem: Problem, gap: float, deadline: float) -> Dispatch:
    """The optimum within a relative gap, or the best by `deadline`, a `time.perf_counter` time."""
    deadline += load_kernels(problem)
    goal = _goal(problem, max(gap, LEAST_GAP))
    outcome = run_search(problem, goal, deadline, patience=0.5)
    if outcome.value == math.inf:
        outcome = _nearest_possible(problem, goal, deadline, outcome)
    reserve_price = float(outcome.prices[-1])
    return Dispatch(
        *outcome.point,
        lower_bound_per_h=outcome.bound if math.isfinite(outcome.bound) else None,
        price_per_mwh=_energy_prices(problem, outcome.prices),
        reserve_price_per_mwh=reserve_price if reserve_price < math.inf else None,
        timed_out=outcome.timed_out,
        nodes=outcome.nodes,
        hull_price_per_mwh=partial(_hull_prices, problem, outcome),
    )


def warm_up_exact(fleet: Fleet | None = None) -> None:
    """Compile, or load from the cache, every kernel that this fleet can need, or any fleet."""
    for needed in (True, None) if fleet is None else (needs(fleet),):
        problem = _warm_up_search(needed)
    arrays, windows = problem.fleet.tables.arrays, problem.windows
    memory = preparation_for(problem.fleet.tables, problem.weights).borrow(windows)
    if fleet is None or knapsack.is_worthwhile(len(fleet.units), math.inf):
        knapsack.load_kernels(memory.box)
    if fleet is None or rebend.is_worthwhile(fleet.tables.arrays, math.inf):
        rebend.load_kernels(arrays, windows, problem.demand_mw, memory)


def warm_up_plain() -> None:
    """The same for every fleet of one area with no reserve and no loss matrix."""
    fleet, _, windows, weights = _warm_up_search(None)
    knapsack.load_kernels(preparation_for(fleet.tables, weights).borrow(windows).box)


def _warm_up_search(needed: Coupled) -> Problem:
    cost = {"linear": 1, "quadratic": -0.01}
    units = [{"id": name, "min_mw": 0, "max_mw": 2, "cost": cost} for name in "ab"]
    keys = {"reserve": {"mw": 1, "within_s": 1}} if needed else {}
    problem = Problem.first(parse_fleet({"name": "warm-up", "units": units} | keys), 1.0)
    load_kernels(problem)
    _hull_prices(problem, run_search(problem, _goal(problem, 1.0), math.inf))
    return problem


def _goal(problem: Problem, gap: float) -> Goal:
    """A reserve of 0 MW still has a price, so it is not the 0 that tells kernels of none."""
    price = problem.shortfall_price
    reserve_mw = (
        max(problem.reserve_mw, _NEXT_TO_NONE_MW) if price and problem.fleet.reserve else 0.0
    )
    return Goal(_COST, gap, 0.0, reserve_mw, price if reserve_mw else math.inf)


def _energy_prices(problem: Problem, multipliers: Floats) -> Floats:
    """One more MW of demand also calls for its share of reserve."""
    reserve = problem.fleet.reserve
    if reserve and 0 < multipliers[-1] < math.inf and problem.demand_mw.sum() >= 0:
        return multipliers[:-1] + reserve.share_of_demand * float(multipliers[-1])
    return multipliers[:-1]


def _hull_prices(problem: Problem, outcome: Outcome) -> Floats:
    fleet, demand_mw, windows, weights = problem
    arrays, preparation = fleet.tables.arrays, preparation_for(fleet.tables, weights)
    is_priced = np.isfinite(outcome.prices).all() and not outcome.timed_out
    if (
        preparation.is_convex
        and is_priced
        and not (len(arrays.lossy) and min(outcome.prices[:-1]) <= 0)
    ):
        return _energy_prices(problem, outcome.prices)
    memory = preparation.borrow(windows)
    find = coupled_hull_prices if needs(fleet) else plain_hull_price
    find(arrays, windows, demand_mw, memory, _goal(problem, 0.0))
    multipliers = memory.work.prices.copy()
    preparation.give_back(memory, windows)
    return _energy_prices(problem, multipliers)


def _nearest_possible(problem: Problem, goal: Goal, deadline: float, failed: Outcome) -> Outcome:
    """Find how near the fleet can come to its demand, then to its reserve, then the cost."""
    costless = problem._replace(weights=_COSTLESS)
    steps = [run_search(costless, Goal(_IMBALANCE, LEAST_GAP), part_way(deadline))]
    allowed_mw = steps[-1].value if steps[-1].value > 5e-9 else 0.0
    goal = goal._replace(allowed_mw=allowed_mw, seeded=True)
    short_mw = 0.0
    if goal.reserve_mw and goal.shortfall_price == math.inf:
        most_reserve = goal._replace(aim=_RESERVE_SHORTFALL, gap=LEAST_GAP, shortfall_price=1.0)
        steps.append(run_search(costless, most_reserve, part_way(deadline), steps[-1].point))
        short_mw = steps[-1].value
        goal = goal._replace(reserve_mw=goal.reserve_mw - short_mw or _NEXT_TO_NONE_MW)
    if 0 < short_mw < math.inf and len(problem.fleet.tables.arrays.lossy):
        steps += _hold_the_most(problem, goal, deadline, steps[-1], failed.steepest + 1)
    else:
        steps.append(run_search(problem, goal, deadline, steps[-1].point))
    nodes = failed.nodes + sum(step.nodes for step in steps)
    return steps[-1]._replace(nodes=nodes, timed_out=any(step.timed_out for step in steps))


def _hold_the_most(
    problem: Problem, goal: Goal, deadline: float, most: Outcome, steepest: float
) -> list[Outcome]:
    """The cheapest schedule with the most reserve, where there is a loss matrix.

    The most reserve is then at a smooth peak. As a constraint it has no multiplier, and nothing can
    be proven. So reserve is rewarded instead, by enough to bring the optimum within the tolerance
    of the peak. The bound holds for every schedule with as much reserve as that optimum.
    """
    steps: list[Outcome] = []
    goal = goal._replace(gap=max(goal.gap, _LEAST_REWARDED_GAP))
    costs_reserve = most.energy_price > 1e-9  # if losses do not, the peak is a corner after all
    price = (_HIGH_REWARD if costs_reserve else _LOW_REWARD) * steepest
    for _ in range(_MOST_REWARDS):
        rewarded = goal._replace(shortfall_price=price, surplus_price=price)
        step = run_search(problem, rewarded, deadline, most.point)
        steps.append(step._replace(bound=step.bound - price * step.short_mw))
        # A great reward weakens a bound that is unfinished, or whose objective is near 0.
        if step.timed_out or step.value - step.bound > goal.gap * max(abs(step.value), 1):
            plain = run_search(problem, goal._replace(reserve_mw=0.0), -math.inf, most.point)
            steps[-1] = steps[-1]._replace(bound=max(steps[-1].bound, plain.bound))
        if step.short_mw <= _NEAR_THE_PEAK_MW or step.timed_out:
            break
        # On a parabola, the distance from the peak falls with the square of the reward.
        price *= max(1.2 * math.sqrt(step.short_mw / _NEAR_THE_PEAK_MW), 2.0)
    return steps
