"""A grid at one moment: its switches, ratings, bounds, loads and losses."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from basepoint.model.jit import Floats, Ints, entry
from basepoint.model.network.layout import Layout, sums
from basepoint.model.network.outages import Outages, study_outages
from basepoint.model.network.topology import Topology, shares_within

_NEGLIGIBLE = 1e-12  # a shift factor


class BusLosses(NamedTuple):
    """Each island's losses about a power flow, with d = injections - `about_mw`:

    losses = `mw` + gradient · d + Σ (direction · d)², over that island's buses and directions.
    """

    mw: Floats  # by island
    about_mw: Floats  # by bus
    gradient: Floats
    directions: Floats  # [direction, bus]
    island: Ints  # of each direction
    rest: Floats  # by unit: the curvature that the directions leave out
    outputs_mw: Floats  # of the power flow

    def at(self, topology: Topology, injected_mw: Floats) -> Floats:
        moved_mw = injected_mw - self.about_mw
        curved_mw = sums(self.island, (self.directions @ moved_mw) ** 2, len(self.mw))
        return self.mw + topology.by_island(self.gradient * moved_mw) + curved_mw

    def carried_over(self, old: Topology, new: Topology) -> "BusLosses":
        """To stand in after a switch has moved. New islands share the total by their loads."""
        if np.array_equal(old.island, new.island):
            return self
        weights, flat = old.sink * self.mw[old.island], np.zeros(new.bus_count)
        is_served = np.isin(new.island, new.island[new.layout.injections.row])
        lost_mw = new.by_island(weights * is_served)
        bare = self.directions[:0], self.island[:0], 0 * self.rest, self.outputs_mw
        return BusLosses(lost_mw, flat, flat, *bare)

    def slopes(self, injected_mw: Floats) -> Floats:
        """What a MW more at each bus adds to the losses."""
        levels = self.directions @ (injected_mw - self.about_mw)
        slopes: Floats = self.gradient + 2 * levels @ self.directions
        return slopes


@dataclass(frozen=True, eq=False)
class Grid:
    topology: Topology
    limit_mw: Floats  # by branch; infinite where there is none
    min_mw: Floats  # by constraint
    max_mw: Floats
    load_mw: Floats  # by bus: the weights by which an area's demand is shared
    outages: Outages | None = None  # None if the fleet covers none
    losses: BusLosses | None = None
    losses_fault: str = ""  # why they are not those of the latest power flow
    is_live: bool = False  # its owner runs the power flows, so a solve runs none

    @classmethod
    def of_file(cls, layout: Layout) -> Self:
        """As the fleet file has it, before any outage is studied."""
        topology = Topology(layout, layout.closed)
        return cls(topology, layout.limit_mw, layout.min_mw, layout.max_mw, layout.load_mw)

    def studied(self) -> Self:
        """With every outage that the fleet covers. On a large network this takes seconds."""
        if not self.layout.covered.any():
            return self
        return replace(self, outages=study_outages(self.topology, self.emergency_mw))

    @property
    def layout(self) -> Layout:
        return self.topology.layout

    @cached_property
    def low_mw(self) -> Floats:
        """By limit, with no outage. A branch's angle limits count as limits on its flow."""
        low_mw = np.maximum(-self.limit_mw, self.layout.angle_low_mw)
        return np.r_[np.where(self.topology.closed, low_mw, -np.inf), self.min_mw]  # type: ignore[no-any-return]

    @cached_property
    def high_mw(self) -> Floats:
        high_mw = np.minimum(self.limit_mw, self.layout.angle_high_mw)
        return np.r_[np.where(self.topology.closed, high_mw, np.inf), self.max_mw]  # type: ignore[no-any-return]

    @cached_property
    def emergency_mw(self) -> Floats:
        """By branch. A new rating moves the file's emergency limit in proportion."""
        layout = self.layout
        with np.errstate(invalid="ignore", divide="ignore"):
            scaled_mw = layout.emergency_mw * (self.limit_mw / layout.limit_mw)
        has_ratio = np.isfinite(layout.limit_mw) & (layout.limit_mw > 0)
        own_mw = np.where(has_ratio, scaled_mw, layout.emergency_mw)
        return np.where(np.isnan(own_mw), self.limit_mw, own_mw)

    @cached_property
    def shares(self) -> Floats:
        """Each bus's share of its area's demand."""
        return shares_within(self.layout.bus_area, self.load_mw)

    def drawn_mw(self, demand_mw: Floats) -> Floats:
        """At each bus."""
        layout = self.layout
        drawn_mw = self.shares * (demand_mw if len(demand_mw) == 1 else demand_mw[layout.bus_area])
        drawn_mw += layout.fixed_mw
        return drawn_mw

    @cached_property
    def keeps_shares(self) -> bool:
        """Whether the loads are always in the proportions that the topology's `sink` has."""
        layout = self.layout
        is_as_filed = layout.area_count == 1 and np.array_equal(self.load_mw, layout.load_mw)
        return is_as_filed or not layout.has_network

    def bearing(self, demand_mw: Floats) -> Floats:
        """Each bus's share of its island's imbalance: by its load, if the island has any."""
        topology = self.topology
        if self.keeps_shares:
            return topology.sink
        load_mw = np.maximum(self.shares, 0.0) * abs(demand_mw)[self.layout.bus_area]
        has_load = topology.by_island(load_mw)[topology.island] > 0
        return shares_within(topology.island, np.where(has_load, load_mw, topology.sink))

    def quantities(self, sources: Floats, injected_mw: Floats) -> Floats:
        """What each limit applies to: the flows, and then the constraints' sums."""
        flow_mw, layout = self.topology.flows(injected_mw), self.layout
        if not layout.constraints:
            return flow_mw
        return np.concatenate((flow_mw, layout.weights.times(sources)))

    def idle_mw(self, demand_mw: Floats) -> Floats:
        """The quantities with every source at 0."""
        if len(demand_mw) > 1:
            return self.quantities(np.zeros(self.layout.source_count), -self.drawn_mw(demand_mw))
        at_zero_mw, slopes = self._idle_line
        mw: Floats = slopes * demand_mw[0]
        mw += at_zero_mw
        return mw

    @cached_property
    def _idle_line(self) -> tuple[Floats, Floats]:
        """With one area they are a straight line in its demand, which spares each solve a flow."""
        at_zero_mw = self.quantities(np.zeros(self.layout.source_count), -self.layout.fixed_mw)
        slopes = self.topology.flows(-self.shares, shifted=False)
        return at_zero_mw, np.r_[slopes, np.zeros(len(self.min_mw))]

    def excess_mw(self, mw: Floats) -> Floats:
        """How far each quantity is beyond its limits, or 0."""
        excess_mw = np.empty(len(mw))
        _find_excess(mw, self.low_mw, self.high_mw, excess_mw)
        return excess_mw

    def gradient(self, limit: int, outage: int, share: float) -> Floats:
        """By source, of a limit's quantity plus this share of the flow on the branch `outage`."""
        layout = self.layout
        if limit >= layout.branch_count:
            return layout.weights.row_at(limit - layout.branch_count)
        branches, weights = np.array([limit, max(outage, 0)]), np.array([1.0, share])
        values = layout.injections.weighed(self.topology.shift_factors(branches, weights))
        values[abs(values) < _NEGLIGIBLE] = 0.0
        return values


@entry
def _find_excess(mw: Floats, low_mw: Floats, high_mw: Floats, excess_mw: Floats) -> None:
    for index in range(len(mw)):
        excess_mw[index] = max(mw[index] - high_mw[index], low_mw[index] - mw[index], 0.0)
