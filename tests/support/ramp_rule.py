"""The ramp rule as a subscriber can check it, from published schedules and the fleet file alone.

It shares no code with the controller.
"""

import math
from datetime import datetime

SECONDS = {"second": 1, "minute": 60, "hour": 3600}


def seconds_between(earlier, later):
    return (datetime.fromisoformat(later) - datetime.fromisoformat(earlier)).total_seconds()


def position(schedule, unit_id, elapsed_s):
    """Where a schedule has a unit, that long after it was issued."""
    unit = schedule["units"][unit_id]
    reach_s = seconds_between(schedule["issued_at"], schedule["reach_by"])
    if elapsed_s >= reach_s:
        return unit["mw"]
    return unit["from_mw"] + (unit["mw"] - unit["from_mw"]) * max(elapsed_s, 0) / reach_s


def _rates(unit):
    ramp = unit.get("ramp") or {"per": "second"}
    return [(ramp.get(way) or math.inf) / SECONDS[ramp["per"]] for way in ("up", "down")]


def _too_far(unit, move_mw, seconds, tolerance_mw):
    up, down = _rates(unit)
    rate = up if move_mw > 0 else down
    return math.isfinite(rate) and abs(move_mw) > rate * seconds + tolerance_mw


def breaches(fleet, last, schedule, elapsed_s=None, tolerance_mw=1e-6):
    """What is wrong with a schedule that follows `last` (None for the first), in sentences.

    `fleet` is a `Fleet` or the data of its file. Give `elapsed_s`, the true time between the two,
    where the wall clock has stepped.
    """
    fleet = fleet if isinstance(fleet, dict) else fleet.to_dict()
    interval_s = fleet.get("interval_s", 300)
    reach_s = seconds_between(schedule["issued_at"], schedule["reach_by"])
    found = []
    if not 0 <= reach_s <= interval_s + 1e-6:
        found.append(f"reach_by is {reach_s} s away")
    if last and schedule["sequence"] <= last["sequence"]:
        found.append(f"it follows sequence {last['sequence']}")
    if last and elapsed_s is None:
        elapsed_s = seconds_between(last["issued_at"], schedule["issued_at"])
    for unit in fleet["units"]:
        name, now = unit["id"], schedule["units"][unit["id"]]
        if now["limited_by"] in ("offline", "stopped"):
            if now["mw"] or now["from_mw"]:
                found.append(f"{name} is offline but not at 0 MW")
            continue
        if _too_far(unit, now["mw"] - now["from_mw"], min(reach_s, interval_s), tolerance_mw):
            found.append(f"{name} goes from {now['from_mw']} to {now['mw']} in {reach_s} s")
        found += _outside(unit, now, tolerance_mw)
        if not last or name not in last["units"]:
            continue
        on_path_mw, last_mw = position(last, name, elapsed_s), last["units"][name]["mw"]
        if "origin" not in now and abs(now["from_mw"] - on_path_mw) > tolerance_mw:
            found.append(f"{name} starts from {now['from_mw']}, but its path is at {on_path_mw}")
        bound_by_last = now.get("origin", "measured") == "measured"
        if bound_by_last and _too_far(unit, now["mw"] - last_mw, interval_s, tolerance_mw):
            found.append(f"{name} is sent to {now['mw']} after {last_mw}")
    return [f"schedule {schedule['sequence']}: {sentence}" for sentence in found]


def _outside(unit, now, tolerance_mw):
    mw = now["mw"]
    in_range = unit["min_mw"] - tolerance_mw <= mw <= unit["max_mw"] + tolerance_mw
    zones = unit.get("prohibited_zones", ())
    in_zone = any(start + tolerance_mw < mw < end - tolerance_mw for start, end in zones)
    if (in_zone or not in_range) and not now["outside"]:
        return [f"{unit['id']} is at {mw}, which is not allowed, and is not flagged"]
    return []


def assert_ramp_rule(fleet, schedules, tolerance_mw=1e-6):
    """Check every schedule, in the order received. A repeat must be identical, and is skipped."""
    fleet = fleet if isinstance(fleet, dict) else fleet.to_dict()
    last, found = None, []
    for schedule in schedules:
        if schedule != last:
            found += breaches(fleet, last, schedule, tolerance_mw=tolerance_mw)
        last = schedule
    assert last is not None, "there is no schedule to check"
    assert not found, "\n".join(found[:20])
