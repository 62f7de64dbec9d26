"""Solve and run a power flow by turns, until the losses are those of the dispatch.

This is for a solve on its own. The daemon runs its power flows beside the cycle.
"""

import time
from dataclasses import replace

from basepoint.model.network.power_flow import PowerFlowError, losses_at
from basepoint.model.problem import Dispatch, Problem, assess
from basepoint.solvers.network.solver import solve_network

_MOST_ROUNDS = 20
_SETTLED_MW = 1e-5
_SETTLED = 1e-9  # of the objective


def solve_with_power_flow(
    problem: Problem, gap: float, deadline: float
) -> tuple[Problem, Dispatch]:
    """The dispatch, and the problem with the losses that it was solved for."""
    start, objective = time.perf_counter(), float("inf")
    dispatch = solve_network(problem, gap, deadline)
    for _ in range(_MOST_ROUNDS):
        grid, assessment = problem.grid, assess(problem, dispatch.mw, dispatch.flow_mw)
        assert assessment.loading is not None
        injected_mw = assessment.loading.injected_mw
        try:
            losses = losses_at(grid, problem.demand_mw, injected_mw, problem.windows["online"])
        except PowerFlowError as error:
            return problem.on(replace(grid, losses_fault=str(error))), dispatch
        if grid.losses:
            change_mw = losses.at(grid.topology, injected_mw) - grid.losses.at(
                grid.topology, injected_mw
            )
            is_steady = abs(assessment.objective_per_h - objective) <= _SETTLED * abs(objective)
            if is_steady and abs(change_mw).max() <= _SETTLED_MW:
                break
            if 2 * time.perf_counter() - start > deadline:  # another round would take as long
                break
        start, objective = time.perf_counter(), assessment.objective_per_h
        closer = problem.on(replace(grid, losses=losses))
        attempt = solve_network(closer, gap, deadline)
        if grid.losses and attempt.timed_out and not dispatch.timed_out:
            break
        problem, dispatch = closer, attempt
    return problem, dispatch
