"""The plant living through the day: what its meters and its forecaster would report, and when."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from basepoint.demo.day import START_S, Day
from basepoint.demo.plant import Plant
from basepoint.model.fleet import Fleet

_LONGEST_SCAN_S = 4.0
_FORECAST_POINTS = 48
_LEAST_FORECAST_INTERVALS = 24


class Status(NamedTuple):
    unit: str
    online: bool
    mw: float | None
    extras: Mapping[str, Any] = {}  # further keys of its message


class Scan(NamedTuple):
    """One reading of every meter. Demand is by area; a fleet without areas has one."""

    statuses: list[Status]
    demand_mw: list[float]
    prices: Mapping[str, float] = {}
    closed: Mapping[str, bool] = {}  # by branch


class Point(NamedTuple):
    """Of a forecast."""

    time_s: float
    demand_mw: list[float]
    extras: Mapping[str, Any] = {}


class Simulation:
    """The day's clock runs `speed` times as fast as real time, and the fleet is scaled to match."""

    def __init__(self, fleet: Fleet, speed: float, started_s: float) -> None:
        self.fleet = fleet
        self.plant = Plant(fleet)
        self.day = Day(fleet)
        self.scan_s = min(_LONGEST_SCAN_S, fleet.interval_s / 2)
        self._speed, self._started_s = speed, started_s

    def clock_s(self, now_s: float) -> float:
        return START_S + (now_s - self._started_s) * self._speed

    def scan(self, now_s: float) -> Scan:
        clock_s, machines = self.clock_s(now_s), self.plant.machines
        self.plant.advance(now_s)
        machines[self.day.tripping_unit].set_online(not self.day.is_tripped(clock_s))
        statuses = [Status(unit, each.online, each.mw) for unit, each in machines.items()]
        return Scan(statuses, self.day.demand_mw(clock_s))

    def forecast(self, now_s: float) -> list[Point]:
        """Points that reach well past the fleet's look-ahead."""
        interval_s = self.fleet.interval_s
        span_s = max(2 * self.fleet.look_ahead_s, _LEAST_FORECAST_INTERVALS * interval_s)
        step_s = max(interval_s, span_s / _FORECAST_POINTS)
        times_s = (now_s + step * step_s for step in range(math.ceil(span_s / step_s) + 1))
        return [self._foreseen(time_s) for time_s in times_s]

    def _foreseen(self, time_s: float) -> Point:
        return Point(time_s, self.day.forecast_mw(self.clock_s(time_s)))
