"""Rows for branch limits, outages and constraints. Each is added when a point first breaks it.

    sign x (quantity + share x flow of the outage) - excess <= limit

A branch has one excess for all its outages, which is priced. With no outage there is an excess
only if the limits cannot all be kept.
"""

import math
from collections.abc import Iterable

import numpy as np

from basepoint.model.jit import Floats, Ints, Table, entry
from basepoint.model.network.grid import Grid
from basepoint.model.network.loading import LIMIT_PRICE
from basepoint.model.network.outages import study_pairs
from basepoint.solvers.network.goal import Aim, Goal
from basepoint.solvers.network.program import Kind, Program
from basepoint.solvers.network.shedding import Shedding
from basepoint.solvers.network.tableau import NONE

_BROKEN_MW = 2e-7
_LEAST_BATCH = 12

Key = tuple[int, int, float]
"""A limit, an outage or NONE, and a sign."""


class Limits:
    def __init__(self, program: Program, goal: Goal, outage_price: float) -> None:
        self._program, self._aim, self._outage_price = program, goal.aim, outage_price
        self._keys: set[Key] = set()
        self._excess: dict[tuple[int, bool], int] = {}  # by limit, and whether after an outage
        self._total_row = NONE
        self._shedding: Shedding | None = None
        self._is_elastic = goal.aim == Aim.EXCESS or bool(goal.allowed_mw)
        if self._is_elastic:
            self._total_row = program.add_row(slice(0), np.zeros(0), -math.inf, Kind.FIXED)

    def load(
        self,
        grid: Grid,
        goal: Goal,
        demand_mw: Floats,
        drawn_mw: Floats,
        reach_mw: float,
        shedding: Shedding | None,
    ) -> None:
        """`reach_mw` is the sum of the largest sizes of all sources."""
        self._grid, self._drawn_mw, self._reach_mw = grid, drawn_mw, reach_mw
        self._allowed_mw = goal.allows_mw(Aim.EXCESS)
        self._idle_mw = grid.idle_mw(demand_mw)
        if self._is_elastic:
            self._program.rows["bound_mw"][self._total_row] = -self._allowed_mw
        if shedding:
            self._idle_mw += shedding.moved_mw()
            self._reach_mw += goal.allows_mw(Aim.IMBALANCE)
        last, self._shedding = self._shedding, shedding
        if last is not shedding and (either := shedding or last):
            self._set_shedding(0, either.missed)
        self._set_bounds(0)

    def add_broken(self, sources: Floats) -> bool:
        """Screen a point against every limit and outage, and add rows for the worst breaches."""
        grid, layout = self._grid, self._grid.layout
        injected_mw = layout.injections.times(sources)
        injected_mw -= self._drawn_mw
        mw = grid.quantities(sources, injected_mw)
        if self._shedding:
            mw += self._shedding.moved_mw(self._program.curves.mw)
        over_mw = grid.excess_mw(mw)
        broken: list[tuple[float, Key, float]] = []
        for limit in (over_mw > _BROKEN_MW).nonzero()[0].tolist():
            # Limits can cross, as a rating and an angle limit may. The worse side counts.
            key = limit, NONE, 1.0 if over_mw[limit] == mw[limit] - grid.high_mw[limit] else -1.0
            if key not in self._keys:
                broken.append((over_mw[limit] / (abs(mw[limit]) + 1), key, 0.0))
        if grid.outages and self._aim == Aim.COST and len(broken) < _LEAST_BATCH:
            broken += self._broken_by_outages(mw[: layout.branch_count])
        if broken:
            broken.sort(reverse=True)
            batch = _LEAST_BATCH + self._program.state["rank"] // 2
            self._add((key, share) for _, key, share in broken[:batch])
        return bool(broken)

    def _broken_by_outages(self, flow_mw: Floats) -> Iterable[tuple[float, Key, float]]:
        grid, paid = self._grid, [pair for pair in self._excess.items() if pair[0][1]]
        above_mw = grid.emergency_mw + _BROKEN_MW
        above_mw[[key[0] for key, _ in paid]] += self._program.mw[[index for _, index in paid]]
        for branch, outage, share, mw in grid.outages.worst(flow_mw, above_mw).tolist():  # type: ignore[union-attr]
            if (key := (branch, outage, math.copysign(1.0, mw))) not in self._keys:
                yield 1 - above_mw[branch] / abs(mw), key, share

    @property
    def excess_price(self) -> float:
        """What the last solve would have saved with a MW more of excess."""
        return float(self._program.rows["price"][self._total_row]) if self._is_elastic else 0.0

    def inherit(self, old: "Limits") -> tuple[dict[int, int], dict[int, int]]:
        """Add the rows that were active there, where they still mean something after a switch.

        Returns where its rows, and its excesses, are here.
        """
        rows, topology = old._program.rows, self._grid.topology
        places = np.flatnonzero((rows["kind"] == Kind.LIMIT) & (rows["slot"] != NONE))
        keys, count = _keys_of(rows[places]), topology.layout.branch_count
        known = study_pairs(topology, (key[:2] for key in keys if key[1] != NONE))
        shares = {(b, outage): share for b, outage, share, _ in known.shares.tolist()}
        shares |= {(b, NONE): 0.0 for b, _, _ in keys if b >= count or topology.closed[b]}
        kept = {at: key for at, key in zip(places.tolist(), keys, strict=True) if key[:2] in shares}
        moved = {at: self._program.row_count + offset for offset, at in enumerate(kept)}
        self._add((key, shares[key[:2]]) for key in kept.values())
        return moved, {old._excess[key]: index for key, index in self._excess.items()}

    def forget_removed(self) -> None:
        rows = self._program.rows
        self._keys = set(_keys_of(rows[rows["kind"] == Kind.LIMIT]))
        needed = {(limit, outage != NONE) for limit, outage, _ in self._keys}
        for key in self._excess.keys() - needed:
            if self._program.variables["slot"][self._excess[key]] == NONE:
                self._program.retire(self._excess.pop(key))

    def prices(self) -> tuple[Table, Floats | None]:
        """A `LIMIT_PRICE` for each row that has one, and what they add to the price at each bus."""
        rows, topology = self._program.rows, self._grid.topology
        priced = np.empty(len(rows), LIMIT_PRICE)
        branches, weights = np.empty(2 * len(rows), np.int64), np.empty(2 * len(rows))
        count, flows = _list_prices(rows, topology.layout.branch_count, priced, branches, weights)
        by_bus = topology.shift_factors(branches[:flows], weights[:flows]) if flows else None
        return priced[:count], by_bus

    def _add(self, wanted: Iterable[tuple[Key, float]]) -> None:
        program, first = self._program, self._program.row_count
        for key, share in wanted:
            limit, outage, sign = key
            values = -sign * self._grid.gradient(limit, outage, share)
            index = program.add_row(slice(len(values)), values, 0.0, Kind.LIMIT)
            row = program.rows[index]
            row["subject"], row["outage"], row["share"], row["sign"] = limit, outage, share, sign
            row["largest"] = abs(values).max()
            self._keys.add(key)
            if outage != NONE or self._is_elastic:
                excess = self._excess_of(limit, outage != NONE)
                program.set_entry(index, excess, 1.0)
                program.rows["excess"][index] = excess
        if self._shedding:
            self._set_shedding(first, self._shedding.missed)
        self._set_bounds(first)

    def _set_shedding(self, first: int, missed: Ints) -> None:
        """Write the entries of the islands' imbalances in the rows from this one on."""
        rows = self._program.rows
        places = first + np.flatnonzero(rows["kind"][first:] == Kind.LIMIT)
        if len(places) and len(missed):
            values = np.zeros((len(places), len(missed)))
            if self._shedding:
                values = self._shedding.entries(rows[places])
            rows["largest"][places] = np.maximum(rows["largest"][places], abs(values).max(axis=1))
            self._program.write_block(places, missed, values)

    def _excess_of(self, limit: int, after_outage: bool) -> int:
        if (limit, after_outage) not in self._excess:
            cost = self._outage_price if after_outage else float(self._aim == Aim.EXCESS)
            index = self._excess[limit, after_outage] = int(self._program.add_variables(1, cost)[0])
            if not after_outage:
                self._program.set_entry(self._total_row, index, -1.0)
        return self._excess[limit, after_outage]

    def _set_bounds(self, first: int) -> None:
        """Of the rows from this one on, and of their excesses."""
        grid, program = self._grid, self._program
        if self._excess and not first:
            program.variables["high_mw"][list(self._excess.values())] = 0.0
        limits = grid.low_mw, grid.high_mw, grid.emergency_mw
        room = self._reach_mw, self._allowed_mw
        _bound_rows(program.rows[first:], program.variables, self._idle_mw, *limits, *room)


