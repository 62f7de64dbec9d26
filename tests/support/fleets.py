"""Seeded random fleets, as the plain data of a fleet file."""

import math
import random
from copy import deepcopy
from itertools import pairwise

import numpy as np

from basepoint import load_fleet

KINDS = ("quadratic", "cubic", "valve", "fuels", "points", "falling")
LOSSES = ("none", "linear", "matrix", "indefinite")
MATRICES = ("diagonal", "noisy", "by distance", "dense", "low rank")


def random_cost(rng, kind, low, high):
    quadratic = {
        "constant": rng.uniform(0, 500),
        "linear": rng.uniform(6, 14),
        "quadratic": rng.uniform(0.0005, 0.02),
    }
    if kind == "quadratic":
        return quadratic
    if kind == "cubic":  # with an inflection somewhere near the range
        cubic = rng.choice([-1, 1]) * rng.uniform(5e-6, 4e-5)
        return quadratic | {"cubic": cubic, "quadratic": -3 * cubic * rng.uniform(0, high)}
    if kind == "valve":
        valve = {"amplitude": rng.uniform(20, 300), "frequency": rng.uniform(0.03, 0.1)}
        return quadratic | {"valve": valve}
    if kind == "falling":  # negative prices, on a curve that may be concave
        return quadratic | {"linear": rng.uniform(-20, -2), "quadratic": rng.uniform(-0.01, 0.02)}
    cuts = sorted({round(rng.uniform(low + 1, high - 1)) for _ in range(rng.randint(1, 3))})
    edges = [low, *cuts, high]
    if kind == "fuels":
        return {
            "fuels": [
                random_cost(rng, rng.choice(["quadratic", "valve"]), start, end)
                | {"min_mw": start, "max_mw": end}
                for start, end in pairwise(edges)
            ]
        }
    points = [[low, rng.uniform(0, 500)]]
    for mw in edges[1:]:
        points.append([mw, points[-1][1] + rng.uniform(-5, 25) * (mw - points[-1][0])])
    return {"points": points}


def random_losses(rng, kind, count):
    losses = {"linear": [rng.uniform(-0.01, 0.05) for _ in range(count)], "constant": rng.random()}
    if kind != "linear" and count:
        factor = np.array([[rng.uniform(-0.5, 1) for _ in range(count)] for _ in range(count)])
        matrix = factor @ factor.T / count if kind == "matrix" else (factor + factor.T) / 2
        losses["quadratic"] = (matrix * 3e-4 / count).tolist()
    return losses


def random_fleet(
    seed,
    units=4,
    kinds=KINDS,
    *,
    losses="none",
    zones=False,
    ramps=False,
    areas=0,
    emission=False,
    move_cost=False,
    reserve=False,
    twins=False,
):
    rng = random.Random(seed)
    fleet = {"name": f"random-{seed}", "interval_s": 300, "units": []}
    for index in range(units):
        low = rng.choice([0, rng.randint(10, 100)])
        high = low + rng.randint(40, 250)
        unit = {
            "min_mw": low,
            "max_mw": high,
            "cost": random_cost(rng, rng.choice(kinds), low, high),
        }
        if zones and rng.random() < 0.6:
            edges = sorted(rng.sample(range(low, high + 1), rng.choice([2, 4])))
            unit["prohibited_zones"] = [edges[at : at + 2] for at in range(0, len(edges), 2)]
        if emission:
            tail = {"amplitude": rng.uniform(-0.3, 1), "rate": rng.uniform(0.005, 0.02)}
            unit["emission"] = {
                "constant": rng.uniform(10, 100),
                "linear": rng.uniform(-2, 1),
                "quadratic": rng.uniform(0, 0.03),
                "exponential": tail,
            }
        if ramps or move_cost or reserve:
            unit["ramp"] = {"up": rng.uniform(4, 25), "down": rng.uniform(4, 25), "per": "minute"}
        if areas:
            unit["area"] = f"A{index % areas + 1}"
        if twins and index and rng.random() < 0.6:
            unit = dict(rng.choice(fleet["units"]))
        if ramps or move_cost:
            unit["initial_mw"] = rng.uniform(*rng.choice(allowed_stretches(unit)))
        fleet["units"].append(unit | {"id": f"G{index + 1}"})
    if emission:
        fleet["emission_price"] = rng.uniform(0.2, 3)
    if move_cost:
        fleet["move_cost"] = rng.uniform(0.2, 4)
    if reserve:
        within_s = rng.choice([120, 300, 600])
        most_mw = sum(
            min(unit["max_mw"] - unit["min_mw"], unit["ramp"]["up"] * within_s / 60)
            for unit in fleet["units"]
        )
        fleet["reserve"] = {"mw": rng.uniform(0.3, 0.8) * most_mw, "within_s": within_s}
    if areas:
        _add_areas(rng, fleet, areas, losses)
    elif losses != "none":
        fleet["losses"] = random_losses(rng, losses, units)
    return fleet


