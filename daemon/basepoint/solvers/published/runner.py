"""Running a published method: its parameters, its limits, its history and the repair."""

import math
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from basepoint.model.checks import parse_fleet
from basepoint.model.errors import BasepointError, InputError
from basepoint.model.fleet import Fleet
from basepoint.model.jit import Floats
from basepoint.model.problem import Dispatch, Problem, Search, assess
from basepoint.solvers.published import (
    fletcher_reeves,
    hooke_jeeves,
    hybrid_simplex,
    immune_genetic,
    pattern_search,
)
from basepoint.solvers.published.evaluator import Evaluator, Iterations, LimitReachedError
from basepoint.solvers.published.parameters import Parameters

HISTORY_LENGTH = 500
"""A longer history is thinned to this many values, evenly spaced from the start to the end."""


class Method(NamedTuple):
    parameters: type[Parameters]
    search: Callable[[Evaluator, Any, np.random.Generator], Iterations]


PUBLISHED = {
    "hooke-jeeves": Method(hooke_jeeves.Settings, hooke_jeeves.search),
    "pattern-search": Method(pattern_search.Settings, pattern_search.search),
    "fletcher-reeves": Method(fletcher_reeves.Settings, fletcher_reeves.search),
    "hybrid-simplex": Method(hybrid_simplex.Settings, hybrid_simplex.search),
    "immune-genetic": Method(immune_genetic.Settings, immune_genetic.search),
}


class CannotModelError(InputError):
    """A method cannot be used on a fleet. The message names the cause."""


def settings_for(method: str, fleet: Fleet, given: Mapping[str, object] | None) -> Parameters:
    """The method's parameters. Raises `InputError` if they, or it, cannot be used on the fleet."""
    settings = PUBLISHED[method].parameters.parse(method, given or {})
    if cause := _beyond_every_method(fleet) or settings.objection(fleet):
        raise CannotModelError(f"{method} cannot solve {fleet.name}: {cause}")
    return settings


def _beyond_every_method(fleet: Fleet) -> str | None:
    if not fleet.has_grid:
        return None
    ties = "a tie with losses, or with a limit for each direction"
    what = "a network" if fleet.network else "constraints" if fleet.constraints else ties
    return f"it has {what}, which only the method exact respects"


@cache
def compile_kernels(method: str) -> None:
    """Compile, or load from the cache, every kernel that the method can reach."""
    units = [{"id": name, "min_mw": 0, "max_mw": 2, "cost": {"quadratic": 1}} for name in "ab"]
    fleet = parse_fleet({"name": "warm-up", "units": units})
    settings = settings_for(method, fleet, {"max_iterations": 2})
    run_method(method, Problem.first(fleet, 1.0), settings, 0, math.inf)


def run_method(
    method: str, problem: Problem, settings: Parameters, seed: int, deadline: float
) -> Dispatch:
    """The method's last point, repaired. The deadline is a time on `time.perf_counter`."""
    evaluator = Evaluator(problem, deadline, settings.max_evaluations)
    if len(evaluator.free):
        random = np.random.default_rng(int(seed) % 2**64)  # NumPy takes no negative seed
        iterations = PUBLISHED[method].search(evaluator, settings, random)
    else:
        iterations = _stay(evaluator)
    with np.errstate(all="ignore"):  # what is not finite loses every comparison, or fails the check
        raw_mw, history, stopped_by = _follow(iterations, evaluator, settings.max_iterations)
    mw, _ = evaluator.repaired(raw_mw)
    units = len(problem.windows)
    residuals_mw = assess(problem, raw_mw[:units], raw_mw[units:]).imbalance_mw.tolist()
    kept = np.linspace(0, len(history) - 1, min(len(history), HISTORY_LENGTH)).round().astype(int)
    search = Search(
        iterations=len(history) - 1,
        evaluations=evaluator.evaluations,
        residual_mw=max(residuals_mw, key=abs),
        history_per_h=np.array(history)[kept],
        stopped_by=stopped_by,
    )
    return Dispatch(mw[:units], mw[units:], timed_out=stopped_by == "deadline", search=search)


def _stay(evaluator: Evaluator) -> Iterations:
    yield evaluator.space.low_mw
    return "nothing_to_move"


def _follow(
    iterations: Iterations, evaluator: Evaluator, max_iterations: int | None
) -> tuple[Floats, list[float], str]:
    """The last point, what each point would cost once repaired, and why the search ended."""
    history: list[float] = []
    stopped_by = "max_iterations"
    try:
        while len(history) <= (max_iterations or math.inf):
            mw = next(iterations)
            if not np.isfinite(mw).all():
                raise BasepointError("it diverged")
            history.append(evaluator.repaired(mw)[1])
    except StopIteration as end:
        stopped_by = end.value
    except LimitReachedError as limit:
        stopped_by = str(limit)
    if not history:
        raise BasepointError(f"it reached its limit, {stopped_by}, before it had a first point")
    return mw, history, stopped_by
