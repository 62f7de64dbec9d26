"""The least imbalance, then the least excess over limits, then the most reserve, then the cost.

Nearly always the first three can be met in full, and one search for the least cost is all that it
takes. When that finds nothing, a search for each aim in turn learns what is possible.
"""

import math
import time
from functools import partial

import numpy as np

from basepoint.model.fields import BALANCE_TOLERANCE_MW
from basepoint.model.jit import Floats
from basepoint.model.problem import Dispatch, Problem, assess
from basepoint.model.schedule import LEAST_GAP
from basepoint.solvers.network.balance import served_islands
from basepoint.solvers.network.formulation import formulated
from basepoint.solvers.network.goal import Aim, Goal, Point
from basepoint.solvers.network.prices import Prices, find_prices, polish
from basepoint.solvers.network.search import Search

_MET_MW = BALANCE_TOLERANCE_MW / 2
_LEEWAY_MW = 5e-9  # on what an aim has reached, so that rounding leaves the next one some point
_LEAST_ROOT_S = 2.0  # for the balance alone, which must have an answer whatever the deadline


def solve_network(problem: Problem, gap: float, deadline: float, series: str = "") -> Dispatch:
    """The optimum within a relative gap, or the best by `deadline`, a `time.perf_counter` time."""
    goal = Goal(Aim.COST, max(gap, LEAST_GAP), series=series)
    dispatch, search, last = _least_cost(problem, goal, deadline)
    return dispatch or _make_do(problem, goal, deadline, search, last)


def _least_cost(
    problem: Problem, goal: Goal, deadline: float, seed: Point | None = None
) -> tuple[Dispatch | None, Search, Floats]:
    """Also returns where the program had the units when it ended."""
    give_up, stop = _part_way(deadline, 0.6), _part_way(deadline, 0.93)
    with formulated(problem, goal) as formulation:
        known = seed and (assess(problem, *seed).objective_per_h, seed)
        search = Search(formulation, goal, known)
        prices: Prices | None = None
        hull: Prices | None = None
        if search.solve_root(stop if seed else _part_way(deadline, 0.85)):
            # The root's prices are the hull's. If a limit or reserve is missed, they mean little.
            has_hull = formulation.is_convex or not any(goal.allowed_mw[Aim.EXCESS :])
            if has_hull or search.root_is_true:
                prices = find_prices(formulation, goal, stop)
                hull = prices if has_hull else None
            if not search.root_is_true:
                search.branch(stop, give_up)
                is_polished = polish(formulation, search, deadline)
                prices = find_prices(formulation, goal, deadline) if is_polished else None
        last_mw = formulation.program.curves.mw[: len(problem.windows)].copy()
    if search.point is None:
        return None, search, last_mw
    dispatch = Dispatch(
        search.point.mw,
        search.point.flow_mw,
        lower_bound_per_h=search.bound if math.isfinite(search.bound) else None,
        price_per_mwh=prices and prices.by_area,
        reserve_price_per_mwh=prices.reserve
        if prices and not goal.allows_mw(Aim.RESERVE_SHORTFALL)
        else None,
        timed_out=search.timed_out,
        nodes=search.nodes,
        hull_price_per_mwh=hull and hull.by_area,
        nodal=prices and prices.nodal,
    )
    return dispatch, search, last_mw


