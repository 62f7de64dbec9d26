"""What never changes of a fleet's grid, as arrays."""

import math
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from basepoint.model.jit import Floats, Ints
from basepoint.model.network_keys import Bus, Constraint, Network, TieLosses
from basepoint.model.parts import Tie, Unit


class Sparse(NamedTuple):
    """A matrix, as its entries."""

    row: Ints
    column: Ints
    value: Floats
    shape: tuple[int, int]

    @classmethod
    def of(cls, entries: list[tuple[int, int, float]], shape: tuple[int, int]) -> "Sparse":
        row, column, value = np.array(entries, float).reshape(-1, 3).T
        return cls(row.astype(np.int64), column.astype(np.int64), value.copy(), shape)

    def times(self, vector: Floats) -> Floats:
        return sums(self.row, self.value * vector[self.column], self.shape[0])

    def row_at(self, row: int) -> Floats:
        """The entries must be in the order of their rows."""
        its = slice(*self.row.searchsorted([row, row + 1]))
        return sums(self.column[its], self.value[its], self.shape[1])

    def weighed(self, weights: Floats) -> Floats:
        """The sum of the rows, each with its weight."""
        return sums(self.column, self.value * weights[self.row], self.shape[1])


def sums(group: Ints, values: Floats, count: int) -> Floats:
    return np.bincount(group, values, count).astype(np.float64, copy=False)


class Layout:
    """Everything on the grid is linear in its *sources*: each unit's output, then each tie's
    flow, then each tie's quadratic loss. Its *limits* are the branches, then the constraints.
    """

    def __init__(
        self,
        units: Sequence[Unit],
        ties: Sequence[Tie],
        areas: Sequence[str],
        network: Network | None,
        constraints: Sequence[Constraint],
    ) -> None:
        self.kept: dict[Hashable, Any] = {}  # by the solver, from one solve to the next
        self.has_network = network is not None
        self.network = network = network or _areas_as_buses(areas)
        self.constraints = constraints
        self.bus_ids = tuple(bus.id for bus in network.buses)
        self.bus_index = {name: index for index, name in enumerate(self.bus_ids)}
        self.limit_ids = (*(b.id for b in network.branches), *(c.id for c in constraints))
        self.branch_count = len(network.branches)
        self.unit_count, self.tie_count = len(units), len(ties)
        self.source_count = self.unit_count + 2 * self.tie_count
        self._read_buses(areas)
        self._read_branches()
        self._read_sources(units, ties)
        self._read_constraints(units, ties)

    @cached_property
    def branch_index(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.limit_ids[: self.branch_count])}

    @cached_property
    def constraint_index(self) -> dict[str, int]:
        return {constraint.id: index for index, constraint in enumerate(self.constraints)}

    def sources(self, mw: Floats, flow_mw: Floats) -> Floats:
        if not self.tie_count:
            return mw
        return np.concatenate((mw, flow_mw, self.tie_quadratic * flow_mw**2))

    def ties_over(self, flow_mw: Floats) -> int:
        """How many are beyond the limit of their direction."""
        return (
            int((flow_mw < self.tie_low_mw).sum() + (flow_mw > self.tie_high_mw).sum())
            if len(flow_mw)
            else 0
        )

    def _read_buses(self, area_ids: Sequence[str]) -> None:
        buses = self.network.buses
        areas = {area: index for index, area in enumerate(area_ids)}
        self.area_count = max(len(areas), 1)
        self.bus_area = np.array([areas.get(bus.area or "", 0) for bus in buses])
        self.load_mw = np.array([bus.load_mw for bus in buses])
        self.fixed_mw = np.array([bus.fixed_mw for bus in buses])

    def _read_branches(self) -> None:
        network, branches = self.network, self.network.branches
        self.from_bus = np.array([self.bus_index[each.from_bus] for each in branches], np.int64)
        self.to_bus = np.array([self.bus_index[each.to_bus] for each in branches], np.int64)
        self.closed = np.array([branch.closed for branch in branches], np.bool_)
        self.mw_per_rad = network.base_mva / np.array([each.x_pu * each.tap for each in branches])
        self.shift_rad = np.radians([branch.shift_deg for branch in branches])
        self.limit_mw = _given([branch.limit_mw for branch in branches], math.inf)
        self.emergency_mw = _given([branch.emergency_mw for branch in branches], math.nan)
        angles_deg = (
            _given([branch.min_angle_deg for branch in branches], -math.inf),
            _given([branch.max_angle_deg for branch in branches], math.inf),
        )
        at_angle_limits_mw = self.mw_per_rad * (np.radians(angles_deg) - self.shift_rad)
        self.angle_low_mw, self.angle_high_mw = np.sort(at_angle_limits_mw, axis=0)
        self.covered = np.full(len(branches), network.outages == "all")
        if network.outages != "all":
            self.covered[[self.branch_index[name] for name in network.outages]] = True

    def _read_sources(self, units: Sequence[Unit], ties: Sequence[Tie]) -> None:
        places = [unit.bus or unit.area or self.bus_ids[0] for unit in units]
        self.unit_bus = np.array([self.bus_index[place] for place in places])
        entries = [(bus, unit, 1.0) for unit, bus in enumerate(self.unit_bus.tolist())]
        formulas = [tie.losses or TieLosses() for tie in ties]
        for index, (tie, losses) in enumerate(zip(ties, formulas, strict=True)):
            flow, loss = self.unit_count + index, self.unit_count + self.tie_count + index
            for end, sign, share in (
                (tie.from_area, -1, losses.from_share),
                (tie.to_area, 1, 1 - losses.from_share),
            ):
                bus = self.bus_index[end]
                entries += [(bus, flow, sign - share * losses.linear), (bus, loss, -share)]
        self.injections = Sparse.of(entries, (len(self.bus_ids), self.source_count))
        self.tie_quadratic = np.array([losses.quadratic for losses in formulas])
        self.tie_low_mw, self.tie_high_mw = np.reshape([t.range_mw for t in ties], (-1, 2)).T

    def _read_constraints(self, units: Sequence[Unit], ties: Sequence[Tie]) -> None:
        outputs = {unit.id: index for index, unit in enumerate(units)}
        flows = {tie.id: self.unit_count + index for index, tie in enumerate(ties)}
        entries = []
        for row, constraint in enumerate(self.constraints):
            entries += [(row, outputs[name], k) for name, k in constraint.units.items()]
            entries += [(row, flows[name], k) for name, k in constraint.ties.items()]
        self.weights = Sparse.of(entries, (len(self.constraints), self.source_count))
        self.min_mw = _given([each.min_mw for each in self.constraints], -math.inf)
        self.max_mw = _given([each.max_mw for each in self.constraints], math.inf)


def _areas_as_buses(areas: Sequence[str]) -> Network:
    buses = [Bus(id=area, area=area) for area in areas] or [Bus(id="all")]
    return Network(buses=tuple(buses))


def _given(values: list[float | None], default: float) -> Floats:
    return np.array([default if value is None else value for value in values], np.float64)
