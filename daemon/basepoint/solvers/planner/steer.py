"""How a plan steers the present interval without deciding it.

Each unit's window is narrowed to the outputs from which it can still keep to the plan through the
next interval. The solver does the rest, so it can only improve on the plan. If the narrowing
costs any balance or reserve, it is eased, and in the end dropped. A plan trusts its demand, so
where that is only a guess, room is also left for a surprise.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from basepoint.model.fields import BALANCE_TOLERANCE_MW
from basepoint.model.jit import Floats
from basepoint.model.problem import Problem
from basepoint.model.schedule import Schedule
from basepoint.model.tables import Tables
from basepoint.model.window import Limit
from basepoint.solvers.api import Options, solve_problem
from basepoint.solvers.planner.horizon import nearest_allowed

_SAME_MW = 1e-7
_ROUNDING_MW = 1e-9
_EASINGS = (1.2, 4.0)  # times the MW that the steered schedule missed


class Course(NamedTuple):
    """The present outputs from which the plan can be kept to. They may lie beyond a window."""

    low_mw: Floats
    high_mw: Floats
    surprise_mw: float = 0.0  # an unplanned rise in demand to be ready for, one interval on

    @classmethod
    def through(cls, tables: Tables, ahead_s: Floats, mw: Floats) -> "Course":
        """For a plan's outputs, by step and unit, at these times from now."""
        up_mw, down_mw = (
            np.outer(ahead_s, tables.units[f"{way}_mw_per_s"]) for way in ("up", "down")
        )
        return cls((mw - up_mw).max(axis=0), (mw + down_mw).min(axis=0))

    def without_delay(self, now_mw: Floats, heading: Floats) -> "Course":
        """Keep units that are heading up, or down, from falling behind where the plan is now.

        One interval seldom repays a move's cost, so the solver would put it off for ever.
        """
        low_mw = np.where(heading > 0, np.clip(now_mw, self.low_mw, self.high_mw), self.low_mw)
        high_mw = np.where(heading < 0, np.clip(now_mw, self.low_mw, self.high_mw), self.high_mw)
        return self._replace(low_mw=low_mw, high_mw=high_mw)


def solve_steered(problem: Problem, course: Course, options: Options) -> Schedule:
    """The deadline covers every solve that it takes, and so does `solve_ms`."""
    spent_ms = 0.0

    def solve(posed: Problem) -> Schedule:
        nonlocal spent_ms
        left_s = options.deadline_s and max(options.deadline_s - spent_ms / 1e3, 2e-3) / 2
        schedule = solve_problem(posed, options._replace(deadline_s=left_s))
        spent_ms += schedule.solve_ms
        return schedule

    best = _toward_plan(problem, course, solve)
    if course.surprise_mw and course.surprise_mw > _room_up_mw(problem, best.dispatch.mw).sum():
        ready = solve(_leaving_room(problem, best.problem, course.surprise_mw))
        best = best if _is_worse(ready, best) else ready
    return replace(best, solve_ms=spent_ms)


def _toward_plan(
    problem: Problem, course: Course, solve: Callable[[Problem], Schedule]
) -> Schedule:
    best = solve(steered := _within_reach(problem, course))
    if steered is problem or not (missed_mw := sum(best.missed_mw)):
        return best
    plain = solve(problem)
    for easing in _EASINGS:
        if _is_worse(best, plain):
            best = solve(_within_reach(problem, course, easing * missed_mw))
    return plain if _is_worse(best, plain) else best


def _is_worse(schedule: Schedule, plain: Schedule) -> bool:
    """In balance, or else in overload, or else in reserve."""
    for mw, plain_mw in zip(schedule.missed_mw, plain.missed_mw, strict=True):
        if abs(mw - plain_mw) > BALANCE_TOLERANCE_MW / 2:
            return mw > plain_mw
    return False


def _within_reach(problem: Problem, course: Course, slack_mw: float = 0.0) -> Problem:
    low_mw = _end_mw(problem, course.low_mw - slack_mw, 1)
    high_mw = _end_mw(problem, course.high_mw + slack_mw, -1)
    if (crossed := low_mw > high_mw).any():  # the whole band is inside a zone
        middle_mw = low_mw.copy()
        middle_mw[crossed] = (course.low_mw[crossed] + course.high_mw[crossed]) / 2
        nearest_mw = nearest_allowed(problem.fleet.tables, problem.windows, middle_mw)
        low_mw[crossed] = high_mw[crossed] = nearest_mw[crossed]
    return _narrowed(problem, low_mw, high_mw)


def _room_up_mw(problem: Problem, mw: Floats) -> Floats:
    """How far each unit could rise from there in one interval."""
    tables, windows = problem.fleet.tables, problem.windows
    reach_mw = tables.units["up_mw_per_s"] * tables.interval_s
    room_mw: Floats = np.clip(windows["ceiling_mw"] - mw, 0.0, reach_mw)
    return room_mw


def _leaving_room(problem: Problem, steered: Problem, wanted_mw: float) -> Problem:
    """Keep every unit below its ceiling by the same share of its ramp. This outranks the plan."""
    full = problem.windows
    most_mw = _room_up_mw(problem, full["floor_mw"])
    cap_mw = full["ceiling_mw"] - most_mw * wanted_mw / max(most_mw.sum(), wanted_mw)
    cap_mw = nearest_allowed(problem.fleet.tables, full, cap_mw, direction=-1)
    return _narrowed(problem, np.minimum(steered.windows["low_mw"], cap_mw), cap_mw)


def _narrowed(problem: Problem, low_mw: Floats, high_mw: Floats) -> Problem:
    """The problem with these windows; the problem itself if none is narrower."""
    full = problem.windows
    raised, lowered = low_mw > full["low_mw"] + _SAME_MW, high_mw < full["high_mw"] - _SAME_MW
    if not (raised | lowered).any():
        return problem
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
