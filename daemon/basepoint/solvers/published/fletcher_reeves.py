"""Fletcher and Reeves' conjugate gradients on a penalised cost, after Bouadi, Mostefa and Rahli.

With the balance h = 0 and the limits g >= 0, it minimises one of

    exterior:  F + (h² + Σ min(0, g)²) / r
    mixed:     F + h² / r + r Σ 1 / g        from a start strictly inside the limits

for each r of a falling sequence. Under either, depth in a zone and lack of reserve count as h does.

The paper multiplies the limits' term of `exterior` by r, which would weaken it as r falls; here it
is divided. The line search is by golden sections and a parabola, and the direction starts afresh
every n + 1 steps.
"""

import math
from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

import numpy as np

from basepoint.model.fields import NonNegative, Positive
from basepoint.model.jit import Floats
from basepoint.solvers.published.evaluator import Evaluator, Iterations
from basepoint.solvers.published.parameters import Count, Factor, StartedParameters

_INSIDE = 1e-3  # the share of its range by which a start is kept off each limit
_GOLDEN = (3 - math.sqrt(5)) / 2
_SHORTEST_STEP_MW = 1e-12
_BRACKET_WIDTH = 0.02  # of the step; a parabola does the rest


class Settings(StartedParameters):
    max_iterations: Count = 5_000
    penalty: Literal["exterior", "mixed"] = "exterior"
    r_start: Positive = 100.0
    r_end: Positive = 1e-8
    reduction: Factor = 10.0  # of r, from one minimisation to the next
    stage_iterations: Count = 200  # at most, for one r
    tolerance: NonNegative = 1e-12  # the relative gain at which one minimisation has converged


def search(evaluator: Evaluator, settings: Settings, random: np.random.Generator) -> Iterations:
    free = evaluator.free
    low_mw, high_mw = evaluator.space.low_mw[free], evaluator.space.high_mw[free]
    margin_mw = _INSIDE * (high_mw - low_mw)
    x = np.clip(
        evaluator.start(random, settings.start)[free], low_mw + margin_mw, high_mw - margin_mw
    )
    yield evaluator.place(x)
    r = settings.r_start
    while True:
        cost = PenalisedCost(evaluator, low_mw, high_mw, r, settings.penalty == "mixed")
        for reached in _conjugate_gradients(cost, x, settings):
            x = reached
            yield evaluator.place(x)
        if r <= settings.r_end:
            return "r_end"
        r = max(r / settings.reduction, settings.r_end)


class PenalisedCost(NamedTuple):
    """A function of the free coordinates."""

    evaluator: Evaluator
    low_mw: Floats
    high_mw: Floats
    r: float
    barrier: bool

    def value(self, x: Floats) -> float:
        objective, _, violation_mw = self.evaluator.measure(self.evaluator.place(x))
        value = objective + float(violation_mw @ violation_mw) / self.r
        if not self.barrier:
            return value
        g = np.concatenate([x - self.low_mw, self.high_mw - x])
        return value + self.r * float((1 / g).sum()) if g.min() > 0 else math.inf

    def gradient(self, x: Floats) -> Floats:
        mw = self.evaluator.place(x)
        prices = 2 * self.evaluator.measure(mw).violation_mw / self.r
        gradient: Floats = self.evaluator.gradient(mw, prices)[self.evaluator.free]
        if self.barrier:
            gradient += self.r * ((self.high_mw - x) ** -2 - (x - self.low_mw) ** -2)
        return gradient


def _conjugate_gradients(cost: PenalisedCost, x: Floats, settings: Settings) -> Iterator[Floats]:
    """S = -g at first, then -g + (|g|² / |last g|²) S, starting afresh every n + 1 steps."""
    value, gradient = cost.value(x), cost.gradient(x)
    direction, step_mw = -gradient, 1.0
    value_at_restart = value
    for iteration in range(1, settings.stage_iterations + 1):
        length = float(np.linalg.norm(direction))
        if not 0 < length < math.inf:
            return
        along = direction / length
        step_mw, value = _line_search(_line(cost, x, along), value, step_mw or 1e-3)
        x = x + step_mw * along
        yield x
        last, gradient = gradient, cost.gradient(x)
        direction = -gradient + (gradient @ gradient) / (last @ last) * direction
        if not step_mw or iteration % (len(x) + 1) == 0 or direction @ gradient >= 0:
            if value_at_restart - value <= settings.tolerance * abs(value):
                return
            direction, value_at_restart = -gradient, value


class Sample(NamedTuple):
    step_mw: float
    value: float


def _line(cost: PenalisedCost, x: Floats, along: Floats) -> Callable[[float], Sample]:
    return lambda step_mw: Sample(step_mw, cost.value(x + step_mw * along))


def _line_search(at: Callable[[float], Sample], value: float, guess_mw: float) -> Sample:
    """Bracket a minimum, narrow it by golden sections, and end on a parabola's vertex."""
    left, best, right = Sample(0.0, value), at(guess_mw), None
    while not best.value < value:
        if best.step_mw < _SHORTEST_STEP_MW:
            return left
        right, best = best, at(best.step_mw / 4)
    while right is None:
        further = at(3 * best.step_mw)
        if further.value < best.value:
            left, best = best, further
        else:
            right = further
    while right.step_mw - left.step_mw > _BRACKET_WIDTH * best.step_mw:
        wider = left if best.step_mw - left.step_mw > right.step_mw - best.step_mw else right
        probe = at(best.step_mw + _GOLDEN * (wider.step_mw - best.step_mw))
        if probe.value < best.value:
            left, best, right = (left, probe, best) if wider is left else (best, probe, right)
        else:
            left, right = (probe, right) if wider is left else (left, probe)
    vertex = at(_vertex(left, best, right))
    return vertex if vertex.value < best.value else best


def _vertex(left: Sample, best: Sample, right: Sample) -> float:
    before, after = best.step_mw - left.step_mw, right.step_mw - best.step_mw
    fall, rise = left.value - best.value, right.value - best.value
    bend = before * rise + after * fall
    if not 0 < bend < math.inf:
        return best.step_mw
    return best.step_mw + (after**2 * fall - before**2 * rise) / (2 * bend)
