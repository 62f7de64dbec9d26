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
from basepoint.solvers.network.search import Grace, Search

_MET_MW = BALANCE_TOLERANCE_MW / 2
_LEEWAY_MW = 5e-9  # on what an aim has reached, so that rounding leaves the next one some point
_LEAST_ROOT_S = 2.0  # for the balance alone, which must have an answer whatever the deadline
_LEAST_NODES = 64  # likewise: enough to lead its units out of their zones


def solve_network(problem: Problem, gap: float, deadline: float, series: str = "") -> Dispatch:
    """The optimum within a relative gap, or the best by `deadline`, a `time.perf_counter` time."""
    goal = Goal(Aim.COST, max(gap, LEAST_GAP), series=series)
    dispatch, search = _least_cost(problem, goal, deadline)
    return dispatch or _make_do(problem, goal, deadline, search)


def _least_cost(
    problem: Problem, goal: Goal, deadline: float, seed: Point | None = None
) -> tuple[Dispatch | None, Search]:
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
    if search.point is None:
        return None, search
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
    return dispatch, search


def _make_do(problem: Problem, goal: Goal, deadline: float, failed: Search) -> Dispatch:
    """Find how near the fleet can come to each aim, then the least cost that does as well."""
    point = _balanced_near(problem, failed.near) if failed.timed_out else None
    if point and failed.bound == -math.inf:  # the next cycle will go on with the first solve
        return Dispatch(point.mw, point.flow_mw, timed_out=True, nodes=1)
    posed = _nudged_to(problem, point.mw) if point else problem
    searches: list[Search] = []
    allowed_mw: list[float] = []
    for aim in (Aim.IMBALANCE, Aim.EXCESS, Aim.RESERVE_SHORTFALL):
        if point is None or _missed_mw(problem, point)[aim] > _MET_MW:
            own = Goal(aim, LEAST_GAP, tuple(allowed_mw))
            searches.append(_least_missed(posed, own, _part_way(deadline, 0.5), point))
            point = searches[-1].best
        allowed_mw = _allowing(allowed_mw, _missed_mw(problem, point))
    if any(allowed_mw) or not failed.timed_out:
        goal = goal._replace(allowed_mw=tuple(allowed_mw))
    dispatch = _least_cost(problem, goal, deadline, point)[0]
    assert dispatch is not None  # the seed stands, if nothing beats it
    return _without_prices_where_unbalanced(problem, dispatch)._replace(
        nodes=dispatch.nodes + failed.nodes + sum(search.nodes for search in searches),
        timed_out=dispatch.timed_out or any(search.timed_out for search in searches),
    )


def _allowing(earlier_mw: list[float], missed_mw: tuple[float, ...]) -> list[float]:
    """What each aim may miss, with one more of them settled.

    Its search may have used the room for rounding on an earlier aim. Where losses are flat that
    buys it much, and the next search would find no point unless it had as much again.
    """
    wanted_mw = [mw + _LEEWAY_MW if mw > _LEEWAY_MW else 0.0 for mw in missed_mw]
    kept_mw = [mw and max(mw, used_mw) for mw, used_mw in zip(earlier_mw, wanted_mw, strict=False)]
    return [*kept_mw, wanted_mw[len(kept_mw)]]


def _least_missed(
    problem: Problem,
    goal: Goal,
    deadline: float,
    seed: Point | None = None,
    flow_mw: Floats | None = None,
) -> Search:
    """With `flow_mw`, the ties are kept at those flows."""
    judge = partial(_judge, problem, goal)
    with formulated(problem, goal) as formulation:
        if flow_mw is not None:
            formulation.pin_ties(flow_mw)
        known = seed and (_missed_mw(problem, seed)[goal.aim], seed)
        search = Search(formulation, goal, known, judge)
        latest = deadline if seed else max(deadline, time.perf_counter() + _LEAST_ROOT_S)
        if search.solve_root(latest) and not search.root_is_true:
            search.branch(deadline, deadline, Grace(_LEAST_NODES, latest))
    return search


def _balanced_near(problem: Problem, last: Point) -> Point:
    """Time ran out with no true point. Balance the one that the search had reached, or the one
    that the units are at, whichever is less over its limits.
    """

    def balanced(near_mw: Floats, flow_mw: Floats | None = None) -> Point:
        goal = Goal(Aim.IMBALANCE, LEAST_GAP)
        return _least_missed(_nudged_to(problem, near_mw), goal, 0.0, None, flow_mw).best

    points, from_mw = [balanced(*last)], problem.windows["from_mw"]
    if len(last.flow_mw) and _missed_mw(problem, points[0])[Aim.IMBALANCE] > _MET_MW:
        points.append(balanced(last.mw))
    if not np.isnan(from_mw).any():
        points.append(balanced(from_mw))
    return min(points, key=lambda point: np.round(_missed_mw(problem, point), 5).tolist())


def _nudged_to(problem: Problem, mw: Floats) -> Problem:
    """For an aim that counts no cost: among equal points, it then stays near these outputs."""
    windows = problem.windows.copy()
    windows["from_mw"] = mw
    return problem._replace(windows=windows)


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
