"""What the page is told, as JSON data. These shapes are private to the console.

Whatever there is for each unit goes as a column in the fleet's order. NaN is written as null.
"""

import math
import time
from collections.abc import Mapping
from typing import Any

import numpy as np

from basepoint.control.alarms import Kind
from basepoint.control.clock import parsed_us
from basepoint.control.events import Override
from basepoint.control.inputs.units import Units
from basepoint.control.planning.advice import Advice
from basepoint.model.fleet import Fleet
from basepoint.model.jit import Floats
from basepoint.service.view import View
from basepoint.service.web.console.site import Stack, site_figures
from basepoint.service.web.network import grid_figures

Json = dict[str, Any]

CRITICAL = frozenset({
    Kind.SHORTFALL, Kind.SURPLUS, Kind.STALE_DEMAND, Kind.NO_DEMAND, Kind.SOLVER_FAILURE,
    Kind.JOURNAL_FAILURE, Kind.PUBLISH_DENIED, Kind.ANOTHER_PUBLISHER,
    Kind.MEASURED_IMBALANCE, Kind.OVERLOAD, Kind.BROKER_UNSUITABLE, Kind.COMMAND_FAILURE,
})  # fmt: skip
"""The alarms that say that dispatch is wrong now. The others are warnings."""

_FROM_SCHEDULE = (
    "sequence", "status", "method", "solve_ms", "gap", "demand_mw", "losses_mw", "imbalance_mw",
    "fuel_cost_per_h", "emission_kg_per_h", "price_per_mwh", "headroom_up_mw", "headroom_down_mw",
    "reserve", "measured_imbalance_mw", "hull_price_per_mwh",
)  # fmt: skip


def fleet_figures(fleet: Fleet) -> Json:
    """What changes only when the fleet is reloaded."""
    max_mw = fleet.tables.units["max_mw"]
    return {
        "name": fleet.name,
        "currency": fleet.currency,
        "site": Stack(fleet).outline() if fleet.is_site else None,
        "capacity_mw": float(max_mw.sum()),
        "largest_mw": float(max_mw.max()),
        "look_ahead_s": fleet.look_ahead_s,
        "areas": fleet.area_ids,
        "ties": [
            {"from": tie.from_area, "to": tie.to_area, "range_mw": tie.range_mw}
            for tie in fleet.ties
        ],
        "units": [
            {
                "id": unit.id,
                "area": unit.area,
                "min_mw": unit.min_mw,
                "max_mw": unit.max_mw,
                "zones": unit.prohibited_zones,
                "variable": unit.variable,
            }
            for unit in fleet.units
        ],
    }


def state_figures(view: View) -> Json:
    """The present. The schedule is the published one, which a standby has too."""
    fleet, controller, document = view.fleet, view.controller, view.document
    measured_mw = view.measured_mw()
    units = _units(view, measured_mw)
    return {
        "now_s": time.time(),
        "connected": view.connected,
        "not_ready": view.why_not_ready,
        "role": view.role,
        "shadow": view.shadow,
        "demand_age_s": view.demand_age_s(),
        "measured_mw": float(measured_mw[controller.units.online].sum()),
        "alarms": _alarms(view),
        "schedule": _schedule(fleet, document, units["mw"]) if document else None,
        "units": units,
        "overrides": {
            str(fleet.unit_index[unit_id]): _override(override)
            for unit_id, override in controller.units.overrides.items()
        },
        "grid": grid_figures(view),
        "site": site_figures(view),
        "plan": _plan(controller.advice) if controller.advice else None,
    }


def _alarms(view: View) -> list[Json]:
    alarms = [
        {
            "name": alarm["kind"],
            "severity": "critical" if alarm["kind"] in CRITICAL else "warning",
            "since_s": _epoch_s(alarm["since"]),
            "what": alarm["what"],
            "why": alarm["why"],
        }
        for alarm in view.controller.alarms.to_list()
    ]
    return sorted(alarms, key=lambda alarm: (alarm["severity"], -alarm["since_s"]))


