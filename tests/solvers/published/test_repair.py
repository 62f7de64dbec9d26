import numpy as np
import pytest

from basepoint import load_fleet
from basepoint.model.checks import parse_fleet
from basepoint.model.problem import Problem, assess
from basepoint.solvers.published.evaluator import Evaluator


def unit(name, price, max_mw=100, **keys):
    return {"id": name, "min_mw": 0, "max_mw": max_mw, "cost": {"linear": price}, **keys}


def repaired(units, demand, point, **keys):
    fleet = parse_fleet({"name": "small", "units": units, **keys})
    return Evaluator(Problem.first(fleet, demand)).repaired(np.array(point, float))[0].tolist()


def test_a_feasible_point_is_left_alone():
    assert repaired([unit("a", 1), unit("b", 2)], 100, [30, 70]) == [30, 70]


def test_the_unit_that_costs_least_takes_up_the_imbalance():
    units = [unit("dear", 9), unit("cheap", 1)]
    assert repaired(units, 100, [40, 40]) == [40, 60]
    assert repaired(units, 60, [40, 40]) == [20, 40]


def test_demand_that_cannot_be_met_leaves_every_unit_at_its_limit():
    assert repaired([unit("a", 1), unit("b", 2)], 500, [-50, 900]) == [100, 100]


def test_a_unit_crosses_a_zone_and_another_makes_room():
    units = [unit("zoned", 1, prohibited_zones=[[10, 90]]), unit("small", 1, 20)]
    assert repaired(units, 95, [10, 20]) == [90, 5]


def test_power_comes_over_two_ties_through_an_area_with_no_units():
    units = [unit("far", 1, area="A"), unit("near", 1, 10, area="C")]
    ties = [{"from": "B", "to": "A", "limit_mw": 50}, {"from": "B", "to": "C", "limit_mw": 50}]
    demand = {"A": 0, "B": 0, "C": 40}
    assert repaired(units, demand, [0, 0, 0, 0], ties=ties) == [30, 10, -30, 30]


def test_a_second_path_is_used_once_the_first_is_full():
    ends = [("A", "C", 10), ("A", "B", 50), ("B", "C", 50)]
    ties = [{"from": one, "to": other, "limit_mw": mw} for one, other, mw in ends]
    demand = {"A": 0, "B": 0, "C": 40}
    assert repaired([unit("a", 1, area="A")], demand, [0] * 4, ties=ties) == [40, 10, 30, 30]


def test_output_shifts_only_as_far_as_the_reserve_needs():
    ramp = {"up": 30, "per": "minute"}
    units = [unit("a", 1, ramp=ramp), unit("b", 2, ramp=ramp)]
    assert repaired(units, 120, [100, 20], reserve={"mw": 45, "within_s": 60}) == [85, 35]


def test_reserve_is_given_up_before_demand():
    units = [unit("a", 1), unit("b", 2)]
    assert sum(repaired(units, 190, [0, 0], reserve={"mw": 50, "within_s": 60})) == 190


def test_losses_are_met_from_any_point():
    problem = Problem.first(load_fleet("gaing15"), 2630)
    evaluator = Evaluator(problem)
    for point in np.random.default_rng(0).uniform(-100, 600, (200, 15)):
        mw, objective = evaluator.repaired(point)
        figures = assess(problem, mw, np.empty(0))
        assert (figures.breaches, figures.imbalance_mw[0]) == pytest.approx((0, 0), abs=1e-8)
        assert objective == pytest.approx(figures.objective_per_h)
