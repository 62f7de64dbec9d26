"""The convex hull price: the balance's multiplier in the Lagrangian dual, over whole windows.

Where the dual has a corner the highest multiplier is wanted, as that is the cost of one more MW. So
it is solved for a hair more than the demand.

With a loss matrix, the units' best response to a price is itself a hard problem. They take turns
until none would change alone, on the true losses. That is exact for a diagonal matrix, and
otherwise a local search, which `_jolt` widens.
"""

import math

from basepoint.model.fields import AT_MW
from basepoint.model.jit import Floats, Row, Table, entry, kernel
from basepoint.model.tables import Arrays
from basepoint.solvers.exact import master
from basepoint.solvers.exact.bends import respond_bent
from basepoint.solvers.exact.losses import true_gains
from basepoint.solvers.exact.one_price import clear_one
from basepoint.solvers.exact.spans import NONE, reserve
from basepoint.solvers.exact.start import Goal, start
from basepoint.solvers.exact.state import Case, Memory

_UNOBTAINABLE = 2.0**14  # times the steepest slope: power that is dearer has no price
_HALVINGS = 52
_MOST_TURNS = 50
_SETTLED_MW = 1e-9
_JOLTS = (0.002, -0.002, 0.01, -0.01, 0.05, -0.05)  # as shares of the price
_MOST_PUSHED = 8  # units of an area; where there are many, each moves the others less


@entry
def plain_hull_price(
    fleet: Arrays, windows: Table, demand_mw: Floats, memory: Memory, goal: Goal
) -> None:
    """For one area with no reserve and no loss matrix. It is written into `work.prices`."""
    area, state = memory.coupling.areas[0], memory.state[0]
    penalty = _begin(Case(fleet, windows, demand_mw), memory, goal)
    bound = clear_one(memory.box, area, state, penalty, math.inf, None)[0]
    memory.work.prices[1] = 0.0
    is_found = bound < math.inf and abs(area.price) < penalty
    memory.work.prices[0] = area.price if is_found else math.inf


@entry
def coupled_hull_prices(
    fleet: Arrays, windows: Table, demand_mw: Floats, memory: Memory, goal: Goal
) -> None:
    """Write each area's, and then the reserve's, into `work.prices`: infinity if there is none."""
    case, state, prices = Case(fleet, windows, demand_mw), memory.state[0], memory.work.prices
    penalty = _begin(case, memory, goal)
    for index in range(len(windows)):
        unit = memory.box.units[index]
        memory.work.trial.mw[index] = unit.anchor_mw
        if unit.loss_row != NONE:
            unit.bend = fleet.loss_matrix[unit.loss_row, unit.loss_row]
    true_gains(fleet, memory.work.trial.mw, memory.work.gain)
    if not (len(demand_mw) == 1 and len(fleet.lossy) and _bisect(case, memory, state, penalty)):
        _decompose(case, memory, state, penalty)
    lacks_reserve = state.shortfall_price == math.inf and prices[-1] >= penalty / 4
    for row in range(len(demand_mw)):
        if lacks_reserve or abs(prices[row]) >= penalty / 2:
            prices[row] = math.inf


@kernel
def _begin(case: Case, memory: Memory, goal: Goal) -> float:
    """Returns the price at which demand goes unmet."""
    state = memory.state[0]
    start(case, memory.box, memory.coupling, state, goal)
    state.work = 0
    for area in range(len(case.demand_mw)):
        memory.coupling.areas[area].target_mw += AT_MW
    return float(_UNOBTAINABLE * (state.steepest + 1))


@kernel
def _bisect(case: Case, memory: Memory, state: Row, penalty: float) -> bool:
    """The price of one area with a loss matrix. False if reserve turns out to need a price too.

    Two demands try the same prices and get the same responses until they part, and then the greater
    goes up. So the result never falls as demand rises, even if a response is not the very best.
    """
    area, low, high, held_mw = memory.coupling.areas[0], -penalty, penalty, math.inf
    for _ in range(_HALVINGS):
        area.price = (low + high) / 2
        column = _respond(case, memory, state, 0, 0)
        if column.gain < area.target_mw:
            low = area.price
        else:
            high, held_mw = area.price, column.second_gain
    memory.work.prices[0], memory.work.prices[1] = high, 0.0
    return bool(held_mw >= state.reserve_mw or not state.reserve_mw)


