"""Nelder and Mead's simplex with α-level comparison, after Gangwar and Chishti.

A constraint's satisfaction is 1 when it is met, and falls linearly to 0 at a violation of b. A
point's μ is the least of them. Of two points the cheaper wins if both μ reach α or they are equal,
and otherwise the higher μ wins. The level α rises to 1, so the points are drawn onto the
constraints while they go downhill. The scheme is Takahama and Sakai's (2005).

The paper's n + 2 points close up short of the optimum, so there are more here, and the centroid is
of n + 1 drawn at random. A contraction that fails is followed by a shrink. α rises during the first
half of the iteration limit, and the tolerance applies only once it is 1.
"""

import math
from collections.abc import Callable
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from basepoint.model.fields import NonNegative, Positive
from basepoint.model.fleet import Fleet
from basepoint.model.jit import Floats
from basepoint.solvers.published.evaluator import Evaluator, Iterations
from basepoint.solvers.published.parameters import Count, Factor, Fraction, Parameters, Probability

MAX_DIMENSIONS = 2_000
"""The points take n² numbers, and so does each centroid."""

_ALPHA_RISES = 430  # before α is set to 1; at the default β they take it to within 1e-6

Function = Callable[[Floats], tuple[float, float]]
"""From a point to its cost and its largest violation."""


class Settings(Parameters):
    """Where a default is None it follows from the size of the problem: see `minimise`."""

    max_iterations: Count | None = None
    extra_points: Annotated[int, Field(ge=1, le=10_000)] | None = None  # N - (n + 1)
    edge: Positive = 1.0  # of the first simplex, as a share of each coordinate's range
    violation_scale: Positive | None = None  # b
    alpha_rate: Fraction = 0.03  # β
    alpha_period: Count | None = None  # T_α
    mutation: Probability = 0.06  # p_m
    reflection: Positive = 1.0
    expansion: Factor = 2.0
    contraction: Fraction = 0.75
    tolerance: NonNegative = 1e-6  # ε

    def objection(self, fleet: Fleet) -> str | None:
        if (size := len(fleet.units) + len(fleet.ties)) > MAX_DIMENSIONS:
            return f"it has {size:,} units and ties, and a simplex can have {MAX_DIMENSIONS:,}"
        return None


def search(evaluator: Evaluator, settings: Settings, random: np.random.Generator) -> Iterations:
    def function(x: Floats) -> tuple[float, float]:
        objective, _, violation_mw = evaluator.measure(evaluator.place(x))
        return objective, float(np.abs(violation_mw).max())

    low_mw, high_mw = evaluator.space.low_mw, evaluator.space.high_mw
    steps = minimise(function, low_mw[evaluator.free], high_mw[evaluator.free], settings, random)
    while True:
        try:
            yield evaluator.place(next(steps))
        except StopIteration as end:
            return str(end.value)


class Vertex(NamedTuple):
    x: Floats
    cost: float
    violation: float


class Level(NamedTuple):
    alpha: float
    scale: float  # b

    def satisfaction(self, vertex: Vertex) -> float:
        return max(0.0, 1 - vertex.violation / self.scale)

    def rank(self, vertex: Vertex) -> tuple[float, float]:
        """The α-level comparison, as a key by which the better point sorts first."""
        return -min(self.satisfaction(vertex), self.alpha), vertex.cost


def minimise(
    function: Function, low: Floats, high: Floats, settings: Settings, random: np.random.Generator
) -> Iterations:
    """The method on any function. `low` and `high` only place the first points."""

    def vertex(x: Floats) -> Vertex:
        return Vertex(x, *function(x))

    # Points that α outruns, or that are too few, close up short of the optimum and stay there.
    limit = settings.max_iterations or min(max(1_000 * len(low), 3_000), 20_000)
    period = settings.alpha_period or math.ceil(limit / 2 / _ALPHA_RISES)
    extra_points = settings.extra_points or min(10 + 4 * len(low), 200)
    edges = settings.edge * (high - low)
    points = [vertex(x) for x in _regular_simplex(low, edges, extra_points, random)]
    level = _first_level(points, settings)
    points.sort(key=level.rank)
    yield points[0].x
    for iteration in range(1, limit + 1):
        best, worst = points[0], points[-1]
        if level.alpha == 1 and abs(worst.cost - best.cost) <= settings.tolerance:
            return "tolerance"
        if random.random() < settings.mutation:
            points[-1] = vertex(_mutant(best.x, worst.x, random))
        else:
            _step(points, vertex, level, settings, random)
        if 2 * iteration >= limit:
            level = level._replace(alpha=1.0)
        elif iteration % period == 0:
            rate = settings.alpha_rate
            level = level._replace(alpha=(1 - rate) * level.alpha + rate)
        points.sort(key=level.rank)
        yield points[0].x
    return "max_iterations"


def _regular_simplex(
    corner: Floats, edges: Floats, extra_points: int, random: np.random.Generator
) -> Floats:
    """Its n + 1 vertices, with each coordinate measured in its own edge, then random points."""
    n = len(corner)
    shift = (math.sqrt(n + 1) - 1) / (n * math.sqrt(2))
    shape = [np.zeros((1, n)), shift + np.eye(n) / math.sqrt(2), random.random((extra_points, n))]
    return corner + edges * np.concatenate(shape)


def _first_level(points: list[Vertex], settings: Settings) -> Level:
    scale = settings.violation_scale or 2 * max(point.violation for point in points) or 1.0
    mu = [Level(0.0, scale).satisfaction(point) for point in points]
    return Level((max(mu) + sum(mu) / len(mu)) / 2, scale)


def _mutant(best: Floats, worst: Floats, random: np.random.Generator) -> Floats:
    r = random.random(len(best))
    return np.where(r < 0.5, best + r * (worst - best), worst - r * (worst - best))


def _step(
    points: list[Vertex],
    vertex: Callable[[Floats], Vertex],
    level: Level,
    settings: Settings,
    random: np.random.Generator,
) -> None:
    """Replace the worst of the sorted points by reflection, expansion or contraction."""
    best, worst, rank = points[0], points[-1], level.rank
    others = [points[k] for k in random.permutation(len(points) - 1)[: len(best.x) + 1]]
    centroid = np.add.reduce([point.x for point in others]) / len(others)
    reflected = vertex(centroid + settings.reflection * (centroid - worst.x))
    if rank(reflected) < rank(best):
        expanded = vertex(centroid + settings.expansion * (reflected.x - centroid))
        points[-1] = min(reflected, expanded, key=rank)
    elif rank(reflected) < rank(points[-2]):
        points[-1] = reflected
    else:
        nearer = min(worst, reflected, key=rank)
        contracted = vertex(centroid + settings.contraction * (nearer.x - centroid))
        if rank(contracted) < rank(nearer):
            points[-1] = contracted
        else:
            points[1:] = [vertex((best.x + point.x) / 2) for point in points[1:]]
