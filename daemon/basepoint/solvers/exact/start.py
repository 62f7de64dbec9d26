"""Bring a problem into a search's memory. Nothing of an earlier problem is left to matter."""

import math
from typing import NamedTuple

from basepoint.model import evaluate
from basepoint.model.jit import Row, kernel
from basepoint.solvers.exact.spans import NONE, clip, pin, reserve
from basepoint.solvers.exact.state import Aim, Box, Case, Coupling

_FIRST_POLISH_CREDIT = 200_000


class Goal(NamedTuple):
    aim: int
    gap: float
    allowed_mw: float = 0.0
    reserve_mw: float = 0.0
    shortfall_price: float = math.inf
    surplus_price: float = 0.0
    seeded: bool = False  # the trial already holds an acceptable schedule


@kernel
def start(case: Case, box: Box, coupling: Coupling, state: Row, goal: Goal) -> None:
    state.aim, state.gap = goal.aim, goal.gap
    state.allowed_mw, state.reserve_mw = goal.allowed_mw, goal.reserve_mw
    state.shortfall_price, state.surplus_price = goal.shortfall_price, goal.surplus_price
    state.best = state.closed_bound = state.trimmed_at = math.inf
    state.has_node, state.node_bound, state.node_change = True, -math.inf, NONE
    state.changes = state.changes_in_heap = state.heaped = state.stacked = state.nodes = 0
    state.reserve_price, state.tie_nudge = goal.surplus_price, 0.0
    state.is_seed_rough, state.polish_credit = goal.seeded, _FIRST_POLISH_CREDIT
    state.tolerance_mw = 1e-8
    for index in range(len(coupling.areas)):
        coupling.areas[index].target_mw = case.demand_mw[index] + case.fleet.loss_constant_mw[index]
        state.tolerance_mw += 2e-14 * abs(case.demand_mw[index])
    state.tolerance_mw = min(state.tolerance_mw, 9e-7)
    open_box(case, box, state, 0.0)
    _find_scales(box, coupling, state)
    for position in range(len(box.order)):
        unit = box.units[box.order[position]]
        unit.root_low_mw, unit.root_high_mw = unit.low_mw, unit.high_mw
        unit.anchor_mw = unit.from_mw or (unit.low_mw + unit.high_mw) / 2
        unit.drift_mw = 0.0
        unit.follows_twin = position > 0 and _may_order(box.units[box.order[position - 1]], unit)


@kernel
def open_box(case: Case, box: Box, state: Row, move_nudge: float) -> None:
    """Give every unit its whole window."""
    state.is_narrowed = False
    for index in range(len(box.units)):
        unit, given, window = box.units[index], case.fleet.units[index], case.windows[index]
        has_start = not math.isnan(window.from_mw)
        unit.from_mw = window.from_mw if has_start else 0.0
        unit.move_cost = state.money * given.move_cost + move_nudge if has_start else 0.0
        unit.gain, unit.bend = 1 - given.loss_linear, 0.0
        unit.ceiling_mw, unit.reach_mw = math.inf, 0.0
        if state.reserve_mw and evaluate.is_dispatchable(window):
            unit.ceiling_mw, unit.reach_mw = window.ceiling_mw, given.up_mw_per_s * state.within_s
        if window.low_mw == window.high_mw or not clip(
            box.pieces, box.spans, unit, window.low_mw, window.high_mw
        ):
            mw = window.low_mw
            cost = state.money * evaluate.fuel_cost(given, case.fleet.segments, mw)
            cost += state.money * evaluate.move_cost(given, window, mw)
            cost += state.emission * evaluate.emission(case.fleet.emissions[index], mw)
            pin(box.spans, unit, mw, cost if window.online else 0.0)


@kernel
def _find_scales(box: Box, coupling: Coupling, state: Row) -> None:
    """Find the steepest slope and a cost that nothing reaches, and guess at the prices."""
    state.steepest, state.dearest, short_mw = 0.0, 1.0, state.reserve_mw
    for row in range(len(coupling.areas)):
        area, rise, width_mw = coupling.areas[row], 0.0, 0.0
        for position in range(area.first, area.end):
            unit, dearest = box.units[box.order[position]], -math.inf
            for index in range(unit.first_span, unit.end_span):
                span = box.spans[index]
                steepest = max(abs(span.slope_at_start), abs(span.slope_at_end))
                state.steepest = max(state.steepest, steepest)
                dearest = max(
                    dearest, span.cost_at_start + steepest * (span.end_mw - span.start_mw)
                )
            state.dearest += dearest + 1e-9 * abs(dearest)
            rise += (
                box.spans[unit.end_span - 1].cost_at_end - box.spans[unit.first_span].cost_at_start
            )
            width_mw += unit.high_mw - unit.low_mw
            short_mw -= reserve(unit, unit.high_mw)
        area.price = rise / width_mw if width_mw else 0.0
    for index in range(len(coupling.ties)):
        charge = state.money * coupling.ties[index].cost_per_mwh
        state.steepest += charge
        state.dearest += charge * coupling.ties[index].limit_mw
    if state.shortfall_price < math.inf:
        state.steepest += state.shortfall_price
        state.dearest += state.shortfall_price * (max(short_mw, 0.0) + 1.0)
    if state.aim == Aim.IMBALANCE:
        state.dearest = math.inf


@kernel
def _may_order(lesser: Row, greater: Row) -> bool:
    """Whether some optimum has the first unit no higher than the second.

    If it were higher the two could swap: each stays in its window, fuel and reserve add up as
    before, and with starts in the same order they move no further.
    """
    return bool(
        are_interchangeable(lesser, greater)
        and lesser.low_mw <= greater.low_mw
        and lesser.high_mw <= greater.high_mw
        and lesser.move_cost == greater.move_cost
        and (not lesser.move_cost or lesser.from_mw <= greater.from_mw)
    )


@kernel
def are_interchangeable(one: Row, other: Row) -> bool:
    return bool(
        one.kin != NONE
        and one.kin == other.kin
        and one.low_mw < one.high_mw
        and other.low_mw < other.high_mw
        and one.ceiling_mw == other.ceiling_mw
        and one.reach_mw == other.reach_mw
    )
