"""A row for each island: what its sources inject, less its losses, is what its buses draw."""

import math

import numpy as np

from basepoint.model.jit import Floats, Ints
from basepoint.model.network.grid import Grid
from basepoint.model.tables import Arrays
from basepoint.solvers.network.goal import Aim, Goal
from basepoint.solvers.network.program import NUDGE, Kind, Program
from basepoint.solvers.network.tableau import NONE

_ROUNDING_MW = 1e-7, 1e-4
_FLAT = 1e-14  # of the largest eigenvalue of a loss matrix


def served_islands(grid: Grid) -> Ints:
    """Those with a unit or the end of a tie. No choice can change the balance of the others."""
    return np.unique(grid.topology.island[grid.layout.injections.row])


class Balance:
    """Quadratic losses are sums of squares, each of a *level* that a row of its own defines."""

    def __init__(self, program: Program, fleet: Arrays, grid: Grid, goal: Goal) -> None:
        self._program, layout, topology = program, grid.layout, grid.topology
        self.islands = served_islands(grid)
        self._delivery = 1 - grid.losses.gradient if grid.losses else np.ones(topology.bus_count)
        self.directions, weights, owners = _squares_of(fleet, grid)
        self.weight = abs(weights)
        self.level = program.add_variables(len(weights), nudge=0.0)
        self.loss = program.add_variables(len(weights), nudge=10 * NUDGE)
        is_elastic = goal.aim != Aim.COST or bool(goal.allowed_mw)
        self.missed = program.add_variables(
            2 * len(self.islands) * is_elastic, float(goal.aim == Aim.IMBALANCE)
        )
        first = program.row_count
        for place, island in enumerate(self.islands.tolist()):
            row = np.zeros(program.variable_count)
            row[: layout.source_count] = layout.injections.weighed(
                self._delivery * (topology.island == island)
            )
            row[: layout.unit_count] -= fleet.units["loss_linear"] * (fleet.units["area"] == island)
            row[self.loss] = -np.sign(weights) * (owners == island)
            if is_elastic:
                row[self.missed[2 * place : 2 * place + 2]] = 1.0, -1.0
            program.add_row(slice(len(row)), row, 0.0, Kind.FIXED)
        for level, direction in zip(self.level.tolist(), self.directions, strict=True):
            columns = np.r_[: layout.source_count, level]
            program.add_row(columns, np.r_[-direction, 1.0], 0.0, Kind.FIXED)
        self.rows = slice(first, first + len(self.islands))
        self._level_rows = slice(self.rows.stop, program.row_count)
        program.rows["equal"][first:] = True
        self._total_row = NONE
        if is_elastic:
            ones = np.ones(len(self.missed))
            self._total_row = program.add_row(self.missed, -ones, -math.inf, Kind.FIXED)

    def load(self, fleet: Arrays, grid: Grid, drawn_mw: Floats) -> None:
        """Set the rows' bounds. The sources must have their boxes."""
        topology, losses, bounds_mw = grid.topology, grid.losses, self._program.rows["bound_mw"]
        self._grid = grid
        if losses:
            beyond_mw = drawn_mw + losses.about_mw
            needed_mw = losses.mw + topology.by_island(drawn_mw - losses.gradient * beyond_mw)
            bounds_mw[self._level_rows] = -losses.directions @ beyond_mw
        else:
            needed_mw = topology.by_island(drawn_mw)
            needed_mw += 0.0 if grid.layout.has_network else fleet.loss_constant_mw
        bounds_mw[self.rows] = needed_mw[self.islands]
        if len(self.level):
            variables = self._program.variables
            variables["low_mw"][self.level], variables["high_mw"][self.level] = self._level_range()

    def allow(self, goal: Goal) -> None:
        """Every other variable in the islands' rows must have its box."""
        if len(self.missed):
            program, count = self._program, int(self.missed[0])
            program.rows["bound_mw"][self._total_row] = -goal.allows_mw(Aim.IMBALANCE)
            box = program.variables[:count]
            size_mw = np.maximum(abs(box["low_mw"]), abs(box["high_mw"]))
            most_mw = abs(program.basis.matrix[self.rows, :count]) @ size_mw
            most_mw += abs(program.rows["bound_mw"][self.rows])
            allowed_mw = np.minimum(most_mw, goal.allows_mw(Aim.IMBALANCE))
            program.variables["high_mw"][self.missed] = allowed_mw.repeat(2)

    def mend_rounding(self, mw: Floats) -> None:
        """In an ill-conditioned basis, what is clipped from the outputs adds up. The unit that is
        furthest inside its stretch makes that good.
        """
        program, count = self._program, self._program.variable_count
        rows = program.basis.matrix[self.rows, :count]
        errors_mw = rows @ program.mw[:count] - program.basis.rows["bound_mw"][self.rows]
        for place, error_mw in enumerate(errors_mw.tolist()):
            if _ROUNDING_MW[0] < abs(error_mw) < _ROUNDING_MW[1]:
                units, gains = program.variables[: len(mw)], rows[place, : len(mw)]
                room_mw = np.minimum(mw - units["low_mw"], units["high_mw"] - mw)
                room_mw *= units["convex"] & (gains > 0.5)
                if room_mw.max() > 2 * abs(error_mw):
                    mw[room_mw.argmax()] -= error_mw / gains[room_mw.argmax()]

    def narrow_levels(self) -> bool:
        """To what the sources' boxes allow. False if that is nothing."""
        variables, (low_mw, high_mw) = self._program.variables, self._level_range()
        low_mw = np.maximum(low_mw, variables["low_mw"][self.level])
        high_mw = np.minimum(high_mw, variables["high_mw"][self.level])
        variables["low_mw"][self.level], variables["high_mw"][self.level] = low_mw, high_mw
        return bool((low_mw <= high_mw).all())

    def _level_range(self) -> tuple[Floats, Floats]:
        box = self._program.variables[: self.directions.shape[1]]
        middle_mw = self.directions @ ((box["low_mw"] + box["high_mw"]) / 2)
        middle_mw += self._program.rows["bound_mw"][self._level_rows]
        radius_mw = abs(self.directions) @ ((box["high_mw"] - box["low_mw"]) / 2) + 1e-7
        return middle_mw - radius_mw, middle_mw + radius_mw

    def bus_prices(self, unpriced: Ints) -> Floats:
        """NaN in the islands that are not served, and in those at these places among the rest."""
        topology, losses, prices = (
            self._grid.topology,
            self._grid.losses,
            self._program.rows["price"],
        )
        by_island = np.full(topology.island_count, math.nan)
        by_island[self.islands] = prices[self.rows]
        by_island[self.islands[unpriced]] = math.nan
        by_bus: Floats = self._delivery * (
            by_island if len(by_island) == 1 else by_island[topology.island]
        )
        if losses:
            by_bus -= prices[self._level_rows] @ losses.directions
        return by_bus


def _squares_of(fleet: Arrays, grid: Grid) -> tuple[Floats, Floats, Ints]:
    """Each level's weights on the sources, the weight of its square, and its island."""
    layout, directions, weights, owners = grid.layout, [], [], []
    if grid.losses:
        directions = [layout.injections.weighed(each) for each in grid.losses.directions]
        weights, owners = [1.0] * len(directions), grid.losses.island.tolist()
    areas = fleet.units["area"][fleet.lossy]
    for area in np.unique(areas).tolist():
        its = areas == area
        values, vectors = np.linalg.eigh(fleet.loss_matrix[np.ix_(its, its)])
        for index in np.flatnonzero(abs(values) > _FLAT * abs(values).max()).tolist():
            directions.append(np.zeros(layout.source_count))
            directions[-1][fleet.lossy[its]] = vectors[:, index]
            weights.append(values[index])
            owners.append(area)
    shaped = np.reshape(directions, (-1, layout.source_count))
    return shaped, np.array(weights), np.array(owners, np.int64)
