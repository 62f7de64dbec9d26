"""The DC power flow: one sparse LU factorisation, and the solves that use it.

It is LU with pivoting because series capacitors make the matrix indefinite. Whatever an island's
injections add up to, such as its losses, is drawn at its buses in proportion to `sink`.
So no result depends on which bus is the reference.
"""

from typing import NamedTuple

import numpy as np

from basepoint.model.errors import InputError
from basepoint.model.extras import needs_extra
from basepoint.model.jit import Flags, Floats, Ints, Table, entry, kernel, row_type
from basepoint.model.network.layout import Layout

STEP = row_type(target=np.uint32, source=np.uint32, factor=float)
"""Of a triangular solve: work[target] -= factor x work[source]."""
BUS = row_type(island=np.uint32, before=np.uint32, after=np.uint32, sink=float)
"""`before` is its place in the right-hand side, and `after` in the solution."""
LINE = row_type(
    from_bus=np.uint32, to_bus=np.uint32, start=np.uint32, end=np.uint32, mw_per_rad=float
)
"""`start` and `end` are its buses' places in the solution. An open branch has no MW per radian."""

_SINGULAR = 1e-13


class Factors(NamedTuple):
    buses: Table
    lines: Table
    forward: Table
    scale: Floats
    backward: Table


def factorise(layout: Layout, closed: Flags, island: Ints, sink: Floats) -> Factors:
    try:
        from scipy import sparse
        from scipy.sparse.linalg import splu
    except ImportError:
        raise InputError(needs_extra("a fleet with a network", "network")) from None

    count, start, end = len(island), layout.from_bus, layout.to_bus
    mw_per_rad = np.where(closed, layout.mw_per_rad, 0.0)
    # One bus of each island is earthed. No power flows there, since each island sums to zero.
    size = np.bincount(np.r_[start, end], np.tile(abs(mw_per_rad), 2), count)
    by_size = np.argsort(-size, kind="stable")
    earthed = by_size[np.unique(island[by_size], return_index=True)[1]]
    values = np.r_[mw_per_rad, mw_per_rad, -mw_per_rad, -mw_per_rad, size[earthed] + 1.0]
    places = np.r_[start, end, start, end, earthed], np.r_[start, end, end, start, earthed]
    matrix = sparse.csc_array((values, places), shape=(count, count))
    matrix.eliminate_zeros()
    try:
        lu = splu(matrix, "MMD_AT_PLUS_A", 0.01, options={"SymmetricMode": True})
        pivots = lu.U.diagonal()
        is_singular = bool((abs(pivots[lu.perm_c]) <= _SINGULAR * size).any())
    except RuntimeError:
        is_singular = True
    if is_singular:
        raise InputError("the network has no one power flow: its negative x_pu cancel the others")

    buses, lines = np.zeros(count, BUS), np.zeros(len(start), LINE)
    buses["island"], buses["sink"] = island, sink
    buses["before"], buses["after"] = lu.perm_r, lu.perm_c
    lines["from_bus"], lines["to_bus"] = start, end
    lines["start"], lines["end"], lines["mw_per_rad"] = lu.perm_c[start], lu.perm_c[end], mw_per_rad
    lower, upper = sparse.tril(lu.L, -1, "coo"), sparse.triu(lu.U, 1, "coo")
    forward = _steps(lower.row, lower.col, lower.data, lower.col)
    backward = _steps(upper.row, upper.col, upper.data / pivots[upper.row], -upper.col)
    return Factors(buses, lines, forward, 1 / pivots, backward)


def _steps(target: Ints, source: Ints, factor: Floats, turn: Ints) -> Table:
    """In rounds, none of whose steps waits for another's result: a processor overlaps those."""
    steps = np.zeros(len(target), STEP)
    steps["target"], steps["source"], steps["factor"] = target, source, factor
    steps, rounds = steps[np.argsort(turn, kind="stable")], np.empty(len(steps), np.int64)
    _find_rounds(
        steps, np.zeros(max(target.max(initial=0), source.max(initial=0)) + 1, np.int64), rounds
    )
    return steps[np.argsort(rounds, kind="stable")]


@entry
def _find_rounds(steps: Table, ready: Ints, rounds: Ints) -> None:
    for index in range(len(steps)):
        step = steps[index]
        rounds[index] = ready[step.source]
        ready[step.target] = max(ready[step.target], rounds[index] + 1)


@kernel
def _solve(factors: Factors, work: Floats) -> None:
    for step in factors.forward:
        work[step.target] -= step.factor * work[step.source]
    for index in range(len(factors.scale)):
        work[index] *= factors.scale[index]
    for step in factors.backward:
        work[step.target] -= step.factor * work[step.source]


@kernel
def _across(lines: Table, angles: Floats, flow_mw: Floats) -> None:
    for index in range(len(lines)):
        line = lines[index]
        flow_mw[index] += line.mw_per_rad * (angles[line.start] - angles[line.end])


@entry
def carry(factors: Factors, mw: Floats, work: Floats, flow_mw: Floats) -> None:
    """Add the flows that injections cause. `work` has a zero for each bus and each island."""
    net_mw, total_mw, island = work[len(mw) :], 0.0, factors.buses[0].island
    for index in range(len(mw)):
        if factors.buses[index].island != island:
            net_mw[island] += total_mw
            total_mw, island = 0.0, factors.buses[index].island
        total_mw += mw[index]
    net_mw[island] += total_mw
    for index in range(len(mw)):
        bus = factors.buses[index]
        work[bus.before] = mw[index] - bus.sink * net_mw[bus.island]
    _solve(factors, work)
    _across(factors.lines, work, flow_mw)


@entry
def sensitivity(
    factors: Factors, branches: Ints, weights: Floats, work: Floats, effects: Floats
) -> None:
    """The transpose of `carry`: write each bus's effect on a weighted sum of flows."""
    for index in range(len(branches)):
        line = factors.lines[branches[index]]
        work[factors.buses[line.from_bus].before] += weights[index] * line.mw_per_rad
        work[factors.buses[line.to_bus].before] -= weights[index] * line.mw_per_rad
    _solve(factors, work)
    means = work[len(effects) :]
    for bus in factors.buses:
        if bus.sink:
            means[bus.island] += bus.sink * work[bus.after]
    for index in range(len(effects)):
        bus = factors.buses[index]
        effects[index] = work[bus.after] - means[bus.island]


@entry
def transfer(factors: Factors, branch: int, work: Floats, shares: Floats) -> None:
    """Add each branch's share of a MW that goes from one end of a closed branch to the other."""
    work[factors.buses[factors.lines[branch].from_bus].before] = 1.0
    work[factors.buses[factors.lines[branch].to_bus].before] = -1.0
    _solve(factors, work)
    _across(factors.lines, work, shares)
