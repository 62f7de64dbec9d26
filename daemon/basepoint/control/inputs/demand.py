"""Which demand is believed, and for how long."""

import math
from typing import NamedTuple

import numpy as np

from basepoint.control.alarms import Alarm, Kind, listed
from basepoint.control.clock import Moment
from basepoint.control.events import Cause, Demand, Refusal, check_timestamp
from basepoint.control.policy import Policy
from basepoint.model.fields import MAX_MW
from basepoint.model.fleet import Fleet
from basepoint.model.jit import Floats


class Reading(NamedTuple):
    mw: float
    at_s: float  # on the monotonic clock
    timestamp_s: float | None  # the latest that this area's meter has given


class Demands:
    """The last accepted demand of each area. A fleet without areas has one, named ""."""

    def __init__(self, fleet: Fleet, policy: Policy, started_s: float) -> None:
        self.areas = fleet.area_ids or ("",)
        self.readings: dict[str, Reading] = {}
        self.started_s = started_s
        self._policy = policy
        self._max_age_s = policy.demand_age_s(fleet.interval_s)
        self._held_back: dict[str, Reading] = {}
        self._withdrawn: dict[str, str] = {}  # why each of these areas is stale before its time

    def take(self, demand: Demand, now: Moment) -> Refusal | None:
        if demand.area is None and len(self.areas) > 1:
            why = f"the fleet has areas, so each needs its own demand: {listed(self.areas)}"
            return Refusal(Cause.UNKNOWN_AREA, why)
        area = self.areas[0] if demand.area is None else demand.area
        if area not in self.areas:
            return Refusal(Cause.UNKNOWN_AREA, f"the fleet has no area {area[:128]!r}")
        last = self.readings.get(area)
        timestamp_s = demand.timestamp_s
        if timestamp_s is None and last:
            timestamp_s = last.timestamp_s
        reading = Reading(float(demand.mw), now.monotonic_of(demand.timestamp_s), timestamp_s)
        refusal = (
            self._check_value(demand.mw)
            or self._check_age(demand, last, now)
            or self._check_step(area, reading, demand.retained)
        )
        if refusal is None:
            self.readings[area] = reading
            self._held_back.pop(area, None)
            self._withdrawn.pop(area, None)
        return refusal

    def withdraw(self, area: str | None, why: str) -> None:
        """Its meter is known to be gone, so it is stale until the next demand."""
        self._withdrawn[self.areas[0] if area is None else area] = why

    def _check_value(self, mw: float) -> Refusal | None:
        least_mw, most_mw = self._policy.demand_min_mw, self._policy.demand_max_mw
        if not abs(mw) <= MAX_MW:
            return Refusal(Cause.INVALID, f"{mw:g} is not a finite number within ±{MAX_MW:g} MW")
        if not least_mw <= mw <= most_mw:
            why = f"{mw:g} MW is outside the plausible range, {least_mw:g} to {most_mw:g} MW"
            return Refusal(Cause.IMPLAUSIBLE, why)
        return None

    def _check_age(self, demand: Demand, last: Reading | None, now: Moment) -> Refusal | None:
        if demand.timestamp_s is None:
            if demand.retained and not self._policy.trust_retained_demand:
                why = (
                    "it is retained and has no timestamp, so its age is unknown; "
                    "stamp it, or set trust_retained_demand"
                )
                return Refusal(Cause.UNKNOWN_AGE, why)
            return None
        last_s = last.timestamp_s if last else None
        skew_s = self._policy.clock_skew_s
        if refusal := check_timestamp(demand.timestamp_s, last_s, now.wall_s, skew_s):
            return refusal
        age_s = now.wall_s - demand.timestamp_s
        if age_s > self._max_age_s:
            return Refusal(
                Cause.STALE, f"it is {age_s:.0f} s old; the limit is {self._max_age_s:g}"
            )
        if demand.retained and last and demand.mw != last.mw and demand.timestamp_s == last_s:
            return Refusal(Cause.OUT_OF_ORDER, "it is retained, and a later demand has been seen")
        return None

    def _check_step(self, area: str, reading: Reading, retained: bool) -> Refusal | None:
        """Hold back a step until a second sample, not the same one again, bears it out."""
        last, held = self.readings.get(area), self._held_back.get(area)
        limit_mw = self._policy.demand_max_step_mw
        if last is None or reading.at_s - last.at_s > self._max_age_s:
            return None
        step_mw = reading.mw - last.mw
        if abs(step_mw) <= limit_mw:
            return None
        repeated = held and reading.timestamp_s == held.timestamp_s != last.timestamp_s
        if held and not (retained or repeated) and step_mw * (held.mw - last.mw) > 0:
            if abs(step_mw) <= abs(held.mw - last.mw) + limit_mw:
                return None
            self.readings[area] = held  # that much is borne out; the rest is a step of its own
        self._held_back[area] = reading
        why = f"a step of {step_mw:+g} MW, over {limit_mw:g} MW, waits for a second sample"
        return Refusal(Cause.IMPLAUSIBLE, why)

    @property
    def complete(self) -> bool:
        return len(self.readings) == len(self.areas)

    @property
    def mw(self) -> Floats:
        """By area, however old; 0 where there has been none."""
        readings = self.readings
        return np.array([readings[area].mw if area in readings else 0.0 for area in self.areas])

    def age_s(self, now: Moment) -> float | None:
        """The age of the oldest area's demand; None before the first."""
        oldest_s = min((reading.at_s for reading in self.readings.values()), default=math.inf)
        return now.monotonic_s - oldest_s if self.readings else None

    def ages_s(self, now: Moment) -> Floats:
        """By area, once every area has a demand."""
        return np.array([now.monotonic_s - self.readings[area].at_s for area in self.areas])

    def stale(self, now: Moment) -> Alarm | None:
        """An area that has never had a demand goes stale as if it had had one at the start."""
        readings, since_s = self.readings, now.monotonic_s - self._max_age_s
        areas = [
            area
            for area in self.areas
            if (readings[area].at_s if area in readings else self.started_s) < since_s
        ]
        if self._withdrawn:
            why = next(iter(self._withdrawn.values()))
        elif areas:
            where = f" for {listed(areas)}" if areas[0] else ""
            why = f"no demand{where} has been accepted in the last {self._max_age_s:g} s"
        else:
            return None
        return Alarm(Kind.STALE_DEMAND, "demand is stale, so the setpoints are held", why)

    def missing(self) -> Alarm | None:
        if self.complete or not self.readings:
            return None
        areas = [area for area in self.areas if area not in self.readings]
        why = f"there is no demand yet for {listed(areas)}; send 0 for an area that has none"
        return Alarm(Kind.NO_DEMAND, "dispatch waits for a demand from every area", why)
