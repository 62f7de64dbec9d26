"""Hooke and Jeeves' direct search, on the sin² formulation of Benasla, Belmadani and Rahli.

Write P = min + (max - min) sin²θ for every unit but the last, which takes up the balance. Every
angle is then allowed, and the search is unconstrained. With areas, each has its own last unit, and
each tie has an angle too.

The paper leaves the last unit's limits unenforced. Here it stops at them, and such a point costs
what its repair costs, plus a penalty that draws the search back to where no repair is needed.

An iteration tries +Δ, then -Δ, on each angle. After a success the search jumps to 2 new - old and
explores there; after a failure it divides Δ by q.
"""

from typing import NamedTuple

import numpy as np

from basepoint.model.errors import InputError
from basepoint.model.fields import NonNegative, Positive
from basepoint.model.jit import Floats
from basepoint.model.problem import Problem
from basepoint.solvers.published.evaluator import Evaluator, Iterations
from basepoint.solvers.published.parameters import Count, Factor, StartedParameters

_NOISE = 1e-13  # a relative gain below this is rounding, and a pattern of them would never end


class Settings(StartedParameters):
    max_iterations: Count = 2_000
    step: Positive = 0.5  # Δ, in radians
    reduction: Factor = 2.0  # q
    tolerance: Positive = 1e-6  # ε, in radians
    penalty: NonNegative = 0.1  # for each MW² that a last unit cannot take up


class Trial(NamedTuple):
    angles: Floats
    mw: Floats
    unmet_mw: tuple[float, float]  # demand and reserve, even after repair
    merit: float

    def beats(self, other: "Trial") -> bool:
        if self.unmet_mw != other.unmet_mw:
            return self.unmet_mw < other.unmet_mw
        return self.merit < other.merit - _NOISE * abs(other.merit)


def search(evaluator: Evaluator, settings: Settings, random: np.random.Generator) -> Iterations:
    form = SineForm(evaluator, settings.penalty)
    base = form.trial(form.angles_of(evaluator.start(random, settings.start)))
    yield base.mw
    step = settings.step
    while step >= settings.tolerance:
        new = _explore(form, base, step)
        if not new.beats(base):
            step /= settings.reduction
            yield base.mw
        while new.beats(base):
            old, base = base, new
            yield base.mw
            new = _explore(form, form.trial(2 * base.angles - old.angles), step)
    return "tolerance"


def _explore(form: "SineForm", best: Trial, step: float) -> Trial:
    """Try +Δ, then -Δ, on each angle in turn, keeping what improves."""
    for index in range(len(best.angles)):
        for change in (step, -step):
            angles = best.angles.copy()
            angles[index] += change
            trial = form.trial(angles)
            if trial.beats(best):
                best = trial
                break
    return best


class SineForm:
    """The problem in terms of angles."""

    def __init__(self, evaluator: Evaluator, penalty: float) -> None:
        space, free = evaluator.space, evaluator.free
        units = free[free < len(space.windows)]
        last_by_area = dict(zip(space.fleet.units["area"][units], units, strict=True))
        self._last = np.array(list(last_by_area.values()), np.int64)
        self._angled = np.setdiff1d(free, self._last)
        self._low_mw = space.low_mw[self._angled]
        self._range_mw = space.high_mw[self._angled] - self._low_mw
        self._evaluator, self._penalty = evaluator, penalty

    def angles_of(self, mw: Floats) -> Floats:
        return np.arcsin(np.sqrt((mw[self._angled] - self._low_mw) / self._range_mw))

    def trial(self, angles: Floats) -> Trial:
        mw = self._evaluator.space.low_mw.copy()
        mw[self._angled] = self._low_mw + self._range_mw * np.sin(angles) ** 2
        mw, left_mw = self._evaluator.take_up_balance(mw, self._last)
        unbalanced_mw, lack_mw, objective = self._evaluator.repair_each(np.array([mw])).item()
        merit = objective + self._penalty * float(left_mw @ left_mw)
        return Trial(angles, mw, (unbalanced_mw, lack_mw), merit)


class QuadraticForm(NamedTuple):
    """The paper's closed form of the cost: s'Ms + s'V + K, where s = sin²θ."""

    m: Floats
    v: Floats
    k: float

    @classmethod
    def of(cls, problem: Problem) -> "QuadraticForm":
        """It holds for one area with quadratic costs and constant losses."""
        fleet = problem.fleet.tables.arrays
        curves = fleet.segments
        if len(curves) > len(fleet.units) or curves["cubic"].any() or curves["amplitude"].any():
            raise InputError("the closed form needs a quadratic cost for every unit")
        if len(problem.demand_mw) > 1 or len(fleet.lossy) or fleet.units["loss_linear"].any():
            raise InputError("the closed form needs one area, with constant losses")
        a, b, c = curves["quadratic"], curves["linear"], curves["constant"]
        low = problem.windows["low_mw"][:-1]
        d = problem.windows["high_mw"][:-1] - low
        e = problem.demand_mw[0] + fleet.loss_constant_mw[0] - low.sum()
        return cls(
            m=a[-1] * np.outer(d, d) + np.diag(d**2 * a[:-1]),
            v=d * (2 * a[:-1] * low + b[:-1] - 2 * e * a[-1] - b[-1]),
            k=a[-1] * e**2 + b[-1] * e + c[-1] + (a[:-1] * low**2 + b[:-1] * low + c[:-1]).sum(),
        )
