"""Among schedules of equal cost, choose the one with the least movement."""

import math

from basepoint.model.jit import Row, Table, kernel
from basepoint.solvers.exact.losses import anchor_at, linearise
from basepoint.solvers.exact.relax import relax
from basepoint.solvers.exact.spans import NONE, clip, onward
from basepoint.solvers.exact.start import are_interchangeable, open_box
from basepoint.solvers.exact.state import Box, Case, Coupled, Coupling, Workspace
from basepoint.solvers.exact.trial import copy_point, offer, round_off

_EQUAL = 1e-12  # costs within this share of each other are equal
_NUDGE = 1e-7  # a charge for moving, as a share of the price, too small to outweigh a real cost
_FURTHEST_SWAP = 64


@kernel
def keep_twins_in_order(case: Case, box: Box, areas: Table, work: Workspace, state: Row) -> None:
    """Swap the outputs of like units until the one that starts higher ends higher."""
    copy_point(work.best, work.trial)
    mw, changed = work.trial.mw, False
    for _ in range(_FURTHEST_SWAP):
        swapped = False
        for position in range(len(box.order)):
            lower = box.order[position]
            for later in range(position + 1, min(position + _FURTHEST_SWAP, len(box.order))):
                higher = box.order[later]
                one, other = box.units[lower], box.units[higher]
                if one.kin == NONE or one.kin != other.kin:
                    break
                fits = other.low_mw <= mw[lower] <= other.high_mw and one.low_mw <= mw[higher]
                if mw[lower] > mw[higher] and fits and are_interchangeable(one, other):
                    mw[lower], mw[higher] = mw[higher], mw[lower]
                    swapped = changed = True
        if not swapped:
            break
    if changed:
        offer(case, areas, work, state, _EQUAL)


@kernel
def share_equal_offers(
    case: Case, box: Box, coupling: Coupling, work: Workspace, state: Row, coupled: Coupled
) -> None:
    """Share out equal offers, and flows over free ties, by solving again with a nudge.

    Units are confined to the straight stretches that they are on, so this is an LP and the
    relaxation solves it.
    """
    has_free_tie, has_start, scale = False, False, 1.0
    for index in range(len(coupling.ties)):
        has_free_tie |= not state.money * coupling.ties[index].cost_per_mwh
    for index in range(len(box.units)):
        has_start |= case.windows[index].online and not math.isnan(case.windows[index].from_mw)
    if not has_free_tie and not has_start:
        return
    on_stretches = 0
    for index in range(len(box.units)):
        low_mw, high_mw = _straight_stretch(box.spans, box.units[index], work.best.mw[index])
        box.units[index].wanted_low_mw, box.units[index].wanted_high_mw = low_mw, high_mw
        on_stretches += low_mw < high_mw
    if not has_free_tie and on_stretches < 2:
        return
    for area in range(len(coupling.areas)):
        scale = max(scale, abs(coupling.areas[area].price))
    open_box(case, box, state, _NUDGE * scale)
    for index in range(len(box.units)):
        unit = box.units[index]
        if unit.low_mw < unit.high_mw:
            clip(box.pieces, box.spans, unit, unit.wanted_low_mw, unit.wanted_high_mw)
    if coupled is not None:
        anchor_at(box.units, work.best.mw)
        linearise(case.fleet, case.demand_mw, box.units, coupling.areas)
    gap, state.gap, state.tie_nudge = state.gap, 0.0, _NUDGE * scale / 64
    if relax(box, coupling, state, math.inf, coupled) < math.inf:
        round_off(box, coupling, state, work.trial)
        offer(case, coupling.areas, work, state, _EQUAL)
    state.gap, state.tie_nudge = gap, 0.0
    open_box(case, box, state, 0.0)


@kernel
def _straight_stretch(spans: Table, unit: Row, mw: float) -> tuple[float, float]:
    """How far the unit can go each way at a constant incremental cost and constant losses."""
    if unit.low_bend or unit.high_bend:
        return mw, mw
    return _straight_end(spans, unit, mw, -1.0), _straight_end(spans, unit, mw, 1.0)


@kernel
def _straight_end(spans: Table, unit: Row, mw: float, direction: float) -> float:
    slope, ahead = math.nan, onward(spans, unit, mw, direction)
    while ahead != NONE:
        span = spans[ahead]
        turns = abs(span.slope_at_start - slope) > _EQUAL * abs(slope)
        if turns or span.slope_at_start != span.slope_at_end:
            break
        mw, slope = span.end_mw if direction > 0 else span.start_mw, span.slope_at_start
        ahead = onward(spans, unit, mw, direction)
    return mw
