"""Forecasts learned from the days before: the usual day, and how fast a departure from it fades.

    forecast = usual day + (present departure + its recent drift) x exp(-time ahead / memory)

The usual day is the mean of recent days, flattened by as much as those days disagree. So demand
and sun keep their shapes, and wind comes to little but its level and its persistence.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from basepoint.control.planning.scale import wild_mw
from basepoint.model.fleet import Fleet
from basepoint.model.jit import Floats

DAY_S = 86_400.0
DAYS = 14

_SHORTEST_BIN_S = 900.0
_RECENCY = 0.85  # what a day counts for, beside the day after it
_PRIOR_MEMORY_S = 16 * 3600.0
_PRIOR_S = 86_400.0  # the prior weighs as much as this long a history
_LAG_S = 3 * 3600.0  # at which memory is measured
_DARK = 0.01  # of a series' peak
_MOST_INERTIA = 0.7


class Pattern(NamedTuple):
    """What has been learned. The last axis is the series."""

    usual: Floats  # [bin of the day, series]
    scale: Floats  # how large departures are at that time of day, from 0 to 1
    memory_s: Floats
    drift: Floats  # the change of the departure in the last bin
    inertia: Floats  # the share of a change that is repeated in the next bin
    step_error: Floats  # the root mean square error, one bin ahead

    def forecast(self, present: Floats, wall_s: Floats) -> Floats:
        """By time and series. `wall_s[0]` is now."""
        usual, scale = (_at(by_bin, wall_s) for by_bin in (self.usual, self.scale))
        lasting = np.exp(-(wall_s - wall_s[0])[:, None] / self.memory_s)
        growth = np.minimum(scale / np.maximum(scale[0], 0.25), 2.0)
        growth[0] = 1.0
        bins = (wall_s - wall_s[0])[:, None] * len(self.usual) / DAY_S
        drifted = self.drift * self.inertia * (1 - self.inertia**bins) / (1 - self.inertia)
        values: Floats = usual + (present - usual[0] + drifted) * lasting * growth
        return values

    def error(self, ahead_s: float) -> Floats:
        """The root mean square error of a forecast that far ahead."""
        spread = -np.expm1(-2 * np.outer([ahead_s, DAY_S / len(self.usual)], 1 / self.memory_s))
        error: Floats = self.step_error * np.sqrt(spread[0] / spread[1])
        return error


class History:
    """The means of some named series, in bins of time. The first `demands` have a daily shape."""

    def __init__(
        self, names: Sequence[str], demands: int, interval_s: float, most: float = math.inf
    ) -> None:
        self.names = tuple(names)
        self._most = most
        self._shaped = (np.arange(len(names)) < demands).astype(float)
        self._per_day = max(int(DAY_S // max(interval_s, _SHORTEST_BIN_S)), 1)
        self.bin_s = DAY_S / self._per_day
        self._sums: dict[int, Floats] = {}  # by bin: [total or count, series]
        self._learned: tuple[int, Pattern] | None = None

    @classmethod
    def of(cls, fleet: Fleet) -> "History":
        """For each area's demand, and then what each variable unit has available."""
        areas = [f"demand/{area}" for area in fleet.area_ids or ("",)]
        variable = [fleet.unit_ids[index] for index in fleet.variable_units]
        return cls([*areas, *variable], len(areas), fleet.interval_s, wild_mw(fleet))

    def note(self, wall_s: float, values: Floats) -> None:
        """NaN is for a series that has no value now. A wild value counts as none."""
        place = round(wall_s / self.bin_s)
        if place not in self._sums:
            first = place - DAYS * self._per_day
            self._sums = {each: sums for each, sums in self._sums.items() if each > first}
            self._sums[place], self._learned = np.zeros((2, len(self.names))), None
        is_known = np.abs(values) <= self._most
        self._sums[place] += np.where(is_known, values, 0.0), is_known

    def take_from(self, other: "History") -> None:
        """Keep what is known of the series that have kept their names."""
        order = [other.names.index(name) if name in other.names else -1 for name in self.names]
        for place, sums in sorted(other._sums.items()):
            self.note(
                place * other.bin_s, np.append(_ratio(sums[0], sums[1], np.nan), np.nan)[order]
            )

    def pattern(self, wall_s: float) -> Pattern:
        last = round(wall_s / self.bin_s)
        if self._learned is None or self._learned[0] != last:
            means = np.full((DAYS * self._per_day, len(self.names)), np.nan)
            for place, sums in self._sums.items():
                if 0 <= last - place < len(means):
                    means[place - last - 1] = _ratio(sums[0], sums[1], np.nan)
            pattern = _learn(means.reshape(DAYS, self._per_day, -1), self.bin_s, self._shaped)
            usual, scale = (np.roll(by_bin, last + 1, axis=0) for by_bin in pattern[:2])
            self._learned = last, pattern._replace(usual=usual, scale=scale)
        return self._learned[1]


