"""The demand to come: a forecast, shifted to agree with the present, or else the recent trend."""

import math
from collections import defaultdict, deque
from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np

from basepoint.control.clock import Moment
from basepoint.control.events import (
    LAST_TIME_S,
    MAX_FORECAST_POINTS,
    Cause,
    Forecast,
    Refusal,
    check_timestamp,
)
from basepoint.control.planning.scale import wild_mw
from basepoint.control.policy import Policy
from basepoint.model.fields import MAX_MW
from basepoint.model.fleet import Fleet
from basepoint.model.jit import Floats

_TREND_SAMPLES = 12
_RECENT_SAMPLES = 5
_TREND_STEP_S = 300.0  # between samples, for a horizon of an hour or more
_TREND_FADE_STEPS = 6.0
_SURPRISE = 1.2  # times the largest recent change


class _Curve(NamedTuple):
    wall_s: Floats
    mw: Floats

    def rise_mw(self, wall_s: Floats, present_mw: float, age_s: float) -> Floats:
        """From when the present demand was read to each time; 0 at the first, which is now."""
        if self.wall_s[0] > wall_s[0]:  # it says nothing of the present, so there is no shift
            times_s, mw = np.append(wall_s[0], self.wall_s), np.append(present_mw, self.mw)
            return _Curve(times_s, mw).rise_mw(wall_s, present_mw, age_s)
        forecast_mw = np.interp(np.append(wall_s[0] - age_s, wall_s[1:]), self.wall_s, self.mw)
        rise_mw: Floats = forecast_mw - forecast_mw[0]
        return rise_mw


class Outlook:
    def __init__(self, fleet: Fleet, policy: Policy) -> None:
        self.fleet = fleet
        self.revision = 0
        self._policy = policy
        self._curves: dict[str | None, _Curve] = {}  # by area; None for the whole fleet
        self._made_at_s = 0.0  # on the monotonic clock
        self._series_end_s = math.inf  # of its weather and prices, if it has any
        self._timestamp_s: float | None = None
        self._samples: deque[tuple[float, Floats]] = deque(maxlen=_TREND_SAMPLES)

    def take(self, forecast: Forecast, now: Moment) -> Refusal | None:
        timestamp_s, skew_s = forecast.timestamp_s, self._policy.clock_skew_s
        if timestamp_s is not None and (
            refusal := check_timestamp(timestamp_s, self._timestamp_s, now.wall_s, skew_s)
        ):
            return refusal
        curves = _curves_of(forecast, self.fleet)
        if isinstance(curves, Refusal):
            return curves
        series_end_s = _series_end_s(forecast)
        end_s = _end_s(curves) if curves else series_end_s
        if end_s <= now.wall_s and self._has_forecast and not self.staleness(now):
            return Refusal(Cause.STALE, "all of its points are in the past")
        self._curves, self._made_at_s = curves, now.monotonic_of(timestamp_s)
        self._series_end_s = series_end_s
        self._timestamp_s = self._timestamp_s if timestamp_s is None else timestamp_s
        self.revision += 1
        return None

    def change_fleet(self, fleet: Fleet) -> None:
        if fleet.area_ids != self.fleet.area_ids:
            self._curves = {}
            self._samples.clear()
        if not fleet.is_site:
            self._series_end_s = math.inf
        self.fleet = fleet

    def note(self, demand_mw: Floats | None, now: Moment) -> None:
        """Sample the demand for the trend. None, for a stale one, starts the trend afresh."""
        if demand_mw is None:
            self._samples.clear()
            return
        waited_s = now.monotonic_s - self._samples[-1][0] if self._samples else math.inf
        if waited_s >= 0.95 * self.trend_step_s and np.abs(demand_mw).max() <= wild_mw(self.fleet):
            self._samples.append((now.monotonic_s, demand_mw))

    @property
    def trend_step_s(self) -> float:
        """Between the trend's samples. It has nothing new to say any sooner."""
        return max(self.fleet.interval_s, min(self.fleet.look_ahead_s / 12, _TREND_STEP_S))

    @property
    def trend_lasts_s(self) -> float:
        """After this long, little is left of the trend and demand is nearly level."""
        return 2 * _TREND_FADE_STEPS * self.trend_step_s

    @property
    def basis(self) -> Literal["forecast", "trend"]:
        return "forecast" if self._curves else "trend"

    @property
    def end_s(self) -> float:
        """When the forecast ends; never, for a trend."""
        return _end_s(self._curves)

    @property
    def points_s(self) -> Floats:
        """The times of the forecast's points; none, for a trend."""
        return np.unique(np.concatenate([[], *(curve.wall_s for curve in self._curves.values())]))

    def staleness(self, now: Moment) -> str | None:
        """Why the forecast cannot be used, if there is one and it cannot."""
        if (self.end_s if self._curves else self._series_end_s) <= now.wall_s:
            return "the forecast has no point in the future"
        if self.is_too_old(now):
            return f"the forecast is more than {self._policy.forecast_max_age_s:g} s old"
        return None

    def is_too_old(self, now: Moment) -> bool:
        age_s = now.monotonic_s - self._made_at_s
        return self._has_forecast and age_s > self._policy.forecast_max_age_s

    @property
    def _has_forecast(self) -> bool:
        return bool(self._curves) or self._series_end_s < math.inf

    def demand_mw(self, present_mw: Floats, ages_s: Floats, ahead_s: Floats, now: Moment) -> Floats:
        """By step and area, from the present (`ahead_s[0]` is 0) on, given each reading's age."""
        wall_s, rise_mw = now.wall_s + ahead_s, self._trend_mw(present_mw, ahead_s)
        if total := self._curves.get(None):
            sizes_mw = np.abs(present_mw) if present_mw.any() else np.ones(len(present_mw))
            shares = sizes_mw / sizes_mw.sum()
            total_mw = total.rise_mw(wall_s, present_mw.sum(), float(ages_s @ shares))
            rise_mw = np.outer(total_mw, shares)
        for index, area in enumerate(self.fleet.area_ids):
            if curve := self._curves.get(area):
                rise_mw[:, index] = curve.rise_mw(wall_s, present_mw[index], ages_s[index])
        return present_mw + rise_mw

    @property
    def surprise_mw(self) -> float:
        """With no forecast: demand that has just jumped may jump again, or come back."""
        if self._curves or len(self._samples) < 2:
            return 0.0
        changes_mw = np.diff([mw.sum() for _, mw in self._samples][-_RECENT_SAMPLES:])
        return (
            _SURPRISE * float(np.abs(changes_mw).max()) * self.fleet.interval_s / self.trend_step_s
        )

    def _trend_mw(self, present_mw: Floats, ahead_s: Floats) -> Floats:
        """A line through the recent demand, fading out. Medians make a single step no trend."""
        if len(self._samples) < 4:
            return np.zeros((len(ahead_s), len(present_mw)))
        times_s, mw = map(np.array, zip(*self._samples, strict=True))
        lag = (len(times_s) - 1) // 3
        spans_s = (times_s[lag:] - times_s[:-lag])[:, None]
        slopes = np.median((mw[lag:] - mw[:-lag]) / spans_s, axis=0)
        # As much of the present demand's distance from the line as is usual will not last.
        levels_mw = mw + np.outer(times_s[-1] - times_s, slopes)
        usual_mw = np.median(np.abs(np.diff(levels_mw, axis=0)), axis=0)
        offset_mw = np.median(levels_mw[-_RECENT_SAMPLES:], axis=0) - present_mw
        return_mw = np.clip(offset_mw, -usual_mw, usual_mw)
        fade_s = _TREND_FADE_STEPS * self.trend_step_s
        rise_mw: Floats = np.outer(-fade_s * np.expm1(-ahead_s / fade_s), slopes)
        rise_mw[1:] += return_mw
        return rise_mw


