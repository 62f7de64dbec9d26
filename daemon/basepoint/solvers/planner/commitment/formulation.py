"""The integer program of a site: three binaries for each unit that starts and stops.

Demand, reserve and the range of each store may be missed at a price, so there is always a plan.
Losses enter by their tangent at the present outputs. Zones and move costs are left to the dispatch.
"""

import math
from typing import NamedTuple

import numpy as np

from basepoint.model.jit import Floats, Ints
from basepoint.model.storage import kept_share
from basepoint.model.terms import Store, cheapest_fuel_per_mwh, resting_value_per_mwh
from basepoint.solvers.planner.commitment.costs import Lines, lines_of
from basepoint.solvers.planner.commitment.horizon import SOON_S, SiteHorizon, notice_s
from basepoint.solvers.planner.program import Program

# Prices of what may be missed, as multiples of the dearest MWh of any unit.
_UNSERVED = 100.0
_RESERVE = 25.0
_OUT_OF_RANGE = 2.0
_MARGIN = 1.0
_HOLDING = 1e-4  # for each hour that a store lacks a MWh: of equal plans, the fuller is the safer


class StoreColumns(NamedTuple):
    charge: Ints
    discharge: Ints
    energy: Ints  # at the end of each step
    energy_rows: Ints


class Formulation:
    """The attributes are columns, by step and then by unit or area."""

    def __init__(self, horizon: SiteHorizon) -> None:
        self.horizon, self.program = horizon, Program()
        self._fleet, self._steps = horizon.fleet, len(horizon.hours)
        self._paid_h = horizon.hours * horizon.weights
        lines = [lines_of(horizon, index) for index in range(len(self._fleet.units))]
        self.dearest_per_mwh = _dearest_per_mwh(horizon, lines)
        floor_mw, ceiling_mw = horizon.limits_mw
        at_floor = np.column_stack([each.at_floor for each in lines])
        self.mw = self.program.columns(0.0, np.minimum(floor_mw, 0), np.maximum(ceiling_mw, 0))
        self.running = self.program.columns(
            at_floor * self._paid_h[:, None], *map(np.float64, horizon.running_bounds)
        )
        self.started, self.stopped = self._add_starts_and_stops()
        for index, each in enumerate(lines):
            self._add_output(index, each)
        self._add_ramps()
        self.missed = self._add_balance()
        self._reserve_rows = self._add_reserve()
        self.stores = [self._add_store(store) for store in self._fleet.terms.stores]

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
        stretches = program.columns(lines.slopes * self._paid_h[:, None], 0.0, widths_mw)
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
        """Returns the columns, [step, area, way], of any shortfall and any surplus."""
        horizon, program, arrays = self.horizon, self.program, self._fleet.tables.arrays
        area, at_mw = arrays.units["area"], np.nan_to_num(horizon.from_mw)[arrays.lossy]
        delivery, pull = 1.0 - arrays.units["loss_linear"], arrays.loss_matrix @ at_mw
        delivery[arrays.lossy] -= 2 * pull
        offset_mw = np.bincount(area[arrays.lossy], pull * at_mw, len(arrays.loss_constant_mw))
        wanted_mw = horizon.demand_mw + arrays.loss_constant_mw - offset_mw
        rows = program.rows(wanted_mw, wanted_mw)[..., None]
        program.add(rows[:, area, 0], self.mw, delivery)
        ties, ways = arrays.ties, np.array([1.0, -1.0])
        charges = horizon.present.weights.money * np.outer(self._paid_h, ties["cost_per_mwh"])
        flows = program.columns(np.dstack([charges] * 2), 0.0, ties["limit_mw"][:, None])
        program.add(rows[:, ties["to_area"]], flows, ways)
        program.add(rows[:, ties["from_area"]], flows, -ways)
        sooner = np.linspace(1.5, 1, self._steps)  # what is at hand is not kept for a later need
        price = max(_UNSERVED * self.dearest_per_mwh, 4 * self._shortfall_price)
        cost = np.broadcast_to(
            (price * sooner * horizon.hours)[:, None, None], (*rows.shape[:2], 2)
        )
        missed = program.columns(cost, 0.0, math.inf)
        program.add(rows, missed, ways)
        return missed

    @property
    def _shortfall_price(self) -> float:
        price = self.horizon.present.shortfall_price
        return price if price < math.inf else _RESERVE * self.dearest_per_mwh

    def _add_reserve(self) -> Ints | None:
        horizon, program, reserve = self.horizon, self.program, self._fleet.reserve
        totals_mw = horizon.demand_mw.sum(axis=1).tolist()
        required_mw = np.array([reserve.required_mw(mw) if reserve else 0.0 for mw in totals_mw])
        if not (required_mw + horizon.margin_mw).any():
            return None
        rows = program.rows(required_mw + horizon.margin_mw, math.inf)
        margin_price = min(_MARGIN * self.dearest_per_mwh, self._shortfall_price)
        program.add(rows, program.columns(margin_price * self._paid_h, 0, horizon.margin_mw), 1.0)
        program.add(rows, program.columns(self._shortfall_price * self._paid_h, 0, math.inf), 1.0)
        floor_mw, ceiling_mw = horizon.limits_mw
        able = np.isnan(horizon.manual_mw) & ~horizon.present.windows["variable"]
        able[:, list(self._fleet.storage_units)] = False
        slow = self._reserve_cap_mw < ceiling_mw - floor_mw
        step, unit = np.nonzero(able & ~slow)
        program.add(rows[step], self.running[step, unit], ceiling_mw[step, unit])
        program.add(rows[step], self.mw[step, unit], -1.0)
        step, unit = np.nonzero(able & slow)
        program.add(rows[step], self._held(step, unit, 0.0), 1.0)
        return rows

    @property
    def _reserve_cap_mw(self) -> Floats:
        tables = self._fleet.tables
        cap_mw: Floats = tables.units["up_mw_per_s"] * tables.headroom_within_s
        return cap_mw

    def _held(self, step: Ints, unit: Ints, least_mw: float) -> Ints:
        """Columns of reserve, within each unit's ramp and below its ceiling."""
        program = self.program
        held = program.columns(0.0, least_mw, self._reserve_cap_mw[unit])
        rows = program.rows(-math.inf, np.zeros(len(step)))
        program.add(rows, held, 1.0)
        program.add(rows, self.mw[step, unit], 1.0)
        program.add(rows, self.running[step, unit], -self.horizon.limits_mw[1][step, unit])
        return held

    def _add_store(self, store: Store) -> StoreColumns:
        horizon, program, storage = self.horizon, self.program, store.storage
        floor_mw, ceiling_mw = (limit_mw[:, store.unit] for limit_mw in horizon.limits_mw)
        charge = program.columns(0.0, 0.0, np.maximum(-floor_mw, 0.0))
        discharge = program.columns(0.0, 0.0, np.maximum(ceiling_mw, 0.0))
        net = program.rows(np.zeros(self._steps), 0.0)
        for columns, sign in ((self.mw[:, store.unit], 1), (charge, 1), (discharge, -1)):
            program.add(net, columns, sign)
        worth = _HOLDING * self.dearest_per_mwh * self._paid_h
        worth[-1] += self._value_at_the_end_per_mwh(store) * horizon.weights[-1]
        energy = program.columns(-worth, -math.inf, math.inf)
        program.offset += float(worth.sum()) * store.energy_mwh
        decays = storage.decay_per_s * 3600 * horizon.hours
        hours = horizon.hours * [kept_share(decay) for decay in decays.tolist()]
        first_mwh = np.zeros(self._steps)
        first_mwh[0] = store.energy_mwh
        rows = program.rows(first_mwh * np.exp(-decays), first_mwh * np.exp(-decays))
        program.add(rows, energy, 1.0)
        program.add(rows[1:], energy[:-1], -np.exp(-decays[1:]))
        program.add(rows, discharge, hours / storage.discharge_efficiency)
        program.add(rows, charge, -hours * storage.charge_efficiency)
        lacking = self._keep_in_range(store, energy, np.exp(-decays.cumsum()))
        if self._reserve_rows is not None and horizon.standing.running[store.unit]:
            self._add_stored_reserve(store, discharge, energy, lacking, self._reserve_rows)
        return StoreColumns(charge, discharge, energy, rows)

    def _keep_in_range(self, store: Store, energy: Ints, left: Floats) -> Ints:
        """A store that is outside its range pays until it is back. One that is inside stays so,
        but for its standing loss, and for what a ramp or an override may force on it."""
        horizon, program, storage = self.horizon, self.program, store.storage
        rows = program.rows(np.full(self._steps, storage.min_mwh), storage.max_mwh)
        program.add(rows, energy, 1.0)
        outside = _OUT_OF_RANGE * self.dearest_per_mwh * np.maximum(horizon.hours, 1 / self._steps)
        below_mwh = np.maximum(storage.min_mwh - store.energy_mwh * left, 0.0)
        lacking = program.columns(outside, 0.0, below_mwh)
        program.add(rows, lacking, 1.0)
        above_mwh = max(store.energy_mwh - storage.max_mwh, 0.0)
        program.add(rows, program.columns(outside, 0.0, above_mwh), -1.0)
        floor_mw, ceiling_mw = (limit_mw[:, store.unit] for limit_mw in horizon.limits_mw)
        if self._fleet.units[store.unit].ramp or (floor_mw > 0).any() or (ceiling_mw < 0).any():
            price = max(4 * _UNSERVED * self.dearest_per_mwh, 16 * self._shortfall_price)
            forced = program.columns(np.full((self._steps, 2), price), 0.0, math.inf)
            program.add(rows[:, None], forced, [1.0, -1.0])
        return lacking

    def _add_stored_reserve(
        self, store: Store, discharge: Ints, energy: Ints, lacking: Ints, reserve_rows: Ints
    ) -> None:
        """(held + mw) x sustain + discharge x the rest of the step <= what the store can give."""
        horizon, program, storage = self.horizon, self.program, store.storage
        step = np.flatnonzero(np.isnan(horizon.manual_mw[:, store.unit]))
        held = self._held(step, np.full(len(step), store.unit), -math.inf)
        program.add(reserve_rows[step], held, 1.0)
        sustain_h, interval_h = self._fleet.sustain_s / 3600, self._fleet.interval_s / 3600
        rest_h = max(interval_h - sustain_h, 0) + np.maximum(horizon.hours[step] - interval_h, 0)
        later, efficiency = step > 0, storage.discharge_efficiency
        spare_mwh = np.where(later, -storage.min_mwh, max(store.energy_mwh - storage.min_mwh, 0.0))
        rows = program.rows(-math.inf, spare_mwh * efficiency)
        program.add(rows, held, sustain_h)
        program.add(rows, self.mw[step, store.unit], sustain_h)
        program.add(rows, discharge[step], rest_h)
        for columns in (energy, lacking):
            program.add(rows[later], columns[step[later] - 1], -efficiency)

    def _value_at_the_end_per_mwh(self, store: Store) -> float:
        usual = {name: float(np.median(prices)) for name, prices in self.horizon.prices.items()}
        fuel_per_mwh = cheapest_fuel_per_mwh(self._fleet.units, usual)
        worth = resting_value_per_mwh(self._fleet.units[store.unit], fuel_per_mwh)
        return self.horizon.present.weights.money * worth

    def forbid_both_ways(self, columns: StoreColumns, unit: int) -> None:
        """Make a store either charge or discharge in each step."""
        program = self.program
        floor_mw, ceiling_mw = (limit_mw[:, unit] for limit_mw in self.horizon.limits_mw)
        discharging = program.choices(self._steps)
        out, into = program.rows(-math.inf, 0 * floor_mw), program.rows(-math.inf, abs(floor_mw))
        program.add(out, columns.discharge, 1.0)
        program.add(out, discharging, -abs(ceiling_mw))
        program.add(into, columns.charge, 1.0)
        program.add(into, discharging, abs(floor_mw))


def _dearest_per_mwh(horizon: SiteHorizon, lines: list[Lines]) -> float:
    """Of any unit at any step: at the margin, or over an hour at full output with a start."""
    dearest = 0.0
    for unit, each in zip(horizon.fleet.units, lines, strict=True):
        dearest = max(dearest, float(np.abs(each.slopes).max(initial=0.0)))
        if unit.starts and unit.max_mw:
            full = each.at_floor + (each.slopes * each.widths_mw).sum(axis=1)
            dearest = max(dearest, (float(full.max()) + unit.starts.cost) / unit.max_mw)
    return dearest or 1.0
