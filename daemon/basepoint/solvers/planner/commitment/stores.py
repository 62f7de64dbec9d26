"""A store in the integer program: its energy, its range, its reserve and its worth at the end."""

import math

import numpy as np

from basepoint.model.jit import Floats, Ints
from basepoint.model.storage import kept_share
from basepoint.model.terms import Store, cheapest_fuel_per_mwh, resting_value_per_mwh
from basepoint.solvers.planner.commitment.formulation import Formulation

# Multiples of the dearest MWh of any unit, for each MWh and hour.
_OUT_OF_RANGE = 2.0
_HOLDING = 1e-4  # of equal plans, the one with the fuller store is the safer
_BOTH_WAYS_MW = 1e-6


class StoreColumns:
    def __init__(self, model: Formulation, store: Store) -> None:
        horizon, program = model.horizon, model.program
        self.store, self._model, self._is_one_way = store, model, False
        self._floor_mw, self._ceiling_mw = (limit[:, store.unit] for limit in horizon.limits_mw)
        self._charge = program.columns(0.0, 0.0, np.maximum(-self._floor_mw, 0.0))
        self._discharge = program.columns(0.0, 0.0, np.maximum(self._ceiling_mw, 0.0))
        net = program.rows(0 * horizon.hours, 0.0)
        program.add(net, model.mw[:, store.unit], 1.0)
        program.add(net, self._charge, 1.0)
        program.add(net, self._discharge, -1.0)
        worth = _HOLDING * model.dearest_per_mwh * model.paid_h
        worth[-1] += self._value_at_the_end_per_mwh() * horizon.weights[-1]
        self.energy = program.columns(-worth, -math.inf, math.inf)  # at the end of each step
        program.offset += float(worth.sum()) * store.energy_mwh
        decays = store.storage.decay_per_s * 3600 * horizon.hours
        self.energy_rows = self._add_energy(decays)
        lacking = self._keep_in_range(np.exp(-decays.cumsum()))
        if model.reserve_rows is not None and horizon.standing.running[store.unit]:
            self._add_reserve(lacking, model.reserve_rows)

    def _value_at_the_end_per_mwh(self) -> float:
        horizon = self._model.horizon
        usual = {name: float(np.median(prices)) for name, prices in horizon.prices.items()}
        fuel_per_mwh = cheapest_fuel_per_mwh(horizon.fleet.units, usual)
        worth = resting_value_per_mwh(horizon.fleet.units[self.store.unit], fuel_per_mwh)
        return horizon.present.weights.money * worth

    def _add_energy(self, decays: Floats) -> Ints:
        program, storage = self._model.program, self.store.storage
        hours = self._model.horizon.hours * [kept_share(decay) for decay in decays.tolist()]
        first_mwh = np.zeros(len(decays))
        first_mwh[0] = self.store.energy_mwh * math.exp(-decays[0])
        rows = program.rows(first_mwh, first_mwh)
        program.add(rows, self.energy, 1.0)
        program.add(rows[1:], self.energy[:-1], -np.exp(-decays[1:]))
        program.add(rows, self._discharge, hours / storage.discharge_efficiency)
        program.add(rows, self._charge, -hours * storage.charge_efficiency)
        return rows

    def _keep_in_range(self, left: Floats) -> Ints:
        """Returns the columns of what it lacks. A store that is outside pays until it is back.

        One that is inside stays so, but for standing loss, or what a ramp or an override forces.
        """
        model, store, storage = self._model, self.store, self.store.storage
        program, hours = model.program, model.horizon.hours
        rows = program.rows(np.full(len(hours), storage.min_mwh), storage.max_mwh)
        if model.horizon.fleet.has_ramps:
            rows = self._leave_a_way_back(rows)
        program.add(rows, self.energy, 1.0)
        cost = _OUT_OF_RANGE * model.dearest_per_mwh * np.maximum(hours, 1 / len(hours))
        lacking = program.columns(cost, 0, np.maximum(storage.min_mwh - store.energy_mwh * left, 0))
        program.add(rows, lacking, 1.0)
        program.add(rows, program.columns(cost, 0, max(store.energy_mwh - storage.max_mwh, 0)), -1)
        is_forced = (self._floor_mw > 0).any() or (self._ceiling_mw < 0).any()
        if is_forced or model.horizon.fleet.units[store.unit].ramp:
            price = 2 * model.unserved_price / storage.charge_efficiency
            forced = program.columns(np.full((*rows.shape, 2), price), 0.0, math.inf)
            program.add(rows[..., None], forced, [1.0, -1.0])
        return lacking

    def _leave_a_way_back(self, ranges: Ints) -> Ints:
        """Keep in hand what each interval's rule does. Returns the rows of the range, [2, step].

        A step ends with the energy for the way back from its output, and for an interval of the
        next step's output on top of that: the path to it starts from this one.
        """
        program, fleet, storage = self._model.program, self._model.horizon.fleet, self.store.storage
        row, interval_h = fleet.tables.units[self.store.unit], fleet.interval_s / 3600
        onward = program.rows(np.full(len(ranges), storage.min_mwh), storage.max_mwh)
        rows = np.stack([ranges, onward])
        for columns, gain, ramp_s in (
            (
                self._discharge,
                -1 / storage.discharge_efficiency,
                row["max_mw"] / row["down_mw_per_s"],
            ),
            (self._charge, storage.charge_efficiency, -row["min_mw"] / row["up_mw_per_s"]),
        ):
            program.add(rows, columns, gain * (interval_h + ramp_s / 7200))
            program.add(onward[:-1], columns[1:], gain * interval_h)
        return rows

    def _add_reserve(self, lacking: Ints, reserve_rows: Ints) -> None:
        """(held + mw) x sustain + discharge x the rest of the step <= what the store can give."""
        model, store, storage = self._model, self.store, self.store.storage
        horizon, program = model.horizon, model.program
        step = np.flatnonzero(np.isnan(horizon.manual_mw[:, store.unit]))
        held = model.held(step, np.full(len(step), store.unit), -math.inf)
        program.add(reserve_rows[step], held, 1.0)
        sustain_h, interval_h = horizon.fleet.sustain_s / 3600, horizon.fleet.interval_s / 3600
        rest_h = max(interval_h - sustain_h, 0) + np.maximum(horizon.hours[step] - interval_h, 0)
        later, efficiency = step > 0, storage.discharge_efficiency
        spare_mwh = np.where(later, -storage.min_mwh, max(store.energy_mwh - storage.min_mwh, 0.0))
        rows = program.rows(-math.inf, spare_mwh * efficiency)
        program.add(rows, held, sustain_h)
        program.add(rows, model.mw[step, store.unit], sustain_h)
        program.add(rows, self._discharge[step], rest_h)
        for columns in (self.energy, lacking):
            program.add(rows[later], columns[step[later] - 1], -efficiency)

    def forbid_waste(self, values: Floats) -> bool:
        """If this solution charges and discharges at once, allow only one of them in each step."""
        both_mw = np.minimum(values[self._charge], values[self._discharge])
        if self._is_one_way or both_mw.max() <= _BOTH_WAYS_MW:
            return False
        program, most_in_mw = self._model.program, abs(self._floor_mw)
        discharging = program.choices(len(both_mw))
        out, into = program.rows(-math.inf, 0 * both_mw), program.rows(-math.inf, most_in_mw)
        program.add(out, self._discharge, 1.0)
        program.add(out, discharging, -abs(self._ceiling_mw))
        program.add(into, self._charge, 1.0)
        program.add(into, discharging, most_in_mw)
        self._is_one_way = True
        return True
