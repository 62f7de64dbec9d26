"""Single intervals with storage and reserve, against SCIP on a model written from the manual."""

import random

import pyscipopt as scip
import pytest

from basepoint.model.checks import parse_fleet
from basepoint.model.problem import Problem
from basepoint.model.site_windows import first_windows
from basepoint.model.terms import Store, Terms
from basepoint.solvers.api import Options, solve_problem
from tests.support.hybrid import battery, genset, grid, site_data, solar


def random_site(rng):
    units = [genset(f"G{n}", rng.uniform(150, 260), high=rng.uniform(2, 5)) for n in range(2)]
    units[0]["cost"] = {"quadratic": rng.choice([0, 8])}
    units += [solar(high=rng.uniform(0.1, 3)), grid(-1, rng.uniform(0, 1))]
    for n in range(rng.choice([1, 1, 2])):
        units.append(battery(f"S{n}", wear=rng.uniform(0, 40), initial_mwh=rng.uniform(0.5, 5)))
    reserve = {"mw": rng.uniform(2, 7), "within_s": 600, "sustain_s": rng.choice([1800, 7200])}
    if rng.random() < 0.6:
        reserve["shortfall_price"] = rng.choice([30, 1000])
    prices = {"diesel": rng.uniform(0.5, 2), "grid": rng.uniform(-100, 400)}
    return site_data(*units, reserve=reserve, prices=prices, interval_s=rng.choice([900, 3600]))


def least_objective(data, stores, demand_mw):
    """None if demand, or reserve that has no price, cannot be met."""
    model, reserve, hours = scip.Model(), data["reserve"], data["interval_s"] / 3600
    model.hideOutput()
    model.setParam("numerics/feastol", 1e-8)
    outputs, held, costs = [], [], []
    for index, unit in enumerate(data["units"]):
        mw = model.addVar(lb=unit["min_mw"], ub=unit["max_mw"])
        outputs.append(mw)
        for name, curve in unit.get("buys", {}).items():
            costs.append(data["prices"][name] * (curve.get("constant", 0) + curve["linear"] * mw))
        if quadratic := unit.get("cost", {}).get("quadratic"):
            costs.append(quadratic * mw * mw)
        if not unit.get("variable"):
            held.append(model.addVar(lb=None))
            model.addCons(held[-1] <= unit["max_mw"] - mw)
        if store := stores.get(index):
            out, into, away, way = (model.addVar(vtype=kind) for kind in "CCCB")
            model.addCons(mw == out - into)
            model.addCons(out <= 2 * way)
            model.addCons(into <= 2 * (1 - way))
            model.addCons(away >= mw - store.planned_mw)
            model.addCons(away >= store.planned_mw - mw)
            spare_mwh, sustain_h = 0.9 * max(store.energy_mwh - 1, 0), reserve["sustain_s"] / 3600
            model.addCons(out * hours <= spare_mwh)
            model.addCons(0.9 * into * hours <= 5 - store.energy_mwh)
            model.addCons((held[-1] + mw) * sustain_h <= spare_mwh)
            model.addCons(held[-1] * sustain_h + out * hours <= spare_mwh + into * sustain_h)
            costs.append(unit["cost"]["points"][2][1] / 2 * out + store.kink_per_mwh * away)
            costs.append(store.value_per_mwh * (out / 0.9 - 0.9 * into))
    short = model.addVar(ub=None if "shortfall_price" in reserve else 0)
    objective = model.addVar(lb=None)
    model.addCons(scip.quicksum(outputs) == demand_mw)
    model.addCons(scip.quicksum(held) + short >= reserve["mw"])
    model.addCons(objective >= scip.quicksum(costs) + reserve.get("shortfall_price", 0) * short)
    model.setObjective(objective)
    model.optimize()
    return model.getObjVal() if model.getStatus() == "optimal" else None


def test_intervals_with_storage_and_reserve_agree_with_scip():
    met = binding = 0
    for seed in range(150):
        rng = random.Random(seed)
        fleet = parse_fleet(data := random_site(rng))
        stores = {}
        for index in fleet.storage_units:
            storage, worth = fleet.units[index].storage, rng.uniform(-150, 350)
            plan = rng.uniform(-2, 2), rng.choice([0, 20])
            stores[index] = Store(index, storage, storage.first_mwh, worth, *plan)
        fleet = fleet.priced(Terms(data["prices"], tuple(stores.values())))
        problem = Problem.first(parse_fleet(data), demand_mw := rng.uniform(3, 9))
        problem = problem._replace(fleet=fleet, windows=first_windows(fleet))
        schedule = solve_problem(problem, Options(deadline_s=60))
        expected = least_objective(data, stores, demand_mw)
        if expected is None:
            assert schedule.status == "shortfall" or schedule.unpriced_shortfall_mw, seed
            continue
        assert (schedule.status, schedule.unpriced_shortfall_mw) == ("optimal", 0), seed
        assert schedule.objective_per_h == pytest.approx(expected, rel=2e-6, abs=1e-3), seed
        assert schedule.lower_bound_per_h <= expected + 1e-4, seed
        met += 1
        binding += schedule.assessment.headroom_up_mw < data["reserve"]["mw"] + 1e-4
    assert met > 80
    assert binding > 25
