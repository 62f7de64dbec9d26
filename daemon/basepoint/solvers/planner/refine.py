"""Balance a plan and lower its cost, by linear programs over the whole horizon.

Each program sees the curves from where the plan stands: chords outward from that point, each made
at least as steep as the one before, and losses by their tangent. On a convex fleet the rounds close
in on the optimum. On any other they find the bottom of the valleys that the plan is in.
"""

import math
import time
from collections.abc import Sequence

import numpy as np

from basepoint.model.jit import Floats, Ints
from basepoint.solvers.planner.horizon import Horizon, Plan
from basepoint.solvers.planner.program import Program

_CHORDS = np.array([0.25, 0.5, 1.0])  # where they end, as shares of a round's radius
_LOSS_ROUNDS = 8
_SETTLED_MW = 1e-8
_NOISE_MW = 1e-5


def refine(horizon: Horizon, plan: Plan, radii: Sequence[float], deadline: float) -> Plan | None:
    """A round for each radius, a share of each unit's range. None if not even one succeeds."""
    refined = None
    for radius in radii:
        if (step := _round(horizon, refined or plan, radius, deadline)) is None:
            return refined
        refined, error_mw = step
    # The tangent to the losses is off by the square of the move, so short moves soon settle it.
    for _ in range(_LOSS_ROUNDS):
        if refined is None or error_mw <= _SETTLED_MW:
            break
        if (step := _round(horizon, refined, radii[-1], deadline, 20 * error_mw)) is None:
            break
        refined, error_mw = step
    return refined


def misses(horizon: Horizon, plan: Plan) -> bool:
    return bool(np.abs(horizon.imbalance_mw(plan)).max() > _NOISE_MW)


def merit(horizon: Horizon, plan: Plan) -> float:
    """What the programs minimise: cost, and far dearer than any cost, what the plan misses."""
    imbalance_mw = np.abs(horizon.imbalance_mw(plan)).sum(axis=1)
    missed_mw = (imbalance_mw, horizon.reserve_shortfall_mw(plan))
    return horizon.cost(plan) + sum(
        float(penalty @ np.where(mw > _NOISE_MW, mw, 0.0))
        for penalty, mw in zip(_penalties(horizon), missed_mw, strict=True)
    )


def _penalties(horizon: Horizon) -> tuple[Floats, Floats]:
    """For a MW of imbalance, and of reserve, at each step. The present comes before all."""
    reserve = np.full(len(horizon.durations), 4 * horizon.shapes.price_scale)
    reserve *= horizon.durations.sum()
    imbalance = 10 * reserve * np.linspace(2, 1, len(reserve))
    imbalance[0] *= 30
    return imbalance, reserve


def _round(
    horizon: Horizon, plan: Plan, radius: float, deadline: float, limit_mw: float = math.inf
) -> tuple[Plan, float] | None:
    """The next plan, and the worst error that the tangent to the losses made in it."""
    program = Program()
    lengths_mw, slopes = _chords(horizon, plan.mw, radius, limit_mw)
    cost = slopes * horizon.durations[:, None, None]
    chords = program.columns(cost, np.minimum(lengths_mw, 0), np.maximum(lengths_mw, 0))
    flows, missed = _add_balance(program, horizon, plan.mw, chords)
    _add_ramps(program, horizon, plan.mw, chords)
    if horizon.tables.reserve_mw:
        _add_reserve(program, horizon, plan.mw, chords)
    values = program.solve(deadline - time.perf_counter())
    if values is None:
        return None
    windows = horizon.windows
    mw = np.clip(plan.mw + values[chords].sum(axis=2), windows["low_mw"], windows["high_mw"])
    moved = Plan(mw, values[flows].sum(axis=2))
    error_mw = horizon.imbalance_mw(moved) + values[missed].sum(axis=2)
    return moved, float(np.abs(error_mw).max()) if len(horizon.tables.arrays.lossy) else 0.0


def _chords(horizon: Horizon, mw: Floats, radius: float, limit_mw: float) -> tuple[Floats, Floats]:
    """The signed length and the slope of each chord: those below the plan, then those above."""
    units, shapes = horizon.tables.units, horizon.shapes
    offsets_mw = radius * (units["max_mw"] - units["min_mw"])[:, None] * _CHORDS
    at_plan = shapes.cost(mw[..., None])
    lengths, rises = [], []
    for sign, (corner_mw, end_mw) in zip((-1, 1), _surroundings(horizon, mw), strict=True):
        marks_mw = np.dstack([mw[..., None] + sign * offsets_mw, corner_mw, end_mw])
        room_mw = np.minimum(np.abs(end_mw - mw), limit_mw)[..., None]
        distances_mw = np.sort(np.minimum(np.abs(marks_mw - mw[..., None]), room_mw))
        length_mw = np.diff(distances_mw, prepend=0.0)
        rise = np.diff(shapes.cost(mw[..., None] + sign * distances_mw), prepend=at_plan)
        # The slope of a very short chord is rounding noise.
        steep = np.where(length_mw > 1e-9, rise / np.maximum(length_mw, 1e-9), -math.inf)
        lengths.append(sign * np.where(length_mw > 1e-9, length_mw, 0.0))
        rises.append(np.clip(steep, -2 * shapes.price_scale, 2 * shapes.price_scale))
    # On top of a hill both ways lead down, and the program would take both at once.
    hill = np.minimum(rises[0][..., 0] + rises[1][..., 0], 0) / 2
    hill *= (lengths[0][..., 0] != 0) & (lengths[1][..., 0] != 0)
    for rise in rises:
        rise[..., 0] -= hill
    below, above = (np.maximum.accumulate(rise, axis=2) for rise in rises)
    return np.dstack(lengths), np.dstack([-below, above])


