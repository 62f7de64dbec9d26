"""A site's plan with its times: the work to make one, and what it says now."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from basepoint.control.alarms import megawatts
from basepoint.control.clock import Moment, printed
from basepoint.control.planning.advice import Advice, PlanRequest, rounded
from basepoint.model.jit import Flags
from basepoint.model.terms import Store
from basepoint.solvers.planner.commitment.api import SitePlan, plan_site
from basepoint.solvers.planner.commitment.horizon import SOON_S, SiteHorizon, notice_s
from basepoint.solvers.planner.horizon import Plan
from basepoint.solvers.planner.steer import Course

_LONGEST_S = 30.0
_NEARLY = 0.01


class SiteRequest(NamedTuple):
    request: PlanRequest
    horizon: SiteHorizon
    earlier: Flags | None  # where the last plan had each unit running, at these steps

    @property
    def deadline_s(self) -> float:
        return min(_LONGEST_S, self.request.lifetime_s / 3)

    def solve(self, deadline_s: float | None = None) -> "SiteAdvice":
        """Touches no shared state. If it raises, tell `Controller.fail_plan`."""
        found = plan_site(self.horizon, self.earlier, deadline_s)
        plan = Plan(found.mw, np.zeros((len(found.mw), 0)))
        return SiteAdvice(self.request, plan, found.imbalance_mw, self.horizon, found)


@dataclass(frozen=True, eq=False)
class SiteAdvice(Advice):
    """Each step holds from its time until the next. Times given to it are monotonic."""

    horizon: SiteHorizon
    site: SitePlan

    def step_at(self, at_s: float) -> int:
        """Past the end, the last."""
        age_s = at_s - self.request.made.monotonic_s + SOON_S
        return max(int(self.horizon.ahead_s.searchsorted(age_s, "right")) - 1, 0)

    def running(self, at_s: float) -> Flags:
        running: Flags = self.site.running[self.step_at(at_s)]
        return running

    def reserve_shortfall_mw(self, at_s: float) -> float:
        return float(self.site.reserve_shortfall_mw[self.step_at(at_s)])

    def starts(self, unit: int, at_s: float, notice: float) -> bool:
        """Whether a unit that is stopped must be told now, to be running when it is planned to."""
        return bool(self.running(at_s + notice)[unit])

    def stops(self, unit: int, at_s: float) -> bool:
        """Whether the plan has stopped the unit, and not merely never known that it runs."""
        before = self.site.running[: self.step_at(at_s), unit]
        return bool(self.horizon.standing.running[unit] or before.any())

    def next_change_s(self, unit: int, after_s: float) -> float:
        made_s = self.request.made.monotonic_s
        times_s = (
            made_s + self.horizon.ahead_s[c.step] for c in self.site.changes if c.unit == unit
        )
        return float(min((s for s in times_s if s > after_s + SOON_S), default=math.inf))

    def planned_mwh(self, place: int, now: Moment) -> float:
        return float(
            np.interp(self.age_s(now), self.horizon.edges_s, self.site.energy_mwh[:, place])
        )

    def steered(self, place: int, store: Store, kink_per_mwh: float, now: Moment) -> Store:
        """The store with the plan's value, and the output that leads back to the planned energy."""
        step, storage = self.step_at(now.monotonic_s), store.storage
        mw = float(self.site.mw[step, store.unit])
        left_s = max(
            self.horizon.edges_s[step + 1] - self.age_s(now), self.horizon.fleet.interval_s
        )
        ahead_mw = (store.energy_mwh - self.planned_mwh(place, now)) * 3600 / left_s
        mw += ahead_mw * (storage.discharge_efficiency if mw > 0 else 1 / storage.charge_efficiency)
        value = float(self.site.value_per_mwh[step, place])
        if value > -_NEARLY * kink_per_mwh:  # or sun would be curtailed beside a store with room
            value = max(value, (1 + _NEARLY) * kink_per_mwh / storage.charge_efficiency)
        else:  # what a store loses is then worth money, which must not turn it against the plan
            kink_per_mwh -= value * (1 / storage.discharge_efficiency - storage.charge_efficiency)
        return store._replace(value_per_mwh=value, planned_mw=float(mw), kink_per_mwh=kink_per_mwh)

    def course(self, now: Moment) -> Course:
        """Slow units stay within reach of each later step. Storage and weather go their own way."""
        fleet, ahead_s = self.horizon.fleet, self.horizon.ahead_s - self.age_s(now)
        # A step's output is its mean, so it is due in the middle of its intervals.
        ahead_s = ahead_s + np.maximum(3600 * self.horizon.hours - fleet.interval_s, 0) / 2
        later = ahead_s > fleet.interval_s - SOON_S
        low_mw, high_mw = np.full((2, len(fleet.units)), [[-math.inf], [math.inf]])
        if later.any() and fleet.has_ramps:
            mw = np.maximum(self.site.mw, self.horizon.limits_mw[0])
            through = Course.through(fleet.tables, ahead_s[later], mw[later])
            steered = self.running(now.monotonic_s) & ~self.horizon.present.windows["variable"]
            steered[list(fleet.storage_units)] = False
            low_mw[steered], high_mw[steered] = through.low_mw[steered], through.high_mw[steered]
        return Course(np.minimum(low_mw, high_mw), np.maximum(low_mw, high_mw))

    def _why_short(self, step: int) -> str:
        demand_mw = megawatts(self.horizon.demand_mw[step].sum())
        return (
            f"demand reaches {demand_mw} MW, which is more than stored energy and "
            "the units that run or can be started by then can give"
        )

    def to_dict(self) -> dict[str, Any]:
        fleet, horizon, site = self.horizon.fleet, self.horizon, self.site
        ids, made_s = fleet.unit_ids, self.request.made.wall_s
        stores = list(enumerate(fleet.storage_units))
        return super().to_dict() | {
            "until": printed(made_s + horizon.edges_s[-1]),
            "gap": site.gap,
            "margin_mw": rounded(horizon.margin_mw),
            "prices": {name: prices.tolist() for name, prices in horizon.prices.items()},
            "available_mw": {
                ids[i]: rounded(horizon.ceiling_mw[:, i]) for i in fleet.variable_units
            },
            "energy_mwh": {ids[i]: rounded(site.energy_mwh[:, place]) for place, i in stores},
            "value_per_mwh": {ids[i]: rounded(site.value_per_mwh[:, place]) for place, i in stores},
            "running": {ids[i]: site.running[:, i].tolist() for i in fleet.starting_units},
            "changes": self.changes(),
        }

    def changes(self) -> list[dict[str, Any]]:
        """Each start and stop, in order. `at` is when to give the command."""
        fleet, made_s = self.horizon.fleet, self.request.made.wall_s
        listed = []
        for unit, step, run, saving, needed in self.site.changes:
            ahead_s = max(self.horizon.ahead_s[step] - run * notice_s(fleet, unit), 0.0)
            listed.append({
                "unit": fleet.unit_ids[unit],
                "run": run,
                "at": printed(made_s + ahead_s),
                "saving": None if saving is None else round(float(saving), 2) + 0.0,
                "needed": needed,
            })  # fmt: skip
        return sorted(listed, key=lambda change: str(change["at"]))
