"""Find a price for each area and one for reserve, by Dantzig-Wolfe decomposition.

A master LP mixes the responses that each area has given so far, routes power over the ties, and
proposes new prices.
"""

import math

from basepoint.model.jit import Row, kernel
from basepoint.solvers.exact import master
from basepoint.solvers.exact.bends import respond_bent
from basepoint.solvers.exact.one_price import ROUNDING, accuracy
from basepoint.solvers.exact.spans import reserve, respond
from basepoint.solvers.exact.state import Box, Coupling


@kernel
def clear_many(
    box: Box, coupling: Coupling, state: Row, penalty: float, stop: float
) -> tuple[float, float]:
    """As `one_price.clear_one`, and it sets the flows. Missing reserve counts as imbalance."""
    first_response = count = master.add_fixed_columns(coupling, state, penalty)
    last_work, is_sound = state.work + master.MOST_WORK, True
    for round_ in range(master.MOST_ROUNDS):
        master.limit_prices(coupling, state, penalty)
        bound = _add_responses(box, coupling, state, count)
        if bound >= stop:
            return bound, 0.0
        if round_ == 0:
            master.start_basis(coupling, state, first_response)
        margin = accuracy(state, bound) / len(coupling.areas)
        kept = master.keep_better(coupling, first_response, count, margin)
        if kept == count or not is_sound or round_ == master.MOST_ROUNDS - 1:
            break
        count = kept
        is_sound = master.propose_prices(coupling, state, count, last_work)
    _mix(box, coupling, state, first_response, count)
    return bound, master.unmet_mw(coupling, state)


@kernel
def _respond(box: Box, unit: Row, price: float, reserve_price: float) -> None:
    if unit.low_bend or unit.high_bend:
        unit.bend = unit.low_bend if price >= 0 else unit.high_bend
        respond_bent(box.pieces, box.spans, unit, price, reserve_price)
    else:
        respond(box.pieces, box.spans, unit, price, reserve_price)


@kernel
def _add_responses(box: Box, coupling: Coupling, state: Row, count: int) -> float:
    """Write each area's response to the present prices as a new column; return the bound."""
    areas, reserve_price = coupling.areas, state.reserve_price
    bound = size = reserve_price * state.reserve_mw
    for row in range(len(areas)):
        area, column = areas[row], master.new_response(coupling, state, row, count + row)
        doubt_mw = 0.0
        for position in range(area.first, area.end):
            unit = box.units[box.order[position]]
            _respond(box, unit, area.price, reserve_price)
            column.cost += unit.response_cost
            column.gain += unit.gain * unit.response_mw - unit.low_bend * unit.response_square
            doubt_mw += (unit.high_bend - unit.low_bend) * unit.response_square
            column.second_gain += reserve(unit, unit.response_mw)
            size += abs(unit.response_cost) + abs(area.price * unit.response_mw)
            state.work += 1 + unit.end_span - unit.first_span
        if area.has_loss_matrix:
            column.third_row, column.third_gain = 2 * len(areas) + 1 + row, doubt_mw
        bound += column.cost + area.price * (area.target_mw - column.gain)
        bound += min(area.price, 0.0) * doubt_mw
        bound -= reserve_price * column.second_gain
        size += abs(area.price * area.target_mw) + reserve_price * abs(column.second_gain)
    rent = master.tie_rents(coupling, state)
    return float(bound - rent - ROUNDING * (size + rent))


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