def _surroundings(horizon: Horizon, mw: Floats) -> tuple[tuple[Floats, Floats], ...]:
    """Below and above each output: the next corner, and the end of its room between zones."""
    arrays = horizon.tables.arrays
    below_mw, above_mw = np.empty_like(mw), np.empty_like(mw)
    for index, corners_mw in enumerate(horizon.shapes.corners_mw):
        below = corners_mw.searchsorted(mw[:, index] - _NOISE_MW) - 1
        above = corners_mw.searchsorted(mw[:, index] + _NOISE_MW)
        below_mw[:, index] = corners_mw.take(below, mode="clip")
        above_mw[:, index] = corners_mw.take(above, mode="clip")
    low_mw, high_mw = horizon.windows["low_mw"].copy(), horizon.windows["high_mw"].copy()
    owners = np.repeat(
        np.arange(mw.shape[1]), arrays.units["end_zone"] - arrays.units["first_zone"]
    )
    for index, (start_mw, end_mw) in zip(owners.tolist(), arrays.zones.tolist(), strict=True):
        at_mw = mw[:, index]
        over = at_mw > (start_mw + end_mw) / 2
        low_mw[over, index] = np.clip(end_mw, low_mw[:, index], at_mw)[over]
        high_mw[~over, index] = np.clip(start_mw, at_mw, high_mw[:, index])[~over]
    return (below_mw, low_mw), (above_mw, high_mw)


def _add_balance(program: Program, horizon: Horizon, mw: Floats, chords: Ints) -> tuple[Ints, Ints]:
    """Each area's balance at each step. Returns the columns of the flows and of what is missed."""
    ties, both_ways = horizon.tables.arrays.ties, np.array([-1.0, 1.0])
    wanted_mw = -horizon.imbalance_mw(Plan(mw, np.zeros((len(mw), len(ties)))))
    rows = program.rows(wanted_mw, wanted_mw)[..., None]
    program.add(rows[:, horizon.tables.units["area"]], chords, horizon.delivery(mw)[..., None])
    charges = horizon.present.weights.money * np.outer(horizon.durations, ties["cost_per_mwh"])
    limits_mw = ties["limit_mw"][:, None]
    flows = program.columns(charges[..., None] * both_ways, limits_mw * [-1, 0], limits_mw * [0, 1])
    program.add(rows[:, ties["to_area"]], flows, 1.0)
    program.add(rows[:, ties["from_area"]], flows, -1.0)
    penalty = np.broadcast_to(_penalties(horizon)[0][:, None, None], rows.shape)
    missed = program.columns(penalty * both_ways, [-math.inf, 0], [0, math.inf])
    program.add(rows, missed, 1.0)
    return flows, missed


def _add_ramps(program: Program, horizon: Horizon, mw: Floats, chords: Ints) -> None:
    """Each move, within its ramp and at its cost. The present window bounds the first one."""
    up_mw, down_mw = (np.vstack([np.full_like(r[:1], math.inf), r[1:]]) for r in horizon.reach_mw)
    moves_mw = horizon.moves_mw(mw)
    charged = np.tile(horizon.move_cost > 0, (len(mw), 1))
    charged[0] &= ~np.isnan(horizon.present.windows["from_mw"])
    step, unit = np.nonzero(charged | np.isfinite(up_mw) | np.isfinite(down_mw))
    up_mw, down_mw, moves_mw = (values[step, unit] for values in (up_mw, down_mw, moves_mw))
    charged = charged[step, unit]
    rows = program.rows(
        np.where(charged, 0, -down_mw) - moves_mw, np.where(charged, 0, up_mw) - moves_mw
    )
    program.add(rows[:, None], chords[step, unit], 1.0)
    program.add(rows[step > 0, None], chords[step - 1, unit][step > 0], -1.0)
    cost = horizon.move_cost[unit[charged]]
    program.add(rows[charged], program.columns(cost, 0.0, up_mw[charged]), -1.0)
    program.add(rows[charged], program.columns(cost, 0.0, down_mw[charged]), 1.0)


def _add_reserve(program: Program, horizon: Horizon, mw: Floats, chords: Ints) -> None:
    held = program.columns(0.0, 0.0, horizon.reserve_cap_mw)
    room_mw = np.where(horizon.reserve_cap_mw > 0, horizon.windows["ceiling_mw"] - mw, math.inf)
    ceilings = program.rows(-math.inf, room_mw)
    program.add(ceilings, held, 1.0)
    program.add(ceilings[..., None], chords, 1.0)
    totals = program.rows(np.full(len(mw), horizon.tables.reserve_mw), math.inf)
    program.add(totals[:, None], held, 1.0)
    program.add(totals, program.columns(_penalties(horizon)[1], 0.0, math.inf), 1.0)
