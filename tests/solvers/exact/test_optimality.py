"""The solver against independent references, on seeded random fleets."""

import math

import pytest

import basepoint
from basepoint.model.checks import parse_fleet
from tests.support.fleets import KINDS, LOSSES, random_demand, random_fleet
from tests.support.reference import grid_search, judge, scip_optimum

GAP = 1e-6
SCIP_ERROR = 1e-7  # SCIP may miss its constraints by 1e-8, and gain this share by it


def solved(fleet, demand):
    """The schedule and the judge's verdict on it, once the two are seen to agree."""
    schedule = basepoint.solve(parse_fleet(fleet), demand, deadline_s=60)
    verdict = judge(fleet, demand, schedule.to_dict())
    assert schedule.objective_per_h == pytest.approx(verdict.objective, rel=1e-11, abs=1e-8)
    assert (schedule.status in ("shortfall", "surplus")) == (verdict.imbalance_mw > 1e-6)
    assert schedule.gap <= GAP
    return schedule, verdict


def assert_agrees_with_scip(fleet, demand):
    """First the least imbalance, then the most reserve, then the least cost."""
    schedule, verdict = solved(fleet, demand)
    leeway = {}
    if verdict.imbalance_mw > 1e-6:
        anything = {"imbalance_mw": math.inf, "reserve_short_mw": math.inf}
        least_mw = scip_optimum(fleet, demand, aim="imbalance", **anything)
        assert verdict.imbalance_mw == pytest.approx(least_mw, abs=1e-5)
        leeway["imbalance_mw"] = verdict.imbalance_mw + 1e-6
    if verdict.reserve_short_mw > 1e-6:
        least_mw = scip_optimum(fleet, demand, aim="reserve", reserve_short_mw=math.inf, **leeway)
        assert verdict.reserve_short_mw == pytest.approx(least_mw, abs=1e-5)
        leeway["reserve_short_mw"] = verdict.reserve_short_mw + 1e-6
    optimum = scip_optimum(fleet, demand, **leeway)
    size = max(abs(optimum), 1)
    error = SCIP_ERROR * size + 1e-6 * 100 * len(leeway)  # no slope here is over 100 per MWh
    assert optimum - error <= verdict.objective <= optimum + GAP * size + error
    assert schedule.lower_bound_per_h <= optimum + error
    return schedule


@pytest.mark.parametrize("losses", LOSSES)
@pytest.mark.parametrize("kind", KINDS)
def test_no_point_of_a_fine_grid_beats_the_bound(kind, losses):
    for seed in range(12):
        units = 3 if seed % 4 == 0 else 2
        options = {"zones": seed % 2, "move_cost": seed % 3 == 0, "emission": seed % 5 == 0}
        fleet = random_fleet(seed, units, (kind,), losses=losses, **options)
        demand = random_demand(seed, fleet)
        schedule, verdict = solved(fleet, demand)
        on_grid = grid_search(fleet, demand, points=20_000 if units == 2 else 300)
        if verdict.imbalance_mw > 1e-6:
            assert on_grid == math.inf
            continue
        size = max(abs(on_grid), 1)
        assert schedule.lower_bound_per_h <= on_grid + 1e-10 * size
        assert on_grid - 1e-4 * size <= verdict.objective <= on_grid + GAP * size


@pytest.mark.parametrize("losses", LOSSES)
@pytest.mark.parametrize("kinds", [*((kind,) for kind in KINDS), KINDS], ids="+".join)
def test_one_area_agrees_with_scip(kinds, losses):
    for seed in range(100, 103):
        options = {"zones": seed % 2, "ramps": seed % 3 == 0, "twins": seed % 3 == 1}
        fleet = random_fleet(seed, 5, kinds, losses=losses, **options)
        assert_agrees_with_scip(fleet, random_demand(seed, fleet))


@pytest.mark.parametrize("losses", ["none", "linear", "matrix"])
@pytest.mark.parametrize("seed", range(200, 206))
def test_areas_with_valve_points_and_zones_agree_with_scip(seed, losses):
    options = {"areas": 2 + seed % 2, "ramps": seed % 3 == 0, "emission": seed % 3 == 1}
    fleet = random_fleet(seed, 6, ("valve", "quadratic"), losses=losses, zones=True, **options)
    assert_agrees_with_scip(fleet, random_demand(seed, fleet))


@pytest.mark.parametrize("seed", range(300, 312))
def test_emissions_and_move_costs_agree_with_scip(seed):
    fleet = random_fleet(seed, 5, emission=True, move_cost=seed % 2, twins=seed % 3 == 0)
    assert_agrees_with_scip(fleet, random_demand(seed, fleet))


@pytest.mark.parametrize("kind", ["quadratic", "points", "valve"])
def test_reserve_agrees_with_scip(kind):
    binding = short = 0
    for seed in range(400, 416):
        options = {"zones": seed % 3 == 0, "areas": 2 * (seed % 4 == 0), "twins": seed % 5 == 0}
        fleet = random_fleet(seed, 5, (kind,), reserve=True, **options)
        demand = random_demand(seed, fleet, 0.4, 0.8)
        schedule = assert_agrees_with_scip(fleet, demand)
        without = basepoint.solve(parse_fleet(fleet | {"reserve": None}), demand)
        binding += schedule.objective_per_h > without.objective_per_h + 1
        short += schedule.reserve_shortfall_mw > 0
    assert binding and short


@pytest.mark.parametrize("areas", [0, 2])
def test_demand_that_cannot_be_met_agrees_with_scip(areas):
    statuses = set()
    for seed in range(500, 524):
        fleet = random_fleet(
            seed, 2, zones=True, ramps=seed % 2, areas=areas, reserve=seed % 4 == 0
        )
        demand = random_demand(seed, fleet, -0.5, 1.5)
        statuses.add(assert_agrees_with_scip(fleet, demand).status)
    assert statuses >= {"shortfall", "surplus"}


def test_every_mix_of_features_ends_with_a_proof():
    for seed in range(1500):
        flags = ("zones", "ramps", "emission", "move_cost", "reserve", "twins")
        options = {flag: bool(seed * 37 >> bit & 1) for bit, flag in enumerate(flags)}
        areas = (0, 0, 0, 2, 3)[seed % 5]
        fleet = random_fleet(
            seed, 1 + seed % 7, losses=LOSSES[seed // 7 % 4], areas=areas, **options
        )
        solved(fleet, random_demand(seed, fleet, -0.1, 1.1))
