"""Drive the controller through a series of demands, in the series' own time."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from heapq import merge
from operator import itemgetter
from typing import NamedTuple, Protocol

import numpy as np

from basepoint.control.clock import Moment, printed
from basepoint.control.controller import Controller
from basepoint.control.events import MAX_FORECAST_POINTS, Demand, Event, Forecast, UnitStatus
from basepoint.control.policy import Policy
from basepoint.control.task import Decision
from basepoint.model.errors import BasepointError, InputError
from basepoint.model.fields import BALANCE_TOLERANCE_MW
from basepoint.model.fleet import Fleet
from basepoint.model.jit import Floats
from basepoint.solvers.api import Options


class UnitSeries(Protocol):
    """A row for each time and a column for each unit. NaN keeps the last value."""

    @property
    def times_s(self) -> Floats: ...
    @property
    def unit_ids(self) -> tuple[str, ...]: ...
    @property
    def values(self) -> Floats: ...


class Scenario(NamedTuple):
    fleet: Fleet
    times_s: Floats  # since the epoch, rising
    demand_mw: Floats  # [row, area]
    online: Sequence[UnitSeries] = ()  # 1 or 0
    available_mw: Sequence[UnitSeries] = ()
    foresight: bool = False

    @property
    def steps_per_row(self) -> list[int]:
        """Each row, and the intervals between it and the next."""
        intervals = np.ceil((np.diff(self.times_s) - 1e-6) / self.fleet.interval_s)
        return [*np.maximum(intervals, 1).astype(int).tolist(), 1]


class Step(NamedTuple):
    decision: Decision
    duration_s: float  # until the next step
    is_row: bool  # False for an interval between two rows


def replay(scenario: Scenario, options: Options) -> Iterator[Step]:
    """Plans are made in line and without a deadline, so a replay can be repeated exactly."""
    fleet, first_s = scenario.fleet, float(scenario.times_s[0])
    controller = Controller(fleet, Moment(first_s, first_s), Policy(forecast_max_age_s=math.inf))
    changes = _status_changes(scenario)
    change = next(changes, None)
    forecast_due_s = -math.inf if scenario.foresight and fleet.look_ahead_s else math.inf
    for row, now, demand_mw, duration_s, is_row in _moments(scenario):
        while change and change[0] <= now.wall_s:
            _give(controller, change[1], now)
            change = next(changes, None)
        for area, mw in zip(fleet.area_ids or [None], demand_mw, strict=True):
            _give(controller, Demand(mw, area), now)
        if now.wall_s >= forecast_due_s:
            forecast, forecast_due_s = _forecast(scenario, row)
            _give(controller, forecast, now)
        _plan(controller, now)
        decision = _dispatch(controller, options, now)
        while controller.pending:  # a unit tripped and came back, or the losses are first known
            yield Step(decision, 0.0, False)
            decision = _dispatch(controller, options, now)
        yield Step(decision, duration_s, is_row)


def _moments(scenario: Scenario) -> Iterator[tuple[int, Moment, list[float], float, bool]]:
    """Each step's row, time, demand and duration, and whether it is the row itself."""
    times_s, demand_mw, interval_s = scenario.times_s, scenario.demand_mw, scenario.fleet.interval_s
    usual_s = (
        min(float(np.median(np.diff(times_s))), interval_s) if len(times_s) > 1 else interval_s
    )
    for row, steps in enumerate(scenario.steps_per_row):
        start_s = float(times_s[row])
        gap_s = float(times_s[row + 1]) - start_s if row + 1 < len(times_s) else usual_s
        for step in range(steps):
            mw, past_s = demand_mw[row], step * interval_s
            if step:
                mw = mw + (demand_mw[row + 1] - mw) * past_s / gap_s
            now = Moment(start_s + past_s, start_s + past_s)
            yield row, now, mw.tolist(), min(interval_s, gap_s - past_s), not step


def _status_changes(scenario: Scenario) -> Iterator[tuple[float, UnitStatus]]:
    return merge(
        *(_changes(series, is_online=True) for series in scenario.online),
        *(_changes(series, is_online=False) for series in scenario.available_mw),
        key=itemgetter(0),
    )


