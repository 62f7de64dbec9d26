"""Reserve from storage, where an interval is longer than the time that reserve must last.

A solver takes a unit's reserve to be its ceiling less its output. Here the ceiling itself falls as
output rises, since the setpoint uses energy that the reserve would need. So the outputs of storage
are split into ranges. The ceiling at a range's low end is too kind, which gives a valid bound; each
answer is then judged at its true ceiling, and the range with the best bound is halved.
"""

import heapq
import math
import time
from collections.abc import Callable
from dataclasses import replace
from itertools import count

from basepoint.model.fields import BALANCE_TOLERANCE_MW
from basepoint.model.jit import Floats, Table
from basepoint.model.problem import Problem, assess
from basepoint.model.schedule import LEAST_GAP, Schedule
from basepoint.model.storage import sustained_mw

_MOST_SOLVES = 400
_EXACT_MW = 1e-9

_Rank = tuple[float, ...]


def outlasts_reserve(problem: Problem) -> bool:
    fleet = problem.fleet
    return bool(fleet.storage_units) and fleet.interval_s > fleet.sustain_s


def solve_sustained(
    problem: Problem, solve: Callable[[Problem], Schedule], allowed_s: float
) -> Schedule:
    """`solve` answers a problem whose ceilings are fixed."""
    root = solve(_at_ceilings(problem, problem.windows["low_mw"]))
    began = time.perf_counter() - root.solve_ms / 1e3  # compiling is not the search's time
    best, order = _judged(problem, root), count()
    ranges = [(_rank(root), next(order), root)]
    late = False
    while ranges and _may_beat(ranges[0][2], best):
        late = time.perf_counter() - began > allowed_s
        if late or len(ranges) > _MOST_SOLVES:
            break
        halves = _halves(problem, ranges[0][2])
        if not halves:
            break
        heapq.heappop(ranges)
        for half in map(solve, halves):
            heapq.heappush(ranges, (_rank(half), next(order), half))
            best = min(best, _judged(problem, half), key=_rank)
    rivals = [each for _, _, each in ranges if _rank(each)[:-1] <= _rank(best)[:-1]]
    bounds = [each.lower_bound_per_h for each in (best, *rivals)[bool(rivals) :]]
    bound = None if None in bounds else min(b for b in bounds if b is not None)
    dispatch = best.dispatch._replace(
        lower_bound_per_h=bound, timed_out=late or best.dispatch.timed_out
    )
    return replace(best, dispatch=dispatch, solve_ms=1e3 * (time.perf_counter() - began))


def _at_ceilings(problem: Problem, mw: Floats, windows: Table | None = None) -> Problem:
    """With these windows, and the ceiling that each store has at this output."""
    windows = (problem.windows if windows is None else windows).copy()
    for store in problem.fleet.terms.stores:
        most_mw = sustained_mw(problem.fleet, store, float(mw[store.unit]))
        windows["ceiling_mw"][store.unit] = min(problem.windows["ceiling_mw"][store.unit], most_mw)
    return problem._replace(windows=windows)


def _judged(problem: Problem, answer: Schedule) -> Schedule:
    mw, flow_mw = answer.dispatch.mw, answer.dispatch.flow_mw
    true = _at_ceilings(problem._replace(fleet=answer.problem.fleet), mw)
    return replace(answer, problem=true, assessment=assess(true, mw, flow_mw))


def _rank(schedule: Schedule) -> _Rank:
    """What outranks cost, in steps of the tolerance, and then the objective."""
    steps = (math.floor(mw / BALANCE_TOLERANCE_MW) for mw in schedule.missed_mw)
    return (*steps, schedule.objective_per_h)


def _may_beat(relaxed: Schedule, best: Schedule) -> bool:
    *missed, objective = _rank(best)
    margin = max(best.target_gap, LEAST_GAP) * max(abs(objective), 1.0) / 2
    return _rank(relaxed) < (*missed, objective - margin)


def _halves(problem: Problem, relaxed: Schedule) -> list[Problem]:
    """Split the range of the store whose reserve is overstated most."""
    windows, mw = relaxed.problem.windows, relaxed.dispatch.mw
    overstated_mw = windows["ceiling_mw"] - _at_ceilings(problem, mw).windows["ceiling_mw"]
    index = int(overstated_mw.argmax())
    if overstated_mw[index] <= _EXACT_MW:
        return []
    middle_mw = (max(windows["low_mw"][index], 0.0) + mw[index]) / 2
    zones = problem.fleet.units[index].prohibited_zones
    below_mw, above_mw = next(((a, b) for a, b in zones if a < middle_mw < b), (middle_mw,) * 2)
    lower, upper = windows.copy(), windows.copy()
    lower["high_mw"][index], upper["low_mw"][index] = below_mw, above_mw
    return [_at_ceilings(problem, half["low_mw"], half) for half in (lower, upper)]
