"""Generalised pattern search, after Al-Sumait, Sykulski and Al-Othman (2008).

From a random point, poll each direction at the mesh size and take the first improvement. The mesh
doubles on success and halves on failure.

The poll itself keeps the limits, the zones and the linear balance: see `directions`. A balance that
losses make nonlinear, and the reserve, go into an augmented Lagrangian: search, then update the
multipliers if the point is feasible enough, and else raise the penalty.

One thing is added to the paper. Halving from 1 tries only powers of two, and so seldom a step that
reaches the next valve point. A point that has converged is therefore polled at some coarse meshes
of random size, and the search goes on from any success. `coarse_polls=0` leaves that out.

A step is cut short at a limit. The directions are polled in random order, and beyond about 160
units each is paired with only some of the others. The paper stops at 1,000 iterations.
"""

import math
from collections.abc import Generator
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from basepoint.model.fields import NonNegative, Positive
from basepoint.model.jit import Floats, Row, Table, entry, kernel, row_type
from basepoint.solvers.published.directions import NO_UNIT, Directions, balanced_directions
from basepoint.solvers.published.evaluator import Evaluator, Iterations
from basepoint.solvers.published.parameters import Count, Factor, Fraction, StartedParameters
from basepoint.solvers.published.space import (
    Point,
    Space,
    move,
    nearest_allowed,
    refresh,
    reserve_lack_mw,
    term,
)

_CHANGE = row_type(index=int, rate=float, from_mw=float, to_mw=float)
_NOISE = 1e-13  # a relative gain below this is rounding
_POLLS_PER_CHECK = 50  # of the step and the cost: a single short step does not mean convergence
_MAX_ROUNDS = 30


class Settings(StartedParameters):
    max_iterations: Count = 20_000  # polls
    mesh: Positive = 1.0  # MW
    expansion: Factor = 2.0
    contraction: Fraction = 0.5
    coarse_polls: Annotated[int, Field(ge=0)] = 400
    mesh_tolerance: Positive = 1e-6
    step_tolerance: NonNegative = 1e-6
    cost_tolerance: NonNegative = 1e-6
    penalty: Positive = 1.0
    penalty_factor: Factor = 10.0
    constraint_tolerance: Positive = 1e-4  # MW


class Lagrangian(NamedTuple):
    """Its constraints are each area's imbalance, then the lack of reserve."""

    target_mw: Floats  # zero, unless the start shows that this much cannot be met
    multipliers: Floats
    penalty: float  # zero where the poll keeps every constraint


def search(evaluator: Evaluator, settings: Settings, random: np.random.Generator) -> Iterations:
    space = evaluator.space
    mw, _ = evaluator.repaired(evaluator.start(random, settings.start))
    yield mw
    poller = Poller(evaluator, mw, balanced_directions(evaluator, random))
    target_mw = evaluator.measure(mw).violation_mw[len(mw) :]
    nonlinear = bool(len(space.fleet.lossy) or space.reserve_mw)
    lagrangian = Lagrangian(target_mw, np.zeros(len(target_mw)), settings.penalty * nonlinear)
    enough_mw = math.inf
    for _ in range(_MAX_ROUNDS):
        stopped_by = yield from _descend(poller, lagrangian, settings)
        while (yield from _escape(poller, lagrangian, settings, random)):
            stopped_by = yield from _descend(poller, lagrangian, settings)
        if not nonlinear:
            return stopped_by
        errors_mw = poller.errors_mw(lagrangian)
        error_mw = abs(errors_mw).max()
        if error_mw <= settings.constraint_tolerance:
            return stopped_by
        if error_mw <= enough_mw:
            multipliers = lagrangian.multipliers + lagrangian.penalty * errors_mw
            lagrangian, enough_mw = lagrangian._replace(multipliers=multipliers), error_mw / 4
        else:
            lagrangian = lagrangian._replace(penalty=lagrangian.penalty * settings.penalty_factor)
    return "max_rounds"


def _descend(
    poller: "Poller", lagrangian: Lagrangian, settings: Settings
) -> Generator[Floats, None, str]:
    mesh_mw = settings.mesh
    while True:
        before_mw, gain = poller.point.mw.copy(), 0.0
        for _ in range(_POLLS_PER_CHECK):
            improvement = poller.poll(lagrangian, mesh_mw)
            gain += improvement
            mesh_mw *= settings.expansion if improvement else settings.contraction
            mesh_mw = min(mesh_mw, poller.widest_mw)
            yield poller.point.mw.copy()
            if mesh_mw < settings.mesh_tolerance:
                return "mesh_tolerance"
        if gain and abs(poller.point.mw - before_mw).max() < settings.step_tolerance:
            return "step_tolerance"
        if 0 < gain < settings.cost_tolerance:
            return "cost_tolerance"


