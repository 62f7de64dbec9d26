"""Seeded fleets in round figures, full of exact coincidences.

Every limit, zone edge, breakpoint, start and reach lies on one lattice, so reaches end on edges,
offers tie, and demand and reserve equal sums of corners. Figures are worked out as fractions and
written as a user would type them.
"""

import random
from copy import deepcopy
from fractions import Fraction
from itertools import pairwise

import orjson

from tests.support import witness

SECONDS = {"second": 1, "minute": 60, "hour": 3600}


def coincident_case(seed):
    """A fleet, as plain data, a demand, and the fleet as its witness sees it."""
    rng = random.Random(f"coincidences {seed}")
    step = Fraction(rng.choice(["5", "5", "11", "0.7", "1.1", "2.5"]))
    areas = [f"A{at + 1}" for at in range(rng.choice([0, 0, 0, 2, 2, 3]))]
    fleet = {"name": f"round-{seed}", "interval_s": rng.choice([60, 300, 300, 600]), "units": []}
    for index in range(rng.randint(max(len(areas), 1), 4)):
        is_twin = index and rng.random() < 0.2
        unit = deepcopy(fleet["units"][-1]) if is_twin else _unit(rng, step, fleet["interval_s"])
        place = {"area": areas[index % len(areas)]} if areas else {}
        fleet["units"].append(unit | place | {"id": f"G{index + 1}"})
    if rng.random() < 0.2:
        fleet["move_cost"] = rng.choice([1, 5])
    if areas:
        fleet["areas"] = [{"id": area} for area in areas]
        fleet["ties"] = [
            {"from": one, "to": other, "limit_mw": float(step * rng.randint(0, 3))}
            | {"cost_per_mwh": rng.choice([0, 0, 5])}
            for one, other in pairwise(areas)
        ]
    if rng.random() < 0.5:
        is_matrix = rng.random() < 0.5
        for holder in fleet.get("areas", [fleet]):
            count = sum(unit.get("area") == holder.get("id") for unit in fleet["units"])
            holder["losses"] = _losses(rng, count, step, is_matrix)
    return _with_demand(rng, fleet, step)


def _unit(rng, step, interval_s):
    low = rng.choice([0, 0, 2, 4])
    high = low + rng.choice([0, *range(2, 13), 8, 10])
    unit = {"min_mw": float(step * low), "max_mw": float(step * high)}
    unit["cost"] = _cost(rng, step, low, high)
    if high - low >= 4 and rng.random() < 0.4:
        edges = sorted(rng.sample(range(low, high + 1), 3))
        zones = list(pairwise(edges))[: rng.randint(1, 2)]  # two leave one point between them
        unit["prohibited_zones"] = [[float(step * edge) for edge in zone] for zone in zones]
    if rng.random() < 0.7:
        per = rng.choice(["minute", "minute", "hour"])
        rate = step * SECONDS[per] / interval_s
        unit["ramp"] = {way: float(rate * rng.randint(1, 6)) for way in ("up", "down")}
        unit["ramp"]["per"] = per
    if rng.random() < 0.7:
        unit["initial_mw"] = float(step * rng.randint(max(low - 4, 0), high + 2))
    return unit


def _cost(rng, step, low, high):
    kinds = ["linear", "linear", "quadratic", "valve", "points", "points", "fuels"]
    kind = rng.choice(kinds if high - low >= 2 else kinds[:4])
    formula = {"linear": rng.choice([-10, 0, 10, 10, 20, 20, 30, 50])}
    if kind in ("quadratic", "valve"):
        formula["quadratic"] = float(Fraction(rng.choice([1, 2, 2, -1]), 2) / step)
    if kind == "valve":
        formula["valve"] = {
            "amplitude": float(10 * step),
            "frequency": float(Fraction("0.8") / step),
        }
    if kind not in ("points", "fuels"):
        return formula
    edges = [step * at for at in sorted({low, high, *rng.choices(range(low + 1, high), k=2)})]
    if kind == "fuels":
        return {
            "fuels": [
                {"min_mw": float(start), "max_mw": float(end), "linear": rng.choice([10, 20, 30])}
                | {"constant": float(step * rng.choice([0, 0, 20, -20, 100]))}
                for start, end in pairwise(edges)
            ]
        }
    costs = [Fraction(100)]
    for start, end in pairwise(edges):
        costs.append(costs[-1] + rng.choice([10, 20, 20, 30, 50]) * (end - start))
    return {"points": [[float(mw), float(cost)] for mw, cost in zip(edges, costs, strict=True)]}


