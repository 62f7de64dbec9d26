"""How a plan steers the present interval without deciding it.

Each unit's window is narrowed to the outputs from which it can still reach its place in the plan
one interval later. The solver does the rest, so it can only improve on the plan. If the narrowing
costs any balance or reserve, it is eased, and in the end dropped.
"""

from dataclasses import replace

import numpy as np

from basepoint.model.fields import BALANCE_TOLERANCE_MW
from basepoint.model.jit import Floats, Table
from basepoint.model.problem import Problem
from basepoint.model.schedule import Schedule
from basepoint.model.tables import Tables
from basepoint.model.window import Limit
from basepoint.solvers.api import Options, solve_problem

_SAME_MW = 1e-7
_ROUNDING_MW = 1e-8  # so that an end on the edge of a zone does not fall in, and so across
_EASINGS = (1.2, 4.0)  # times the MW that the steered schedule missed


def solve_steered(problem: Problem, next_mw: Floats, options: Options) -> Schedule:
    """`next_mw` is the plan one interval on. The deadline covers every solve, as does `solve_ms`."""
    spent_ms = 0.0

    def solve(posed: Problem) -> Schedule:
        nonlocal spent_ms
        left_s = options.deadline_s and max(options.deadline_s - spent_ms / 1e3, 2e-3) / 2
        schedule = solve_problem(posed, options._replace(deadline_s=left_s))
        spent_ms += schedule.solve_ms
        return schedule

    if (narrowed := steered(problem, next_mw)) is None:
        return solve_problem(problem, options)
    best = solve(narrowed)
    if missed_mw := sum(_missed_mw(best)):
        plain = solve(problem)
        for easing in _EASINGS:
            if _is_worse(best, plain):
                eased = steered(problem, next_mw, easing * missed_mw)
                best = solve(eased) if eased else plain
        best = plain if _is_worse(best, plain) else best
    return replace(best, solve_ms=spent_ms)


def _missed_mw(schedule: Schedule) -> tuple[float, float]:
    imbalance_mw = np.abs(schedule.assessment.imbalance_mw)
    unbalanced_mw = float(imbalance_mw[imbalance_mw > BALANCE_TOLERANCE_MW].sum())
    return unbalanced_mw, schedule.reserve_shortfall_mw


def _is_worse(schedule: Schedule, plain: Schedule) -> bool:
    """In balance, or else in reserve."""
    for mw, plain_mw in zip(_missed_mw(schedule), _missed_mw(plain), strict=True):
        if abs(mw - plain_mw) > BALANCE_TOLERANCE_MW / 2:
            return mw > plain_mw
    return False


def steered(problem: Problem, next_mw: Floats, slack_mw: float = 0.0) -> Problem | None:
    """The problem with narrower windows; None if the plan narrows none."""
    tables, full = problem.fleet.tables, problem.windows
    slack_mw += _ROUNDING_MW
    least_mw = next_mw - tables.units["up_mw_per_s"] * tables.interval_s - slack_mw
    most_mw = next_mw + tables.units["down_mw_per_s"] * tables.interval_s + slack_mw
    low_mw = nearest_allowed(tables, full, least_mw, direction=1)
    high_mw = nearest_allowed(tables, full, most_mw, direction=-1)
    if (crossed := low_mw > high_mw).any():  # the whole band is inside a zone
        low_mw[crossed] = high_mw[crossed] = nearest_allowed(tables, full, next_mw)[crossed]
    raised, lowered = low_mw > full["low_mw"] + _SAME_MW, high_mw < full["high_mw"] - _SAME_MW
    if not (raised | lowered).any():
        return None
    windows = full.copy()
    windows["low_mw"][raised], windows["high_mw"][lowered] = low_mw[raised], high_mw[lowered]
    pinned = (raised | lowered) & (high_mw - low_mw <= 2 * _SAME_MW)
    windows["low_reason"][raised | pinned] = windows["high_reason"][lowered | pinned] = Limit.PLAN
    return problem._replace(windows=windows)


def nearest_allowed(tables: Tables, windows: Table, mw: Floats, direction: int = 0) -> Floats:
    """Outputs, by unit in the last axis, moved into their windows and out of any zone.

    A zone is left upward, downward, or at 0 by the nearer edge. The ends of a window are allowed,
    so a zone that holds an output lies wholly inside it, unless the unit is pinned.
    """
    low_mw, high_mw = windows["low_mw"], windows["high_mw"]
    allowed_mw: Floats = np.fmin(np.fmax(mw, low_mw), high_mw)
    zones, units = tables.arrays.zones, tables.units
    if len(zones):
        owner = np.repeat(np.arange(len(units)), units["end_zone"] - units["first_zone"])
        start_mw, end_mw, at_mw = zones["start_mw"], zones["end_mw"], allowed_mw[..., owner]
        inside = (start_mw < at_mw) & (at_mw < end_mw) & (low_mw < high_mw)[..., owner]
        upward = direction > 0 if direction else at_mw > (start_mw + end_mw) / 2
        *steps, zone = np.nonzero(inside)
        edges_mw = np.broadcast_to(np.where(upward, end_mw, start_mw), inside.shape)
        allowed_mw[(*steps, owner[zone])] = edges_mw[inside]
    return allowed_mw
