"""When to plan and over which steps, and how long a plan may steer."""

import math

import numpy as np

from basepoint.control.alarms import Alarm, Alarms, Kind
from basepoint.control.clock import Moment
from basepoint.control.events import Cause, Forecast, Refusal
from basepoint.control.inputs.units import Units
from basepoint.control.planning import steps
from basepoint.control.planning.advice import Advice, PlanRequest, PlanWork
from basepoint.control.planning.outlook import Outlook
from basepoint.control.planning.scale import capacity_mw
from basepoint.control.policy import Policy
from basepoint.model.fields import BALANCE_TOLERANCE_MW
from basepoint.model.fleet import Fleet
from basepoint.model.jit import Floats
from basepoint.model.problem import Problem
from basepoint.solvers.planner.horizon import Horizon, Plan
from basepoint.solvers.planner.steer import Course

_RENEWALS = 12  # in one horizon, even if nothing changes
_LIFETIME = 2.5  # of a plan, in times between renewals
_LEAST_LIFETIME_S = 10.0  # or a busy machine would make plans lapse, on a short interval
_NOW = np.zeros(1)
_TAIL_INTERVALS = 6.0
_FALL = 0.05  # of the fleet's capacity


class LookAhead:
    def __init__(self, fleet: Fleet, policy: Policy, alarms: Alarms) -> None:
        self.outlook = Outlook(fleet, policy)
        self.advice: Advice | None = None
        self._fleet = fleet
        self._alarms = alarms
        self._was_stale = False
        self._requests = 0
        self._asked_s = -math.inf
        self._revisions = (0, 0)  # of the forecast and the units, when it last asked

    def change_fleet(self, fleet: Fleet) -> None:
        self._fleet, self._asked_s = fleet, -math.inf
        self.outlook.change_fleet(fleet)
        self._alarms.clear(Kind.PLAN_FAILURE)
        self._drop()

    def outdate(self) -> None:
        """Something that the plan was made for has changed, so another is due."""
        self._revisions = (-1, -1)

    def take_forecast(self, forecast: Forecast, now: Moment) -> Refusal | None:
        if not forecast.points and (forecast.available_mw or forecast.prices):
            return Refusal(Cause.INVALID, "it has no mw, and the fleet is not a hybrid site")
        return self.outlook.take(forecast, now)

    def review(self, demand_mw: Floats | None, now: Moment) -> None:
        """Let time pass. The demand is None if there is none to dispatch on."""
        self.outlook.note(demand_mw, now)
        if why := self.outlook.staleness(now):
            self._was_stale = True
            self.fail(f"{why}; send a new one, or one with no points to plan on the trend", now)
        elif self._was_stale:
            self._was_stale = False
            self._alarms.clear(Kind.PLAN_FAILURE)
        elif self.advice and (demand_mw is None or self._has_lapsed(self.advice, now)):
            self._drop()

    def course(self, now: Moment) -> Course | None:
        if self.advice is None:
            return None
        return self.advice.course(now)._replace(surprise_mw=self.outlook.surprise_mw)

    def is_due(self, demand_mw: Floats, units: Units, now: Moment) -> bool:
        """At once for a new forecast or a trip, soon if demand leaves the plan, and on a cycle."""
        waited_s, interval_s = now.monotonic_s - self._asked_s, self._fleet.interval_s
        if self.outlook.staleness(now):
            return False
        is_news = self._revisions != (self.outlook.revision, units.revision)
        if is_news or self._has_demand_fallen(demand_mw, now):
            return waited_s >= min(interval_s / 5, 1.0)
        if self.advice:
            planned_mw = self.advice.sampled(self.advice.request.horizon.demand_mw, now, _NOW)
            astray_mw = np.abs(planned_mw[0] - demand_mw)
            if astray_mw.max() <= BALANCE_TOLERANCE_MW:
                return waited_s >= 0.99 * self._renewal_s
            if self._can_wait_for_the_trend(astray_mw, self.advice.request.horizon):
                return waited_s >= 0.99 * self.outlook.trend_step_s
        return waited_s >= min(interval_s, max(interval_s / 5, 0.5)) * 0.99

    def _has_demand_fallen(self, demand_mw: Floats, now: Moment) -> bool:
        """Far below a plan that foresees a shortfall, which may then rest on one bad sample."""
        if not (self.advice and self.advice.alarm):
            return False
        planned_mw = self.advice.sampled(self.advice.request.horizon.demand_mw, now, _NOW)[0]
        first_mw = self.advice.request.horizon.present.demand_mw
        fall_mw = np.minimum(planned_mw, first_mw) - demand_mw
        return bool(fall_mw.max() > _FALL * capacity_mw(self._fleet))

    def _can_wait_for_the_trend(self, astray_mw: Floats, horizon: Horizon) -> bool:
        """Demand always leaves a trend. That is no news while one interval's ramp makes it up."""
        if self.outlook.basis != "trend" or self.outlook.trend_step_s <= self._fleet.interval_s:
            return False
        windows, area = horizon.present.windows, horizon.tables.units["area"]
        reach_mw = np.bincount(area, windows["high_mw"] - windows["low_mw"], len(astray_mw)) / 2
        return bool((astray_mw <= reach_mw + BALANCE_TOLERANCE_MW).all())

    @property
    def _renewal_s(self) -> float:
        return max(self._fleet.interval_s, self._fleet.look_ahead_s / _RENEWALS)

    def request(self, present: Problem, ages_s: Floats, units: Units, now: Moment) -> PlanWork:
        horizon, last = self._horizon(present, ages_s, units, now), self.advice
        ahead_s = horizon.intervals * self._fleet.interval_s
        earlier = Plan(*(last.sampled(part, now, ahead_s) for part in last.plan)) if last else None
        revisions = self.outlook.revision, units.revision
        unchanged = bool(last and last.request.is_whole and revisions == self._revisions)
        self._requests += 1
        self._asked_s, self._revisions = now.monotonic_s, revisions
        basis, lifetime_s = self.outlook.basis, self._lifetime_s
        return PlanRequest(horizon, now, basis, lifetime_s, earlier, unchanged, self._requests)

    @property
    def _lifetime_s(self) -> float:
        half_s = self._fleet.look_ahead_s / 2
        return max(_LIFETIME * self._renewal_s, min(_LEAST_LIFETIME_S, half_s))

    def _horizon(self, present: Problem, ages_s: Floats, units: Units, now: Moment) -> Horizon:
        fleet, known_s = self._fleet, self.outlook.end_s - now.wall_s
        interval_s, count = fleet.interval_s, len(fleet.units)

        def demand_at(intervals: Floats) -> Floats:
            return self.outlook.demand_mw(present.demand_mw, ages_s, intervals * interval_s, now)

        last = min(fleet.look_ahead_s, known_s) / interval_s
        if self.outlook.basis == "trend" and not units.overrides:  # an override may end later
            whole = steps.settling(last, self.outlook.trend_lasts_s / interval_s, count)
        else:
            whole = steps.whole(last, count)
        points = (self.outlook.points_s - now.wall_s) / interval_s
        intervals = steps.with_corners(whole, points, demand_at, count)
        ahead_s = intervals * interval_s
        # A plan that stops dead would never start a move that pays only after its end.
        tail = 0.0 if known_s <= ahead_s[-1] + 1e-3 else min(intervals[-1] / 2, _TAIL_INTERVALS)
        manual_mw = units.manual_mw(now.wall_s + ahead_s)
        return Horizon(present, intervals, demand_at(intervals), manual_mw, tail)

    def take(self, advice: Advice, now: Moment) -> None:
        if advice.request.horizon.present.fleet.units is not self._fleet.units:
            return
        if self._has_lapsed(advice, now):
            self.fail(f"the plan took {advice.age_s(now):.1f} s, and came too late to use", now)
            return
        self.advice = advice
        self._alarms.clear(Kind.PLAN_FAILURE)
        self._alarms.update(Kind.SHORTFALL_FORESEEN, advice.alarm, now.wall_s)

    def fail(self, why: str, now: Moment) -> None:
        self._drop()
        what = "there is no plan, so each interval is dispatched on its own"
        self._alarms.set(Alarm(Kind.PLAN_FAILURE, what, why), now.wall_s)

    def _drop(self) -> None:
        self.advice = None
        self._alarms.clear(Kind.SHORTFALL_FORESEEN)

    @staticmethod
    def _has_lapsed(advice: Advice, now: Moment) -> bool:
        return advice.age_s(now) > advice.request.lifetime_s
