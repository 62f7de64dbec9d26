"""Take the trial to a local optimum, where free units have equal loss-adjusted incremental cost.

An active-set Newton method. A variable inside a span is free. One at the end of a span stays there
until, after a full step, the prices pull it away. Concave spans are replaced by their tangents,
which lie above them, so the steps lead downhill. The result is only a trial like any other.
"""

import math

from basepoint.model.jit import Row, Table, kernel
from basepoint.solvers.exact.losses import true_gains
from basepoint.solvers.exact.master import charge
from basepoint.solvers.exact.newton import find_steps
from basepoint.solvers.exact.pieces import curvature
from basepoint.solvers.exact.spans import NONE, nearest, onward, read
from basepoint.solvers.exact.state import Aim, Box, Case, Coupling, Workspace
from basepoint.solvers.exact.trial import measure, spare_reserve_mw

_MOST_STEPS = 60  # and more with a loss matrix, where many units may have to stop, one in each step
_SNAP_MW = 1e-10
_LEAST_PULL = 1e-11  # as a share of the price


@kernel
def polish(case: Case, box: Box, coupling: Coupling, work: Workspace, state: Row) -> None:
    areas = coupling.areas
    snap(box, work, _SNAP_MW)
    measure(case, work, state)
    scale = 1.0
    for area in range(len(areas)):
        areas[area].held_mw = work.imbalance_mw[area] if state.allowed_mw else 0.0
        work.prices[area] = areas[area].price
        scale = max(scale, abs(areas[area].price))
    work.prices[len(areas)] = state.reserve_price
    least_pull, last_work = _LEAST_PULL * scale, state.work + 20_000_000
    is_held = False
    for steps in range(_MOST_STEPS + 1 + 3 * len(case.fleet.lossy)):
        true_gains(case.fleet, work.trial.mw, work.gain)
        count = free_units(case, box, work, state, least_pull)
        count = free_ties(coupling, work, state, least_pull, count)
        count = _free_slacks(box, areas, work, state, least_pull, count, is_held)
        if least_pull < math.inf and _is_at_rest(work, state, count, least_pull):
            return
        if not steps:  # nothing leaves the end of a span until the prices have been found
            least_pull = math.inf
            continue
        count = find_steps(case.fleet, work, state, count, scale)
        last = work.movers[max(count - 1, 0)]
        is_held = not count or last.index != NONE or last.row != len(areas)
        least_pull = _LEAST_PULL * scale if _step(work, count) else math.inf
        measure(case, work, state)
        if state.work > last_work:
            return


@kernel
def snap(box: Box, work: Workspace, near_mw: float) -> None:
    for index in range(len(box.units)):
        found, mw = nearest(box.spans, box.units[index], work.trial.mw[index])
        span = box.spans[found]
        end_mw = span.start_mw if mw - span.start_mw < span.end_mw - mw else span.end_mw
        work.trial.mw[index] = end_mw if abs(mw - end_mw) < near_mw else mw


@kernel
def _place(mover: Row, index: int, value: float, low: float, high: float, pull: float) -> None:
    mover.index, mover.value, mover.low, mover.high, mover.pull = index, value, low, high, pull
    mover.curvature, mover.second_row, mover.second_gain, mover.loss_row = 0.0, 0, 0.0, NONE


@kernel
def _is_free(mover: Row, least_pull: float) -> bool:
    if mover.value == mover.low:
        return bool(mover.pull < -least_pull)
    return bool(mover.value < mover.high or mover.pull > least_pull)


@kernel
def free_units(case: Case, box: Box, work: Workspace, state: Row, least_pull: float) -> int:
    count, reserve_row = 0, len(work.prices) - 1
    for index in range(len(box.units)):
        unit, mw, mover = box.units[index], work.trial.mw[index], work.movers[count]
        state.work += 8 + 2 * (unit.end_span - unit.first_span)
        for direction in (1.0, -1.0):
            ahead = onward(box.spans, unit, mw, direction)
            if ahead == NONE:
                continue
            span = box.spans[ahead]
            pull = read(box.pieces, unit, span, mw)[1] - work.prices[unit.area] * work.gain[index]
            pull += work.prices[reserve_row] * span.drain
            _place(mover, index, mw, span.start_mw, span.end_mw, pull)
            if _is_free(mover, least_pull):
                mover.curvature = curvature(box.pieces[span.piece], mw)
                mover.row, mover.gain, mover.loss_row = (unit.area, work.gain[index], unit.loss_row)
                mover.second_row, mover.second_gain = reserve_row, -span.drain
                count += 1
                break
    return count


