"""Re-checking what a journal holds: ramps, limits, zones, ties, flows, balance and costs.

It reads only the stored schedules, inputs and fleets, and shares no code with what made them.
"""

import math
from collections.abc import Callable, Iterator
from datetime import datetime
from functools import lru_cache, partial
from typing import NamedTuple

from basepoint.service.journal import recost
from basepoint.service.journal.reader import Journal, Record, Span
from basepoint.service.journal.recost import Data
from basepoint.service.journal.reflow import GridAudit
from basepoint.service.journal.schema import DamagedError
from basepoint.service.journal.site_audit import SECONDS, site_findings, with_site_limits

TOLERANCE_MW = 1e-6
MOST_FINDINGS = 1000
_RELATIVE = 1e-8


class Finding(NamedTuple):
    sequence: int
    what: str


class Report(NamedTuple):
    schedules: int
    faulty: int
    unchained: int  # those whose start could not be checked against a schedule before them
    findings: list[Finding]  # the first `MOST_FINDINGS`


class _Entry(NamedTuple):
    sequence: int
    schedule: Data
    inputs: Data


def audit(journal: Journal, span: Span) -> Report:
    """Check every published schedule in the span."""
    schedules = faulty = unchained = 0
    found: list[Finding] = []
    for sequence, is_chained, findings in _verdicts(journal, span):
        schedules += 1
        faulty += bool(findings)
        unchained += not is_chained
        found += [Finding(sequence, what) for what in findings[: MOST_FINDINGS - len(found)]]
    return Report(schedules, faulty, unchained, found)


def _verdicts(journal: Journal, span: Span) -> Iterator[tuple[int, bool, list[str]]]:
    fleet_of = lru_cache(maxsize=2)(journal.fleet)
    last: Record | None = None
    for record in journal.records(span):
        findings: list[str] = []
        before = None
        if record.follows is not None:
            is_next = last is not None and last.sequence == record.follows
            before = last if is_next else journal.record(record.follows)
            if before is None and record.follows > journal.first_sequence():
                findings.append(f"it follows schedule {record.follows}, which is missing")
            elif last is not None and last.sequence > record.follows:
                findings.append(f"it follows {record.follows}, but {last.sequence} was published")
        try:
            with record.blamed():
                findings += _check(fleet_of(record.fleet_digest), _entry(record), _readable(before))
        except DamagedError as error:
            findings.append(str(error))
        yield record.sequence, before is not None, findings
        last = record


def _entry(record: Record) -> _Entry:
    return _Entry(record.sequence, record.schedule, record.inputs)


def _readable(record: Record | None) -> _Entry | None:
    """One that is not has had its own finding."""
    try:
        return _entry(record) if record else None
    except DamagedError:
        return None


def _check(fleet: Data, entry: _Entry, before: _Entry | None) -> Iterator[str]:
    schedule, interval_s = entry.schedule, fleet.get("interval_s", 300.0)
    if schedule["sequence"] != entry.sequence:
        yield f"it calls itself schedule {schedule['sequence']}"
    if schedule["units"].keys() != {unit["id"] for unit in fleet["units"]}:
        yield "its units are not those of its fleet"
        return
    reach_s = _seconds(schedule["issued_at"], schedule["reach_by"])
    if not 0 <= reach_s <= interval_s + 1e-6:
        yield f"reach_by is {reach_s:g} s after issued_at; the interval is {interval_s:g} s"
    offline = {*entry.inputs["offline"], *entry.inputs["tripped"]}
    overridden = {override["unit"] for override in entry.inputs["overrides"]}
    overridden -= {*entry.inputs.get("unreachable", ())}
    shares = _shares_done(before, entry) if before else (0.0, 0.0)
    inputs = entry.inputs
    if "site" in inputs:
        inputs = with_site_limits(fleet, schedule, inputs)
        yield from site_findings(fleet, schedule, inputs, before[1:] if before else None)
    for unit in fleet["units"]:
        name, setpoint = unit["id"], schedule["units"][unit["id"]]
        if (name in offline) != (setpoint["limited_by"] in ("offline", "stopped")):
            yield f"{name}: whether it is offline differs from what its status said"
        elif name in offline:
            if setpoint["mw"] or setpoint["from_mw"]:
                yield f"{name}: it is offline, but not at 0 MW"
        else:
            is_manual = setpoint["limited_by"] == "manual"
            if (name in overridden) != is_manual and setpoint["limited_by"] != "unloading":
                yield f"{name}: whether it is manual differs from the overrides in force"
            last = before.schedule["units"].get(name) if before else None
            move = _Move(unit, setpoint, last, inputs, interval_s)
            findings = (*move.start(shares), *move.ramp(reach_s), *move.limits(before is not None))
            yield from (f"{name}: {finding}" for finding in findings)
    yield from _check_demand(entry)
    yield from _check_figures(fleet, schedule, entry.inputs)


