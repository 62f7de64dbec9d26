"""A made-up day: demand with a morning rise and an evening peak, and a unit that trips.

Times here are seconds on the day's own clock, counted from its first midnight. The day repeats.
"""

import math

import numpy as np

from basepoint.model.checks import parse_fleet
from basepoint.model.fleet import Fleet

HOUR_S = 3600.0
DAY_S = 24 * HOUR_S
START_S = 6 * HOUR_S
TRIP_S = START_S + 0.5 * HOUR_S
RETURN_S = TRIP_S + HOUR_S

_LOADING = (  # each hour's demand, from 0 with all units at their minimum to 1 at their maximum
    0.36, 0.30, 0.26, 0.24, 0.25, 0.30, 0.40, 0.53, 0.62, 0.64, 0.61, 0.57,
    0.54, 0.53, 0.54, 0.58, 0.66, 0.76, 0.82, 0.80, 0.72, 0.62, 0.52, 0.43,
)  # fmt: skip
_RIPPLES = ((0.004, 2820.0), (0.002, 1020.0))  # loading, and period in seconds
_LEAST_KEPT = 1e-12  # of a store's energy after an hour; all of it cannot be lost
_AREA_LAG_S = 0.75 * HOUR_S  # areas peak one after another, which gives the ties work to do


class Day:
    """The day at the size of one fleet. Figures are by area; a fleet without areas has one."""

    def __init__(self, fleet: Fleet) -> None:
        areas = fleet.area_ids or (None,)
        members = [[unit for unit in fleet.units if unit.area == area] for area in areas]
        self._least_mw = [sum(unit.min_mw for unit in units) for units in members]
        self._most_mw = [sum(unit.max_mw for unit in units) for units in members]
        self.tripping_unit = max(fleet.units, key=lambda unit: unit.max_mw).id

    def forecast_mw(self, clock_s: float) -> list[float]:
        return self._megawatts(clock_s, 0.0)

    def demand_mw(self, clock_s: float) -> list[float]:
        """The forecast, and a ripple that it does not foresee."""
        ripple = sum(size * math.sin(math.tau * clock_s / period_s) for size, period_s in _RIPPLES)
        return self._megawatts(clock_s, ripple)

    def is_tripped(self, clock_s: float) -> bool:
        return TRIP_S <= clock_s % DAY_S < RETURN_S

    def _megawatts(self, clock_s: float, ripple: float) -> list[float]:
        ranges = enumerate(zip(self._least_mw, self._most_mw, strict=True))
        return [
            round(least + (most - least) * (loading(clock_s - area * _AREA_LAG_S) + ripple), 1)
            for area, (least, most) in ranges
        ]


def loading(clock_s: float) -> float:
    """The hourly figures, joined by lines whose corners are rounded over an hour."""
    hours = clock_s / HOUR_S + np.linspace(-0.5, 0.5, 7)
    return float(np.interp(hours, range(24), _LOADING, period=24).mean())


def time_of_day(clock_s: float) -> str:
    hours, minutes = divmod(int(clock_s % DAY_S // 60), 60)
    return f"{hours:02}:{minutes:02}"


def in_fast_time(fleet: Fleet, speed: float) -> Fleet:
    """The same fleet in a world that runs `speed` times as fast. An interval's reach is the same.

    This is what lets the real daemon, on its real clock, dispatch a day in minutes. Costs per hour
    stay as they are, so stored energy and the cost of a start shrink with the hours.
    """
    data = fleet.to_dict()
    data["interval_s"] = fleet.interval_s / speed
    data["look_ahead_s"] = fleet.look_ahead_s / speed
    if fleet.reserve:
        _divide(data["reserve"], ("within_s", "sustain_s"), speed)
    for unit in data["units"]:
        for direction in {"up", "down"} & set(unit.get("ramp", ())):
            unit["ramp"][direction] *= speed
        _divide(unit.get("starts", {}), ("cost", "min_up_s", "min_down_s", "lead_s"), speed)
        if storage := unit.get("storage"):
            _divide(storage, ("min_mwh", "max_mwh", "initial_mwh", "capacity_mwh"), speed)
            kept = (1 - storage.get("loss_per_hour", 0.0)) ** speed
            storage["loss_per_hour"] = 1 - max(kept, _LEAST_KEPT)
    return parse_fleet(data, f"{fleet.name} at {speed:g} times real time")


def _divide(data: dict[str, float], keys: tuple[str, ...], speed: float) -> None:
    data |= {key: data[key] / speed for key in keys if data.get(key)}
