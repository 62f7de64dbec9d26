"""Everything that can be held against the solver's answer for one fleet of `coincidences`."""

import math
import random
from collections import Counter
from itertools import chain

import numpy as np

from basepoint.model.checks import parse_fleet
from basepoint.model.problem import Problem
from basepoint.solvers.api import Options, solve_problem
from tests.support import witness
from tests.support.coincidences import coincident_case, permuted, scaled

GAP = 1e-6
TOLERANCE_MW = 1e-6
PEAK_MW = 6e-6  # how near to the most reserve a fleet with a loss matrix is promised to come
UNFINISHED = "the gap is"  # the bound is true, but not close enough
NO_SLOPE = "cost may have no slope here"
NEIGHBOURHOOD = 0.01  # of the largest output: where a schedule's own prices are measured


def solve(problem, gap=GAP):
    return solve_problem(problem, Options(deadline_s=10, gap=gap))


def audit(seed, seen=None):
    """What is wrong, in sentences. `seen` counts the checks that could be made."""
    seen = Counter() if seen is None else seen
    data, demand, model = coincident_case(seed)
    schedule = solve(Problem.first(parse_fleet(data), demand))
    seen[schedule.status] += 1
    seen["reserve short"] += schedule.reserve_shortfall_mw > 0
    faults = [
        *_against_witnesses(model, schedule),
        *_in_another_form(seed, data, demand, model, schedule),
    ]
    if schedule.status == "optimal":
        faults += price_faults(data, demand, model, schedule, seen)
    faults += _hull_prices(model, schedule, seen)
    return [f"seed {seed}: {fault}" for fault in faults]


def _judged(model, schedule):
    mw, flow_mw = schedule.dispatch.mw[None], schedule.dispatch.flow_mw[None]
    figures = model.judge(schedule.problem.demand_mw, mw, flow_mw)
    return witness.Figures(*(float(figure[0]) for figure in figures))


def _against_witnesses(model, schedule):
    for unit, (name, setpoint) in zip(model.units, schedule.units.items(), strict=True):
        if not unit.allows(setpoint.mw, 1e-9) or bool(setpoint.outside) != unit.is_outside:
            yield f"{name} has {setpoint}, and may have {unit.stretches}"
    own, demand_mw = _judged(model, schedule), schedule.problem.demand_mw
    size = max(abs(own.objective), 1)
    if abs(own.objective - schedule.objective_per_h) > 1e-9 * size:
        yield f"the objective is {own.objective}, not {schedule.objective_per_h}"
    if (own.imbalance_mw <= TOLERANCE_MW) != (schedule.status == "optimal"):
        yield f"it is {schedule.status}, with an imbalance of {own.imbalance_mw}"
    if schedule.gap is None:
        yield "it has no bound"
        return
    if schedule.gap > GAP:
        yield f"{UNFINISHED} {schedule.gap}"
    others = model.judge(demand_mw, *model.schedules(demand_mw))
    if others.imbalance_mw.min() < own.imbalance_mw - TOLERANCE_MW:
        yield f"the imbalance is {own.imbalance_mw}, and can be {others.imbalance_mw.min()}"
    rivals = others.imbalance_mw <= own.imbalance_mw + 1e-10
    least_mw = others.unpriced_short_mw[rivals].min(initial=math.inf)
    if least_mw < own.unpriced_short_mw - (PEAK_MW if model.matrix.any() else TOLERANCE_MW):
        yield f"reserve is {own.unpriced_short_mw} short, and can be {least_mw}"
    rivals &= others.unpriced_short_mw <= own.unpriced_short_mw + 1e-12
    least = others.objective[rivals].min(initial=math.inf)
    if least < schedule.lower_bound_per_h - 1e-9 * size:
        yield f"the bound is {schedule.lower_bound_per_h}, and {least} is feasible"


