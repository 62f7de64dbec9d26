from basepoint import load_fleet
from basepoint.model.checks import parse_fleet
from basepoint.model.problem import Problem
from basepoint.solvers.comparison import compare


def test_a_method_that_cannot_model_the_fleet_is_left_out_with_the_cause():
    unit = {"min_mw": 0, "max_mw": 1, "cost": {"linear": 1}}
    fleet = parse_fleet({"name": "wide", "units": [unit | {"id": n} for n in range(2001)]})
    methods = {"hybrid-simplex": {}, "pattern-search": {"max_iterations": 1}}
    comparison = compare(Problem.first(fleet, 100), methods, [0])
    assert [results.method for results in comparison.results] == ["pattern-search"]
    assert "2,001 units and ties" in comparison.refused["hybrid-simplex"]


def test_the_exact_solvers_answer_is_never_credited_to_a_method():
    problem = Problem.first(load_fleet("sinha13"), 1800)
    comparison = compare(problem, {"hybrid-simplex": {"max_evaluations": 1}}, [3])
    (data,) = comparison.to_dict()["methods"]
    assert (data["best_per_h"], data["runs"]) == (None, [])
    assert [failure["seed"] for failure in data["failures"]] == [3]
