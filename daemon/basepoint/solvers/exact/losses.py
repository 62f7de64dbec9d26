"""Quadratic losses, as a bound in which each unit has a term of its own.

With p the anchor and d = x - p, losses are L(x) = L(p) + L'(p) d + d'Bd. A positive price needs
them from below. B - diag(low_bend) is positive semidefinite, so d'Bd >= sum(low_bend d²). A
negative price needs them from above, and `high_bend` serves in the same way. Either way a unit
delivers gain x - bend d², and `bends.py` finds its response.

The bound is exact when x is at the anchor, and everywhere if the matrix is diagonal.
"""

import math

import numpy as np

from basepoint.model.jit import Floats, Row, Table, kernel
from basepoint.model.tables import Arrays

_MOST_SPARE = 4.0  # times the size of a unit's row


def diagonals(fleet: Arrays, spare: Floats | None = None) -> tuple[Floats, Floats]:
    """Each unit's two bends, from the extreme eigenvalues of its area's scaled matrix.

    `spare`, by unit, is added to the diagonal first and taken off the bend afterwards. Whatever it
    is the bends are valid, and the units that have none get better ones.
    """
    low_bend, high_bend = np.zeros((2, len(fleet.units)))
    if not len(fleet.lossy):
        return low_bend, high_bend
    scale = np.abs(fleet.loss_matrix).sum(axis=1)
    areas = fleet.units["area"][fleet.lossy]
    for area in np.unique(areas):
        rows = np.flatnonzero((areas == area) & (scale > 0))
        if len(rows):
            units, root = fleet.lossy[rows], np.sqrt(scale[rows])
            shift = np.zeros(len(rows)) if spare is None else spare[units] / scale[rows]
            shift = shift.clip(-_MOST_SPARE, _MOST_SPARE)
            matrix = fleet.loss_matrix[np.ix_(rows, rows)] / root / root[:, None]  # of norm <= 1
            spectrum = np.linalg.eigvalsh(matrix + np.diag(shift))
            error = 1e-15 * len(rows) * (1 + np.abs(shift).max())
            low_bend[units] = (spectrum[0] - error - shift) * scale[rows]
            high_bend[units] = (spectrum[-1] + error - shift) * scale[rows]
    return low_bend, high_bend


@kernel
def linearise(fleet: Arrays, demand_mw: Floats, units: Table, areas: Table) -> None:
    """Set each area's target, and the gain of each unit in the loss matrix."""
    for index in range(len(areas)):
        areas[index].target_mw = demand_mw[index] + fleet.loss_constant_mw[index]
    for row in range(len(fleet.lossy)):
        unit = units[fleet.lossy[row]]
        unit.anchor_mw = min(max(unit.anchor_mw, unit.low_mw), unit.high_mw)
    for row in range(len(fleet.lossy)):
        index = fleet.lossy[row]
        unit, share = units[index], 0.0
        for column in range(len(fleet.lossy)):
            share += fleet.loss_matrix[row, column] * units[fleet.lossy[column]].anchor_mw
        unit.gain, unit.bend = 1 - fleet.units[index].loss_linear - 2 * share, unit.low_bend
        areas[unit.area].target_mw -= share * unit.anchor_mw


@kernel
def true_gains(fleet: Arrays, mw: Floats, gain: Floats) -> None:
    """1 - the incremental losses of each unit: the inverse of its penalty factor."""
    for index in range(len(mw)):
        gain[index] = 1 - fleet.units[index].loss_linear
    for row in range(len(fleet.lossy)):
        share = 0.0
        for column in range(len(fleet.lossy)):
            share += fleet.loss_matrix[row, column] * mw[fleet.lossy[column]]
        gain[fleet.lossy[row]] -= 2 * share


@kernel
def loss_value(area: Row) -> float:
    """What a MW of error in an area's losses is taken to be worth. Even at no price it matters."""
    return float(max(abs(area.price), 1e-3))


@kernel
def side(area: Row) -> float:
    """Which bound the area's price leans on: 1 for below, -1 for above, 0 for either."""
    return 0.0 if abs(area.price) < 1e-9 else math.copysign(1.0, area.price)


@kernel
def unpriced_error(unit: Row, area: Row) -> float:
    """How far a mix of two responses misstates their losses, where no price shows it as regret."""
    spread = (unit.mw - unit.below_mw) * (unit.above_mw - unit.mw)
    bend = max(abs(unit.low_bend), abs(unit.high_bend))
    return float((loss_value(area) - abs(area.price)) * bend * spread)


@kernel
def tangent_error(fleet: Arrays, units: Table, areas: Table) -> float:
    """The most that a better anchor could add to the bound."""
    error = 0.0
    for row in range(len(fleet.lossy)):
        unit, share = units[fleet.lossy[row]], 0.0
        drift_mw = unit.mw - unit.anchor_mw
        if drift_mw:
            for column in range(len(fleet.lossy)):
                other = units[fleet.lossy[column]]
                share += fleet.loss_matrix[row, column] * (other.mw - other.anchor_mw)
            leaning = side(areas[unit.area])
            upper = share if leaning > 0 else unit.high_bend * drift_mw
            lower = share if leaning < 0 else unit.low_bend * drift_mw
            error += loss_value(areas[unit.area]) * drift_mw * (upper - lower)
    return error


@kernel
def anchor_at(units: Table, mw: Floats) -> None:
    for index in range(len(units)):
        units[index].anchor_mw = mw[index]


@kernel
def move_anchors(units: Table, stride: float) -> float:
    """Move toward the relaxed outputs, damped by Aitken's rule. `stride` is NaN the first time."""
    along = length = 0.0
    for index in range(len(units)):
        unit = units[index]
        change_mw = unit.mw - unit.anchor_mw - unit.drift_mw
        along += unit.drift_mw * change_mw
        length += change_mw**2
    if math.isnan(stride):
        stride = 1.0
    elif along < 0:
        stride = min(-stride * along / length, 1.0)
    for index in range(len(units)):
        unit = units[index]
        unit.drift_mw = unit.mw - unit.anchor_mw
        unit.anchor_mw += stride * unit.drift_mw
    return stride
