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
from basepoint.solvers.exact.state import Bench, Box, Case, Market
from basepoint.solvers.exact.trial import measure, spare_reserve_mw

_NEAR_MW = 1e-9


@kernel
def find_prices(case: Case, box: Box, market: Market, bench: Bench, state: Row) -> None:
    """Write the trial's prices into `bench.prices`, with infinity where there is none."""
    true_gains(case.fleet, bench.trial.mw, bench.gain)
    reserve_price = 0.0
    if state.reserve_mw and spare_reserve_mw(box, bench, state) <= BALANCE_TOLERANCE_MW:
        _price_energy(box, market, bench, state, math.inf)
        reserve_price = _price_reserve(box, bench)
    if reserve_price < math.inf:
        _price_energy(box, market, bench, state, reserve_price)
    else:
        _give_up_reserve(box, market, bench, state)
    bench.prices[len(market.areas)] = reserve_price
    measure(case, bench, state)
    for area in range(len(market.areas)):
        if abs(bench.imbalance_mw[area]) > BALANCE_TOLERANCE_MW:
            bench.prices[area] = math.inf


@kernel
def _give_up_reserve(box: Box, market: Market, bench: Bench, state: Row) -> None:
    """No more can be found. Where every unit would lose some, more demand takes it at no charge."""
    keeping = bench.lack_mw  # free by now
    for area in range(len(market.areas)):
        keeping[area] = bench.prices[area]
    _price_energy(box, market, bench, state, 0.0)
    for area in range(len(market.areas)):
        if keeping[area] < math.inf:
            bench.prices[area] = keeping[area]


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
def _price_energy(box: Box, market: Market, bench: Bench, state: Row, reserve_price: float) -> None:
    """The cheapest unit that can deliver more, here or over ties that have room."""
    for area in range(len(market.areas)):
        bench.prices[area] = math.inf
    for index in range(len(box.units)):
        unit, gain = box.units[index], bench.gain[index]
        slope, drain = _next_step(box, unit, bench.trial.mw[index], gain)
        if drain and gain > 0:
            slope += reserve_price
        if abs(gain) > 1e-9 and slope / gain < bench.prices[unit.area]:
            bench.prices[unit.area] = slope / gain
    for _ in range(len(market.areas) - 1):  # Bellman-Ford
        for index in range(len(market.ties)):
            tie, flow_mw = market.ties[index], bench.trial.flow_mw[index]
            ways = (tie.from_area, tie.to_area, flow_mw), (tie.to_area, tie.from_area, -flow_mw)
            for source, sink, sent_mw in ways:
                if sent_mw < tie.limit_mw - _NEAR_MW:
                    toll = charge(state, tie) if sent_mw > -_NEAR_MW else -charge(state, tie)
                    bench.prices[sink] = min(bench.prices[sink], bench.prices[source] + toll)


@kernel
def _price_reserve(box: Box, bench: Bench) -> float:
    """Lower a unit whose reserve that frees, and make up its output at `bench.prices`."""
    price = math.inf
    for index in range(len(box.units)):
        unit = box.units[index]
        slope, drain = _next_step(box, unit, bench.trial.mw[index], -1.0)
        if drain:
            price = min(price, bench.gain[index] * bench.prices[unit.area] - slope)
    return max(price, 0.0)
