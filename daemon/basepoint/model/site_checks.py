"""What is wrong with a hybrid site whose parts are each sound."""

from collections.abc import Iterator, Mapping

from basepoint.model.errors import suggestion
from basepoint.model.fleet import Fleet
from basepoint.model.parts import Unit
from basepoint.model.site_keys import Tariff
from basepoint.model.terms import curve_at

_SAMPLES = 16


def site_problems(fleet: Fleet) -> Iterator[str]:
    for unit in fleet.units:
        if unit.buys or unit.starts or unit.storage or unit.initially_stopped:
            problems = (*_of_kind(unit), *_of_storage(unit), *_of_buying(unit, fleet.prices or {}))
            yield from (f"unit {unit.id}: {problem}" for problem in problems)


def rippled_purchases(unit: Unit) -> list[str]:
    """What the unit buys along a curve with valve points. Such a price cannot be negative."""
    return [
        name
        for name, curve in (unit.buys or {}).items()
        if any(segment.amplitude for segment in curve.segments(unit.min_mw, unit.max_mw))
    ]


def _of_kind(unit: Unit) -> Iterator[str]:
    kinds = [key for key in ("starts", "storage", "variable") if getattr(unit, key)]
    if len(kinds) > 1:
        yield f"it has {' and '.join(kinds)}; give only one of them"
    if unit.starts and unit.min_mw < 0:
        yield f"starts: min_mw is {unit.min_mw:g}; a unit that starts and stops cannot draw power"
    if unit.starts and any(start < 0 < end for start, end in unit.prohibited_zones):
        yield "prohibited_zones: one holds 0 MW, where the unit must be before it stops"
    if unit.initially_stopped and not unit.starts:
        yield "initially_stopped: only a unit with `starts` can be stopped; add starts: {}"
    if unit.initially_stopped and unit.initial_mw:
        yield f"initial_mw: {unit.initial_mw:g}, but a unit that is initially_stopped is at 0 MW"


def _of_storage(unit: Unit) -> Iterator[str]:
    if not unit.storage:
        return
    if not (unit.min_mw <= 0 <= unit.max_mw and unit.min_mw < unit.max_mw):
        yield (
            f"storage: min_mw to max_mw is {unit.min_mw:g} to {unit.max_mw:g}; "
            "the range must hold 0 MW, and charging is negative"
        )
        return
    if any(start < 0 < end for start, end in unit.prohibited_zones):
        yield "prohibited_zones: one holds 0 MW, where storage must be able to rest"
    if unit.buys:
        yield "buys: storage buys its energy from the other units; give its wear as `cost`"
    wear = unit.cost.segments(unit.min_mw, unit.max_mw)
    if any(segment.amplitude for segment in wear):
        yield "cost: storage cannot have valve points"
    charging_mw = [unit.min_mw * (sample + 1) / _SAMPLES for sample in range(_SAMPLES)]
    charging_mw += [segment.end_mw for segment in wear if unit.min_mw < segment.end_mw < 0]
    if min(curve_at(wear, mw) for mw in charging_mw) < curve_at(wear, 0.0) - 1e-9:
        yield (
            "cost: it falls below its value at 0 MW while charging, so wear would pay; give it as "
            f"points: [[{unit.min_mw:g}, 0], [0, 0], [{unit.max_mw:g}, MONEY PER HOUR]]"
        )


def _of_buying(unit: Unit, prices: Mapping[str, float | Tariff]) -> Iterator[str]:
    if not unit.buys:
        return
    for name in unit.buys:
        if name not in prices:
            hint = suggestion(name, prices) if prices else f"add prices: {{{name}: MONEY}}"
            yield f"buys.{name}: the fleet has no such price; {hint}"
    curves = [each.segments(unit.min_mw, unit.max_mw) for each in (unit.cost, *unit.buys.values())]
    rippled = [any(segment.amplitude for segment in curve) for curve in curves]
    shaped = [has or len(curve) > 1 for has, curve in zip(rippled, curves, strict=True)]
    if any(rippled) and sum(shaped) > 1:
        yield "buys: beside a curve with valve points, a unit's other curves must be polynomials"
    for name in rippled_purchases(unit):
        price = prices.get(name, 0.0)
        if min(price.daily.values() if isinstance(price, Tariff) else [price]) < 0:
            yield f"buys.{name}: it has valve points, so its price cannot be negative"
