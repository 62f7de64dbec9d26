"""The frontier between cost and emission, traced by weighted sums.

Two points of the frontier fix the emission price at which they tie. The optimum at that price is
either a new point between them, or proves that none lies below the line that joins them. Always
splitting the longest gap spreads the points evenly, whatever the units of cost and emission.

A weighted sum finds only the frontier's convex hull. With valve points, zones or other non-convex
curves, efficient schedules may lie above the line between two neighbouring points.
"""

import heapq
import math
from collections.abc import Callable
from typing import Any, NamedTuple

from basepoint.model.errors import InputError
from basepoint.model.problem import Problem, Weights
from basepoint.model.schedule import Schedule
from basepoint.solvers.comparison import SCHEMA, best_known

_DISTINCT = 1e-8  # a relative difference below this is within the solver's gap


class Point(NamedTuple):
    weight: float  # as `solve` takes it: 1 for the least cost, and 0 for the least emission
    schedule: Schedule

    @property
    def cost_per_h(self) -> float:
        figures = self.schedule.assessment
        return figures.fuel_cost_per_h + figures.tie_cost_per_h + figures.move_cost_per_h

    @property
    def emission_kg_per_h(self) -> float:
        return self.schedule.emission_kg_per_h

    @property
    def emission_price(self) -> float | None:
        return (1 - self.weight) / self.weight if self.weight else None

    def weighed(self, weight: float) -> float:
        return weight * self.cost_per_h + (1 - weight) * self.emission_kg_per_h

    def to_dict(self) -> dict[str, Any]:
        schedule = self.schedule
        return {
            "weight": self.weight,
            "emission_price": self.emission_price,
            "cost_per_h": self.cost_per_h,
            "fuel_cost_per_h": schedule.fuel_cost_per_h,
            "emission_kg_per_h": self.emission_kg_per_h,
            "status": schedule.status,
            "gap": schedule.gap,
            "imbalance_mw": schedule.imbalance_mw,
            "units": {unit_id: setpoint.mw for unit_id, setpoint in schedule.units.items()},
        }


class Frontier(NamedTuple):
    points: list[Point]  # from the cheapest to the cleanest

    def to_dict(self) -> dict[str, Any]:
        schedule = self.points[0].schedule
        return {
            "schema": SCHEMA,
            "fleet": schedule.problem.fleet.name,
            "demand_mw": schedule.demand_mw,
            "points": [point.to_dict() for point in self.points],
        }


def trace_frontier(
    problem: Problem,
    most_points: int,
    deadline_s: float | None = None,
    advance: Callable[[], None] = lambda: None,
) -> Frontier:
    """There are fewer points than asked for if the hull has fewer corners."""
    fleet = problem.fleet
    if not any(unit.emission for unit in fleet.units):
        raise InputError(f"{fleet.name} has no emission curves, so there is nothing to trade")

    def at(weight: float) -> Point:
        schedule = best_known(problem._replace(weights=Weights.of(fleet, weight)), deadline_s)
        advance()
        return Point(weight, schedule)

    cheapest, cleanest = at(1.0), at(0.0)
    cost_range, emission_range = _differences(cheapest, cleanest)
    points = [cheapest, cleanest]
    gaps = [(0.0, 0, 1)]  # the longest first, then the indices of its two ends
    while gaps and len(points) < most_points:
        _, left, right = heapq.heappop(gaps)
        cost, emission = _differences(points[left], points[right])
        if min(cost, emission, cost_range, emission_range) <= 0:
            continue
        point = at(emission / (cost + emission))
        tie = points[left].weighed(point.weight)
        if point.weighed(point.weight) < tie - _DISTINCT * abs(tie):
            points.append(point)
            for ends in ((left, len(points) - 1), (len(points) - 1, right)):
                cost, emission = _differences(points[ends[0]], points[ends[1]])
                length = math.hypot(cost / cost_range, emission / emission_range)
                heapq.heappush(gaps, (-length, *ends))
    return Frontier(_efficient(points))


def _differences(cheaper: Point, cleaner: Point) -> tuple[float, float]:
    """What the cleaner point adds in cost, and saves in emission."""
    return (
        cleaner.cost_per_h - cheaper.cost_per_h,
        cheaper.emission_kg_per_h - cleaner.emission_kg_per_h,
    )


def _efficient(points: list[Point]) -> list[Point]:
    """In order of cost, without any point that is no cleaner than a cheaper one.

    An end can be such a point: it may tie with another on its own measure, and lose on the other.
    """
    kept: list[Point] = []
    for point in sorted(
        points, key=lambda p: (_rounded(p.cost_per_h), _rounded(p.emission_kg_per_h))
    ):
        if not kept or _rounded(point.emission_kg_per_h) < _rounded(kept[-1].emission_kg_per_h):
            kept.append(point)
    return kept


def _rounded(value: float) -> float:
    return float(f"{value:.10g}")
