"""The published methods, over many seeds, beside the proven optimum."""

import statistics
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from basepoint.model.errors import InputError
from basepoint.model.problem import Problem
from basepoint.model.schedule import DEFAULT_GAP, Schedule
from basepoint.solvers.api import EXACT, Options, check_options, solve_problem, warm_up_for
from basepoint.solvers.published.runner import CannotModelError

SCHEMA = 1


class Results(NamedTuple):
    """One method's runs. A run that the exact solver had to answer is no result of the method's."""

    method: str
    runs: dict[int, Schedule]  # by seed
    failures: dict[int, str]

    @property
    def objectives_per_h(self) -> list[float]:
        return [run.objective_per_h for run in self.runs.values()]

    @property
    def best(self) -> Schedule | None:
        return min(self.runs.values(), key=lambda run: run.objective_per_h, default=None)

    def to_dict(self, optimum: Schedule) -> dict[str, Any]:
        objectives = self.objectives_per_h
        best = min(objectives, default=None)
        return {
            "method": self.method,
            "best_per_h": best,
            "mean_per_h": _mean(objectives),
            "worst_per_h": max(objectives, default=None),
            "above_optimum_per_h": None if best is None else best - optimum.objective_per_h,
            "above_optimum": None if best is None else share_above(best, optimum),
            "mean_solve_ms": _mean([run.solve_ms for run in self.runs.values()]),
            "runs": [_run(seed, run) for seed, run in self.runs.items()],
            "failures": [{"seed": seed, "cause": cause} for seed, cause in self.failures.items()],
        }


class Comparison(NamedTuple):
    optimum: Schedule
    results: list[Results]
    refused: dict[str, str]  # why each method that was left out cannot model the fleet

    def to_dict(self) -> dict[str, Any]:
        return {
            "schema": SCHEMA,
            "fleet": self.optimum.problem.fleet.name,
            "demand_mw": self.optimum.demand_mw,
            "optimum": proof(self.optimum),
            "methods": [results.to_dict(self.optimum) for results in self.results],
            "refused": self.refused,
        }


def compare(
    problem: Problem,
    methods: Mapping[str, Mapping[str, object]],
    seeds: Sequence[int],
    deadline_s: float | None = None,
    advance: Callable[[int], None] = lambda runs: None,
) -> Comparison:
    """`methods` maps names to parameters. The deadline is for each run, the exact solver's too."""
    refused = {}
    for method, parameters in methods.items():
        if method == EXACT:
            raise InputError(f"{EXACT} is always run; name only published methods")
        try:
            check_options(problem.fleet, Options(method, 0, deadline_s, parameters=parameters))
        except CannotModelError as error:
            refused[method] = str(error)
            advance(len(seeds))
    comparison = Comparison(best_known(problem, deadline_s), [], refused)
    for method in (method for method in methods if method not in refused):
        results = Results(method, {}, {})
        for seed in seeds:
            options = Options(method, seed, deadline_s, parameters=methods[method])
            schedule = solve_problem(problem, options)
            if schedule.dispatch.fallback:
                results.failures[seed] = schedule.dispatch.fallback
            else:
                results.runs[seed] = schedule
            advance(1)
        comparison.results.append(results)
    return comparison


def best_known(problem: Problem, deadline_s: float | None = None) -> Schedule:
    """The exact solver's answer, as a yardstick: it gets more time, and a finer gap, than usual."""
    options = Options(deadline_s=10.0 if deadline_s is None else deadline_s, gap=1e-9)
    check_options(problem.fleet, options)
    warm_up_for(problem.fleet)
    return replace(solve_problem(problem, options), target_gap=DEFAULT_GAP)


def proof(optimum: Schedule) -> dict[str, Any]:
    keys = ("status", "objective_per_h", "lower_bound_per_h", "gap", "imbalance_mw", "solve_ms")
    return {key: getattr(optimum, key) for key in keys}


def share_above(objective_per_h: float, optimum: Schedule) -> float:
    """On the same scale as a schedule's gap."""
    return (objective_per_h - optimum.objective_per_h) / max(abs(optimum.objective_per_h), 1.0)


def _run(seed: int, run: Schedule) -> dict[str, Any]:
    data = run.to_dict()
    keys = ("status", "objective_per_h", "solve_ms")
    return {"seed": seed, **{key: data[key] for key in keys}, **data["search"]}


def _mean(values: list[float]) -> float | None:
    return statistics.mean(values) if values else None