def _make_do(
    problem: Problem, goal: Goal, deadline: float, failed: Search, last_mw: Floats
) -> Dispatch:
    """Find how near the fleet can come to each aim, then the least cost that does as well."""
    if failed.timed_out and failed.nodes == 1:
        return _balanced_near(problem, last_mw)
    searches = [_least_missed(problem, Goal(Aim.IMBALANCE, LEAST_GAP), _part_way(deadline, 0.5))]
    allowed_mw: list[float] = []
    for aim in (Aim.IMBALANCE, Aim.EXCESS, Aim.RESERVE_SHORTFALL):
        if aim != Aim.IMBALANCE and _missed_mw(problem, searches[-1].best)[aim] > _MET_MW:
            own = Goal(aim, LEAST_GAP, tuple(allowed_mw))
            searches.append(
                _least_missed(problem, own, _part_way(deadline, 0.5), searches[-1].best)
            )
        missed_mw = _missed_mw(problem, searches[-1].best)[aim]
        allowed_mw.append(missed_mw + _LEEWAY_MW if missed_mw > _LEEWAY_MW else 0.0)
    point = searches[-1].best
    dispatch = _least_cost(problem, goal._replace(allowed_mw=tuple(allowed_mw)), deadline, point)[0]
    assert dispatch is not None  # the seed stands, if nothing beats it
    return _without_prices_where_unbalanced(problem, dispatch)._replace(
        nodes=dispatch.nodes + failed.nodes + sum(search.nodes for search in searches),
        timed_out=dispatch.timed_out or any(search.timed_out for search in searches),
    )


def _least_missed(
    problem: Problem, goal: Goal, deadline: float, seed: Point | None = None
) -> Search:
    judge = partial(_judge, problem, goal)
    with formulated(problem, goal) as formulation:
        known = seed and (_missed_mw(problem, seed)[goal.aim], seed)
        search = Search(formulation, goal, known, judge)
        root_deadline = deadline if seed else max(deadline, time.perf_counter() + _LEAST_ROOT_S)
        if search.solve_root(root_deadline) and not search.root_is_true:
            search.branch(deadline, deadline)
    return search


def _balanced_near(problem: Problem, last_mw: Floats) -> Dispatch:
    """Time ran out in the first solve, which the next cycle will go on with. For now, balance the
    point that it had reached, or the one that the units are at, whichever is less over its limits.
    """
    windows, points = problem.windows, []
    for near_mw in (last_mw, windows["from_mw"]):
        if not np.isnan(near_mw).any():
            anchored = windows.copy()
            anchored["from_mw"] = near_mw
            goal = Goal(Aim.IMBALANCE, LEAST_GAP)
            points.append(_least_missed(problem._replace(windows=anchored), goal, 0.0).best)
    best = min(points, key=lambda point: np.round(_missed_mw(problem, point), 5).tolist())
    return Dispatch(best.mw, best.flow_mw, timed_out=True, nodes=1)


def _missed_mw(problem: Problem, point: Point) -> tuple[float, float, float]:
    """The model's verdict on each aim but the cost."""
    assessment = assess(problem, *point)
    loading, short_mw = assessment.loading, problem.reserve_mw - assessment.headroom_up_mw
    assert loading is not None
    is_unpriced = problem.reserve_mw and problem.shortfall_price == math.inf
    return (
        float(abs(loading.imbalance_mw[served_islands(problem.grid)]).sum()),
        float(loading.excess_mw.sum()),
        max(short_mw, 0.0) if is_unpriced else 0.0,
    )


def _judge(problem: Problem, goal: Goal, point: Point) -> float:
    missed_mw = _missed_mw(problem, point)
    for mw, allowed_mw in zip(missed_mw, goal.widened().allowed_mw, strict=False):
        if mw > allowed_mw + _MET_MW:
            return math.inf
    return missed_mw[goal.aim]


def _without_prices_where_unbalanced(problem: Problem, dispatch: Dispatch) -> Dispatch:
    loading, grid = assess(problem, dispatch.mw, dispatch.flow_mw).loading, problem.grid
    assert loading is not None
    is_off = abs(loading.imbalance_mw) > BALANCE_TOLERANCE_MW
    is_off &= np.isin(np.arange(len(is_off)), served_islands(grid))
    buses = is_off[grid.topology.island]
    areas = np.unique(grid.layout.bus_area[buses])
    if dispatch.nodal:
        dispatch.nodal.by_bus[buses] = math.nan
    for prices in (dispatch.price_per_mwh, dispatch.hull_price_per_mwh):
        if isinstance(prices, np.ndarray):
            prices[areas] = math.nan
    return dispatch


def _part_way(deadline: float, share: float) -> float:
    return share * deadline + (1 - share) * time.perf_counter()
