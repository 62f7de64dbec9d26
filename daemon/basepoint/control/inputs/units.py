"""What is known of each unit: whether it runs, its derates, its output and its override."""

import math
from collections.abc import Collection, Mapping

import numpy as np

from basepoint.control.clock import Moment
from basepoint.control.events import (
    Cause,
    Override,
    Refusal,
    Release,
    UnitStatus,
    check_override,
    check_timestamp,
)
from basepoint.control.policy import Policy
from basepoint.model.fields import MAX_MW
from basepoint.model.fleet import Fleet
from basepoint.model.jit import Flags, Floats

UNKNOWN_AGE = -math.inf
"""The time of a measurement that the broker retained without a timestamp."""
_OVERRIDES = "#override"  # their channel; no topic has such a name


class Units:
    """Arrays are in the fleet's order, with NaN for no value."""

    def __init__(self, fleet: Fleet, policy: Policy) -> None:
        count = len(fleet.units)
        self.fleet = fleet
        self.online = np.ones(count, np.bool_)
        self.tripped = np.zeros(count, np.bool_)  # went offline, and no schedule has said so yet
        self.offline_in = np.zeros(count, np.int64)  # the last schedule that said so
        self.floor_mw = np.full(count, math.nan)
        self.ceiling_mw = np.full(count, math.nan)
        self.measured_mw = np.full(count, math.nan)
        self.measured_at_s = np.full(count, math.nan)  # on the monotonic clock
        self.overrides: dict[str, Override] = {}
        self.timestamps_s: dict[tuple[str, str], float] = {}  # by unit and channel
        self.reported: set[str] = set()  # the units that have said whether they are online
        self.revision = 0  # goes up with each change that calls for a new schedule
        self.changed_at_s = 0.0  # on the wall clock: when a message last made one
        self.measuring = False
        rows = fleet.tables.units
        self.size_mw: Floats = np.maximum(np.abs(rows["min_mw"]), np.abs(rows["max_mw"]))
        self._index = fleet.unit_index
        self._credible_mw: list[float] = (2 * self.size_mw + 1).tolist()
        self._skew_s = policy.clock_skew_s

    def take_status(self, status: UnitStatus, now: Moment) -> Refusal | None:
        unit_id, online, mw, min_mw, max_mw, timestamp_s, retained, channel = status
        index = self._index.get(unit_id)
        if index is None:
            return _unknown(unit_id)
        # A trip counts even if the meter has failed with it.
        if mw is not None and online is not False and not abs(mw) <= self._credible_mw[index]:
            cause = Cause.IMPLAUSIBLE if math.isfinite(mw) else Cause.INVALID
            return Refusal(cause, f"{mw:g} MW cannot be the output of a unit of this size")
        limited = min_mw is not None or max_mw is not None
        if limited and (refusal := _check_limits(min_mw, max_mw)):
            return refusal
        if timestamp_s is not None and (refusal := self._stamp(unit_id, channel, timestamp_s, now)):
            return refusal
        if online is not None:
            self.reported.add(unit_id)
            self.switch(index, online)
        if limited:
            self._derate(self.floor_mw, index, min_mw)
            self._derate(self.ceiling_mw, index, max_mw)
        if mw is not None and self.online[index]:
            unknown = retained and timestamp_s is None
            if not (unknown and self.measured_at_s[index] > UNKNOWN_AGE):
                self.measured_mw[index] = mw
                self.measured_at_s[index] = (
                    UNKNOWN_AGE if unknown else now.monotonic_of(timestamp_s)
                )
                self.measuring = True
        return None

    def _stamp(self, unit_id: str, channel: str, timestamp_s: float, now: Moment) -> Refusal | None:
        """Note a message's time, unless it is out of order or in the future."""
        last_s = self.timestamps_s.get((unit_id, channel))
        if refusal := check_timestamp(timestamp_s, last_s, now.wall_s, self._skew_s):
            return refusal
        self.timestamps_s[unit_id, channel] = timestamp_s
        return None

    def switch(self, index: int, online: bool) -> None:
        if bool(self.online[index]) == online:
            return
        self.online[index] = online
        self.revision += 1
        if not online:
            self.tripped[index] = True
            self.measured_mw[index] = self.measured_at_s[index] = math.nan

    def note_committed(self, sequence: int, online: Flags) -> None:
        """A unit that this schedule shows at 0 MW can start from there, if it is already back."""
        if not online.all():
            self.offline_in[~online] = sequence
            self.revision += bool((self.online & ~online).any())
            self.tripped &= online

    def note_adopted(
        self, sequence: int, published: Mapping[str, Mapping[str, object]], live: bool
    ) -> None:
        """Learn which trips have been shown, which have not after all, and which went unheard."""
        self.tripped |= self.offline_in > sequence
        self.offline_in[:] = 0
        for unit_id, setpoint in published.items():
            index = self._index.get(unit_id)
            if index is not None and setpoint.get("limited_by") == "offline":
                if live and unit_id not in self.reported:
                    self.switch(index, False)
                self.tripped[index] = False

    def keep_trips(self, unit_ids: Collection[str]) -> None:
        """A leader has only these trips left to show. Any other unit that is back has none."""
        for index in np.flatnonzero(self.tripped & self.online):
            self.tripped[index] = self.fleet.unit_ids[index] in unit_ids

    def _derate(self, limits_mw: Floats, index: int, mw: float | None) -> None:
        if mw is None or mw == limits_mw[index]:
            return
        if math.isfinite(mw) or not math.isnan(limits_mw[index]):
            limits_mw[index] = mw if math.isfinite(mw) else math.nan
            self.revision += 1

    def take_override(self, override: Override | Release, now: Moment) -> Refusal | None:
        index = self._index.get(override.unit)
        if index is None:
            return _unknown(override.unit)
        if isinstance(override, Release):
            self.revision += self.overrides.pop(override.unit, None) is not None
            return None
        unit = self.fleet.units[index]
        if refusal := check_override(unit, override, now.wall_s, self.limits_mw(index)):
            return refusal
        stamp_s = override.timestamp_s
        if stamp_s is not None and (refusal := self._stamp(unit.id, _OVERRIDES, stamp_s, now)):
            return refusal
        self.overrides[override.unit] = override
        self.revision += 1
        return None

    def limits_mw(self, index: int) -> tuple[float, float]:
        """The unit's range after derates. If they cross, the ceiling wins."""
        unit = self.fleet.units[index]
        ceiling_mw = float(np.fmin(self.ceiling_mw[index], unit.max_mw))
        return min(float(np.fmax(self.floor_mw[index], unit.min_mw)), ceiling_mw), ceiling_mw

    def expire_overrides(self, wall_s: float) -> None:
        for override in list(self.overrides.values()):
            if override.until_s is not None and override.until_s <= wall_s:
                del self.overrides[override.unit]
                self.revision += 1

    def manual_mw(self, wall_s: Floats) -> Floats:
        """The overrides in force at each of these times, as [time, unit]."""
        manual_mw = np.full((len(wall_s), len(self.online)), math.nan)
        for unit_id, pin in self.overrides.items():
            manual_mw[wall_s < (pin.until_s or math.inf), self._index[unit_id]] = pin.mw
        return manual_mw


def _unknown(unit_id: str) -> Refusal:
    return Refusal(Cause.UNKNOWN_UNIT, f"the fleet has no unit {unit_id[:128]!r}")


def _check_limits(min_mw: float | None, max_mw: float | None) -> Refusal | None:
    for name, mw, lifted in (("min_mw", min_mw, -math.inf), ("max_mw", max_mw, math.inf)):
        if mw is not None and mw != lifted and not abs(mw) <= MAX_MW:
            return Refusal(Cause.INVALID, f"{name} is {mw:g}; it must be within ±{MAX_MW:g} MW")
    if min_mw is not None and max_mw is not None and min_mw > max_mw:
        return Refusal(Cause.INVALID, f"min_mw, {min_mw:g}, is above max_mw, {max_mw:g}")
    return None
