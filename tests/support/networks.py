"""Small random grids, and a second opinion on them that shares no code with the product.

The opinion works on angles, with a whole power flow for each outage, and SCIP finds the optimum.
"""

import math

import numpy as np
import pyscipopt as scip

from tests.support import reference


def triangle(limit_mw=60, **network):
    """A cheap unit at A, a dear one at B, and the load at C. A sends a third of its MW by B."""
    lines = [("AB", "A", "B"), ("BC", "B", "C"), ("AC", "A", "C")]
    branches = [{"id": name, "from": start, "to": end, "x_pu": 0.1} for name, start, end in lines]
    branches[2]["limit_mw"] = limit_mw
    buses = [{"id": "A"}, {"id": "B"}, {"id": "C", "load_mw": 100}]
    return {
        "name": "triangle",
        "units": [
            {"id": "cheap", "bus": "A", "min_mw": 0, "max_mw": 200, "cost": {"linear": 10}},
            {"id": "dear", "bus": "B", "min_mw": 0, "max_mw": 200, "cost": {"linear": 30}},
        ],
        "network": {"buses": buses, "branches": branches, **network},
    }


def random_grid(seed, convex=False):
    """A fleet and its demand. Some have two islands, outages, constraints, ties or reserve."""
    random = np.random.default_rng(seed)

    def between(low, high):
        return round(float(random.uniform(low, high)), 4)

    count = int(random.integers(4, 8))
    buses = [{"id": f"B{k}", "load_mw": between(5, 100)} for k in range(count)]
    buses[0]["fixed_mw"] = between(0, 4)
    split = count // 2 if random.random() < 0.25 else 0
    ends = [
        (k, int(random.integers(split * (k > split), k))) for k in range(1, count) if k != split
    ]
    ends += [tuple(random.choice(np.arange(split, count), 2, replace=False)) for _ in range(3)]
    branches = []
    for number, (start, end) in enumerate(ends):
        branch = {"id": f"L{number}", "from": f"B{start}", "to": f"B{end}"}
        branch["x_pu"] = -0.011 if number == 2 and seed % 3 == 0 else between(0.05, 0.2)
        if random.random() < 0.8:
            branch["limit_mw"] = between(40, 130)
            branch["emergency_mw"] = branch["limit_mw"] + between(0, 30)
        if random.random() < 0.2:
            branch |= {"tap": between(0.95, 1.05), "shift_deg": between(-3, 3)}
        if random.random() < 0.15:
            branch |= {"min_angle_deg": -between(4, 8), "max_angle_deg": between(4, 8)}
        branches.append(branch)
    places = [0, count - 1, *random.integers(count, size=int(random.integers(1, 4)))]
    units = [_unit(f"G{k}", f"B{bus}", random, between, convex) for k, bus in enumerate(places)]
    fleet = {"name": "grid", "units": units, "network": {"buses": buses, "branches": branches}}
    if random.random() < 0.5:
        fleet["network"] |= {"outages": "all", "overload_price": between(5, 60)}
    if split or random.random() < 0.4:
        losses = {"linear": between(-0.01, 0.02), "quadratic": between(1, 9) * 1e-4}
        tie = {"id": "T", "from": "B0", "to": f"B{count - 1}", "cost_per_mwh": seed % 2 * 0.5}
        tie |= {"limit_mw": between(50, 150), "reverse_limit_mw": between(50, 150)}
        fleet["ties"] = [tie | {"losses": losses | {"from_share": between(0, 1)}}]
    if random.random() < 0.6:
        weights = {"units": {"G0": 1, "G2": between(0.5, 1.5)}}
        weights |= {"ties": {"T": between(-1, 1)}} if "ties" in fleet else {}
        fleet["constraints"] = [{"id": "gas", **weights, "min_mw": 60, "max_mw": between(150, 350)}]
    if random.random() < 0.3:
        fleet["reserve"] = {"mw": between(40, 160), "within_s": 300}
    low_mw, high_mw = (sum(unit[end] for unit in units) for end in ("min_mw", "max_mw"))
    demand_mw = low_mw + between(0.15, 0.55) * (high_mw - low_mw)
    if "reserve" in fleet and random.random() < 0.5:
        fleet["reserve"] |= {"mw": between(0.5, 1) * (high_mw - demand_mw)}
        fleet["reserve"] |= {"shortfall_price": between(0.5, 20)}
    return fleet, demand_mw


