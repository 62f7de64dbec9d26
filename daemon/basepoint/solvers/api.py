"""Choosing a method, running it within its deadline, and checking what it returns."""

import math
import time
from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Integral
from typing import NamedTuple

from basepoint.model.checks import check_is_a_fleet, parse_fleet
from basepoint.model.errors import BasepointError, InputError, suggestion
from basepoint.model.fields import BALANCE_TOLERANCE_MW
from basepoint.model.fleet import Fleet
from basepoint.model.problem import Demand, Dispatch, Problem
from basepoint.model.schedule import DEFAULT_GAP, Schedule
from basepoint.model.succession import end_of, problem_after
from basepoint.solvers.exact import run
from basepoint.solvers.exact.solver import solve_exact, warm_up_exact, warm_up_plain
from basepoint.solvers.sustained import outlasts_reserve, solve_sustained

EXACT = "exact"
METHODS = (
    EXACT,
    "hooke-jeeves",
    "pattern-search",
    "fletcher-reeves",
    "hybrid-simplex",
    "immune-genetic",
)
DEFAULT_DEADLINE_S = 1.0

_METHOD_SHARE = 0.7  # of a deadline; the rest is the exact solver's, should it have to answer


class Options(NamedTuple):
    method: str = EXACT
    seed: int = 0
    deadline_s: float | None = None  # None: the default for `exact`, and no limit for the others
    gap: float = DEFAULT_GAP
    parameters: Mapping[str, object] | None = None  # of a published method


def solve(
    fleet: Fleet,
    demand: Demand,
    method: str = EXACT,
    *,
    previous: Schedule | None = None,
    offline: Iterable[str] | None = None,
    seed: int = 0,
    deadline_s: float | None = None,
    gap: float = DEFAULT_GAP,
    emission_weight: float | None = None,
    parameters: Mapping[str, object] | None = None,
) -> Schedule:
    """The cheapest schedule for a demand in MW, or for a mapping of areas to MW.

    Units start from their `initial_mw`, or from where the schedule `previous` leaves them one
    interval later. Those in `offline` are at 0 MW. Demand that cannot be met gives a schedule with
    the status `shortfall` or `surplus`, and limits that cannot be kept `overload`; an argument
    that cannot be used raises `InputError`.
    `seed` and `parameters` are those of a published method: see docs/methods.md.
    """
    options = Options(method, seed, deadline_s, gap, parameters)
    check_is_a_fleet(fleet)
    check_options(fleet, options)
    if previous is None and offline is None:
        return solve_problem(Problem.first(fleet, demand, emission_weight), options, time.time())
    at_s = time.time() if previous is None else end_of(previous)
    problem = problem_after(previous, fleet, demand, offline, emission_weight, at_s)
    schedule = solve_problem(problem, options, at_s)
    return replace(schedule, sequence=previous.sequence + 1) if previous else schedule


def check_options(fleet: Fleet, options: Options) -> None:
    """Raise `InputError` unless these options can be used on this fleet."""
    if options.method not in METHODS:
        raise InputError(
            f"no method {options.method!r}; {suggestion(str(options.method), METHODS)}"
        )
    if options.deadline_s is not None and not options.deadline_s > 0:
        raise InputError(f"the deadline is {options.deadline_s} s; it must be above 0")
    if not 0 <= options.gap < math.inf:
        raise InputError(f"the gap is {options.gap}; it must be 0 or more, such as 1e-6")
    if options.method != EXACT:
        from basepoint.solvers.published.runner import settings_for

        settings_for(options.method, fleet, options.parameters)
        if not isinstance(options.seed, Integral):
            raise InputError(f"the seed is {options.seed!r}; it must be a whole number")
    elif options.parameters:
        raise InputError(f"{EXACT} has no parameters; they belong to the published methods")


def deadline_for(fleet: Fleet, deadline_s: float | None) -> float:
    """The deadline asked for, or the default, but never more than half the interval."""
    return min(deadline_s or DEFAULT_DEADLINE_S, fleet.interval_s / 2)


def solve_problem(problem: Problem, options: Options, issued_at_s: float = 0.0) -> Schedule:
    """Solve with checked options. `Schedule.method` names the method that gave the answer."""
    if outlasts_reserve(problem):
        allowed_s = deadline_for(problem.fleet, options.deadline_s)
        return solve_sustained(problem, lambda part: _solve(part, options, issued_at_s), allowed_s)
    return _solve(problem, options, issued_at_s)


