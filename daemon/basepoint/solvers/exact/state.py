"""The memory of a search. Python allocates it once for a fleet, and kernels work in it."""

from enum import IntEnum
from typing import NamedTuple, TypeAlias

from basepoint.model.jit import Floats, Ints, Table, row_type
from basepoint.model.tables import Arrays

Coupled: TypeAlias = bool | None
"""None for one area with no reserve and no loss matrix. Numba compiles a kernel anew for an
argument that is None, and then leaves out whatever stands under `if coupled is not None`."""


class Aim(IntEnum):
    """What a search minimises. Each aim takes the results of those before it as limits."""

    IMBALANCE = 0
    RESERVE_SHORTFALL = 1
    COST = 2


SPAN = row_type(  # a piece, clipped to a node's box and with the cost of moving added
    start_mw=float,
    end_mw=float,
    cost_at_start=float,
    cost_at_end=float,
    slope_at_start=float,
    slope_at_end=float,
    drain=float,  # MW of reserve lost for each MW of output: 0 or 1
    push=float,  # the slope of the move cost
    piece=int,
    convex=bool,
)

UNIT = row_type(
    # The node's box, and the unit's spans within it: spans[first_span:end_span].
    low_mw=float,
    high_mw=float,
    first_span=int,
    end_span=int,
    convex=bool,  # over its whole range, with no zone or jump
    # The relaxation.
    gain=float,  # an output delivers gain x output - bend x (output - anchor_mw)²
    bend=float,  # low_bend or high_bend, whichever the sign of the price calls for
    response_mw=float,  # the unit's own best output at the latest prices
    response_cost=float,
    response_square=float,  # (response_mw - anchor_mw)², as the bound counted it
    below_mw=float,  # two responses that are as good as each other at the final prices:
    above_mw=float,  # the one that delivers less, and the one that delivers more
    mw=float,  # the relaxed output, from below_mw to above_mw
    is_torn=bool,  # between them, and no mix of them is as good as either
    error=float,  # how much the relaxation underestimates this unit
    anchor_mw=float,  # where the losses are linearised
    drift_mw=float,  # the last round's mw - anchor_mw
    barred=float,  # the way that it may not move while a schedule is priced: 1, -1, or 0
    # The tree.
    root_low_mw=float,
    root_high_mw=float,
    wanted_low_mw=float,
    wanted_high_mw=float,
    follows_twin=bool,  # the unit before it in `order` may be assumed to run no higher
    # The problem.
    from_mw=float,  # 0 where there is none
    move_cost=float,
    ceiling_mw=float,  # reserve = min(ceiling_mw - output, reach_mw)
    reach_mw=float,
    # The fleet.
    area=int,
    first_piece=int,
    end_piece=int,
    kin=int,  # shared by units that differ only by a constant; -1 if there is no other
    loss_row=int,  # in the loss matrix, or -1
    low_bend=float,  # the loss matrix less this diagonal is positive semidefinite,
    high_bend=float,  # and less this one, negative semidefinite
)

AREA = row_type(
    first=int,  # its units are order[first:end]
    end=int,
    has_loss_matrix=bool,
    target_mw=float,  # what its units must deliver, with its imports
    price=float,
    drain=float,  # the reserve that one more MW takes, when a schedule is priced
    supplier=int,  # the area whose units give that MW
    toll=float,  # what the ties charge for it on the way
    best_price=float,  # the price at the node that gave the best schedule
    held_mw=float,  # the imbalance that polishing keeps
)

STATE = row_type(
    aim=int,
    gap=float,
    allowed_mw=float,  # the total imbalance that a schedule may have
    tolerance_mw=float,
    reserve_mw=float,
    shortfall_price=float,  # of reserve; infinite where it must be held
    surplus_price=float,  # what each MW beyond the requirement takes off the objective
    within_s=float,
    money=float,  # the objective's weights
    emission=float,
    tie_nudge=float,  # added to every tie's charge
    steepest=float,  # the largest slope of any span
    dearest=float,  # more than any schedule's objective
    reserve_price=float,
    held_mw=float,  # the reserve of the relaxed point, after `clear_one`
    best_reserve_price=float,
    best=float,  # the objective of the best schedule so far
    best_short_mw=float,  # and the reserve that it lacks
    closed_bound=float,  # the least bound of any node that has been given up
    is_narrowed=bool,  # the box is no longer the units' whole windows
    has_node=bool,  # the node in hand: its bound and the last of its changes
    node_bound=float,
    node_change=int,
    trimmed_at=float,  # the slack at which its box was last trimmed
    changes=int,  # how much of each of the tree's tables is in use
    changes_in_heap=int,
    heaped=int,
    stacked=int,
    nodes=int,
    is_seed_rough=bool,  # the search began from a schedule that it has yet to polish
    polish_credit=int,  # the work that polishing may still use
    work=int,  # roughly, spans visited
)

CHANGE = row_type(unit=int, low_mw=float, high_mw=float, previous=int)
NODE = row_type(bound=float, price=float, trimmed_at=float, change=int)

COLUMN = row_type(  # of the master LP: `gain` in row `row`, and so on
    cost=float,
    limit=float,
    row=int,
    gain=float,
    second_row=int,
    second_gain=float,
    third_row=int,
    third_gain=float,
    mix_row=int,  # a response has a 1 in this row; -1 for other columns
    price=float,  # the prices that drew a response
    reserve_price=float,
    value=float,
    basic=bool,
)

MOVER = row_type(  # a variable that polishing is free to move, within low..high
    index=int,  # a unit; or past the units, a tie; or -1 for a slack
    value=float,
    low=float,
    high=float,
    pull=float,  # its reduced cost
    curvature=float,
    stiffness=float,  # the curvature that Newton's step uses
    row=int,
    gain=float,
    second_row=int,
    second_gain=float,
    slot=int,  # its place in the dense system, or -1
    loss_row=int,
    step=float,
)


class Box(NamedTuple):
    """The units' curves within the node in hand."""

    pieces: Table
    spans: Table
    units: Table
    order: Ints  # the units by area, then by kin, then from the lesser twin to the greater
    unsettled: Ints  # scratch: the units that a price search has still to ask


class Master(NamedTuple):
    """The LP that finds several prices at once."""

    columns: Table
    basis: Ints
    inverse: Floats
    duals: Floats
    direction: Floats


class Coupling(NamedTuple):
    """What couples the units."""

    areas: Table
    ties: Table
    flow_mw: Floats  # of the relaxation
    master: Master


class Tree(NamedTuple):
    changes: Table
    heap: Table
    stack: Table


class Point(NamedTuple):
    mw: Floats
    flow_mw: Floats


class Workspace(NamedTuple):
    """Where a trial schedule is repaired, polished and compared with the best one."""

    trial: Point
    best: Point
    imbalance_mw: Floats  # of the trial, by area
    gain: Floats  # at the trial, by unit
    prices: Floats  # by area, then the reserve's
    lack_mw: Floats  # what each of those rows is short of
    movers: Table
    system: Floats


class Case(NamedTuple):
    """The problem as the model states it."""

    fleet: Arrays
    windows: Table
    demand_mw: Floats


class Memory(NamedTuple):
    box: Box
    coupling: Coupling
    tree: Tree
    work: Workspace
    state: Table  # one row