class _Move(NamedTuple):
    """One online unit in one schedule."""

    unit: Data
    setpoint: Data
    last: Data | None
    inputs: Data
    interval_s: float

    def start(self, shares: tuple[float, float]) -> Iterator[str]:
        from_mw = self.setpoint["from_mw"]
        if self.setpoint.get("origin") == "weather":
            if from_mw > self.setpoint["available_mw"] + TOLERANCE_MW:
                yield f"it starts from {from_mw:g} MW, which is more than the weather allows"
        elif self.setpoint.get("origin") == "expired":
            ends = [0.0, self.last["mw"] if self.last else from_mw]
            if "storage" not in self.unit or not _within(from_mw, (min(ends), max(ends))):
                yield f"it starts from {from_mw:g} MW, which is not on a store's way to zero"
        elif "origin" in self.setpoint:
            if self.unit["id"] not in self.inputs["measured_mw"]:
                yield f"it starts from a measured {from_mw:g} MW, but none was measured"
            elif abs(from_mw - self.inputs["measured_mw"][self.unit["id"]]) > TOLERANCE_MW:
                yield f"it starts from {from_mw:g} MW, which is not its measured output"
        elif last := self.last:
            ends = [last["from_mw"] + share * (last["mw"] - last["from_mw"]) for share in shares]
            if not min(ends) - TOLERANCE_MW <= from_mw <= max(ends) + TOLERANCE_MW:
                yield f"ramp: it starts from {from_mw:.9g} MW, but its path was at {ends[0]:.9g}"

    def ramp(self, reach_s: float) -> Iterator[str]:
        mw, from_mw = self.setpoint["mw"], self.setpoint["from_mw"]
        if not _within(mw, self._reach(from_mw, min(reach_s, self.interval_s))):
            yield f"ramp: it cannot go from {from_mw:.9g} to {mw:.9g} MW in {reach_s:g} s"
        elif self.last and not _within(mw, self._window()):
            yield f"ramp: {mw:.9g} MW is out of reach of its last setpoint, {self.last['mw']:.9g}"

    def limits(self, knows_last: bool) -> Iterator[str]:
        """Outside its limits, a unit must be flagged, and on its way back if it can move."""
        mw, (floor_mw, ceiling_mw) = self.setpoint["mw"], self._limits_mw()
        if _within(mw, (floor_mw, ceiling_mw)) and self._zone_start_mw(mw) > mw - TOLERANCE_MW:
            return
        if self.setpoint["limited_by"] == "unloading" and "starts" in self.unit and mw >= 0:
            return
        least_mw, most_mw = self._window()
        ends_mw = [most_mw] * (mw < ceiling_mw) + [least_mw] * (mw > floor_mw)
        hurries = any(abs(mw - end_mw) <= TOLERANCE_MW for end_mw in ends_mw)
        if not self.setpoint["outside"] or (knows_last and not hurries and not self._is_held):
            yield f"limits: {mw:.9g} MW is outside {floor_mw:g} to {ceiling_mw:g} MW, or in a zone"

    @property
    def _is_held(self) -> bool:
        is_stuck = self.setpoint.get("origin") == "not_following"
        return is_stuck or self.unit["id"] in self.inputs.get("unreachable", ())

    def _limits_mw(self) -> tuple[float, float]:
        unit, name = self.unit, self.unit["id"]
        ceiling_mw = min(unit["max_mw"], self.inputs["max_mw"].get(name, math.inf))
        ceiling_mw = self._zone_start_mw(max(ceiling_mw, min(unit["min_mw"], 0.0)))
        floor_mw = max(unit["min_mw"], self.inputs["min_mw"].get(name, -math.inf))
        return min(floor_mw, ceiling_mw), ceiling_mw

    def _zone_start_mw(self, mw: float) -> float:
        zones = self.unit.get("prohibited_zones", ())
        return next((start for start, end in zones if start < mw < end - TOLERANCE_MW), mw)

    def _window(self) -> tuple[float, float]:
        """In reach of where it is, and of its last setpoint, if it follows and anything is."""
        own = self._reach(self.setpoint["from_mw"], self.interval_s)
        if self.last is None or self.setpoint.get("origin", "measured") != "measured":
            return own
        other = self._reach(self.last["mw"], self.interval_s)
        both = max(own[0], other[0]), min(own[1], other[1])
        return both if both[0] <= both[1] else own

    def _reach(self, mw: float, seconds: float) -> tuple[float, float]:
        ramp = self.unit.get("ramp", {})
        down_mw, up_mw = (
            ramp[way] * seconds / SECONDS[ramp["per"]] if way in ramp else math.inf
            for way in ("down", "up")
        )
        return mw - down_mw, mw + up_mw


