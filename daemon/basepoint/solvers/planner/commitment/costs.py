"""Each unit's cost at each step's prices, as convex lines between a few points."""

from typing import NamedTuple

import numpy as np

from basepoint.model.curves import Cost
from basepoint.model.jit import Floats
from basepoint.model.parts import Unit
from basepoint.model.terms import curve_at
from basepoint.solvers.planner.commitment.horizon import SiteHorizon

_MOST_POINTS = 9
_POINTS_OF_A_BEND = 5


class Lines(NamedTuple):
    """One unit's cost per hour: `at_floor`, and then each stretch in turn. Arrays are by step."""

    at_floor: Floats
    widths_mw: Floats  # [step, stretch]
    slopes: Floats  # [step, stretch]; they never fall


def lines_of(horizon: SiteHorizon, index: int) -> Lines:
    unit, weights = horizon.fleet.units[index], horizon.present.weights
    floor_mw, ceiling_mw = (limit_mw[:, index, None] for limit_mw in horizon.limits_mw)
    points_mw = _points_mw(unit, float(floor_mw.min()), float(ceiling_mw.max()))
    money = np.tile(_sampled(unit, unit.cost, points_mw), (len(floor_mw), 1))
    for name, curve in (unit.buys or {}).items():
        money += np.outer(horizon.prices[name], _sampled(unit, curve, points_mw))
    cost = weights.money * money + weights.emission * _emission_kg_per_h(unit, points_mw)
    cost = _lower_hull(points_mw, cost)
    slopes = np.diff(cost) / np.diff(points_mw)
    below_mw = np.diff(np.minimum(points_mw, floor_mw))
    widths_mw = np.diff(np.clip(points_mw, floor_mw, ceiling_mw))
    return Lines(cost[:, 0] + (slopes * below_mw).sum(axis=1), widths_mw, slopes)


def _points_mw(unit: Unit, low_mw: float, high_mw: float) -> Floats:
    curves = (unit.cost, *(unit.buys or {}).values())
    segments = [each for curve in curves for each in curve.segments(unit.min_mw, unit.max_mw)]
    points_mw = [low_mw, high_mw, *(segment.end_mw for segment in segments)]
    if unit.emission or any(each.quadratic or each.cubic or each.amplitude for each in segments):
        points_mw += np.linspace(low_mw, high_mw, _POINTS_OF_A_BEND).tolist()
    distinct_mw = np.unique(np.clip(points_mw, low_mw, high_mw))
    distinct_mw = distinct_mw[np.diff(distinct_mw, append=np.inf) > 1e-9]
    count = min(len(distinct_mw), _MOST_POINTS)
    chosen_mw: Floats = distinct_mw[np.linspace(0, len(distinct_mw) - 1, count).round().astype(int)]
    return chosen_mw


def _sampled(unit: Unit, curve: Cost, points_mw: Floats) -> Floats:
    segments = curve.segments(unit.min_mw, unit.max_mw)
    return np.array([curve_at(segments, mw) for mw in points_mw.tolist()])


def _emission_kg_per_h(unit: Unit, mw: Floats) -> Floats:
    if (curve := unit.emission) is None:
        return np.zeros(len(mw))
    tail = curve.exponential.amplitude * np.exp(np.minimum(curve.exponential.rate * mw, 100.0))
    return np.polyval([curve.cubic, curve.quadratic, curve.linear, curve.constant], mw) + tail


def _lower_hull(mw: Floats, cost: Floats) -> Floats:
    """Bring each point down to any chord that passes below it."""
    hull = cost.copy()
    for first in range(len(mw)):
        for last in range(first + 2, len(mw)):
            shares = (mw[first:last] - mw[first]) / (mw[last] - mw[first])
            chord = cost[:, first, None] + np.outer(cost[:, last] - cost[:, first], shares)
            hull[:, first:last] = np.minimum(hull[:, first:last], chord)
    return hull
