"""Each unit's objective as the planner sees it: its value, its corners, and a grid to search."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from basepoint.model.evaluate import emission, fuel_cost
from basepoint.model.jit import Floats, Row, Table, entry
from basepoint.model.problem import Weights
from basepoint.model.tables import Tables

_CELLS_PER_RAMP = 5
_CELLS = (48, 240)  # the fewest and the most across a unit's range
_GRID_POINTS = 100_000  # of a whole fleet


@dataclass(frozen=True, eq=False)
class Shapes:
    tables: Tables
    weights: Weights

    def cost(self, mw: Floats) -> Floats:
        """The objective per hour at outputs indexed [step, unit, sample]."""
        arrays, cost = self.tables.arrays, np.empty(mw.shape)
        samples = np.ascontiguousarray(mw)
        _sample(arrays.units, arrays.segments, arrays.emissions, *self.weights, samples, cost)
        return cost

    @cached_property
    def corners_mw(self) -> list[Floats]:
        """Each unit's limits, valve points, breakpoints and zone edges, in order."""
        return [self._corners_mw(unit) for unit in self.tables.units]

    def _corners_mw(self, unit: Row) -> Floats:
        arrays = self.tables.arrays
        zones = arrays.zones[unit["first_zone"] : unit["end_zone"]]
        corners = [np.array([unit["min_mw"], unit["max_mw"]]), zones["start_mw"], zones["end_mw"]]
        for segment in arrays.segments[unit["first_segment"] : unit["end_segment"]]:
            spacing_mw = math.pi / segment["frequency"] if segment["amplitude"] else math.inf
            corners.append(np.arange(segment["start_mw"], segment["end_mw"], spacing_mw))
        return np.unique(np.clip(np.concatenate(corners), unit["min_mw"], unit["max_mw"]))

    @cached_property
    def grid_mw(self) -> Floats:
        """Allowed outputs, corners included, in order; a row is padded with its last value."""
        most = max(min(_CELLS[1], _GRID_POINTS // len(self.tables.units)), 8)
        pairs = zip(self.tables.units, self.corners_mw, strict=True)
        rows = [self._grid_mw(unit, corners_mw, most) for unit, corners_mw in pairs]
        width = max(2, *map(len, rows))
        return np.array([np.pad(row, (0, width - len(row)), "edge") for row in rows])

    def _grid_mw(self, unit: Row, corners_mw: Floats, most: int) -> Floats:
        range_mw = corners_mw[-1] - corners_mw[0]
        if not range_mw:
            return corners_mw
        reach_mw = min(unit["up_mw_per_s"], unit["down_mw_per_s"]) * self.tables.interval_s
        cell_mw = max(min(reach_mw / _CELLS_PER_RAMP, range_mw / _CELLS[0]), range_mw / most)
        marks_mw = np.append(corners_mw[: -1 : math.ceil(len(corners_mw) / most)], corners_mw[-1])
        counts = np.append(0, np.cumsum(np.ceil(np.diff(marks_mw) / cell_mw)))
        grid_mw: Floats = np.interp(np.arange(counts[-1] + 1), counts, marks_mw)
        for start_mw, end_mw in self.tables.arrays.zones[unit["first_zone"] : unit["end_zone"]]:
            inside = (start_mw < grid_mw) & (grid_mw < end_mw)
            grid_mw[inside] = start_mw if start_mw >= corners_mw[0] else end_mw
        return np.unique(grid_mw)

    @cached_property
    def grid_cost(self) -> Floats:
        cost: Floats = self.cost(self.grid_mw[None])[0]
        return cost

    @cached_property
    def _slopes(self) -> Floats:
        """Across each cell of the grid; NaN in the padding."""
        widths_mw = np.diff(self.grid_mw)
        return np.diff(self.grid_cost) / np.where(widths_mw > 1e-9, widths_mw, math.nan)

    @cached_property
    def convex(self) -> bool:
        arrays = self.tables.arrays
        falls = np.diff(self._slopes) < -1e-7 * self.price_scale
        return not (len(arrays.zones) or arrays.segments["amplitude"].any() or falls.any())

    @cached_property
    def typical_price(self) -> float:
        slopes = self._slopes[~np.isnan(self._slopes)]
        return float(np.median(slopes)) if len(slopes) else 0.0

    @cached_property
    def loss_curvature(self) -> Floats:
        """About what the tangent to the losses leaves out, for each MW² of a move: [unit, 1]."""
        arrays = self.tables.arrays
        curvature = np.zeros((len(arrays.units), 1))
        curvature[arrays.lossy, 0] = np.abs(self.typical_price * arrays.loss_matrix.diagonal())
        return curvature

    @cached_property
    def price_spread(self) -> float:
        """How far incremental costs typically lie from the typical price; never 0."""
        slopes = self._slopes[~np.isnan(self._slopes)]
        spread = float(np.abs(slopes - self.typical_price).mean()) if len(slopes) else 0.0
        return max(spread, 1e-3 * abs(self.typical_price)) or 1.0

    @cached_property
    def price_scale(self) -> float:
        """No less than the cost of a MW from any unit, over any tie."""
        charges = (
            self.tables.arrays.ties["cost_per_mwh"].sum() + self.tables.units["move_cost"].max()
        )
        steepest = np.nanmax(np.abs(self._slopes), initial=0.0)
        return float(steepest + self.weights.money * charges) or 1.0


@lru_cache(maxsize=4)
def shapes_of(tables: Tables, weights: Weights) -> Shapes:
    return Shapes(tables, weights)


@entry
def _sample(
    units: Table,
    segments: Table,
    emissions: Table,
    money: float,
    per_kg: float,
    mw: Floats,
    cost: Floats,
) -> None:
    for step in range(mw.shape[0]):
        for index in range(mw.shape[1]):
            for sample in range(mw.shape[2]):
                output = mw[step, index, sample]
                value = money * fuel_cost(units[index], segments, output)
                if per_kg:
                    value += per_kg * emission(emissions[index], output)
                cost[step, index, sample] = value