def _changes(series: UnitSeries, is_online: bool) -> Iterator[tuple[float, UnitStatus]]:
    last = np.full(len(series.unit_ids), math.nan)
    for time_s, values in zip(series.times_s, series.values, strict=True):
        for column in np.flatnonzero((values != last) & ~np.isnan(values)).tolist():
            unit_id, value = series.unit_ids[column], float(values[column])
            last[column] = value
            if is_online:
                yield time_s, UnitStatus(unit_id, online=bool(value))
            else:
                yield time_s, UnitStatus(unit_id, max_mw=value)


def _forecast(scenario: Scenario, row: int) -> tuple[Forecast, float]:
    """As many rows from this one on as a forecast can hold, and when to give the next ones."""
    rows, areas = slice(row, row + MAX_FORECAST_POINTS), scenario.fleet.area_ids
    times_s = scenario.times_s[rows].tolist()
    demands = [
        dict(zip(areas, mw, strict=True)) if areas else mw[0]
        for mw in scenario.demand_mw[rows].tolist()
    ]
    due_s = math.inf if rows.stop >= len(scenario.times_s) else times_s[len(times_s) // 4]
    return Forecast(list(zip(times_s, demands, strict=True))), due_s


def _give(controller: Controller, event: Event, now: Moment) -> None:
    if refusal := controller.take(event, now):
        kind = type(event).__name__.lower()
        raise InputError(f"the {kind} at {printed(now.wall_s)} cannot be used: {refusal.why}")


def _plan(controller: Controller, now: Moment) -> None:
    if request := controller.plan_request(now):
        try:
            controller.take_plan(request.solve(), now)
        except BasepointError as error:
            controller.fail_plan(str(error), now)


def _dispatch(controller: Controller, options: Options, now: Moment) -> Decision:
    task = controller.begin(now)
    decision = task and controller.commit(task, task.solve(options))
    assert decision, "demand is fresh, and nothing else changes the controller"
    if controller.grid:
        controller.grid.study_in_line(now.wall_s)
    return decision


@dataclass
class Totals:
    """Sums over the steps that have been added, each for as long as it stood."""

    intervals: int = 0
    rows: int = 0
    hours: float = 0.0
    demand_mwh: float = 0.0
    losses_mwh: float = 0.0
    fuel_cost: float = 0.0
    objective: float = 0.0
    emission_kg: float = 0.0
    unserved_mwh: float = 0.0
    surplus_mwh: float = 0.0
    moved_mw: float = 0.0  # by units that are online
    short_intervals: int = 0
    reserve_short_intervals: int = 0
    worst_gap: float | None = None
    _last_mw: Floats | None = field(default=None, repr=False)

    def add(self, step: Step) -> None:
        schedule, hours = step.decision.schedule, step.duration_s / 3600
        last_mw = schedule.from_mw if self._last_mw is None else self._last_mw
        self._last_mw = mw = schedule.dispatch.mw
        self.moved_mw += float(np.abs(mw - last_mw) @ schedule.problem.windows["online"])
        if not hours:
            return
        self.intervals += 1
        self.rows += step.is_row
        self.hours += hours
        self.demand_mwh += hours * schedule.demand_mw
        self.losses_mwh += hours * schedule.losses_mw
        self.fuel_cost += hours * schedule.fuel_cost_per_h
        self.objective += hours * schedule.objective_per_h
        self.emission_kg += hours * schedule.emission_kg_per_h
        self.reserve_short_intervals += schedule.reserve_shortfall_mw > 0
        if (status := schedule.status) in ("shortfall", "surplus"):
            by_area_mw = schedule.assessment.balances_mw
            self.unserved_mwh -= hours * float(by_area_mw[by_area_mw < -BALANCE_TOLERANCE_MW].sum())
            self.surplus_mwh += hours * float(by_area_mw[by_area_mw > BALANCE_TOLERANCE_MW].sum())
            self.short_intervals += status == "shortfall"
        if (gap := schedule.gap) is not None:
            self.worst_gap = max(gap, self.worst_gap or 0.0)
