"""The price of each thing that units buy, now and ahead.

A price is what its latest change made it: a message, a point of a forecast, or a step of its
tariff. A tariff has no say while a forecast lasts. With none of these, it is the file's.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from basepoint.control.clock import Moment
from basepoint.control.events import Cause, Price, Refusal, check_timestamp
from basepoint.model.errors import suggestion
from basepoint.model.fields import MAX_COEFFICIENT
from basepoint.model.fleet import Fleet
from basepoint.model.jit import Floats
from basepoint.model.site_checks import rippled_purchases
from basepoint.model.site_keys import Tariff


class Quote(NamedTuple):
    wall_s: float  # from when it holds
    price: float


class Prices:
    def __init__(self, fleet: Fleet, skew_s: float) -> None:
        self.quotes: dict[str, Quote] = {}  # the last message, or the last point to come into force
        self.timestamps_s: dict[str, float] = {}
        self.forecasts: Mapping[str, Floats] = {}  # rows of a time and a price
        self.revision = 0  # goes up when a message changes a price
        self._given, self._skew_s = fleet.prices or {}, skew_s
        self._rippled = {name for unit in fleet.units for name in rippled_purchases(unit)}

    def check(self, name: str, price: float) -> Refusal | None:
        if name not in self._given:
            hint = f"; {suggestion(name[:128], self._given)}" if self._given else ""
            return Refusal(Cause.UNKNOWN_PRICE, f"the fleet has no price {name[:128]!r}{hint}")
        if not abs(price) <= MAX_COEFFICIENT:
            return Refusal(Cause.INVALID, f"{name} must be within ±{MAX_COEFFICIENT:g}")
        if price < 0 and name in self._rippled:
            why = f"{name} is bought along a curve with valve points, so it cannot be negative"
            return Refusal(Cause.NOT_ALLOWED, why)
        return None

    def take(self, message: Price, now: Moment) -> Refusal | None:
        name, price, stamp_s = message.name, message.price, message.timestamp_s
        if refusal := self.check(name, price or 0.0):
            return refusal
        if stamp_s is not None:
            last_s = self.timestamps_s.get(name)
            if refusal := check_timestamp(stamp_s, last_s, now.wall_s, self._skew_s):
                return refusal
            self.timestamps_s[name] = stamp_s
        before, last = self.present(now.wall_s), self.quotes.get(name)
        if price is None:
            self.quotes.pop(name, None)
        elif not (message.retained and last and last.price == price):  # or it would seem new
            self.quotes[name] = Quote(min(now.wall_s, stamp_s or math.inf), price)
        self.revision += self.present(now.wall_s) != before
        return None

    def present(self, wall_s: float) -> dict[str, float]:
        """A forecast's price that has come into force is kept, and so outlasts the forecast."""
        for name, points in self.forecasts.items():
            if begun := int(points[:, 0].searchsorted(wall_s, "right")):
                point, last = Quote(*points[begun - 1].tolist()), self.quotes.get(name)
                if last is None or point.wall_s > last.wall_s:
                    self.quotes[name] = point
        return {name: self._changes(name, wall_s, wall_s)[0].price for name in self._given}

    def ahead(self, wall_s: Floats) -> dict[str, Floats]:
        """At each of these times, of which the first is now."""
        prices = {}
        for name in self._given:
            times_s, values = np.array(self._changes(name, wall_s[0], wall_s.max())).T
            prices[name] = values[times_s.searchsorted(wall_s, "right") - 1]
        return prices

    def _changes(self, name: str, first_s: float, last_s: float) -> list[Quote]:
        """The price in force at the first time, and each change after it."""
        given, points = self._given[name], self.forecasts.get(name, np.zeros((0, 2)))
        if isinstance(given, Tariff):
            begins_s, ends_s = (points[0, 0], points[-1, 0]) if len(points) else (math.inf, 0.0)
            steps = given.changes(first_s, last_s)
            changes = [Quote(*step) for step in steps if not begins_s <= step[0] <= ends_s]
        else:
            changes = [Quote(-math.inf, given)]
        if quote := self.quotes.get(name):  # one from the future was made before a clock stepped
            changes.append(quote._replace(wall_s=min(quote.wall_s, first_s)))
        begun, ended = points[:, 0].searchsorted([first_s, last_s], "right")
        changes += [Quote(*point) for point in points[max(begun - 1, 0) : ended].tolist()]
        changes.sort(key=lambda change: (change.wall_s, change.price == (quote and quote.price)))
        past = sum(change.wall_s <= first_s for change in changes)
        return changes[past - 1 :]
