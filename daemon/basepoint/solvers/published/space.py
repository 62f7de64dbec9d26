"""A problem as a search method sees it: points in a box, an objective and some constraints.

A point holds every unit's output, then every tie's flow. Its figures come from the kernels of
`model.evaluate`, so a method minimises exactly what its schedule is then charged.
"""

from typing import NamedTuple

import numpy as np

from basepoint.model import evaluate
from basepoint.model.jit import Floats, Ints, Table, entry, kernel
from basepoint.model.problem import Problem, Weights
from basepoint.model.tables import Arrays
from basepoint.model.window import zone_around

_NUDGE_MW = 1e-5  # for slopes, which are differences of the one definition of cost


class Space(NamedTuple):
    fleet: Arrays
    windows: Table
    demand_mw: Floats
    weights: Weights
    reserve_mw: float
    reserve_s: float
    low_mw: Floats  # the box: each unit's window, then each tie's limits
    high_mw: Floats
    loss_row: Ints  # a unit's row of the loss matrix, or -1

    @classmethod
    def of(cls, problem: Problem) -> "Space":
        tables, windows = problem.fleet.tables, problem.windows
        fleet = tables.arrays
        loss_row = np.full(len(fleet.units), -1)
        loss_row[fleet.lossy] = np.arange(len(fleet.lossy))
        return cls(
            fleet,
            windows,
            problem.demand_mw,
            Weights(*map(float, problem.weights)),
            problem.reserve_mw,
            float(tables.headroom_within_s),
            np.concatenate([windows["low_mw"], -fleet.ties["limit_mw"]]),
            np.concatenate([windows["high_mw"], fleet.ties["limit_mw"]]),
            loss_row,
        )


class Point(NamedTuple):
    """A point with its balance, which `move` keeps up to date."""

    mw: Floats
    imbalance_mw: Floats  # by area
    delivery: Floats  # by unit: the MW that its area gains, after losses, from one more MW

    @classmethod
    def blank(cls, space: Space) -> "Point":
        sizes = len(space.low_mw), len(space.demand_mw), len(space.windows)
        return cls(*(np.zeros(size) for size in sizes))


@kernel
def term(space: Space, index: int, mw: float) -> float:
    """One unit's or tie's share of the objective."""
    fleet, weights = space.fleet, space.weights
    if index >= len(fleet.units):
        return float(weights.money * fleet.ties[index - len(fleet.units)].cost_per_mwh * abs(mw))
    unit, window = fleet.units[index], space.windows[index]
    if not window.online:
        return 0.0
    money = evaluate.fuel_cost(unit, fleet.segments, mw) + evaluate.move_cost(unit, window, mw)
    if not weights.emission:
        return weights.money * money
    return weights.money * money + weights.emission * evaluate.emission(fleet.emissions[index], mw)


@kernel
def slope(space: Space, index: int, mw: float) -> float:
    """The slope of `term`, at the nearest output within the box."""
    low_mw, high_mw = space.low_mw[index], space.high_mw[index]
    mw = min(max(mw, low_mw), high_mw)
    below_mw, above_mw = max(mw - _NUDGE_MW, low_mw), min(mw + _NUDGE_MW, high_mw)
    if below_mw == above_mw:
        return 0.0
    rise = term(space, index, above_mw) - term(space, index, below_mw)
    return float(rise / (above_mw - below_mw))


@kernel
def nearest_allowed(space: Space, index: int, mw: float) -> float:
    low_mw, high_mw = space.low_mw[index], space.high_mw[index]
    mw = min(max(mw, low_mw), high_mw)
    if index >= len(space.windows) or low_mw == high_mw:
        return mw
    below_mw, above_mw = zone_around(space.fleet.units[index], space.fleet.zones, mw)
    return below_mw if mw - below_mw <= above_mw - mw else above_mw


