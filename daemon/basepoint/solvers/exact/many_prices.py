"""Find a price for each area and one for reserve, by Dantzig-Wolfe decomposition.

A master LP mixes the responses that each area has given so far, routes power over the ties, and
proposes new prices.

Rows: each area's balance; the reserve; for each area, that the shares of its responses add up to 1;
and with a loss matrix, for each area, that what it spills is within the doubt about its losses.
Columns: two slacks for each balance and for the reserve; two directions for each tie; with a loss
matrix, each area's spill and its slack; and the responses.
"""

import math

from basepoint.model.jit import Row, kernel
from basepoint.solvers.exact.one_price import ROUNDING, accuracy
from basepoint.solvers.exact.simplex import optimise, worth
from basepoint.solvers.exact.spans import reserve, respond
from basepoint.solvers.exact.state import Box, Coupling, Master

MOST_ROUNDS = 150
_MOST_WORK = 40_000_000  # about 0.1 s: no single relaxation may take the deadline with it


@kernel
def clear_many(
    box: Box, coupling: Coupling, state: Row, penalty: float, stop: float
) -> tuple[float, float]:
    """As `one_price.clear_one`, and it sets the flows. Missing reserve counts as imbalance."""
    areas, master = coupling.areas, coupling.master
    first_response = count = _add_fixed_columns(coupling, state, penalty)
    last_work, is_sound = state.work + _MOST_WORK, True
    for round_ in range(MOST_ROUNDS):
        _limit_prices(coupling, state, penalty)
        bound = _add_responses(box, coupling, state, count)
        if bound >= stop:
            return bound, 0.0
        if round_ == 0:
            _start_basis(coupling, state, first_response)
        kept = _keep_better(coupling, first_response, count, accuracy(state, bound) / len(areas))
        if kept == count or not is_sound or round_ == MOST_ROUNDS - 1:
            break
        count = kept
        is_sound = optimise(master, count, state, last_work)
        for area in range(len(areas)):
            areas[area].price = master.duals[area]
        state.reserve_price = master.duals[len(areas)]
    _mix(box, coupling, state, first_response, count)
    return bound, _unmet_mw(coupling, state)


@kernel
def charge(state: Row, tie: Row) -> float:
    return float(state.money * tie.cost_per_mwh + state.tie_nudge)


@kernel
def _define(column: Row, cost: float, limit: float, row: int, gain: float) -> None:
    column.cost, column.limit, column.row, column.gain = cost, limit, row, gain
    column.second_row = column.third_row = row
    column.second_gain = column.third_gain = column.value = 0.0
    column.mix_row, column.basic = -1, False


@kernel
def _add_fixed_columns(coupling: Coupling, state: Row, penalty: float) -> int:
    columns, areas = coupling.master.columns, len(coupling.areas)
    for row in range(areas + 1):
        _define(columns[2 * row], penalty, math.inf, row, 1.0)
        _define(columns[2 * row + 1], penalty if row < areas else 0.0, math.inf, row, -1.0)
    if state.shortfall_price < math.inf:
        columns[2 * areas].cost = state.shortfall_price
    count = 2 * (areas + 1)
    for index in range(len(coupling.ties)):
        tie = coupling.ties[index]
        for sign in (1.0, -1.0):
            _define(columns[count], charge(state, tie), tie.limit_mw, tie.to_area, sign)
            columns[count].second_row, columns[count].second_gain = tie.from_area, -sign
            count += 1
    for row in range(2 * areas + 1, len(coupling.master.basis)):
        _define(columns[count], 0.0, math.inf, row, -1.0)
        _define(columns[count + 1], 0.0, math.inf, row, -1.0)
        columns[count + 1].second_row, columns[count + 1].second_gain = row - 2 * areas - 1, -1.0
        count += 2
    return count


@kernel
def _limit_prices(coupling: Coupling, state: Row, penalty: float) -> None:
    """The bound holds only for prices at which no slack would run away."""
    for row in range(len(coupling.areas)):
        coupling.areas[row].price = min(max(coupling.areas[row].price, -penalty), penalty)
    most = coupling.master.columns[2 * len(coupling.areas)].cost if state.reserve_mw else 0.0
    state.reserve_price = min(max(state.reserve_price, 0.0), most)


@kernel
def _respond(box: Box, unit: Row, price: float, reserve_price: float) -> None:
    unit.gain = unit.high_gain if price >= 0 else unit.low_gain
    respond(box.pieces, box.spans, unit, price, reserve_price)


