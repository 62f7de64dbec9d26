"""A plan with its times: the work to make one, and what it says to the cycle and the operator."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np

from basepoint.control.alarms import Alarm, Kind, listed, megawatts
from basepoint.control.clock import Moment, printed
from basepoint.model.jit import Flags, Floats
from basepoint.model.schedule import SCHEMA
from basepoint.solvers.planner.api import is_still_best, make_plan
from basepoint.solvers.planner.constraints import NOISE_MW
from basepoint.solvers.planner.horizon import Horizon, Plan
from basepoint.solvers.planner.steer import Course

_FORESEEN_MW = 1e-3
_LONGEST_S = 10.0
_INTERVALS = 2


class PlanWork(Protocol):
    @property
    def deadline_s(self) -> float:
        """How long a daemon gives it."""

    def solve(self, deadline_s: float | None = None) -> "Advice": ...


class PlanRequest(NamedTuple):
    horizon: Horizon
    made: Moment
    basis: Literal["forecast", "trend", "learned"]
    lifetime_s: float
    earlier: Plan | None  # the last plan, at these steps
    unchanged: bool  # only time has passed since then
    seed: int

    @property
    def ahead_s(self) -> Floats:
        return self.horizon.intervals * self.horizon.tables.interval_s

    @property
    def deadline_s(self) -> float:
        return min(_LONGEST_S, _INTERVALS * self.horizon.tables.interval_s)

    @property
    def is_whole(self) -> bool:
        """Whether it has a step for every interval up to the end of the forecast."""
        return not self.horizon.tail_intervals and bool((self.horizon.gaps == 1).all())

    def solve(self, deadline_s: float | None = None) -> "Advice":
        """Touches no shared state. If it raises, tell `Controller.fail_plan`."""
        plan = self.earlier
        if not (plan and self.unchanged and is_still_best(self.horizon, plan)):
            plan = make_plan(self.horizon, plan.mw if plan else None, self.seed, deadline_s)
        return Advice(self._replace(earlier=None), plan, self.horizon.imbalance_mw(plan))


@dataclass(frozen=True, eq=False)
class Advice:
    """A step of the plan is the schedule that would be issued at its time."""

    request: PlanRequest
    plan: Plan
    imbalance_mw: Floats  # [step, area]

    def age_s(self, now: Moment) -> float:
        return now.monotonic_s - self.request.made.monotonic_s

    def sampled(self, by_step: Floats, now: Moment, ahead_s: Floats) -> Floats:
        """A quantity of the plan, between its steps. Past the end it keeps its last value."""
        steps = np.arange(len(by_step))
        place = np.interp(self.age_s(now) + ahead_s, self.request.ahead_s, steps).round(6)
        before = place.astype(np.int64)
        rise = by_step[np.minimum(before + 1, steps[-1])] - by_step[before]
        values: Floats = by_step[before] + (place - before)[:, None] * rise
        return values

    def course(self, now: Moment) -> Course:
        """Through one interval from now, and through each corner of the demand before then."""
        horizon, steps_s = self.request.horizon, self.request.ahead_s - self.age_s(now)
        tables, is_corner = horizon.tables, horizon.intervals % 1 > 0
        is_soon = (steps_s > 0) & (steps_s < tables.interval_s)
        ahead_s = np.append(steps_s[is_corner & is_soon], tables.interval_s)
        course = Course.through(tables, ahead_s, self.sampled(self.plan.mw, now, ahead_s))
        if not self._hurried.any():
            return course
        now_mw = self.sampled(self.plan.mw, now, np.zeros(1))[0]
        step = max(int(steps_s.searchsorted(1e-6)) - 1, 0)
        return course.without_delay(now_mw, self._headings[step] * self._hurried)

    @cached_property
    def _hurried(self) -> Flags:
        """Units with a move cost, but not with valve points: those would hunt on every new plan."""
        horizon = self.request.horizon
        amplitudes, units = horizon.tables.arrays.segments["amplitude"], horizon.tables.units
        has_valves = np.logical_or.reduceat(amplitudes != 0, units["first_segment"])
        hurried: Flags = (horizon.move_cost > 0) & ~has_valves
        return hurried

    @cached_property
    def _headings(self) -> Floats:
        """By step and unit, the sign of the next move; after the last move, that of the last."""
        moves_mw = self.request.horizon.moves_mw(self.plan.mw)
        signs = np.sign(moves_mw) * (np.abs(moves_mw) > NOISE_MW)
        last = len(signs) - 1 - (signs[::-1] != 0).argmax(axis=0)
        headings: Floats = np.tile(signs[last, np.arange(signs.shape[1])], (len(signs), 1))
        for step in range(len(signs) - 2, -1, -1):
            headings[step] = np.where(signs[step + 1], signs[step + 1], headings[step + 1])
        return headings

    @cached_property
    def alarm(self) -> Alarm | None:
        """A shortfall after the present, which has an alarm of its own."""
        short_mw = np.maximum(-self.imbalance_mw, 0.0)
        totals_mw = short_mw.sum(axis=1)
        steps = 1 + np.flatnonzero(totals_mw[1:] > _FORESEEN_MW)
        if not len(steps):
            return None
        worst = steps[totals_mw[steps].argmax()]
        fleet, mw = self.request.horizon.present.fleet, round(float(totals_mw[worst]), 3)
        when = printed(round(self.request.made.wall_s + self.request.ahead_s[steps[0]]))
        areas = [area for index, area in enumerate(fleet.area_ids) if short_mw[worst, index] > 1e-6]
        what = f"a shortfall of up to {megawatts(mw)} MW is foreseen from {when[:19]}Z"
        what += f" in {listed(areas)}" if areas else ""
        return Alarm(Kind.SHORTFALL_FORESEEN, what, self._why_short(worst), mw)

    def _why_short(self, step: int) -> str:
        horizon = self.request.horizon
        demand_mw = horizon.demand_mw[step].sum()
        capacity_mw = horizon.present.windows["ceiling_mw"].sum()
        cause = "ramps, losses, zones, ties or overrides keep the units from meeting it"
        if demand_mw > capacity_mw:
            cause = f"the units online can give {megawatts(capacity_mw)} MW"
        return f"the {self.request.basis} reaches {megawatts(demand_mw)} MW, and {cause}"

    def to_dict(self) -> dict[str, Any]:
        """The plan as strict JSON data. docs/look-ahead.md describes each key."""
        request, fleet = self.request, self.request.horizon.present.fleet
        demand_mw = request.horizon.demand_mw
        return {
            "schema": SCHEMA,
            "fleet": fleet.name,
            "issued_at": printed(request.made.wall_s),
            "valid_until": printed(request.made.wall_s + request.lifetime_s),
            "basis": request.basis,
            "timestamps": [printed(request.made.wall_s + s) for s in request.ahead_s.tolist()],
            "demand_mw": rounded(demand_mw.sum(axis=1)),
            "generation_mw": rounded(self.plan.mw.sum(axis=1)),
            "imbalance_mw": rounded(self.imbalance_mw.sum(axis=1)),
            "units": dict(zip(fleet.unit_ids, rounded(self.plan.mw.T), strict=True)),
            "areas": {
                area: {
                    "demand_mw": rounded(demand_mw[:, index]),
                    "imbalance_mw": rounded(self.imbalance_mw[:, index]),
                }
                for index, area in enumerate(fleet.area_ids)
            },
        }


def rounded(mw: Floats) -> Any:
    return (mw.round(4) + 0.0).tolist()
