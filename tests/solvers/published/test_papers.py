"""Each method on its own paper's systems, at its default parameters."""

from itertools import product

import numpy as np
import pytest

from basepoint import InputError, load_fleet, solve
from basepoint.model.problem import Problem, assess
from basepoint.solvers.published import hybrid_simplex
from basepoint.solvers.published.hooke_jeeves import QuadraticForm
from benchmarks.methods import TARGETS
from benchmarks.published import read_papers


@pytest.mark.parametrize("target", TARGETS, ids=lambda target: f"{target.method}-{target.fleet}")
def test_the_best_of_a_set_of_runs_reaches_the_target(target):
    fleet = load_fleet(target.fleet)
    for seed in range(target.runs):
        schedule = solve(fleet, target.demand, target.method, seed=seed)
        assert (schedule.method, schedule.status) == (target.method, "feasible")
        if schedule.objective_per_h <= (target.aim_per_h or target.most_per_h):
            return
    pytest.fail(f"none of {target.runs} runs reached it")


@pytest.mark.parametrize("penalty", ["exterior", "mixed"])
@pytest.mark.parametrize(
    ("name", "optimum"), [("bouadi14-constant", 985.3812), ("bouadi14-linear", 971.9261)]
)
def test_fletcher_reeves_converges_from_all_fifteen_starts(name, optimum, penalty):
    fleet = load_fleet(name)
    for start in product(range(140, 161, 5), range(105, 116, 5)):
        parameters = {"penalty": penalty, "start": start}
        schedule = solve(fleet, 259, "fletcher-reeves", parameters=parameters)
        assert schedule.objective_per_h == pytest.approx(optimum, abs=0.01)
        assert abs(schedule.dispatch.search.residual_mw) < 1e-5


def test_a_weak_penalty_leaves_a_residual_that_is_reported_and_repaired():
    parameters = {"r_start": 1, "r_end": 1}
    schedule = solve(load_fleet("bouadi14-constant"), 259, "fletcher-reeves", parameters=parameters)
    # At the minimum of F + h² / r, h = -price x r / 2; the price is 3.7271 there.
    assert schedule.dispatch.search.residual_mw == pytest.approx(-3.7271 / 2, abs=1e-3)
    assert (schedule.status, schedule.imbalance_mw) == ("feasible", 0)


def test_the_sine_formulation_has_the_printed_matrix():
    form = QuadraticForm.of(Problem.first(load_fleet("benasla9"), 315))
    assert form.m == pytest.approx(np.array([[13392, 8526], [8526, 17450.75]]))


def test_the_closed_form_is_the_cost_at_any_angles():
    problem = Problem.first(load_fleet("benasla30"), 283.4)
    low, high = problem.windows["low_mw"][:-1], problem.windows["high_mw"][:-1]
    form = QuadraticForm.of(problem)
    for s in np.sin(np.random.default_rng(0).uniform(-4, 4, (10, 5))) ** 2:
        mw = low + (high - low) * s
        cost = assess(problem, np.append(mw, 283.4 + 9.04 - mw.sum()), np.empty(0)).objective_per_h
        assert s @ form.m @ s + s @ form.v + form.k == pytest.approx(cost)


@pytest.mark.parametrize(("name", "cause"), [("sinha13", "quadratic cost"), ("gaing6", "losses")])
def test_the_closed_form_is_refused_where_it_does_not_hold(name, cause):
    with pytest.raises(InputError, match=cause):
        QuadraticForm.of(Problem.first(load_fleet(name), 1000))


def test_hooke_jeeves_keeps_the_last_unit_within_its_limits():
    schedule = solve(load_fleet("kothari3"), 160, "hooke-jeeves")  # unbounded, G3 goes below 50
    assert schedule.units["G3"].mw == pytest.approx(50, abs=1e-3)
    assert schedule.objective_per_h == pytest.approx(2179.1591, abs=1e-3)


@pytest.mark.parametrize("seed", range(2))
def test_the_simplex_minimises_its_test_function(seed):
    def function(x):
        return x[0] ** 2 + (x[1] - 1) ** 2, max(abs(x[1] - x[0] ** 2), *(abs(x) - 1))

    settings, random = hybrid_simplex.Settings(), np.random.default_rng(seed)
    *_, x = hybrid_simplex.minimise(function, -np.ones(2), np.ones(2), settings, random)
    assert function(x) == pytest.approx((0.75, 0), abs=1e-4)


@pytest.mark.parametrize(
    ("name", "demand", "optimum"),
    [("dhillon6-emission", 700, 38739.6367), ("gaing6", 1263, 15449.8995)],
)
def test_the_augmented_lagrangian_meets_a_balance_with_losses(name, demand, optimum):
    schedule = solve(load_fleet(name), demand, "pattern-search")
    assert abs(schedule.dispatch.search.residual_mw) <= 1e-4
    assert schedule.objective_per_h == pytest.approx(optimum, abs=1e-3)


def test_the_poll_alone_keeps_a_linear_balance():
    demand = {"A1": 400, "A2": 200, "A3": 350, "A4": 300}
    parameters = {"max_iterations": 40}
    schedule = solve(load_fleet("streiffert16"), demand, "pattern-search", parameters=parameters)
    history = schedule.dispatch.search.history_per_h
    assert abs(schedule.dispatch.search.residual_mw) < 1e-9
    assert (np.diff(history) <= 0).all()
    assert history[-1] < history[0]


def test_only_these_printed_dispatches_are_feasible():
    printed = [result for paper in read_papers() for result in paper.results]
    feasible = {result.fleet for result in printed if result.appraised().feasible}
    assert feasible == {"benasla9", "benasla14", "sinha13", "streiffert16", "sinha40"}
