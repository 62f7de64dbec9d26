"""Whether the units really meet demand, by their meters."""

import math

import numpy as np

from basepoint.control.alarms import Alarm, Kind, megawatts
from basepoint.control.policy import Policy
from basepoint.model.jit import Flags, Floats
from basepoint.model.schedule import Schedule


def measured_imbalance_mw(schedule: Schedule, measured_mw: Floats | None) -> float | None:
    """Output - demand - losses. A unit with no measurement counts as on its path."""
    if measured_mw is None or (unmeasured := np.isnan(measured_mw)).all():
        return None
    output_mw = float(np.where(unmeasured, schedule.from_mw, measured_mw).sum())
    return round(output_mw - schedule.demand_mw - schedule.losses_mw, 9) + 0.0


class LastingImbalance:
    """An imbalance is no alarm while the moves that are under way will close it."""

    def __init__(self, policy: Policy) -> None:
        self._policy = policy
        self._sign, self._since_s = 0.0, 0.0

    def forget(self) -> None:
        self._sign = 0.0

    def judge(self, schedule: Schedule, astray: Flags, monotonic_s: float) -> Alarm | None:
        if (imbalance_mw := schedule.measured_imbalance_mw) is None:
            self.forget()
            return None
        sign = math.copysign(1.0, imbalance_mw)
        coming_mw = float((schedule.dispatch.mw - schedule.from_mw) @ ~astray)
        left_mw = abs(imbalance_mw) + min(sign * coming_mw, 0.0)
        if left_mw <= (tolerance_mw := self._tolerance_mw(schedule)):
            self.forget()
            return None
        if sign != self._sign:
            self._sign, self._since_s = sign, monotonic_s
        after_s = self._policy.follow_s(schedule.problem.fleet.interval_s)
        if monotonic_s - self._since_s < after_s:
            return None
        way = "above" if sign > 0 else "short of"
        what = f"measured output is {megawatts(abs(imbalance_mw))} MW {way} demand"
        why = (
            f"for {after_s:g} s it has been out by more than {megawatts(tolerance_mw)} MW, "
            "beyond what the moves under way will make up"
        )
        return Alarm(Kind.MEASURED_IMBALANCE, what, why, round(abs(imbalance_mw), 3))

    def _tolerance_mw(self, schedule: Schedule) -> float:
        if self._policy.imbalance_tolerance_mw is not None:
            return self._policy.imbalance_tolerance_mw
        units = schedule.problem.fleet.tables.units
        size_mw = np.maximum(np.abs(units["min_mw"]), np.abs(units["max_mw"]))
        online_mw = float(size_mw @ schedule.problem.windows["online"])
        return max(self._policy.follow_tolerance * online_mw, 1e-6)
