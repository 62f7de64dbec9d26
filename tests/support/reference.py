"""Second opinions that share no code with Basepoint: plain formulas, a grid search, and SCIP.

They all read the plain data of a fleet file.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyscipopt as scip

from tests.support.fleets import allowed_stretches

POWERS = ("constant", "linear", "quadratic", "cubic")
SECONDS = {"second": 1, "minute": 60, "hour": 3600}


def polynomial(curve, mw):
    terms = (
        curve[name] * mw**power for power, name in enumerate(POWERS) if power and curve.get(name)
    )
    return sum(terms, curve.get("constant", 0) + 0 * mw)


def formulas(unit):
    """Any cost curve as a list of fuels."""
    cost = unit["cost"]
    if "points" not in cost:
        return cost.get("fuels", [cost | {"min_mw": unit["min_mw"], "max_mw": unit["max_mw"]}])
    lines = []
    for (x0, y0), (x1, y1) in pairwise(cost["points"]):
        slope = (y1 - y0) / (x1 - x0)
        lines.append({"min_mw": x0, "max_mw": x1, "constant": y0 - slope * x0, "linear": slope})
    return lines


def emission(unit, mw, exp=np.exp):
    curve = unit.get("emission", {})
    tail = curve.get("exponential")
    return polynomial(curve, mw) + (tail["amplitude"] * exp(tail["rate"] * mw) if tail else 0)


def move_cost(fleet, unit):
    return unit.get("move_cost", fleet.get("move_cost", 0)) if "initial_mw" in unit else 0


def unit_objective(fleet, unit, mw):
    """At one output or an array of them; infinite where the unit may not go."""
    cost = np.full(np.shape(mw), np.inf)
    for fuel in formulas(unit):
        valve = fuel.get("valve", {"amplitude": 0, "frequency": 0})
        ripple = np.abs(valve["amplitude"] * np.sin(valve["frequency"] * (fuel["min_mw"] - mw)))
        applies = (fuel["min_mw"] <= mw) & (mw <= fuel["max_mw"])
        cost = np.where(applies, np.minimum(cost, polynomial(fuel, mw) + ripple), cost)
    cost += fleet.get("emission_price", 0) * emission(unit, mw)
    cost += move_cost(fleet, unit) * np.abs(mw - unit.get("initial_mw", 0))
    stretches = allowed_stretches(unit, fleet.get("interval_s", 300))
    allowed = np.any([(a - 1e-9 <= mw) & (mw <= b + 1e-9) for a, b in stretches], axis=0)
    return np.where(allowed, cost, np.inf)


def losses(formula, outputs):
    total = formula.get("constant", 0)
    total += sum(b * mw for b, mw in zip(formula.get("linear", []), outputs, strict=False))
    for row, mw in zip(formula.get("quadratic", []), outputs, strict=False):
        total += sum(b * mw * other for b, other in zip(row, outputs, strict=True) if b)
    return total


def imbalances(fleet, demand, outputs, flows):
    by_area = demand if isinstance(demand, dict) else {None: demand}
    formula = {area["id"]: area.get("losses") for area in fleet.get("areas", [])}
    excess = {}
    for area, demand_mw in by_area.items():
        own = [
            mw for unit, mw in zip(fleet["units"], outputs, strict=True) if unit.get("area") == area
        ]
        excess[area] = (
            sum(own) - demand_mw - losses(formula.get(area) or fleet.get("losses", {}), own)
        )
    for tie, flow in zip(fleet.get("ties", []), flows, strict=True):
        excess[tie["from"]] = excess[tie["from"]] - flow
        excess[tie["to"]] = excess[tie["to"]] + flow
    return list(excess.values())


def reserve_reach(fleet, unit):
    ramp = unit.get("ramp", {"up": math.inf, "per": "second"})
    return ramp["up"] * fleet["reserve"]["within_s"] / SECONDS[ramp["per"]]


class Verdict(NamedTuple):
    imbalance_mw: float  # the sum of the areas' sizes
    reserve_short_mw: float
    objective: float  # infinite if a limit is broken


def judge(fleet, demand, schedule):
    """What a schedule, as a dict, really does."""
    pairs = [(unit, schedule["units"][unit["id"]]["mw"]) for unit in fleet["units"]]
    flows = [tie["mw"] for tie in schedule["ties"]]
    objective = sum(float(unit_objective(fleet, unit, mw)) for unit, mw in pairs)
    for tie, flow in zip(fleet.get("ties", []), flows, strict=True):
        objective += (
            tie.get("cost_per_mwh", 0) * abs(flow) if abs(flow) <= tie["limit_mw"] else math.inf
        )
    short_mw = 0.0
    if "reserve" in fleet:
        held_mw = sum(min(unit["max_mw"] - mw, reserve_reach(fleet, unit)) for unit, mw in pairs)
        short_mw = max(fleet["reserve"]["mw"] - held_mw, 0.0)
    excess = imbalances(fleet, demand, [mw for _, mw in pairs], flows)
    return Verdict(sum(map(abs, excess)), short_mw, objective)


def grid_search(fleet, demand_mw, points):
    """The cheapest balanced schedule with all units on a grid but one, each in its turn."""
    units, best = fleet["units"], math.inf
    for free in range(len(units)):
        axes = [
            [0.0] if at == free else _grid(fleet, unit, points) for at, unit in enumerate(units)
        ]
        outputs = list(np.meshgrid(*axes, indexing="ij", sparse=True))
        # The imbalance is a quadratic in the free unit's output: find it from three values.
        at_minus, at_zero, at_plus = (
            imbalances(fleet, demand_mw, [*outputs[:free], mw, *outputs[free + 1 :]], [])[0]
            for mw in (-100.0, 0.0, 100.0)
        )
        a, b = (at_plus + at_minus - 2 * at_zero) / 2e4, (at_plus - at_minus) / 200
        with np.errstate(invalid="ignore"):
            outputs[free] = -2 * at_zero / (b + np.sqrt(b * b - 4 * a * at_zero))
        costs = sum(
            unit_objective(fleet, unit, mw) for unit, mw in zip(units, outputs, strict=True)
        )
        best = min(best, float(np.min(costs)))
    return best


def _grid(fleet, unit, points):
    """Evenly spaced outputs, and every kink."""
    marks = [*np.linspace(unit["min_mw"], unit["max_mw"], points), unit.get("initial_mw", 0)]
    marks += [mw for ends in allowed_stretches(unit, fleet["interval_s"]) for mw in ends]
    for fuel in formulas(unit):
        spacing = math.pi / fuel.get("valve", {"frequency": 1e-9})["frequency"]
        marks += [*np.arange(fuel["min_mw"], fuel["max_mw"], spacing), fuel["max_mw"]]
    return np.array(marks)


def scip_model(fleet, demand, imbalance_mw=0.0, reserve_short_mw=0.0, aim="cost"):
    """The dispatch problem for SCIP, with the given leeway, or minimising one kind of leeway."""
    model = scip.Model()
    model.hideOutput()
    outputs, costs = zip(*(_scip_unit(model, fleet, unit) for unit in fleet["units"]), strict=True)
    flows, charges = [], []
    for tie in fleet.get("ties", []):
        forward, back = (model.addVar(ub=tie["limit_mw"]) for _ in range(2))
        flows.append(forward - back)
        charges.append(tie.get("cost_per_mwh", 0) * (forward + back))
    slacks = []
    for excess in imbalances(fleet, demand, outputs, flows):
        short, over = (model.addVar(ub=None if imbalance_mw else 0) for _ in range(2))
        model.addCons(excess + short - over == 0)
        slacks += [short, over]
    if 0 < imbalance_mw < math.inf:
        model.addCons(scip.quicksum(slacks) <= imbalance_mw)
    missing = model.addVar(ub=None if reserve_short_mw == math.inf else reserve_short_mw)
    if "reserve" in fleet:
        held = [model.addVar(ub=min(reserve_reach(fleet, unit), 1e9)) for unit in fleet["units"]]
        for unit, mw, each in zip(fleet["units"], outputs, held, strict=True):
            model.addCons(mw + each <= unit["max_mw"])
        model.addCons(scip.quicksum(held) + missing >= fleet["reserve"]["mw"])
    terms = {"cost": [*costs, *charges], "imbalance": slacks, "reserve": [missing]}
    model.setObjective(scip.quicksum(terms[aim]))
    return model


def _scip_unit(model, fleet, unit):
    """The unit's output and its objective. Binaries choose among its zones and fuels."""
    choices = [
        (max(start, fuel["min_mw"]), min(end, fuel["max_mw"]), fuel)
        for start, end in allowed_stretches(unit, fleet.get("interval_s", 300))
        for fuel in formulas(unit)
        if max(start, fuel["min_mw"]) <= min(end, fuel["max_mw"])
    ]
    mw = model.addVar(lb=choices[0][0], ub=choices[-1][1])
    if len(choices) == 1:
        cost = _scip_formula(model, choices[0][2], mw)
    elif len(formulas(unit)) == 1:
        picks = [model.addVar(vtype="B") for _ in choices]
        model.addCons(scip.quicksum(picks) == 1)
        model.addCons(
            mw >= scip.quicksum(c[0] * pick for c, pick in zip(choices, picks, strict=True))
        )
        model.addCons(
            mw <= scip.quicksum(c[1] * pick for c, pick in zip(choices, picks, strict=True))
        )
        cost = _scip_formula(model, choices[0][2], mw)
    else:
        cost = _scip_fuels(model, choices, mw)
    if fleet.get("emission_price") and "emission" in unit:
        cost += fleet["emission_price"] * _at_least(model, emission(unit, mw, scip.exp))
    if move_cost(fleet, unit):
        move = mw - unit["initial_mw"]
        cost += move_cost(fleet, unit) * _at_least(model, move, -move)
    return mw, cost


