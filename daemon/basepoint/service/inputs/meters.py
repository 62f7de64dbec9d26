"""Demand from several meters: those that add up to one, and those that contradict each other."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from basepoint.control.clock import Moment
from basepoint.control.controller import Controller
from basepoint.control.events import Cause, Demand, Refusal, check_timestamp
from basepoint.service.settings.mapping import MappedInput

_AGREEMENT = 0.02  # two meters this close measure the same thing
_LEAST_SILENCE_S = 60.0
_MOST_SOURCES = 64


class Part(NamedTuple):
    """One meter's sample. The standard topic has no `mapped`."""

    mapped: MappedInput | None
    source: str
    demand: Demand


class _Sample(NamedTuple):
    mw: float
    timestamp_s: float  # the meter's own, or else when it arrived
    at_s: float  # on the monotonic clock


class Rivals:
    """Sources of one value. One may take over from another, but they may not take turns."""

    def __init__(self) -> None:
        self._heard_s: dict[str, float] = {}  # by source
        self._chosen, self._mw = "", 0.0
        self._longest_gap_s = 0.0  # between the chosen one's samples
        self._is_contested = False

    def admit(self, source: str, mw: float, now_s: float, max_age_s: float) -> Refusal | None:
        gap_s = now_s - self._heard_s.pop(source, -math.inf)
        if len(self._heard_s) >= _MOST_SOURCES:
            del self._heard_s[next(iter(self._heard_s))]
        self._heard_s[source] = now_s
        if source != self._chosen:
            silent_s = now_s - self._heard_s.get(self._chosen, -math.inf)
            is_alive = silent_s <= min(max(3 * self._longest_gap_s, _LEAST_SILENCE_S), max_age_s)
            if is_alive and math.isclose(mw, self._mw, rel_tol=_AGREEMENT):
                return None
            if is_alive and self._is_contested:
                why = f"it gives {mw:g} MW, while {self._chosen[:200]} gives {self._mw:g} MW"
                return Refusal(Cause.CONFLICT, why)
            self._chosen, self._longest_gap_s = source, 0.0
            self._is_contested = gap_s <= max_age_s
        if gap_s <= max_age_s:
            self._longest_gap_s = max(self._longest_gap_s, gap_s)
        self._mw = mw
        return None