def _shares_done(before: _Entry, entry: _Entry) -> tuple[float, float]:
    """How far along the earlier path the later schedule began: the least and the most.

    Time counts on the monotonic clock. After a reboot there is only the wall clock, and if that
    has gone back, the journal cannot tell how long it was.
    """
    reach_s = _seconds(before.schedule["issued_at"], before.schedule["reach_by"])
    clocks = before.inputs["clock"], entry.inputs["clock"]
    if clocks[0]["id"] and clocks[0]["id"] == clocks[1]["id"]:
        elapsed_s = (clocks[1]["monotonic_us"] - clocks[0]["monotonic_us"]) / 1e6
    elif (elapsed_s := _seconds(before.schedule["issued_at"], entry.schedule["issued_at"])) < 0:
        return 0.0, 1.0
    share = min(elapsed_s / reach_s, 1.0) if reach_s else 1.0
    return share, share


def _check_demand(entry: _Entry) -> Iterator[str]:
    given_mw = math.fsum(reading["mw"] for reading in entry.inputs["demand"].values())
    if not _agree(given_mw, entry.schedule["demand_mw"]):
        yield f"demand_mw is {entry.schedule['demand_mw']:.9g}, but the input was {given_mw:.9g}"


def _check_figures(fleet: Data, schedule: Data, inputs: Data) -> Iterator[str]:
    true = recost.figures(fleet, schedule)
    area_imbalance_mw: Callable[[str], float] = partial(recost.area_imbalance_mw, fleet, schedule)
    if "grid" in inputs:
        grid = GridAudit(fleet, schedule, inputs["grid"])
        true, area_imbalance_mw = grid.figures(true), grid.area_imbalance_mw
        yield from grid.findings()
    for key, value in true._asdict().items():
        if not _agree(schedule[key], value):
            yield f"{key} is {schedule[key]:.12g}, but its setpoints give {value:.12g}"
    imbalances_mw = [true.imbalance_mw]
    for area_id, area in schedule["areas"].items():
        imbalances_mw.append(mw := area_imbalance_mw(area_id))
        if not _agree(area["imbalance_mw"], mw):
            yield f"{area_id}: imbalance_mw is {area['imbalance_mw']:.9g}, but should be {mw:.9g}"
    worst_mw = max(map(abs, imbalances_mw[1:] or imbalances_mw))
    if schedule["status"] in ("optimal", "feasible") and worst_mw > 2 * TOLERANCE_MW:
        yield f"its status is {schedule['status']}, but it is {worst_mw:.9g} MW out of balance"
    for tie, flow in zip(fleet.get("ties", ()), schedule["ties"], strict=True):
        if not _within(
            flow["mw"], (-tie.get("reverse_limit_mw", tie["limit_mw"]), tie["limit_mw"])
        ):
            yield f"limits: {flow['mw']:.9g} MW flows from {tie['from']} to {tie['to']}"
    bound = schedule["lower_bound_per_h"]
    if bound is not None and bound > schedule["objective_per_h"]:
        yield f"its lower bound, {bound:.12g}, is above its objective"


def _seconds(earlier: str, later: str) -> float:
    return (datetime.fromisoformat(later) - datetime.fromisoformat(earlier)).total_seconds()


def _within(mw: float, ends_mw: tuple[float, float]) -> bool:
    return ends_mw[0] - TOLERANCE_MW <= mw <= ends_mw[1] + TOLERANCE_MW


def _agree(stated: float, true: float) -> bool:
    return math.isclose(stated, true, rel_tol=_RELATIVE, abs_tol=TOLERANCE_MW)
