"""Re-checking a hybrid site: its prices, its stored energy, and its starts and stops.

Like the rest of the audit, this shares no code with what made the schedules.
"""

import math
from collections.abc import Iterator
from datetime import datetime
from itertools import pairwise

from basepoint.service.journal.recost import Data

_TOLERANCE = 1e-6  # in MWh, and in seconds
_PARTS = 8
_TIMES = ("issued_at", "reach_by", "valid_until")
SECONDS = {"second": 1.0, "minute": 60.0, "hour": 3600.0}


def with_site_limits(fleet: Data, schedule: Data, inputs: Data) -> Data:
    """The inputs, with what each variable unit was taken to have. Storage can always rest."""
    floors_mw, ceilings_mw = dict(inputs["min_mw"]), dict(inputs["max_mw"])
    for unit in fleet["units"]:
        name = unit["id"]
        if unit.get("variable"):
            ceilings_mw[name] = schedule["units"][name]["available_mw"]
        elif "storage" in unit:
            floors_mw[name] = min(floors_mw.get(name, -math.inf), 0.0)
            ceilings_mw[name] = max(ceilings_mw.get(name, math.inf), 0.0)
    return {**inputs, "min_mw": floors_mw, "max_mw": ceilings_mw}


def site_findings(
    fleet: Data, schedule: Data, inputs: Data, before: tuple[Data, Data] | None
) -> Iterator[str]:
    """`before` is the schedule that this one follows, with its inputs."""
    yield from _prices(fleet, schedule, inputs["site"])
    for unit in fleet["units"]:
        name = unit["id"]
        findings: list[str] = []
        last = before[0]["units"].get(name, {}) if before else None
        if "storage" in unit:
            findings += _range(unit, schedule, fleet.get("interval_s", 300.0))
            if before and last and "energy_mwh" in last:
                findings += _continuity(unit, schedule, inputs, *before)
        if "command" in schedule["units"][name]:
            findings += _command(unit, schedule["units"][name], inputs)
        yield from (f"{name}: {finding}" for finding in findings)


def _prices(fleet: Data, schedule: Data, site: Data) -> Iterator[str]:
    for name, given in fleet.get("prices", {}).items():
        quoted = site["prices"].get(name, ())[1:]
        known = (
            [*quoted, *given["daily"].values()] if isinstance(given, dict) else quoted or [given]
        )
        if (price := schedule["prices"][name]) not in known:
            yield f"the price of {name} is {price:.9g}, which no input gave"


def _range(unit: Data, schedule: Data, interval_s: float) -> Iterator[str]:
    """A setpoint that stands for its interval must not lead out of the range, or further out."""
    storage, setpoint = unit["storage"], schedule["units"][unit["id"]]
    if setpoint["outside"] or "origin" in setpoint:  # the ramp left no choice
        return
    end_mwh = _energy_mwh(unit, schedule, setpoint, interval_s)
    is_low = setpoint["mw"] > 0 and end_mwh < storage.get("min_mwh", 0.0) - _TOLERANCE
    if is_low or (setpoint["mw"] < 0 and end_mwh > storage["max_mwh"] + _TOLERANCE):
        yield f"energy: {setpoint['mw']:.9g} MW takes it to {end_mwh:.9g} MWh, out of its range"


def _continuity(
    unit: Data, schedule: Data, inputs: Data, earlier: Data, earlier_inputs: Data
) -> Iterator[str]:
    """With no new reading, energy is what the last path made it."""
    name, storage, clocks = unit["id"], unit["storage"], (earlier_inputs["clock"], inputs["clock"])
    read_s = [each["site"]["energy"][name][2] for each in (earlier_inputs, inputs)]
    if read_s[0] != read_s[1] or not clocks[0]["id"] or clocks[0]["id"] != clocks[1]["id"]:
        return
    seconds = (clocks[1]["monotonic_us"] - clocks[0]["monotonic_us"]) / 1e6
    last, stated_mwh = earlier["units"][name], schedule["units"][name]["energy_mwh"]
    due_mwh = _energy_mwh(unit, earlier, last, seconds)
    full_mwh = storage.get("capacity_mwh", storage["max_mwh"])
    if 0 < due_mwh < full_mwh and abs(stated_mwh - due_mwh) > _TOLERANCE * (1 + full_mwh):
        yield f"energy: it is {stated_mwh:.9g} MWh, but its path led to {due_mwh:.9g}"


def _energy_mwh(unit: Data, schedule: Data, setpoint: Data, seconds: float) -> float:
    """That long after the schedule, by Simpson's rule on each straight part of its path.

    When the setpoint expires, the output goes to zero along the unit's ramp.
    """
    issued, *later = (datetime.fromisoformat(schedule[key]) for key in _TIMES)
    reach_s, valid_s = ((each - issued).total_seconds() for each in later)
    storage, from_mw, mw = unit["storage"], setpoint["from_mw"], setpoint["mw"]
    ramp, way = unit.get("ramp", {}), "down" if mw > 0 else "up"
    back_s = abs(mw) / ramp[way] * SECONDS[ramp["per"]] if way in ramp else 0.0
    zero_s = reach_s * from_mw / (from_mw - mw) if from_mw * mw < 0 else 0.0
    kept_per_s = (1 - storage.get("loss_per_hour", 0.0)) ** (1 / 3600)

    def drawn_mw(at_s: float) -> float:
        output = from_mw + (mw - from_mw) * at_s / reach_s if at_s < reach_s else mw
        if back_s and at_s > valid_s:
            output *= 1 - (at_s - valid_s) / back_s
        if output > 0:
            return float(
                output / storage.get("discharge_efficiency", 1.0) * kept_per_s ** (seconds - at_s)
            )
        return float(
            output * storage.get("charge_efficiency", 1.0) * kept_per_s ** (seconds - at_s)
        )

    end_s = min(seconds, valid_s + back_s)
    corners_s = {min(corner_s, end_s) for corner_s in (zero_s, reach_s, valid_s)}
    marks_s = sorted(corners_s | {end_s * part / _PARTS for part in range(_PARTS + 1)})
    drawn = sum(
        (b - a) * (drawn_mw(a) + 4 * drawn_mw((a + b) / 2) + drawn_mw(b)) / 6
        for a, b in pairwise(marks_s)
    )
    return float(setpoint["energy_mwh"] * kept_per_s**seconds - drawn / 3600)


def _command(unit: Data, setpoint: Data, inputs: Data) -> Iterator[str]:
    command, starts = setpoint["command"], unit["starts"]
    if command == "stop" and setpoint["mw"]:
        yield f"it is told to stop at {setpoint['mw']:.9g} MW"
    machine = inputs["site"]["machines"][unit["id"]]
    if machine["order"] == command or setpoint["state"] == "failed_start":  # told again, or off
        return
    if command == "start" and setpoint["limited_by"] != "stopped":
        yield "it is told to start, but it is not a stopped unit that is available"
    if command == "stop" and starts.get("must_run"):
        yield "it is told to stop, but it must run"
    key = "min_down_s" if command == "start" else "min_up_s"
    since_s = -math.inf if machine["since_s"] is None else machine["since_s"]
    if (age_s := inputs["clock"]["monotonic_us"] / 1e6 - since_s) < starts.get(
        key, 0
    ) - 2 * _TOLERANCE:
        yield f"it is told to {command} after {age_s:g} s, and its {key} is {starts[key]:g}"
