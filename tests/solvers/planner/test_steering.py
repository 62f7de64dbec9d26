import numpy as np
import pytest

from basepoint.model.checks import parse_fleet
from basepoint.model.problem import Problem
from basepoint.solvers.api import Options, solve_problem
from basepoint.solvers.planner.steer import Course, solve_steered
from tests.support import reference
from tests.support.fleets import random_demand, random_fleet
from tests.support.rig import limits, mw, pair, unit


def steer(data, demand, next_mw, surprise_mw=0):
    problem = Problem.first(parse_fleet(data), demand)
    tables = problem.fleet.tables
    course = Course.through(tables, np.array([tables.interval_s]), np.array([next_mw], float))
    return solve_steered(problem, course._replace(surprise_mw=surprise_mw), Options()).to_dict()


def test_a_unit_goes_just_far_enough_to_reach_the_plan_and_says_so():
    schedule = steer(pair(), 200, [130, 170])
    assert (mw(schedule), limits(schedule)) == ([80, 120], ["plan", "plan"])


def test_a_plan_that_is_within_reach_anyway_changes_nothing():
    schedule = steer(pair(), 200, [150, 50])
    assert (mw(schedule), limits(schedule)) == ([150, 50], ["ramp_up", "ramp_down"])


@pytest.mark.parametrize(("surprise_mw", "cheap_mw"), [(0, 140), (50, 140), (80, 100), (999, 90)])
def test_room_is_left_for_a_surprise_if_there_is_too_little(surprise_mw, cheap_mw):
    units = [unit("cheap", 10, 10, max_mw=140, initial_mw=100), pair()["units"][1]]
    assert mw(steer(pair(units=units), 200, [140, 60], surprise_mw))[0] == cheap_mw


def test_a_plan_that_would_cost_a_little_balance_is_eased_rather_than_dropped():
    schedule = steer(pair(), 200, [132, 170])
    assert schedule["imbalance_mw"] == 0
    assert 115 < mw(schedule)[1] < 120


@pytest.mark.parametrize("error_mw", [-1e-12, 0, 1e-12])
@pytest.mark.parametrize("start_mw", [100, 110.1])
def test_rounding_leaves_no_unit_on_the_wrong_side_of_a_zone(error_mw, start_mw):
    zoned = unit("zoned", 50, 10, initial_mw=70, prohibited_zones=[[start_mw, 150]])
    data = pair(units=[zoned, unit("other", 1)])
    output_mw = steer(data, 300, [150 + error_mw, 0])["units"]["zoned"]["mw"]
    assert output_mw == pytest.approx(100)
    assert output_mw + 50 >= 150


@pytest.mark.parametrize("seed", range(30))
def test_no_plan_however_bad_costs_any_balance_or_reserve(seed):
    data = random_fleet(
        seed, 5, zones=True, ramps=True, reserve=seed % 2, areas=2 * (seed % 3 == 0)
    )
    demand = random_demand(seed, data, least=-0.1, most=1.1)
    plain = solve_problem(Problem.first(parse_fleet(data), demand), Options()).to_dict()
    schedule = steer(data, demand, np.random.default_rng(seed).uniform(-50, 350, 5), 20 * seed)
    ours, best = (reference.judge(data, demand, each) for each in (schedule, plain))
    assert ours.objective < np.inf
    assert ours.imbalance_mw <= best.imbalance_mw + 1e-6
    assert ours.reserve_short_mw <= best.reserve_short_mw + 1e-6
