"""One cycle's work, cut loose from the state so that a thread can do it, and its result."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from basepoint.control.paths.following import Origin, Starts
from basepoint.control.paths.participation import participation
from basepoint.control.paths.path import Path
from basepoint.model.jit import Flags
from basepoint.model.problem import Dispatch, Problem
from basepoint.model.schedule import Schedule
from basepoint.model.window import Limit
from basepoint.solvers.api import Options, solve_problem
from basepoint.solvers.planner.horizon import nearest_allowed
from basepoint.solvers.planner.steer import Course, solve_steered

HOLD = "hold"
"""The method of a schedule that only keeps the setpoints, for want of a demand or a solver."""


class Task(NamedTuple):
    problem: Problem  # with all that the ramp rule allows, whatever the plan
    starts: Starts
    start_us: int
    issued_us: int
    generation: int  # of the controller's fleet and path
    held: Schedule | None = None  # the answer, if there is nothing to dispatch on
    course: Course | None = None  # of the plan in force

    def solve(self, options: Options) -> Schedule:
        """Touches no shared state. If it raises, tell `Controller.fail`."""
        if self.held:
            return self.held
        if self.course:
            return solve_steered(self.problem, self.course, options).with_hull_prices()
        return solve_problem(self.problem, options).with_hull_prices()


def hold(problem: Problem, path: Path) -> Schedule:
    """Keep every setpoint, except as trips, derates, overrides and the ramp rule require.

    Storage cannot keep a setpoint for long, so it goes to zero.
    """
    low_mw, high_mw = np.reshape([tie.range_mw for tie in problem.fleet.ties], (-1, 2)).T
    flow_mw = np.clip(path.flow_mw if len(path.flow_mw) == len(low_mw) else 0.0, low_mw, high_mw)
    wanted_mw = np.where(np.isnan(path.mw), problem.windows["from_mw"], path.mw)
    wanted_mw[list(problem.fleet.storage_units)] = 0.0
    mw = nearest_allowed(problem.fleet.tables, problem.windows, wanted_mw)
    return Schedule.checked(
        kept_still(problem, path, mw == path.mw), Dispatch(mw, flow_mw), HOLD, 0, 0, 0
    )


def kept_still(problem: Problem, path: Path, which: Flags | bool = True) -> Problem:
    """Pin these units to their last setpoints, where those are still allowed."""
    windows = problem.windows.copy()
    is_allowed = nearest_allowed(problem.fleet.tables, windows, path.mw) == path.mw
    kept = which & is_allowed & (windows["low_mw"] < windows["high_mw"])
    windows["low_mw"][kept] = windows["high_mw"][kept] = path.mw[kept]
    windows["low_reason"][kept] = windows["high_reason"][kept] = Limit.HELD
    return problem._replace(windows=windows)


@dataclass(frozen=True, eq=False)
class Decision:
    """A schedule with its sequence and its time, ready to be recorded and published."""

    schedule: Schedule
    starts: Starts
    states: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # of units with `starts`

    @property
    def commands(self) -> dict[str, bool]:
        """Whether to run, for each unit that is told to start or to stop."""
        told = ((unit_id, state.get("command")) for unit_id, state in self.states.items())
        return {unit_id: command == "start" for unit_id, command in told if command}

    @cached_property
    def document(self) -> dict[str, Any]:
        """`Schedule.to_dict()`, with an `origin` for each unit that did not start on its path."""
        document = self.schedule.to_dict()
        if (origins := self.starts.origins) is not None:
            unit_ids = self.schedule.problem.fleet.unit_ids
            for index in np.flatnonzero(origins * self.schedule.problem.windows["online"]):
                document["units"][unit_ids[index]]["origin"] = Origin(origins[index]).name.lower()
        for unit_id, state in self.states.items():
            document["units"][unit_id] |= state
        return document

    def setpoints(self) -> dict[str, dict[str, Any]]:
        """The payload of each unit's setpoint."""
        document = self.document
        shared = {
            key: document[key] for key in ("sequence", "issued_at", "reach_by", "valid_until")
        }
        factors = participation(self.schedule).tolist()
        return {
            unit_id: {**unit, **shared, "participation": factor}
            for (unit_id, unit), factor in zip(document["units"].items(), factors, strict=True)
        }
