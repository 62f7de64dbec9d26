"""Several meters that add up to one demand."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from basepoint.control.clock import Moment
from basepoint.control.controller import Controller
from basepoint.control.events import Cause, Demand, Refusal, check_timestamp
from basepoint.service.settings.mapping import MappedInput


class _Sample(NamedTuple):
    mw: float
    timestamp_s: float  # the meter's own, or else when it arrived
    at_s: float  # on the monotonic clock


class MeterSum:
    """A sum is as old as its oldest part, so one silent meter makes the demand stale."""

    def __init__(self, meters: Sequence[MappedInput], controller: Controller) -> None:
        self._meters, self._controller = meters, controller
        self._samples: dict[MappedInput, _Sample] = {}
        self._in_doubt: set[MappedInput] = set()

    def take(self, parts: Mapping[MappedInput, Demand], now: Moment) -> Refusal | None:
        """Take one message's samples, and give the controller the sum if it is whole."""
        for meter, demand in parts.items():
            if refusal := self._check(demand, self._samples.get(meter), now):
                return refusal
        for meter, (mw, _, stamp_s, _) in parts.items():
            self._samples[meter] = _Sample(mw, stamp_s or now.wall_s, now.monotonic_of(stamp_s))
        max_age_s = self._controller.policy.demand_age_s(self._controller.fleet.interval_s)
        for meter in self._meters:
            sample = self._samples.get(meter)
            if sample is None or now.monotonic_s - sample.at_s > max_age_s:
                why = f"the sum waits for a fresh value of {meter.value} on {meter.topic}"
                return Refusal(Cause.STALE, why)
        # Another meter's news would bring the same wild sample again, as if it were a second one.
        if self._in_doubt and self._in_doubt.isdisjoint(parts):
            return Refusal(Cause.IMPLAUSIBLE, "the sum waits for another meter's second sample")
        refusal = self._controller.take(self._total(), now)
        self._in_doubt = set(parts) if refusal and refusal.cause == Cause.IMPLAUSIBLE else set()
        return refusal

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
        samples = self._samples.values()
        oldest_s = min(sample.timestamp_s for sample in samples)
        area = self._meters[0].target.owner
        return Demand(math.fsum(sample.mw for sample in samples), area, oldest_s)


def meter_sums(inputs: Sequence[MappedInput], controller: Controller) -> dict[str | None, MeterSum]:
    """By area, for each that has more than one meter."""
    by_area: dict[str | None, list[MappedInput]] = {}
    for mapped in inputs:
        if mapped.target.field == "demand":
            by_area.setdefault(mapped.target.owner, []).append(mapped)
    return {area: MeterSum(meters, controller) for area, meters in by_area.items() if meters[1:]}
