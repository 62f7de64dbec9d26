"""Take the trial to a local optimum, where free units have equal loss-adjusted incremental cost.

An active-set Newton method. A variable inside a span is free. One at the end of a span stays there
until, after a full step, the prices pull it away. Concave spans are replaced by their tangents,
which lie above them, so the steps lead downhill. The result is only a trial like any other.
"""

import math

from basepoint.model.jit import Row, Table, kernel
from basepoint.solvers.exact.losses import true_gains
from basepoint.solvers.exact.many_prices import charge
from basepoint.solvers.exact.newton import find_steps
from basepoint.solvers.exact.pieces import curvature
from basepoint.solvers.exact.spans import NONE, nearest, onward, read
from basepoint.solvers.exact.state import Aim, Box, Candidates, Case, Coupling
from basepoint.solvers.exact.trial import measure, spare_reserve_mw

_MOST_STEPS = 60
_SNAP_MW = 1e-10
_LEAST_PULL = 1e-11  # as a share of the price


@kernel
def polish(case: Case, box: Box, coupling: Coupling, candidates: Candidates, state: Row) -> None:
    areas = coupling.areas
    _snap(box, candidates)
    measure(case, candidates, state)
    scale = 1.0
    for area in range(len(areas)):
        areas[area].held_mw = candidates.imbalance_mw[area] if state.allowed_mw else 0.0
        candidates.prices[area] = areas[area].price
        scale = max(scale, abs(areas[area].price))
    candidates.prices[len(areas)] = state.reserve_price
    least_pull, last_work = _LEAST_PULL * scale, state.work + 20_000_000
    for steps in range(_MOST_STEPS + 1):
        true_gains(case.fleet, candidates.trial.mw, candidates.gain)
        count = _free_units(case, box, candidates, state, least_pull)
        count = _free_ties(coupling, candidates, state, least_pull, count)
        count = _free_slacks(box, areas, candidates, state, least_pull, count)
        if least_pull < math.inf and _is_at_rest(candidates, state, count, least_pull):
            return
        if not steps:  # nothing leaves the end of a span until the prices have been found
            least_pull = math.inf
            continue
        count = find_steps(case.fleet, candidates, state, count, scale)
        least_pull = _LEAST_PULL * scale if _step(candidates, count) else math.inf
        measure(case, candidates, state)
        if state.work > last_work:
            return


@kernel
def _snap(box: Box, candidates: Candidates) -> None:
    for index in range(len(box.units)):
        found, mw = nearest(box.spans, box.units[index], candidates.trial.mw[index])
        span = box.spans[found]
        end_mw = span.start_mw if mw - span.start_mw < span.end_mw - mw else span.end_mw
        candidates.trial.mw[index] = end_mw if abs(mw - end_mw) < _SNAP_MW else mw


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
def _free_units(case: Case, box: Box, candidates: Candidates, state: Row, least_pull: float) -> int:
    count, reserve_row = 0, len(candidates.prices) - 1
    for index in range(len(box.units)):
        unit, mw, mover = box.units[index], candidates.trial.mw[index], candidates.movers[count]
        state.work += 8 + 2 * (unit.end_span - unit.first_span)
        for direction in (1.0, -1.0):
            ahead = onward(box.spans, unit, mw, direction)
            if ahead == NONE:
                continue
            span = box.spans[ahead]
            pull = (
                read(box.pieces, unit, span, mw)[1]
                - candidates.prices[unit.area] * candidates.gain[index]
            )
            pull += candidates.prices[reserve_row] * span.drain
            _place(mover, index, mw, span.start_mw, span.end_mw, pull)
            if _is_free(mover, least_pull):
                mover.curvature = curvature(box.pieces[span.piece], mw)
                mover.row, mover.gain, mover.loss_row = (
                    unit.area,
                    candidates.gain[index],
                    unit.loss_row,
                )
                mover.second_row, mover.second_gain = reserve_row, -span.drain
                count += 1
                break
    return count


