"""Fleets and days of demand to replay, and an independent optimum for a convex day."""

from itertools import pairwise
from pathlib import Path

import numpy as np
import piqp
from scipy import sparse

import basepoint
from basepoint.control.replay import Scenario, Totals, replay
from basepoint.model import checks
from basepoint.solvers.api import Options

RTS_GMLC = Path(__file__).resolve().parents[3] / "shared" / "data" / "rts-gmlc"
START_S = 1_767_225_600.0  # 2026-01-01

# The first two are from Das and Suganthan 2010 (CEC 2011), and the third from Basu 2008.
DYNAMIC_MW = {
    "dynamic5": [410, 435, 475, 530, 558, 608, 626, 654, 690, 704, 720, 740,
                 704, 690, 654, 580, 558, 608, 654, 704, 680, 605, 527, 463],
    "dynamic10": [1036, 1110, 1258, 1406, 1480, 1628, 1702, 1776, 1924, 2072, 2146, 2220,
                  2072, 1924, 1776, 1554, 1480, 1628, 1776, 2072, 1924, 1628, 1332, 1184],
    "dynamic10-emission": [1036, 1110, 1258, 1406, 1480, 1628, 1702, 1776, 1924, 2022, 2106, 2150,
                           2072, 1924, 1776, 1554, 1480, 1628, 1776, 1972, 1924, 1628, 1332, 1184],
}  # fmt: skip


def changed(name, **keys):
    return checks.changed(basepoint.load_fleet(name), **keys)


def slow_sinha40(**keys):
    """sinha40 with ramps of 1% of max_mw a minute."""
    units = [
        unit | {"ramp": {"up": unit["max_mw"] / 100, "down": unit["max_mw"] / 100, "per": "minute"}}
        for unit in basepoint.load_fleet("sinha40").to_dict()["units"]
    ]
    return changed("sinha40", units=units, **keys)


def rts_days_mw(peak_mw=11_500):
    """Seven days of five-minute load from RTS-GMLC, each scaled to the peak."""
    table = np.loadtxt(RTS_GMLC / "REAL_TIME_regional_Load_rebuilt.csv", delimiter=",", skiprows=1)
    days_mw = table[:, 4:].sum(axis=1).reshape(7, 288)
    return days_mw * peak_mw / days_mw.max(axis=1, keepdims=True)


def run_day(fleet, demand_mw, **scenario):
    """Replay demands one interval apart. Gives the totals, and each schedule as published."""
    demand_mw = np.array(demand_mw, float).reshape(len(demand_mw), -1)
    times_s = START_S + fleet.interval_s * np.arange(len(demand_mw))
    totals, documents = Totals(), []
    for step in replay(Scenario(fleet, times_s, demand_mw, **scenario), Options()):
        totals.add(step)
        documents.append(step.decision.document)
    return totals, documents


def unramped_cost(name, demand_mw):
    """The least that a bundled fleet could cost on these demands if every interval stood alone."""
    fleet = basepoint.load_fleet(name)
    cost_per_h = sum(basepoint.solve(fleet, float(mw)).objective_per_h for mw in demand_mw)
    return cost_per_h * fleet.interval_s / 3600


def convex_day(seed, units, steps, areas=0, move_cost=0.0):
    """Quadratic units, cheap ones slow, and a demand by step and area that they can just follow."""
    rng = np.random.default_rng(seed)
    names = [f"A{number}" for number in range(areas)]
    phase = np.linspace(0, 2 * np.pi * max(1.5, steps / 72), steps)
    fleet = {"name": "convex", "look_ahead_s": steps * 300, "move_cost": move_cost, "units": []}
    demand_mw = np.zeros((steps, max(areas, 1)))
    for index in range(units):
        low, span, dearness = rng.uniform(0, 80), rng.uniform(80, 400), rng.random()
        ramp_mw = span * (0.01 + 0.2 * dearness**2)
        fleet["units"].append({
            "id": f"G{index}",
            "area": names[index % areas] if areas else None,
            "min_mw": low,
            "max_mw": low + span,
            "initial_mw": low + span / 2,
            "cost": {"linear": 5 + 20 * dearness, "quadratic": rng.uniform(1, 12) / span},
            "ramp": {"up": ramp_mw / 5, "down": ramp_mw / 5, "per": "minute"},
        })  # fmt: skip
        moves_mw = 0.8 * ramp_mw * np.sign(np.cos(phase)) * rng.uniform(0.5, 1, steps)
        path_mw = low + np.clip(span / 2 + np.cumsum(moves_mw), 0, span)
        demand_mw[:, index % max(areas, 1)] += path_mw
    fleet["ties"] = [
        {"from": one, "to": other, "limit_mw": 40, "cost_per_mwh": 1}
        for one, other in pairwise(names)
    ]
    return fleet, demand_mw


def convex_optimum(fleet, demand_mw):
    """The cost of a `convex_day` as one quadratic program, solved by PIQP.

    Each step has the outputs, their moves up and down, and the flows in each direction.
    """
    units, ties, (steps, areas) = fleet["units"], fleet["ties"], demand_mw.shape
    count, area_of = len(units), {f"A{number}": number for number in range(areas)}
    members = np.eye(areas)[:, [area_of.get(unit["area"], 0) for unit in units]]
    ends = [np.eye(areas)[:, [area_of[tie[end]] for tie in ties]] for end in ("to", "from")]
    imports, eye, no_flow = ends[0] - ends[1], np.eye(count), np.zeros((count, 2 * len(ties)))
    balance = np.hstack([members, 0 * members, 0 * members, imports, -imports])
    moves = sparse.kron(sparse.eye(steps), np.hstack([eye, -eye, eye, no_flow]))
    moves -= sparse.kron(sparse.eye(steps, k=-1), np.hstack([eye, 0 * eye, 0 * eye, no_flow]))
    starts_mw = np.append([unit["initial_mw"] for unit in units], np.zeros((steps - 1) * count))

    def by_step(of_output, of_move, of_flow):
        parts = [*map(of_output, units), *map(of_move, 2 * units), *map(of_flow, 2 * ties)]
        return np.tile(np.array(parts, float), steps)

    def zero(_):
        return 0

    solver = piqp.SparseSolver()
    solver.setup(
        P=sparse.diags(by_step(lambda u: 2 * u["cost"]["quadratic"], zero, zero), format="csc"),
        c=by_step(
            lambda u: u["cost"]["linear"], lambda _: fleet["move_cost"], lambda t: t["cost_per_mwh"]
        ),
        A=sparse.vstack([sparse.kron(sparse.eye(steps), balance), moves], format="csc"),
        b=np.append(demand_mw, starts_mw),
        x_l=by_step(lambda u: u["min_mw"], zero, zero),
        x_u=by_step(lambda u: u["max_mw"], lambda u: 5 * u["ramp"]["up"], lambda t: t["limit_mw"]),
    )
    assert solver.solve() == piqp.Status.PIQP_SOLVED
    return solver.result.info.primal_obj / 12
