"""What is worked out once for a fleet, and the memory that its searches take turns with."""

from collections import Counter
from collections.abc import Hashable
from weakref import WeakKeyDictionary

import numpy as np

from basepoint.model.jit import Flags, Ints, Table
from basepoint.model.problem import Weights
from basepoint.model.tables import Arrays, Tables
from basepoint.solvers.exact import state
from basepoint.solvers.exact.losses import diagonals
from basepoint.solvers.exact.master import MOST_ROUNDS
from basepoint.solvers.exact.newton import MOST_COUPLED
from basepoint.solvers.exact.pieces import cut
from basepoint.solvers.exact.spans import NONE

_CHANGES = 1 << 19  # with the two below, 18 MB; only what a search touches becomes resident
_HEAPED = 1 << 16
_STACKED = 1 << 14
_PREPARATIONS_PER_FLEET = 4


class Preparation:
    """A fleet's pieces under one objective. Threads may share it: each borrows its own memory."""

    def __init__(self, tables: Tables, weights: Weights) -> None:
        self._fleet, self._weights = tables.arrays, weights
        self._within_s = tables.headroom_within_s
        self._pieces, offsets = cut(self._fleet, weights)
        self._units = _describe_units(self._fleet, self._pieces, offsets)
        self._has_kin = bool((self._units["kin"] != NONE).any())
        low_bend, high_bend = self._units["low_bend"], self._units["high_bend"]
        self.is_convex = bool(self._units["convex"].all() and all(low_bend >= -1e-12 * high_bend))
        """Every curve, and the loss matrix."""
        self._idle: list[tuple[state.Memory, Table | None]] = []

    def borrow(self, windows: Table) -> state.Memory:
        try:
            memory, sorted_for = self._idle.pop()
        except IndexError:
            memory, sorted_for = self._allocate(), None
        if self._has_kin and sorted_for is not windows:
            keys = windows["high_mw"], windows["low_mw"], windows["from_mw"]
            memory.box.order[:] = np.lexsort((*keys, self._units["kin"], self._units["area"]))
        return memory

    def give_back(self, memory: state.Memory, windows: Table) -> None:
        self._idle.append((memory, windows))

    def restore_bends(self, memory: state.Memory) -> None:
        for name in ("low_bend", "high_bend"):
            memory.box.units[name] = self._units[name]

    def _allocate(self) -> state.Memory:
        fleet = self._fleet
        units, ties, areas = len(fleet.units), len(fleet.ties), len(fleet.loss_constant_mw)
        spans = np.zeros(len(self._pieces) + 2 * units, state.SPAN)
        order = np.argsort(self._units["area"], kind="stable")
        rows, coupled = (
            (3 if len(fleet.lossy) else 2) * areas + 1,
            areas + 1 + min(len(fleet.lossy), MOST_COUPLED),
        )
        master = state.Master(
            columns=np.zeros(2 * (2 * areas + 1 + ties) + MOST_ROUNDS * areas, state.COLUMN),
            basis=np.zeros(rows, np.int64),
            inverse=np.zeros((rows, rows)),
            duals=np.zeros(rows),
            direction=np.zeros(rows),
        )
        work = state.Workspace(
            trial=state.Point(np.zeros(units), np.zeros(ties)),
            best=state.Point(np.zeros(units), np.zeros(ties)),
            imbalance_mw=np.zeros(areas),
            gain=np.zeros(units),
            prices=np.zeros(areas + 1),
            lack_mw=np.zeros(areas + 1),
            movers=np.zeros(units + ties + areas + 1, state.MOVER),
            system=np.zeros((coupled, coupled + 1)),
        )
        tree = state.Tree(
            np.empty(_CHANGES, state.CHANGE),
            np.empty(_HEAPED, state.NODE),
            np.empty(_STACKED, state.NODE),
        )
        row = np.zeros(1, state.STATE)
        row["money"], row["emission"] = self._weights
        row["within_s"] = self._within_s
        box = state.Box(self._pieces, spans, self._units.copy(), order, order.copy())
        coupling = state.Coupling(_describe_areas(fleet), fleet.ties, np.zeros(ties), master)
        return state.Memory(box, coupling, tree, work, row)