def _in_another_form(seed, data, demand, model, schedule):
    """Permuted and scaled, it is the same problem with other rounding."""
    rng = random.Random(seed)
    size, money = rng.choice([0.1, 0.7, 1, 3, 1000]), rng.choice([0.3, 1, 1000])
    fleet, demand = scaled(permuted(seed, data), demand, size, money)
    other = solve(Problem.first(parse_fleet(fleet), demand))
    form = f"permuted, and scaled by {size} and {money}"
    is_at_peak = _is_at_peak(model, schedule)
    missed_mw = np.array(other.missed_mw) / size - schedule.missed_mw
    if np.abs(missed_mw).max() > (PEAK_MW if is_at_peak else TOLERANCE_MW) * (1 + 1 / size):
        yield f"{form}, it misses {other.missed_mw} and not {schedule.missed_mw}"
    elif other.gap is None:
        yield f"{form}, it has no bound"
    elif other.gap > GAP:
        yield f"{form}, {UNFINISHED} {other.gap}"
    elif not is_at_peak:
        excess = max(
            other.lower_bound_per_h / money - _if_balanced(schedule),
            schedule.lower_bound_per_h - _if_balanced(other) / money,
        )
        if excess > 1e-8 * max(abs(schedule.objective_per_h), 100):
            yield f"{form}, one's bound is {excess} above the other's objective"


def _is_at_peak(model, schedule):
    """With the most reserve there is, cost depends on how near to that a schedule comes."""
    has_no_more = schedule.problem.fleet.reserve and schedule.dispatch.reserve_price_per_mwh is None
    return (schedule.unpriced_shortfall_mw > 0 or has_no_more) and model.matrix.any()


def _if_balanced(schedule):
    """Its objective, and what the hair of demand that it may leave unmet would cost."""
    prices = [price or 0.0 for price in schedule.area_prices_per_mwh]
    return schedule.objective_per_h + max(-schedule.assessment.imbalance_mw @ prices, 0.0)


def price_faults(data, demand, model, schedule, seen):
    """Each price against a finite difference, with every unit kept near where it is."""
    problem, mw = schedule.problem, schedule.dispatch.mw
    span_mw = NEIGHBOURHOOD * max(*(unit.ceiling_mw for unit in model.units), 1)
    windows = problem.windows.copy()
    for at, unit in enumerate(model.units):
        start_mw, end_mw = (mw[at], mw[at]) if unit.is_outside else unit.around(mw[at])
        windows["low_mw"][at] = max(start_mw, mw[at] - span_mw)
        windows["high_mw"][at] = min(end_mw, mw[at] + span_mw)
    near = problem._replace(windows=windows)
    questions = [("energy", price, at) for at, price in enumerate(schedule.area_prices_per_mwh)]
    if "reserve" in data:
        questions.append(("reserve", schedule.dispatch.reserve_price_per_mwh, None))
    here = _solve_finely(near)
    for kind, price, area in questions:
        seen[f"{kind} prices"] += 1
        seen[f"{kind} prices that are null"] += price is None
        slopes = _slopes(data, here, area, span_mw)
        if _is_at_peak(model, schedule) and kind == "energy":
            slopes = chain(slopes, _slopes_at_the_peak(data, model, here, area, span_mw))
        tried = []
        for slope in slopes:
            if _agrees(price, slope):
                break
            tried.append(slope)
        else:
            doubt = f"{NO_SLOPE}: " * _asks_for_the_peak(data, model, here, span_mw)
            yield f"{doubt}the {kind} price is {price}, and finite differences are {tried}"


def _asks_for_the_peak(data, model, here, span_mw):
    """Reserve is met and no more can be, so cost jumps, or has a square root's cusp."""
    if "reserve" not in data or here.unpriced_shortfall_mw or not model.matrix.any():
        return False
    more = _with_reserve(data, here.problem, mw=data["reserve"]["mw"] + span_mw / 1000)
    return _solve_finely(more).unpriced_shortfall_mw > 0


def _solve_finely(problem):
    return solve(problem, 1e-9)


def _with_reserve(data, problem, **keys):
    return problem._replace(fleet=parse_fleet(data | {"reserve": data["reserve"] | keys}))


def _more_demand(problem, area, step_mw):
    more_mw = step_mw * (np.arange(len(problem.demand_mw)) == area)
    return problem._replace(demand_mw=problem.demand_mw + more_mw)


