"""The one door through which a method reaches its problem. It counts, and it keeps the deadline."""

import math
import time
from collections.abc import Generator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from basepoint.model.jit import Floats, Ints, Table
from basepoint.model.problem import Problem
from basepoint.solvers.published import repair
from basepoint.solvers.published.space import Space, differentiate, measure

Iterations: TypeAlias = Generator[Floats, None, str]
"""A method yields its start, then its best point after each iteration, and returns why it ended."""

_OPERATIONS_PER_BATCH = 200_000  # a few milliseconds


class LimitReachedError(Exception):
    """Ends a search at once, wherever it is. The message is the limit's name."""


class Measure(NamedTuple):
    objective_per_h: float
    spare_reserve_mw: float
    violation_mw: Floats  # as `space.measure` writes it


class Evaluator:
    def __init__(
        self, problem: Problem, deadline: float = math.inf, max_evaluations: int | None = None
    ) -> None:
        """The deadline is a time on `time.perf_counter`."""
        self.space = space = Space.of(problem)
        self.free = np.flatnonzero(space.low_mw < space.high_mw)
        """The coordinates that can move: pinned units and closed ties are not searched."""
        operations = len(space.low_mw) * len(space.demand_mw) + len(space.fleet.lossy) ** 2 // 16
        self.batch = max(1, _OPERATIONS_PER_BATCH // operations)
        """How many points to evaluate between two looks at the clock."""
        self.evaluations = 0
        self._deadline = deadline
        self._max_evaluations = max_evaluations or math.inf
        self._work = repair.Workspace.blank(space)

    def spend(self, evaluations: int = 1) -> None:
        """Count evaluations, unless a limit has been reached."""
        if time.perf_counter() > self._deadline:
            raise LimitReachedError("deadline")
        if self.evaluations >= self._max_evaluations:
            raise LimitReachedError("max_evaluations")
        self.evaluations += evaluations

    def start(self, random: np.random.Generator, outputs_mw: Sequence[float] | None) -> Floats:
        """A random point of the box; or else these outputs, within the box, with idle ties."""
        low_mw, high_mw = self.space.low_mw, self.space.high_mw
        if outputs_mw is None:
            return random.uniform(low_mw, high_mw)
        mw = np.concatenate([outputs_mw, np.zeros(len(self.space.fleet.ties))])
        return np.asarray(np.clip(mw, low_mw, high_mw))

    def place(self, free_mw: Floats) -> Floats:
        """The whole point that has these values for its free coordinates."""
        mw = self.space.low_mw.copy()
        mw[self.free] = free_mw
        return mw

    def measure(self, mw: Floats) -> Measure:
        self.spend()
        violation_mw = np.empty(len(mw) + len(self.space.demand_mw) + 1)
        return Measure(*measure(self.space, mw, violation_mw), violation_mw)

    def gradient(self, mw: Floats, prices: Floats) -> Floats:
        """Of the objective plus each violation times its price."""
        self.spend()
        self._work.point.mw[:] = mw
        gradient = np.empty(len(mw))
        differentiate(self.space, self._work.point, prices, gradient)
        return gradient

    def take_up_balance(self, mw: Floats, units: Ints) -> tuple[Floats, Floats]:
        """The point with these units moved to balance their areas, and what imbalance is left."""
        point = self._work.point
        point.mw[:] = mw
        repair.take_up_balance(self.space, point, units)
        return point.mw.copy(), point.imbalance_mw.copy()

    def repair_each(self, points: Floats, keep: Ints | None = None) -> Table:
        """Repair the rows in place, and return a `repair.SCORE` for each."""
        keep = np.full(len(points), -1) if keep is None else keep
        scores = np.empty(len(points), repair.SCORE)
        for first in range(0, len(points), self.batch):
            rows = slice(first, first + self.batch)
            self.spend(len(keep[rows]))
            repair.repair_each(self.space, self._work, points[rows], keep[rows], scores[rows])
        return scores

    def repaired(self, mw: Floats) -> tuple[Floats, float]:
        """A feasible point near this one, and its objective. This is not part of any search."""
        points, scores = np.array([mw]), np.empty(1, repair.SCORE)
        repair.repair_each(self.space, self._work, points, np.array([-1]), scores)
        return points[0], float(scores["objective_per_h"][0])
