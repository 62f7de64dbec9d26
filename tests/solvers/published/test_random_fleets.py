"""Whatever the method and the fleet, a schedule is allowed and never beats the proven optimum."""

import random

import numpy as np
import pytest

from basepoint import solve
from basepoint.model.checks import parse_fleet
from basepoint.model.problem import Problem
from basepoint.model.window import next_windows
from basepoint.solvers.api import METHODS, Options, solve_problem
from basepoint.solvers.published.evaluator import Evaluator
from tests.support.fleets import LOSSES, random_demand, random_fleet
from tests.support.reference import judge

FEW_ITERATIONS = dict(zip(METHODS[1:], [6, 200, 15, 100, 3], strict=True))
SEEDS = range(40)


def any_fleet(seed):
    rng = random.Random(seed)
    features = {
        name: rng.random() < 0.4 for name in ("zones", "ramps", "emission", "move_cost", "reserve")
    }
    losses, areas = rng.choice(LOSSES), rng.choice([0, 0, 2, 4])
    return random_fleet(seed, rng.randint(1, 8), losses=losses, areas=areas, **features)


def in_operation(seed, fleet, demand):
    """Units anywhere, even outside their limits, and some tripped, derated or overridden."""
    rng = np.random.default_rng(seed)
    max_mw = fleet.tables.units["max_mw"]

    def some(share):
        return np.where(rng.random(len(max_mw)) < share, rng.uniform(0, 1.2 * max_mw), np.nan)

    online = rng.random(len(max_mw)) < 0.85
    windows = next_windows(
        fleet.tables, some(0.8), online=online, ceiling_mw=some(0.2), manual_mw=some(0.2)
    )
    return Problem.first(fleet, demand)._replace(windows=windows)


@pytest.mark.parametrize("method", FEW_ITERATIONS)
def test_an_independent_judge_finds_it_feasible_and_no_cheaper_than_the_optimum(method):
    own_answers = 0
    for seed in SEEDS:
        data = any_fleet(seed)
        fleet, demand = parse_fleet(data), random_demand(seed, data)
        optimum = solve(fleet, demand, deadline_s=30)
        parameters = {"max_iterations": FEW_ITERATIONS[method]}
        schedule = solve(fleet, demand, method, seed=seed, parameters=parameters)
        unbalanced_mw, short_mw, objective = judge(data, demand, schedule.to_dict())
        least = judge(data, demand, optimum.to_dict())
        assert objective == pytest.approx(schedule.objective_per_h), seed
        assert (unbalanced_mw, short_mw) == pytest.approx(least[:2], abs=1e-5), seed
        assert objective >= optimum.lower_bound_per_h - 1e-4, seed
        own_answers += schedule.method == method
    assert own_answers >= 0.8 * len(SEEDS)


@pytest.mark.parametrize("method", FEW_ITERATIONS)
def test_it_obeys_the_windows_of_a_fleet_in_operation(method):
    for seed in SEEDS:
        data = any_fleet(seed)
        fleet = parse_fleet(data)
        problem = in_operation(seed, fleet, random_demand(seed, data, -0.1, 1.1))
        options = Options(method, seed, parameters={"max_iterations": FEW_ITERATIONS[method]})
        schedule = solve_problem(problem, options)
        # The exact solver may meet more, but must never have to cover for a broken answer.
        assert "it left" in (schedule.dispatch.fallback or "it left"), seed
        for unit, window, mw in zip(
            fleet.units, problem.windows, schedule.dispatch.mw, strict=True
        ):
            assert window["low_mw"] <= mw <= window["high_mw"], seed
            in_a_zone = any(start < mw < end for start, end in unit.prohibited_zones)
            assert not in_a_zone or window["low_mw"] == window["high_mw"], seed


def test_the_gradient_is_that_of_the_measure():
    for seed in SEEDS:
        data, rng = any_fleet(seed), np.random.default_rng(seed)
        evaluator = Evaluator(Problem.first(parse_fleet(data), random_demand(seed, data)))

        def penalised(mw, evaluator=evaluator):
            objective, _, violation_mw = evaluator.measure(mw)
            return objective + violation_mw @ violation_mw

        mw = evaluator.start(rng, None) + rng.normal(0, 30, len(evaluator.space.low_mw))
        gradient = evaluator.gradient(mw, 2 * evaluator.measure(mw).violation_mw)
        steps = 1e-4 * np.eye(len(mw))
        expected = [(penalised(mw + step) - penalised(mw - step)) / 2e-4 for step in steps]
        assert gradient == pytest.approx(expected, rel=1e-4, abs=1e-3), seed