def _slopes(data, here, area, span_mw):
    """Steps of several sizes, in an area's demand or else in reserve. One may cross a corner."""
    slopes = []
    for step_mw in (span_mw * share for share in (1e-3, 5e-4, 1e-1, 1e-4, 2e-5)):
        if area is None:
            stepped = _with_reserve(data, here.problem, mw=data["reserve"]["mw"] + step_mw)
        else:
            stepped = _more_demand(here.problem, area, step_mw)
        slopes.append(_slope(here, _solve_finely(stepped), step_mw, area is None))
        yield slopes[-1]
        if len(slopes) == 2:  # extrapolated to no step, and between the two steps
            yield from (2 * slopes[1] - slopes[0], 2 * slopes[0] - slopes[1])
    yield (5 * slopes[-1] - slopes[-2]) / 4  # from the two shortest steps to none


def _slopes_at_the_peak(data, model, here, area, span_mw):
    """Cost is rough within the tolerance of the most reserve, so find the very peak.

    The witness does, where there is only one. Otherwise a great price for reserve does.
    """
    near, step_mw, start = here.problem, span_mw / 10, here.dispatch
    limits_mw = near.windows["low_mw"], near.windows["high_mw"]
    demands = (_more_demand(near, area, count * step_mw).demand_mw for count in range(4))
    costs = [model.cost_at_most_reserve(mw, start.mw, start.flow_mw, *limits_mw) for mw in demands]
    yield (4 * costs[1] - 3 * costs[0] - costs[2]) / (2 * step_mw)  # a parabola's slope at 0
    yield (8 * costs[2] - 5 * costs[1] - 3 * costs[3]) / (2 * step_mw)
    priced, step_mw = _with_reserve(data, near, shortfall_price=1e7), span_mw / 100
    here, there = (solve(_more_demand(priced, area, mw), 1e-9).assessment for mw in (0, step_mw))
    parts = "fuel_cost_per_h", "move_cost_per_h", "tie_cost_per_h"
    yield sum(getattr(there, part) - getattr(here, part) for part in parts) / step_mw


def _slope(here, there, step_mw, is_for_reserve):
    """Infinite if the step cannot be made."""
    lost_mw = there.problem.reserve_mw - there.assessment.headroom_up_mw
    lost_mw -= max(here.problem.reserve_mw - here.assessment.headroom_up_mw, 0)
    is_unmet = is_for_reserve and here.problem.shortfall_price == math.inf and lost_mw > step_mw / 2
    is_unmet |= np.abs(there.assessment.imbalance_mw).sum() > step_mw / 100
    return math.inf if is_unmet else float(there.objective_per_h - here.objective_per_h) / step_mw


def _agrees(price, slope):
    return slope == math.inf if price is None else abs(slope - price) <= 1e-3 * max(abs(price), 10)


def _hull_prices(model, schedule, seen):
    """They maximise the dual, and with one area they are no lower at a higher demand."""
    problem, prices = schedule.problem, schedule.area_hull_prices_per_mwh
    if None in prices:
        if schedule.price_per_mwh is not None and not problem.fleet.reserve:
            yield "it has a price, but no hull price"
        return
    size_mw = max(unit.ceiling_mw for unit in model.units)
    if len(prices) == 1 and problem.demand_mw[0] >= 0:
        seen["steps of the hull price"] += 1
        higher = solve(problem._replace(demand_mw=problem.demand_mw + size_mw / 50))
        if (later := higher.hull_price_per_mwh) is not None and later < prices[0] - 1e-6:
            yield f"the hull price falls from {prices[0]} to {later}"
    if problem.fleet.reserve or (model.matrix != np.diag(model.matrix.diagonal())).any():
        return
    seen["hull prices"] += 1
    value = model.dual(problem.demand_mw, prices)
    ways = [*np.eye(len(prices)), np.ones(len(prices))] if len(prices) > 1 else [np.ones(1)]
    for nearby in (prices + sign * 0.2 * way for way in ways for sign in (-1, 1)):
        if model.dual(problem.demand_mw, nearby) > value + 2e-4 * size_mw:
            yield f"the dual is higher at {nearby} than at the hull price, {prices}"
