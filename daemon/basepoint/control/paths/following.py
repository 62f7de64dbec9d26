"""Where each unit's next move starts: on its path, or at its measured output.

A path that starts at the measured output is never far from it, so it cannot show that a unit is
stuck. Units are judged against a second path instead, the one that they would be on had they
followed every setpoint.

A unit that is not following is counted on where it is. Its setpoint leads it by a nudge, which is
within the tolerance, so the others meet demand; and once it moves again it is seen to.
"""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from basepoint.control.alarms import Alarm, Kind, listed
from basepoint.control.clock import Moment
from basepoint.control.inputs.units import UNKNOWN_AGE, Units
from basepoint.control.paths.path import Path
from basepoint.control.policy import Policy
from basepoint.model.jit import Flags, Floats

_NUDGE = 0.9  # of the tolerance


class Origin(IntEnum):
    PATH = 0
    MEASURED = 1  # the last setpoint still limits the move
    NOT_FOLLOWING = 2  # it does not
    WEATHER = 3  # nor here: it has fallen faster than its ramp
    EXPIRED = 4  # nor here: it is storage, on its own way to zero


class Starts(NamedTuple):
    from_mw: Floats
    last_mw: Floats
    origins: NDArray[np.uint8] | None = None  # None: every unit is on its path


class Following:
    def __init__(self, units: Units, policy: Policy) -> None:
        count, interval_s = len(units.online), units.fleet.interval_s
        rows = units.fleet.tables.units
        self.astray = np.zeros(count, np.bool_)
        self._units = units
        self._from_measured = policy.ramp_from == "measured"
        self._after_s = policy.follow_s(interval_s)
        self._tolerance_mw = np.maximum(policy.follow_tolerance * units.size_mw, 1e-6)
        self._span_mw = (rows["up_mw_per_s"] + rows["down_mw_per_s"]) * interval_s
        # A stuck unit is a whole ramp from each new setpoint, which may be within the tolerance.
        reach_mw = np.minimum(rows["up_mw_per_s"], rows["down_mw_per_s"]) * interval_s
        self._arrival_mw = np.minimum(self._tolerance_mw, reach_mw / 2)
        self._covers = policy.cover_stuck_units
        self.nudge_mw: Floats = _NUDGE * self._tolerance_mw
        self._whole_nudge_mw = 0.999 * np.minimum(self.nudge_mw, reach_mw)
        self._nudged = np.zeros(count, np.bool_)  # its setpoint is not where it is wanted
        self._initial_mw = rows["initial_mw"].copy()
        self._expected: Path | None = None  # None: the schedule's own path
        self._far_since_s = np.full(count, math.nan)
        self._judged_s = np.full(count, -math.inf)
        self._found_mw = np.full(count, math.nan)  # where a unit was when it last strayed
        self._restart = np.zeros(count, np.bool_)

    @property
    def stuck(self) -> Flags | None:
        """The units that the others make up for, if there are any."""
        is_wanted = self._covers and self._units.measuring and self.astray.any()
        return self.astray if is_wanted else None

    def starts(self, path: Path, now: Moment) -> Starts:
        from_mw = path.position_mw(now.monotonic_us)
        new = np.isnan(from_mw)
        if new.any():
            from_mw = np.where(new, self._initial_mw, from_mw)
        if not self._units.measuring:
            return Starts(from_mw, path.mw)
        measured_mw, at_s = self._units.measured_mw, self._units.measured_at_s
        fresh = self._units.freshly_measured(now)
        self._judge(self._expected or path, fresh & ~new)
        origins = np.zeros(len(from_mw), np.uint8)
        if self._from_measured:
            # No setpoint is within reach of two outputs further apart than this. Until the unit
            # is known to be astray, the measurement is the one in doubt.
            origins[fresh & (np.abs(measured_mw - path.mw) < self._span_mw)] = Origin.MEASURED
        origins[self.astray] = Origin.NOT_FOLLOWING
        first = new & (fresh | (at_s == UNKNOWN_AGE))
        from_mw = np.where(first | (origins != Origin.PATH), measured_mw, from_mw)
        return Starts(from_mw, np.where(self.astray, math.nan, path.mw), origins)

    def _judge(self, expected: Path, fresh: Flags) -> None:
        """Judge each new measurement. To be ahead of the path, toward the setpoint, is fine."""
        measured_mw, at_s = self._units.measured_mw, self._units.measured_at_s
        sampled = fresh & (at_s > self._judged_s)
        self._judged_s[sampled] = at_s[sampled]
        share = np.clip((at_s * 1e6 - expected.start_us) / max(expected.reach_us, 1), 0, 1)
        due_mw = expected.between_mw(share)
        low_mw, high_mw = np.minimum(due_mw, expected.mw), np.maximum(due_mw, expected.mw)
        far = np.maximum(low_mw - measured_mw, measured_mw - high_mw) > self._tolerance_mw
        far &= ~(self._units.probed & (measured_mw < low_mw))  # that is the weather
        self._far_since_s[(sampled & ~far) | ~fresh] = math.nan
        self._far_since_s = np.fmin(self._far_since_s, np.where(sampled & far, at_s, math.nan))
        strayed = sampled & far & (self.astray | (at_s - self._far_since_s >= self._after_s))
        # The path is brought to a unit that strays, so being on it proves nothing by itself.
        moved = np.abs(measured_mw - self._found_mw) > self._tolerance_mw
        arrived = (np.abs(measured_mw - expected.mw) <= self._arrival_mw) & ~self._nudged
        recovered = sampled & ~far & (moved | arrived)
        self.astray = (self.astray | strayed) & fresh & ~recovered
        placed = strayed | (self.astray & np.isnan(self._found_mw))  # the latter after a restart
        self._found_mw[placed] = measured_mw[placed]
        self._restart |= strayed

    def advance(self, old: Path, new: Path, online: Flags) -> None:
        """Note a new schedule."""
        if not self._units.measuring:
            return
        due_mw = (self._expected or old).position_mw(new.start_us)
        restart = self._restart | np.isnan(due_mw) | ~online
        self._expected = new._replace(from_mw=np.where(restart, new.from_mw, due_mw))
        self._restart[:] = False
        if (stuck := self.stuck) is not None:
            self._nudged = stuck & (np.abs(new.mw - new.from_mw) >= self._whole_nudge_mw)

    def forget_path(self) -> None:
        """The path was replaced by one that was not made here."""
        self._expected = None

    def alarm(self) -> Alarm | None:
        if not (self._units.measuring and self.astray.any()):
            return None
        ids = tuple(self._units.fleet.unit_ids[index] for index in np.flatnonzero(self.astray))
        verb = "is not following its setpoint" if len(ids) == 1 else "are not following setpoints"
        why = f"measured output stayed away from the scheduled path for {self._after_s:g} s; " + (
            "the other units make up for it until it moves again"
            if self._covers
            else "moves now start from the measured output"
        )
        return Alarm(Kind.NOT_FOLLOWING, f"{listed(ids)} {verb}", why, units=ids)
