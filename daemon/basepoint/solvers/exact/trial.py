"""Turn a relaxed point into a schedule, and keep the best one."""

import math

from basepoint.model.evaluate import balance, totals
from basepoint.model.jit import Row, Table, kernel
from basepoint.solvers.exact.losses import true_gains
from basepoint.solvers.exact.spans import NONE, nearest, onward, read, regret, reserve
from basepoint.solvers.exact.state import Aim, Box, Case, Coupling, Point, Workspace

_FEW_MOVES, _MANY_MOVES = 6, 40


@kernel
def copy_point(source: Point, target: Point) -> None:
    for index in range(len(source.mw)):
        target.mw[index] = source.mw[index]
    for index in range(len(source.flow_mw)):
        target.flow_mw[index] = source.flow_mw[index]


@kernel
def differ(one: Point, other: Point) -> bool:
    largest_mw = 0.0
    for index in range(len(one.mw)):
        largest_mw = max(largest_mw, abs(one.mw[index] - other.mw[index]))
    for index in range(len(one.flow_mw)):
        largest_mw = max(largest_mw, abs(one.flow_mw[index] - other.flow_mw[index]))
    return largest_mw > 0


@kernel
def stay_put(case: Case, box: Box, trial: Point) -> bool:
    """Make the trial the units' present outputs, if all are known. Tried first, it wins any tie."""
    for index in range(len(box.units)):
        if math.isnan(case.windows[index].from_mw):
            return False
        trial.mw[index] = nearest(box.spans, box.units[index], box.units[index].from_mw)[1]
    for index in range(len(trial.flow_mw)):
        trial.flow_mw[index] = 0.0
    return True


@kernel
def round_off(box: Box, coupling: Coupling, state: Row, trial: Point) -> float:
    """Make the relaxed point the trial, out of the zones. Set the errors; return their sum."""
    total = 0.0
    for index in range(len(box.units)):
        unit = box.units[index]
        unit.error, trial.mw[index] = 0.0, unit.mw
        if unit.bend or (unit.mw != unit.below_mw and unit.mw != unit.above_mw):
            span, mw = nearest(box.spans, unit, unit.mw)
            cost = read(box.pieces, unit, box.spans[span], mw)[0]
            price = coupling.areas[unit.area].price
            unit.error, trial.mw[index] = regret(unit, mw, cost, price, state.reserve_price), mw
            total += unit.error
            if abs(mw - unit.mw) > state.tolerance_mw / 16:
                unit.error = math.inf
    for index in range(len(coupling.flow_mw)):
        trial.flow_mw[index] = coupling.flow_mw[index]
    return total


@kernel
def exchange(box: Box, areas: Table, trial: Point, state: Row, torn: int, room: float) -> float:
    """Send the torn unit to one of its responses, if another can take up the difference for less.

    Returns the change in regret, which has to be under `room` to be worth making.
    """
    unit, area = box.units[torn], areas[box.units[torn].area]
    span, present_mw = nearest(box.spans, unit, unit.mw)
    cost = read(box.pieces, unit, box.spans[span], present_mw)[0]
    before = regret(unit, present_mw, cost, area.price, state.reserve_price)
    least = min(unit.error, before + room)
    taker, taker_mw, torn_mw = NONE, 0.0, 0.0
    for end_mw in (unit.below_mw, unit.above_mw):
        lack_mw = unit.gain * (unit.mw - end_mw)
        for position in range(area.first, area.end):
            index = box.order[position]
            other = box.units[index]
            mw = other.mw + lack_mw / other.gain
            is_settled = other.mw == other.below_mw or other.mw == other.above_mw
            if (
                other.low_mw <= mw <= other.high_mw
                and index != torn
                and (is_settled or not other.error)
            ):
                span, allowed_mw = nearest(box.spans, other, mw)
                cost = read(box.pieces, other, box.spans[span], allowed_mw)[0]
                value = regret(other, mw, cost, area.price, state.reserve_price)
                if allowed_mw == mw and value < least:
                    least, taker, taker_mw, torn_mw = value, index, mw, end_mw
    state.work += 8 * (area.end - area.first)
    if taker == NONE:
        return 0.0
    trial.mw[torn], trial.mw[taker] = torn_mw, taker_mw
    return float(least - before)


