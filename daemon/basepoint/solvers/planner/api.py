"""Make a plan. Equal input gives an equal plan, unless the deadline cuts the work short."""

import math
import time
from collections.abc import Iterator

import numpy as np

from basepoint.model.checks import parse_fleet
from basepoint.model.errors import BasepointError
from basepoint.model.jit import Floats
from basepoint.model.problem import Problem
from basepoint.solvers.api import Options, solve_problem
from basepoint.solvers.planner.horizon import Horizon, Plan
from basepoint.solvers.planner.refine import merit, misses, refine
from basepoint.solvers.planner.search import lattice_of, search
from basepoint.solvers.planner.steer import nearest_allowed

_CONVEX_RADII = (1 / 2, 1 / 8, 1 / 32, 1 / 128)
_VALLEY_RADII = (1 / 20,)
_NODES = 30_000  # a horizon with fewer than this is searched more than once
_MOST_SEARCHES = 4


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
        plans = [refine(horizon, start, _CONVEX_RADII, deadline)]
    else:
        # Staying in the same valleys competes, so that one is left only for a better one.
        plans = [refine(horizon, start, _VALLEY_RADII, deadline)]
        plans += _searches(horizon, start, seed, deadline)
    found = [plan for plan in plans if plan is not None]
    if not found:
        late = time.perf_counter() >= deadline
        raise BasepointError(f"no plan was found{f' within {deadline_s:g} s' if late else ''}")
    return min(found, key=lambda plan: merit(horizon, plan))


def _searches(horizon: Horizon, start: Plan, seed: int, deadline: float) -> Iterator[Plan | None]:
    """A plan that misses demand may only be on the wrong side of a zone, so it gets more tries."""
    lattice, random = lattice_of(horizon), np.random.default_rng(seed)
    wanted = _NODES // int((lattice.last - lattice.first + 1).sum())
    met = not len(horizon.tables.arrays.zones)
    for count in range(1, _MOST_SEARCHES + 1):
        rough = search(horizon, lattice, start, random, deadline)
        yield (plan := refine(horizon, rough, _VALLEY_RADII, deadline))
        met = met or (plan is not None and not misses(horizon, plan))
        if (met and count >= wanted) or time.perf_counter() >= deadline:
            return


def warm_up_planner() -> None:
    """Compile, or load from the cache, every kernel that planning can reach."""
    cost = {"linear": 1, "valve": {"amplitude": 1, "frequency": 2}}
    units = [{"id": name, "min_mw": 0, "max_mw": 2, "cost": cost} for name in "ab"]
    present = Problem.first(parse_fleet({"name": "warm-up", "units": units}), 1.0)
    make_plan(Horizon(present, np.arange(2.0), np.ones((2, 1)), np.full((2, 2), math.nan)))
