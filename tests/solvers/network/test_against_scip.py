import math
from itertools import pairwise

import numpy as np
import pytest

import basepoint
from basepoint.model.checks import parse_fleet
from tests.support import fleets, networks, reference


def assert_best(data, demand_mw, schedule):
    """Each aim in turn is as small as SCIP can make it, given those before it."""
    *missed_mw, objective = networks.judge(data, demand_mw, schedule.to_dict())
    assert schedule.missed_mw == pytest.approx(missed_mw, abs=1e-5)
    assert schedule.objective_per_h == pytest.approx(objective, rel=1e-8)
    allowed_mw = []
    for mw in missed_mw:
        if mw > 1e-5:
            assert mw == pytest.approx(networks.scip_least(data, demand_mw, allowed_mw), abs=1e-3)
        allowed_mw.append(mw + 1e-6 if mw > 1e-5 else 0)
    optimum = networks.scip_least(data, demand_mw, allowed_mw)
    # SCIP's own tolerance on what may be missed is worth money too.
    slack = (1e-4 if any(allowed_mw) else 2e-6) * max(abs(optimum), 100)
    assert objective == pytest.approx(optimum, abs=slack)
    assert schedule.lower_bound_per_h <= optimum + slack
    assert schedule.gap <= 1e-6


@pytest.mark.parametrize("seed", range(40))
def test_a_random_grid_is_dispatched_as_scip_would(seed):
    data, demand_mw = networks.random_grid(seed)
    assert_best(data, demand_mw, basepoint.solve(parse_fleet(data), demand_mw, deadline_s=60))


@pytest.mark.parametrize("seed", range(40, 60))
def test_what_is_kept_from_one_solve_does_not_change_the_next(seed):
    data, _ = networks.random_grid(seed)
    fleet, most_mw = parse_fleet(data), sum(unit["max_mw"] for unit in data["units"])
    for share in (0.5, 1.1, 0.3, 0.02, 0.7, 0.5):
        warm, cold = (
            basepoint.solve(f, share * most_mw, deadline_s=60) for f in (fleet, parse_fleet(data))
        )
        assert warm.missed_mw == pytest.approx(cold.missed_mw, rel=1e-6, abs=1e-5)
        assert warm.objective_per_h == pytest.approx(cold.objective_per_h, rel=2e-6)


def test_the_random_grids_cover_every_kind_of_part():
    grids = [networks.random_grid(seed) for seed in range(40)]
    documents = [basepoint.solve(parse_fleet(data), mw).to_dict() for data, mw in grids]
    limits = [each for document in documents for each in document["constraints"]]
    assert {document["status"] for document in documents} >= {"optimal", "overload"}
    assert {each["kind"] for each in limits} == {"branch", "constraint"}
    assert {bool(each["excess_mw"]) for each in limits if each["outage"]} == {True, False}
    assert any(len(document["network"]["islands"]) > 1 for document in documents)
    assert any(d["ties"] and (d["price_per_mwh"] or 0) < 0 for d in documents)


def with_more_load(data, demand_mw, bus, mw):
    total_mw = sum(each["load_mw"] for each in data["network"]["buses"])
    buses = [
        each | {"load_mw": each["load_mw"] * demand_mw / total_mw + mw * (each["id"] == bus)}
        for each in data["network"]["buses"]
    ]
    return parse_fleet(data | {"network": data["network"] | {"buses": buses}}), demand_mw + mw


def test_the_price_at_a_bus_is_the_cost_of_more_load_there():
    prices, step_mw = [], 1e-3
    for seed in range(30):
        data, demand_mw = networks.random_grid(seed, convex=seed % 2)
        schedule = basepoint.solve(parse_fleet(data), demand_mw, gap=1e-10, deadline_s=60)
        if any(schedule.missed_mw):
            continue
        for name, bus in schedule.flows()["buses"].items():
            more = basepoint.solve(
                *with_more_load(data, demand_mw, name, step_mw), gap=1e-10, deadline_s=60
            )
            slope = (more.objective_per_h - schedule.objective_per_h) / step_mw
            assert bus["price_per_mwh"] == pytest.approx(slope, rel=1e-3, abs=5e-3), (seed, name)
            prices.append(slope)
    assert min(prices) < 0 < max(prices) and len(prices) > 100


@pytest.mark.parametrize("seed", range(12))
def test_a_constraint_that_never_binds_changes_no_cost(seed):
    """The other exact solver is the witness: for fuels, emission, areas and loss formulas."""
    data = fleets.random_fleet(
        seed,
        losses=("none", "matrix", "indefinite")[seed % 3],
        areas=seed % 2 * 2,
        zones=True,
        ramps=True,
        emission=seed % 4 == 0,
        move_cost=seed % 5 == 0,
        reserve=seed % 4 == 1,
    )
    demand = fleets.random_demand(seed, data)
    plain = basepoint.solve(parse_fleet(data), demand, deadline_s=60)
    slack = {"id": "slack", "units": {data["units"][0]["id"]: 1}, "max_mw": 1e5}
    schedule = basepoint.solve(parse_fleet(data | {"constraints": [slack]}), demand, deadline_s=60)
    verdict = reference.judge(data, demand, schedule.to_dict())
    assert schedule.status == plain.status
    assert verdict[:2] == pytest.approx(plain.missed_mw[::2], abs=2e-5)
    assert math.isclose(verdict.objective, plain.objective_per_h, rel_tol=3e-6)


@pytest.mark.parametrize("seed", range(30))
def test_a_constraint_that_never_binds_changes_no_price(seed):
    """With reserve that follows demand, that has a price, or that cannot be met."""
    data = fleets.random_fleet(seed, areas=seed % 2 * 2, zones=True, ramps=True, reserve=seed % 3)
    if seed % 3:
        data["reserve"] |= {"share_of_demand": 0.1, "within_s": 7200}
        data["reserve"] |= {"shortfall_price": 4} if seed % 3 == 1 else {}
    slack = {"constraints": [{"id": "slack", "units": {"G1": 1}, "max_mw": 1e5}]}
    plain, schedule = (
        basepoint.solve(
            parse_fleet(each), fleets.random_demand(seed, data), gap=1e-9, deadline_s=60
        )
        for each in (data, data | slack)
    )
    assert schedule.objective_per_h == pytest.approx(plain.objective_per_h)
    for key in ["area_prices_per_mwh"] + ["area_hull_prices_per_mwh"] * (not any(plain.missed_mw)):
        ours, theirs = (np.array(getattr(each, key), float) for each in (schedule, plain))
        assert ours == pytest.approx(theirs, rel=1e-3, nan_ok=True)


@pytest.mark.parametrize("seed", [1, 2, 5, 8])
def test_the_hull_price_never_falls_as_demand_rises(seed):
    data, demand_mw = networks.random_grid(seed)
    fleet = parse_fleet(data)
    schedules = [basepoint.solve(fleet, demand_mw * k / 40, deadline_s=60) for k in range(25, 55)]
    prices = [each.hull_price_per_mwh for each in schedules if not any(each.missed_mw)]
    assert len(prices) > 5
    assert all(later > price - 1e-5 for price, later in pairwise(prices))
