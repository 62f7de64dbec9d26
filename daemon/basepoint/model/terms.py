"""The terms of one interval: the price of what units buy, and the worth of what they store.

Both become part of a unit's cost curve, so that no solver needs to know of either.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from basepoint.model.curves import Segment
from basepoint.model.parts import Unit
from basepoint.model.site_keys import Storage

Curve = Sequence[Segment]

_RESTING_SHARE = 0.8
_LEAST_SAVING = 0.01


class Store(NamedTuple):
    """One storage unit now. Each MW away from the planned output costs `kink_per_mwh` more."""

    unit: int
    storage: Storage
    energy_mwh: float
    value_per_mwh: float
    planned_mw: float = 0.0
    kink_per_mwh: float = 0.0

    def value_per_h(self, mw: float) -> float:
        """The worth of the energy that this output takes out; negative if it puts some in."""
        storage = self.storage
        drawn_mw = mw / storage.discharge_efficiency if mw > 0 else mw * storage.charge_efficiency
        return self.value_per_mwh * drawn_mw + self.kink_per_mwh * abs(mw - self.planned_mw)

    def curve(self, min_mw: float, max_mw: float) -> Curve:
        corners_mw = [mw for mw in (0.0, self.planned_mw) if min_mw < mw < max_mw]
        segments = []
        for start_mw, end_mw in pairwise(sorted({min_mw, max_mw, *corners_mw})):
            charging, below = end_mw <= 0, start_mw + end_mw < 2 * self.planned_mw
            storage = self.storage
            drawn = storage.charge_efficiency if charging else 1 / storage.discharge_efficiency
            kink = -self.kink_per_mwh if below else self.kink_per_mwh
            slope = self.value_per_mwh * drawn + kink
            segments.append(Segment(start_mw, end_mw, -kink * self.planned_mw, slope))
        return segments


class Terms(NamedTuple):
    prices: Mapping[str, float]
    stores: tuple[Store, ...] = ()

    def curves(self, units: Sequence[Unit], buyers: Iterable[int]) -> dict[int, Curve]:
        """By the unit's place, each cost curve that these terms change."""
        curves = {index: money_curve(units[index], self.prices) for index in buyers}
        for store in self.stores:
            unit = units[store.unit]
            money = curves.get(store.unit) or money_curve(unit, self.prices)
            worth = store.curve(unit.min_mw, unit.max_mw)
            curves[store.unit] = _sum([(1.0, money), (1.0, worth)], unit.min_mw, unit.max_mw)
        return curves


def first_terms(units: Sequence[Unit], prices: Mapping[str, float]) -> Terms:
    """With no history and no plan."""
    fuel_per_mwh = cheapest_fuel_per_mwh(units, prices)
    stores = (
        Store(
            index, unit.storage, unit.storage.first_mwh, resting_value_per_mwh(unit, fuel_per_mwh)
        )
        for index, unit in enumerate(units)
        if unit.storage
    )
    return Terms(prices, tuple(stores))


def curve_at(curve: Curve, mw: float) -> float:
    """A curve's value without a kernel: for what units buy, and for the worth of energy."""
    segment = next((each for each in curve if mw <= each.end_mw), curve[-1])
    ripple = segment.amplitude * abs(math.sin(segment.frequency * (mw - segment.start_mw)))
    slope = segment.linear + mw * (segment.quadratic + mw * segment.cubic)
    return segment.constant + mw * slope + ripple


def resting_value_per_mwh(unit: Unit, fuel_per_mwh: float) -> float:
    """The worth of stored energy that no plan has a use for, given the cheapest fuel's cost.

    It is a little less than the energy would save, so storage takes the place of any fuel and
    charges from whatever would be curtailed, but never from a fuel.
    """
    assert unit.storage
    wear = unit.cost.segments(unit.min_mw, unit.max_mw)
    wear_per_mwh = (curve_at(wear, unit.max_mw) - curve_at(wear, 0.0)) / (unit.max_mw or 1)
    saving = max(fuel_per_mwh - wear_per_mwh, _LEAST_SAVING * fuel_per_mwh)
    return _RESTING_SHARE * saving * unit.storage.discharge_efficiency


def cheapest_fuel_per_mwh(units: Sequence[Unit], prices: Mapping[str, float]) -> float:
    """The least mean incremental cost of any unit whose output costs something; else 1."""
    slopes = []
    for unit in units:
        low_mw = max(unit.min_mw, 0.0)
        if not (unit.storage or unit.variable) and unit.max_mw > low_mw:
            curve = money_curve(unit, prices)
            rise = curve_at(curve, unit.max_mw) - curve_at(curve, low_mw)
            slopes.append(rise / (unit.max_mw - low_mw))
    return min((slope for slope in slopes if slope > 0), default=1.0)


def dearest_per_mwh(units: Sequence[Unit], prices: Mapping[str, float]) -> float:
    """The steepest mean slope, up or down, of any stretch of any unit's cost; at least 1."""
    slopes = [1.0]
    for curve in (money_curve(unit, prices) for unit in units):
        for segment in (each for each in curve if each.end_mw > each.start_mw):
            rise = curve_at([segment], segment.end_mw) - curve_at([segment], segment.start_mw)
            slopes.append(abs(rise) / (segment.end_mw - segment.start_mw))
    return max(slopes)


def money_curve(unit: Unit, prices: Mapping[str, float]) -> Curve:
    """The unit's own cost, and all that it buys at these prices."""
    limits = unit.min_mw, unit.max_mw
    own = unit.cost.segments(*limits)
    if not unit.buys:
        return own
    bought = [(prices[name], curve.segments(*limits)) for name, curve in unit.buys.items()]
    return _sum([(1.0, own), *bought], *limits)


def _sum(parts: Sequence[tuple[float, Curve]], min_mw: float, max_mw: float) -> Curve:
    """Weighted curves as one. The checks of a unit see that no ripple has to be cut."""
    shaping = [curve for _, curve in parts if len(curve) > 1 or curve[0].amplitude]
    if len(shaping) == 1:
        stretches = [(segment.start_mw, segment.end_mw) for segment in shaping[0]]
    else:
        corners = {segment.end_mw for curve in shaping for segment in curve[:-1]}
        stretches = list(pairwise(sorted({min_mw, *corners, max_mw}))) or [(min_mw, max_mw)]
    return [_added(parts, *stretch) for stretch in stretches]


def _added(parts: Sequence[tuple[float, Curve]], start_mw: float, end_mw: float) -> Segment:
    total, middle_mw = Segment(start_mw, end_mw, 0.0, 0.0), (start_mw + end_mw) / 2
    for weight, curve in parts:
        same = (each for each in curve if (each.start_mw, each.end_mw) == (start_mw, end_mw))
        around = (each for each in curve if middle_mw <= each.end_mw)
        segment = next(same, None) or next(around, curve[-1])
        amplitude = weight * segment.amplitude
        total = total._replace(
            constant=total.constant + weight * segment.constant,
            linear=total.linear + weight * segment.linear,
            quadratic=total.quadratic + weight * segment.quadratic,
            cubic=total.cubic + weight * segment.cubic,
            amplitude=total.amplitude + amplitude,
            frequency=segment.frequency if amplitude else total.frequency,
        )
    return total
