"""The constraints of a horizon as rows of a program, and the price of missing them.

A program is written about a plan, `mw`. `shifts` are columns, [step, unit, part], that add up to
each output's change from it.
"""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from basepoint.model.jit import Floats, Ints
from basepoint.solvers.planner.horizon import Horizon, Plan, zone_owners
from basepoint.solvers.planner.program import Program

NOISE_MW = 1e-5


class Constraints(NamedTuple):
    flows: Ints  # [step, tie, part]
    missed: Ints  # [step, area or island, way]
    add_broken: Callable[[Floats], bool] = lambda values: False  # rows that a solution calls for

    def solve(self, program: Program, deadline: float) -> Floats | None:
        while True:
            values = program.solve(deadline - time.perf_counter())
            if values is None or not self.add_broken(values):
                return values


def misses(horizon: Horizon, plan: Plan) -> bool:
    """Demand, a limit, or reserve that has no price, at any step."""
    missed_mw = [np.abs(horizon.balances_mw(plan)), horizon.overloads(plan)[0]]
    if horizon.present.shortfall_price == math.inf:
        missed_mw.append(horizon.reserve_shortfall_mw(plan))
    return any(mw.max() > NOISE_MW for mw in missed_mw)


def merit(horizon: Horizon, plan: Plan) -> float:
    """What the programs minimise: cost, and far dearer than any cost, what the plan misses."""
    overload_mw, outage_cost = horizon.overloads(plan)
    imbalance_mw = np.abs(horizon.balances_mw(plan)).sum(axis=1)
    missed_mw = (imbalance_mw, horizon.reserve_shortfall_mw(plan), overload_mw)
    return (horizon.cost(plan) + float(outage_cost @ horizon.durations)) + sum(
        float(penalty @ np.where(mw > NOISE_MW, mw, 0.0))
        for penalty, mw in zip(_penalties(horizon), missed_mw, strict=True)
    )


def _penalties(horizon: Horizon) -> tuple[Floats, Floats, Floats]:
    """For a MW of imbalance, of reserve and of overload at each step. The present comes first."""
    reserve = np.full(len(horizon.durations), 4 * horizon.shapes.price_scale)
    reserve *= horizon.durations.sum()
    dearest, fleet = reserve[0], horizon.present.fleet
    if horizon.present.shortfall_price < math.inf:
        reserve = horizon.present.shortfall_price * horizon.durations
        dearest = max(dearest, reserve.sum())
    if fleet.network and fleet.network.outages:
        dearest = max(dearest, fleet.network.overload_price * horizon.durations.sum())
    overload = 10 * dearest * np.linspace(2, 1, len(reserve))
    overload[0] *= 30
    # One MW less of load may relieve many lines.
    return overload * (30 if fleet.has_grid else 1), reserve, overload


def add_constraints(
    program: Program, horizon: Horizon, plan: Plan, shifts: Ints, radius: float | None = None
) -> Constraints:
    """All but the zones. `radius` is that of the round, if it is for cost."""
    _add_ramps(program, horizon, plan.mw, shifts)
    if horizon.reserve_mw.any():
        _add_reserve(program, horizon, plan.mw, shifts)
    if horizon.present.fleet.has_grid:
        return _add_grid(program, horizon, plan, shifts, radius)
    return _add_balance(program, horizon, plan.mw, shifts)


def _add_grid(
    program: Program, horizon: Horizon, plan: Plan, shifts: Ints, radius: float | None
) -> Constraints:
    from basepoint.solvers.planner.grid_rows import GridRows, Rates

    outputs, rows = (
        program.columns(0 * plan.mw, -math.inf, math.inf),
        program.rows(plan.mw, plan.mw),
    )
    program.add(rows, outputs, 1.0)
    program.add(rows[..., None], shifts, -1.0)
    imbalance, _, overload = _penalties(horizon)
    rates = Rates(horizon.present.weights.money * horizon.durations, imbalance, overload)
    grid = GridRows(program, horizon.present, horizon.demand_mw, outputs, plan, rates, radius)
    return Constraints(grid.flows[..., None], grid.missed, grid.add_broken)


def _add_balance(program: Program, horizon: Horizon, mw: Floats, shifts: Ints) -> Constraints:
    """Each area's balance at each step, with the tangent to its losses."""
    ties, both_ways = horizon.tables.arrays.ties, np.array([-1.0, 1.0])
    wanted_mw = -horizon.imbalance_mw(Plan(mw, np.zeros((len(mw), len(ties)))))
    rows = program.rows(wanted_mw, wanted_mw)[..., None]
    program.add(rows[:, horizon.tables.units["area"]], shifts, horizon.delivery(mw)[..., None])
    charges = horizon.present.weights.money * np.outer(horizon.durations, ties["cost_per_mwh"])
    limits_mw = ties["limit_mw"][:, None]
    flows = program.columns(charges[..., None] * both_ways, limits_mw * [-1, 0], limits_mw * [0, 1])
    program.add(rows[:, ties["to_area"]], flows, 1.0)
    program.add(rows[:, ties["from_area"]], flows, -1.0)
    penalty = np.broadcast_to(_penalties(horizon)[0][:, None, None], rows.shape)
    missed = program.columns(penalty * both_ways, [-math.inf, 0], [0, math.inf])
    program.add(rows, missed, 1.0)
    return Constraints(flows, missed)


def _add_ramps(program: Program, horizon: Horizon, mw: Floats, shifts: Ints) -> None:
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
    program.add(rows[:, None], shifts[step, unit], 1.0)
    program.add(rows[step > 0, None], shifts[step - 1, unit][step > 0], -1.0)
    cost = horizon.move_cost[unit[charged]]
    program.add(rows[charged], program.columns(cost, 0.0, up_mw[charged]), -1.0)
    program.add(rows[charged], program.columns(cost, 0.0, down_mw[charged]), 1.0)


def _add_reserve(program: Program, horizon: Horizon, mw: Floats, shifts: Ints) -> None:
    held = program.columns(0.0, 0.0, horizon.reserve_cap_mw)
    room_mw = np.where(horizon.reserve_cap_mw > 0, horizon.windows["ceiling_mw"] - mw, math.inf)
    ceilings = program.rows(-math.inf, room_mw)
    program.add(ceilings, held, 1.0)
    program.add(ceilings[..., None], shifts, 1.0)
    totals = program.rows(horizon.reserve_mw, math.inf)
    program.add(totals[:, None], held, 1.0)
    program.add(totals, program.columns(_penalties(horizon)[1], 0.0, math.inf), 1.0)


def add_zones(program: Program, horizon: Horizon, mw: Floats, shifts: Ints) -> None:
    """A choice of 0 keeps an output below a zone that lies in its window, and of 1 above it."""
    zones, owners = horizon.tables.arrays.zones, zone_owners(horizon.tables)
    low_mw, high_mw = (horizon.windows[end][:, owners] for end in ("low_mw", "high_mw"))
    step, zone = np.nonzero((low_mw <= zones["start_mw"]) & (zones["end_mw"] <= high_mw))
    start_mw, end_mw, unit = zones["start_mw"][zone], zones["end_mw"][zone], owners[zone]
    low_mw, high_mw, at_mw = low_mw[step, zone], high_mw[step, zone], mw[step, unit]
    choices = program.choices(len(step))
    for rows, lift_mw in (
        (program.rows(-math.inf, start_mw - at_mw), high_mw - start_mw),
        (program.rows(low_mw - at_mw, math.inf), end_mw - low_mw),
    ):
        program.add(rows[:, None], shifts[step, unit], 1.0)
        program.add(rows, choices, -lift_mw)
