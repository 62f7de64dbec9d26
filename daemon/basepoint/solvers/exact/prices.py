"""The cost of one more MW at a schedule: of demand in each area, and of reserve.

These come from the schedule itself, not from the search's multipliers, which at a kink or after a
split are only one choice among many. Of all the multipliers at which no unit or tie would make a
small move, each price is the highest. An area's rises with the reserve's, so that is found first.
"""

import math

from basepoint.model.fields import AT_MW, BALANCE_TOLERANCE_MW
from basepoint.model.jit import Row, kernel
from basepoint.solvers.exact.losses import true_gains
from basepoint.solvers.exact.master import charge
from basepoint.solvers.exact.newton import find_steps
from basepoint.solvers.exact.polish import free_ties, free_units, snap
from basepoint.solvers.exact.spans import NONE, onward, read
from basepoint.solvers.exact.state import Box, Case, Coupled, Coupling, Workspace
from basepoint.solvers.exact.trial import measure, spare_reserve_mw

_NOISE = 1e-9  # as a share of a price or of a MW
_UNOBTAINABLE = 1e6  # times the steepest slope: reserve that is dearer has no price
_MOST_STEPS = 50
_MOST_CORNERS = 4
_CORNER = 1e-6  # the least fall in slope that is more than rounding, as a share of it


@kernel
def find_prices(
    case: Case, box: Box, coupling: Coupling, work: Workspace, state: Row, coupled: Coupled
) -> None:
    """Write the trial's prices into `work.prices`. One that is not finite does not exist."""
    areas = coupling.areas
    if coupled is not None and state.surplus_price:
        _snap_to_ends(box, coupling, work)
    true_gains(case.fleet, work.trial.mw, work.gain)
    measure(case, work, state)
    for index in range(len(box.units)):
        box.units[index].barred = 0.0
    if coupled is not None and state.reserve_mw:
        _price_with_reserve(case, box, coupling, work, state)
    else:
        _price_energy(box, coupling, work, state, 0.0)
        for area in range(len(areas)):
            work.prices[area] = areas[area].price
        work.prices[len(areas)] = 0.0
    for area in range(len(areas)):
        if abs(work.imbalance_mw[area]) > BALANCE_TOLERANCE_MW:
            work.prices[area] = math.inf


@kernel
def _price_with_reserve(
    case: Case, box: Box, coupling: Coupling, work: Workspace, state: Row
) -> None:
    """Reserve can hold a unit on a concave corner. It may leave either way, but not both at once.

    So each choice of ways is priced, and the cheapest counts.
    """
    areas, ranks = coupling.areas, work.lack_mw
    corners = 0 if state.surplus_price else _find_concave_corners(box, work)
    for choice in range(1 << corners):
        for place in range(corners):
            box.units[box.unsettled[place]].barred = 1.0 if choice >> place & 1 else -1.0
        reserve_price = _price_reserve(box, coupling, work, state)
        if state.surplus_price:
            _follow_most_reserve(case, box, coupling, work, state)
        for row in range(len(areas)):
            area = areas[row]
            rank = area.price + area.drain * min(reserve_price, _unobtainable(state))
            if not choice or rank < ranks[row]:
                # Where no more reserve can be found, more demand takes some at no charge.
                drained = area.drain * reserve_price if reserve_price < math.inf else 0.0
                ranks[row], work.prices[row] = rank, area.price + drained
        if not choice or reserve_price < work.prices[len(areas)]:
            work.prices[len(areas)] = reserve_price


@kernel
def _find_concave_corners(box: Box, work: Workspace) -> int:
    """List in `box.unsettled` the units whose next MW is cheaper than their last."""
    count = 0
    for index in range(len(box.units)):
        unit, mw = box.units[index], work.trial.mw[index]
        up, down = _next_step(box, unit, mw, 1.0)[0], _next_step(box, unit, mw, -1.0)[0]
        if up < down - _CORNER * abs(down) and count < _MOST_CORNERS:
            box.unsettled[count] = index
            count += 1
    return count


@kernel
def _snap_to_ends(box: Box, coupling: Coupling, work: Workspace) -> None:
    """A unit or a tie that rounding has left a hair from an end would pass for a free one."""
    snap(box, work, AT_MW)
    for index in range(len(coupling.ties)):
        limit_mw = coupling.ties[index].limit_mw
        for end_mw in (-limit_mw, 0.0, limit_mw):
            if abs(work.trial.flow_mw[index] - end_mw) < AT_MW:
                work.trial.flow_mw[index] = end_mw


@kernel
def _unobtainable(state: Row) -> float:
    return float(_UNOBTAINABLE * (state.steepest + 1))


