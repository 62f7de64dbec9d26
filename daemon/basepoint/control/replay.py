"""Drive the controller through a series of demands, in the series' own time."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from heapq import merge
from itertools import pairwise
from operator import itemgetter
from typing import NamedTuple, Protocol

import numpy as np

from basepoint.control.clock import Moment, printed
from basepoint.control.controller import Controller
from basepoint.control.events import MAX_FORECAST_POINTS, Demand, Event, Forecast, Price, UnitStatus
from basepoint.control.policy import Policy
from basepoint.control.site.obeying import ObeyingUnits
from basepoint.control.task import Decision
from basepoint.model.errors import BasepointError, InputError
from basepoint.model.fields import BALANCE_TOLERANCE_MW
from basepoint.model.fleet import Fleet
from basepoint.model.jit import Floats
from basepoint.solvers.api import Options

_POLICY = Policy(forecast_max_age_s=math.inf, available_max_age_s=math.inf, commitment="command")
_SOON_S = 1e-3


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
    prices: Sequence[UnitSeries] = ()  # the columns are the fleet's prices
    is_held: bool = False  # demand keeps each row's value until the next, in place of a slope
    restarts: Sequence[int] = ()  # the rows that follow a gap which is skipped

    def pieces(self) -> Iterator["Scenario"]:
        """The stretches between skipped gaps."""
        for start, end in pairwise([0, *self.restarts, len(self.times_s)]):
            times_s, demand_mw = self.times_s[start:end], self.demand_mw[start:end]
            yield self._replace(times_s=times_s, demand_mw=demand_mw, restarts=())

    @property
    def steps_per_row(self) -> list[int]:
        """Each row, and the intervals between it and the next."""
        intervals = np.ceil((np.diff(self.times_s) - 1e-6) / self.fleet.interval_s)
        intervals[[row - 1 for row in self.restarts]] = 1
        return [*np.maximum(intervals, 1).astype(int).tolist(), 1]


class Step(NamedTuple):
    decision: Decision
    duration_s: float  # until the next step
    is_row: bool  # False for an interval between two rows


def replay(scenario: Scenario, options: Options) -> Iterator[Step]:
    """Plans are made in line and without a deadline, so a replay can be repeated exactly.

    After a gap that is skipped, the fleet starts again as its file has it.
    """
    for piece in scenario.pieces():
        yield from _unbroken(piece, options)


def _unbroken(scenario: Scenario, options: Options) -> Iterator[Step]:
    fleet, first_s = scenario.fleet, float(scenario.times_s[0])
    controller = Controller(fleet, Moment(first_s, first_s), _POLICY)
    units = ObeyingUnits(fleet)
    changes = _status_changes(scenario)
    change = next(changes, None)
    forecast_due_s = -math.inf if scenario.foresight and fleet.look_ahead_s else math.inf
    for row, now, demand_mw, duration_s, is_row in _moments(scenario):
        while change and change[0] <= now.wall_s:
            event = change[1]
            _give(controller, units.outage(event) if isinstance(event, UnitStatus) else event, now)
            change = next(changes, None)
        for area, mw in zip(fleet.area_ids or [None], demand_mw, strict=True):
            _give(controller, Demand(mw, area), now)
        if now.wall_s >= forecast_due_s:
            forecast, forecast_due_s = _forecast(scenario, row)
            _give(controller, forecast, now)
        yield from _interval(controller, units, options, now, duration_s, is_row)


def _interval(
    controller: Controller,
    units: ObeyingUnits,
    options: Options,
    now: Moment,
    left_s: float,
    is_row: bool,
) -> Iterator[Step]:
    """One schedule, and another whenever a unit is due a command, or comes or goes."""
    while True:
        for status in units.statuses(now.wall_s):
            _give(controller, status, now)
        _plan(controller, now)
        decision = _dispatch(controller, options, now)
        units.obey(decision.commands, now.wall_s)
        next_s = min(units.next_s, controller.next_command_s(now)) - now.wall_s
        if controller.pending or next_s <= 0:  # such as a unit that tripped and has come back
            yield Step(decision, 0.0, False)
        elif next_s < left_s - _SOON_S:
            yield Step(decision, next_s, is_row)
            now, left_s, is_row = Moment(*[now.wall_s + next_s] * 2), left_s - next_s, False
        else:
            yield Step(decision, left_s, is_row)
            return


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
            if step and not scenario.is_held:
                mw = mw + (demand_mw[row + 1] - mw) * past_s / gap_s
            now = Moment(start_s + past_s, start_s + past_s)
            yield row, now, mw.tolist(), min(interval_s, gap_s - past_s), not step


def _status_changes(scenario: Scenario) -> Iterator[tuple[float, UnitStatus | Price]]:
    """Until a file says otherwise, a variable unit is fully available."""
    variable = (unit for unit in scenario.fleet.units if unit.variable)
    return merge(
        [(-math.inf, UnitStatus(unit.id, max_mw=unit.max_mw)) for unit in variable],
        *(_changes(s, lambda id, on: UnitStatus(id, online=bool(on))) for s in scenario.online),
        *(_changes(s, lambda id, mw: UnitStatus(id, max_mw=mw)) for s in scenario.available_mw),
        *(_changes(series, Price) for series in scenario.prices),
        key=itemgetter(0),
    )


def _changes(
    series: UnitSeries, event: Callable[[str, float], UnitStatus | Price]
) -> Iterator[tuple[float, UnitStatus | Price]]:
    last = np.full(len(series.unit_ids), math.nan)
    for time_s, values in zip(series.times_s, series.values, strict=True):
        for column in np.flatnonzero((values != last) & ~np.isnan(values)).tolist():
            last[column] = values[column]
            yield time_s, event(series.unit_ids[column], float(values[column]))


def _forecast(scenario: Scenario, row: int) -> tuple[Forecast, float]:
    """As many rows from this one on as a forecast can hold, and when to give the next ones."""
    most = MAX_FORECAST_POINTS // 2 if scenario.is_held else MAX_FORECAST_POINTS
    rows, areas = slice(row, row + most), scenario.fleet.area_ids
    times_s = scenario.times_s[rows].tolist()
    demands = [
        dict(zip(areas, mw, strict=True)) if areas else mw[0]
        for mw in scenario.demand_mw[rows].tolist()
    ]
    due_s = math.inf if rows.stop >= len(scenario.times_s) else times_s[len(times_s) // 4]
    points = list(zip(times_s, demands, strict=True))
    if scenario.is_held:
        ends = [(b - min(b - a, _SOON_S) / 2, mw) for (a, mw), (b, _) in pairwise(points)]
        points = sorted(points + ends, key=itemgetter(0))
    if not scenario.fleet.is_site:
        return Forecast(points), due_s
    end_s = times_s[-1] + scenario.fleet.interval_s  # a site's plan needs the last row's time too
    points = (
        [*points[-MAX_FORECAST_POINTS + 1 :], (end_s, demands[-1])] if due_s == math.inf else points
    )
    weather, prices = (_foreseen(each, end_s) for each in (scenario.available_mw, scenario.prices))
    return Forecast(points, None, weather, prices), due_s


def _foreseen(files: Sequence[UnitSeries], end_s: float) -> dict[str, list[tuple[float, float]]]:
    """Points that keep each value until the next, as the replay will."""
    foreseen = {}
    for series in files:
        for name, values in zip(series.unit_ids, series.values.T, strict=True):
            times_s, known = series.times_s[~np.isnan(values)], values[~np.isnan(values)].tolist()
            if known:
                ends_s = np.append(times_s[1:], max(end_s, times_s[-1] + 1))
                ends_s -= np.minimum(ends_s - times_s, _SOON_S) / 2
                foreseen[name] = [*zip([*times_s, *ends_s], known * 2, strict=True)]
    return foreseen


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
