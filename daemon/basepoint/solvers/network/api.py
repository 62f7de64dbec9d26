"""The way in to this solver, and loading its kernels."""

import math
from functools import cache
from typing import Any

from basepoint.model.checks import parse_fleet
from basepoint.model.network.power_flow import check_installed
from basepoint.model.problem import Dispatch, Problem
from basepoint.model.schedule import Schedule
from basepoint.solvers.network.settling import settle_losses, solve_near_power_flow
from basepoint.solvers.network.solver import solve_network


def solve_on_grid(problem: Problem, gap: float, deadline: float) -> tuple[Problem, Dispatch]:
    """The dispatch, and the problem with the losses that it was solved for."""
    if _settles_losses(problem):
        return settle_losses(problem, gap, deadline)
    return problem, solve_near_power_flow(problem, gap, deadline)


def load_for(problem: Problem) -> None:
    """All that `solve_on_grid` would otherwise load within its deadline."""
    load_kernels(problem.fleet.network is not None)
    if _settles_losses(problem):
        check_installed()


def _settles_losses(problem: Problem) -> bool:
    network = problem.fleet.network
    return network is not None and network.losses == "power_flow" and not problem.grid.is_live


@cache
def load_kernels(has_network: bool) -> None:
    """Compile, or load from the cache, every kernel that a solve can reach."""
    cost = {"linear": 1, "valve": {"amplitude": 1, "frequency": 2}}
    units = [{"id": name, "min_mw": 0, "max_mw": 2, "cost": cost} for name in "ab"]
    fleet: dict[str, Any] = {"name": "warm-up", "reserve": {"mw": 1, "within_s": 1}, "units": units}
    fleet["constraints"] = [{"id": "c", "units": {"a": 1}, "max_mw": 2}]
    if has_network:
        branches = [
            {"id": name, "from": "a", "to": "b", "x_pu": 1, "limit_mw": 0.1} for name in "ab"
        ]
        buses = [{"id": "a", "load_mw": 1}, {"id": "b"}]
        fleet["units"] = [unit | {"bus": unit["id"]} for unit in units]
        fleet["network"] = {"buses": buses, "branches": branches, "outages": "all"}
    problem = Problem.first(parse_fleet(fleet), 2.0)
    Schedule.checked(problem, solve_network(problem, 1e-6, math.inf), "", 0, 0, 0).to_dict()