def _add_areas(rng, fleet, count, losses):
    names = [f"A{number + 1}" for number in range(count)]
    fleet["areas"] = [{"id": name} for name in names]
    if losses != "none":
        for area in fleet["areas"]:
            members = sum(unit["area"] == area["id"] for unit in fleet["units"])
            area["losses"] = random_losses(rng, losses, members)
    fleet["ties"] = [
        {"from": one, "to": other, "limit_mw": rng.randint(10, 90), "cost_per_mwh": charge}
        for at, one in enumerate(names)
        for other in names[at + 1 :]
        if (charge := rng.choice([0, 0.5, 2, None])) is not None
    ]


def allowed_stretches(unit, interval_s=None):
    """A unit's allowed output; with an interval, what it can reach from its initial output."""
    low, high = unit["min_mw"], unit["max_mw"]
    if interval_s and "initial_mw" in unit and "ramp" in unit:
        periods = interval_s / {"second": 1, "minute": 60, "hour": 3600}[unit["ramp"]["per"]]
        low = max(low, unit["initial_mw"] - unit["ramp"].get("down", math.inf) * periods)
        high = min(high, unit["initial_mw"] + unit["ramp"].get("up", math.inf) * periods)
    edges = [-math.inf, *(mw for zone in unit.get("prohibited_zones", []) for mw in zone), math.inf]
    stretches = [(max(a, low), min(b, high)) for a, b in zip(edges[::2], edges[1::2], strict=True)]
    return [(start, end) for start, end in stretches if start <= end]


def random_demand(seed, fleet, least=0.1, most=0.85):
    """A demand at a random share of what each area can reach."""
    rng = random.Random(f"demand {seed}")
    by_area = {area["id"]: 0.0 for area in fleet.get("areas", [])}
    shares = {}
    for unit in fleet["units"]:
        stretches = allowed_stretches(unit, fleet.get("interval_s", 300))
        low, high, area = stretches[0][0], stretches[-1][1], unit.get("area")
        share = shares.setdefault(area, rng.uniform(least, most))
        by_area[area] = by_area.get(area, 0.0) + low + share * (high - low)
    return by_area.get(None, by_area)


def copies(name, times, spread=0.0, seed=0, only=slice(None)):
    """A bundled fleet several times over, with each cost coefficient changed by up to `spread`."""
    rng, units = random.Random(seed), []
    originals = load_fleet(name).to_dict()["units"][only]
    for copy in range(times):
        for unit in deepcopy(originals):
            for curve in (unit["cost"], unit["cost"]["valve"]):
                for key in [key for key in curve if key != "valve"]:
                    curve[key] *= 1 + spread * rng.uniform(-1, 1)
            units.append(unit | {"id": f"{unit['id']}-{copy}"})
    return {"name": f"{name}x{times}", "units": units}


def _near_identical(count=200):
    fleet = copies("sinha40", count, spread=1e-4, only=slice(12, 13))
    return fleet, 333.3 * count


