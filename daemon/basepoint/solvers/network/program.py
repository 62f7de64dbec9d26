"""A linear program over curves that lasts from one solve to the next, and grows as it must."""

import math
import time
from enum import IntEnum

import numpy as np

from basepoint.model.jit import Flags, Floats, Ints, Table
from basepoint.solvers.exact.pieces import PIECE
from basepoint.solvers.network import tableau
from basepoint.solvers.network.relax import relax
from basepoint.solvers.network.simplex import Outcome
from basepoint.solvers.network.tableau import NONE

NUDGE = 1e-7
"""Per MWh. It is too small to outweigh a real cost, and large enough to outweigh rounding."""

_PLAIN_VERTICES = 3  # of a variable that is not a unit: its two ends and its `from_mw`
_NEW_ROW = np.zeros(1, tableau.ROW)[0]
_NEW_ROW["slot"] = _NEW_ROW["outage"] = _NEW_ROW["excess"] = NONE
_NEW_ROW["weight"] = _NEW_ROW["used"] = 1
_UNFINISHED, _SHAKY, _STUCK = int(Outcome.UNFINISHED), int(Outcome.SHAKY), int(Outcome.STUCK)
_MOST_INVERSIONS = 50
_PATIENCE = 120


class Kind(IntEnum):
    """What a row stands for. All but the first are added only when a point breaks them."""

    FIXED = 0
    LIMIT = 1
    TANGENT = 2
    CHORD = 3
    DRAIN = 4


