"""When a site is planned, and on what: the forecasts that it has, and else what was learned."""

import math
from itertools import compress
from typing import Literal

import numpy as np

from basepoint.control.alarms import Alarm, Alarms, Kind
from basepoint.control.clock import Moment
from basepoint.control.events import Forecast, Refusal
from basepoint.control.inputs.units import Units
from basepoint.control.planning.advice import Advice, PlanRequest
from basepoint.control.planning.history import Pattern
from basepoint.control.planning.look_ahead import LookAhead
from basepoint.control.policy import Policy
from basepoint.control.site import blocks
from basepoint.control.site.advice import SiteAdvice, SiteRequest
from basepoint.control.site.discount import discounts_per_h
from basepoint.control.site.series import SiteSeries
from basepoint.control.site.state import Site
from basepoint.model.fleet import Fleet
from basepoint.model.jit import Floats
from basepoint.model.problem import Problem
from basepoint.solvers.planner.commitment.horizon import SiteHorizon, notice_s
from basepoint.solvers.planner.horizon import Horizon
from basepoint.solvers.planner.steer import Course

_RENEWALS = 96  # in one horizon: four an hour, for a day
_ASTRAY = 0.05  # of the fleet's firm capacity, or of a store's range: more calls for a new plan
_LEARNS_FROM_S = 2 * 3600.0  # for a shorter horizon the recent trend says more than other days
_FADE_S = 2 * 3600.0  # of the present's difference from a forecast of the weather
_ERRORS = 2.0  # the margin, in root mean square errors
_UNAIDED_S = 3600.0  # the margin covers the error over this long, if no unit can be started