def _unit(name, bus, random, between, convex):
    low_mw, high_mw = between(0, 30), between(120, 220)
    cost = {"constant": 100, "linear": between(7, 15) * (-1 if random.random() < 0.2 else 1)}
    cost |= {"quadratic": between(0.002, 0.02)} if random.random() < 0.7 else {}
    unit = {"id": name, "bus": bus, "min_mw": low_mw, "max_mw": high_mw, "cost": cost}
    if not convex and random.random() < 0.5:
        cost["valve"] = {"amplitude": between(30, 150), "frequency": between(0.03, 0.06)}
    if not convex and random.random() < 0.4:
        start_mw = between(50, 90)
        unit["prohibited_zones"] = [[start_mw, start_mw + between(5, 25)]]
    if random.random() < 0.3:
        unit["initial_mw"] = between(35, 115)
        unit["ramp"] = {"up": between(8, 20), "down": between(8, 20), "per": "minute"}
        unit["move_cost"] = between(0, 1) * (random.random() < 0.5)
    return unit


def _injections(fleet, demand_mw, outputs, flows):
    buses = fleet["network"]["buses"]
    total_mw = sum(bus.get("load_mw", 0) for bus in buses)
    injected = {
        bus["id"]: -demand_mw * bus.get("load_mw", 0) / total_mw - bus.get("fixed_mw", 0)
        for bus in buses
    }
    for unit, mw in zip(fleet["units"], outputs, strict=True):
        injected[unit["bus"]] = injected[unit["bus"]] + mw
    for tie, mw in zip(fleet.get("ties", []), flows, strict=True):
        losses = tie.get("losses", {})
        lost = losses.get("linear", 0) * mw + losses.get("quadratic", 0) * mw * mw
        share = losses.get("from_share", 0.5)
        injected[tie["from"]] = injected[tie["from"]] - mw - share * lost
        injected[tie["to"]] = injected[tie["to"]] + mw - (1 - share) * lost
    return injected


def _islands(buses, branches):
    groups = [{bus["id"]} for bus in buses]
    for branch in branches:
        joined = [group for group in groups if group & {branch["from"], branch["to"]}]
        groups = [group for group in groups if group not in joined] + [set().union(*joined)]
    return groups


def _cases(network):
    """The closed branches, and then what is left of them after each outage that is covered."""
    closed = [branch for branch in network["branches"] if branch.get("closed", True)]
    count, outages = len(_islands(network["buses"], closed)), network.get("outages", [])
    covered = [branch for branch in closed if outages == "all" or branch["id"] in outages]
    left = [[branch for branch in closed if branch is not out] for out in covered]
    return [closed] + [each for each in left if len(_islands(network["buses"], each)) == count]


def _flow(branch, angles):
    """Angles are in hundredths of a radian, which suits a base of 100 MVA."""
    across = angles[branch["from"]] - angles[branch["to"]]
    shift = 100 * math.radians(branch.get("shift_deg", 0))
    return (across - shift) / (branch["x_pu"] * branch.get("tap", 1))


def _sum(constraint, fleet, outputs, flows):
    mw = {unit["id"]: each for unit, each in zip(fleet["units"], outputs, strict=True)}
    mw |= {tie["id"]: each for tie, each in zip(fleet.get("ties", []), flows, strict=True)}
    weights = constraint.get("units", {}) | constraint.get("ties", {})
    return sum(weight * mw[name] for name, weight in weights.items())


def _range(branch):
    ends = [
        _flow(branch, {branch["from"]: 100 * math.radians(degrees), branch["to"]: 0})
        for degrees in (
            branch.get("min_angle_deg", -math.inf),
            branch.get("max_angle_deg", math.inf),
        )
    ]
    limit_mw = branch.get("limit_mw", math.inf)
    return max(min(ends), -limit_mw), min(max(ends), limit_mw)


def _emergency(branch):
    return branch.get("emergency_mw", branch.get("limit_mw", math.inf))


def dc_flows(network, branches, injected):
    """By name, from a dense least-squares solve."""
    names = [bus["id"] for bus in network["buses"]]
    matrix, wanted = np.zeros((len(names), len(names))), np.array([injected[n] for n in names])
    for branch in branches:
        ends = np.array([(name == branch["from"]) - (name == branch["to"]) for name in names])
        matrix += np.outer(ends, ends) / (branch["x_pu"] * branch.get("tap", 1))
        wanted = wanted - ends * _flow(branch, dict.fromkeys(names, 0))
    angles = dict(zip(names, np.linalg.lstsq(matrix, wanted, rcond=1e-11)[0], strict=True))
    return {branch["id"]: _flow(branch, angles) for branch in branches}


