"""The cost of one more MW against finite differences, and the hull price against a grid."""

import random
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

import basepoint
from basepoint.model.checks import parse_fleet
from tests.support import witness
from tests.support.audit import price_faults
from tests.support.fleets import LOSSES, random_demand, random_fleet


def mixed_fleet(seed, losses, areas=(0, 0, 2, 3)):
    """Eight units of every kind, and often a reserve, which may have a share or a price."""
    rng = random.Random(seed)
    keys = {key: rng.random() < 0.5 for key in ("zones", "ramps", "reserve")}
    data = random_fleet(seed, 8, losses=losses, areas=rng.choice(areas), **keys)
    if "reserve" in data:
        data["reserve"] |= rng.choice([{}, {"share_of_demand": 0.05}])
        data["reserve"] |= rng.choice([{}, {"shortfall_price": 6}])
    return data, random_demand(seed, data, 0.2, 0.7)


def test_where_reserve_binds_losses_set_both_prices():
    # 0.8 a + b = D and a + b = 400 - R, so 20 a + 30 b = 50 D + 20 R - 8000.
    units = [
        {"id": name, "min_mw": 0, "max_mw": 200, "cost": {"linear": price}}
        for name, price in (("a", 20), ("b", 30))
    ]
    keys = {"losses": {"linear": [0.2, 0]}, "reserve": {"mw": 180, "within_s": 600}}
    schedule = basepoint.solve(parse_fleet({"name": "two", "units": units} | keys), 200)
    assert schedule.objective_per_h == pytest.approx(5600)
    assert schedule.price_per_mwh == schedule.hull_price_per_mwh == pytest.approx(50)
    assert schedule.to_dict()["reserve"]["price_per_mwh"] == pytest.approx(20)


@pytest.mark.parametrize("losses", LOSSES)
def test_every_price_of_an_area_or_of_reserve_is_a_finite_difference(losses):
    seen, binding = Counter(), 0
    for seed in range(40):
        data, demand = mixed_fleet(seed, losses)
        schedule = basepoint.solve(parse_fleet(data), demand, gap=1e-9, deadline_s=30)
        if schedule.status == "optimal":
            assert list(price_faults(data, demand, witness.Model(data), schedule, seen)) == [], seed
            binding += bool(schedule.dispatch.reserve_price_per_mwh)
    assert seen["energy prices"] > 40
    assert binding >= 3


@pytest.mark.parametrize(("demand_mw", "price"), [(7000, 9.25), (10_500, 14.25)])
def test_the_hull_price_of_sinha40_is_that_of_a_fine_grid(demand_mw, price):
    fleet = basepoint.load_fleet("sinha40")
    (on_grid,) = witness.Model(fleet.to_dict()).grid_prices(np.array([demand_mw]))
    found = basepoint.solve(fleet, demand_mw).to_dict()["hull_price_per_mwh"]
    assert found == pytest.approx(on_grid, abs=1e-3)
    assert found == pytest.approx(price, abs=0.01)


@pytest.mark.parametrize("losses", ["none", "linear", "matrix"])
def test_each_areas_hull_price_is_that_of_a_fine_grid(losses):
    compared = 0
    for seed in range(15):
        data, demand = mixed_fleet(seed, losses)
        for holder in data.get("areas", [data]) if losses == "matrix" else ():
            holder["losses"]["quadratic"] = np.diag(np.diag(holder["losses"]["quadratic"])).tolist()
        schedule = basepoint.solve(parse_fleet(data), demand)
        if (on_grid := witness.Model(data).grid_prices(schedule.problem.demand_mw)) is not None:
            assert schedule.area_hull_prices_per_mwh == pytest.approx(on_grid, abs=0.02), seed
            compared += 1
    assert compared >= 10


def test_the_hull_price_of_sinha40_never_falls_where_the_next_mw_swings():
    fleet = basepoint.load_fleet("sinha40")
    schedules = [basepoint.solve(fleet, mw) for mw in range(7000, 11_500, 10)]
    assert sum(b.price_per_mwh < a.price_per_mwh for a, b in pairwise(schedules)) > 100
    prices = [schedule.hull_price_per_mwh for schedule in schedules]
    assert prices == sorted(prices)


@pytest.mark.parametrize("losses", LOSSES)
def test_an_areas_hull_price_never_falls_as_its_demand_rises(losses):
    steps = 0
    for seed in range(12):
        data, demand = mixed_fleet(seed, losses)
        fleet, prices = parse_fleet(data), []
        for more_mw in range(-100, 100, 8):
            swept = demand | {"A1": demand["A1"] + more_mw} if fleet.areas else demand + more_mw
            prices.append(basepoint.solve(fleet, swept).area_hull_prices_per_mwh[0])
        prices = [price for price in prices if price is not None]
        assert all(later >= price - 1e-6 for price, later in pairwise(prices)), seed
        steps += len(prices)
    assert steps > 150


@pytest.mark.parametrize(("name", "demand_mw"), [("kothari6", 1800), ("benasla30", 283.4)])
def test_on_a_convex_fleet_the_hull_price_is_the_price(name, demand_mw):
    schedule = basepoint.solve(basepoint.load_fleet(name), demand_mw)
    assert schedule.hull_price_per_mwh == pytest.approx(schedule.price_per_mwh, rel=1e-9)


def test_demand_that_cannot_be_met_has_no_hull_price():
    fleet = basepoint.load_fleet("sinha13")
    assert [basepoint.solve(fleet, mw).hull_price_per_mwh for mw in (100, 5000)] == [None, None]
