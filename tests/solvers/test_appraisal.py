import pytest

from basepoint import load_fleet, solve
from basepoint.model.checks import changed
from basepoint.model.problem import Problem
from basepoint.solvers.appraisal import appraise

GAING6 = load_fleet("gaing6")
AREAS = Problem.first(load_fleet("streiffert16"), {"A1": 400, "A2": 200, "A3": 350, "A4": 300})


def broken(appraisal):
    return {(each.limit, each.subject): each.by_mw for each in appraisal.violations}


def test_the_optimum_is_feasible_and_at_no_distance():
    appraisal = appraise(Problem.first(GAING6, 1263), solve(GAING6, 1263).dispatch.mw.tolist())
    assert appraisal.feasible
    assert appraisal.above_optimum_per_h == pytest.approx(0, abs=1e-4)


def test_each_broken_limit_is_named_with_its_size():
    fleet = changed(GAING6, losses=None, reserve={"mw": 900, "within_s": 60})
    faults = broken(appraise(Problem.first(fleet, 1263), [510, 45, 270, 140, 190, 81]))
    assert faults.pop(("reserve", None)) > 800
    assert faults == pytest.approx(
        {
            ("max", "G1"): 10,
            ("min", "G2"): 5,
            ("ramp_down", "G2"): 35,
            ("ramp_up", "G3"): 5,
            ("zone", "G6"): 4,
            ("shortfall", None): 27,
        }
    )


def test_the_tolerance_forgives_rounding():
    problem, mw = Problem.first(load_fleet("benasla9"), 315), [87.96, 136.23, 95.44]
    assert broken(appraise(problem, mw)) == pytest.approx({("shortfall", None): 0.01})
    assert appraise(problem, mw, tolerance_mw=0.015).feasible


def test_flows_are_found_where_none_are_given():
    mw = solve(
        AREAS.fleet, dict(zip(AREAS.fleet.area_ids, AREAS.demand_mw, strict=True))
    ).dispatch.mw
    appraisal = appraise(AREAS, mw.tolist())
    assert appraisal.feasible
    assert appraisal.figures.objective_per_h == pytest.approx(7337.014, abs=1e-3)


def test_given_flows_are_checked_against_their_ties_and_areas():
    mw = [100] * 4 + [50] * 4 + [87.5] * 4 + [75] * 4
    faults = broken(appraise(AREAS, mw, [-120, 0, 0, 0, 0, 0]))
    assert faults == {("tie", "A1>A2"): 20, ("surplus", "A1"): 120, ("shortfall", "A2"): 120}