def _solve(problem: Problem, options: Options, issued_at_s: float) -> Schedule:
    if options.method != EXACT:
        return _search(problem, options, issued_at_s)
    if problem.fleet.has_grid:  # all loading is done before the clock starts
        from basepoint.solvers.network.api import load_for, solve_on_grid

        load_for(problem)
    else:
        run.load_kernels(problem)
    start = time.perf_counter()
    deadline = start + deadline_for(problem.fleet, options.deadline_s)
    if problem.fleet.has_grid:
        problem, dispatch = solve_on_grid(problem, options.gap, deadline)
    else:
        dispatch = solve_exact(problem, options.gap, deadline)
    solve_ms = 1e3 * (time.perf_counter() - start)
    return Schedule.checked(problem, dispatch, EXACT, options.gap, solve_ms, issued_at_s)


def _search(problem: Problem, options: Options, issued_at_s: float) -> Schedule:
    """A published method's answer, unless it has none or leaves unmet what could be met."""
    from basepoint.solvers.published.runner import compile_kernels, run_method, settings_for

    def checked(dispatch: Dispatch, method: str) -> Schedule:
        solve_ms = 1e3 * (time.perf_counter() - start)
        return Schedule.checked(problem, dispatch, method, options.gap, solve_ms, issued_at_s)

    compile_kernels(options.method)  # before the clock starts
    start = time.perf_counter()
    allowed_s = deadline_for(problem.fleet, options.deadline_s)
    deadline = math.inf if options.deadline_s is None else start + allowed_s
    own = None
    try:
        settings = settings_for(options.method, problem.fleet, options.parameters)
        own_deadline = deadline - (1 - _METHOD_SHARE) * allowed_s
        dispatch = run_method(options.method, problem, settings, options.seed, own_deadline)
        own = checked(dispatch, options.method)
        if not any(_unmet_mw(own)):
            return own
        cause = "it left {:.6g} MW of demand and {:.6g} MW of reserve unmet".format(*_unmet_mw(own))
    except Exception as error:  # whatever goes wrong in a method, there must be a schedule
        cause = str(error) if isinstance(error, BasepointError) else repr(error)
    dispatch = solve_exact(problem, options.gap, min(deadline, time.perf_counter() + allowed_s))
    exact = checked(dispatch._replace(fallback=f"{options.method} failed: {cause}"), EXACT)
    if own is None or _meets_more(exact, own):
        return exact
    return checked(own.dispatch, options.method)


def _unmet_mw(schedule: Schedule) -> tuple[float, float]:
    """The imbalance of all areas, and then the lack of reserve."""
    balanced = schedule.status in ("optimal", "feasible")
    unbalanced_mw = 0.0 if balanced else float(abs(schedule.assessment.imbalance_mw).sum())
    return unbalanced_mw, schedule.unpriced_shortfall_mw


def _meets_more(schedule: Schedule, other: Schedule) -> bool:
    for unmet_mw, other_mw in zip(_unmet_mw(schedule), _unmet_mw(other), strict=True):
        if abs(unmet_mw - other_mw) > BALANCE_TOLERANCE_MW:
            return unmet_mw < other_mw
    return False


def warm_up_for(fleet: Fleet, method: str = EXACT) -> None:
    """Every kernel that dispatching this fleet can reach."""
    if fleet.has_grid:
        from basepoint.solvers.network.api import load_kernels

        load_kernels(fleet.network is not None)
    elif method == EXACT:
        warm_up_exact(fleet)
    else:
        warm_up(method)


def is_plain(fleet: Fleet) -> bool:
    """Whether a smaller search, which compiles sooner, is all that this fleet needs."""
    return not fleet.has_grid and run.needs(fleet) is None


def warm_up(method: str = EXACT, *, only_plain: bool = False) -> None:
    """Compile, or load from the cache, every kernel that dispatching with this method can reach."""
    if only_plain:
        warm_up_plain()
    else:
        warm_up_exact()
    cost = {"linear": 1, "quadratic": 0.01}
    units = [{"id": name, "min_mw": 0, "max_mw": 2, "cost": cost} for name in "ab"]
    fleet = parse_fleet({"name": "warm-up", "units": units})
    solve(fleet, 1.0).to_dict()
    if method != EXACT:
        solve(fleet, 1.0, method, parameters={"max_iterations": 1})
