"""What a dispatch does to a grid. This is the one definition of its balance and its overloads."""

from typing import NamedTuple

import numpy as np

from basepoint.model.fields import BALANCE_TOLERANCE_MW
from basepoint.model.jit import Floats, Table, row_type
from basepoint.model.network.grid import Grid
from basepoint.model.network.layout import sums
from basepoint.model.network.outages import WORST
from basepoint.model.tables import Arrays

OVERLOAD_TOLERANCE_MW = 1e-5
"""A limit that is passed by less than this is kept: flows on a large network are no more exact."""

LIMIT_PRICE = row_type(limit=int, outage=int, share=float, price=float)
"""What a MW more of a limit would save. `outage` is -1 for none."""

_NO_OUTAGES = np.zeros(0, WORST)


class NodalPrices(NamedTuple):
    by_bus: Floats  # NaN where there is none
    by_limit: Table  # a `LIMIT_PRICE` for each that has one


class Loading(NamedTuple):
    injected_mw: Floats  # by bus
    imbalance_mw: Floats  # by island
    losses_mw: float
    mw: Floats  # by limit: the flows, and then the constraints' sums
    excess_mw: Floats  # by limit; 0 where it is kept
    after_outages: Table  # a `WORST` for each branch that an outage takes over its emergency limit
    outage_excess_mw: float

    @property
    def overload_mw(self) -> float:
        """The total excess, or 0 if every limit is kept."""
        is_over = len(self.excess_mw) and self.excess_mw.max() > OVERLOAD_TOLERANCE_MW
        return float(self.excess_mw.sum()) if is_over else 0.0


def net_injections(
    fleet: Arrays, grid: Grid, demand_mw: Floats, mw: Floats, flow_mw: Floats
) -> tuple[Floats, Floats]:
    """At each bus; and what they come to in each island, less its losses."""
    layout, topology = grid.layout, grid.topology
    injected_mw = layout.injections.times(layout.sources(mw, flow_mw))
    injected_mw -= grid.drawn_mw(demand_mw)
    imbalance_mw = topology.by_island(injected_mw)
    if not layout.has_network:
        imbalance_mw -= formula_losses_mw(fleet, mw)
    elif grid.losses:
        imbalance_mw -= grid.losses.at(topology, injected_mw)
    return injected_mw, imbalance_mw


def load_grid(fleet: Arrays, grid: Grid, demand_mw: Floats, mw: Floats, flow_mw: Floats) -> Loading:
    layout = grid.layout
    injected_mw, imbalance_mw = net_injections(fleet, grid, demand_mw, mw, flow_mw)
    losses_mw = float(mw.sum() - demand_mw.sum() - imbalance_mw.sum())
    served_mw = injected_mw
    if not grid.keeps_shares and abs(imbalance_mw).max() > BALANCE_TOLERANCE_MW:
        served_mw = injected_mw - grid.bearing(demand_mw) * imbalance_mw[grid.topology.island]
    carried_mw = grid.quantities(layout.sources(mw, flow_mw), served_mw)
    excess_mw = grid.excess_mw(carried_mw)
    worst, over_mw = _NO_OUTAGES, 0.0
    if grid.outages:
        worst = grid.outages.worst(carried_mw[: layout.branch_count], grid.emergency_mw)
        over_mw = float((abs(worst["mw"]) - grid.emergency_mw[worst["branch"]]).sum())
    return Loading(
        injected_mw, imbalance_mw, round(losses_mw, 9) + 0.0, carried_mw, excess_mw, worst, over_mw
    )


def formula_losses_mw(fleet: Arrays, mw: Floats) -> Floats:
    """By area, from the fleet's loss formulas."""
    lost_mw = fleet.units["loss_linear"] * mw
    if len(fleet.lossy):
        lost_mw[fleet.lossy] += mw[fleet.lossy] * (fleet.loss_matrix @ mw[fleet.lossy])
    constant_mw = fleet.loss_constant_mw
    return constant_mw + sums(fleet.units["area"], lost_mw, len(constant_mw))


def by_area(grid: Grid, imbalance_mw: Floats, demand_mw: Floats) -> Floats:
    """The islands' imbalances, at the areas whose loads bear them."""
    layout, topology = grid.layout, grid.topology
    if layout.area_count == 1:
        return np.add.reduce(imbalance_mw, keepdims=True)
    shares = topology.sink
    if abs(imbalance_mw).max() > BALANCE_TOLERANCE_MW:
        shares = grid.bearing(demand_mw)
    borne_mw = shares * imbalance_mw[topology.island]
    return sums(layout.bus_area, borne_mw, layout.area_count)