@kernel
def reserve_lack_mw(space: Space, mw: Floats) -> float:
    """The reserve required less the reserve held: negative where there is some to spare."""
    lack_mw = space.reserve_mw
    if space.reserve_mw:
        for index in range(len(space.windows)):
            unit, window = space.fleet.units[index], space.windows[index]
            lack_mw -= evaluate.headroom(unit, window, mw[index], space.reserve_s)[0]
    return lack_mw


@kernel
def knee_mw(space: Space, index: int) -> float:
    """The output above which each MW that the unit makes is a MW less of reserve."""
    ramp_mw = space.fleet.units[index].up_mw_per_s * space.reserve_s
    return float(space.windows[index].ceiling_mw - ramp_mw)


@kernel
def refresh(space: Space, point: Point) -> None:
    """Work out the point's balance from its outputs and flows."""
    fleet, units = space.fleet, len(space.windows)
    evaluate.balance(fleet, space.demand_mw, point.mw[:units], point.mw[units:], point.imbalance_mw)
    for index in range(units):
        point.delivery[index] = 1.0 - fleet.units[index].loss_linear
    for row in range(len(fleet.lossy)):
        share = 0.0
        for column in range(len(fleet.lossy)):
            share += fleet.loss_matrix[row, column] * point.mw[fleet.lossy[column]]
        point.delivery[fleet.lossy[row]] -= 2 * share


@kernel
def move(space: Space, point: Point, index: int, mw: float) -> None:
    """Set one output or flow."""
    fleet, step_mw = space.fleet, mw - point.mw[index]
    point.mw[index] = mw
    if index >= len(fleet.units):
        tie = fleet.ties[index - len(fleet.units)]
        point.imbalance_mw[tie.from_area] -= step_mw
        point.imbalance_mw[tie.to_area] += step_mw
        return
    area, row = fleet.units[index].area, space.loss_row[index]
    point.imbalance_mw[area] += point.delivery[index] * step_mw
    if row >= 0:
        point.imbalance_mw[area] -= fleet.loss_matrix[row, row] * step_mw * step_mw
        for column in range(len(fleet.lossy)):
            point.delivery[fleet.lossy[column]] -= 2 * fleet.loss_matrix[row, column] * step_mw


@entry
def measure(space: Space, mw: Floats, violation_mw: Floats) -> tuple[float, float]:
    """The objective and the spare reserve. Beyond the box a curve runs on along its tangent.

    Writes how far the point is from meeting each constraint: a signed distance from allowed output
    for each unit and tie, then each area's imbalance, then the lack of reserve.
    """
    objective, units = 0.0, len(space.windows)
    for index in range(len(mw)):
        inside_mw = min(max(mw[index], space.low_mw[index]), space.high_mw[index])
        objective += term(space, index, inside_mw)
        if inside_mw != mw[index]:
            objective += slope(space, index, inside_mw) * (mw[index] - inside_mw)
        violation_mw[index] = mw[index] - nearest_allowed(space, index, mw[index])
    imbalance_mw = violation_mw[len(mw) : -1]
    evaluate.balance(space.fleet, space.demand_mw, mw[:units], mw[units:], imbalance_mw)
    lack_mw = reserve_lack_mw(space, mw)
    violation_mw[-1] = max(lack_mw, 0.0)
    return objective, max(-lack_mw, 0.0)


@entry
def differentiate(space: Space, point: Point, prices: Floats, gradient: Floats) -> None:
    """Write the gradient of objective + prices . violations, in the terms of `measure`."""
    refresh(space, point)
    size, units = len(point.mw), len(space.windows)
    for index in range(size):
        gradient[index] = slope(space, index, point.mw[index]) + prices[index]
        if index >= units:
            tie = space.fleet.ties[index - units]
            gradient[index] += prices[size + tie.to_area] - prices[size + tie.from_area]
            continue
        gradient[index] += prices[size + space.fleet.units[index].area] * point.delivery[index]
        if knee_mw(space, index) < point.mw[index] < space.windows[index].ceiling_mw:
            gradient[index] += prices[-1]