@entry
def _bound_rows(
    rows: Table,
    variables: Table,
    idle_mw: Floats,
    low_mw: Floats,
    high_mw: Floats,
    emergency_mw: Floats,
    reach_mw: float,
    allowed_mw: float,
) -> None:
    """`idle_mw` is with every source at 0. An excess gets all the room that it could need."""
    for row in rows:
        if row.kind == Kind.LIMIT.value:
            limit_mw = high_mw[row.subject] if row.sign > 0 else -low_mw[row.subject]
            mw, most_mw = idle_mw[row.subject], allowed_mw
            if row.outage != NONE:
                limit_mw, most_mw = emergency_mw[row.subject], math.inf
                mw += row.share * idle_mw[row.outage]
            row.bound_mw = row.sign * mw - limit_mw
            if row.excess != NONE:
                most_mw = min(row.bound_mw + row.largest * reach_mw, most_mw)
                variables[row.excess].high_mw = max(variables[row.excess].high_mw, most_mw)


@entry
def _list_prices(
    rows: Table, branch_count: int, priced: Table, branches: Ints, weights: Floats
) -> tuple[int, int]:
    count = flows = 0
    for row in rows:
        if row.kind == Kind.LIMIT.value and row.price:
            each = priced[count]
            each.limit, each.outage, each.share, each.price = (
                row.subject,
                row.outage,
                row.share,
                row.price,
            )
            count += 1
            for branch, share in ((row.subject, 1.0), (row.outage, row.share)):
                if 0 <= branch < branch_count:
                    branches[flows], weights[flows] = branch, -row.sign * row.price * share
                    flows += 1
    return count, flows


def _keys_of(rows: Table) -> list[Key]:
    return rows[["subject", "outage", "sign"]].tolist()  # type: ignore[no-any-return]
