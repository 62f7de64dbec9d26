"""What /metrics reports. Gauges are read from the state at each scrape, so none can go stale.

Every label's values come from the fleet or from a fixed list, never from a message.
"""

import math
import time
from collections.abc import Iterable, Iterator, Mapping
from itertools import accumulate
from typing import Any

from prometheus_client import Metric, ProcessCollector

from basepoint import __version__
from basepoint.control.alarms import Kind
from basepoint.control.clock import parsed_us
from basepoint.service.documents import Document
from basepoint.service.runtime.counts import BUCKETS_S, Counts, Histogram
from basepoint.service.view import View
from basepoint.service.web.network import grid_gauges
from basepoint.service.web.site_gauges import site_gauges

_WAYS = ("up", "down")
_OF_A_SCHEDULE = (
    ("demand_megawatts", "demand_mw", "The demand that was dispatched."),
    ("losses_megawatts", "losses_mw", "Transmission losses."),
    ("imbalance_megawatts", "imbalance_mw", "Generation - demand - losses."),
    ("measured_imbalance_megawatts", "measured_imbalance_mw", "The same, by measured output."),
    ("fuel_cost_rate", "fuel_cost_per_h", "Fuel cost, in money per hour."),
    ("objective_rate", "objective_per_h", "The objective, in money per hour."),
    ("emission_rate", "emission_kg_per_h", "Emission, in kg per hour."),
    ("hull_price", "hull_price_per_mwh", "The convex hull price, in money per MWh."),
    ("energy_price", "price_per_mwh", "The cost of one more MW, in money per MWh."),
    ("gap_ratio", "gap", "How far above the optimum the schedule can be."),
    ("schedule_sequence", "sequence", "The sequence of the last schedule."),
)
_OF_AN_AREA = (
    ("area_demand_megawatts", "demand_mw", "An area's demand."),
    ("area_imbalance_megawatts", "imbalance_mw", "An area's supply - demand - losses."),
    ("area_hull_price", "hull_price_per_mwh", "An area's convex hull price, in money per MWh."),
    ("area_energy_price", "price_per_mwh", "An area's price, in money per MWh."),
)
_OF_THE_RESERVE = (
    ("reserve_required_megawatts", "required_mw", "The reserve that the fleet must hold."),
    ("reserve_shortfall_megawatts", "shortfall_mw", "The reserve that is lacking."),
    ("reserve_price", "price_per_mwh", "The cost of one more MW of reserve, per hour."),
)

Samples = Iterable[tuple[Mapping[str, str], float | None]]


