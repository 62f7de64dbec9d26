"""The cost of one more MW: at each bus, of each limit, and of reserve.

On convex curves these are the root's own prices. After branching they come from one more solve,
with each unit kept on the stretch of its curve that it is on. That solve also polishes the point.
"""

import math
from contextlib import nullcontext
from typing import NamedTuple

import numpy as np

from basepoint.model.jit import Floats, Ints
from basepoint.model.network.layout import sums
from basepoint.model.network.loading import LIMIT_PRICE, NodalPrices
from basepoint.solvers.network.formulation import Formulation
from basepoint.solvers.network.goal import Aim, Goal
from basepoint.solvers.network.search import Search
from basepoint.solvers.network.simplex import Outcome
from basepoint.solvers.network.tableau import NONE

_LEEWAY_MW = 1e-3  # on a concave stretch: enough to have a slope, and too little to bend
_STEP_MW = 2e-6
_EASING_MW = 0.01
_MOST_ISLANDS_TRIED = 64
_NOWHERE = np.zeros(0, np.int64)


class Prices(NamedTuple):
    nodal: NodalPrices
    by_area: Floats
    reserve: float


def read_prices(formulation: Formulation, unpriced: Ints = _NOWHERE) -> Prices:
    """Those of the last solve. `unpriced` are places among the islands that are served."""
    grid, limits, reserve = formulation.grid, formulation.limits, formulation.reserve
    by_bus = formulation.balance.bus_prices(unpriced)
    by_limit, congestion = limits.prices() if limits else (np.zeros(0, LIMIT_PRICE), None)
    if congestion is not None:
        by_bus += congestion
    reserve_price = float(formulation.program.rows["price"][reserve.row]) if reserve else 0.0
    if reserve:  # one more MW of demand also calls for its share of reserve
        by_bus += reserve.share * reserve_price
    # An area's price is that of the buses that can be served, or else a dead one would hide it.
    shares, known = grid.shares, by_bus
    if grid.topology.island_count > 1 or len(unpriced):
        shares, known = np.where(np.isnan(by_bus), 0.0, shares), np.nan_to_num(by_bus)
    areas, count = grid.layout.bus_area, grid.layout.area_count
    if count == 1 and shares is grid.shares:
        by_area = np.array([shares @ known])
    else:
        served = sums(areas, shares, count)
        by_area = sums(areas, shares * known, count) / np.where(served > 0, served, math.nan)
    return Prices(NodalPrices(by_bus, by_limit), by_area, reserve_price)


def find_prices(formulation: Formulation, goal: Goal, deadline: float) -> Prices | None:
    """Of the point of the last solve. The program may be left at another, but with its bounds."""
    if goal.allowed_mw:
        return _price_eased(formulation, goal, deadline)
    return _price_one_more(formulation, deadline)


def _price_one_more(formulation: Formulation, deadline: float) -> Prices:
    """At a corner, several prices suit one point. A little more demand picks the one wanted."""
    program, rows = formulation.program, formulation.balance.rows
    prices = read_prices(formulation)
    if not program.state["is_degenerate"]:
        return prices
    needed_mw = program.rows["bound_mw"][rows].copy()

    def serving(places: Ints | int) -> int:
        program.rows["bound_mw"][rows] = needed_mw + _STEP_MW * np.isin(islands, places)
        return formulation.settle(math.inf, 0.0, deadline)

    able = islands = np.arange(len(needed_mw))
    outcome = serving(islands)
    if outcome == Outcome.INFEASIBLE and len(islands) == 1:
        able, outcome = _NOWHERE, Outcome.SOLVED
    elif outcome == Outcome.INFEASIBLE and len(islands) <= _MOST_ISLANDS_TRIED:
        able = np.flatnonzero([serving(place) != Outcome.INFEASIBLE for place in islands.tolist()])
        outcome = serving(able)
    program.rows["bound_mw"][rows] = needed_mw
    if outcome != Outcome.SOLVED:
        return prices
    return read_prices(formulation, _NOWHERE if able is islands else np.setdiff1d(islands, able))


def _price_eased(formulation: Formulation, goal: Goal, deadline: float) -> Prices | None:
    """Where limits are missed, the last sliver of relief may cost any amount. As in markets, the
    prices are those of a solve that may miss them by a little more.
    """
    pairs = enumerate(zip(goal.allowed_mw, goal.widened().allowed_mw, strict=True))
    allowed_mw = tuple(mw and wider_mw + _EASING_MW * (aim > 0) for aim, (mw, wider_mw) in pairs)
    formulation.allow(goal._replace(allowed_mw=allowed_mw))
    reserve = formulation.reserve if goal.allows_mw(Aim.RESERVE_SHORTFALL) else None
    with reserve.rewarded() if reserve else nullcontext():
        is_solved = formulation.settle(math.inf, 0.0, deadline) == Outcome.SOLVED
    formulation.allow(goal)
    return read_prices(formulation) if is_solved else None


def polish(formulation: Formulation, search: Search, deadline: float) -> bool:
    """Solve about the best point, and take the result if it is no worse. False if that fails.

    A point that is only within the gap may press on the little room that a concave stretch gives
    it, and the prices would be those of that room. It then gets more, and less again step by step.
    """
    program, best_mw = formulation.program, search.variables_mw
    if best_mw is None and search.point:  # nothing has beaten the seed
        best_mw = formulation.variables_at(search.point)
    if best_mw is None or not search.solve_about(best_mw, _LEEWAY_MW, deadline):
        return False
    moves_mw = abs(program.mw[search.split] - best_mw[search.split])
    if moves_mw.max(initial=0.0) > _LEEWAY_MW / 100:
        about_mw = best_mw
        for leeway_mw in _LEEWAY_MW * np.array([300, 50, 7, 1]):
            if not search.solve_about(about_mw, leeway_mw, deadline):
                return search.solve_about(best_mw, _LEEWAY_MW, deadline)
            about_mw = program.mw.copy()
    is_true = not formulation.squares or formulation.squares.most_overstated()[0] == NONE
    if is_true and program.state["cost"] <= search.value + 1e-12 * abs(search.value):
        search.point = formulation.point()
    return True
