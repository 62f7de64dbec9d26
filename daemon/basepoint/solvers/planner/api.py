"""Make a plan. Equal input gives an equal plan, unless the deadline cuts the work short."""

import math
import time

import numpy as np

from basepoint.model.checks import parse_fleet
from basepoint.model.errors import BasepointError
from basepoint.model.jit import Floats
from basepoint.model.problem import Problem
from basepoint.solvers.api import Options, solve_problem
from basepoint.solvers.planner.constraints import merit, misses
from basepoint.solvers.planner.horizon import Horizon, Plan, nearest_allowed
from basepoint.solvers.planner.refine import cross_zones, refine
from basepoint.solvers.planner.search import lattice_of, search

_CONVEX_RADII = (1 / 2, 1 / 12, 1 / 72)
_VALLEY_RADII = (1 / 20,)
_NODES = 30_000  # a horizon with fewer than this is searched more than once
_MOST_SEARCHES = 4
_MOST_CHOICES = 1_000  # zones x steps; a larger integer program is not worth its time


def make_plan(
    horizon: Horizon,
    earlier_mw: Floats | None = None,
    seed: int = 0,
    deadline_s: float | None = None,
) -> Plan:
    """The best plan found. `earlier_mw` is the last one, moved on to these steps."""
    deadline = time.perf_counter() + (deadline_s or math.inf)
    if earlier_mw is None:
        present = solve_problem(horizon.present, Options(deadline_s=deadline_s and deadline_s / 10))
        earlier_mw = present.dispatch.mw
    no_flows = np.zeros((len(horizon.intervals), len(horizon.tables.arrays.ties)))
    start = Plan(nearest_allowed(horizon.tables, horizon.windows, earlier_mw), no_flows)
    if horizon.shapes.convex:
        best = refine(horizon, start, _CONVEX_RADII, deadline)
    else:
        best = _best_valleys(horizon, start, seed, deadline)
    if best is None:
        late = time.perf_counter() >= deadline
        raise BasepointError(f"no plan was found{f' within {deadline_s:g} s' if late else ''}")
    return best


def is_still_best(horizon: Horizon, rest: Plan) -> bool:
    """For what is left of a plan, given that its demand, its units and its end are unchanged."""
    reachable_mw = nearest_allowed(horizon.tables, horizon.windows, rest.mw)
    on_course = np.allclose(reachable_mw, rest.mw, rtol=0, atol=1e-7)
    return horizon.shapes.convex and on_course and not misses(horizon, rest)


def _best_valleys(horizon: Horizon, start: Plan, seed: int, deadline: float) -> Plan | None:
    def better(best: Plan | None, rough: Plan | None) -> Plan | None:
        refined = rough and refine(horizon, rough, _VALLEY_RADII, deadline)
        found = (plan for plan in (best, refined) if plan)
        return min(found, key=lambda plan: merit(horizon, plan), default=None)

    # Staying in the same valleys competes, so that one is left only for a better one.
    best = better(None, start)
    lattice, random = lattice_of(horizon), np.random.default_rng(seed)
    searches = _NODES // int((lattice.last - lattice.first + 1).sum())
    for _ in range(min(max(searches, 1), _MOST_SEARCHES)):
        best = better(best, search(horizon, lattice, start, random, deadline))
    choices = len(horizon.tables.arrays.zones) * len(horizon.intervals)
    if best and 0 < choices <= _MOST_CHOICES and misses(horizon, best):
        best = better(best, cross_zones(horizon, best, deadline))
    return best


def warm_up_planner() -> None:
    """Compile, or load from the cache, every kernel that planning can reach."""
    cost = {"linear": 1, "valve": {"amplitude": 1, "frequency": 2}}
    units = [{"id": name, "min_mw": 0, "max_mw": 2, "cost": cost} for name in "ab"]
    present = Problem.first(parse_fleet({"name": "warm-up", "units": units}), 1.0)
    make_plan(Horizon(present, np.arange(2.0), np.ones((2, 1)), np.full((2, 2), math.nan)))