def judge(fleet, demand_mw, schedule):
    """The imbalance, the excess, the missing reserve and the objective of a schedule, as a dict."""
    network = fleet["network"]
    outputs = [schedule["units"][unit["id"]]["mw"] for unit in fleet["units"]]
    flows = [tie["mw"] for tie in schedule["ties"]]
    injected, (closed, *after) = _injections(fleet, demand_mw, outputs, flows), _cases(network)
    load_mw = {bus["id"]: bus.get("load_mw", 0) for bus in network["buses"]}
    imbalance_mw = 0.0
    for island in _islands(network["buses"], closed):
        net_mw, total_mw = sum(injected[bus] for bus in island), sum(load_mw[b] for b in island)
        imbalance_mw += abs(net_mw)
        injected |= {bus: injected[bus] - net_mw * load_mw[bus] / (total_mw or 1) for bus in island}
    carried = dc_flows(network, closed, injected)
    limits = [(carried[branch["id"]], *_range(branch)) for branch in closed]
    limits += [
        (
            _sum(each, fleet, outputs, flows),
            each.get("min_mw", -math.inf),
            each.get("max_mw", math.inf),
        )
        for each in fleet.get("constraints", [])
    ]
    excess_mw = sum(max(mw - high, low - mw, 0) for mw, low, high in limits)
    outcomes = [dc_flows(network, branches, injected) for branches in after]
    over_mw = sum(
        max([0, *(abs(each.get(branch["id"], 0)) - _emergency(branch) for each in outcomes)])
        for branch in closed
    )
    pairs = list(zip(fleet["units"], outputs, strict=True))
    objective = sum(float(reference.unit_objective(fleet, unit, mw)) for unit, mw in pairs)
    for tie, mw in zip(fleet.get("ties", []), flows, strict=True):
        assert -tie.get("reverse_limit_mw", tie["limit_mw"]) <= mw <= tie["limit_mw"]
        objective += tie.get("cost_per_mwh", 0) * abs(mw)
    short_mw = 0.0
    if "reserve" in fleet:
        held = (min(u["max_mw"] - mw, reference.reserve_reach(fleet, u)) for u, mw in pairs)
        short_mw = max(fleet["reserve"]["mw"] - sum(held), 0.0)
        if price := fleet["reserve"].get("shortfall_price"):
            objective, short_mw = objective + price * short_mw, 0.0
    return (
        imbalance_mw,
        excess_mw,
        short_mw,
        objective + network.get("overload_price", 1000) * over_mw,
    )


def scip_least(fleet, demand_mw, allowed_mw):
    """The least of the next aim, given the MW that each earlier one may miss; inf if infeasible."""
    model, network = scip.Model(), fleet["network"]
    model.hideOutput()
    units = [reference._scip_unit(model, fleet, unit) for unit in fleet["units"]]
    outputs, costs = map(list, zip(*units, strict=True))
    flows = []
    for tie in fleet.get("ties", []):
        flows.append(
            model.addVar(lb=-tie.get("reverse_limit_mw", tie["limit_mw"]), ub=tie["limit_mw"])
        )
        costs.append(tie.get("cost_per_mwh", 0) * _beyond(model, flows[-1], 0, 0))
    injected, (closed, *after) = _injections(fleet, demand_mw, outputs, flows), _cases(network)
    load_mw, imbalances = {bus["id"]: bus.get("load_mw", 0) for bus in network["buses"]}, []
    for island in _islands(network["buses"], closed):
        net, total_mw = model.addVar(lb=None), sum(load_mw[bus] for bus in island)
        imbalances.append(_beyond(model, net, 0, 0))
        for bus in sorted(island):
            mw = model.addVar(lb=None)
            model.addCons(mw == injected[bus] - net * (load_mw[bus] / total_mw))
            injected[bus] = mw
    carried = _scip_flows(model, network, closed, injected)
    excesses = [_beyond(model, carried[branch["id"]], *_range(branch)) for branch in closed]
    for each in fleet.get("constraints", []):
        bounds = each.get("min_mw", -math.inf), each.get("max_mw", math.inf)
        excesses.append(_beyond(model, _sum(each, fleet, outputs, flows), *bounds))
    over = {branch["id"]: model.addVar() for branch in closed}
    for branches in after:
        carried = _scip_flows(model, network, branches, injected)
        for branch in branches:
            limit_mw = _emergency(branch)
            _beyond(model, carried[branch["id"]], -limit_mw, limit_mw, over[branch["id"]])
    costs += [network.get("overload_price", 1000) * mw for mw in over.values()]
    missing = model.addVar()
    if "reserve" in fleet:
        held = [
            model.addVar(ub=min(reference.reserve_reach(fleet, u), 1e4)) for u in fleet["units"]
        ]
        for unit, mw, each in zip(fleet["units"], outputs, held, strict=True):
            model.addCons(mw + each <= unit["max_mw"])
        model.addCons(scip.quicksum(held) + missing >= fleet["reserve"]["mw"])
        if price := fleet["reserve"].get("shortfall_price"):
            costs, missing = [*costs, price * missing], model.addVar()
    aims = [scip.quicksum(terms) for terms in (imbalances, excesses, [missing], costs)]
    for aim, mw in zip(aims, allowed_mw, strict=False):
        model.addCons(aim <= mw)
    model.setObjective(aims[len(allowed_mw)])
    model.setParams({"limits/gap": 1e-7, "limits/time": 60, "numerics/feastol": 1e-7})
    if any(allowed_mw):  # presolving takes some of these thin feasible sets for empty
        model.setPresolve(scip.SCIP_PARAMSETTING.OFF)
    model.optimize()
    if model.getStatus() == "infeasible":
        return math.inf
    assert model.getStatus() in ("optimal", "gaplimit"), f"SCIP ended with {model.getStatus()}"
    return model.getObjVal()


