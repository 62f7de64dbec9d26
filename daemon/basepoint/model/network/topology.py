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
        self._work = self.bus_count + self.island_count
        self._pushed_mw = np.where(closed, layout.mw_per_rad * layout.shift_rad, 0.0)
        self._shifted_mw = np.zeros(layout.branch_count)
        if layout.branch_count:
            self._factors = factors.factorise(layout, closed, self.island, self.sink)
            self._shifted_mw = self.flows(self._shifters_mw()) - self._pushed_mw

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
        flow_mw = self._shifted_mw.copy() if shifted else np.zeros(len(self.closed))
        if len(flow_mw):
            factors.carry(self._factors, injected_mw, np.zeros(self._work), flow_mw)
        return flow_mw

    def angles(self, injected_mw: Floats) -> Floats:
        """Radians, from some bus of each island."""
        work, flow_mw = np.zeros(self._work), np.zeros(len(self.closed))
        factors.carry(self._factors, injected_mw + self._shifters_mw(), work, flow_mw)
        return work.take(self._factors.buses["after"])

    def shift_factors(self, branches: Ints, weights: Floats) -> Floats:
        """What a MW injected at each bus adds to a weighted sum of the flows on these branches."""
        effects = np.empty(self.bus_count)
        factors.sensitivity(self._factors, branches, weights, np.zeros(self._work), effects)
        return effects

    def transfer(self, branch: int) -> Floats:
        """Each branch's share of a MW that is sent between the ends of this closed one."""
        shares = np.zeros(len(self.closed))
        factors.transfer(self._factors, branch, np.zeros(self._work), shares)
        return shares

    def _shifters_mw(self) -> Floats:
        """The injections that move the angles as the phase shifters do."""
        ends = self.layout.from_bus, self.layout.to_bus
        start_mw, end_mw = (sums(bus, self._pushed_mw, self.bus_count) for bus in ends)
        return start_mw - end_mw


def shares_within(group: Ints, weights: Floats) -> Floats:
    """Each weight over the sum of its group's. A group with no weights shares alike."""
    weights = np.where(np.bincount(group, abs(weights))[group] > 0, weights, 1.0)
    shares: Floats = weights / np.bincount(group, weights)[group]
    return shares
