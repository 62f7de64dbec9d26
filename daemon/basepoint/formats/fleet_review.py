"""A fleet in a few lines, and what in it is legal but more often a mistake."""

import math
from collections.abc import Iterator
from operator import mul

from basepoint.model.curves import Segment
from basepoint.model.fleet import Fleet
from basepoint.model.parts import Losses, Reserve, Unit

_MOST_LIKELY_LOSS_SHARE = 0.3
_LARGE_UNIT_MW = 100
_DAY_S = 86_400


def describe(fleet: Fleet) -> Iterator[tuple[str, str]]:
    """Pairs of a label and a text."""
    units = fleet.units
    low_mw, high_mw = sum(unit.min_mw for unit in units), sum(unit.max_mw for unit in units)
    features = {
        "valve points": sum(any(s.amplitude for s in _segments(unit)) for unit in units),
        "offer points": sum(bool(unit.cost.points) for unit in units),
        "several fuels": sum(bool(unit.cost.fuels) for unit in units),
        "prohibited zones": sum(bool(unit.prohibited_zones) for unit in units),
        "ramp limits": sum(bool(unit.ramp) for unit in units),
        "emission curves": sum(bool(unit.emission) for unit in units),
        "purchases": len(fleet.buying_units),
        "starts": len(fleet.starting_units),
        "variable output": len(fleet.variable_units),
        "storage": len(fleet.storage_units),
    }
    has_losses = fleet.losses or any(area.losses for area in fleet.areas)
    facts = {
        "description": fleet.description,
        "output": f"{low_mw:,.10g} to {high_mw:,.10g} MW",
        "interval": f"{fleet.interval_s:g} s",
        "units with": ", ".join(f"{name} ({count})" for name, count in features.items() if count),
        "prices": ", ".join(fleet.prices or ()),
        "losses": "yes" if has_losses else "",
        "areas": ", ".join(fleet.area_ids),
        "ties": ", ".join(f"{t.from_area}-{t.to_area} {t.limit_mw:g} MW" for t in fleet.ties),
        "emission price": f"{fleet.emission_price:g} per kg" if fleet.emission_price else "",
        "reserve": _in_words(fleet.reserve) if fleet.reserve else "",
        "look-ahead": f"{fleet.look_ahead_s:g} s" if fleet.look_ahead_s else "",
    }
    return ((label, text) for label, text in facts.items() if text)


def _in_words(reserve: Reserve) -> str:
    amount = f"{reserve.mw:g} MW"
    if reserve.share_of_demand:
        share = f"{100 * reserve.share_of_demand:g}% of demand"
        amount = f"{amount} + {share}" if reserve.mw else share
    price = reserve.shortfall_price
    priced = "" if price is None else f", given up at {price:g} per MWh"
    return f"{amount} within {reserve.within_s:g} s{priced}"


def suspicions(fleet: Fleet) -> Iterator[str]:
    for unit in fleet.units:
        yield from (f"unit {unit.id}: {doubt}" for doubt in _of_a_unit(unit))
    yield from _of_areas(fleet)
    yield from _of_losses("losses", fleet.losses, fleet.units)
    for area in fleet.areas:
        members = tuple(unit for unit in fleet.units if unit.area == area.id)
        yield from _of_losses(f"area {area.id}: losses", area.losses, members)
    yield from _of_settings(fleet)
    yield from _of_a_site(fleet)


def odd_sizes(fleet: Fleet) -> Iterator[str]:
    """Shares of capacity that were written as MW. An import has its own words for these."""
    for unit in fleet.units:
        if 0 < unit.min_mw < 1 and unit.max_mw >= _LARGE_UNIT_MW:
            yield (
                f"unit {unit.id}: min_mw: {unit.min_mw:g} is tiny beside max_mw, {unit.max_mw:g}; "
                f"if it is a share of that, write {unit.min_mw * unit.max_mw:g}"
            )
        slowest = min(unit.ramp.up_mw_per_s, unit.ramp.down_mw_per_s) if unit.ramp else math.inf
        if unit.max_mw - unit.min_mw > slowest * _DAY_S:
            yield (
                f"unit {unit.id}: ramp: it takes over a day to cross the unit's range; is it a "
                "share of max_mw, or for a shorter time?"
            )


def _segments(unit: Unit) -> list[Segment]:
    return unit.cost.segments(unit.min_mw, unit.max_mw)