@kernel
def _next_step(box: Box, unit: Row, mw: float, direction: float) -> tuple[float, float]:
    """The slope and the drain of reserve that a small move would meet; NaN if it cannot move."""
    if not unit.low_mw <= mw <= unit.high_mw or direction * unit.barred > 0:
        return math.nan, 0.0
    ahead = onward(box.spans, unit, mw + math.copysign(AT_MW, direction), direction)
    if ahead == NONE:
        return math.nan, 0.0
    span, step = box.spans[ahead], 1 if box.spans[ahead].start_mw > mw else -1
    while not box.spans[ahead].start_mw <= mw <= box.spans[ahead].end_mw:
        lower = min(ahead, ahead - step)
        if box.spans[lower].end_mw != box.spans[lower + 1].start_mw:
            return math.nan, 0.0  # a zone or a jump is in the way, perhaps behind a sliver
        ahead -= step
    return read(box.pieces, unit, span, min(max(mw, span.start_mw), span.end_mw))[1], span.drain


@kernel
def _price_energy(
    box: Box, coupling: Coupling, work: Workspace, state: Row, reserve_price: float
) -> None:
    """Find the cheapest unit that can deliver more, in each area or over ties that have room.

    An area's `price` becomes what a MW from there costs, and its `drain` the reserve that it takes.
    """
    areas = coupling.areas
    for area in range(len(areas)):
        has_surplus = work.imbalance_mw[area] > BALANCE_TOLERANCE_MW
        areas[area].price, areas[area].drain = -math.inf if has_surplus else math.inf, 0.0
        areas[area].supplier, areas[area].toll = area, 0.0
    for index in range(len(box.units)):
        unit, gain = box.units[index], work.gain[index]
        slope, drain = _next_step(box, unit, work.trial.mw[index], gain)
        if abs(gain) > 1e-9:
            _take_if_cheaper(areas[unit.area], slope / gain, drain / gain, reserve_price)
    for _ in range(len(areas) - 1):  # Bellman-Ford
        for index in range(len(coupling.ties)):
            tie, flow_mw = coupling.ties[index], work.trial.flow_mw[index]
            ways = (tie.from_area, tie.to_area, flow_mw), (tie.to_area, tie.from_area, -flow_mw)
            for source, sink, sent_mw in ways:
                toll = charge(state, tie) if sent_mw > -AT_MW else -charge(state, tie)
                near, far = areas[sink], areas[source]
                has_room = sent_mw < tie.limit_mw - AT_MW
                if has_room and _take_if_cheaper(near, far.price + toll, far.drain, reserve_price):
                    near.supplier, near.toll = far.supplier, far.toll + toll


@kernel
def _take_if_cheaper(area: Row, price: float, drain: float, reserve_price: float) -> bool:
    if price + (drain - area.drain) * reserve_price < area.price:
        area.price, area.drain = price, drain
        return True
    return False


@kernel
def _price_reserve(box: Box, coupling: Coupling, work: Workspace, state: Row) -> float:
    """The highest price at which it pays no unit to free reserve by leaving its output to another.

    With losses the other may drain reserve too, only less. Which one it is depends on the price, so
    this comes down from above by Newton's method. Energy is left priced to match.
    """
    spare_mw, most = spare_reserve_mw(box, work, state), state.shortfall_price
    if spare_mw > BALANCE_TOLERANCE_MW and not state.surplus_price:
        most = 0.0
    price = start = most if most < math.inf else _unobtainable(state)
    for _ in range(_MOST_STEPS):
        _price_energy(box, coupling, work, state, price)
        if state.surplus_price:
            return math.inf
        if not price or (spare_mw < -BALANCE_TOLERANCE_MW and most < math.inf):
            return float(price)
        largest, lower = 0.0, price
        for index in range(len(box.units)):
            unit, gain = box.units[index], work.gain[index]
            slope, drain = _next_step(box, unit, work.trial.mw[index], -1.0)
            area = coupling.areas[unit.area]
            cost, freed = gain * area.price - slope, drain - gain * area.drain
            saving = freed * price - cost - _NOISE * (price + abs(slope))
            if freed > _NOISE and largest < saving < math.inf:
                largest, lower = saving, max(cost / freed, 0.0)
        if lower == price:
            break
        price = lower
    return float(most if price == start else price)


@kernel
def _follow_most_reserve(
    case: Case, box: Box, coupling: Coupling, work: Workspace, state: Row
) -> None:
    """Correct each area's `price` where reserve is short and there is a loss matrix.

    One more MW is then shared among the free units in the way that keeps losses least. Newton's
    system gives the shares, and being symmetric, the cost of them for every area in one solve.
    """
    areas, scale = coupling.areas, 1.0
    for area in range(len(areas)):
        work.prices[area] = areas[area].price if math.isfinite(areas[area].price) else 0.0
        work.lack_mw[area] = 0.0
    work.prices[len(areas)] = work.lack_mw[len(areas)] = 0.0
    units = free_units(case, box, work, state, math.inf)
    for index in range(units):
        work.movers[index].second_gain = 0.0
    count = free_ties(coupling, work, state, math.inf, units)
    for area in range(len(areas)):
        work.prices[area] += areas[area].drain * state.surplus_price
        areas[area].price -= work.prices[area]
        scale = max(scale, abs(work.prices[area]))
    find_steps(case.fleet, work, state, count, scale)
    for area in range(len(areas)):
        work.prices[area] += areas[area].price
    for area in range(len(areas)):  # one behind a full tie has no part in that system
        areas[area].price = work.prices[areas[area].supplier] + areas[area].toll
