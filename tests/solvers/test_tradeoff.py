from itertools import pairwise

import pytest

from basepoint import load_fleet, solve
from basepoint.model.checks import parse_fleet
from basepoint.model.problem import Problem
from basepoint.solvers.tradeoff import trace_frontier


def corners(*units):
    """Of the frontier for 10 MW, from units that are each a price and a rate of emission."""
    rows = [
        {"id": n, "min_mw": 0, "max_mw": 10, "cost": {"linear": price}, "emission": {"linear": kg}}
        for n, (price, kg) in enumerate(units)
    ]
    frontier = trace_frontier(Problem.first(parse_fleet({"name": "f", "units": rows}), 10), 11)
    return [(round(p.cost_per_h, 6), round(p.emission_kg_per_h, 6)) for p in frontier.points]


def test_the_frontier_runs_from_the_cheapest_to_the_cleanest():
    fleet = load_fleet("basu10-emission")
    points = trace_frontier(Problem.first(fleet, 2000), 7).points
    assert len(points) == 7
    assert points[0].cost_per_h == pytest.approx(111497.631, abs=0.01)
    assert points[-1].emission_kg_per_h == pytest.approx(3932.243, abs=0.01)
    for cheaper, cleaner in pairwise(points):
        assert cheaper.cost_per_h < cleaner.cost_per_h
        assert cheaper.emission_kg_per_h > cleaner.emission_kg_per_h
    again = solve(fleet, 2000, emission_weight=points[3].weight, gap=1e-9)
    assert again.fuel_cost_per_h == pytest.approx(points[3].cost_per_h)


def test_straight_curves_give_each_corner_once():
    assert corners((1, 9), (2, 2), (9, 1), (8, 8)) == [(10, 90), (20, 20), (90, 10)]


def test_an_end_that_only_ties_is_dropped():
    assert corners((1, 9), (1, 5), (9, 1), (4, 1)) == [(10, 50), (40, 10)]


def test_there_is_one_point_where_the_cheapest_is_the_cleanest():
    assert corners((1, 1), (2, 2)) == [(10, 10)]