_PREPARATIONS: WeakKeyDictionary[Tables, dict[Weights, Preparation]] = WeakKeyDictionary()


def preparation_for(tables: Tables, weights: Weights) -> Preparation:
    known = _PREPARATIONS.get(tables, {})
    if weights not in known:
        recent = list(known.items())[1 - _PREPARATIONS_PER_FLEET :]
        known = _PREPARATIONS[tables] = {**dict(recent), weights: Preparation(tables, weights)}
    return known[weights]


def _describe_units(fleet: Arrays, pieces: Table, offsets: Ints) -> Table:
    units = np.zeros(len(fleet.units), state.UNIT)
    units["area"] = fleet.units["area"]
    units["first_piece"], units["end_piece"] = offsets[:-1], offsets[1:]
    units["first_span"] = offsets[:-1] + 2 * np.arange(len(units))
    units["convex"] = _find_convex(pieces, offsets)
    units["loss_row"] = NONE
    units["loss_row"][fleet.lossy] = np.arange(len(fleet.lossy))
    units["low_bend"], units["high_bend"] = diagonals(fleet)
    units["kin"] = _find_kin(fleet, pieces, offsets)
    return units


def _describe_areas(fleet: Arrays) -> Table:
    areas = np.zeros(len(fleet.loss_constant_mw), state.AREA)
    sizes = np.bincount(fleet.units["area"], minlength=len(areas))
    areas["end"] = sizes.cumsum()
    areas["first"] = areas["end"] - sizes
    areas["has_loss_matrix"][fleet.units["area"][fleet.lossy]] = True
    return areas


def _find_convex(pieces: Table, offsets: Ints) -> Flags:
    is_smooth = pieces["start_mw"][1:] == pieces["end_mw"][:-1]
    is_smooth &= pieces["slope_at_start"][1:] >= pieces["slope_at_end"][:-1]
    follows_on = np.append(True, is_smooth)
    follows_on[offsets[:-1]] = True
    return np.logical_and.reduceat(pieces["convex"] & follows_on, offsets[:-1])


def _find_kin(fleet: Arrays, pieces: Table, offsets: Ints) -> list[int]:
    """Label the units that could trade outputs with no change in cost or in losses."""
    firsts = pieces[offsets[:-1]]
    if len(set(zip(firsts["start_mw"].tolist(), firsts["linear"].tolist(), strict=True))) == len(
        firsts
    ):
        return [NONE] * len(firsts)
    shape = ("start_mw", "end_mw", "linear", "quadratic", "cubic", "ripple", "tail")
    first_constant = np.repeat(pieces["constant"][offsets[:-1]], np.diff(offsets))
    curves = np.column_stack([
        *(pieces[name] for name in shape),
        pieces["constant"] - first_constant,
        np.where(pieces["ripple"], pieces["frequency"], 0.0),
        np.where(pieces["ripple"], pieces["valve_mw"], 0.0),
        np.where(pieces["tail"], pieces["rate"], 0.0),
    ])  # fmt: skip
    places = fleet.units[["area", "loss_linear"]].tolist()
    keys: list[Hashable] = [
        (place, curves[first:end].tobytes())
        for place, first, end in zip(
            places, offsets[:-1].tolist(), offsets[1:].tolist(), strict=True
        )
    ]
    _part_by_losses(fleet, keys)
    sizes = Counter(keys)
    labels = {key: label for label, key in enumerate(sizes)}
    return [labels[key] if sizes[key] > 1 else NONE for key in keys]


def _part_by_losses(fleet: Arrays, keys: list[Hashable]) -> None:
    """A unit stays kin to the first of its kind only if the matrix cannot tell them apart."""
    matrix = fleet.loss_matrix
    first_rows: dict[Hashable, int] = {}
    for row, index in enumerate(fleet.lossy.tolist()):
        first = first_rows.setdefault(keys[index], row)
        swapped = matrix[row].copy()
        swapped[[first, row]] = swapped[[row, first]]
        if not np.array_equal(swapped, matrix[first]):
            keys[index] = index
