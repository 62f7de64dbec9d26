"""The integer program of a site: three binaries for each unit that starts and stops.

Demand, reserve and the grid's limits may be missed at a price, so there is always a plan.
Losses enter by their tangent at the present outputs. Zones and move costs are left to the dispatch.
"""

import math
from typing import TYPE_CHECKING

import numpy as np

from basepoint.model.jit import Floats, Ints
from basepoint.solvers.planner.commitment.costs import Lines, lines_of
from basepoint.solvers.planner.commitment.horizon import SOON_S, SiteHorizon, notice_s
from basepoint.solvers.planner.program import Program

if TYPE_CHECKING:
    from basepoint.solvers.planner.grid_rows import GridRows

# Prices of what may be missed, as multiples of the dearest MWh of any unit.
_UNSERVED = 100.0
_RESERVE = 25.0
_MARGIN = 1.0


class Formulation:
    """The attributes are columns, by step and then by unit or area."""

    def __init__(self, horizon: SiteHorizon) -> None:
        self.horizon, self.program = horizon, Program()
        self._fleet, self._steps = horizon.fleet, len(horizon.hours)
        self.paid_h = horizon.hours * horizon.weights
        lines = [lines_of(horizon, index) for index in range(len(self._fleet.units))]
        self.dearest_per_mwh = _dearest_per_mwh(horizon, lines)
        floor_mw, ceiling_mw = horizon.limits_mw
        at_floor = np.column_stack([each.at_floor for each in lines])
        self.mw = self.program.columns(0.0, np.minimum(floor_mw, 0), np.maximum(ceiling_mw, 0))
        self.running = self.program.columns(
            at_floor * self.paid_h[:, None], *(1.0 * bound for bound in horizon.running_bounds)
        )
        self.started, self.stopped = self._add_starts_and_stops()
        for index, each in enumerate(lines):
            self._add_output(index, each)
        self._add_ramps()
        self.unserved_price = max(_UNSERVED * self.dearest_per_mwh, 4 * self.shortfall_price)
        self.grid = self._add_grid() if self._fleet.has_grid else None
        self.missed = self.grid.missed if self.grid else self._add_balance()
        self.reserve_missed = self.program.columns(self.shortfall_price * self.paid_h, 0, math.inf)
        self.reserve_rows = self._add_reserve()

    def _add_starts_and_stops(self) -> tuple[Ints, Ints]:
        horizon, program, fleet = self.horizon, self.program, self._fleet
        which = list(fleet.starting_units)
        costs = [starts.cost for index in which if (starts := fleet.units[index].starts)]
        started = program.columns(
            horizon.present.weights.money * np.outer(horizon.weights, costs), 0, 1
        )
        stopped = program.columns(np.zeros(started.shape), 0, 1)
        running, before = self.running[:, which], np.zeros(started.shape)
        before[0] = horizon.standing.running[which]
        program.make_whole(running)
        changes = program.rows(before, before)
        for rows, columns, sign in (
            (changes, running, 1),
            (changes[1:], running[:-1], -1),
            (changes, started, -1),
            (changes, stopped, 1),
        ):
            program.add(rows, columns, sign)
        since_s = horizon.ahead_s[:, None] - horizon.ahead_s
        for place, index in enumerate(which):
            starts = fleet.units[index].starts
            assert starts
            for events, least_s, sign, most in (
                (started, starts.min_up_s, -1, 0),
                (stopped, starts.min_down_s + notice_s(fleet, index), 1, 1),
            ):
                rows = program.rows(-math.inf, np.full(self._steps, most))
                later, earlier = np.nonzero(
                    (since_s >= 0) & (since_s < max(least_s - SOON_S, SOON_S))
                )
                program.add(rows[later], events[earlier, place], 1)
                program.add(rows, running[:, place], sign)
        return started, stopped

    def _add_output(self, index: int, lines: Lines) -> None:
        """mw = floor x running + the stretches, each of which is empty unless the unit runs."""
        program, running = self.program, self.running[:, index]
        widths_mw = lines.widths_mw * self.horizon.running_bounds[1][:, index, None]
        stretches = program.columns(lines.slopes * self.paid_h[:, None], 0.0, widths_mw)
        rows = program.rows(np.zeros(self._steps), 0.0)
        program.add(rows, self.mw[:, index], -1.0)
        program.add(rows, running, self.horizon.limits_mw[0][:, index])
        program.add(rows[:, None], stretches, 1.0)
        if self._fleet.units[index].starts:
            caps = program.rows(-math.inf, np.zeros(stretches.shape))
            program.add(caps, stretches, 1.0)
            program.add(caps, running[:, None], -widths_mw)

    def _add_ramps(self) -> None:
        """A start or a stop may span the unit's minimum, however many ramps that is."""
        horizon, program = self.horizon, self.program
        floor_mw, ceiling_mw = horizon.limits_mw
        floor_before_mw = np.vstack([np.fmin(floor_mw[0], horizon.from_mw), floor_mw[:-1]])
        span_mw = np.fmax(ceiling_mw.max(axis=0), horizon.from_mw)
        span_mw -= np.minimum(floor_before_mw.min(axis=0), 0.0)
        place = np.full(len(span_mw), -1)
        place[list(self._fleet.starting_units)] = np.arange(self.started.shape[1])
        for sign, reach_mw in zip((1, -1), horizon.reach_mw, strict=True):
            limited = (reach_mw < span_mw) & horizon.running_bounds[1].any(axis=0)
            limited[0] &= ~np.isnan(horizon.from_mw) & ~(horizon.standing.unloading & (sign < 0))
            step, unit = np.nonzero(limited)
            reach, later, free = reach_mw[step, unit], step > 0, place[unit] >= 0
            rows = program.rows(-math.inf, np.where(later, 0.0, sign * horizon.from_mw[unit]))
            program.add(rows, self.mw[step, unit], sign)
            program.add(rows[later], self.mw[step - 1, unit][later], -sign)
            program.add(rows, self.running[step, unit], -reach)
            floor, floor_before = floor_mw[step, unit], floor_before_mw[step, unit]
            at_start = reach - np.maximum(reach, floor) if sign > 0 else reach + floor
            at_stop = floor_before if sign > 0 else -np.maximum(reach, floor_before)
            events = step[free], place[unit[free]]
            program.add(rows[free], self.started[events], at_start[free])
            program.add(rows[free], self.stopped[events], at_stop[free])

    def _add_balance(self) -> Ints:
        """Returns the columns, [step, area, way], of any surplus and any shortfall."""
        horizon, program, arrays = self.horizon, self.program, self._fleet.tables.arrays
        area, at_mw = arrays.units["area"], np.nan_to_num(horizon.from_mw)[arrays.lossy]
        delivery, pull = 1.0 - arrays.units["loss_linear"], arrays.loss_matrix @ at_mw
        delivery[arrays.lossy] -= 2 * pull
        offset_mw = np.bincount(area[arrays.lossy], pull * at_mw, len(arrays.loss_constant_mw))
        wanted_mw = horizon.demand_mw + arrays.loss_constant_mw - offset_mw
        rows = program.rows(wanted_mw, wanted_mw)[..., None]
        program.add(rows[:, area, 0], self.mw, delivery)
        ties, ways = arrays.ties, np.array([1.0, -1.0])
        charges = horizon.present.weights.money * np.outer(self.paid_h, ties["cost_per_mwh"])
        flows = program.columns(np.dstack([charges] * 2), 0.0, ties["limit_mw"][:, None])
        program.add(rows[:, ties["to_area"]], flows, ways)
        program.add(rows[:, ties["from_area"]], flows, -ways)
        cost = np.broadcast_to(self._missed_cost[:, None, None], rows.shape) * -ways
        missed = program.columns(cost, [-math.inf, 0], [0, math.inf])
        program.add(rows, missed, 1.0)
        return missed

    def _add_grid(self) -> "GridRows":
        from basepoint.solvers.planner.grid_rows import GridRows, Rates

        horizon, cost = self.horizon, self._missed_cost
        outputs_mw = np.tile(np.nan_to_num(horizon.from_mw), (self._steps, 1))
        about = outputs_mw, np.zeros((self._steps, len(self._fleet.ties)))
        rates = Rates(horizon.present.weights.money * self.paid_h, cost, cost / 2)
        return GridRows(
            self.program, horizon.present, horizon.demand_mw, self.mw, about, rates, 1.0
        )

    @property
    def _missed_cost(self) -> Floats:
        """Of a MW at each step. The sooner is the dearer: what is at hand is not kept for later."""
        return self.unserved_price * np.linspace(1.5, 1, self._steps) * self.horizon.hours

    @property
    def shortfall_price(self) -> float:
        price = self.horizon.present.shortfall_price
        return price if price < math.inf else _RESERVE * self.dearest_per_mwh

    def _add_reserve(self) -> Ints | None:
        horizon, program, reserve = self.horizon, self.program, self._fleet.reserve
        totals_mw = horizon.demand_mw.sum(axis=1).tolist()
        required_mw = np.array([reserve.required_mw(mw) if reserve else 0.0 for mw in totals_mw])
        if not (required_mw + horizon.margin_mw).any():
            return None
        rows = program.rows(required_mw + horizon.margin_mw, math.inf)
        margin_price = min(_MARGIN * self.dearest_per_mwh, self.shortfall_price)
        program.add(rows, program.columns(margin_price * self.paid_h, 0, horizon.margin_mw), 1.0)
        program.add(rows, self.reserve_missed, 1.0)
        floor_mw, ceiling_mw = horizon.limits_mw
        able = np.isnan(horizon.manual_mw) & ~horizon.present.windows["variable"]
        able[:, list(self._fleet.storage_units)] = False
        slow = self._reserve_cap_mw < ceiling_mw - floor_mw
        step, unit = np.nonzero(able & ~slow)
        program.add(rows[step], self.running[step, unit], ceiling_mw[step, unit])
        program.add(rows[step], self.mw[step, unit], -1.0)
        step, unit = np.nonzero(able & slow)
        program.add(rows[step], self.held(step, unit, 0.0), 1.0)
        return rows

    @property
    def _reserve_cap_mw(self) -> Floats:
        tables = self._fleet.tables
        cap_mw: Floats = tables.units["up_mw_per_s"] * tables.headroom_within_s
        return cap_mw

    def held(self, step: Ints, unit: Ints, least_mw: float) -> Ints:
        """Columns of reserve, within each unit's ramp and below its ceiling."""
        program = self.program
        held = program.columns(0.0, least_mw, self._reserve_cap_mw[unit])
        rows = program.rows(-math.inf, np.zeros(len(step)))
        program.add(rows, held, 1.0)
        program.add(rows, self.mw[step, unit], 1.0)
        program.add(rows, self.running[step, unit], -self.horizon.limits_mw[1][step, unit])
        return held


def _dearest_per_mwh(horizon: SiteHorizon, lines: list[Lines]) -> float:
    """Of any unit at any step: at the margin, or over an hour at full output with a start."""
    dearest = 0.0
    for unit, each in zip(horizon.fleet.units, lines, strict=True):
        dearest = max(dearest, float(np.abs(each.slopes).max(initial=0.0)))
        if unit.starts and unit.max_mw:
            full = each.at_floor + (each.slopes * each.widths_mw).sum(axis=1)
            dearest = max(dearest, (float(full.max()) + unit.starts.cost) / unit.max_mw)
    return dearest or 1.0
