"""How losses bend with the injections: as Σ r x flow² does, on the flows of the DC model.

This only makes the rounds of power flows settle. Where they settle depends on the slopes alone.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from basepoint.model.jit import Floats, Ints
from basepoint.model.network.topology import Topology

_MOST_DIRECTIONS = 72  # of an island; each costs the solver some rows
_FEW_DIRECTIONS = 24  # where there are too many to have them all


class Curvature(NamedTuple):
    """Σ (direction · change of injections)², and for what those leave out, Σ rest x change²."""

    directions: Floats  # [direction, bus]
    island: Ints  # of each direction
    rest: Floats  # by unit


_KNOWN: WeakKeyDictionary[Topology, Curvature] = WeakKeyDictionary()


def curvature_of(topology: Topology) -> Curvature:
    if topology not in _KNOWN:
        layout, directions, owners = topology.layout, list[Floats](), list[int]()
        rest = np.zeros(topology.bus_count)
        for island in np.unique(topology.island[layout.injections.row]).tolist():
            if (own := _Island(topology, island)).root.any():
                largest = own.largest_directions()
                directions += list(largest)
                owners += [island] * len(largest)
                rest[own.fed] = own.rest(largest) if len(own.fed) > _MOST_DIRECTIONS else 0.0
        # Units at one bus may all move the same way.
        by_unit = (rest * np.bincount(layout.unit_bus, minlength=len(rest)))[layout.unit_bus]
        shaped = np.reshape(directions, (-1, topology.bus_count))
        _KNOWN[topology] = Curvature(shaped, np.array(owners, np.int64), by_unit)
    return _KNOWN[topology]


class _Island:
    def __init__(self, topology: Topology, island: int) -> None:
        layout, network = topology.layout, topology.layout.network
        self._topology, is_inside = topology, topology.island == island
        self._branches = np.flatnonzero(topology.closed & is_inside[layout.from_bus])
        r_pu = np.array([network.branches[index].r_pu for index in self._branches.tolist()])
        self.root = np.sqrt(np.maximum(r_pu, 0.0) / network.base_mva)
        self.fed = np.unique(layout.injections.row[is_inside[layout.injections.row]])

    def _forward(self, fed_mw: Floats) -> Floats:
        """From injections to what their losses are the sum of the squares of."""
        injected_mw = np.zeros(self._topology.bus_count)
        injected_mw[self.fed] = fed_mw
        roots: Floats = self.root * self._topology.flows(injected_mw, shifted=False)[self._branches]
        return roots

    def _backward(self, roots: Floats) -> Floats:
        return self._topology.shift_factors(self._branches, self.root * roots)

    def largest_directions(self) -> Floats:
        """By subspace iteration, which is exact if there are no more buses than directions."""
        count = len(self.fed) if len(self.fed) <= _MOST_DIRECTIONS else _FEW_DIRECTIONS
        at_fed = np.random.default_rng(0).normal(size=(count, len(self.fed)))
        for _ in range(3):
            basis = np.linalg.qr(np.transpose([self._forward(each) for each in at_fed]))[0].T
            whole = np.array([self._backward(each) for each in basis])
            at_fed = whole[:, self.fed]
        turn, sizes, _ = np.linalg.svd(at_fed, full_matrices=False)
        directions: Floats = (turn.T @ whole)[sizes > 1e-6 * sizes.max()]
        return directions

    def rest(self, directions: Floats) -> Floats:
        """The diagonal of what is left, scaled to be over half of it in every direction."""
        known, places = directions[:, self.fed], np.arange(len(self.fed))
        whole = np.array([np.square(self._forward(1.0 * (places == at))).sum() for at in places])
        diagonal = np.maximum(whole - np.square(known).sum(axis=0), 1e-3 * whole.mean())
        vector, largest = np.random.default_rng(0).normal(size=len(places)), 1.0
        for _ in range(30):
            left = self._backward(self._forward(vector))[self.fed] - known @ vector @ known
            largest = float(np.linalg.norm(left / diagonal) / np.linalg.norm(vector))
            vector = left / diagonal / largest
        scaled: Floats = 0.6 * largest * diagonal
        return scaled
