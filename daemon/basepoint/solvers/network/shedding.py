"""What an island's imbalance does to its flows.

Shift factors spread it as the fleet file's loads are. Where reports or the areas' demands have made
the loads otherwise, each MW of it moves the flows by a known amount more.
"""

import numpy as np

from basepoint.model.jit import Floats, Ints, Table
from basepoint.model.network.grid import Grid


class Shedding:
    """`missed` are the variables of each of the `served` islands' shortfall and surplus, if any."""

    def __init__(
        self, grid: Grid, demand_mw: Floats, drawn_mw: Floats, served: Ints, missed: Ints
    ) -> None:
        layout, topology = grid.layout, grid.topology
        self.missed, self._served = missed, served
        constraints = np.zeros(len(layout.constraints), np.int64)
        self._island = np.r_[topology.island[layout.from_bus], constraints]  # by limit
        self._effects = np.r_[topology.flows(grid.bearing(demand_mw), shifted=False), constraints]
        self._unserved_mw = topology.by_island(drawn_mw)
        self._unserved_mw += grid.losses.at(topology, -drawn_mw) if grid.losses else 0.0
        self._unserved_mw[served] = 0.0

    def moved_mw(self, variables_mw: Floats | None = None) -> Floats:
        """By limit. Without a point, only by the islands that no choice can serve."""
        short_mw = self._unserved_mw.copy()
        if variables_mw is not None and len(self.missed):
            short_mw[self._served] = np.subtract(*variables_mw[self.missed].reshape(-1, 2).T)
        moved_mw: Floats = self._effects * short_mw[self._island]
        return moved_mw

    def entries(self, rows: Table) -> Floats:
        """Of these limits' rows, on the variables `missed`."""
        effects = self._effects[rows["subject"]] + rows["share"] * self._effects[rows["outage"]]
        is_its = self._island[rows["subject"], None] == self._served
        of_surplus = (rows["sign"] * effects)[:, None] * is_its
        return np.dstack([-of_surplus, of_surplus]).reshape(len(rows), len(self.missed))
