"""How a plan steers the present interval without deciding it.

Each unit's window is narrowed to the outputs from which it can still reach its place in the plan
one interval later. The solver does the rest, so it can only improve on the plan. If the narrowing
costs any balance or reserve, it is eased, and in the end dropped.
"""

from dataclasses import replace

import numpy as np

from basepoint.model.fields import BALANCE_TOLERANCE_MW
from basepoint.model.jit import Floats
from basepoint.model.problem import Problem
from basepoint.model.schedule import Schedule
from basepoint.model.window import Limit
from basepoint.solvers.api import Options, solve_problem
from basepoint.solvers.planner.horizon import nearest_allowed

_SAME_MW = 1e-7
_ROUNDING_MW = 1e-9
_EASINGS = (1.2, 4.0)  # times the MW that the steered schedule missed


def solve_steered(problem: Problem, next_mw: Floats, options: Options) -> Schedule:
    """`next_mw` is the plan one interval on. The deadline and `solve_ms` cover every solve."""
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
    units = tables.units
    low_mw = _end_mw(problem, next_mw - units["up_mw_per_s"] * tables.interval_s - slack_mw, 1)
    high_mw = _end_mw(problem, next_mw + units["down_mw_per_s"] * tables.interval_s + slack_mw, -1)
    if (crossed := low_mw > high_mw).any():  # the whole band is inside a zone
        low_mw[crossed] = high_mw[crossed] = nearest_allowed(tables, full, next_mw)[crossed]
    raised, lowered = low_mw > full["low_mw"] + _SAME_MW, high_mw < full["high_mw"] - _SAME_MW
    if not (raised | lowered).any():
        return None
    windows = full.copy()
    windows["low_mw"], windows["high_mw"] = low_mw, high_mw
    pinned = (raised | lowered) & (high_mw - low_mw <= 2 * _SAME_MW)
    windows["low_reason"][raised | pinned] = windows["high_reason"][lowered | pinned] = Limit.PLAN
    return problem._replace(windows=windows)


def _end_mw(problem: Problem, mw: Floats, inward: int) -> Floats:
    """An end of a narrowed window, on allowed output.

    To fall short of a zone's edge by a rounding error is to stay on the wrong side of it. So the
    end is drawn in a little, unless it is itself on an edge.
    """
    tables, windows, margin_mw = problem.fleet.tables, problem.windows, inward * _ROUNDING_MW
    outer_mw = nearest_allowed(tables, windows, mw - margin_mw, inward)
    inner_mw = nearest_allowed(tables, windows, mw + margin_mw, -inward)
    return np.maximum(outer_mw, inner_mw) if inward > 0 else np.minimum(outer_mw, inner_mw)
