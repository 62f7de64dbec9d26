"""Narrowing the windows of units that cannot be moved, so that the others work around them.

Such a unit's floor and ceiling close in with its window. So it counts for no reserve, takes no
share of a change in demand, and stays where it is in a plan.
"""

from dataclasses import replace

import numpy as np

from basepoint.model.jit import Flags, Floats, Table
from basepoint.model.problem import Problem
from basepoint.model.tables import Tables
from basepoint.model.window import Limit, next_windows
from basepoint.solvers.planner.horizon import nearest_allowed

_ENDS = ["low_mw", "high_mw", "low_reason", "high_reason", "outside"]


def held(problem: Problem, which: Flags, last_mw: Floats) -> Problem:
    """These units hear nothing, so each keeps its last setpoint, unless a limit takes it nearer 0.

    One that has had no setpoint stays where it is; if that is unknown, at its least output.
    """
    tables, windows = problem.fleet.tables, problem.windows
    from_mw = windows["from_mw"]
    mw = np.where(np.isnan(last_mw), from_mw, last_mw)
    mw = np.where(np.isnan(mw), nearest_allowed(tables, windows, np.zeros(len(mw))), mw)
    up_mw, down_mw = (tables.units[f"{way}_mw_per_s"] * tables.interval_s for way in ("up", "down"))
    mw = np.fmin(np.fmax(mw, from_mw - down_mw), from_mw + up_mw)
    allowed_mw = nearest_allowed(tables, windows, mw)
    mw = np.where(np.abs(allowed_mw) < np.abs(mw), allowed_mw, mw)
    return _narrowed(problem, which, _within(tables, windows, mw, np.zeros(len(mw)), None))


def nudged(problem: Problem, which: Flags, step_mw: Floats, manual_mw: Floats | None) -> Problem:
    """These units are stuck, so each is asked only for a step that shows when it moves again."""
    tables, windows = problem.fleet.tables, problem.windows
    return _narrowed(
        problem, which, _within(tables, windows, windows["from_mw"], step_mw, manual_mw)
    )


def _within(
    tables: Tables, windows: Table, mw: Floats, step_mw: Floats, manual_mw: Floats | None
) -> Table:
    """The windows that the ramp rule would give from `mw`, if no unit could move over a step."""
    units = tables.units.copy()
    for rate in ("up_mw_per_s", "down_mw_per_s"):
        units[rate] = np.minimum(units[rate], step_mw / tables.interval_s)
    slow = replace(tables, arrays=tables.arrays._replace(units=units))
    floor_mw, ceiling_mw = windows["floor_mw"], np.fmax(windows["ceiling_mw"], windows["high_mw"])
    ceiling_mw = np.where(windows["outside"] == 0, ceiling_mw, windows["ceiling_mw"])
    return next_windows(slow, mw, floor_mw=floor_mw, ceiling_mw=ceiling_mw, manual_mw=manual_mw)


def _narrowed(problem: Problem, which: Flags, narrow: Table) -> Problem:
    windows = problem.windows.copy()
    which, is_pinned = which & windows["online"], narrow["low_mw"] == narrow["high_mw"]
    for reason in ("low_reason", "high_reason"):
        is_ramp = np.isin(narrow[reason], (Limit.RAMP_UP, Limit.RAMP_DOWN))
        narrow[reason][is_ramp | (is_pinned & (narrow[reason] != Limit.MANUAL))] = Limit.HELD
    for name in _ENDS:
        windows[name][which] = narrow[name][which]
    windows["floor_mw"][which] = narrow["low_mw"][which]
    windows["ceiling_mw"][which] = narrow["high_mw"][which]
    return problem._replace(windows=windows)
