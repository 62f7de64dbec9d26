"""Dispatch with losses from a power flow, which are only true near the dispatch that it was for."""

import math
import time
from dataclasses import replace

import numpy as np

from basepoint.model.jit import Floats
from basepoint.model.network.power_flow import PowerFlowError, losses_at
from basepoint.model.problem import Dispatch, Problem, assess
from basepoint.solvers.network.solver import solve_network

_MOST_ROUNDS = 60
_SETTLED_MW = 1e-5
_SETTLED = 1e-8  # of the objective
_UNSETTLED = 1e-3  # of the losses


def solve_near_power_flow(problem: Problem, gap: float, deadline: float) -> Dispatch:
    """On a large network the losses have only part of their curvature, and near-equal offers would
    leap from end to end with each power flow. So the rest is charged for, at the price of energy.
    The bound is still that of the problem as it stands.
    """
    losses = problem.grid.losses
    if losses is None or not losses.rest.any():
        return solve_network(problem, gap, deadline)
    plain = solve_network(problem, gap, (deadline + time.perf_counter()) / 2)
    unseen_mw = losses.rest @ (plain.mw - losses.outputs_mw) ** 2
    prices = abs(plain.nodal.by_bus) if plain.nodal else np.zeros(0)
    if unseen_mw < _SETTLED_MW or not (problem.weights.money and np.isfinite(prices).any()):
        return plain
    stiffness = np.nanmedian(prices) / problem.weights.money * losses.rest
    near = solve_network(_charged(problem, stiffness, losses.outputs_mw), gap, deadline, "near")
    if near.timed_out and not plain.timed_out:
        return plain
    return near._replace(lower_bound_per_h=plain.lower_bound_per_h, timed_out=plain.timed_out)


def _charged(problem: Problem, stiffness: Floats, about_mw: Floats) -> Problem:
    """With stiffness x (output - about)² added to each unit's cost."""
    tables = problem.fleet.tables
    counts, segments = (
        tables.units["end_segment"] - tables.units["first_segment"],
        tables.arrays.segments.copy(),
    )
    for name, factor in (("constant", about_mw**2), ("linear", -2 * about_mw), ("quadratic", 1.0)):
        segments[name] += np.repeat(stiffness * factor, counts)
    charged = replace(tables, arrays=tables.arrays._replace(segments=segments))
    return problem._replace(fleet=problem.fleet.sharing(tables=charged))


def settle_losses(problem: Problem, gap: float, deadline: float) -> tuple[Problem, Dispatch]:
    """Solve and run a power flow by turns. Returns the problem with the losses of its last solve.

    This is for a solve on its own. The daemon runs its power flows beside the cycle.
    """
    start, objective, fault = time.perf_counter(), math.inf, ""
    dispatch, online = solve_network(problem, gap, deadline), problem.windows["online"]
    for remaining in range(_MOST_ROUNDS, -1, -1):
        grid, assessment = problem.grid, assess(problem, dispatch.mw, dispatch.flow_mw)
        assert assessment.loading is not None
        injected_mw, topology = assessment.loading.injected_mw, grid.topology
        try:
            losses = losses_at(grid, problem.demand_mw, injected_mw, dispatch.mw, online)
        except PowerFlowError as error:
            fault = str(error)
            break
        if grid.losses:
            true_mw = losses.at(topology, injected_mw)
            error_mw = float(abs(true_mw - grid.losses.at(topology, injected_mw)).sum())
            is_far = error_mw > _UNSETTLED * abs(true_mw).sum() + _SETTLED_MW
            fault = f"the losses were still {error_mw:.3g} MW from the power flow's" * bool(is_far)
            is_steady = abs(assessment.objective_per_h - objective) <= _SETTLED * abs(objective)
            is_late = 2 * time.perf_counter() - start > deadline  # another round would take as long
            if (is_steady and error_mw <= _SETTLED_MW) or is_late or not remaining:
                break
        start, objective = time.perf_counter(), assessment.objective_per_h
        closer = problem.on(replace(grid, losses=losses))
        attempt = solve_near_power_flow(closer, gap, deadline)
        if grid.losses and attempt.timed_out and not dispatch.timed_out:
            break
        problem, dispatch = closer, attempt
    return (problem.on(replace(problem.grid, losses_fault=fault)) if fault else problem), dispatch
