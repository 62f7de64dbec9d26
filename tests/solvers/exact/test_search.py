"""The search on published and on hard fleets: its proofs, its effort and its deadline."""

import time
from itertools import count

import numpy as np
import pytest

import basepoint
from basepoint.model.checks import parse_fleet
from basepoint.solvers.exact import preparation
from tests.support.fleets import HARD, copies
from tests.support.reference import judge

PUBLISHED = [  # fleet, demand, optimum, and twice the nodes that the proof takes
    ("basu10-emission", 2000, 111497.6308, 2),
    ("benasla30", 283.4, 636.9376, 2),
    ("bouadi14-linear", 259, 971.9261, 2),
    ("chiang10-multifuel", 2700, 623.8266, 20),
    ("dhillon6-emission", 700, 38739.6367, 2),
    ("gaing15", 2630, 32704.4501, 2),
    ("gaing6", 1263, 15449.8995, 2),
    ("korea140", 49342, 1658002.7253, 2),
    ("kothari6", 1800, 18721.4058, 2),
    ("liang3-cubic", 1400, 6639.1835, 30),
    ("sinha13", 1800, 17963.8292, 400),
    ("sinha13", 2520, 24169.9177, 100),
    ("sinha40", 10500, 121412.5355, 100),
    ("streiffert16", {"A1": 400, "A2": 200, "A3": 350, "A4": 300}, 7337.014, 2),
    ("walters3", 850, 8234.0717, 60),
    ("wood3-cubic", 2500, 22729.3246, 2),
]


@pytest.mark.parametrize(("name", "demand", "optimum", "most_nodes"), PUBLISHED)
def test_a_published_system_is_proven_in_few_nodes(name, demand, optimum, most_nodes):
    schedule = basepoint.solve(basepoint.load_fleet(name), demand, deadline_s=60)
    assert schedule.status == "optimal"
    assert schedule.objective_per_h == pytest.approx(optimum, abs=6e-4)
    assert schedule.dispatch.nodes <= most_nodes


def test_a_thousand_units_in_like_groups_are_proven_in_few_nodes():
    schedule = basepoint.solve(parse_fleet(copies("sinha40", 25)), 262_500, deadline_s=60)
    assert schedule.status == "optimal"
    assert schedule.objective_per_h == pytest.approx(3_034_696.04, rel=1e-6)
    assert schedule.dispatch.nodes <= 600


@pytest.mark.parametrize(("seed", "demand_mw"), [(3, 200_003), (0, 170_000), (0, 255_000)])
def test_near_identical_units_get_a_combination_of_jumps_that_branching_is_slow_to_find(
    seed, demand_mw
):
    fleet = parse_fleet(copies("sinha40", 25, spread=0.01, seed=seed))
    schedule = basepoint.solve(fleet, demand_mw, gap=1e-5, deadline_s=60)
    assert schedule.status == "optimal"
    assert schedule.dispatch.nodes <= 200


@pytest.mark.parametrize("name", HARD)
def test_at_its_deadline_a_hard_fleet_gets_a_balanced_schedule_and_a_true_bound(name, monkeypatch):
    ticks = count()  # a clock on which each stint of the kernel takes 2 ms, on any machine
    monkeypatch.setattr(time, "perf_counter", lambda: 0.002 * next(ticks))
    data, demand = HARD[name]()
    fleet = parse_fleet(data)
    hurried = basepoint.solve(fleet, demand, gap=1e-9, deadline_s=0.05)
    patient = basepoint.solve(fleet, demand, gap=1e-9, deadline_s=0.4)
    verdict = judge(data, demand, hurried.to_dict())
    assert (hurried.status, hurried.dispatch.timed_out) == ("feasible", True)
    assert hurried.solve_ms <= 60
    assert verdict.imbalance_mw <= 1e-6
    assert verdict.objective == pytest.approx(hurried.objective_per_h)
    assert hurried.lower_bound_per_h <= patient.objective_per_h
    assert patient.lower_bound_per_h <= hurried.objective_per_h


@pytest.mark.parametrize(
    ("changes", "heaped", "stacked"), [(4096, 4, 512), (200, 64, 512), (40, 2, 3)]
)
def test_a_tree_that_outgrows_its_memory_never_gives_a_false_bound(
    monkeypatch, changes, heaped, stacked
):
    demands = np.linspace(700, 2800, 40).tolist()
    roomy = basepoint.load_fleet("sinha13")
    optima = [basepoint.solve(roomy, demand, gap=1e-9).objective_per_h for demand in demands]
    for name, size in (("_CHANGES", changes), ("_HEAPED", heaped), ("_STACKED", stacked)):
        monkeypatch.setattr(preparation, name, size)
    cramped = basepoint.load_fleet("sinha13")
    schedules = [basepoint.solve(cramped, demand, deadline_s=60) for demand in demands]
    for schedule, optimum in zip(schedules, optima, strict=True):
        assert schedule.lower_bound_per_h <= optimum * (1 + 1e-9)
    assert all(schedule.status == "optimal" for schedule in schedules) == (stacked > 3)
