"""One unit's cheapest path through the horizon, by dynamic programming on its grid."""

import math
from typing import NamedTuple

from basepoint.model.jit import Floats, Ints, entry, kernel


class Lattice(NamedTuple):
    """The outputs that each unit may have at each step, in order: [unit, step, node]."""

    mw: Floats
    cost: Floats  # at step 0 it includes the move from where the unit is
    first: Ints  # [unit, step]: the nodes in use are first..last
    last: Ints
    up_mw: Floats  # [unit, step]
    down_mw: Floats
    move_cost: Floats  # [unit]
    area: Ints


class Penalty(NamedTuple):
    """Imbalance r costs stiffness x r² / 2 - price x r at each step, in each area."""

    price: Floats  # [step, area]
    stiffness: Floats  # [step]
    imbalance_mw: Floats  # [step, area]
    delivery: Floats  # [step, unit]


class Scratch(NamedTuple):
    value: Floats  # [step, node]: the least cost of getting there
    parent: Ints
    queue: Ints


@entry
def respond(lattice: Lattice, penalty: Penalty, order: Ints, mw: Floats, scratch: Scratch) -> None:
    """Give each unit in turn its best path, as the others stand. Updates mw and the imbalances."""
    for unit in order:
        area, end = lattice.area[unit], len(mw) - 1
        for step in range(len(mw)):
            _arrive(lattice, unit, step, scratch)
            delivery, stiffness = penalty.delivery[step, unit], penalty.stiffness[step]
            others_mw = penalty.imbalance_mw[step, area] - delivery * mw[step, unit]
            price = penalty.price[step, area]
            for node in range(lattice.first[unit, step], lattice.last[unit, step] + 1):
                imbalance_mw = others_mw + delivery * lattice.mw[unit, step, node]
                charge = (0.5 * stiffness * imbalance_mw - price) * imbalance_mw
                scratch.value[step, node] += lattice.cost[unit, step, node] + charge
        best = lattice.first[unit, end]
        for node in range(best, lattice.last[unit, end] + 1):
            if scratch.value[end, node] < scratch.value[end, best]:
                best = node
        if not scratch.value[end, best] < math.inf:
            continue
        for step in range(end, -1, -1):
            change_mw = lattice.mw[unit, step, best] - mw[step, unit]
            penalty.imbalance_mw[step, area] += penalty.delivery[step, unit] * change_mw
            mw[step, unit] = lattice.mw[unit, step, best]
            best = scratch.parent[step, best]


@kernel
def _arrive(lattice: Lattice, unit: int, step: int, scratch: Scratch) -> None:
    """The least cost of reaching each node from the step before."""
    for node in range(lattice.first[unit, step], lattice.last[unit, step] + 1):
        scratch.value[step, node] = math.inf if step else 0.0
    if step:
        up_mw, down_mw = lattice.up_mw[unit, step], lattice.down_mw[unit, step]
        move_cost = lattice.move_cost[unit]
        # With a move cost, moves up and moves down are each linear, and take a pass each.
        _slide(lattice, unit, step, up_mw, 0.0 if move_cost else down_mw, move_cost, scratch)
        if move_cost:
            _slide(lattice, unit, step, 0.0, down_mw, -move_cost, scratch)


@kernel
def _slide(
    lattice: Lattice,
    unit: int,
    step: int,
    up_mw: float,
    down_mw: float,
    per_mw: float,
    scratch: Scratch,
) -> None:
    """A sliding minimum over the nodes within reach. The queue's values rise from head to tail."""
    before, value, queue = lattice.mw[unit, step - 1], scratch.value[step - 1], scratch.queue
    head = tail = 0
    entering, last = lattice.first[unit, step - 1], lattice.last[unit, step - 1]
    for node in range(lattice.first[unit, step], lattice.last[unit, step] + 1):
        mw = lattice.mw[unit, step, node]
        while entering <= last and before[entering] <= mw + down_mw:
            key = value[entering] - per_mw * before[entering]
            while tail > head and value[queue[tail - 1]] - per_mw * before[queue[tail - 1]] >= key:
                tail -= 1
            queue[tail] = entering
            tail += 1
            entering += 1
        while head < tail and before[queue[head]] < mw - up_mw:
            head += 1
        if head < tail:
            cost = value[queue[head]] + per_mw * (mw - before[queue[head]])
            if cost < scratch.value[step, node]:
                scratch.value[step, node] = cost
                scratch.parent[step, node] = queue[head]
