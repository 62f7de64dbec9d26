"""Starting and stopping: what should be done now, and, where it is allowed, the commands for it.

Anything may start a unit: the plan, `must_run` or a shortfall. Only a plan in force stops one, and
only while demand is fresh, the units that the plan counts on are online, and the rest can meet the
demand and the reserve. The unit is first unloaded, no faster than the others can take over.
"""

import math

import numpy as np

from basepoint.control.alarms import Alarm, Alarms, Kind, listed
from basepoint.control.clock import Moment
from basepoint.control.inputs.units import Units
from basepoint.control.paths.path import Path
from basepoint.control.policy import Policy
from basepoint.control.site.advice import SiteAdvice
from basepoint.control.site.machines import Machine
from basepoint.control.site.places import Shortfalls, could_relieve
from basepoint.model.fields import AT_MW, BALANCE_TOLERANCE_MW
from basepoint.model.fleet import Fleet
from basepoint.model.jit import Flags, Floats
from basepoint.model.problem import Problem
from basepoint.model.schedule import Schedule
from basepoint.model.terms import curve_at, money_curve
from basepoint.model.window import Limit
from basepoint.solvers.planner.commitment.horizon import SOON_S, Standing, notice_s


class Commitment:
    def __init__(self, fleet: Fleet, policy: Policy, units: Units) -> None:
        self.machines = {
            index: Machine(starts, bool(units.online[index]))
            for index in fleet.starting_units
            if (starts := fleet.units[index].starts)
        }
        self.commands = policy.commitment == "command"
        self.advised: dict[int, tuple[bool, str]] = {}  # what is due now, and why, if it is advice
        self._fleet, self._policy, self._units = fleet, policy, units
        self._notice_s = {index: notice_s(fleet, index) for index in self.machines}
        self._given_up: set[int] = set()  # starts that failed, to be called off
        self._needed: list[int] = []  # for the last schedule's shortfall
        self._spoiled: SiteAdvice | None = None  # a plan whose stop led to a shortfall or overload
        self._losses_mw = 0.0

    @property
    def stopped(self) -> Flags:
        flags = np.zeros(len(self._fleet.units), np.bool_)
        flags[[index for index, machine in self.machines.items() if machine.is_stopped]] = True
        return flags

    @property
    def called_off(self) -> set[int]:
        """The units that failed to start, and have yet to be told to give up."""
        return {index for index in self._given_up if self.machines[index].fault == "failed_start"}

    def observe(self, now_s: float) -> None:
        for index, machine in self.machines.items():
            machine.switch(bool(self._units.online[index]), now_s)
            self._units.stopped[index] = machine.is_at_rest

    def review(
        self, plan: SiteAdvice | None, path: Path, alarms: Alarms, now: Moment
    ) -> set[tuple[int, str]]:
        """Let time pass. Returns the units that are due a new order, with their states."""
        now_s, late_stops = now.monotonic_s, []
        for index, machine in self.machines.items():
            if machine.order == "start" and now_s >= self._deadline_s(machine):
                machine.fail_to_start()
                self._given_up.add(index)
            elif machine.order == "stop" and now_s >= self._deadline_s(machine):
                late_stops.append(index)
        failed = [i for i, machine in self.machines.items() if machine.fault == "failed_start"]
        alarms.update(Kind.START_FAILED, self._alarm(Kind.START_FAILED, failed), now.wall_s)
        alarms.update(Kind.STOP_FAILED, self._alarm(Kind.STOP_FAILED, late_stops), now.wall_s)
        starts, stops = self._to_start(plan, now), self._to_stop(plan, now)
        if not self.commands:
            self.advised = dict.fromkeys(stops, (False, "plan"))
            self.advised |= {index: (True, why) for index, why in starts.items()}
            for index, machine in self.machines.items():
                machine.advised_to_stop = index in stops
            return set()
        ready = {i for i in stops if self.machines[i].order is None or self._is_idle(i, path, now)}
        unwanted = {i for i, m in self.machines.items() if m.order == "unload" and i not in stops}
        due = {*starts, *ready, *unwanted, *self._given_up}
        return {(index, self.machines[index].state) for index in due}

    def unloading_mw(
        self, problem: Problem, plan: SiteAdvice | None, now: Moment
    ) -> dict[int, float]:
        """Begin or give up unloading, and return the ceiling of each unit that is going."""
        if not self.commands:
            return {}
        windows, now_s = problem.windows, now.monotonic_s
        needed_mw = float(problem.demand_mw.sum()) + self._losses_mw
        lasting_mw = np.maximum(windows["ceiling_mw"], windows["high_mw"])
        ceilings_mw = {i: 0.0 for i, machine in self.machines.items() if machine.order == "stop"}
        spare_mw = lasting_mw.sum() - lasting_mw[list(ceilings_mw)].sum() - needed_mw
        held_mw = windows["ceiling_mw"].sum() - windows["ceiling_mw"][list(ceilings_mw)].sum()
        held_mw -= needed_mw + problem.reserve_mw if problem.reserve_mw else -math.inf
        held_mw += plan.reserve_shortfall_mw(now_s) if plan else 0.0  # what it chose to give up
        room_mw = windows["high_mw"].sum() - windows["high_mw"][list(ceilings_mw)].sum() - needed_mw
        stops = self._to_stop(plan, now)
        for index, machine in self.machines.items():
            if (
                index in stops
                and min(spare_mw, held_mw) >= lasting_mw[index] - BALANCE_TOLERANCE_MW
            ):
                machine.tell("unload", now_s)
                spare_mw, held_mw = spare_mw - lasting_mw[index], held_mw - lasting_mw[index]
                ceilings_mw[index] = max(float(windows["high_mw"][index] - room_mw), 0.0)
                room_mw -= windows["high_mw"][index] - ceilings_mw[index]
            elif machine.order == "unload":
                machine.tell(None, now_s)
        return ceilings_mw

    def holding_mw(self, path: Path) -> dict[int, float]:
        """With no demand to go on, a unit that was going stays where it was sent."""
        going = (i for i, machine in self.machines.items() if machine.order in ("unload", "stop"))
        return {index: float(np.nan_to_num(path.mw[index])) for index in going}

    def decide(
        self, schedule: Schedule, path: Path, plan: SiteAdvice | None, is_held: bool, now: Moment
    ) -> dict[int, bool]:
        """The commands that go with a new schedule. One that is not yet obeyed is repeated."""
        now_s, self._losses_mw = now.monotonic_s, schedule.losses_mw
        is_missed = (could_relieve(schedule) | (schedule.status == "shortfall")) & (not is_held)
        self._needed = []
        planned = [] if is_held else list(self._to_start(plan, now))
        if not is_held:
            self._needed = self._for_a_shortfall(schedule, planned, plan is None, now_s)
        if not self.commands:
            return {}
        called_off = self.called_off
        self._given_up, stops = set(), set() if is_held else self._to_stop(plan, now)
        for index, machine in self.machines.items():
            is_late = machine.order == "stop" and now_s >= self._deadline_s(machine)
            if is_missed[index] and (machine.order == "unload" or is_late):
                machine.tell(None, now_s)
                self._spoiled = plan
                self._units.revision += 1  # this schedule has done without it
            elif index in stops and self._is_idle(index, path, now):
                machine.tell("stop", now_s)
        for index in self._to_start(plan, now):
            if schedule.problem.windows["low_reason"][index] == Limit.STOPPED:
                self.machines[index].tell("start", now_s)
        told = {
            i: m.order == "start" for i, m in self.machines.items() if m.order in ("start", "stop")
        }
        return dict.fromkeys(called_off, False) | told

    def next_change_s(self, plan: SiteAdvice | None, path: Path, now: Moment) -> float:
        """When, on the monotonic clock, time alone will next call for a command."""
        times_s = []
        for index, machine in self.machines.items():
            if machine.order == "start":
                times_s.append(self._deadline_s(machine))
            elif machine.order == "unload":
                arrival_s = (path.start_us + path.reach_us) / 1e6
                times_s.append(math.inf if path.mw[index] else arrival_s)
            elif plan:
                notice = 0.0 if machine.online else self._notice_s[index]
                times_s.append(plan.next_change_s(index, now.monotonic_s + notice) - notice)
        return min((s for s in times_s if s > now.monotonic_s), default=math.inf)

    def standing(self, running: Flags, from_mw: Floats, now_s: float) -> Standing:
        """As a plan needs it. `running` is what the present windows have online."""
        running, settled_s = running.copy(), np.full(len(running), math.inf)
        bound, unloading = np.zeros_like(running), np.zeros_like(running)
        for index, machine in self.machines.items():
            unit, notice = self._fleet.units[index], self._notice_s[index]
            bound[index] = machine.starts.must_run or machine.order == "start"
            unloading[index] = machine.order == "unload"
            if not self._units.reachable[index]:
                continue
            if machine.order == "start":
                # One that is late is expected to take as long again.
                settled_s[index] = notice - machine.starts.lead_s + abs(machine.late_s(now_s))
            elif machine.order == "stop":
                running[index] = False
                settled_s[index] = (
                    machine.starts.min_down_s + notice if machine.available else math.inf
                )
            elif machine.is_stopped:
                settled_s[index] = machine.settled_s(now_s) + notice
            elif machine.online and running[index]:
                # One that has only just started is not given up before it has been of any use.
                climbing = from_mw[index] < unit.min_mw - AT_MW and not unloading[index]
                first_s = notice - machine.starts.lead_s + self._fleet.interval_s
                new_s = machine.since_s + first_s - now_s if climbing else 0.0
                settled_s[index] = max(machine.settled_s(now_s), new_s)
        return Standing(running, settled_s, bound, unloading)

    def _may_start(self, index: int, now_s: float) -> bool:
        return self.machines[index].may_start(now_s) and bool(self._units.reachable[index])

    def _to_start(self, plan: SiteAdvice | None, now: Moment) -> dict[int, str]:
        reasons = {}
        for index, machine in self.machines.items():
            if not self._may_start(index, now.monotonic_s):
                continue
            if index in self._needed:
                reasons[index] = "shortfall"
            elif machine.starts.must_run:
                reasons[index] = "must_run"
            elif plan and plan.starts(index, now.monotonic_s, self._notice_s[index]):
                reasons[index] = "plan"
        return reasons

    def _to_stop(self, plan: SiteAdvice | None, now: Moment) -> set[int]:
        if plan is None or plan is self._spoiled or not self.machines:
            return set()
        planned, online = plan.running(now.monotonic_s), self._units.online
        if (planned & ~online).any():
            return set()
        return {
            index
            for index, machine in self.machines.items()
            if not planned[index]
            and machine.order != "stop"
            and machine.may_stop(now.monotonic_s)
            and plan.stops(index, now.monotonic_s)
            and self._units.reachable[index]
            and self._fleet.unit_ids[index] not in self._units.overrides
        }

    def _is_idle(self, index: int, path: Path, now: Moment) -> bool:
        """Unloaded: sent to 0 MW, and there by its meter, or else on its path."""
        units, unit = self._units, self._fleet.units[index]
        if units.freshly_measured(now)[index]:
            has_arrived = units.measured_mw[index] <= self._policy.follow_tolerance * unit.max_mw
        else:
            has_arrived = path.position_mw(now.monotonic_us)[index] == 0
        return bool(has_arrived and path.mw[index] == 0 and self.machines[index].order == "unload")

    def _for_a_shortfall(
        self, schedule: Schedule, planned: list[int], also_reserve: bool, now_s: float
    ) -> list[int]:
        """The quickest units, and then the cheapest, that cover what others would not as soon."""
        reserve_mw = also_reserve * schedule.reserve_shortfall_mw
        if schedule.status != "shortfall" and not reserve_mw:
            return []
        fleet, windows = schedule.problem.fleet, schedule.problem.windows
        rows, short = fleet.tables.units, Shortfalls.of(schedule)
        most_mw = np.fmin(rows["max_mw"], self._units.ceiling_mw).clip(0)
        ready_s = np.full(len(rows), math.inf)  # when each unit that is starting will be of use
        for index, machine in self.machines.items():
            if machine.is_on_its_way(now_s):
                ready_s[index] = self._notice_s[index] - (now_s - machine.ordered_s)
            elif index in planned:
                ready_s[index] = self._notice_s[index]
        room_mw = np.maximum(windows["ceiling_mw"] - schedule.dispatch.mw, 0.0)
        # Only room that a ramp keeps out of use will come by itself.
        room_mw *= np.isfinite(rows["up_mw_per_s"]) & (
            schedule.dispatch.mw >= windows["high_mw"] - AT_MW
        )
        rates = np.where(room_mw > 0, rows["up_mw_per_s"], 0.0)

        def merit(index: int) -> tuple[bool, float, float]:
            unit = fleet.units[index]
            full = curve_at(money_curve(unit, fleet.terms.prices), unit.max_mw)
            elsewhere = schedule.assessment.imbalance_mw[rows["area"][index]] > -AT_MW
            return bool(elsewhere), self._notice_s[index], full / unit.max_mw

        chosen = []
        idle = (i for i in self.machines.keys() - planned if self._may_start(i, now_s))
        for index in sorted((i for i in idle if most_mw[i]), key=merit):
            notice = self._notice_s[index]
            coming_mw = np.minimum(room_mw, rates * (notice + fleet.interval_s))
            coming_mw += most_mw * (ready_s <= notice + SOON_S)
            if short.left_for(index, coming_mw, reserve_mw) > BALANCE_TOLERANCE_MW:
                chosen.append(index)
                ready_s[index] = notice
        return chosen

    def _deadline_s(self, machine: Machine) -> float:
        lead_s = machine.starts.lead_s
        return machine.ordered_s + lead_s + self._policy.grace_s(lead_s, self._fleet.interval_s)

    def _alarm(self, kind: Kind, which: list[int]) -> Alarm | None:
        if not which:
            return None
        ids = tuple(self._fleet.unit_ids[index] for index in which)
        if kind is Kind.START_FAILED:
            why = "no status said online in time; it is not tried again until one says available"
            return Alarm(kind, f"{listed(ids)} did not start", why, units=ids)
        why = "no status said offline in time; it is kept at 0 MW unless it is needed"
        return Alarm(kind, f"{listed(ids)} did not stop", why, units=ids)