def _high_frequency():
    fleet = copies("sinha40", 2, spread=0.01)
    for unit in fleet["units"]:
        unit["cost"]["valve"]["frequency"] *= 100
    return fleet, 19_000.123


def _narrow_zones():
    """Only a sliver is left of every few MW, and the steps are all nearly alike."""
    rng, units = random.Random(0), []
    for index in range(60):
        step = rng.uniform(9.9, 10.1)
        zones = [[at * step + 0.01, (at + 1) * step] for at in range(20)]
        cost = {"linear": rng.uniform(10, 12), "quadratic": 1e-3}
        limits = {"min_mw": 0, "max_mw": 20 * step + 0.01, "prohibited_zones": zones}
        units.append({"id": f"G{index}", "cost": cost} | limits)
    return {"name": "narrow-zones", "units": units}, 5405.0


def _indefinite_losses():
    fleet = copies("sinha40", 2, spread=0.01)
    matrix = np.array(random_losses(random.Random(0), "indefinite", 80)["quadratic"])
    return fleet | {"losses": {"quadratic": (24 * matrix).tolist()}}, 10_500.0


def _many_areas():
    fleet = copies("sinha40", 12, spread=0.01)
    for index, unit in enumerate(fleet["units"]):
        unit["area"] = f"A{index // 40}"
    ring = [{"from": f"A{at}", "to": f"A{(at + 1) % 12}", "limit_mw": 60} for at in range(12)]
    return fleet | {"ties": ring}, {f"A{at}": 7000.0 + 333 * at for at in range(12)}


HARD = {
    "200 near-identical units": _near_identical,
    "valve frequencies 100 times the usual": _high_frequency,
    "1,200 zones that leave only slivers": _narrow_zones,
    "80 valve-point units with indefinite losses": _indefinite_losses,
    "480 valve-point units in 12 areas": _many_areas,
}
"""The fleets that the solver finds hardest. Each function gives a fleet and a demand."""


def lossy_case(seed, is_short=False):
    """15 to 150 units that lose 1 to 6% in a matrix, and a demand. Its reserve may be too much."""
    rng = random.Random(f"lossy {seed}")
    count, kinds = rng.randint(15, 150), rng.choice([KINDS, KINDS[:5], *zip(KINDS[:5])])
    shares = {"zones": 0.5, "ramps": 0.2, "emission": 0.2, "move_cost": 0.1, "reserve": 0.2}
    keys = {key: rng.random() < share for key, share in (shares | {"twins": 0.2}).items()}
    areas = rng.choice([0] * 8 + [2, 3])
    fleet = random_fleet(seed, count, kinds, losses="linear", areas=areas, **keys)
    shape, share = rng.choice(MATRICES), rng.uniform(0.01, 0.06)
    for holder in fleet.get("areas", [fleet]):
        own = [unit for unit in fleet["units"] if unit.get("area") == holder.get("id")]
        mw = np.array([unit["min_mw"] + unit["max_mw"] for unit in own]) / 2
        matrix = _loss_matrix(np.random.default_rng(seed), shape, len(own))
        holder["losses"] = {"quadratic": (matrix * share * mw.sum() / (mw @ matrix @ mw)).tolist()}
    if is_short:
        fleet["reserve"] = {"mw": sum(unit["max_mw"] for unit in fleet["units"]), "within_s": 600}
    return fleet, random_demand(seed, fleet)


def _loss_matrix(rng, shape, count):
    diagonal = np.diag(rng.uniform(3, 9, count))
    if shape == "diagonal":
        return diagonal
    if shape == "noisy":  # as in published systems; a large one is indefinite
        noise = rng.uniform(-0.5, 0.7, (count, count))
        return diagonal + (noise + noise.T) / 2
    if shape == "by distance":
        places = rng.random((count, 2))
        return diagonal / 20 + np.exp(-5 * np.linalg.norm(places - places[:, None], axis=2))
    factor = rng.uniform(-0.7, 1, (count, count if shape == "dense" else 4))
    return factor @ factor.T
