"""All that the controller keeps for a hybrid site, and how it bears on each interval's problem.

A change that calls for a new schedule raises the revision of the units, as any other does.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from basepoint.control.alarms import Alarms, Kind
from basepoint.control.clock import Moment
from basepoint.control.events import Cause, Forecast, Price, Refusal, UnitStatus
from basepoint.control.inputs.units import Units
from basepoint.control.paths.following import Origin, Starts
from basepoint.control.paths.path import Path
from basepoint.control.planning.history import History
from basepoint.control.policy import Policy
from basepoint.control.site.advice import SiteAdvice
from basepoint.control.site.commitment import Commitment
from basepoint.control.site.energy import StoredEnergy
from basepoint.control.site.prices import Prices
from basepoint.control.site.series import SiteSeries, read_series
from basepoint.control.site.weather import Weather
from basepoint.control.task import Task
from basepoint.model.fields import AT_MW
from basepoint.model.fleet import Fleet
from basepoint.model.jit import Floats
from basepoint.model.problem import Problem, Weights
from basepoint.model.schedule import Schedule
from basepoint.model.site_windows import site_windows
from basepoint.model.terms import (
    Store,
    Terms,
    cheapest_fuel_per_mwh,
    dearest_per_mwh,
    resting_value_per_mwh,
)
from basepoint.model.window import Limit

_ALARMS = (
    Kind.START_FAILED,
    Kind.STOP_FAILED,
    Kind.ENERGY_OUT_OF_RANGE,
    Kind.STALE_AVAILABILITY,
    Kind.STALE_FORECAST,
)
_KINK = 0.1  # of the cheapest fuel's cost, for each MWh by which storage departs from the plan
_RECOVERY = 3.0  # times the dearest MWh: what it is worth to bring a store back into its range


class Site:
    def __init__(self, fleet: Fleet, policy: Policy, units: Units, now: Moment) -> None:
        self.prices = Prices(fleet, policy.clock_skew_s)
        self.weather = Weather(fleet, policy, now.monotonic_s)
        self.energy = StoredEnergy(fleet, policy.measured_age_s(fleet.interval_s), now.monotonic_s)
        self.commitment = Commitment(fleet, policy, units)
        self.history = History.of(fleet)
        self.available_mw = np.zeros(len(fleet.variable_units))  # as of the last `review`
        self.plan: SiteAdvice | None = None
        self._fleet, self._units = fleet, units
        self._present = self.prices.present(now.wall_s)
        self._fuel_per_mwh = cheapest_fuel_per_mwh(fleet.units, self._present)
        self._due: object = None
        self._heard_until_s: dict[int, float] = {}  # of the last setpoint that reached each store

    def take_status(self, status: UnitStatus, now: Moment) -> Refusal | None:
        """A flaw in its energy loses nothing else of a status."""
        units, index = self._units, self._fleet.unit_index.get(status.unit)
        is_first = status.unit not in units.reported
        refusal = units.take_status(status, now)
        if index is None:
            return refusal
        if machine := self.commitment.machines.get(index):
            before, was_online = machine.state, machine.online
            machine.hear(status, bool(units.online[index]), refusal is None, is_first, now)
            self._units.revision += machine.state != before
            units.stopped[index] = machine.is_at_rest
            if machine.online != was_online and units.switches:
                switch = units.switches[-1]
                if machine.online:
                    units.switches[-1] = switch._replace(kind="started")
                elif machine.is_at_rest:
                    units.switches[-1] = switch._replace(kind="stopped")
        if refusal:
            return refusal
        self.weather.note(index, status, now)
        mwh = self.energy.read(index, status)
        if isinstance(mwh, float):
            self._units.revision += self.energy.take(index, mwh, status, now)
            mwh = self.energy.staleness(status, now)
        if status.flaw and (
            machine if status.flaw.startswith("available") else index in self.energy.stores
        ):
            return Refusal(Cause.INVALID, status.flaw)
        return mwh

    def take_price(self, price: Price, now: Moment) -> Refusal | None:
        refusal = self.prices.take(price, now)
        self._review_prices(now)
        return refusal

    def _review_prices(self, now: Moment) -> None:
        if (prices := self.prices.present(now.wall_s)) != self._present:
            self._present = prices
            self._fuel_per_mwh = cheapest_fuel_per_mwh(self._fleet.units, prices)
            self._units.revision += 1

    @property
    def present_prices(self) -> Mapping[str, float]:
        return self._present

    def learn_from(self, old: "Site") -> None:
        """Keep what no snapshot holds: the days before, and the forecasts."""
        self.history.take_from(old.history)
        index, old_ids = self._fleet.unit_index, old._fleet.unit_ids
        by_name = {old_ids[place]: rows for place, rows in old.weather.forecasts.items()}
        self.weather.forecasts = {index[name]: by_name[name] for name in by_name.keys() & index}
        self.prices.forecasts = {
            name: rows
            for name, rows in old.prices.forecasts.items()
            if self.prices.check(name, rows[:, 1].min()) is None
        }

    def read_forecast(self, forecast: Forecast) -> SiteSeries | Refusal:
        return read_series(forecast, self._fleet, self.prices)

    def take_forecast(self, series: SiteSeries, now: Moment) -> None:
        self.prices.present(now.wall_s)  # what the last one has brought into force stays
        self.weather.forecasts, self.prices.forecasts = series

    def review(self, demand_mw: Floats | None, path: Path, alarms: Alarms, now: Moment) -> None:
        """Let time pass. The demand is None if there is none to dispatch on."""
        fleet, units, commitment = self._fleet, self._units, self.commitment
        self._review_prices(now)
        self.available_mw = self.weather.available_mw(units, path, now)
        commitment.observe(now.monotonic_s)
        variable = list(fleet.variable_units)
        too_high = np.flatnonzero(path.mw[variable] > self.available_mw + AT_MW).tolist()
        due = commitment.review(self.plan, path, alarms, now), too_high
        self._units.revision += due != self._due and any(due)
        self._due = due
        alarms.update(Kind.STALE_AVAILABILITY, self.weather.alarm(), now.wall_s)
        alarms.update(Kind.ENERGY_OUT_OF_RANGE, self.energy.alarm(now.monotonic_s), now.wall_s)
        if demand_mw is not None and fleet.look_ahead_s:
            is_seen = units.online[variable] & ~np.isin(variable, self.weather.blind)
            seen_mw = np.where(is_seen, self.available_mw, math.nan)
            self.history.note(now.wall_s, np.append(demand_mw, seen_mw))

    @property
    def facts(self) -> object:
        """What a plan takes as given, apart from demand, weather and energy."""
        units, machines = self._units, self.commitment.machines.values()
        limits = (each.tobytes() for each in (units.online, units.reachable, *self.ratings_mw()))
        idle = [machine.is_stopped for machine in machines]
        return *limits, idle, self.weather.lost, dict(units.overrides), self.prices.revision

    def ratings_mw(self) -> tuple[Floats, Floats]:
        """Each unit's floor and ceiling after derates, whatever the weather and its energy."""
        rows, units = self._fleet.tables.units, self._units
        ceiling_mw = np.maximum(
            np.fmin(rows["max_mw"], units.ceiling_mw), np.minimum(rows["min_mw"], 0)
        )
        floor_mw = np.fmax(rows["min_mw"], units.floor_mw)
        variable, stores = list(self._fleet.variable_units), list(self._fleet.storage_units)
        ceiling_mw[variable] = rows["max_mw"][variable]
        floor_mw[stores], ceiling_mw[stores] = (
            floor_mw[stores].clip(max=0),
            ceiling_mw[stores].clip(0),
        )
        unheard = [index for index in stores if not units.reachable[index]]
        floor_mw[unheard] = ceiling_mw[unheard] = 0.0
        return floor_mw, ceiling_mw

    def pinned_mw(self, present: Problem, wall_s: Floats) -> Floats:
        """By time and unit, the overrides in force, and where a unit that cannot be moved is."""
        windows, (floor_mw, ceiling_mw) = present.windows, self.ratings_mw()
        pinned_mw = np.minimum(np.maximum(self._units.manual_mw(wall_s), floor_mw), ceiling_mw)
        held = (windows["low_reason"] == Limit.HELD) & ~windows["variable"]
        pinned_mw[:, held] = windows["low_mw"][held]
        pinned_mw[1:, list(self._fleet.storage_units)] = math.nan  # its energy would not last
        return pinned_mw

    def moved(self, starts: Starts, path: Path, now: Moment) -> Starts:
        """With the units that have left their paths unasked, by more than a ramp could hide."""
        fleet, moved = self._fleet, {}
        for index, available_mw in zip(fleet.variable_units, self.available_mw, strict=True):
            from_mw = starts.from_mw[index]
            fall_mw = np.fmax(from_mw, starts.last_mw[index]) - available_mw
            reach_mw = fleet.tables.units["down_mw_per_s"][index] * fleet.interval_s
            if fall_mw > reach_mw and index not in self.weather.blind:
                moved[index] = min(from_mw, available_mw), Origin.WEATHER
        origins = np.zeros(len(fleet.units), np.uint8) if starts.origins is None else starts.origins
        for index in fleet.storage_units:
            mw = self.energy.unaided_mw(index, path, now.monotonic_s)
            if mw is not None and origins[index] == Origin.PATH:
                moved[index] = mw, Origin.EXPIRED
        if not moved:
            return starts
        starts = Starts(starts.from_mw.copy(), starts.last_mw.copy(), origins := origins.copy())
        for index, (mw, origin) in moved.items():
            starts.from_mw[index], starts.last_mw[index], origins[index] = mw, math.nan, origin
        return starts

    def pose(
        self,
        demand_mw: Floats,
        starts: Starts,
        overrides_mw: Floats | None,
        path: Path,
        is_live: bool,
        now: Moment,
    ) -> Problem:
        """This interval's problem. `is_live` is false if there is no demand to dispatch on."""
        units, commitment = self._units, self.commitment
        fleet = self._fleet.priced(Terms(self._present, self._stores(now)))
        floor_mw, ceiling_mw = units.floor_mw.copy(), units.ceiling_mw.copy()
        for index in fleet.storage_units:  # one that hears no more setpoints comes to rest
            expiry_s = self._heard_until_s.get(index, -math.inf)
            if not units.reachable[index] and now.monotonic_s >= expiry_s:
                floor_mw[index] = ceiling_mw[index] = 0.0
        ceiling_mw[list(fleet.variable_units)] = self.available_mw
        manual_mw = (
            np.full(len(ceiling_mw), math.nan) if overrides_mw is None else overrides_mw.copy()
        )

        def problem() -> Problem:
            windows = site_windows(
                fleet,
                starts.from_mw,
                starts.last_mw,
                online=units.online & ~units.tripped,
                stopped=commitment.stopped,
                floor_mw=floor_mw,
                ceiling_mw=ceiling_mw,
                manual_mw=manual_mw,
            )
            return Problem(fleet, demand_mw, windows, Weights.of(fleet))

        whole = problem()
        going = (
            commitment.unloading_mw(whole, self.plan, now)
            if is_live
            else commitment.holding_mw(path)
        )
        if not going:
            return whole
        which = list(going)
        ceiling_mw[which], manual_mw[which] = (
            np.fmin(ceiling_mw[which], [*going.values()]),
            math.nan,
        )
        unloading = problem()
        for window in (unloading.windows[index] for index in which):
            if window["online"] and window["low_mw"] == window["high_mw"]:
                window["low_reason"] = window["high_reason"] = Limit.UNLOADING
        return unloading

    def to_hold(self, task: Task, path: Path) -> Problem:
        """The task's problem with no further unloading: in a hold, no other unit takes over."""
        problem, machines = task.problem, self.commitment.machines
        if not (going := [i for i, machine in machines.items() if machine.order == "unload"]):
            return problem
        began = Moment(task.start_us / 1e6, task.issued_us / 1e6)
        kept = self.pose(problem.demand_mw, task.starts, None, path, False, began).windows
        windows = problem.windows.copy()
        for index in going:
            if kept["online"][index] and windows["online"][index]:
                windows[index] = kept[index]
        return problem._replace(windows=windows)

    def _stores(self, now: Moment) -> tuple[Store, ...]:
        stores = []
        for place, (index, storage) in enumerate(self.energy.stores.items()):
            resting = resting_value_per_mwh(self._fleet.units[index], self._fuel_per_mwh)
            store = Store(index, storage, self.energy.mwh(index, now.monotonic_s), resting)
            if self.plan:
                store = self.plan.steered(place, store, _KINK * self._fuel_per_mwh, now)
            elif side := self.energy.side(index, now.monotonic_s):
                worth = _RECOVERY * dearest_per_mwh(self._fleet.units, self._present)
                store = store._replace(value_per_mwh=-side * worth / storage.charge_efficiency)
            stores.append(store)
        return tuple(stores)

    def commit(self, schedule: Schedule, path: Path, is_held: bool) -> dict[str, dict[str, str]]:
        """Note a new schedule. Returns the state of each unit that starts, and its command."""
        now = Moment(path.start_us / 1e6, schedule.issued_at_s)
        self._follow(path, {})
        commands = self.commitment.decide(schedule, path, self.plan, is_held, now)
        ids, machines = self._fleet.unit_ids, self.commitment.machines
        notes = {ids[index]: {"state": machine.state} for index, machine in machines.items()}
        for index, run in commands.items():
            notes[ids[index]]["command"] = "start" if run else "stop"
        return notes

    def _follow(self, path: Path, published_mwh: Mapping[int, float]) -> None:
        self.energy.follow(path, published_mwh)
        heard = (index for index in self.energy.stores if self._units.reachable[index])
        self._heard_until_s |= dict.fromkeys(heard, path.expiry_s)

    def adopt(self, published: Mapping[str, Mapping[str, Any]], path: Path, now: Moment) -> None:
        """Go on from a schedule that was not made here."""
        ids, energy_mwh = self._fleet.unit_ids, {}
        for index in self.energy.stores:
            mwh = published.get(ids[index], {}).get("energy_mwh")
            if isinstance(mwh, int | float) and math.isfinite(mwh):
                energy_mwh[index] = float(mwh)
        self._follow(path, energy_mwh)
        issued_s = path.start_us / 1e6
        machines, reported = self.commitment.machines, self._units.reported
        said_online = {i for i, each in machines.items() if each.online and ids[i] in reported}
        # A unit that only this schedule shows off was off by then, so its state there holds.
        self.commitment.observe(min(issued_s, now.monotonic_s))
        for index, machine in machines.items():
            if machine.online or index not in said_online:  # or it may be running: an alarm
                machine.adopt(published.get(ids[index], {}).get("state"), issued_s)


def within_energy(narrowed: Problem, whole: Problem) -> Problem:
    """A store that is stuck or out of reach is still never sent beyond what its energy allows."""
    if not whole.fleet.storage_units:
        return narrowed
    windows = narrowed.windows.copy()
    for index in whole.fleet.storage_units:
        window, allowed = windows[index], whole.windows[index]
        for end in ("low_mw", "high_mw"):
            window[end] = min(max(window[end], allowed["low_mw"]), allowed["high_mw"])
        window["ceiling_mw"] = min(window["ceiling_mw"], allowed["ceiling_mw"])
    return narrowed._replace(windows=windows)


def clear_alarms(alarms: Alarms) -> None:
    """For a fleet that is a site no longer."""
    for kind in _ALARMS:
        alarms.clear(kind)
