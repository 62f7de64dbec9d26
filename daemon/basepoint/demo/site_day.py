"""A hybrid site living through a made-up day: sun, wind, a trip, a failed start and dearer fuel."""

import math
from typing import Any

from basepoint.demo.day import DAY_S, HOUR_S, TRIP_S, loading
from basepoint.demo.simulation import Point, Scan, Simulation, Status
from basepoint.demo.site_plant import SiteMachine, SitePlant
from basepoint.model.fleet import Fleet, Unit
from basepoint.model.site_keys import Tariff

DEARER_S = 8 * HOUR_S  # when the first price goes up, unforeseen, until midnight
REPAIR_S = 4 * HOUR_S  # after the trip, when every unit is available again

_DEARER = 1.15
_LOADING = (0.2, 0.55)  # demand, as shares of the firm units' capacity: a base, and the day's swing
_CLOUDS = ((0.05, 5400.0), (0.03, 1900.0))  # shares of a unit's output, and periods in seconds


class SiteSimulation(Simulation):
    """Each day the largest unit that is running trips, and the first start after that fails."""

    def __init__(self, fleet: Fleet, speed: float, started_s: float) -> None:
        super().__init__(fleet, speed, started_s)
        self.plant = self._plant = SitePlant(fleet)
        self._troubled_day = -1

    def scan(self, now_s: float) -> Scan:
        clock_s, machines = self.clock_s(now_s), self._plant.site_machines
        clouds = 1 + sum(size * math.sin(math.tau * clock_s / period) for size, period in _CLOUDS)
        for index in self.fleet.variable_units:
            unit = self.fleet.units[index]
            machines[unit.id].weather_mw = min(_weather_mw(unit, clock_s) * clouds, unit.max_mw)
        self._make_trouble(clock_s)
        self._plant.advance(now_s)
        statuses = [Status(name, m.online, m.mw, _extras(m)) for name, m in machines.items()]
        first, given = next(iter((self.fleet.prices or {}).items()), ("", None))
        is_dearer = clock_s % DAY_S >= DEARER_S
        prices = {first: round(given * _DEARER**is_dearer, 6)} if isinstance(given, float) else {}
        return Scan(statuses, self._demand_mw(clock_s, 0.01 * math.sin(clock_s / 450)), prices)

    def _make_trouble(self, clock_s: float) -> None:
        day, since_s = divmod(clock_s - TRIP_S, DAY_S)
        machines = self._plant.site_machines.values()
        if since_s >= REPAIR_S:
            self._plant.jams_next_start = False
            for machine in (m for m in machines if m.jammed or not m.available):
                machine.available, machine.jammed = True, False
                machine.set_online(machine.online or not machine.unit.starts)
        elif day > self._troubled_day:
            firm = [m for m in machines if m.online and not (m.unit.variable or m.unit.storage)]
            self._troubled_day = int(day)
            if tripped := max(firm, key=lambda m: m.unit.max_mw, default=None):
                tripped.available, self._plant.jams_next_start = False, True
                tripped.set_online(False)
        for machine in machines:
            if machine.jammed and not machine.is_starting:  # its start was called off
                machine.available = False

    def _foreseen(self, time_s: float) -> Point:
        """A tariff keeps to the day's clock here, which in fast time only a forecast can tell."""
        clock_s, fleet = self.clock_s(time_s), self.fleet
        variable = (fleet.units[index] for index in fleet.variable_units)
        tariffs = {name: t for name, t in (fleet.prices or {}).items() if isinstance(t, Tariff)}
        extras = {
            "available_mw": {unit.id: round(_weather_mw(unit, clock_s), 3) for unit in variable},
            "prices": {
                name: Tariff.model_construct(timezone="UTC", daily=t.daily).at(clock_s)
                for name, t in tariffs.items()
            },
        }
        return Point(time_s, self._demand_mw(clock_s, 0.0), extras)

    def _demand_mw(self, clock_s: float, ripple: float) -> list[float]:
        share = _LOADING[0] + _LOADING[1] * (loading(clock_s) + ripple)
        firm = [unit for unit in self.fleet.units if not (unit.variable or unit.storage)]
        return [
            round(share * sum(unit.max_mw for unit in firm if unit.area == area), 3)
            for area in self.fleet.area_ids or (None,)
        ]


def _weather_mw(unit: Unit, clock_s: float) -> float:
    """Wind for a unit with that in its name, and sun for any other."""
    angle = math.tau * clock_s / DAY_S
    if "wind" in unit.id.lower():
        return unit.max_mw * (0.36 + 0.2 * math.cos(angle - 0.2) + 0.1 * math.sin(3 * angle))
    return 0.95 * unit.max_mw * math.pow(max(-1.1 * math.cos(angle - 0.26) - 0.1, 0.0), 1.2)


def _extras(machine: SiteMachine) -> dict[str, Any]:
    if machine.unit.storage:
        return {"soc_percent": round(100 * machine.energy_mwh / machine.unit.storage.full_mwh, 3)}
    if machine.unit.variable:
        return {"max_mw": round(machine.weather_mw, 3)}
    return {"available": machine.available} if machine.unit.starts else {}