def _beyond(model, mw, low_mw, high_mw, excess=None):
    excess = model.addVar() if excess is None else excess
    if high_mw < math.inf:
        model.addCons(mw - excess <= high_mw)
    if low_mw > -math.inf:
        model.addCons(mw + excess >= low_mw)
    return excess


def _scip_flows(model, network, branches, injected):
    earthed = {min(island) for island in _islands(network["buses"], branches)}
    sizes = {bus: 0 if bus in earthed else 1e4 for bus in injected}
    angles = {bus: model.addVar(lb=-size, ub=size) for bus, size in sizes.items()}
    flows = {branch["id"]: _flow(branch, angles) for branch in branches}
    for bus, mw in injected.items():
        signs = [(branch["from"] == bus) - (branch["to"] == bus) for branch in branches]
        leaving = (sign * flows[b["id"]] for sign, b in zip(signs, branches, strict=True) if sign)
        model.addCons(scip.quicksum(leaving) == mw)
    return flows


def lattice(side, seed=0):
    """A square mesh with cheap units in the west and tight lines, and a demand it can meet."""
    random, places = np.random.default_rng(seed), [(x, y) for x in range(side) for y in range(side)]
    buses = [{"id": f"{x}.{y}", "load_mw": random.uniform(5, 15)} for x, y in places]
    ends = [(f"{x}.{y}", f"{x + 1}.{y}") for x, y in places if x + 1 < side]
    ends += [(f"{x}.{y}", f"{x}.{y + 1}") for x, y in places if y + 1 < side]
    branches = [
        {"id": f"{start}-{end}", "from": start, "to": end}
        | {"x_pu": random.uniform(0.02, 0.1), "limit_mw": random.uniform(20, 40)}
        for start, end in ends
    ]
    units = [
        {"id": f"G{x}.{y}", "bus": f"{x}.{y}", "min_mw": 0, "max_mw": 60}
        | {"cost": {"linear": 10 + 3 * x + random.uniform(0, 9)}}
        for x, y in places
        if (x + y) % 2
    ]
    network = {"buses": buses, "branches": branches}
    return {"name": "lattice", "units": units, "network": network}, 10.0 * side**2


def lossy_triangle():
    data = triangle(limit_mw=None, losses="power_flow")
    buses, branches = data["network"]["buses"], data["network"]["branches"]
    buses[0]["voltage_pu"], buses[1]["voltage_pu"], buses[2]["load_mvar"] = 1.04, 1.02, 30
    for branch, r_pu in zip(branches, (0.01, 0.02, 0.04), strict=True):
        branch |= {"r_pu": r_pu, "charging_pu": 0.05}
    branches[0]["tap"] = 0.98
    data["units"][0]["cost"] = {"linear": 10, "quadratic": 0.02}
    data["units"][1]["cost"] = {"linear": 11, "quadratic": 0.03}
    return data


def slow_triangle():
    """The dear unit can move 15 MW in an interval."""
    data = triangle()
    data["units"][1] |= {"initial_mw": 20, "ramp": {"up": 3, "down": 3, "per": "minute"}}
    return data


def cancelling_triangle():
    """With CA closed, there is no one power flow."""
    data = triangle()
    cancelling = {"id": "CA", "from": "C", "to": "A", "x_pu": -0.2 / 3, "closed": False}
    data["network"]["branches"].append(cancelling)
    return data
