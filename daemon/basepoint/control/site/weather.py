"""What each variable unit can give now.

In order: its `max_mw` status while that is fresh, what its measured output shows, its forecast,
and else nothing. A curtailed unit's output says nothing of the weather, so one that reports only
its output is offered a little more, and twice as much more each time that it follows.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from basepoint.control.alarms import Alarm, Kind, listed
from basepoint.control.clock import Moment
from basepoint.control.events import UnitStatus
from basepoint.control.inputs.units import Units
from basepoint.control.paths.path import Path
from basepoint.control.policy import Policy
from basepoint.model.fleet import Fleet
from basepoint.model.jit import Floats

# Shares of the unit's max_mw.
_STEPS = (0.02, 0.16)
_FOLLOWS = 0.005
_PATIENCE_S = 5.0  # for an inverter to follow an offer
_REST_INTERVALS = 2  # after an offer that it could not follow
_NIGHT_S = 20 * 3600.0


@dataclass
class _Probe:
    size_mw: float
    offer_mw: float = math.nan
    step_mw: float = 0.0
    raised_s: float = -math.inf
    resting_until_s: float = -math.inf

    def update(
        self, mw: float, at_s: float, setpoint_mw: float, wait_s: float, rest_s: float
    ) -> None:
        """Take a measurement, and the time at which it was made."""
        if at_s <= self.raised_s:
            return
        if math.isnan(self.offer_mw):
            self.offer_mw = mw
        allowed_mw = _FOLLOWS * self.size_mw
        least_mw, most_mw = (share * self.size_mw for share in _STEPS)
        if mw >= self.offer_mw - allowed_mw:
            self.offer_mw = max(self.offer_mw, mw)
            if at_s >= self.resting_until_s:
                self.step_mw = min(max(2 * self.step_mw, least_mw), most_mw)
                self.offer_mw, self.raised_s = min(mw + self.step_mw, self.size_mw), at_s
        elif mw < min(self.offer_mw, setpoint_mw) - allowed_mw:
            has_fallen = mw < self.offer_mw - self.step_mw - allowed_mw
            if has_fallen or at_s - self.raised_s >= wait_s:
                self.offer_mw, self.step_mw, self.resting_until_s = mw, 0.0, at_s + rest_s


class Weather:
    def __init__(self, fleet: Fleet, policy: Policy, now_s: float) -> None:
        self.reported_s: dict[int, float] = {}  # when each unit gave its max_mw; monotonic
        self.forecasts: Mapping[int, Floats] = {}  # rows of a time and MW
        self.blind: list[int] = []  # with no fresh word of either kind, as of `available_mw`
        self.lost: list[int] = []  # those of them that should have given one
        self._fleet, self._started_s = fleet, now_s
        self._max_age_s = policy.available_age_s(fleet.interval_s)
        self._probes = {i: _Probe(fleet.units[i].max_mw) for i in fleet.variable_units}

    def note(self, index: int, status: UnitStatus, now: Moment) -> None:
        """A status that has been accepted. A retained one with no timestamp may be of any age."""
        undated = status.retained and status.timestamp_s is None
        if index in self._probes and status.max_mw is not None and not undated:
            self.reported_s[index] = now.monotonic_of(status.timestamp_s)

    def available_mw(self, units: Units, path: Path, now: Moment) -> Floats:
        """For each variable unit, in order."""
        available_mw, self.blind = [], []
        is_measured = units.freshly_measured(now)
        for index, probe in self._probes.items():
            mw, at_s = float(units.ceiling_mw[index]), float(units.measured_at_s[index])
            units.probed[index] = False
            age_s = now.monotonic_s - self.reported_s.get(index, -math.inf)
            if age_s <= self._max_age_s and index in self.reported_s and not math.isnan(mw):
                probe.offer_mw = math.nan
            elif is_measured[index]:
                units.probed[index] = True
                mw = self._probed_mw(index, float(units.measured_mw[index]), at_s, path)
            else:
                self.blind += [index] * bool(units.online[index])
                mw = float(np.nan_to_num(self.forecast_mw(index, np.array([now.wall_s]))[0]))
            available_mw.append(min(max(mw, 0.0), probe.size_mw))
        now_s = now.monotonic_s
        self.lost = [i for i in self.blind if self._is_lost(i, units.ceiling_mw[i], now_s)]
        return np.array(available_mw)

    def _probed_mw(self, index: int, mw: float, at_s: float, path: Path) -> float:
        probe, interval_s = self._probes[index], self._fleet.interval_s
        due_mw = float(np.fmin(path.position_mw(round(at_s * 1e6))[index], path.mw[index]))
        if at_s <= path.start_us / 1e6:  # it was measured under the setpoint before
            due_mw = float(np.fmin(due_mw, path.from_mw[index]))
        wait_s = min(interval_s, _PATIENCE_S) + path.reach_us / 1e6
        probe.update(mw, at_s, due_mw, wait_s, _REST_INTERVALS * interval_s)
        return probe.offer_mw

    def forecast_mw(self, index: int, wall_s: Floats) -> Floats:
        """NaN before and after the unit's forecast, and if it has none."""
        if (points := self.forecasts.get(index)) is None:
            return np.full(len(wall_s), math.nan)
        return np.interp(wall_s, points[:, 0], points[:, 1], left=math.nan, right=math.nan)

    def _is_lost(self, index: int, last_mw: float, now_s: float) -> bool:
        """A unit whose last word was 0 MW may well stay silent, but only through one night."""
        if last_mw == 0:
            return now_s - self.reported_s.get(index, self._started_s) > _NIGHT_S
        return now_s - self._started_s > self._max_age_s

    def alarm(self) -> Alarm | None:
        if not (silent := [self._fleet.unit_ids[index] for index in self.lost]):
            return None
        what = f"nothing says how much {listed(silent)} can give"
        why = (
            f"no status has given max_mw or mw for {self._max_age_s:g} s, "
            "so only a forecast is counted on, or else 0 MW"
        )
        return Alarm(Kind.STALE_AVAILABILITY, what, why, units=tuple(silent))