def _losses(rng, count, step, is_matrix):
    losses = {"linear": [rng.choice([0, 0, 0.05, 0.1, 0.2]) for _ in range(count)]}
    if is_matrix:
        size, spread = Fraction(1, 1000) / step, rng.choice([0, 1, 3])
        matrix = [[0.0] * count for _ in range(count)]
        for row in range(count):
            matrix[row][row] = float(size * rng.randint(0, 4))
            for column in range(row):
                matrix[row][column] = matrix[column][row] = float(
                    size * rng.randint(-1, 1) * spread
                )
        losses["quadratic"] = matrix
    return losses


def _with_demand(rng, fleet, step):
    """Demand and reserve are what some corner of the fleet gives, or a few steps from it."""

    def miss():
        return float(step) * rng.choice([0] * 6 + [-1, 1, 0.5, -0.3, 4])

    if rng.random() < 0.45:
        fleet["reserve"] = {"within_s": fleet["interval_s"] * rng.choice([1, 2])}
    model = witness.Model(fleet)
    point = [rng.choice(unit.corners) for unit in model.units]
    flows = [rng.choice([-1, 0, 1]) * tie["limit_mw"] for tie in fleet.get("ties", [])]
    delivered, held_mw, _ = model.measure_one(point, flows)
    demands = [round(mw + miss(), 10) for mw in delivered]
    if reserve := fleet.get("reserve"):
        reserve["share_of_demand"] = rng.choice([0, 0, 0.1])
        share_mw = reserve["share_of_demand"] * max(sum(demands), 0)
        reserve["mw"] = max(round(held_mw - share_mw + miss(), 10), 0)
        if rng.random() < 0.4:
            reserve["shortfall_price"] = rng.choice([5, 10, 40, 1000])
    by_area = dict(zip(model.areas, demands, strict=True))
    return fleet, by_area if "areas" in fleet else demands[0], model


def permuted(seed, fleet):
    """The same fleet with its units and areas in another order, and its ties turned round."""
    rng, fleet = random.Random(seed), orjson.loads(orjson.dumps(fleet))
    before = fleet["units"]
    fleet["units"] = rng.sample(before, len(before))
    for holder in fleet.get("areas", [fleet]):
        own = [unit for unit in before if unit.get("area") == holder.get("id")]
        order = [own.index(unit) for unit in fleet["units"] if unit in own]
        if losses := holder.get("losses"):
            losses["linear"] = [losses["linear"][at] for at in order]
            if matrix := losses.get("quadratic"):
                losses["quadratic"] = [[matrix[row][column] for column in order] for row in order]
    if "areas" in fleet:
        fleet["areas"].reverse()
        fleet["ties"] = [
            tie | {"from": tie["to"], "to": tie["from"]} for tie in fleet["ties"][::-1]
        ]
    return fleet


def scaled(fleet, demand, size, money):
    """With every MW times `size` and every sum of money times `money`, rounded as floats are."""
    factors = dict.fromkeys(("min_mw", "max_mw", "initial_mw", "limit_mw", "mw"), size)
    factors |= dict.fromkeys(("up", "down", "prohibited_zones"), size)
    factors |= dict.fromkeys(
        ("linear", "move_cost", "cost_per_mwh", "shortfall_price"), money / size
    )
    factors |= {"constant": money, "amplitude": money, "quadratic": money / size**2}
    factors["frequency"] = 1 / size

    def walk(value, factor=1, table=factors):
        if isinstance(value, list):
            return [walk(item, factor) for item in value]
        if not isinstance(value, dict):
            return value if factor == 1 else value * factor
        special = {
            "points": lambda points: [[mw * size, cost * money] for mw, cost in points],
            "losses": lambda losses: walk(losses, table={"quadratic": 1 / size}),
        }
        return {
            key: special[key](item) if key in special else walk(item, table.get(key, 1))
            for key, item in value.items()
        }

    by_area = isinstance(demand, dict)
    return walk(fleet), {
        area: mw * size for area, mw in demand.items()
    } if by_area else demand * size