@kernel
def _decompose(case: Case, memory: Memory, state: Row, penalty: float) -> None:
    """As `many_prices.clear_many`, to the last digit. Cut short, it gives its best prices.

    Rounding can send the simplex in circles. The prices that it stops at still draw responses that
    get it further, but each time these must be better by more.
    """
    coupling, areas, prices = memory.coupling, memory.coupling.areas, memory.work.prices
    first_response = count = master.add_fixed_columns(coupling, state, penalty)
    last_work, best, margin = state.work + master.MOST_WORK, -math.inf, 0.0
    for round_ in range(master.MOST_ROUNDS):
        master.limit_prices(coupling, state, penalty)
        value = state.reserve_price * state.reserve_mw - master.tie_rents(coupling, state)
        for row in range(len(areas)):
            column = _respond(case, memory, state, row, count + row)
            value += column.cost + areas[row].price * (areas[row].target_mw - column.gain)
            value -= state.reserve_price * column.second_gain
        if round_ == 0:
            master.start_basis(coupling, state, first_response)
        kept = master.keep_better(coupling, first_response, count, margin)
        for jolt in range(len(_JOLTS) + 2 * min(len(case.fleet.lossy), _MOST_PUSHED)):
            if kept == count and len(case.fleet.lossy):
                for row in range(len(areas)):
                    _jolt(case.fleet, memory, state, areas[row], jolt)
                    _respond(case, memory, state, row, count + row)
                kept = master.keep_better(coupling, first_response, count, margin)
        if value > best or kept == count:
            best, prices[len(areas)] = value, state.reserve_price
            for row in range(len(areas)):
                prices[row] = areas[row].price
        if kept == count or state.work > last_work:
            return
        count = kept
        if not master.propose_prices(coupling, state, count, last_work):
            margin = max(10 * margin, 1e-12 * abs(best))


@kernel
def _respond(case: Case, memory: Memory, state: Row, row: int, index: int) -> Row:
    """An area's response, with its true losses, as a column of the master."""
    box, area, gains = memory.box, memory.coupling.areas[row], memory.work.gain
    for _ in range(_MOST_TURNS if area.has_loss_matrix else 1):
        if _take_turns(case.fleet, memory, state, area, NONE) <= _SETTLED_MW:
            break
    column = master.new_response(memory.coupling, state, row, index)
    for position in range(area.first, area.end):
        member = box.order[position]
        unit = box.units[member]
        # Losses are quadratic, so the mean gain is halfway from the first MW's to the last's.
        mean_gain = (1 - case.fleet.units[member].loss_linear + gains[member]) / 2
        column.cost += unit.response_cost
        column.gain += mean_gain * unit.response_mw
        column.second_gain += reserve(unit, unit.response_mw)
    return column


@kernel
def _jolt(fleet: Arrays, memory: Memory, state: Row, area: Row, number: int) -> None:
    """One turn at a wrong price, or with a unit pushed to an end of its window.

    Units that would only change together then get the chance.
    """
    price, pushed, position = area.price, NONE, area.first + (number - len(_JOLTS)) // 2
    if number < len(_JOLTS):
        area.price += _JOLTS[number] * (abs(price) + state.reserve_price)
    elif position < area.end:
        pushed = memory.box.order[position]
        unit = memory.box.units[pushed]
        _move(fleet, memory.work.gain, state, unit, unit.high_mw if number % 2 else unit.low_mw)
    _take_turns(fleet, memory, state, area, pushed)
    area.price = price


@kernel
def _take_turns(fleet: Arrays, memory: Memory, state: Row, area: Row, skipped: int) -> float:
    """Move each unit's anchor to its best output, as the others stand. Returns the longest move."""
    box, gains, longest_mw = memory.box, memory.work.gain, 0.0
    for position in range(area.first, area.end):
        index = box.order[position]
        if index != skipped:
            unit = box.units[index]
            unit.gain = gains[index]
            respond_bent(box.pieces, box.spans, unit, area.price, state.reserve_price)
            longest_mw = max(longest_mw, abs(unit.response_mw - unit.anchor_mw))
            _move(fleet, gains, state, unit, unit.response_mw)
    return longest_mw


@kernel
def _move(fleet: Arrays, gains: Floats, state: Row, unit: Row, mw: float) -> None:
    move_mw, unit.anchor_mw = mw - unit.anchor_mw, mw
    state.work += 1 + unit.end_span - unit.first_span
    if move_mw and unit.loss_row != NONE:
        for column in range(len(fleet.lossy)):
            gains[fleet.lossy[column]] -= 2 * fleet.loss_matrix[unit.loss_row, column] * move_mw
        state.work += len(fleet.lossy) // 4