class Scrape:
    """The metrics at one moment. Make it on the loop; any thread may then render it."""

    def __init__(self, view: View, counts: Counts) -> None:
        self._fleet = {"fleet": view.fleet.name}
        self._metrics = [*self._of_daemon(view), *self._of_units(view), *self._of_counts(counts)]
        self._metrics += self._input_ages(view, counts)
        self._metrics += (self._gauges(*gauge) for gauge in site_gauges(view))
        if view.document is not None:
            self._metrics += self._of_schedule(view.document)
            self._metrics += (self._gauges(*gauge) for gauge in grid_gauges(view))

    def collect(self) -> Iterator[Metric]:
        yield from (metric for metric in self._metrics if metric.samples)
        yield from ProcessCollector(registry=None).collect()

    def _of_daemon(self, view: View) -> Iterator[Metric]:
        about = {"version": __version__, "method": view.settings.method}
        alarms = (({"alarm": kind.value}, kind in view.controller.alarms) for kind in Kind)
        yield self._gauges("info", "The release and the method.", [(about, 1)])
        yield self._gauge("ready", "1 if /readyz says so.", view.why_not_ready is None)
        yield self._gauge("broker_connected", "1 while connected to the broker.", view.connected)
        is_leader = None if view.shadow else not view.is_standby  # a shadow leads no plant
        yield self._gauge("leader", "0 on a standby, and otherwise 1.", is_leader)
        yield self._gauges("alarm_active", "1 while the alarm is raised.", alarms)

    def _of_units(self, view: View) -> Iterator[Metric]:
        labels = [{"unit": unit_id} for unit_id in view.fleet.unit_ids]
        units = view.controller.units
        online = zip(labels, units.online.tolist(), strict=True)
        measured = zip(labels, view.measured_mw().tolist(), strict=True)
        yield self._gauges("unit_online", "1 while the unit is online.", online)
        reachable = zip(labels, units.reachable.tolist(), strict=True)
        yield self._gauges("unit_reachable", "1 unless it is reported out of reach.", reachable)
        yield self._gauges("measured_megawatts", "A unit's fresh measured output.", measured)
        yield self._gauge("overrides", "The overrides in force.", len(units.overrides))

    def _input_ages(self, view: View, counts: Counts) -> Iterator[Metric]:
        ages_s = {kind: time.monotonic() - at_s for kind, at_s in counts.accepted_at_s.items()}
        by_input = (ages_s | {"demand": view.demand_age_s()}).items()
        samples = (({"input": kind}, age_s) for kind, age_s in by_input)
        yield self._gauges("input_age_seconds", "The age of the last accepted input.", samples)

    def _of_schedule(self, schedule: Document) -> Iterator[Metric]:
        for name, key, text in _OF_A_SCHEDULE:
            yield self._gauge(name, text, schedule.get(key))
        for name, key, text in _OF_THE_RESERVE:
            yield self._gauge(name, text, (schedule.get("reserve") or {}).get(key))
        for name, key, text in _OF_AN_AREA:
            areas = schedule["areas"].items()
            yield self._gauges(name, text, (({"area": area}, its.get(key)) for area, its in areas))
        setpoints = [({"unit": name}, unit["mw"]) for name, unit in schedule["units"].items()]
        headroom = [({"direction": way}, schedule.get(f"headroom_{way}_mw")) for way in _WAYS]
        flows = [
            ({"tie": str(index), "from": tie["from"], "to": tie["to"]}, tie["mw"])
            for index, tie in enumerate(schedule["ties"])
        ]
        issued_s = parsed_us(schedule["issued_at"]) / 1e6
        generation_mw = math.fsum(mw for _, mw in setpoints)
        yield self._gauges("setpoint_megawatts", "A unit's setpoint.", setpoints)
        yield self._gauge("generation_megawatts", "The sum of the setpoints.", generation_mw)
        yield self._gauges("headroom_megawatts", "How far the fleet can move in time.", headroom)
        yield self._gauges("tie_flow_megawatts", "A tie's flow, positive from `from`.", flows)
        yield self._gauge("schedule_timestamp_seconds", "When it was issued.", issued_s)

    def _of_counts(self, counts: Counts) -> Iterator[Metric]:
        messages = [({"input": i, "result": str(r)}, n) for (i, r), n in counts.messages.items()]
        for name, text, samples in (
            ("messages", "Messages, by input and result.", messages),
            ("schedules", "Schedules published.", _by("status", counts.schedules)),
            ("confirmed_schedules", "Schedules that were read back.", [({}, counts.confirmed)]),
            ("plans", "Look-ahead plans.", _by("result", counts.plans)),
            ("reloads", "Reloads of the fleet file.", _by("result", counts.reloads)),
            ("solver_fallbacks", "Times that exact stood in.", [({}, counts.fallbacks)]),
            ("broker_connections", "Connections made.", [({}, counts.connections)]),
            ("journal_errors", "Failed writes to the journal.", [({}, counts.journal_errors)]),
        ):
            yield self._metric(name, text, "counter", samples, "_total")
        for name, text, histogram in (
            ("solve_duration", "The time for a solve.", counts.solve_s),
            ("input_to_publish", "From an input to its schedule.", counts.input_to_publish_s),
            ("journal_write_duration", "The time for a durable write.", counts.journal_write_s),
            ("plan_duration", "The time for a look-ahead plan.", counts.plan_s),
        ):
            yield self._histogram(f"{name}_seconds", text, histogram)

    def _histogram(self, name: str, text: str, histogram: Histogram) -> Metric:
        bounds = [{"le": str(float(bound))} for bound in BUCKETS_S] + [{"le": "+Inf"}]
        buckets = zip(bounds, accumulate(histogram.counts), strict=True)
        metric = self._metric(name, text, "histogram", buckets, "_bucket")
        metric.add_sample(f"{metric.name}_count", self._fleet, sum(histogram.counts))
        metric.add_sample(f"{metric.name}_sum", self._fleet, histogram.sum_s)
        return metric

    def _gauge(self, name: str, text: str, value: float | None) -> Metric:
        return self._gauges(name, text, [({}, value)])

    def _gauges(self, name: str, text: str, samples: Samples) -> Metric:
        return self._metric(name, text, "gauge", samples, "")

    def _metric(self, name: str, text: str, kind: str, samples: Samples, suffix: str) -> Metric:
        """A value that does not exist, such as a price in a shortfall, has no sample."""
        metric = Metric(f"basepoint_{name}", text, kind)
        for labels, value in samples:
            if value is not None and not math.isnan(value):
                metric.add_sample(metric.name + suffix, {**self._fleet, **labels}, value)
        return metric


def _by(label: str, counter: Mapping[Any, int]) -> Samples:
    return [({label: key}, count) for key, count in counter.items()]