class MeterSum:
    """A sum is as old as its oldest part, so one silent meter makes the demand stale."""

    def __init__(self, meters: Sequence[MappedInput], controller: Controller) -> None:
        self._controller, self._area = controller, meters[0].target.owner
        self._samples: dict[MappedInput, dict[str, _Sample]] = {meter: {} for meter in meters}
        self._rivals = {meter: Rivals() for meter in meters}
        self._in_doubt: set[tuple[MappedInput | None, str]] = set()

    def note(self, meter: MappedInput, source: str, demand: Demand, now: Moment) -> Refusal | None:
        samples = self._samples[meter]
        if refusal := self._check(demand, samples.get(source), now):
            return refusal
        if meter.sum_of == 1:
            rivals = self._rivals[meter]
            if refusal := rivals.admit(source, demand.mw, now.monotonic_s, self._max_age_s):
                return refusal
            samples.clear()
        elif source not in samples and len(samples) == meter.sum_of:
            oldest = min(samples, key=lambda name: samples[name].at_s)
            if self._is_fresh(samples[oldest], now):
                why = f"{meter.sum_of} other meters are already on {meter.source}"
                return Refusal(Cause.CONFLICT, why)
            del samples[oldest]
        stamp_s = demand.timestamp_s
        samples[source] = _Sample(demand.mw, stamp_s or now.wall_s, now.monotonic_of(stamp_s))
        return None

    def give(self, parts: Sequence[Part], now: Moment) -> Refusal | None:
        """Give the controller the sum, if it is whole, after one message's `parts` are noted."""
        for meter, samples in self._samples.items():
            fresh = sum(self._is_fresh(sample, now) for sample in samples.values())
            if fresh < meter.sum_of:
                which = f" from {meter.sum_of - fresh} more meters" if meter.sum_of > 1 else ""
                why = f"the sum waits for a fresh value of {meter.value}{which} on {meter.source}"
                return Refusal(Cause.STALE, why)
        # Another meter's news would bring the same wild sample again, as if it were a second one.
        meters = {(part.mapped, part.source) for part in parts}
        if self._in_doubt and self._in_doubt.isdisjoint(meters):
            return Refusal(Cause.IMPLAUSIBLE, "the sum waits for another meter's second sample")
        refusal = self._controller.take(self._total(), now)
        self._in_doubt = meters if refusal and refusal.cause == Cause.IMPLAUSIBLE else set()
        return refusal

    def forget(self, meter: MappedInput) -> None:
        self._samples[meter].clear()

    def meters(self) -> list[tuple[MappedInput, str]]:
        return [(meter, source) for meter, samples in self._samples.items() for source in samples]

    @property
    def _max_age_s(self) -> float:
        return self._controller.policy.demand_age_s(self._controller.fleet.interval_s)

    def _is_fresh(self, sample: _Sample, now: Moment) -> bool:
        return now.monotonic_s - sample.at_s <= self._max_age_s

    def _check(self, demand: Demand, last: _Sample | None, now: Moment) -> Refusal | None:
        policy = self._controller.policy
        if demand.timestamp_s is not None:
            last_s = last.timestamp_s if last else None
            return check_timestamp(demand.timestamp_s, last_s, now.wall_s, policy.clock_skew_s)
        if demand.retained and not policy.trust_retained_demand:
            why = "it is retained and has no timestamp; stamp it, or set trust_retained_demand"
            return Refusal(Cause.UNKNOWN_AGE, why)
        return None

    def _total(self) -> Demand:
        samples = [each for by_source in self._samples.values() for each in by_source.values()]
        oldest_s = min(sample.timestamp_s for sample in samples)
        return Demand(math.fsum(sample.mw for sample in samples), self._area, oldest_s)


class Meters:
    """The way to the controller for the demand of each area that has a mapped meter."""

    def __init__(self, inputs: Sequence[MappedInput], controller: Controller) -> None:
        by_area: dict[str | None, list[MappedInput]] = {}
        for mapped in inputs:
            if mapped.target.field == "demand":
                by_area.setdefault(mapped.target.owner, []).append(mapped)
        self._controller = controller
        self._rivals = {area: Rivals() for area in by_area}
        self._sums = {
            area: MeterSum(meters, controller)
            for area, meters in by_area.items()
            if sum(meter.sum_of for meter in meters) > 1
        }

    def covers(self, demand: Demand) -> bool:
        return demand.area in self._rivals

    def summed(self, area: str | None) -> list[tuple[MappedInput, str]]:
        """The entries and sources whose samples are in this area's sum, if it has one."""
        return self._sums[area].meters() if area in self._sums else []

    def withdraw(self, meter: MappedInput, why: str) -> None:
        """Its last sample must not be used again, alone or in a sum."""
        if total := self._sums.get(meter.target.owner):
            total.forget(meter)
        self._controller.demands.withdraw(meter.target.owner, why)

    def take(self, parts: Sequence[Part], now: Moment) -> list[Refusal | None]:
        """One message's samples for one area, and what became of each. They add up together."""
        area, controller = parts[0].demand.area, self._controller
        total = self._sums.get(area)
        if total is None or parts[0].mapped is None:
            max_age_s = controller.policy.demand_age_s(controller.fleet.interval_s)
            return [
                self._rivals[area].admit(source, demand.mw, now.monotonic_s, max_age_s)
                or controller.take(demand, now)
                for _, source, demand in parts
            ]
        own = [
            mapped and total.note(mapped, source, demand, now) for mapped, source, demand in parts
        ]
        noted = [part for part, refusal in zip(parts, own, strict=True) if refusal is None]
        of_sum = total.give(noted, now) if noted else None
        return [refusal or of_sum for refusal in own]
