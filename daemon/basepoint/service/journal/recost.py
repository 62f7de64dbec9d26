"""A schedule's figures, worked out again from the fleet file's own data.

On purpose this shares no code with `model/`: an audit that did would repeat its mistakes.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

Data = Mapping[str, Any]


class Figures(NamedTuple):
    """Named as in a schedule."""

    fuel_cost_per_h: float
    emission_kg_per_h: float
    objective_per_h: float
    losses_mw: float
    imbalance_mw: float


def figures(fleet: Data, schedule: Data) -> Figures:
    fuel = emitted = moving = stored = 0.0
    for unit in fleet["units"]:
        setpoint = schedule["units"][unit["id"]]
        if setpoint["limited_by"] not in ("offline", "stopped"):
            mw, move_cost = setpoint["mw"], unit.get("move_cost", fleet.get("move_cost", 0.0))
            fuel += _fuel_cost(unit, mw)
            for name, curve in unit.get("buys", {}).items():
                fuel += schedule["prices"][name] * _fuel_cost({**unit, "cost": curve}, mw)
            stored += setpoint.get("value_per_h", 0.0)
            emitted += _emission(unit.get("emission", {}), mw)
            moving += move_cost * abs(mw - setpoint["from_mw"])
    ties = zip(fleet.get("ties", ()), schedule["ties"], strict=True)
    charges = sum(tie.get("cost_per_mwh", 0.0) * abs(flow["mw"]) for tie, flow in ties)
    objective = fuel + stored + moving + charges + fleet.get("emission_price", 0.0) * emitted
    objective += _reserve_charge(fleet.get("reserve") or {}, schedule)
    losses_mw = _losses_mw(fleet.get("losses"), _outputs_mw(fleet, schedule, None))
    for area in fleet.get("areas", ()):
        losses_mw += _losses_mw(area.get("losses"), _outputs_mw(fleet, schedule, area["id"]))
    generation_mw = math.fsum(unit["mw"] for unit in schedule["units"].values())
    imbalance_mw = generation_mw - schedule["demand_mw"] - losses_mw
    return Figures(fuel, emitted, objective, losses_mw, imbalance_mw)


def area_imbalance_mw(fleet: Data, schedule: Data, area_id: str) -> float:
    imports_mw = sum(
        tie["mw"] * ((tie["to"] == area_id) - (tie["from"] == area_id)) for tie in schedule["ties"]
    )
    used_mw = schedule["areas"][area_id]["demand_mw"] + area_losses_mw(fleet, schedule, area_id)
    return float(math.fsum(_outputs_mw(fleet, schedule, area_id)) + imports_mw - used_mw)


def area_losses_mw(fleet: Data, schedule: Data, area_id: str | None) -> float:
    """By its formula. A fleet without areas is the area None."""
    formulas = {area["id"]: area.get("losses") for area in fleet.get("areas", ())}
    formula = formulas.get(area_id) if area_id else fleet.get("losses")
    return _losses_mw(formula, _outputs_mw(fleet, schedule, area_id))


def _reserve_charge(reserve: Data, schedule: Data) -> float:
    """For what is missing, if that has a price. The headroom is taken as stated."""
    required_mw = reserve.get("share_of_demand", 0.0) * max(schedule["demand_mw"], 0.0)
    missing_mw = max(reserve.get("mw", 0.0) + required_mw - schedule["headroom_up_mw"], 0.0)
    return float((reserve.get("shortfall_price") or 0.0) * missing_mw)


def _outputs_mw(fleet: Data, schedule: Data, area_id: str | None) -> list[float]:
    members = (unit for unit in fleet["units"] if unit.get("area") == area_id)
    return [schedule["units"][unit["id"]]["mw"] for unit in members]


def _fuel_cost(unit: Data, mw: float) -> float:
    """Outside its range, where only the ramp puts a unit, the outer pieces of its curve run on."""
    cost = unit["cost"]
    if points := cost.get("points"):
        lines = list(pairwise(points))
        if not lines:
            return float(points[0][1])
        (x0, y0), (x1, y1) = next((line for line in lines if mw <= line[1][0]), lines[-1])
        return float(y0 + (y1 - y0) * (mw - x0) / (x1 - x0))
    if fuels := cost.get("fuels"):
        within_mw = min(max(mw, fuels[0]["min_mw"]), fuels[-1]["max_mw"])
        burning = (fuel for fuel in fuels if fuel["min_mw"] <= within_mw <= fuel["max_mw"])
        return min(_formula(fuel, fuel["min_mw"], mw) for fuel in burning)
    return _formula(cost, unit["min_mw"], mw)


def _formula(curve: Data, start_mw: float, mw: float) -> float:
    valve = curve.get("valve", {})
    ripple = valve.get("amplitude", 0.0) * math.sin(valve.get("frequency", 0.0) * (start_mw - mw))
    return _polynomial(curve, mw) + float(abs(ripple))


def _emission(curve: Data, mw: float) -> float:
    tail = curve.get("exponential", {})
    growth = math.exp(min(tail.get("rate", 0.0) * mw, 100.0))
    return _polynomial(curve, mw) + float(tail.get("amplitude", 0.0) * growth)


def _polynomial(curve: Data, mw: float) -> float:
    names = ("constant", "linear", "quadratic", "cubic")
    return float(sum(curve.get(name, 0.0) * mw**power for power, name in enumerate(names)))


def _losses_mw(formula: Data | None, outputs_mw: Sequence[float]) -> float:
    if not formula:
        return 0.0
    base = formula.get("base_mva", 1.0)
    output, losses = np.array(outputs_mw) / base, formula.get("constant", 0.0)
    if formula.get("linear"):
        losses += output @ formula["linear"]
    if formula.get("quadratic"):
        losses += output @ np.array(formula["quadratic"]) @ output
    return float(losses * base)