def _escape(
    poller: "Poller", lagrangian: Lagrangian, settings: Settings, random: np.random.Generator
) -> Generator[Floats, None, bool]:
    """Poll at coarse meshes until one gives a real improvement."""
    for _ in range(settings.coarse_polls):
        improvement = poller.poll(lagrangian, poller.widest_mw * random.random() ** 2)
        yield poller.point.mw.copy()
        if improvement > settings.cost_tolerance:
            return True
    return False


class Poller:
    """The current point. Each poll goes on round the directions from where the last one ended."""

    def __init__(self, evaluator: Evaluator, mw: Floats, directions: Directions) -> None:
        space = evaluator.space
        self.point = Point.blank(space)._replace(mw=mw.copy())
        self.widest_mw = float((space.high_mw - space.low_mw).max())
        self._evaluator, self._directions = evaluator, directions
        self._changes = np.zeros(len(space.demand_mw) + 2, _CHANGE)
        self._next = 0

    def poll(self, lagrangian: Lagrangian, mesh_mw: float) -> float:
        """Move to the first point that is better, and return by how much; 0 if there is none."""
        evaluator, (rows, legs) = self._evaluator, self._directions
        left = len(rows)
        while left:
            batch = rows[self._next : self._next + min(left, 8 * evaluator.batch)]
            evaluator.spend(0)
            polled, evaluations, gain = _poll(
                evaluator.space, self.point, lagrangian, batch, legs, mesh_mw, self._changes
            )
            evaluator.evaluations += evaluations
            self._next = (self._next + polled) % len(rows)
            if gain:
                return gain
            left -= polled
        return 0.0

    def errors_mw(self, lagrangian: Lagrangian) -> Floats:
        """Reserve to spare counts only as far as it takes the multiplier to zero."""
        measure = self._evaluator.measure(self.point.mw)
        errors_mw = measure.violation_mw[len(self.point.mw) :] - lagrangian.target_mw
        errors_mw[-1] -= measure.spare_reserve_mw
        errors_mw[-1] = max(errors_mw[-1], -lagrangian.multipliers[-1] / lagrangian.penalty)
        return errors_mw


@entry
def _poll(
    space: Space,
    point: Point,
    lagrangian: Lagrangian,
    directions: Table,
    legs: Table,
    mesh_mw: float,
    scratch: Table,
) -> tuple[int, int, float]:
    """Returns the number of directions polled, the number that were evaluated, and the gain."""
    refresh(space, point)
    charge = _charge(space, point, lagrangian)
    evaluations = 0
    for number in range(len(directions)):
        changes = scratch[: _list_changes(point, directions[number], legs, scratch)]
        if not _aim(space, point, changes, mesh_mw):
            continue
        evaluations += 1
        gain, size = charge, abs(charge)
        for change in changes:
            before = term(space, change.index, change.from_mw)
            gain += before - term(space, change.index, change.to_mw)
            size += abs(before)
            move(space, point, change.index, change.to_mw)
        gain -= _charge(space, point, lagrangian)
        if gain > _NOISE * size:
            return number + 1, evaluations, gain
        for change in changes:
            move(space, point, change.index, change.from_mw)
    return len(directions), evaluations, 0.0


@kernel
def _list_changes(point: Point, direction: Row, legs: Table, changes: Table) -> int:
    """What moves for each MW delivered. Counting losses keeps a step tangent to the balance."""
    count = 0
    for index, sign in ((direction.up, 1.0), (direction.down, -1.0)):
        if index != NO_UNIT:
            changes[count].index = index
            changes[count].rate = sign / (point.delivery[index] or 1.0)
            count += 1
    for leg in legs[direction.first_leg : direction.end_leg]:
        changes[count].index, changes[count].rate = leg.coordinate, leg.sign
        count += 1
    return count


@kernel
def _aim(space: Space, point: Point, changes: Table, mesh_mw: float) -> bool:
    """Set a step of the mesh size, cut short at any limit. False if it is 0 or ends in a zone."""
    step_mw = mesh_mw
    for change in changes:
        change.from_mw = point.mw[change.index]
        limit_mw = space.high_mw[change.index] if change.rate > 0 else space.low_mw[change.index]
        step_mw = min(step_mw, (limit_mw - change.from_mw) / change.rate)
    for change in changes:
        mw = change.from_mw + change.rate * step_mw
        change.to_mw = nearest_allowed(space, change.index, mw)
        if abs(change.to_mw - mw) > 1e-10:
            return False
    return step_mw > 0


@kernel
def _charge(space: Space, point: Point, lagrangian: Lagrangian) -> float:
    """What the augmented Lagrangian adds to the objective: Σ λ c + (penalty / 2) c²."""
    target_mw, multipliers, penalty = lagrangian
    if not penalty:
        return 0.0
    lack_mw = max(reserve_lack_mw(space, point.mw) - target_mw[-1], -multipliers[-1] / penalty)
    charge = lack_mw * (multipliers[-1] + penalty / 2 * lack_mw)
    for area in range(len(point.imbalance_mw)):
        error_mw = point.imbalance_mw[area] - target_mw[area]
        charge += error_mw * (multipliers[area] + penalty / 2 * error_mw)
    return float(charge)