@kernel
def free_ties(
    coupling: Coupling, work: Workspace, state: Row, least_pull: float, count: int
) -> int:
    for index in range(len(coupling.ties)):
        tie, flow_mw, mover = (coupling.ties[index], work.trial.flow_mw[index], work.movers[count])
        for sign in (1.0, -1.0):
            if sign * flow_mw < 0 or not tie.limit_mw:
                continue
            low_mw, high_mw = min(sign * tie.limit_mw, 0.0), max(sign * tie.limit_mw, 0.0)
            pull = sign * charge(state, tie) - work.prices[tie.to_area] + work.prices[tie.from_area]
            _place(mover, len(work.trial.mw) + index, flow_mw, low_mw, high_mw, pull)
            if _is_free(mover, least_pull):
                mover.row, mover.gain = tie.to_area, 1.0
                mover.second_row, mover.second_gain = tie.from_area, -1.0
                count += 1
                break
    return count


@kernel
def _free_slacks(
    box: Box,
    areas: Table,
    work: Workspace,
    state: Row,
    least_pull: float,
    count: int,
    is_held: bool,
) -> int:
    """Set what each row lacks. Spare reserve is a slack, and so is whatever has a price.

    A step that held the reserve at its requirement misses it by a little. With a slack on either
    side, taking that for one would swing between them for ever.
    """
    for row in range(len(areas) + 1):
        if row < len(areas):
            excess_mw = work.imbalance_mw[row] - areas[row].held_mw
            has_slack = state.aim == Aim.IMBALANCE and abs(excess_mw) > _SNAP_MW
            is_short, slope = excess_mw < 0, math.copysign(1.0, excess_mw)
        else:
            excess_mw = spare_reserve_mw(box, work, state) if state.reserve_mw else 0.0
            is_priced = state.shortfall_price < math.inf
            near_mw = math.inf if is_held and is_priced else _SNAP_MW
            is_spare = excess_mw > near_mw or work.prices[row] < -least_pull
            is_short = is_priced and excess_mw < -near_mw
            is_short |= not is_spare and work.prices[row] > state.shortfall_price + least_pull
            has_slack = bool(state.reserve_mw) and (is_short or is_spare or state.surplus_price > 0)
            slope = -(state.shortfall_price if is_short else state.surplus_price)
        work.lack_mw[row] = 0.0 if has_slack or abs(excess_mw) < 1e-12 else -excess_mw
        if has_slack:
            low, high = (-math.inf, 0.0) if is_short else (0.0, math.inf)
            if row == len(areas) and state.surplus_price:
                low, high = -math.inf, math.inf
            mover, value = work.movers[count], min(max(excess_mw, low), high)
            _place(mover, NONE, value, low, high, slope + work.prices[row])
            mover.row, mover.gain = row, -1.0
            count += 1
    return count


@kernel
def _is_at_rest(work: Workspace, state: Row, count: int, least_pull: float) -> bool:
    for row in range(len(work.lack_mw)):
        if abs(work.lack_mw[row]) > state.tolerance_mw / (16 * len(work.lack_mw)):
            return False
    for index in range(count):  # noqa: SIM110 - Numba has no generator expressions
        if abs(work.movers[index].pull) > least_pull:
            return False
    return True


@kernel
def _step(work: Workspace, count: int) -> bool:
    """Take the steps, as far as the first end of a span. Returns whether that was all the way."""
    share = 1.0
    for index in range(count):
        mover = work.movers[index]
        if mover.step:
            room = (mover.high if mover.step > 0 else mover.low) - mover.value
            share = min(share, room / mover.step)
    units = len(work.trial.mw)
    for index in range(count):
        mover = work.movers[index]
        value, end = mover.value + share * mover.step, mover.high if mover.step > 0 else mover.low
        if mover.step and abs(end - value) < 1e-13 * (1 + abs(value) + abs(mover.value)):
            value = end
        value = min(max(value, mover.low), mover.high)
        if mover.index >= units:
            work.trial.flow_mw[mover.index - units] = value
        elif mover.index != NONE:
            work.trial.mw[mover.index] = value
    return share == 1.0