@kernel
def measure(case: Case, work: Workspace, state: Row) -> float:
    """Set the trial's imbalances, and return the sum of their sizes."""
    balance(case.fleet, case.demand_mw, work.trial.mw, work.trial.flow_mw, work.imbalance_mw)
    state.work += len(work.trial.mw) + len(case.fleet.lossy) ** 2 // 4
    total_mw = 0.0
    for area in range(len(work.imbalance_mw)):
        total_mw += abs(work.imbalance_mw[area])
    return total_mw


@kernel
def spare_reserve_mw(box: Box, work: Workspace, state: Row) -> float:
    """What the trial holds beyond the requirement."""
    spare_mw: float = -state.reserve_mw
    for index in range(len(box.units)):
        spare_mw += reserve(box.units[index], work.trial.mw[index])
    return spare_mw


@kernel
def repair(case: Case, box: Box, areas: Table, work: Workspace, state: Row) -> None:
    """Close the trial's imbalances by moving, in each area, the unit that does so most cheaply."""
    is_needed = state.nodes > 0 and state.best == math.inf
    for _ in range(_MANY_MOVES if is_needed else _FEW_MOVES):
        if measure(case, work, state) <= state.allowed_mw + state.tolerance_mw / 8:
            return
        true_gains(case.fleet, work.trial.mw, work.gain)
        moved = False
        for area in range(len(areas)):
            lack_mw = -work.imbalance_mw[area]
            if abs(lack_mw) > state.tolerance_mw / (8 * len(areas)):
                moved |= _move_cheapest(box, areas[area], work, state, lack_mw)
        if not moved:
            return


@kernel
def _move_cheapest(box: Box, area: Row, work: Workspace, state: Row, lack_mw: float) -> bool:
    chosen, chosen_mw, least = NONE, 0.0, math.inf
    for position in range(area.first, area.end):
        index = box.order[position]
        unit, mw, gain = box.units[index], work.trial.mw[index], work.gain[index]
        ahead = onward(box.spans, unit, mw, lack_mw * gain)
        state.work += 4 + unit.end_span - unit.first_span
        if ahead != NONE and abs(gain) > 1e-6:
            span = box.spans[ahead]
            slope = read(box.pieces, unit, span, mw)[1] + state.reserve_price * span.drain
            if lack_mw * slope / gain < least:
                chosen, least = index, lack_mw * slope / gain
                chosen_mw = min(max(mw + lack_mw / gain, span.start_mw), span.end_mw)
    if chosen != NONE:
        work.trial.mw[chosen] = chosen_mw
    return chosen != NONE


@kernel
def offer(case: Case, areas: Table, work: Workspace, state: Row, concession: float) -> bool:
    """Keep the trial if the model accepts it and it beats the best one, give or take a share."""
    trial = work.trial
    fuel, emitted, moving, charges, _, reserve_mw, _, breaches = totals(
        case.fleet,
        case.windows,
        state.within_s,
        case.demand_mw,
        trial.mw,
        trial.flow_mw,
        work.imbalance_mw,
    )
    state.work += 12 * len(trial.mw) + len(case.fleet.lossy) ** 2 // 4
    imbalance_mw = 0.0
    for area in range(len(areas)):
        imbalance_mw += abs(work.imbalance_mw[area])
    is_balanced = imbalance_mw <= state.allowed_mw + state.tolerance_mw
    short_mw = state.reserve_mw - reserve_mw
    if state.aim == Aim.IMBALANCE:
        value, is_acceptable = imbalance_mw, True
    else:
        value = state.money * (fuel + moving + charges) + state.emission * emitted
        is_priced = state.shortfall_price < math.inf
        if is_priced:
            value += short_mw * (state.shortfall_price if short_mw > 0 else state.surplus_price)
        is_acceptable = is_balanced and (is_priced or short_mw <= state.tolerance_mw)
    if breaches or not is_acceptable or not value < state.best + concession * max(abs(value), 1.0):
        return False
    state.best, state.best_short_mw, state.best_reserve_price = value, short_mw, state.reserve_price
    for area in range(len(areas)):
        areas[area].best_price = areas[area].price
    copy_point(trial, work.best)
    return True
