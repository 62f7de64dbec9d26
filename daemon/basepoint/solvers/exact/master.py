"""The master LP of a Dantzig-Wolfe decomposition: it mixes responses, and proposes prices.

Rows: each area's balance; the reserve; for each area, that the shares of its responses add up to 1;
and with a loss matrix, for each area, that what it spills is within the doubt about its losses.
Columns: two slacks for each balance and for the reserve; two directions for each tie; with a loss
matrix, each area's spill and its slack; and the responses.
"""

import math

from basepoint.model.jit import Row, kernel
from basepoint.solvers.exact.simplex import optimise, worth
from basepoint.solvers.exact.state import Coupling, Master

MOST_ROUNDS = 150
MOST_WORK = 40_000_000  # about 0.1 s: no single relaxation may take the deadline with it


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
def add_fixed_columns(coupling: Coupling, state: Row, penalty: float) -> int:
    columns, areas = coupling.master.columns, len(coupling.areas)
    for row in range(areas + 1):
        _define(columns[2 * row], penalty, math.inf, row, 1.0)
        _define(
            columns[2 * row + 1],
            penalty if row < areas else -state.surplus_price,
            math.inf,
            row,
            -1.0,
        )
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
def limit_prices(coupling: Coupling, state: Row, penalty: float) -> None:
    """The bound holds only for prices at which no slack would run away."""
    for row in range(len(coupling.areas)):
        coupling.areas[row].price = min(max(coupling.areas[row].price, -penalty), penalty)
    most = coupling.master.columns[2 * len(coupling.areas)].cost if state.reserve_mw else 0.0
    state.reserve_price = min(max(state.reserve_price, state.surplus_price), most)


@kernel
def new_response(coupling: Coupling, state: Row, row: int, index: int) -> Row:
    """An empty column for an area's response to the present prices."""
    column, areas = coupling.master.columns[index], len(coupling.areas)
    _define(column, 0.0, math.inf, row, 0.0)
    column.second_row, column.mix_row = areas, areas + 1 + row
    column.price, column.reserve_price = coupling.areas[row].price, state.reserve_price
    return column


@kernel
def tie_rents(coupling: Coupling, state: Row) -> float:
    """What the ties would earn at the present prices."""
    rent = 0.0
    for index in range(len(coupling.ties)):
        tie = coupling.ties[index]
        spread = abs(coupling.areas[tie.to_area].price - coupling.areas[tie.from_area].price)
        rent += tie.limit_mw * max(spread - charge(state, tie), 0.0)
    return rent


@kernel
def propose_prices(coupling: Coupling, state: Row, count: int, last_work: int) -> bool:
    """Solve with the first `count` columns. False if the simplex gave up."""
    is_sound = optimise(coupling.master, count, state, last_work)
    for area in range(len(coupling.areas)):
        coupling.areas[area].price = coupling.master.duals[area]
    state.reserve_price = coupling.master.duals[len(coupling.areas)]
    return is_sound


@kernel
def start_basis(coupling: Coupling, state: Row, first_response: int) -> None:
    """The first response of every area, and a slack for whatever that leaves in each row."""
    master, areas = coupling.master, len(coupling.areas)
    for position in range(len(master.basis)):
        for row in range(len(master.basis)):
            master.inverse[position, row] = 0.0
    lacking_reserve_mw = state.reserve_mw
    for row in range(areas):
        response = master.columns[first_response + row]
        _make_basic(master, first_response + row, response.mix_row, 1.0)
        lack_mw = coupling.areas[row].target_mw - response.gain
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
def keep_better(coupling: Coupling, first_response: int, count: int, margin: float) -> int:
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
def unmet_mw(coupling: Coupling, state: Row) -> float:
    """The slack that is paid for with the penalty."""
    columns, areas = coupling.master.columns, len(coupling.areas)
    slacks = 2 * areas + (state.shortfall_price == math.inf)
    total_mw = 0.0
    for index in range(slacks):
        total_mw += columns[index].value
    return total_mw
