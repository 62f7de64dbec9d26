"""The state machine that the daemon and `replay` both drive.

    refusal = controller.take(event, now)          # as often as events come
    if task := controller.begin(now):              # when `pending`, and on a cycle
        schedule = task.solve(options)             # may be in a thread, while events still come
        decision = controller.commit(task, schedule)

The controller belongs to one thread, and reads no clock: every `now` is the caller's. Only
`commit`, `fail` and `adopt` change the path, so a task that is dropped has changed nothing.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from basepoint.control import snapshot
from basepoint.control.alarm_review import AlarmReview
from basepoint.control.alarms import Alarm, Alarms, Kind
from basepoint.control.clock import Moment
from basepoint.control.events import (
    Cause,
    Demand,
    Event,
    Forecast,
    GridEvent,
    Price,
    Refusal,
    UnitStatus,
)
from basepoint.control.inputs.demand import Demands
from basepoint.control.inputs.retained import RetainedInputs
from basepoint.control.inputs.units import Units
from basepoint.control.paths import holding
from basepoint.control.paths.balance import measured_imbalance_mw
from basepoint.control.paths.following import Following
from basepoint.control.paths.path import Path
from basepoint.control.paths.progress import Progress
from basepoint.control.planning.advice import Advice, PlanWork
from basepoint.control.planning.look_ahead import LookAhead
from basepoint.control.policy import Policy
from basepoint.control.site import saved as saved_site
from basepoint.control.site.look_ahead import SiteLookAhead
from basepoint.control.site.state import Site, clear_alarms, within_energy
from basepoint.control.task import HOLD, Decision, Task, hold, kept_still
from basepoint.model.fleet import Fleet
from basepoint.model.jit import Floats
from basepoint.model.problem import Problem, Weights
from basepoint.model.schedule import Schedule
from basepoint.model.window import next_windows

if TYPE_CHECKING:
    from basepoint.control.network.live_grid import LiveGrid


class Controller:
    """`clock` names the monotonic clock, such as by the boot id, so a restart can count on it."""

    def __init__(
        self, fleet: Fleet, now: Moment, policy: Policy | None = None, clock: str = ""
    ) -> None:
        self.policy = policy or Policy()
        self.alarms = Alarms()
        self.unheard: Sequence[str] = ()  # units that cannot be reached, and so are not moved
        self.retained = RetainedInputs()
        self.site: Site | None = None  # only a hybrid site has one
        self.grid: LiveGrid | None = None
        self._clock = clock
        self._review = AlarmReview(self.policy, self.alarms)
        self._generation = 0
        self._progress = Progress(Path.blank(len(fleet.units)), now.wall_us - now.monotonic_us)
        self._look_ahead = LookAhead(fleet, self.policy, self.alarms)
        self._install(fleet, *self._empty_state(fleet, now.monotonic_s))
        self._install_site(saved_site.SavedSite(), 0.0, now)
        self._change_grid(self._new_grid(fleet, None))
        self._pending = False

    def take(self, event: Event, now: Moment) -> Refusal | None:
        """Accept an event, or say why not."""
        if isinstance(event, UnitStatus):
            return (self.site or self.units).take_status(event, now)
        if isinstance(event, GridEvent):
            return self._take_of_grid(event, now)
        if isinstance(event, Demand):
            refusal = self.demands.take(event, now)
        elif isinstance(event, Forecast):
            refusal = self._look_ahead.take_forecast(event, now)
        elif isinstance(event, Price):
            unknown = Refusal(Cause.UNKNOWN_PRICE, "the fleet has no prices")
            return self.site.take_price(event, now) if self.site else unknown
        else:
            return self.units.take_override(event, now)
        self._pending |= refusal is None
        return refusal

    @property
    def sequence(self) -> int:
        """The highest that has been used, here or in an adopted schedule."""
        return self._progress.sequence

    @property
    def in_force(self) -> int:
        """The sequence of the path."""
        return self._progress.path.sequence

    @property
    def confirmed(self) -> int:
        """The highest sequence that is known to have reached the broker."""
        return self._progress.confirmed

    @property
    def pending(self) -> bool:
        """Whether something has happened that should not wait for the next cycle."""
        is_news = self.units.revision != self._units_revision
        return self._pending or is_news or (self.grid is not None and self.grid.pending)

    @property
    def grid_revision(self) -> int:
        """It goes up when a report changes the grid."""
        return self.grid.reports.revision if self.grid else 0

    @property
    def ready(self) -> bool:
        """False while demand is stale, as of the last `begin` or `review`."""
        return Kind.STALE_DEMAND not in self.alarms

    def measured_mw(self, now: Moment) -> Floats:
        """Each unit's measured output; NaN where there is none or it has expired."""
        return self.units.fresh_mw(now)

    def review(self, now: Moment) -> None:
        """Let time pass: overrides expire and demand goes stale. `begin` does this too."""
        self.units.expire_overrides(now.wall_s)
        self.alarms.update(Kind.STALE_DEMAND, self.demands.stale(now), now.wall_s)
        self.alarms.update(Kind.NO_DEMAND, self.demands.missing(), now.wall_s)
        demand_mw = self.demands.mw if self._has_demand else None
        if self.fleet.look_ahead_s or self.site:
            self._look_ahead.review(demand_mw, now)
        if self.site:
            self.site.review(demand_mw, self._progress.path, self.alarms, now)
        self._review.of_units(self.units, self._has_demand, now)

    def begin(self, now: Moment) -> Task | None:
        """This cycle's task; None if there is no demand to go on and no setpoint must change."""
        self.review(now)
        self._pending, self._units_revision = False, self.units.revision
        if self.grid:
            self.grid.begin_cycle(now.wall_s)
        task = self._pose(now)
        self.alarms.update(Kind.NOT_FOLLOWING, self._following.alarm(), now.wall_s)
        if self._has_demand:
            return task._replace(course=self._look_ahead.course(now))
        return task._replace(held=held) if (held := self._hold(task)) else None

    def commit(self, task: Task, schedule: Schedule) -> Decision | None:
        """Make a task's answer the path. None if the fleet or the path has changed since."""
        if task.generation != self._generation:
            self._pending = True
            return None
        self._generation += 1
        began = Moment(task.start_us / 1e6, task.issued_us / 1e6)
        measured_mw = self.measured_mw(began) if self.units.measuring else None
        schedule = replace(
            schedule,
            issued_at_s=began.wall_s,
            sequence=self.sequence + 1,
            measured_imbalance_mw=measured_imbalance_mw(schedule, measured_mw),
        )
        path = Path.of(schedule, task.start_us, task.issued_us)
        online = task.problem.windows["online"]
        self._following.advance(self._progress.path, path, online)
        self._progress.advance(path)
        self.units.note_committed(self.sequence, online)
        if self._has_demand:
            self._review.of_measured_balance(schedule, self._following.astray, began)
        self._review.of_schedule(schedule, self.demands.complete, began)
        if self.grid and self.demands.complete:
            self.grid.note_schedule(schedule)
        states = self.site.commit(schedule, path, schedule.method == HOLD) if self.site else {}
        return Decision(schedule, task.starts, states)

    def fail(self, task: Task, why: str) -> Decision | None:
        """The solver gave no answer. Setpoints hold, but for trips, derates and overrides."""
        alarm = Alarm(Kind.SOLVER_FAILURE, "the solver failed, so the setpoints are held", why)
        self.alarms.set(alarm, task.issued_us / 1e6)
        held = self._hold(task) if task.generation == self._generation else None
        return self.commit(task, held) if held else None

    def plan_request(self, now: Moment) -> PlanWork | None:
        """A plan to work out beside the cycle, if one is due. Ask again only once it is done."""
        if not self.fleet.look_ahead_s:
            return None
        self.review(now)
        if not (self._has_demand and self._look_ahead.is_due(self.demands.mw, self.units, now)):
            return None
        present, ages_s = self._pose(now).problem, self.demands.ages_s(now)
        return self._look_ahead.request(present, ages_s, self.units, now)

    def take_plan(self, advice: Advice, now: Moment) -> None:
        """Steer by the result of `PlanWork.solve`, unless it has come too late."""
        self._look_ahead.take(advice, now)

    def fail_plan(self, why: str, now: Moment) -> None:
        """`PlanWork.solve` raised. Dispatch goes on without a plan."""
        self._look_ahead.fail(why, now)

    @property
    def advice(self) -> Advice | None:
        """The plan in force."""
        return self._look_ahead.advice

    def next_command_s(self, now: Moment) -> float:
        """Let time pass, and say when time alone will next call for a start or a stop."""
        if self.site is None:
            return math.inf
        self.review(now)
        return self.site.commitment.next_change_s(self.site.plan, self._progress.path, now)

    def confirm(self, sequence: int) -> None:
        """This schedule is known to have reached the broker, so no older one can be adopted."""
        self._progress.confirm(sequence)

    def adopt(self, document: Mapping[str, Any], now: Moment, *, retained: bool) -> bool:
        """Go on from a leader's schedule, or from the last of its own that reached the broker.

        Says whether that changed the path. Raises `InputError` if it is not a schedule.
        """
        path = Path.published(document, self.fleet.unit_ids)
        if self.grid and path.sequence >= self.in_force:
            self.grid.note_published(document)
        if not self._progress.adopt(path, now, retained):
            return False
        self._outdate_path()
        units, latest = document["units"], self.sequence if retained else 0
        self.units.note_adopted(path.sequence, path.issued_us, units, latest)
        if self.site:
            self.site.adopt(units, self._progress.path, now)
        return True

    def forget_path(self) -> bool:
        """No schedule so far has reached the broker. Say whether that is possible, and so done."""
        if self._progress.confirmed:
            return False
        self._progress.path = Path.blank(len(self.fleet.units))
        self._outdate_path()
        return True

    def snapshot(self, now: Moment) -> dict[str, Any]:
        """All that a restart needs, as strict JSON data."""
        state = self.demands, self.units, self._following
        saved = snapshot.save(self._progress, *state, now, self._clock)
        saved["retained"] = snapshot.save_retained(self.retained)
        if self.grid:
            saved["grid"] = self.grid.reports.save()
        if self.site:
            saved["site"] = saved_site.save(self.site, self.fleet)
        return saved

    def restore(self, saved: object, now: Moment) -> None:
        """Take up a snapshot, unit by unit. If it raises `InputError`, nothing has changed."""
        changes = snapshot.load_retained(saved)
        self._load(self.fleet, saved, now, self._clock)
        self.retained.restore(changes)

    def take_over(self, saved: object, now: Moment) -> None:
        """Take up what a leader's snapshot knows of the inputs, and `catch_up` with its path."""
        own, own_site = self._progress, self.site
        self.restore(saved, now)
        if self.site and own_site:  # energy belongs with the path
            self.site.energy = own_site.energy
        self._progress = own
        self.units.note_handover()
        self.catch_up(saved, now)

    def catch_up(self, saved: object, now: Moment) -> None:
        """Go on from the path in a leader's snapshot, if it is later than any known here."""
        progress = snapshot.load(saved, *self._empty_state(self.fleet, 0.0), now, self._clock)
        if progress.path.sequence > self.sequence:
            self._progress = progress
            if self.site:
                site, shift_s = snapshot.load_site(saved, now, self._clock)
                saved_site.load_energy(site, self.site, self.fleet, progress.path, shift_s)
            self.confirm(self.in_force)
            self._outdate_path()

    def reload(self, fleet: Fleet, now: Moment) -> None:
        """Change the fleet. Units and areas that keep their names keep their state."""
        saved, old = self.snapshot(now), self.units
        saved["clock"]["id"] = "unchanged"
        self._load(fleet, saved, now, "unchanged")
        self.units.keep_words(old)

    @property
    def _has_demand(self) -> bool:
        return self.ready and self.demands.complete

    def _outdate_path(self) -> None:
        self._generation += 1
        self._following.forget_path()

    def _load(self, fleet: Fleet, saved: object, now: Moment, clock: str) -> None:
        state = self._empty_state(fleet, self.demands.started_s)
        grid = self._new_grid(fleet, saved.get("grid") if isinstance(saved, Mapping) else None)
        site = snapshot.load_site(saved, now, clock)
        self._progress = snapshot.load(saved, *state, now, clock)
        self._install(fleet, *state)
        self._change_grid(grid)
        self._install_site(*site, now)
        self._generation += 1
        self._pending = True

    def _empty_state(self, fleet: Fleet, started_s: float) -> tuple[Demands, Units, Following]:
        units = Units(fleet, self.policy)
        return Demands(fleet, self.policy, started_s), units, Following(units, self.policy)

    def _install(self, fleet: Fleet, demands: Demands, units: Units, following: Following) -> None:
        self.fleet, self.demands, self.units, self._following = fleet, demands, units, following
        self._weights = Weights.of(fleet)
        self._units_revision = units.revision

    def _new_grid(self, fleet: Fleet, saved: object) -> "LiveGrid | None":
        if not fleet.has_grid:
            return None
        from basepoint.control.network.live_grid import LiveGrid

        return LiveGrid(fleet, self.policy.clock_skew_s, self.alarms, saved)

    def _change_grid(self, grid: "LiveGrid | None") -> None:
        if self.grid:
            self.grid.give_way_to(grid)
        self.grid = grid

    def _take_of_grid(self, event: GridEvent, now: Moment) -> Refusal | None:
        if self.grid is None:
            return Refusal(Cause.NOT_ALLOWED, "the fleet has no network and no constraints")
        revision = self.grid.reports.limits_revision
        refusal = self.grid.reports.take(event, now)
        if self.grid.reports.limits_revision != revision:
            self._look_ahead.outdate()
        return refusal

    def _install_site(self, saved: saved_site.SavedSite, shift_s: float, now: Moment) -> None:
        """And the look-ahead that suits the fleet, which keeps its forecast."""
        old, outlook, shared = self.site, self._look_ahead.outlook, (self.policy, self.alarms)
        if self.fleet.is_site:
            path = self._progress.path
            self.site = saved_site.load(saved, self.units, self.policy, path, shift_s, now)
            self._look_ahead = SiteLookAhead(self.fleet, *shared, self.site)
            if old:
                self.site.learn_from(old)
        elif old:
            self.site, self._look_ahead = None, LookAhead(self.fleet, *shared)
            clear_alarms(self.alarms)
        self._look_ahead.outlook, self._units_revision = outlook, self.units.revision
        self._look_ahead.change_fleet(self.fleet)

    def _pose(self, now: Moment) -> Task:
        units, path = self.units, self._progress.path
        starts = self._following.starts(path, now)
        if units.tripped.any():  # a unit that is back before its first setpoint has no path to end
            units.tripped &= ~(units.online & np.isnan(path.mw))
        manual_mw = units.reachable_manual_mw(now.wall_s)
        if self.site:
            starts = self.site.moved(starts, path, now)
            whole = self.site.pose(self.demands.mw, starts, manual_mw, path, self._has_demand, now)
        else:
            windows = next_windows(
                self.fleet.tables,
                starts.from_mw,
                starts.last_mw,
                online=units.online & ~units.tripped,
                floor_mw=units.floor_mw,
                ceiling_mw=units.ceiling_mw,
                manual_mw=manual_mw,
            )
            whole = Problem(self.fleet, self.demands.mw, windows, self._weights)
        problem = whole.on(self.grid.grid()) if self.grid else whole
        if (stuck := self._following.stuck) is not None:
            nudge_mw = self._following.nudge_mw
            problem = holding.nudged(problem, stuck & units.reachable, nudge_mw, manual_mw)
        if not units.reachable.all():
            problem = holding.held(problem, ~units.reachable, starts.last_mw)
        if self.unheard:
            problem = kept_still(problem, path, np.isin(self.fleet.unit_ids, self.unheard))
        problem = within_energy(problem, whole)
        issued_us = self._progress.stamp_us(now)
        return Task(problem, starts, now.monotonic_us, issued_us, self._generation)

    def _hold(self, task: Task) -> Schedule | None:
        """The schedule that keeps the setpoints, if it differs from the last one."""
        if not (path := self._progress.path).sequence:
            return None
        held = hold(self.site.to_hold(task, path) if self.site else task.problem, path)
        moves = ~np.isclose(held.dispatch.mw, path.mw, rtol=0, atol=1e-9)
        is_news = self.grid is not None and self.grid.differs_from_last_schedule()
        is_news |= self.site is not None and bool(self.site.commitment.called_off)
        return held if is_news or (moves | self.units.tripped).any() else None
