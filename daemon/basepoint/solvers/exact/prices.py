"""The cost of one more MW at a schedule: of demand in each area, and of reserve.

These come from the schedule itself, not from the search's multipliers, which at a kink or after a
split are only one choice among many.
"""

import math

from basepoint.model.fields import AT_MW, BALANCE_TOLERANCE_MW
from basepoint.model.jit import Row, inlined, kernel
from basepoint.solvers.exact.losses import true_gains
from basepoint.solvers.exact.many_prices import charge
from basepoint.solvers.exact.spans import NONE, onward, read
from basepoint.solvers.exact.state import Box, Candidates, Case, Coupling
from basepoint.solvers.exact.trial import measure, spare_reserve_mw

_NEAR_MW = 1e-9


@kernel
def find_prices(
    case: Case, box: Box, coupling: Coupling, candidates: Candidates, state: Row
) -> None:
    """Write the trial's prices into `candidates.prices`, with infinity where there is none."""
    true_gains(case.fleet, candidates.trial.mw, candidates.gain)
    reserve_price = 0.0
    if state.reserve_mw and spare_reserve_mw(box, candidates, state) <= BALANCE_TOLERANCE_MW:
        _price_energy(box, coupling, candidates, state, math.inf)
        reserve_price = min(_price_reserve(box, candidates), state.shortfall_price)
    if reserve_price < math.inf:
        _price_energy(box, coupling, candidates, state, reserve_price)
    else:
        _give_up_reserve(box, coupling, candidates, state)
    candidates.prices[len(coupling.areas)] = reserve_price
    measure(case, candidates, state)
    for area in range(len(coupling.areas)):
        if abs(candidates.imbalance_mw[area]) > BALANCE_TOLERANCE_MW:
            candidates.prices[area] = math.inf


@kernel
def _give_up_reserve(box: Box, coupling: Coupling, candidates: Candidates, state: Row) -> None:
    """No more can be found. Where every unit would lose some, more demand takes it at no charge."""
    keeping = candidates.lack_mw  # free by now
    for area in range(len(coupling.areas)):
        keeping[area] = candidates.prices[area]
    _price_energy(box, coupling, candidates, state, 0.0)
    for area in range(len(coupling.areas)):
        if keeping[area] < math.inf:
            candidates.prices[area] = keeping[area]


@inlined
def _next_step(box: Box, unit: Row, mw: float, direction: float) -> tuple[float, float]:
    """The slope and the drain of reserve that a small move would meet; NaN if it cannot move."""
    if not unit.low_mw <= mw <= unit.high_mw:
        return math.nan, 0.0
    ahead = onward(box.spans, unit, mw + math.copysign(AT_MW, direction), direction)
    if ahead == NONE:
        return math.nan, 0.0
    span = box.spans[ahead]
    if not span.start_mw <= mw <= span.end_mw:
        behind = box.spans[ahead - 1 if direction > 0 else ahead + 1]
        if span.start_mw != behind.end_mw and span.end_mw != behind.start_mw:  # a zone, or a jump
            return math.nan, 0.0
    return read(box.pieces, unit, span, min(max(mw, span.start_mw), span.end_mw))[1], span.drain


@kernel
def _price_energy(
    box: Box, coupling: Coupling, candidates: Candidates, state: Row, reserve_price: float
) -> None:
    """The cheapest unit that can deliver more, here or over ties that have room."""
    for area in range(len(coupling.areas)):
        candidates.prices[area] = math.inf
    for index in range(len(box.units)):
        unit, gain = box.units[index], candidates.gain[index]
        slope, drain = _next_step(box, unit, candidates.trial.mw[index], gain)
        if drain and gain > 0:
            slope += reserve_price
        if abs(gain) > 1e-9 and slope / gain < candidates.prices[unit.area]:
            candidates.prices[unit.area] = slope / gain
    for _ in range(len(coupling.areas) - 1):  # Bellman-Ford
        for index in range(len(coupling.ties)):
            tie, flow_mw = coupling.ties[index], candidates.trial.flow_mw[index]
            ways = (tie.from_area, tie.to_area, flow_mw), (tie.to_area, tie.from_area, -flow_mw)
            for source, sink, sent_mw in ways:
                if sent_mw < tie.limit_mw - _NEAR_MW:
                    toll = charge(state, tie) if sent_mw > -_NEAR_MW else -charge(state, tie)
                    candidates.prices[sink] = min(
                        candidates.prices[sink], candidates.prices[source] + toll
                    )


@kernel
def _price_reserve(box: Box, candidates: Candidates) -> float:
    """Lower a unit whose reserve that frees, and make up its output at `candidates.prices`."""
    price = math.inf
    for index in range(len(box.units)):
        unit = box.units[index]
        slope, drain = _next_step(box, unit, candidates.trial.mw[index], -1.0)
        if drain:
            price = min(price, candidates.gain[index] * candidates.prices[unit.area] - slope)
    return max(price, 0.0)
