"""Choose each unit's valleys and sides of zones, with an augmented Lagrangian.

Units take turns to choose their best path at the prices, and the prices follow the imbalances. The
penalty on imbalance starts so soft that units answer to price alone, and stiffens until they also
fit together. The result keeps every ramp and zone, and is nearly balanced.
"""

import time

import numpy as np

from basepoint.model.jit import Floats, Table
from basepoint.solvers.planner.horizon import Horizon, Plan
from basepoint.solvers.planner.paths import Lattice, Penalty, Scratch, respond

_SWEEPS = 40
_FIRMEST = 30.0  # the last stiffness, in price spreads for each unit's range of imbalance
_PRICE_STEP = 0.3  # a whole step makes units that answer one another overshoot


def lattice_of(horizon: Horizon) -> Lattice:
    """The grid, clipped to what each unit can reach by each step."""
    shapes, windows = horizon.shapes, horizon.windows
    ends_mw = np.dstack([windows["low_mw"], windows["high_mw"]])
    low_mw, high_mw = ends_mw.T[..., None]
    low_cost, high_cost = shapes.cost(ends_mw).T[..., None]
    grid_mw = np.pad(shapes.grid_mw, [(0, 0), (1, 1)], constant_values=(-np.inf, np.inf))[:, None]
    below, above = grid_mw <= low_mw, (grid_mw >= high_mw) & (grid_mw > low_mw)
    mw = np.clip(grid_mw, low_mw, high_mw)
    cost = np.pad(shapes.grid_cost, [(0, 0), (1, 1)])[:, None]
    cost = np.where(below, low_cost, np.where(above, high_cost, cost)) * horizon.durations[:, None]
    first_move_mw = np.nan_to_num(mw[:, 0] - horizon.present.windows["from_mw"][:, None])
    cost[:, 0] += horizon.move_cost[:, None] * np.abs(first_move_mw)
    # The allowance keeps a move at the full ramp from failing by a rounding error.
    up_mw, down_mw = (reach_mw.T + 1e-9 for reach_mw in horizon.reach_mw)
    first, last = below.sum(axis=2) - 1, above.argmax(axis=2)
    area = horizon.tables.units["area"]
    arrays: tuple[Table, ...] = (mw, cost, first, last, up_mw, down_mw, horizon.move_cost, area)
    return Lattice(*map(np.ascontiguousarray, arrays))


def search(
    horizon: Horizon, lattice: Lattice, start: Plan, random: np.random.Generator, deadline: float
) -> Plan:
    plan = Plan(start.mw.copy(), start.flow_mw.copy())
    shapes, units = horizon.shapes, horizon.tables.units
    size_mw = float((units["max_mw"] - units["min_mw"]).mean()) or 1.0
    scale = shapes.price_spread / size_mw
    price = np.outer(horizon.durations, np.full(horizon.tables.area_count, shapes.typical_price))
    nodes = lattice.mw.shape[1:]
    scratch = Scratch(np.empty(nodes), np.zeros(nodes, np.int64), np.empty(nodes[1], np.int64))
    for firmness in np.geomspace(1 / len(units), _FIRMEST, _SWEEPS):
        stiffness = firmness * scale * horizon.durations
        penalty = Penalty(price, stiffness, horizon.imbalance_mw(plan), horizon.delivery(plan.mw))
        respond(lattice, penalty, random.permutation(len(units)), plan.mw, scratch)
        _trade(horizon, penalty, plan.flow_mw)
        price -= _PRICE_STEP * stiffness[:, None] * penalty.imbalance_mw
        if time.perf_counter() >= deadline:
            break
    return plan


def _trade(horizon: Horizon, penalty: Penalty, flow_mw: Floats) -> None:
    """Give each tie in turn its best flows."""
    imbalance_mw, money = penalty.imbalance_mw, horizon.present.weights.money
    for index, (source, sink, limit_mw, charge) in enumerate(horizon.tables.arrays.ties.tolist()):
        worth = penalty.price - penalty.stiffness[:, None] * imbalance_mw
        free_mw = flow_mw[:, index] + (worth[:, sink] - worth[:, source]) / (2 * penalty.stiffness)
        dead_mw = money * charge * horizon.durations / (2 * penalty.stiffness)
        best_mw = np.clip(free_mw - np.clip(free_mw, -dead_mw, dead_mw), -limit_mw, limit_mw)
        imbalance_mw[:, sink] += best_mw - flow_mw[:, index]
        imbalance_mw[:, source] -= best_mw - flow_mw[:, index]
        flow_mw[:, index] = best_mw
