"""A fleet as arrays, in MW and seconds, for kernels and for vectorised code."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from basepoint.model.curves import Emission, Segment
from basepoint.model.jit import Floats, Ints, Table, row_type
from basepoint.model.parts import Losses, Tie, Unit

UNIT = row_type(
    area=int,
    min_mw=float,
    max_mw=float,
    up_mw_per_s=float,  # infinite where there is no limit
    down_mw_per_s=float,
    initial_mw=float,  # NaN where there is none
    move_cost=float,
    loss_linear=float,
    first_segment=int,  # the unit's rows are segments[first_segment:end_segment]
    end_segment=int,
    first_zone=int,
    end_zone=int,
)
SEGMENT = row_type(**dict.fromkeys(Segment._fields, float))
ZONE = row_type(start_mw=float, end_mw=float)
EMISSION = row_type(
    constant=float, linear=float, quadratic=float, cubic=float, amplitude=float, rate=float
)
TIE = row_type(from_area=int, to_area=int, limit_mw=float, cost_per_mwh=float)


class Arrays(NamedTuple):
    """What kernels know of a fleet. A fleet without areas counts as one area."""

    units: Table
    segments: Table
    zones: Table
    emissions: Table  # a row for each unit
    ties: Table
    loss_constant_mw: Floats  # by area
    lossy: Ints  # the units that the loss matrix covers, in its order
    loss_matrix: Floats  # symmetric, per MW, and zero between areas


@dataclass(frozen=True, eq=False)
class Tables:
    """A fleet's arrays. It is compared by identity, so it can key what is worked out from them."""

    arrays: Arrays
    interval_s: float
    headroom_within_s: float  # the reserve's time, or else one interval

    @property
    def units(self) -> Table:
        return self.arrays.units

    @property
    def area_count(self) -> int:
        return len(self.arrays.loss_constant_mw)


def tabulate(
    units: Sequence[Unit],
    ties: Sequence[Tie],
    losses: Mapping[str, Losses | None],
    move_cost: float,
) -> Arrays:
    """`losses` has every area, in order. `move_cost` is for the units that have none."""
    area_index = {area: index for index, area in enumerate(losses)}
    rows = []
    segments: list[Segment] = []
    zones: list[tuple[float, float]] = []
    for unit in units:
        first_segment, first_zone = len(segments), len(zones)
        segments += unit.cost.segments(unit.min_mw, unit.max_mw)
        zones += unit.prohibited_zones
        rows.append((
            area_index.get(unit.area or "", 0),
            unit.min_mw,
            unit.max_mw,
            unit.ramp.up_mw_per_s if unit.ramp else math.inf,
            unit.ramp.down_mw_per_s if unit.ramp else math.inf,
            math.nan if unit.initial_mw is None else unit.initial_mw,
            move_cost if unit.move_cost is None else unit.move_cost,
            0.0,
            first_segment, len(segments), first_zone, len(zones),
        ))  # fmt: skip
    unit_table = np.array(rows, UNIT)
    tie_rows = [
        (area_index[tie.from_area], area_index[tie.to_area], tie.limit_mw, tie.cost_per_mwh)
        for tie in ties
    ]
    return Arrays(
        unit_table,
        np.array([tuple(segment) for segment in segments], SEGMENT),
        np.array(zones, ZONE),
        np.array([_emission_row(unit.emission) for unit in units], EMISSION),
        np.array(tie_rows, TIE),
        *_tabulate_losses(list(losses.values()), unit_table),
    )


def with_curves(arrays: Arrays, curves: Mapping[int, Sequence[Segment]]) -> Arrays:
    """The same fleet, with other cost curves for the units at these places."""
    if not curves:
        return arrays
    units = arrays.units.copy()
    counts = units["end_segment"] - units["first_segment"]
    parts, kept_from = [], 0
    for index in sorted(curves):
        parts.append(arrays.segments[kept_from : units["first_segment"][index]])
        parts.append(np.array([tuple(segment) for segment in curves[index]], SEGMENT))
        kept_from, counts[index] = units["end_segment"][index], len(curves[index])
    segments = np.concatenate([*parts, arrays.segments[kept_from:]], dtype=SEGMENT)
    units["end_segment"] = counts.cumsum()
    units["first_segment"] = units["end_segment"] - counts
    return arrays._replace(units=units, segments=segments)


def _emission_row(curve: Emission | None) -> tuple[float, ...]:
    if curve is None:
        return (0.0,) * 6
    tail = curve.exponential
    return curve.constant, curve.linear, curve.quadratic, curve.cubic, tail.amplitude, tail.rate


def _tabulate_losses(formulas: list[Losses | None], units: Table) -> tuple[Floats, Ints, Floats]:
    """Each area's constant and the loss matrix; the linear terms go into `units`."""
    constant_mw = np.zeros(len(formulas))
    lossy: list[int] = []
    blocks = []
    for area, formula in enumerate(formulas):
        if formula is None:
            continue
        members = np.flatnonzero(units["area"] == area)
        base_mva = formula.base_mva or 1.0
        constant_mw[area] = formula.constant * base_mva
        units["loss_linear"][members] = formula.linear or 0.0
        block = np.array(formula.quadratic) / base_mva
        if block.any():
            blocks.append((len(lossy), (block + block.T) / 2))
            lossy += members.tolist()
    matrix = np.zeros((len(lossy), len(lossy)))
    for start, block in blocks:
        matrix[start : start + len(block), start : start + len(block)] = block
    return constant_mw, np.array(lossy, np.int64), matrix
