"""The multi-period problem, and what a plan for it costs. Arrays are indexed by step first."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from basepoint.model.jit import Floats, Ints, Table
from basepoint.model.problem import Problem
from basepoint.model.tables import Tables
from basepoint.model.window import Limit, next_windows
from basepoint.solvers.planner.shapes import Shapes, shapes_of


class Plan(NamedTuple):
    mw: Floats  # [step, unit]
    flow_mw: Floats  # [step, tie]


@dataclass(frozen=True, eq=False)
class Horizon:
    """Step 0 is the present problem. Each later one is some intervals on, or part of one."""

    present: Problem
    intervals: Floats  # from the present to each step
    demand_mw: Floats  # [step, area]
    manual_mw: Floats  # [step, unit]; NaN where there is no override
    tail_intervals: float = 0.0  # how long the last step is taken to go on after the horizon

    @property
    def tables(self) -> Tables:
        return self.present.fleet.tables

    @cached_property
    def shapes(self) -> Shapes:
        return shapes_of(self.tables, self.present.weights)

    @cached_property
    def gaps(self) -> Floats:
        """The intervals in which the units move to each step."""
        return np.diff(self.intervals, prepend=-1.0)

    @cached_property
    def durations(self) -> Floats:
        """The intervals for which each step's cost is paid."""
        return np.append(self.gaps[1:], self.gaps[-1] + self.tail_intervals)

    @cached_property
    def reach_mw(self) -> tuple[Floats, Floats]:
        """How far each unit can go up, and down, to each step."""
        seconds, units = self.gaps[:, None] * self.tables.interval_s, self.tables.units
        return seconds * units["up_mw_per_s"], seconds * units["down_mw_per_s"]

    @cached_property
    def move_cost(self) -> Floats:
        online = self.present.windows["online"]
        move_cost: Floats = self.present.weights.money * self.tables.units["move_cost"] * online
        return move_cost

    @cached_property
    def windows(self) -> Table:
        """All that each unit can reach by each step: the ramp rule, run down and up from now."""
        now = self.present.windows
        windows = np.repeat(now[None], len(self.intervals), axis=0)
        for step in range(1, len(windows)):
            tables = replace(self.tables, interval_s=self.gaps[step] * self.tables.interval_s)
            lowest, windows[step] = (
                next_windows(
                    tables,
                    windows[end][step - 1],
                    online=now["online"],
                    floor_mw=now["floor_mw"],
                    ceiling_mw=now["ceiling_mw"],
                    manual_mw=self.manual_mw[step],
                )
                for end in ("low_mw", "high_mw")
            )
            windows["low_mw"][step] = np.minimum(lowest["low_mw"], windows["high_mw"][step])
        return windows

    @cached_property
    def reserve_mw(self) -> Floats:
        """The requirement at each step."""
        if (reserve := self.present.fleet.reserve) is None:
            return np.zeros(len(self.demand_mw))
        return np.array([reserve.required_mw(mw) for mw in self.demand_mw.sum(axis=1).tolist()])

    @cached_property
    def reserve_cap_mw(self) -> Floats:
        """The most reserve that each unit can hold at each step."""
        windows, tables = self.windows, self.tables
        able = (
            windows["online"] & (windows["outside"] == 0) & (windows["low_reason"] != Limit.MANUAL)
        )
        return np.where(able, tables.units["up_mw_per_s"] * tables.headroom_within_s, 0.0)

    def delivery(self, mw: Floats) -> Floats:
        """The share of one more MW from each unit that is left after losses."""
        arrays = self.tables.arrays
        shares = np.tile(1.0 - arrays.units["loss_linear"], (len(mw), 1))
        shares[:, arrays.lossy] -= 2 * mw[:, arrays.lossy] @ arrays.loss_matrix
        return shares

    def imbalance_mw(self, plan: Plan) -> Floats:
        """Generation + imports - demand - losses, by step and area."""
        arrays = self.tables.arrays
        if self.present.fleet.has_grid:
            from basepoint.model.network.loading import by_area

            steps = zip(self.balances_mw(plan), self.demand_mw, strict=True)
            return np.array([by_area(self.present.grid, *step) for step in steps])
        net_mw = plan.mw * (1.0 - arrays.units["loss_linear"])
        lossy_mw = plan.mw[:, arrays.lossy]
        net_mw[:, arrays.lossy] -= lossy_mw * (lossy_mw @ arrays.loss_matrix)
        members, imports = self._incidence
        supply_mw = net_mw @ members + plan.flow_mw @ imports
        imbalance_mw: Floats = supply_mw - self.demand_mw - arrays.loss_constant_mw
        return imbalance_mw

    def balances_mw(self, plan: Plan) -> Floats:
        """The same for each part that must balance alone: an area, or an island."""
        if not self.present.fleet.has_grid:
            return self.imbalance_mw(plan)
        from basepoint.model.network.loading import net_injections

        fleet, grid, steps = (
            self.tables.arrays,
            self.present.grid,
            zip(self.demand_mw, *plan, strict=True),
        )
        return np.array([net_injections(fleet, grid, *step)[1] for step in steps])

    def overloads(self, plan: Plan) -> tuple[Floats, Floats]:
        """By step: the MW over limits, and the objective per hour of the excess after outages."""
        if not self.present.fleet.has_grid:
            return np.zeros(len(plan.mw)), np.zeros(len(plan.mw))
        from basepoint.model.network.loading import load_grid

        fleet, grid, steps = (
            self.tables.arrays,
            self.present.grid,
            zip(self.demand_mw, *plan, strict=True),
        )
        loadings = [load_grid(fleet, grid, *step) for step in steps]
        price = self.present.weights.money * grid.layout.network.overload_price
        over_mw, after_mw = np.array(
            [(each.overload_mw, each.outage_excess_mw) for each in loadings]
        ).T
        return over_mw, price * after_mw

    @cached_property
    def _incidence(self) -> tuple[Floats, Floats]:
        areas, ties = np.eye(self.tables.area_count), self.tables.arrays.ties
        return areas[self.tables.units["area"]], areas[ties["to_area"]] - areas[ties["from_area"]]

    def reserve_shortfall_mw(self, plan: Plan) -> Floats:
        held_mw = np.clip(self.windows["ceiling_mw"] - plan.mw, 0.0, self.reserve_cap_mw)
        shortfall_mw: Floats = np.maximum(self.reserve_mw - held_mw.sum(axis=1), 0.0)
        return shortfall_mw

    def moves_mw(self, mw: Floats) -> Floats:
        """Into each step; 0 for a unit that may start anywhere."""
        return np.nan_to_num(np.diff(mw, axis=0, prepend=self.present.windows["from_mw"][None]))

    def cost(self, plan: Plan) -> float:
        """The objective per hour, summed over the intervals."""
        running = self.shapes.cost(plan.mw[..., None])[..., 0] @ self.present.windows["online"]
        charges = np.abs(plan.flow_mw) @ self.tables.arrays.ties["cost_per_mwh"]
        moving = np.abs(self.moves_mw(plan.mw)).sum(axis=0) @ self.move_cost
        return float((running + self.present.weights.money * charges) @ self.durations + moving)


