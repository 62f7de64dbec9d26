"""What the demo has to tell, made out from the daemon's topics as any subscriber could."""

from dataclasses import dataclass, field
from typing import Protocol

from pydantic import BaseModel, TypeAdapter

from basepoint.demo.day import time_of_day
from basepoint.model.fleet import Fleet


class UnitSeen(BaseModel):
    mw: float
    limited_by: str | None
    state: str | None = None
    price_per_mwh: float | None = None  # at its bus


class LimitSeen(BaseModel):
    id: str
    outage: str | None
    price_per_mwh: float | None

    @property
    def name(self) -> str:
        return f"{self.id} if {self.outage} opens" if self.outage else self.id


class SwitchSeen(BaseModel):
    closed: bool


class ScheduleSeen(BaseModel):
    status: str
    demand_mw: float
    fuel_cost_per_h: float
    hull_price_per_mwh: float | None
    gap: float | None
    solve_ms: float
    units: dict[str, UnitSeen]
    prices: dict[str, float] = {}
    constraints: list[LimitSeen] = []

    @property
    def generation_mw(self) -> float:
        return sum(unit.mw for unit in self.units.values())

    @property
    def offline(self) -> list[str]:
        """Leaving out the units that start and stop, whose `state` says more."""
        plain = ((name, unit) for name, unit in self.units.items() if unit.state is None)
        return [name for name, unit in plain if unit.limited_by == "offline"]


class AlarmSeen(BaseModel):
    kind: str
    what: str


_ALARMS = TypeAdapter(list[AlarmSeen])
_NEWS_OF_STATE = {
    "starting": "is told to start",
    "running": "is running",
    "unloading": "is unloaded, to be stopped",
    "stopped": "is stopped",
}


class Screen(Protocol):
    def note(self, text: str) -> None:
        """Something about the demo itself, such as a slow start."""

    def begin(self, fleet: Fleet, speed: float, console_url: str, broker_url: str) -> None: ...

    def event(self, clock: str, text: str, abnormal: bool) -> None: ...

    def schedule(self, clock_s: float, schedule: ScheduleSeen) -> None: ...


@dataclass
class Observer:
    screen: Screen
    schedules: int = 0
    optimal: int = 0
    slowest_ms: float = 0.0
    _last: ScheduleSeen | None = None
    _alarms: set[str] = field(default_factory=set)
    _dearest: str | None = None  # of the limits that bind
    _is_closed: bool = True

    def take_schedule(self, clock_s: float, payload: bytes) -> None:
        schedule = ScheduleSeen.model_validate_json(payload)
        last, self._last = self._last or schedule, schedule
        clock = time_of_day(clock_s)
        for unit in sorted(set(schedule.offline) - set(last.offline)):
            lost_mw = last.units[unit].mw
            self.screen.event(clock, f"{unit} trips at {lost_mw:,.0f} MW", True)
        for unit in sorted(set(last.offline) - set(schedule.offline)):
            self.screen.event(clock, f"{unit} is back online, and ramps up from 0 MW", False)
        self._tell_of_site(clock, last, schedule)
        self._tell_of_limits(clock, schedule)
        self.schedules += 1
        self.optimal += schedule.status == "optimal"
        self.slowest_ms = max(self.slowest_ms, schedule.solve_ms)
        self.screen.schedule(clock_s, schedule)

    def _tell_of_site(self, clock: str, last: ScheduleSeen, schedule: ScheduleSeen) -> None:
        for name, unit in schedule.units.items():
            before = last.units.get(name, unit)
            if unit.state == "tripped" != before.state:
                self.screen.event(clock, f"{name} trips at {before.mw:,.1f} MW", True)
            elif unit.state != before.state and unit.state in _NEWS_OF_STATE:
                self.screen.event(clock, f"{name} {_NEWS_OF_STATE[unit.state]}", False)
        for name, price in sorted(schedule.prices.items() - last.prices.items()):
            self.screen.event(clock, f"the price of {name} is now {price:g}", False)

    def _tell_of_limits(self, clock: str, schedule: ScheduleSeen) -> None:
        priced = (limit for limit in schedule.constraints if limit.price_per_mwh)
        dearest = max(priced, key=lambda limit: limit.price_per_mwh or 0.0, default=None)
        prices = [u.price_per_mwh for u in schedule.units.values() if u.price_per_mwh is not None]
        if dearest and prices and dearest.id != self._dearest:
            spread = f"prices at the units run from {min(prices):,.2f} to {max(prices):,.2f}"
            self.screen.event(clock, f"the dearest limit is {dearest.name}; {spread}", False)
        elif self._dearest and not schedule.constraints:
            self.screen.event(clock, "no limit binds", False)
        self._dearest = dearest.id if dearest else None

    def take_switch(self, branch: str, clock_s: float, payload: bytes) -> None:
        is_closed = SwitchSeen.model_validate_json(payload).closed
        if is_closed != self._is_closed:
            news = f"line {branch} is closed again" if is_closed else f"line {branch} trips"
            self.screen.event(time_of_day(clock_s), news, not is_closed)
        self._is_closed = is_closed

    def take_alarms(self, clock_s: float, payload: bytes) -> None:
        alarms = {each.kind: each.what for each in _ALARMS.validate_json(payload)}
        clock = time_of_day(clock_s)
        for kind in sorted(alarms.keys() - self._alarms):
            self.screen.event(clock, f"alarm {kind}: {alarms[kind]}", True)
        for kind in sorted(self._alarms - alarms.keys()):
            self.screen.event(clock, f"alarm {kind} has cleared", False)
        self._alarms = set(alarms)