def _units(view: View, measured_mw: Floats) -> Json:
    """A schedule may be older than the fleet, so its units are looked up by name."""
    fleet, known = view.fleet, view.controller.units
    published = view.document["units"] if view.document else {}
    setpoints = [published.get(unit_id, {}) for unit_id in fleet.unit_ids]
    mw, from_mw = (
        np.array([setpoint.get(key, math.nan) for setpoint in setpoints], np.float64)
        for key in ("mw", "from_mw")
    )
    limits = fleet.tables.units
    derated = (known.floor_mw > limits["min_mw"]) | (known.ceiling_mw < limits["max_mw"])
    derated[list(fleet.variable_units)] = False  # that is the weather
    astray = view.controller.alarms.get(Kind.NOT_FOLLOWING)
    not_following = set(astray.units if astray else ())
    return {
        "mw": mw,
        "from_mw": from_mw,
        "measured_mw": measured_mw,
        "online": known.online.tolist(),
        "reachable": known.reachable.tolist(),
        **_bands(fleet, known, from_mw),
        "derated": derated,
        "not_following": [unit_id in not_following for unit_id in fleet.unit_ids],
        "limited_by": [setpoint.get("limited_by") for setpoint in setpoints],
        "outside": [setpoint.get("outside") for setpoint in setpoints],
    }


def _bands(fleet: Fleet, known: Units, from_mw: Floats) -> Json:
    """Each unit's derated range, and how far it can ramp in an interval toward or within that.

    These are not the solver's windows, which a plan or an override narrows. No kernel is called
    either: the page is served while they compile, and a call would stall the event loop.
    """
    rows, interval_s = fleet.tables.units, fleet.interval_s
    ceiling_mw = np.fmin(rows["max_mw"], known.ceiling_mw)
    floor_mw = np.minimum(np.fmax(rows["min_mw"], known.floor_mw), ceiling_mw)
    from_mw = np.where(known.online, from_mw, math.nan)
    lowest_mw, highest_mw = np.minimum(floor_mw, from_mw), np.maximum(ceiling_mw, from_mw)
    return {
        "floor_mw": floor_mw,
        "ceiling_mw": ceiling_mw,
        "reach_low_mw": np.maximum(from_mw - rows["down_mw_per_s"] * interval_s, lowest_mw),
        "reach_high_mw": np.minimum(from_mw + rows["up_mw_per_s"] * interval_s, highest_mw),
    }


def _schedule(fleet: Fleet, document: Mapping[str, Any], mw: Floats) -> Json:
    flows_mw = _flows_mw(fleet, document)
    ties, count = fleet.tables.arrays.ties, fleet.tables.area_count
    generation_mw = np.bincount(fleet.tables.units["area"], np.nan_to_num(mw), count)
    import_mw = np.bincount(ties["to_area"], flows_mw, count)
    import_mw -= np.bincount(ties["from_area"], flows_mw, count)
    return {key: document.get(key) for key in _FROM_SCHEDULE} | {
        "issued_at_s": _epoch_s(document["issued_at"]),
        "valid_until_s": _epoch_s(document["valid_until"]),
        "generation_mw": float(generation_mw.sum()),
        "ties_mw": flows_mw,
        "areas": [
            document["areas"].get(area, {})
            | {"generation_mw": generation_mw[index], "import_mw": import_mw[index]}
            for index, area in enumerate(fleet.area_ids)
        ],
    }


def _flows_mw(fleet: Fleet, document: Mapping[str, Any]) -> Floats:
    """Unknown if the schedule was made for other ties than the fleet now has."""
    published = document["ties"]
    ends = [(tie.from_area, tie.to_area) for tie in fleet.ties]
    if [(tie["from"], tie["to"]) for tie in published] != ends:
        return np.full(len(ends), math.nan)
    return np.array([tie["mw"] for tie in published], np.float64)


def _override(override: Override) -> Json:
    return {"mw": override.mw, "until_s": override.until_s, "reason": override.reason}


def _plan(advice: Advice) -> Json:
    request = advice.request
    return {
        "at_s": request.made.wall_s + request.ahead_s,
        "demand_mw": request.horizon.demand_mw.sum(axis=1),
        "generation_mw": advice.plan.mw.sum(axis=1),
        "imbalance_mw": np.abs(advice.imbalance_mw).sum(axis=1),
    }


def _epoch_s(timestamp: str) -> float:
    return parsed_us(timestamp) / 1e6
