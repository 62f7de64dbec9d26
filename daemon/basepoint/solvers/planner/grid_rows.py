"""A grid at each step of a plan: the islands' balances, the ties, and the limits that matter.

A limit gets its rows once a plan has broken it, and keeps them for as long as plans press on it.
Losses of islands enter by their tangent, and those of ties by chords outward from a given flow.
"""

import math
from typing import NamedTuple

import numpy as np

from basepoint.model.jit import Floats, Ints
from basepoint.model.network.layout import sums
from basepoint.model.network.loading import load_grid, net_injections
from basepoint.model.problem import Problem
from basepoint.solvers.planner.program import Program

_WAYS = np.array([-1.0, 1.0])
_CHORD_ENDS = np.array([0.0, 0.125, 0.25, 0.5, 1.0, math.inf])  # as shares of a round's radius
_BROKEN_MW = 1e-6
_PRESSED_MW = 1e-3
_LEAST_BATCH = 40

Pair = tuple[int, int]
"""A limit, and an outage or -1."""


class Rates(NamedTuple):
    """What a MW counts for at each step."""

    money: Floats  # for each unit of money per MWh
    imbalance: Floats
    excess: Floats  # over a limit, with no outage


class GridRows:
    """`outputs` are the units' columns, [step, unit]. `about` is where losses are linearised.

    `radius` is the share of a tie's range over which its losses are drawn finely. With none, they
    too enter by their tangent, and a flow leaves `about` only if it must.
    """

    def __init__(
        self,
        program: Program,
        present: Problem,
        demand_mw: Floats,
        outputs: Ints,
        about: tuple[Floats, Floats],
        rates: Rates,
        radius: float | None,
    ) -> None:
        self._program, self._present, self._rates = program, present, rates
        self._grid, self._demand_mw = present.grid, demand_mw
        self.flows, losses = self._add_ties(about[1], radius)
        self._sources = np.hstack([outputs, self.flows, losses])
        self.missed = self._add_balances(*about)  # [step, island, way]
        self._idle_mw = np.array([self._grid.idle_mw(mw) for mw in demand_mw])
        self._shares: dict[Pair, float] = {}
        self._excesses: dict[tuple[int, bool], Ints] = {}
        topology, pressed = self._grid.layout.kept.get(GridRows, (None, {}))
        self._add_limits(pressed if topology is self._grid.topology else {})

    def add_broken(self, values: Floats) -> bool:
        """Add rows for the limits that this solution breaks most. False if it breaks none."""
        grid, layout, arrays = self._grid, self._grid.layout, self._present.fleet.tables.arrays
        broken: dict[Pair, tuple[float, float]] = {}
        pressed: dict[Pair, float] = {}
        for demand_mw, sources in zip(self._demand_mw, values[self._sources], strict=True):
            mw, flow_mw, _ = np.split(sources, np.cumsum([layout.unit_count, layout.tie_count]))
            loading = load_grid(arrays, grid, demand_mw, mw, flow_mw)
            for limit in np.flatnonzero(loading.excess_mw > _BROKEN_MW).tolist():
                broken[limit, -1] = loading.excess_mw[limit], 0.0
            for limit, outage, share, after_mw in loading.after_outages.tolist():
                broken[limit, outage] = abs(after_mw) - grid.emergency_mw[limit], share
            for pair, share in self._shares.items():
                low_mw, high_mw = self._range_mw(pair)
                carried_mw = loading.mw[pair[0]] + share * loading.mw[pair[1]]
                if not low_mw + _PRESSED_MW < carried_mw < high_mw - _PRESSED_MW:
                    pressed[pair] = share
        new = [pair for pair in broken if pair not in self._shares and broken[pair][0] > _BROKEN_MW]
        new = sorted(new, key=broken.__getitem__)[-_LEAST_BATCH - len(self._shares) :]
        added = {pair: broken[pair][1] for pair in new}
        layout.kept[GridRows] = grid.topology, pressed | added
        self._add_limits(added)
        return bool(added)

    def _add_ties(self, about_mw: Floats, radius: float | None) -> tuple[Ints, Ints]:
        """The columns of each tie's flow, and of its quadratic loss."""
        program, layout, money = self._program, self._grid.layout, self._rates.money[:, None]
        low_mw, high_mw, quadratic = layout.tie_low_mw, layout.tie_high_mw, layout.tie_quadratic
        about_mw = np.clip(about_mw, low_mw, high_mw)
        flows = program.columns(0 * about_mw, low_mw, high_mw)
        charges = money * self._present.fleet.tables.arrays.ties["cost_per_mwh"]
        sizes = program.rows(0 * about_mw, 0.0)
        program.add(sizes, flows, -1.0)
        program.add(sizes[..., None], program.columns(np.dstack([charges] * 2), 0, math.inf), _WAYS)
        shares = np.minimum(_CHORD_ENDS * (radius or 1.0), 1.0)
        ends_mw = (high_mw - low_mw)[:, None, None] * shares * _WAYS[:, None]  # [tie, way, end]
        middles_mw = (ends_mw[..., 1:] + ends_mw[..., :-1]) / 2 * (radius is not None)
        slopes = 2 * quadratic[:, None, None] * (about_mw[..., None, None] + middles_mw)
        cost = 0.0 if radius else self._rates.excess[:, None, None, None] / 100
        chords = program.columns(cost + 0 * slopes, 0.0, abs(np.diff(ends_mw)))
        losses = program.columns(0 * about_mw, -math.inf, math.inf)
        for columns, at_mw, rise in (
            (flows, about_mw, 1.0),
            (losses, quadratic * about_mw**2, slopes),
        ):
            rows = program.rows(at_mw, at_mw)
            program.add(rows, columns, 1.0)
            program.add(rows[..., None, None], chords, -rise * _WAYS[:, None])
        return flows, losses

    def _add_balances(self, about_mw: Floats, about_flow_mw: Floats) -> Ints:
        program, grid, layout = self._program, self._grid, self._grid.layout
        arrays, entries = self._present.fleet.tables.arrays, layout.injections
        # Both ends of a tie may be in one island, and a row may meet a column only once.
        places = np.column_stack([grid.topology.island[entries.row], entries.column])
        places, merged = np.unique(places, axis=0, return_inverse=True)
        missed = []
        for step, demand_mw in enumerate(self._demand_mw):
            mw, flow_mw = about_mw[step], about_flow_mw[step]
            injected_mw, imbalance_mw = net_injections(arrays, grid, demand_mw, mw, flow_mw)
            slopes = entries.value.copy()
            if grid.losses:
                slopes *= 1 - grid.losses.slopes(injected_mw)[entries.row]
            slopes[: len(mw)] -= arrays.units["loss_linear"]
            slopes[arrays.lossy] -= 2 * arrays.loss_matrix @ mw[arrays.lossy]
            slopes = sums(merged.ravel(), slopes, len(places))
            given_mw = slopes * layout.sources(mw, flow_mw)[places[:, 1]]
            wanted_mw = sums(places[:, 0], given_mw, len(imbalance_mw)) - imbalance_mw
            rows = program.rows(wanted_mw, wanted_mw)
            program.add(rows[places[:, 0]], self._sources[step, places[:, 1]], slopes)
            cost = np.tile(self._rates.imbalance[step] * _WAYS, (len(rows), 1))
            missed.append(program.columns(cost, [-math.inf, 0], [0, math.inf]))
            program.add(rows[:, None], missed[-1], 1.0)
        return np.array(missed)

    def _range_mw(self, pair: Pair) -> tuple[float, float]:
        grid, (limit, outage) = self._grid, pair
        if outage < 0:
            return grid.low_mw[limit], grid.high_mw[limit]
        return -grid.emergency_mw[limit], grid.emergency_mw[limit]

    def _add_limits(self, shares: dict[Pair, float]) -> None:
        program, grid, rates = self._program, self._grid, self._rates
        self._shares |= shares
        for (limit, outage), share in shares.items():
            if (key := (limit, outage >= 0)) not in self._excesses:
                cost = rates.money * grid.layout.network.overload_price if key[1] else rates.excess
                self._excesses[key] = program.columns(cost, 0.0, math.inf)
            gradient = grid.gradient(limit, outage, share)
            idle_mw = self._idle_mw[:, limit] + share * self._idle_mw[:, outage]
            for way, bound_mw in zip(_WAYS, self._range_mw((limit, outage)), strict=True):
                if math.isfinite(bound_mw):
                    rows = program.rows(-math.inf, way * (bound_mw - idle_mw))
                    program.add(rows[:, None], self._sources, way * gradient)
                    program.add(rows, self._excesses[key], -1.0)