def _of_a_unit(unit: Unit) -> Iterator[str]:
    limits = f"min_mw to max_mw, {unit.min_mw:g} to {unit.max_mw:g}"
    initial_mw = unit.initial_mw
    if initial_mw is not None and not unit.min_mw <= initial_mw <= unit.max_mw:
        yield f"initial_mw: {initial_mw:g} is outside {limits}; the unit will ramp into its range"
    for start, end in unit.prohibited_zones:
        zone = f"[{start:g}, {end:g}]"
        if end <= unit.min_mw or start >= unit.max_mw:
            yield f"prohibited_zones: {zone} is outside {limits}, so it has no effect"
        elif start < unit.min_mw or end > unit.max_mw:
            yield f"prohibited_zones: {zone} reaches outside {limits}, so it narrows the range"
        if initial_mw is not None and start < initial_mw < end:
            yield f"initial_mw: {initial_mw:g} is inside the zone {zone}; the unit will ramp out"
    cost = unit.cost
    if 0 < cost.constant < 0.1 and cost.quadratic > max(1, cost.linear):
        yield (
            f"cost: constant is {cost.constant:g} and quadratic is {cost.quadratic:g}; "
            "are they the wrong way round?"
        )


def _of_areas(fleet: Fleet) -> Iterator[str]:
    if fleet.network:
        return
    with_units = {unit.area for unit in fleet.units}
    tied = {end for tie in fleet.ties if any(tie.range_mw) for end in (tie.from_area, tie.to_area)}
    for area in fleet.area_ids:
        if area not in with_units and area not in tied:
            yield f"area {area}: it has no units and no ties, so any demand there is a shortfall"
        elif area not in with_units:
            yield f"area {area}: it has no units, so its ties must carry all its demand"
        elif area not in tied and len(fleet.area_ids) > 1:
            yield f"area {area}: it has no ties, so it must meet its own demand"


def _of_losses(place: str, losses: Losses | None, units: tuple[Unit, ...]) -> Iterator[str]:
    if losses is None:
        return
    base_mva = losses.base_mva or 1.0
    full = [unit.max_mw / base_mva for unit in units]
    slopes = [math.fsum(map(mul, row, full)) for row in losses.quadratic]
    lost = math.fsum(map(mul, slopes, full)) + math.fsum(map(mul, losses.linear, full))
    lost += losses.constant
    if abs(lost) > _MOST_LIKELY_LOSS_SHARE * sum(full) > 0:
        hint = "" if losses.base_mva else "; if the coefficients are per unit, give base_mva"
        share = f"{lost * base_mva:,.0f} MW of {sum(full) * base_mva:,.0f} MW"
        yield f"{place}: at full output they come to {share}{hint}"


def _of_settings(fleet: Fleet) -> Iterator[str]:
    if fleet.emission_price and not any(unit.emission for unit in fleet.units):
        yield "emission_price: no unit has an emission curve, so it has no effect"
    if 0 < fleet.look_ahead_s < fleet.interval_s:
        yield f"look_ahead_s: {fleet.look_ahead_s:g} is less than interval_s, {fleet.interval_s:g}"
    range_mw = sum(unit.max_mw - unit.min_mw for unit in fleet.units)
    if fleet.reserve and not (fleet.reserve.mw or fleet.reserve.share_of_demand):
        yield "reserve: it has neither mw nor share_of_demand, so none is held"
    if fleet.reserve and fleet.reserve.mw > range_mw:
        yield f"reserve.mw: {fleet.reserve.mw:g} is more than all units can move, {range_mw:g} MW"


def _of_a_site(fleet: Fleet) -> Iterator[str]:
    bought = {name for unit in fleet.units for name in unit.buys or ()}
    for name in fleet.prices or ():
        if name not in bought:
            yield f"prices.{name}: no unit buys it, so it has no effect"
    if fleet.starting_units and not fleet.look_ahead_s:
        yield "look_ahead_s: with no plan, units are started for a shortfall and never stopped"
    for unit in fleet.units:
        if unit.starts and 0 < fleet.look_ahead_s < unit.starts.lead_s + unit.starts.min_up_s:
            yield f"unit {unit.id}: starts: lead_s and min_up_s together are beyond look_ahead_s"
        if (store := unit.storage) and store.initial_mwh is None:
            yield f"unit {unit.id}: storage: with no initial_mwh it is empty until a status comes"
        elif store and not store.min_mwh <= store.first_mwh <= store.max_mwh:
            yield f"unit {unit.id}: storage: initial_mwh is outside min_mwh to max_mwh"
