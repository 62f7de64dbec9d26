"""A grid with its switches set: its islands, and its flows as a linear function of injections."""

from functools import cached_property

import numpy as np

from basepoint.model.jit import Flags, Floats, Ints
from basepoint.model.network import factors
from basepoint.model.network.graph import islands_and_bridges
from basepoint.model.network.layout import Layout, sums


class Topology:
    """Threads may share it. Raises `InputError` if the branches allow no one power flow."""

    def __init__(self, layout: Layout, closed: Flags) -> None:
        self.layout, self.closed = layout, closed
        self.bus_count = len(layout.bus_ids)
        self.island, self.is_bridge = islands_and_bridges(
            self.bus_count, layout.from_bus, layout.to_bus, closed
        )
        self.island_count = int(self.island.max()) + 1
        self.sink = shares_within(self.island, np.maximum(layout.load_mw, 0.0))
        self._shifted_mw = np.zeros(layout.branch_count)
        if layout.branch_count:
            self._factors = factors.factorise(layout, closed, self.island, self.sink)
            self.mw_per_rad: Floats = self._factors.lines["mw_per_rad"].copy()
            pushed_mw = self.mw_per_rad * layout.shift_rad
            injected_mw = self._at_ends(np.arange(layout.branch_count), pushed_mw)
            self._shifted_mw = self.flows(injected_mw) - pushed_mw

    @cached_property
    def first_bus(self) -> Ints:
        """Of each island, which goes by its name."""
        return np.unique(self.island, return_index=True)[1]

    def by_island(self, mw: Floats) -> Floats:
        if self.island_count == 1:
            return np.add.reduce(mw, keepdims=True)
        return sums(self.island, mw, self.island_count)

    def flows(self, injected_mw: Floats, shifted: bool = True) -> Floats:
        """On every branch; without `shifted`, the part that is not the phase shifters' doing."""
        flow_mw = np.empty(self.layout.branch_count)
        if len(flow_mw):
            net_mw = self.by_island(injected_mw)
            factors.carry(self._factors, injected_mw, net_mw, np.empty(self.bus_count), flow_mw)
            if shifted:
                flow_mw += self._shifted_mw
        return flow_mw

    def angles(self, injected_mw: Floats) -> Floats:
        """Radians, from some bus of each island."""
        layout, work = self.layout, np.empty(self.bus_count)
        pushed_mw = self.mw_per_rad * layout.shift_rad
        mw = injected_mw + self._at_ends(np.arange(layout.branch_count), pushed_mw)
        factors.carry(self._factors, mw, self.by_island(mw), work, np.empty(len(pushed_mw)))
        return work.take(self._factors.buses["after"])

    def shift_factors(self, branches: Ints, weights: Floats) -> Floats:
        """What a MW injected at each bus adds to a weighted sum of the flows on these branches."""
        if not len(branches):
            return np.zeros(self.bus_count)
        pull = self._at_ends(branches, weights * self.mw_per_rad[branches])
        means = np.zeros(self.island_count)
        factors.sensitivity(self._factors, pull, means, np.empty(self.bus_count))
        return pull

    def transfer(self, branch: int) -> Floats:
        """Each branch's share of a MW that is sent between the ends of this closed one."""
        shares, layout = np.empty(self.layout.branch_count), self.layout
        ends = layout.from_bus[branch], layout.to_bus[branch]
        factors.transfer(self._factors, *ends, np.empty(self.bus_count), shares)
        return shares

    def _at_ends(self, branches: Ints, mw: Floats) -> Floats:
        injected_mw = sums(self.layout.from_bus[branches], mw, self.bus_count)
        np.subtract.at(injected_mw, self.layout.to_bus[branches], mw)
        return injected_mw


def shares_within(group: Ints, weights: Floats) -> Floats:
    """Each weight over the sum of its group's. A group with no weights shares alike."""
    weights = np.where(np.bincount(group, abs(weights))[group] > 0, weights, 1.0)
    shares: Floats = weights / np.bincount(group, weights)[group]
    return shares