class Program:
    """The first variables are the units. Each of the others has one straight piece."""

    def __init__(self, units: int) -> None:
        self._states = np.zeros(1, tableau.STATE)
        self.state = self._states[0]
        self.unit_count = self.variable_count = units
        self.row_count = 0
        self.offsets = np.zeros(units + 1, np.int64)  # of each unit's pieces
        self._room = np.zeros(units, np.int64)  # for each unit's vertices
        self.curves = tableau.curves_for(_spare_pieces(units), units, 0)
        self.basis = tableau.basis_for(16, units)
        self._unused: list[int] = []
        self.curves.variables["slot"] = NONE
        self.state["variables"] = units

    @property
    def rows(self) -> Table:
        return self.basis.rows[: self.row_count]

    @property
    def variables(self) -> Table:
        return self.curves.variables

    @property
    def mw(self) -> Floats:
        """The point of the last solve, with any unit that is in a zone moved out of it."""
        return self.curves.allowed_mw

    def set_curves(self, pieces: Table, offsets: Ints) -> None:
        """The units' pieces. Their boxes must be opened again before the next solve."""
        spare = self.curves.pieces[self.offsets[-1] :]
        self.curves = self.curves._replace(pieces=np.concatenate((pieces, spare)))
        self.offsets, units = offsets, self.variables[: self.unit_count]
        is_bent = pieces["convex"] & (pieces["slope_at_start"] < pieces["slope_at_end"])
        bends = np.logical_or.reduceat(is_bent, offsets[:-1])
        room = 2 * np.diff(offsets) + 2 + bends * (tableau.MOST_SAMPLES + 1)
        if not np.array_equal(room, self._room):
            self._room = room
            units["first_vertex"] = units["last_vertex"] = room.cumsum() - room
            vertices = np.zeros(self._vertices_for(len(self.variables)), tableau.VERTEX)
            self.curves = self.curves._replace(vertices=vertices)
        self._seat_plain(np.arange(self.unit_count, self.variable_count))
        units["convex"] = _are_convex(pieces, offsets)
        # Equal offers are told apart by how far they would move, and then by their order.
        units["nudge"] = np.where(bends & (np.diff(offsets) == 1), 0.0, NUDGE * _varied(len(units)))

    def add_variables(self, count: int, cost: float | Floats = 0.0, nudge: float = NUDGE) -> Ints:
        """Each is fixed at 0 until it is given a box."""
        if count == 1 and self._unused:
            added = np.array([self._unused.pop()])
        else:
            added = np.arange(self.variable_count, self.variable_count + count)
            self.state["variables"] = self.variable_count = self.variable_count + count
            if self.variable_count > len(self.variables):
                self._grow_variables(self.variable_count + (self.variable_count // 8 + 9))
        variables = self.variables
        variables[added] = 0
        variables["slot"][added], variables["convex"][added] = NONE, True
        variables["nudge"][added] = nudge * _varied(added)
        self._seat_plain(added)
        self.curves.pieces["linear"][variables["first_piece"][added]] = cost
        return added

    def set_cost(self, variable: int, cost: float) -> None:
        """For each MW of one that is not a unit."""
        self.curves.pieces["linear"][self.variables["first_piece"][variable]] = cost
        self.variables["drawn_low_mw"][variable] = math.nan

    def add_row(self, columns: Ints | slice, values: Floats, bound_mw: float, kind: Kind) -> int:
        """Σ values x variables >= bound_mw."""
        index = self.row_count
        if index == len(self.basis.rows):
            self._grow_basis(index + index // 2 + 1, len(self.variables))
        self.state["rows"] = self.row_count = index + 1
        self.basis.rows[index] = _NEW_ROW
        row = self.basis.rows[index]
        row["bound_mw"], row["kind"] = bound_mw, kind
        self.write_row(index, columns, values)
        return index

    def write_row(self, index: int, columns: Ints | slice, values: Floats) -> None:
        basis, rank = self.basis, self.state["rank"]
        row = basis.matrix[index]
        row[:] = 0.0
        row[columns] = values
        basis.columns[index, :rank] = row[basis.basic[:rank]]
        if basis.rows["slot"][index] != NONE:
            self._invert()

    def write_block(self, rows: Ints, columns: Ints, values: Floats) -> None:
        basis, rank = self.basis, self.state["rank"]
        basis.matrix[np.ix_(rows, columns)] = values
        if (self.variables["slot"][columns] != NONE).any():
            basis.columns[rows, :rank] = basis.matrix[np.ix_(rows, basis.basic[:rank])]
            if (basis.rows["slot"][rows] != NONE).any():
                self._invert()

    def set_entry(self, row: int, variable: int, value: float) -> None:
        """Either the variable must not be basic, or the row not active."""
        self.basis.matrix[row, variable] = value
        if (slot := self.variables["slot"][variable]) != NONE:
            self.basis.columns[row, slot] = value

    def keep_rows(self, kept: Flags) -> None:
        """Remove the others, none of which may be active."""
        basis, rank, places = self.basis, self.state["rank"], np.flatnonzero(kept)
        count = len(places)
        for new, old in enumerate(places.tolist()):
            if new != old:
                basis.matrix[new], basis.columns[new] = basis.matrix[old], basis.columns[old]
        basis.rows[:count], basis.activity_mw[:count] = self.rows[kept], basis.activity_mw[places]
        basis.active[:rank] = np.searchsorted(places, basis.active[:rank])
        self.state["rows"] = self.row_count = count

    def retire(self, variable: int) -> None:
        """A variable that is not basic, and that no row needs, makes room for another."""
        self.basis.matrix[: self.row_count, variable] = 0.0
        self.variables["high_mw"][variable] = 0.0
        self._unused.append(variable)

    def take_basis(self, old: "Program", rows: dict[int, int], variables: dict[int, int]) -> None:
        """As much of another's basis as is here. The mappings go from its places to these."""
        rank, units = old.state["rank"], self.unit_count
        active, basic = old.basis.active[:rank].tolist(), old.basis.basic[:rank].tolist()
        inverse = old.basis.inverse[:rank, :rank].copy()
        is_gone = np.array([index not in variables for index in basic], np.bool_)
        # Each row that is gone takes a variable with it: one that is gone too, if it can.
        for slot in (slot for slot, row in enumerate(active) if row not in rows):
            sizes = abs(inverse[:, slot])
            leaving = int((sizes * np.where(is_gone, 1e6, 1.0)).argmax())
            inverse -= np.outer(inverse[:, slot], inverse[leaving] / inverse[leaving, slot])
            basic[leaving] = NONE
        active, basic = (
            [rows[r] for r in active if r in rows],
            [variables[v] for v in basic if v in variables],
        )
        if np.array_equal(self._room, old._room):
            self.curves.vertices[: self._room.sum()] = old.curves.vertices[: self._room.sum()]
            self.variables["last_vertex"][:units] = old.variables["last_vertex"][:units]
        self.curves.mw[list(variables.values())] = old.curves.mw[list(variables)]
        if len(active) == len(basic):
            self.state["rank"] = rank = len(active)
            self.basis.active[:rank], self.basis.basic[:rank] = active, basic
            self.rows["slot"][active] = self.variables["slot"][basic] = np.arange(rank)
            self.basis.columns[: self.row_count, :rank] = self.basis.matrix[: self.row_count, basic]
            self._invert()

    def solve(self, cutoff: float, leeway: float, deadline: float) -> int:
        """Any `Outcome` but a shaky one. It is unfinished only at the deadline."""
        for _ in range(2):  # the second time from no basis
            inversions, self.state["patience"] = 0, _PATIENCE
            while True:
                outcome = relax(self.curves, self.basis, self._states, cutoff, leeway)
                if outcome == _SHAKY and inversions < _MOST_INVERSIONS:
                    inversions += 1
                    self._invert()
                elif outcome in (_SHAKY, _STUCK):
                    break
                elif outcome != _UNFINISHED:
                    return outcome
                if time.perf_counter() > deadline:
                    return _UNFINISHED
            self._forget_basis()
        return _STUCK

    def _forget_basis(self) -> None:
        self.state["rank"] = self.state["pivots"] = 0
        self.basis.rows["slot"] = self.variables["slot"] = NONE

    def _invert(self) -> None:
        """Make the inverse afresh. If there is none, the next solve starts from no basis."""
        basis, rank = self.basis, self.state["rank"]
        self.state["pivots"] = 0
        try:
            inverse = np.linalg.inv(basis.columns[basis.active[:rank], :rank])
        except np.linalg.LinAlgError:
            inverse = np.array([math.nan])
        if abs(inverse).max(initial=0.0) < 1e11:
            basis.inverse[:rank, :rank], basis.lengths[:rank] = inverse, (inverse**2).sum(axis=1)
        else:
            self._forget_basis()

    def _vertices_for(self, variables: int) -> int:
        return int(self._room.sum()) + _PLAIN_VERTICES * (variables - self.unit_count)

    def _seat_plain(self, indices: Ints) -> None:
        variables = self.variables
        first = self._vertices_for(self.unit_count) + _PLAIN_VERTICES * (indices - self.unit_count)
        variables["first_vertex"][indices] = variables["last_vertex"][indices] = first
        variables["first_piece"][indices] = self.offsets[-1] + indices
        variables["end_piece"][indices] = self.offsets[-1] + indices + 1
        variables["drawn_low_mw"][indices] = math.nan

    def _grow_variables(self, count: int) -> None:
        pieces = _spare_pieces(self.offsets[-1] + count)
        curves = tableau.curves_for(pieces, count, self._vertices_for(count))
        tableau.copy_into(curves, self.curves)
        self.curves = curves
        self._grow_basis(len(self.basis.rows), count)

    def _grow_basis(self, rows: int, variables: int) -> None:
        basis = tableau.basis_for(rows, variables)
        tableau.copy_into(basis, self.basis)
        self.basis = basis


def _spare_pieces(count: int) -> Table:
    pieces = np.zeros(count, PIECE)
    pieces["start_mw"], pieces["end_mw"], pieces["convex"] = -math.inf, math.inf, True
    return pieces


def _varied(which: int | Ints) -> Floats:
    """Numbers from 1 to 2 that are all well apart: steps of the golden ratio."""
    indices = np.arange(which) if isinstance(which, int) else which
    varied: Floats = 1 + indices * 0.6180339887498949 % 1
    return varied


def _are_convex(pieces: Table, offsets: Ints) -> Flags:
    before, after = pieces[:-1], pieces[1:]
    falls = before["slope_at_end"] - after["slope_at_start"] > 1e-12 * abs(before["slope_at_end"])
    breaks = np.r_[False, falls | (before["end_mw"] != after["start_mw"])]
    breaks[offsets[:-1]] = False
    return ~np.logical_or.reduceat(breaks | ~pieces["convex"], offsets[:-1])