def zone_owners(tables: Tables) -> Ints:
    """The unit of each zone."""
    units = tables.units
    return np.repeat(np.arange(len(units)), units["end_zone"] - units["first_zone"])


def nearest_allowed(tables: Tables, windows: Table, mw: Floats, direction: int = 0) -> Floats:
    """Outputs, by unit in the last axis, moved into their windows and out of any zone.

    A zone is left upward, downward, or at 0 by the nearer edge. The ends of a window are allowed,
    so a zone that holds an output lies wholly inside it, unless the unit is pinned.
    """
    low_mw, high_mw = windows["low_mw"], windows["high_mw"]
    allowed_mw: Floats = np.fmin(np.fmax(mw, low_mw), high_mw)
    zones = tables.arrays.zones
    if len(zones):
        owner = zone_owners(tables)
        start_mw, end_mw, at_mw = zones["start_mw"], zones["end_mw"], allowed_mw[..., owner]
        inside = (start_mw < at_mw) & (at_mw < end_mw) & (low_mw < high_mw)[..., owner]
        upward = direction > 0 if direction else at_mw > (start_mw + end_mw) / 2
        *steps, zone = np.nonzero(inside)
        edges_mw = np.broadcast_to(np.where(upward, end_mw, start_mw), inside.shape)
        allowed_mw[(*steps, owner[zone])] = edges_mw[inside]
    return allowed_mw
