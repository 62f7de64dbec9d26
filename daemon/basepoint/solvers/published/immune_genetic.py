"""The hybrid immune-genetic algorithm of Hosseini, Ghorbani, Rabii and Anvari.

A population of N schedules has affinity = 1 / cost. Each generation, N times, two parents p and q
are drawn by roulette on affinity, and have round(β N (AF_p + AF_q) / (2 max AF)) pairs of clones.
The clones cross over and mutate, and the best N of old and new live on.

The paper gives no β, operators or handling of constraints. The choices here are in `_cross`,
`_mutate` and `_survivors`; and every schedule is repaired before it is costed.

Half the crossings swap units at random, and half blend the parents. A mutation changes one to three
units: each takes a normal step, of any size from 1/10,000 of its range up, or jumps to a corner of
its curve. The repair uses other units than the one last mutated. Of schedules with the same cost
only one lives on. Costs that are not all positive are raised until they are, to give an affinity.
"""

import math
from itertools import count
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from basepoint.model.fields import NonNegative, Number
from basepoint.model.fleet import Fleet
from basepoint.model.jit import Floats, Ints, Table
from basepoint.solvers.published.evaluator import Evaluator, Iterations
from basepoint.solvers.published.parameters import Count, Parameters, Probability
from basepoint.solvers.published.space import Space

MAX_GENES = 10_000_000
_ALIKE = 1e-10  # schedules whose costs differ by a smaller share than this count as one
_FINEST_STEP = 1e-4  # of a coordinate's range


class Settings(Parameters):
    max_iterations: Count = 600  # generations
    population: Annotated[int, Field(ge=2, le=2_000)] = 100  # N
    clone_rate: Annotated[Number, Field(gt=0, le=1)] = 0.03  # β
    crossover: Probability = 0.6
    mutation: Probability = 0.2  # for the highest affinity; the lowest has twice this
    patience: Count = 150  # generations with no progress
    tolerance: NonNegative = 1e-9  # the relative gain that counts as progress

    def objection(self, fleet: Fleet) -> str | None:
        size = len(fleet.units) + len(fleet.ties)
        if self.population * size > MAX_GENES:
            return f"with {size:,} units and ties, population can be at most {MAX_GENES // size:,}"
        return None


class Population(NamedTuple):
    mw: Floats  # a schedule in each row
    scores: Table


def search(evaluator: Evaluator, settings: Settings, random: np.random.Generator) -> Iterations:
    space = evaluator.space
    mw = random.uniform(space.low_mw, space.high_mw, (settings.population, len(space.low_mw)))
    population = _survivors(settings.population, Population(mw, evaluator.repair_each(mw)))
    record, record_generation = (math.inf,) * 3, 0
    for generation in count():
        yield population.mw[0]
        unbalanced_mw, lack_mw, cost = population.scores[0].item()
        if (unbalanced_mw, lack_mw, cost + settings.tolerance * abs(cost)) < record:
            record, record_generation = (unbalanced_mw, lack_mw, cost), generation
        if generation - record_generation >= settings.patience:
            break
        population = _next_generation(population, evaluator, settings, random)
    return "patience"


def _next_generation(
    old: Population, evaluator: Evaluator, settings: Settings, random: np.random.Generator
) -> Population:
    size = settings.population
    affinity = _affinity(old.scores["objective_per_h"])
    parents = random.choice(len(affinity), (size, 2), p=affinity / affinity.sum())
    pairs = np.rint(settings.clone_rate * size * affinity[parents].mean(axis=1) / affinity.max())
    parents = np.repeat(parents, np.maximum(pairs.astype(int), 1), axis=0)
    weakness = (affinity.max() - affinity) / (np.ptp(affinity) or 1.0)
    population = old
    for first in range(0, len(parents), evaluator.batch):  # in batches, to bound memory and time
        p, q = parents[first : first + evaluator.batch].T
        clones = _cross(old.mw[p], old.mw[q], settings.crossover, random)
        chance = settings.mutation * (1 + weakness[np.concatenate([p, q])])
        mutated = _mutate(clones, chance, evaluator, random)
        changed = (clones != old.mw[np.concatenate([p, q])]).any(axis=1)
        clones = clones[changed]
        new = Population(clones, evaluator.repair_each(clones, keep=mutated[changed]))
        population = _survivors(size, population, new)
    return population


def _affinity(cost: Floats) -> Floats:
    """1 / cost. Costs that are not all positive are first raised until they are."""
    if cost.min() <= 0:
        cost = cost - cost.min() + (np.ptp(cost) or 1.0)
    return np.asarray(1 / cost)


def _cross(p: Floats, q: Floats, chance: float, random: np.random.Generator) -> Floats:
    """Two clones of each couple. Half the crossings swap units at random; half blend them all."""
    swaps = random.random(p.shape) < 0.5
    blends = random.uniform(-0.25, 1.25, (len(p), 1))
    kind = random.random((len(p), 1))
    share = np.where(kind < chance / 2, swaps, blends * (kind < chance))
    exchanged = share * (q - p)
    return np.concatenate([p + exchanged, q - exchanged])


def _mutate(
    clones: Floats, chance: Floats, evaluator: Evaluator, random: np.random.Generator
) -> Ints:
    """Change one to three coordinates of some rows. Returns each row's last change, or -1.

    A change is a jump to a corner of the curve or a normal step, of any order of size.
    """
    space = evaluator.space
    last = np.full(len(clones), -1)
    rows = np.flatnonzero(random.random(len(clones)) < chance)
    for _ in range(3):
        genes = random.choice(evaluator.free, len(rows))
        low_mw, high_mw = space.low_mw[genes], space.high_mw[genes]
        scale_mw = (high_mw - low_mw) * _FINEST_STEP ** random.random(len(rows))
        stepped_mw = random.normal(clones[rows, genes], scale_mw)
        corner_mw = _nearest_corner(space, genes, random.uniform(low_mw, high_mw), random)
        clones[rows, genes] = np.where(random.random(len(rows)) < 0.5, corner_mw, stepped_mw)
        last[rows] = genes
        rows = rows[random.random(len(rows)) < 0.5]
    return last


def _nearest_corner(space: Space, genes: Ints, mw: Floats, random: np.random.Generator) -> Floats:
    """The nearest valve point or end of one segment of each unit's curve; for a tie, no flow."""
    units = space.fleet.units[np.minimum(genes, len(space.windows) - 1)]
    segments = space.fleet.segments[random.integers(units["first_segment"], units["end_segment"])]
    start_mw, end_mw = segments["start_mw"], segments["end_mw"]
    period_mw = np.minimum(np.pi / segments["frequency"], end_mw - start_mw + 1e-9)
    corner_mw = start_mw + period_mw * np.rint((mw - start_mw) / period_mw)
    corner_mw = np.where(end_mw - mw < abs(corner_mw - mw), end_mw, corner_mw)
    return np.where(genes < len(space.windows), np.clip(corner_mw, start_mw, end_mw), 0.0)


def _survivors(size: int, *groups: Population) -> Population:
    """The best, in order. Of those that are alike only one lives, which keeps the rest diverse."""
    scores = np.concatenate([group.scores for group in groups])
    order = np.lexsort([scores[name] for name in reversed(scores.dtype.names or ())])
    cost = scores["objective_per_h"][order]
    distinct = np.concatenate([[True], abs(np.diff(cost)) > _ALIKE * abs(cost[1:])])
    kept = order[distinct][:size]
    return Population(np.concatenate([group.mw for group in groups])[kept], scores[kept])