def _learn(days: Floats, bin_s: float, shaped: Floats) -> Pattern:
    """From values by day, bin and series. The last bin of the last day is the present."""
    weights = ~np.isnan(days) * _RECENCY ** np.arange(len(days))[::-1, None, None]
    values = np.nan_to_num(days)
    level = _ratio((weights * values).sum(axis=(0, 1)), weights.sum(axis=(0, 1)), 0.0)
    day_levels = _ratio((weights * values).sum(axis=1), weights.sum(axis=1), 0.0)
    swings = values - day_levels[:, None]
    totals, counts = (weights * swings).sum(axis=0), weights.sum(axis=0)
    # Each day is foretold from the others, which shows how much of their shape is to be trusted.
    foretold = _ratio(totals - weights * swings, counts - weights, 0.0)
    agreed, claimed = ((weights * foretold * each).sum(axis=(0, 1)) for each in (swings, foretold))
    peaks = np.abs(values).max(axis=0)
    is_daily = ((peaks <= _DARK * peaks.max(axis=0)) & (counts > 0)).mean(axis=0) > 0.25
    prior = (weights * swings**2).sum(axis=(0, 1)) / np.maximum(weights.max(axis=1).sum(axis=0), 1)
    trust = np.clip(_ratio(agreed + prior * shaped, claimed + prior, 0.0), 0.0, 1.0)
    usual = level + trust ** (2 - shaped) * _ratio(totals, counts, 0.0)
    usual = np.where(is_daily, _ratio((weights * values).sum(axis=0), counts, 0.0), usual)
    scale = np.where(is_daily, _ratio(peaks, peaks.max(axis=0), 0.0), 1.0)
    departures = (days - usual).reshape(-1, days.shape[2])
    memory_s = _memory_s(departures, bin_s)
    errors = departures[1:] - departures[:-1] * np.exp(-bin_s / memory_s)
    step_error = np.sqrt(_ratio(np.nansum(errors**2, axis=0), (~np.isnan(errors)).sum(axis=0), 0))
    changes = np.nan_to_num(np.diff(departures, axis=0))
    inertia = _ratio((changes[1:] * changes[:-1]).sum(axis=0), (changes**2).sum(axis=0), 0.0)
    inertia = np.clip(inertia, 0.0, _MOST_INERTIA)
    return Pattern(usual, scale, memory_s, changes[-1], inertia, step_error)


def _memory_s(departures: Floats, bin_s: float) -> Floats:
    lag = max(round(_LAG_S / bin_s), 1)
    products = departures[lag:] * departures[:-lag]
    known = ~np.isnan(products)
    seen = _ratio(np.nansum(products, axis=0), np.sum(departures[:-lag] ** 2, 0, where=known), 0.0)
    share = known.sum(axis=0) / (known.sum(axis=0) + _PRIOR_S / bin_s)
    lasting = share * seen + (1 - share) * np.exp(-lag * bin_s / _PRIOR_MEMORY_S)
    memory_s: Floats = -lag * bin_s / np.log(np.clip(lasting, 0.05, 0.99))
    return memory_s


def _at(by_bin: Floats, wall_s: Floats) -> Floats:
    bins_s = np.arange(len(by_bin)) * DAY_S / len(by_bin)
    return np.column_stack([np.interp(wall_s, bins_s, each, period=DAY_S) for each in by_bin.T])


def _ratio(above: Floats, below: Floats, otherwise: float) -> Floats:
    is_known = below > 1e-12
    return np.where(is_known, above / np.where(is_known, below, 1.0), otherwise)