def _end_s(curves: dict[str | None, _Curve]) -> float:
    return max((float(curve.wall_s[-1]) for curve in curves.values()), default=math.inf)


def _series_end_s(forecast: Forecast) -> float:
    series = [*(forecast.available_mw or {}).values(), *(forecast.prices or {}).values()]
    return max((wall_s for points in series for wall_s, _ in points), default=math.inf)


def _curves_of(forecast: Forecast, fleet: Fleet) -> dict[str | None, _Curve] | Refusal:
    if len(forecast.points) > MAX_FORECAST_POINTS:
        return Refusal(Cause.INVALID, f"it has more than {MAX_FORECAST_POINTS:,} points")
    by_area: dict[str | None, dict[float, float]] = defaultdict(dict)
    for number, (wall_s, demand) in enumerate(forecast.points, 1):
        values = demand.items() if isinstance(demand, Mapping) else [(None, demand)]
        if not (values and abs(wall_s) <= LAST_TIME_S):
            return Refusal(Cause.INVALID, f"point {number} needs a time and a demand")
        for area, mw in values:
            if area is not None and area not in fleet.area_ids:
                return Refusal(Cause.UNKNOWN_AREA, f"the fleet has no area {area[:128]!r}")
            if not abs(mw) <= MAX_MW:
                return Refusal(Cause.INVALID, f"point {number} is not within ±{MAX_MW:g} MW")
            if by_area[area].setdefault(wall_s, mw) != mw:
                return Refusal(Cause.INVALID, f"point {number} repeats a time with another demand")
    if None in by_area and len(by_area) > 1:
        return Refusal(Cause.INVALID, "it gives some points by area and others as a total")
    return {area: _Curve(*np.array(sorted(mw.items()), float).T) for area, mw in by_area.items()}
