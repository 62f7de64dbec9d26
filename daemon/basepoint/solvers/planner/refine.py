"""Balance a plan and lower its cost, by linear programs over the whole horizon.

Each program sees the curves from where the plan stands: chords outward from that point, each made
at least as steep as the one before, and losses by their tangent. On a convex fleet the rounds close
in on the optimum. On any other they find the bottom of the valleys that the plan is in.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from basepoint.model.jit import Floats, Ints
from basepoint.solvers.planner.constraints import NOISE_MW, add_constraints, add_zones
from basepoint.solvers.planner.horizon import Horizon, Plan, nearest_allowed, zone_owners
from basepoint.solvers.planner.program import Program

_CHORDS = np.array([0.25, 0.5, 1.0])  # where they end, as shares of a round's radius
_LOSS_ROUNDS = 8
_SETTLED_MW = 1e-8
_SHORTEST_MW = 1e-9  # the slope of a shorter chord is rounding noise


def refine(horizon: Horizon, plan: Plan, radii: Sequence[float], deadline: float) -> Plan | None:
    """A round for each radius, a share of each unit's range. None if not even one succeeds."""
    refined, error_mw = None, 0.0
    for radius in [*radii, *[None] * _LOSS_ROUNDS]:
        # The tangent to the losses is off by the square of a move, so the least moves settle it.
        if radius is None and error_mw <= _SETTLED_MW:
            break
        if (result := _round(horizon, refined or plan, radius, deadline)) is None:
            break
        refined, error_mw = result
    return refined


def cross_zones(horizon: Horizon, plan: Plan, deadline: float) -> Plan | None:
    """A plan near this one on the sides of the zones that miss the least, by an integer program."""
    program, windows = Program(), horizon.windows
    room_mw = plan.mw - windows["low_mw"], windows["high_mw"] - plan.mw
    shifts = _least_shifts(program, *room_mw, per_mw=1e-3 * horizon.shapes.price_spread)
    constraints = add_constraints(program, horizon, plan, shifts)
    add_zones(program, horizon, plan.mw, shifts)
    if (values := constraints.solve(program, deadline)) is None:
        return None
    mw = plan.mw + values[shifts].sum(axis=2)
    return plan._replace(mw=nearest_allowed(horizon.tables, windows, mw))


def _round(
    horizon: Horizon, plan: Plan, radius: float | None, deadline: float
) -> tuple[Plan, float] | None:
    """The next plan, and the worst error of the tangent to the losses. No radius: only balance."""
    program = Program()
    if radius is None:
        low_mw, high_mw = _stretches_mw(horizon, plan.mw)
        per_mw = horizon.shapes.price_scale * horizon.durations[:, None, None]  # above any saving
        shifts = _least_shifts(program, plan.mw - low_mw, high_mw - plan.mw, per_mw)
    else:
        shifts = _cheapest_shifts(program, horizon, plan.mw, radius)
    constraints = add_constraints(program, horizon, plan, shifts, radius)
    if (values := constraints.solve(program, deadline)) is None:
        return None
    windows = horizon.windows
    mw = np.clip(plan.mw + values[shifts].sum(axis=2), windows["low_mw"], windows["high_mw"])
    moved = Plan(mw, values[constraints.flows].sum(axis=2))
    error_mw = horizon.balances_mw(moved) + values[constraints.missed].sum(axis=2)
    is_curved = len(horizon.tables.arrays.lossy) or horizon.present.fleet.has_grid
    return moved, float(np.abs(error_mw).max()) if is_curved else 0.0


def _least_shifts(program: Program, down_mw: Floats, up_mw: Floats, per_mw: ArrayLike) -> Ints:
    """Columns that cost the same for any MW of change, given the room below and above."""
    cost = np.multiply(per_mw, [-1.0, 1.0])
    lower, upper = np.dstack([-down_mw, 0 * up_mw]), np.dstack([0 * down_mw, up_mw])
    return program.columns(cost, lower, upper)


def _cheapest_shifts(program: Program, horizon: Horizon, mw: Floats, radius: float) -> Ints:
    """A column for each chord: those below the plan, then those above."""
    sides = zip((-1, 1), _corners_mw(horizon, mw), _stretches_mw(horizon, mw), strict=True)
    (down_mw, down), (up_mw, up) = (_chords(horizon, mw, radius, *side) for side in sides)
    # On top of a hill both ways lead down, and the program would take both at once.
    hill = np.minimum(down[..., 0] + up[..., 0], 0) * (down_mw[..., 0] * up_mw[..., 0] > 0)
    down[..., 0] -= hill / 2
    up[..., 0] -= hill / 2
    slopes = np.dstack([-np.maximum.accumulate(down, axis=2), np.maximum.accumulate(up, axis=2)])
    lower, upper = np.dstack([-down_mw, 0 * up_mw]), np.dstack([0 * down_mw, up_mw])
    return program.columns(slopes * horizon.durations[:, None, None], lower, upper)


def _chords(
    horizon: Horizon, mw: Floats, radius: float, sign: int, corner_mw: Floats, end_mw: Floats
) -> tuple[Floats, Floats]:
    """On one side of the plan: each chord's length, and its cost for each MW outward."""
    units, shapes, at_mw = horizon.tables.units, horizon.shapes, mw[..., None]
    offsets_mw = radius * (units["max_mw"] - units["min_mw"])[:, None] * _CHORDS
    marks_mw = np.abs(np.dstack([at_mw + offsets_mw, corner_mw, end_mw]) - at_mw)
    distances_mw = np.sort(np.minimum(marks_mw, marks_mw[..., -1:]))
    cost = shapes.cost(at_mw + sign * distances_mw) + shapes.loss_curvature * distances_mw**2
    lengths_mw, rises = np.diff(distances_mw, prepend=0), np.diff(cost, prepend=shapes.cost(at_mw))
    lengths_mw[lengths_mw < _SHORTEST_MW] = 0.0
    slopes = np.where(lengths_mw > 0, rises / np.maximum(lengths_mw, _SHORTEST_MW), -np.inf)
    return lengths_mw, np.clip(slopes, -2 * shapes.price_scale, 2 * shapes.price_scale)


def _corners_mw(horizon: Horizon, mw: Floats) -> tuple[Floats, Floats]:
    """The next corner of the curve below each output, and above it."""
    below_mw, above_mw = np.empty_like(mw), np.empty_like(mw)
    for index, corners_mw in enumerate(horizon.shapes.corners_mw):
        below = corners_mw.searchsorted(mw[:, index] - NOISE_MW) - 1
        above = corners_mw.searchsorted(mw[:, index] + NOISE_MW)
        below_mw[:, index] = corners_mw.take(below, mode="clip")
        above_mw[:, index] = corners_mw.take(above, mode="clip")
    return below_mw, above_mw


def _stretches_mw(horizon: Horizon, mw: Floats) -> tuple[Floats, Floats]:
    """How low and how high each output can go without crossing a zone."""
    low_mw, high_mw = horizon.windows["low_mw"].copy(), horizon.windows["high_mw"].copy()
    owners, zones = zone_owners(horizon.tables).tolist(), horizon.tables.arrays.zones.tolist()
    for index, (start_mw, end_mw) in zip(owners, zones, strict=True):
        at_mw = mw[:, index]
        over = at_mw > (start_mw + end_mw) / 2
        low_mw[over, index] = np.clip(end_mw, low_mw[:, index], at_mw)[over]
        high_mw[~over, index] = np.clip(start_mw, at_mw, high_mw[:, index])[~over]
    return low_mw, high_mw
