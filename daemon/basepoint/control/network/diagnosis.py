"""The alarms that a schedule on a grid calls for."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from basepoint.control.alarms import Alarm, Kind, listed, megawatts
from basepoint.control.task import HOLD
from basepoint.model.network.report import constraints
from basepoint.model.reasons import reasons
from basepoint.model.schedule import Schedule
from basepoint.model.window import Limit

_WORTH_NAMING = 0.02  # a unit's effect on the limit, in MW for each MW
_STUCK = {
    Limit.RAMP_UP: "at their ramp limit",
    Limit.RAMP_DOWN: "at their ramp limit",
    Limit.ZONE: "at a prohibited zone",
    Limit.PLAN: "at the end of their reach",  # a plan gives way to an overload
    Limit.MANUAL: "manual",
    Limit.HELD: "held",
    Limit.OFFLINE: "offline",
}


def overloads(schedule: Schedule) -> Iterator[tuple[Kind, Alarm | None]]:
    """With no outage, and after one."""
    loading = schedule.assessment.loading
    assert loading is not None
    over = []
    if loading.overload_mw or len(loading.after_outages):
        over = [
            each for each in constraints(schedule.problem.grid, loading, None) if each["excess_mw"]
        ]
    now, later = (
        [each for each in over if bool(each["outage"]) == after] for after in (False, True)
    )
    yield Kind.OVERLOAD, _alarm(Kind.OVERLOAD, now, *_why_over(schedule, now[0])) if now else None
    price = schedule.problem.grid.layout.network.overload_price
    why = f"no dispatch within reach relieves it for less than {price:g} per MWh"
    why = _why_unsolved(schedule) or why
    yield Kind.OUTAGE_OVERLOAD, _alarm(Kind.OUTAGE_OVERLOAD, later, why, []) if later else None


def _alarm(kind: Kind, over: list[dict[str, Any]], why: str, units: list[str]) -> Alarm:
    worst, *others = over
    excess, limit = megawatts(worst["excess_mw"]), megawatts(worst["limit_mw"])
    what = f"{worst['id']} is {excess} MW beyond its limit of {limit} MW"
    if worst["outage"]:
        what = f"if {worst['outage']} opens, {what}"
    if others:
        names = [
            each["id"] + f" (if {each['outage']} opens)" * bool(each["outage"]) for each in others
        ]
        what += f"; also over: {listed(names)}"
    return Alarm(kind, what, why, round(sum(each["excess_mw"] for each in over), 3), tuple(units))


def _why_unsolved(schedule: Schedule) -> str:
    """Empty unless some dispatch may do better."""
    if schedule.method == HOLD:
        return "the setpoints are held"
    return "the deadline came before a better dispatch was found" * schedule.dispatch.timed_out


def _why_over(schedule: Schedule, worst: dict[str, Any]) -> tuple[str, list[str]]:
    """Which of the units that bear on the worst limit are kept from moving."""
    if why := _why_unsolved(schedule):
        return why, []
    problem, layout = schedule.problem, schedule.problem.grid.layout
    if worst["kind"] == "branch":
        limit = layout.branch_index[worst["id"]]
    else:
        limit = layout.branch_count + layout.constraint_index[worst["id"]]
    effects = abs(problem.grid.gradient(limit, -1, 0.0)[: layout.unit_count])
    codes, by_cause = reasons(problem, schedule.dispatch).tolist(), dict[str, list[str]]()
    for index in np.argsort(-effects, kind="stable")[
        : int((effects > _WORTH_NAMING).sum())
    ].tolist():
        if cause := _STUCK.get(codes[index]):
            by_cause.setdefault(cause, []).append(problem.fleet.unit_ids[index])
    phrases = [f"{cause}: {listed(units)}" for cause, units in by_cause.items()]
    why = "; ".join(phrases) or "no unit can relieve it further while demand is met"
    return why, [unit for units in by_cause.values() for unit in units]