@kernel
def _free_ties(
    coupling: Coupling, candidates: Candidates, state: Row, least_pull: float, count: int
) -> int:
    for index in range(len(coupling.ties)):
        tie, flow_mw, mover = (
            coupling.ties[index],
            candidates.trial.flow_mw[index],
            candidates.movers[count],
        )
        for sign in (1.0, -1.0):
            if sign * flow_mw < 0 or not tie.limit_mw:
                continue
            low_mw, high_mw = min(sign * tie.limit_mw, 0.0), max(sign * tie.limit_mw, 0.0)
            pull = (
                sign * charge(state, tie)
                - candidates.prices[tie.to_area]
                + candidates.prices[tie.from_area]
            )
            _place(mover, len(candidates.trial.mw) + index, flow_mw, low_mw, high_mw, pull)
            if _is_free(mover, least_pull):
                mover.row, mover.gain = tie.to_area, 1.0
                mover.second_row, mover.second_gain = tie.from_area, -1.0
                count += 1
                break
    return count


@kernel
def _free_slacks(
    box: Box, areas: Table, candidates: Candidates, state: Row, least_pull: float, count: int
) -> int:
    """Set what each row lacks. Spare reserve is a slack, and so is what the aim would lessen."""
    for row in range(len(areas) + 1):
        if row < len(areas):
            excess_mw = candidates.imbalance_mw[row] - areas[row].held_mw
            has_slack = state.aim == Aim.IMBALANCE and abs(excess_mw) > _SNAP_MW
            slope = math.copysign(1.0, excess_mw)
        else:
            excess_mw = spare_reserve_mw(box, candidates, state) if state.reserve_mw else 0.0
            is_short = state.shortfall_price < math.inf and excess_mw < -_SNAP_MW
            is_spare = excess_mw > _SNAP_MW or candidates.prices[row] < -least_pull
            is_short |= not is_spare and candidates.prices[row] > state.shortfall_price + least_pull
            has_slack = bool(state.reserve_mw) and (is_short or is_spare)
            slope = -state.shortfall_price if is_short else 0.0
        candidates.lack_mw[row] = 0.0 if has_slack or abs(excess_mw) < 1e-12 else -excess_mw
        if has_slack:
            mover = candidates.movers[count]
            low, high = (-math.inf, 0.0) if slope < 0 else (0.0, math.inf)
            _place(
                mover,
                NONE,
                min(max(excess_mw, low), high),
                low,
                high,
                slope + candidates.prices[row],
            )
            mover.row, mover.gain = row, -1.0
            count += 1
    return count


@kernel
def _is_at_rest(candidates: Candidates, state: Row, count: int, least_pull: float) -> bool:
    for row in range(len(candidates.lack_mw)):
        if abs(candidates.lack_mw[row]) > state.tolerance_mw / (16 * len(candidates.lack_mw)):
            return False
    for index in range(count):  # noqa: SIM110 - Numba has no generator expressions
        if abs(candidates.movers[index].pull) > least_pull:
            return False
    return True


@kernel
def _step(candidates: Candidates, count: int) -> bool:
    """Take the steps, as far as the first end of a span. Returns whether that was all the way."""
    share = 1.0
    for index in range(count):
        mover = candidates.movers[index]
        if mover.step:
            room = (mover.high if mover.step > 0 else mover.low) - mover.value
            share = min(share, room / mover.step)
    units = len(candidates.trial.mw)
    for index in range(count):
        mover = candidates.movers[index]
        value, end = mover.value + share * mover.step, mover.high if mover.step > 0 else mover.low
        if mover.step and abs(end - value) < 1e-13 * (1 + abs(value) + abs(mover.value)):
            value = end
        value = min(max(value, mover.low), mover.high)
        if mover.index >= units:
            candidates.trial.flow_mw[mover.index - units] = value
        elif mover.index != NONE:
            candidates.trial.mw[mover.index] = value
    return share == 1.0