@kernel
def _add_responses(box: Box, coupling: Coupling, state: Row, count: int) -> float:
    """Write each area's response to the present prices as a new column; return the bound."""
    areas, reserve_price = coupling.areas, state.reserve_price
    bound = size = reserve_price * state.reserve_mw
    for row in range(len(areas)):
        area, column = areas[row], coupling.master.columns[count + row]
        _define(column, 0.0, math.inf, row, 0.0)
        column.second_row, column.mix_row = len(areas), len(areas) + 1 + row
        column.price, column.reserve_price = area.price, reserve_price
        doubt_mw = area.low_target_mw - area.high_target_mw
        for position in range(area.first, area.end):
            unit = box.units[box.order[position]]
            _respond(box, unit, area.price, reserve_price)
            column.cost += unit.response_cost
            column.gain += unit.high_gain * unit.response_mw
            doubt_mw += (unit.high_gain - unit.low_gain) * unit.response_mw
            column.second_gain += reserve(unit, unit.response_mw)
            size += abs(unit.response_cost) + abs(area.price * unit.response_mw)
            state.work += 1 + unit.end_span - unit.first_span
        if area.has_loss_matrix:
            column.third_row, column.third_gain = 2 * len(areas) + 1 + row, max(doubt_mw, 0.0)
        bound += column.cost + area.price * (area.high_target_mw - column.gain)
        bound += min(area.price, 0.0) * doubt_mw
        bound -= reserve_price * column.second_gain
        size += abs(area.price * area.high_target_mw) + reserve_price * column.second_gain
    for index in range(len(coupling.ties)):
        tie = coupling.ties[index]
        spread = abs(areas[tie.to_area].price - areas[tie.from_area].price)
        rent = tie.limit_mw * max(spread - charge(state, tie), 0.0)
        bound -= rent
        size += rent
    return float(bound - ROUNDING * size)


@kernel
def _start_basis(coupling: Coupling, state: Row, first_response: int) -> None:
    """The first response of every area, and a slack for whatever that leaves in each row."""
    master, areas = coupling.master, len(coupling.areas)
    for position in range(len(master.basis)):
        for row in range(len(master.basis)):
            master.inverse[position, row] = 0.0
    lacking_reserve_mw = state.reserve_mw
    for row in range(areas):
        response = master.columns[first_response + row]
        _make_basic(master, first_response + row, response.mix_row, 1.0)
        lack_mw = coupling.areas[row].high_target_mw - response.gain
        _make_basic(master, 2 * row + (lack_mw < 0), row, lack_mw)
        lacking_reserve_mw -= response.second_gain
    _make_basic(master, 2 * areas + (lacking_reserve_mw < 0), areas, lacking_reserve_mw)
    for row in range(2 * areas + 1, len(master.basis)):
        response = master.columns[first_response + row - 2 * areas - 1]
        slack = first_response - 2 * (len(master.basis) - row)
        _make_basic(master, slack, row, response.third_gain)
        master.inverse[row, response.mix_row] = response.third_gain
    for row in range(areas):
        response = master.columns[first_response + row]
        master.inverse[row, response.mix_row] = -response.gain * master.inverse[row, row]
        master.inverse[areas, response.mix_row] = (
            -response.second_gain * master.inverse[areas, areas]
        )


@kernel
def _make_basic(master: Master, index: int, row: int, amount: float) -> None:
    master.basis[row] = index
    master.columns[index].basic, master.columns[index].value = True, abs(amount)
    master.inverse[row, row] = (
        1.0 if master.columns[index].mix_row == row else master.columns[index].gain
    )


@kernel
def _keep_better(coupling: Coupling, first_response: int, count: int, margin: float) -> int:
    """Of the new responses, keep those that the master would gain from; return the new count."""
    columns, kept = coupling.master.columns, count
    for index in range(count, count + len(coupling.areas)):
        value = worth(columns[index], coupling.master.duals)
        noise = 1e-12 * (abs(columns[index].cost) + abs(value))
        if count == first_response or value - columns[index].cost > margin + 2 * noise:
            columns[kept] = columns[index]
            kept += 1
    return kept


@kernel
def _mix(box: Box, coupling: Coupling, state: Row, first_response: int, count: int) -> None:
    """Read the master's solution. A column keeps only totals, so its outputs are found again."""
    columns = coupling.master.columns
    for index in range(len(box.units)):
        unit = box.units[index]
        unit.mw, unit.below_mw, unit.above_mw = 0.0, math.inf, -math.inf
    for index in range(first_response, count):
        column = columns[index]
        if column.value > 1e-14:
            area = coupling.areas[column.row]
            for position in range(area.first, area.end):
                unit = box.units[box.order[position]]
                _respond(box, unit, column.price, column.reserve_price)
                unit.mw += column.value * unit.response_mw
                unit.below_mw = min(unit.below_mw, unit.response_mw)
                unit.above_mw = max(unit.above_mw, unit.response_mw)
    for index in range(len(box.units)):
        unit = box.units[index]
        _respond(box, unit, coupling.areas[unit.area].price, state.reserve_price)
        unit.mw = min(max(unit.mw, unit.below_mw), unit.above_mw)
        if unit.gain < 0:
            unit.below_mw, unit.above_mw = unit.above_mw, unit.below_mw
    for index in range(len(coupling.ties)):
        forward = 2 * (len(coupling.areas) + 1 + index)
        limit_mw = coupling.ties[index].limit_mw
        flow_mw = columns[forward].value - columns[forward + 1].value
        coupling.flow_mw[index] = min(max(flow_mw, -limit_mw), limit_mw)


@kernel
def _unmet_mw(coupling: Coupling, state: Row) -> float:
    """The slack that is paid for with the penalty."""
    columns, areas = coupling.master.columns, len(coupling.areas)
    slacks = 2 * areas + (state.shortfall_price == math.inf)
    unmet_mw = 0.0
    for index in range(slacks):
        unmet_mw += columns[index].value
    return unmet_mw