def _scip_fuels(model, choices, mw):
    """Each choice has an output of its own, which rests at its start when it is not chosen."""
    picks, parts, costs = [], [], []
    for start, end, fuel in choices:
        pick, own = model.addVar(vtype="B"), model.addVar(lb=start, ub=end)
        model.addCons(own <= start + (end - start) * pick)
        valve = fuel.get("valve", {"amplitude": 0, "frequency": 0})
        ripple = abs(valve["amplitude"] * math.sin(valve["frequency"] * (fuel["min_mw"] - start)))
        costs.append(
            _scip_formula(model, fuel, own) - (polynomial(fuel, start) + ripple) * (1 - pick)
        )
        parts.append(own - start * (1 - pick))
        picks.append(pick)
    model.addCons(scip.quicksum(picks) == 1)
    model.addCons(scip.quicksum(parts) == mw)
    return scip.quicksum(costs)


def _scip_formula(model, fuel, mw):
    cost = polynomial(fuel, mw)
    if fuel.get("quadratic") or fuel.get("cubic"):
        cost = _at_least(model, cost)
    if valve := fuel.get("valve"):
        sine = scip.sin(valve["frequency"] * (mw - fuel["min_mw"]))
        size = model.addVar(ub=1)
        model.addCons(size >= sine)
        model.addCons(size >= -sine)
        cost += abs(valve["amplitude"]) * size
    return cost


def _at_least(model, *expressions):
    variable = model.addVar(lb=None)
    for expression in expressions:
        model.addCons(variable >= expression)
    return variable


def scip_optimum(fleet, demand, **leeway):
    """SCIP's least value, or infinity if it finds the problem infeasible."""
    model = scip_model(fleet, demand, **leeway)
    model.setParams({"limits/gap": 1e-8, "limits/time": 60, "numerics/feastol": 1e-8})
    if any(leeway.values()):  # presolving takes some of these thin feasible sets for empty
        model.setPresolve(scip.SCIP_PARAMSETTING.OFF)
    model.optimize()
    if model.getStatus() == "infeasible":
        return math.inf
    assert model.getStatus() in ("optimal", "gaplimit"), f"SCIP ended with {model.getStatus()}"
    return model.getObjVal()
