"""How far inputs are trusted. An age that is None follows from the fleet's interval."""

import math
from typing import Literal, NamedTuple


class Policy(NamedTuple):
    demand_max_age_s: float | None = None
    trust_retained_demand: bool = False  # use it even if it has no timestamp
    demand_min_mw: float = -math.inf  # these three apply to each area's demand
    demand_max_mw: float = math.inf
    demand_max_step_mw: float = math.inf
    clock_skew_s: float = 5.0  # how far ahead of this clock a timestamp may be
    ramp_from: Literal["schedule", "measured"] = "schedule"
    measured_max_age_s: float | None = None
    follow_tolerance: float = 0.02  # as a share of the unit's size
    follow_after_s: float | None = None
    cover_stuck_units: bool = True  # the others make up for a unit that is not following
    imbalance_tolerance_mw: float | None = None  # None: follow_tolerance, of the units online
    forecast_max_age_s: float = 86_400.0
    available_max_age_s: float | None = None  # of a variable unit's max_mw
    commitment: Literal["advice", "command"] = "advice"
    start_grace_s: float | None = None  # how late a unit may be in starting or stopping

    def demand_age_s(self, interval_s: float) -> float:
        return self.demand_max_age_s or 3 * interval_s

    def measured_age_s(self, interval_s: float) -> float:
        return self.measured_max_age_s or min(3 * interval_s, max(interval_s, 60.0))

    def follow_s(self, interval_s: float) -> float:
        return min(interval_s, 60.0) if self.follow_after_s is None else self.follow_after_s

    def available_age_s(self, interval_s: float) -> float:
        return self.available_max_age_s or 3 * interval_s

    def grace_s(self, lead_s: float, interval_s: float) -> float:
        return self.start_grace_s or max(lead_s / 2, min(max(3 * interval_s, 5.0), 60.0))
