"""The moments at which a plan has a step, in intervals from now."""

import math
from collections.abc import Callable

import numpy as np

from basepoint.model.jit import Floats

_MOST_STEPS = 600
_MOST_UNIT_STEPS = 30_000
_SETTLING_STEPS = 60
_CORNER = 1e-3  # of the demand; a forecast that bends by less between two steps is straight
_ROUNDS = 2  # each adds at most one step between two others
_SOONEST = 1e-5


def whole(intervals: float, unit_count: int) -> Floats:
    """Whole intervals: all of them, or if that is too many, ever further apart."""
    last, count = max(math.ceil(intervals - 1e-6), 1), _most(unit_count)
    if last <= count:
        return np.arange(last + 1.0)
    skipped = np.round((last - count) * np.append(0, np.linspace(0, 1, count)) ** 2)
    steps: Floats = np.arange(count + 1.0) + skipped
    return steps


def settling(intervals: float, level_after: float, unit_count: int) -> Floats:
    """For demand that levels off. Once the units have had time to settle, only the end is left."""
    detailed = max(level_after, _SETTLING_STEPS)
    if intervals <= detailed + 1:
        return whole(intervals, unit_count)
    return np.append(whole(detailed, unit_count), math.ceil(intervals - 1e-6))


def with_corners(
    steps: Floats, points: Floats, demand_at: Callable[[Floats], Floats], unit_count: int
) -> Floats:
    """Add the forecast's points at which demand bends most, as where a steep rise ends."""
    points = points[(points > _SOONEST) & (points < steps[-1])]
    if not len(points):
        return steps
    points_mw = demand_at(np.append(0.0, points))[1:]
    for _ in range(_ROUNDS):
        straight_mw = [np.interp(points, steps, area_mw) for area_mw in demand_at(steps).T]
        bend_mw = np.abs(points_mw - np.transpose(straight_mw)).sum(axis=1)
        bent = np.flatnonzero(bend_mw > _CORNER * np.abs(points_mw).sum(axis=1) + 1e-6)
        bent = bent[np.argsort(-bend_mw[bent], kind="stable")]
        _, sharpest = np.unique(steps.searchsorted(points[bent]), return_index=True)
        room = max(_most(unit_count) + 1 - len(steps), 0)
        steps = np.union1d(steps, points[bent[np.sort(sharpest)[:room]]])
    return steps


def _most(unit_count: int) -> int:
    return max(min(_MOST_STEPS, _MOST_UNIT_STEPS // unit_count), 3)
