"""Quadratic losses, as a linear bound that holds throughout a node's box.

With p the anchor and d = x - p, losses are L(x) = L(p) + L'(p) d + d'Bd. A positive price needs
them from below. B + diag(psd_shift) is positive semidefinite, so d'Bd >= -sum(psd_shift d²); and on
a box each d² is at most its chord. A negative price needs them from above, and `nsd_shift` serves
in the same way. What is left is linear: for each side, a gain for each unit and a target for each
area.

The bound is exact when x is at the anchor and, for units with a diagonal term, at an end of the
box. Moving the anchor closes the first gap, and branching closes the second.
"""

import math

import numpy as np

from basepoint.model.jit import Floats, Row, Table, kernel
from basepoint.model.tables import Arrays


def diagonals(fleet: Arrays) -> tuple[Floats, Floats]:
    """Each unit's two shifts, from the extreme eigenvalues of its area's scaled matrix."""
    psd_shift, nsd_shift = np.zeros((2, len(fleet.units)))
    scale = np.abs(fleet.loss_matrix).sum(axis=1)
    areas = fleet.units["area"][fleet.lossy]
    for area in np.unique(areas):
        rows = np.flatnonzero((areas == area) & (scale > 0))
        if len(rows):
            root = np.sqrt(scale[rows])
            spectrum = np.linalg.eigvalsh(
                fleet.loss_matrix[np.ix_(rows, rows)] / root / root[:, None]
            )
            error = 1e-15 * len(rows)  # of the eigenvalues, all of which lie in -1..1
            psd_shift[fleet.lossy[rows]] = max(error - spectrum[0], 0.0) * scale[rows]
            nsd_shift[fleet.lossy[rows]] = max(error + spectrum[-1], 0.0) * scale[rows]
    return psd_shift, nsd_shift


@kernel
def linearise(fleet: Arrays, demand_mw: Floats, units: Table, areas: Table) -> None:
    """Set each area's targets, and the gains of each unit in the loss matrix."""
    for index in range(len(areas)):
        area = areas[index]
        area.high_target_mw = area.low_target_mw = demand_mw[index] + fleet.loss_constant_mw[index]
    for row in range(len(fleet.lossy)):
        unit = units[fleet.lossy[row]]
        unit.anchor_mw = min(max(unit.anchor_mw, unit.low_mw), unit.high_mw)
    for row in range(len(fleet.lossy)):
        index = fleet.lossy[row]
        unit, share = units[index], 0.0
        for column in range(len(fleet.lossy)):
            share += fleet.loss_matrix[row, column] * units[fleet.lossy[column]].anchor_mw
        gain = 1 - fleet.units[index].loss_linear - 2 * share
        chord_slope = unit.low_mw + unit.high_mw - 2 * unit.anchor_mw
        chord_at_zero = unit.anchor_mw**2 - unit.low_mw * unit.high_mw
        unit.gain = unit.high_gain = gain + unit.psd_shift * chord_slope
        unit.low_gain = gain - unit.nsd_shift * chord_slope
        areas[unit.area].high_target_mw -= share * unit.anchor_mw + unit.psd_shift * chord_at_zero
        areas[unit.area].low_target_mw -= share * unit.anchor_mw - unit.nsd_shift * chord_at_zero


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
def _diagonal(unit: Row, area: Row) -> float:
    return float(unit.psd_shift * (side(area) >= 0) + unit.nsd_shift * (side(area) <= 0))


@kernel
def chord_error_mw(unit: Row, area: Row) -> float:
    return float(_diagonal(unit, area) * (unit.mw - unit.low_mw) * (unit.high_mw - unit.mw))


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
            area = areas[unit.area]
            error += (
                loss_value(area)
                * drift_mw
                * (side(area) * share + _diagonal(unit, area) * drift_mw)
            )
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