class SiteLookAhead(LookAhead):
    def __init__(self, fleet: Fleet, policy: Policy, alarms: Alarms, site: Site) -> None:
        super().__init__(fleet, policy, alarms)
        self._site = site
        self._facts: object = None  # when it last asked

    def outdate(self) -> None:
        self._facts = None

    def take_forecast(self, forecast: Forecast, now: Moment) -> Refusal | None:
        series = self._site.read_forecast(forecast)
        if isinstance(series, Refusal):
            return series
        if (refusal := self.outlook.take(forecast, now)) is None:
            self._site.take_forecast(series, now)
        return refusal

    def take(self, advice: Advice, now: Moment) -> None:
        super().take(advice, now)
        self._site.plan = self.advice if isinstance(self.advice, SiteAdvice) else None

    def _drop(self) -> None:
        super()._drop()
        self._site.plan = None

    def course(self, now: Moment) -> Course | None:
        return self.advice.course(now) if self.advice else None

    def review(self, demand_mw: Floats | None, now: Moment) -> None:
        """A stale forecast is passed over, since a site without a plan would stop no unit."""
        self.outlook.note(demand_mw, now)
        alarm = None
        if why := self.outlook.staleness(now):
            what = "the forecast cannot be used, so plans rest on what has been learned"
            alarm = Alarm(
                Kind.STALE_FORECAST, what, f"{why}; send a new one, or one with no points"
            )
        self._alarms.update(Kind.STALE_FORECAST, alarm, now.wall_s)
        site = self._site
        if self.outlook.is_too_old(now) and (site.weather.forecasts or site.prices.forecasts):
            site.take_forecast(SiteSeries({}, {}), now)
            self.outdate()
        if self.advice and (demand_mw is None or self._has_lapsed(self.advice, now)):
            self._drop()

    @property
    def _renewal_s(self) -> float:
        return max(self._fleet.interval_s, self._fleet.look_ahead_s / _RENEWALS)

    def is_due(self, demand_mw: Floats, units: Units, now: Moment) -> bool:
        """At once for news, soon if the site leaves the plan, and on a cycle."""
        waited_s, interval_s = now.monotonic_s - self._asked_s, self._fleet.interval_s
        is_news = self._facts != (self.outlook.revision, self._site.facts)
        if is_news or self._has_demand_fallen(demand_mw, now):
            return waited_s >= min(interval_s / 5, 1.0)
        if waited_s < 0.99 * max(interval_s, self._renewal_s / 5):
            return False
        plan = self.advice
        on_plan = isinstance(plan, SiteAdvice) and not self._is_astray(plan, demand_mw, now)
        return not on_plan or waited_s >= 0.99 * self._renewal_s

    def _is_astray(self, plan: SiteAdvice, demand_mw: Floats, now: Moment) -> bool:
        step, site, variable = (
            plan.step_at(now.monotonic_s),
            self._site,
            list(self._fleet.variable_units),
        )
        planned_mw = (
            plan.horizon.demand_mw[step].sum() - plan.horizon.ceiling_mw[step, variable].sum()
        )
        firm_mw = np.delete(self._fleet.tables.units["max_mw"], variable).sum()
        if abs(demand_mw.sum() - site.available_mw.sum() - planned_mw) > _ASTRAY * firm_mw:
            return True
        return any(
            abs(site.energy.mwh(index, now.monotonic_s) - plan.planned_mwh(place, now))
            > _ASTRAY * (storage.max_mwh - storage.min_mwh)
            for place, (index, storage) in enumerate(site.energy.stores.items())
        )

    def request(self, present: Problem, ages_s: Floats, units: Units, now: Moment) -> SiteRequest:
        horizon, basis = self._site_horizon(present, ages_s, units, now)
        earlier = None
        if isinstance(last := self.advice, SiteAdvice):
            times_s = now.monotonic_s + horizon.ahead_s
            earlier = np.array([last.running(at_s) for at_s in times_s.tolist()])
            earlier = earlier[horizon.ahead_s + last.age_s(now) < last.horizon.edges_s[-1] - 1e-3]
        self._asked_s, self._facts = now.monotonic_s, (self.outlook.revision, self._site.facts)
        intervals = horizon.ahead_s / self._fleet.interval_s
        steps = Horizon(present, intervals, horizon.demand_mw, horizon.manual_mw)
        request = PlanRequest(steps, now, basis, self._lifetime_s, None, False, 0)
        return SiteRequest(request, horizon, earlier)

    def _site_horizon(
        self, present: Problem, ages_s: Floats, units: Units, now: Moment
    ) -> tuple[SiteHorizon, Literal["forecast", "trend", "learned"]]:
        fleet, site, windows = self._fleet, self._site, present.windows
        is_given = self.outlook.basis == "forecast" and not self.outlook.staleness(now)
        known_s = self.outlook.end_s - now.wall_s if is_given else math.inf
        standing = site.commitment.standing(windows["online"], windows["from_mw"], now.monotonic_s)
        arrivals_s = standing.settled_s[~standing.running].tolist()
        horizon_s = min(fleet.look_ahead_s, known_s)
        edges_s = blocks.edges_s(horizon_s, fleet.interval_s, now.wall_s, arrivals_s)
        samples_s = blocks.samples_s(edges_s, fleet.interval_s)
        wall_s, areas = now.wall_s + samples_s.ravel(), len(present.demand_mw)

        values = np.tile(np.append(present.demand_mw, site.available_mw), (len(wall_s), 1))
        is_guessed, pattern = np.ones(values.shape[1], np.bool_), self._pattern(now)
        if pattern:
            values = pattern.forecast(values[0], wall_s)
        if is_given or not (pattern or self.outlook.basis == "forecast"):
            ahead_s = samples_s.ravel()
            values[:, :areas] = self.outlook.demand_mw(present.demand_mw, ages_s, ahead_s, now)
            is_guessed[:areas] = False
        for column, index in enumerate(fleet.variable_units, areas):
            given_mw = self._given_mw(index, values[0, column], wall_s)
            # The usual day is of no use to a unit that no dispatch will count on.
            is_heard = index not in site.weather.lost
            mw = np.where(np.isnan(given_mw), values[:, column] * is_heard, given_mw)
            held_mw = math.inf if units.reachable[index] else windows["high_mw"][index]
            mw = np.clip(mw, 0.0, min(fleet.units[index].max_mw, held_mw))
            values[:, column] = mw * windows["online"][index]
            is_guessed[column] = is_heard and np.isnan(given_mw).all()

        by_block = values.reshape(*samples_s.shape, -1)
        means = by_block.mean(axis=1)
        net_mw = by_block[..., :areas].sum(axis=2) - by_block[..., areas:].sum(axis=2)
        margin_mw = (net_mw.max(axis=1) - net_mw.mean(axis=1)).round(9)
        discount_per_h = np.zeros(len(means))
        if pattern and is_guessed.any():
            errors_mw = pattern.error(self._reaction_s) * is_guessed
            margin_mw += _ERRORS * math.hypot(errors_mw[:areas].sum(), *errors_mw[areas:])
            guessed = compress(fleet.variable_units, is_guessed[areas:])
            discount_per_h = discounts_per_h(fleet, guessed, means[:, :areas].sum(axis=1))
        floor_mw, ceiling_mw = site.ratings_mw()
        ceilings_mw = np.tile(ceiling_mw, (len(means), 1))
        for index in site.weather.forecasts:  # of a unit that is not variable, its derates to come
            least_mw = site.weather.forecast_mw(index, wall_s).reshape(samples_s.shape).min(axis=1)
            most_mw = np.clip(least_mw, 0.0, fleet.units[index].max_mw)
            ceilings_mw[1:, index] = np.where(np.isnan(most_mw), ceiling_mw[index], most_mw)[1:]
        ceilings_mw[:, list(fleet.variable_units)] = means[:, areas:]
        prices = site.prices.ahead(wall_s)
        horizon = SiteHorizon(
            present,
            edges_s,
            means[:, :areas],
            floor_mw,
            ceilings_mw,
            site.pinned_mw(present, now.wall_s + edges_s[:-1]),
            {name: each.reshape(samples_s.shape).mean(axis=1) for name, each in prices.items()},
            standing,
            margin_mw,
            bool(pattern and is_guessed.any()),
            discount_per_h,
        )
        return horizon, "forecast" if is_given else "learned" if pattern else "trend"

    def _pattern(self, now: Moment) -> Pattern | None:
        learns = self._fleet.look_ahead_s >= _LEARNS_FROM_S
        return self._site.history.pattern(now.wall_s) if learns else None

    @property
    def _reaction_s(self) -> float:
        """How long an error must be borne before another unit can be running."""
        fleet, machines = self._fleet, self._site.commitment.machines
        spare = [index for index, machine in machines.items() if machine.is_stopped]
        times_s = (notice_s(fleet, index) for index in spare or machines)
        return min(times_s, default=_UNAIDED_S)

    def _given_mw(self, index: int, present_mw: float, wall_s: Floats) -> Floats:
        """The unit's forecast, made to agree with the present for a while."""
        given_mw = self._site.weather.forecast_mw(index, wall_s)
        offset_mw = np.nan_to_num(present_mw - given_mw[0])
        shifted_mw: Floats = given_mw + offset_mw * np.exp((wall_s[0] - wall_s) / _FADE_S)
        return np.where((given_mw == 0) & (given_mw[0] > 0), 0.0, shifted_mw)  # night stays dark
