"""What is known of each unit: whether it runs, its derates, its output and its override."""

import math
from collections import deque
from collections.abc import Collection, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np

from basepoint.control.clock import Moment
from basepoint.control.events import (
    LAST_TIME_S,
    Cause,
    Override,
    Refusal,
    Release,
    UnitStatus,
    check_override,
    check_timestamp,
)
from basepoint.control.inputs.restrictions import (
    UNKNOWN_SOURCE,
    Restricted,
    Restriction,
    Restrictions,
)
from basepoint.control.policy import Policy
from basepoint.model.fields import MAX_MW
from basepoint.model.fleet import Fleet
from basepoint.model.jit import Flags, Floats

UNKNOWN_AGE = -math.inf
"""The time of a measurement that the broker retained without a timestamp."""
_OVERRIDES = "#override"  # their channel; no topic has such a name
_OVERLOAD = 1.2  # times a limit: what a machine can be driven to
_METER_ERROR = 0.05  # of the unit's size; it also covers an idle unit's own load
_MAY_PRECEDE_THE_TRIP = Refusal(
    Cause.OUT_OF_ORDER, "it is retained, and may be older than the schedule that showed it off"
)


class Switch(NamedTuple):
    """A change that is worth a line in the log."""

    kind: Literal["trip", "return", "unreachable", "reachable", "started", "stopped"]
    unit: str
    source: str


class Units:
    """Arrays are in the fleet's order, with NaN for no value.

    `online`, `reachable`, `floor_mw` and `ceiling_mw` sum up `restrictions`.
    """

    def __init__(self, fleet: Fleet, policy: Policy) -> None:
        count = len(fleet.units)
        self.fleet = fleet
        self.restrictions = Restrictions()
        self.online = np.ones(count, np.bool_)
        self.reachable = np.ones(count, np.bool_)
        self.tripped = np.zeros(count, np.bool_)  # went offline, and no schedule has said so yet
        self.offline_in = np.zeros(count, np.int64)  # the last schedule that said so
        self.stopped = np.zeros(count, np.bool_)  # a site says that these are off with no trip
        self.probed = np.zeros(count, np.bool_)  # and that these may be asked for too much
        self.floor_mw = np.full(count, math.nan)
        self.ceiling_mw = np.full(count, math.nan)
        self.measured_mw = np.full(count, math.nan)
        self.measured_at_s = np.full(count, math.nan)  # on the monotonic clock
        self.overrides: dict[str, Override] = {}
        self.timestamps_s: dict[tuple[str, str], float] = {}  # by unit and channel
        self.reported: set[str] = set()  # the units that have said whether they are online
        # Of those whose only word is retained, or a handover's: its timestamp, if it has one.
        self._retained_word_s: dict[str, float] = {}
        self.switches: deque[Switch] = deque(maxlen=16)  # for whoever logs them to take
        self.revision = 0  # goes up with each change that calls for a new schedule
        self.changed_at_s = 0.0  # on the wall clock: when a message last made one
        self.measuring = False
        rows = fleet.tables.units
        self.size_mw: Floats = np.maximum(np.abs(rows["min_mw"]), np.abs(rows["max_mw"]))
        self._index = fleet.unit_index
        least_mw, most_mw = np.minimum(rows["min_mw"], 0.0), np.maximum(rows["max_mw"], 0.0)
        self._possible_mw: list[list[float]] = np.column_stack(
            [_OVERLOAD * least_mw, _OVERLOAD * most_mw, _METER_ERROR * self.size_mw + 1e-6]
        ).tolist()
        self._skew_s = policy.clock_skew_s
        self._max_age_s = policy.measured_age_s(fleet.interval_s)

    def take_status(self, status: UnitStatus, now: Moment) -> Refusal | None:
        """A report that the unit is off, or out of reach, is obeyed even if the rest is refused."""
        index = self._index.get(status.unit)
        if index is None:
            return _unknown(status.unit)
        if status.online and status.retained and self._may_precede_the_trip(status):
            return self.take_status(status._replace(online=None), now) or _MAY_PRECEDE_THE_TRIP
        if status.online is False or status.reachable is False:
            return self._take_bad_news(index, status, now)
        return self._check(index, status, now) or self._apply(index, status, now)

    def _may_precede_the_trip(self, status: UnitStatus) -> bool:
        """Of a unit that only a published schedule shows off."""
        shown = self.restrictions.of(status.unit, "online").get(UNKNOWN_SOURCE)
        if shown is None or shown.after_s is None:
            return False
        return status.timestamp_s is None or status.timestamp_s <= shown.after_s

    def _take_bad_news(self, index: int, status: UnitStatus, now: Moment) -> Refusal | None:
        key, stamp_s = (status.unit, status.channel), status.timestamp_s
        restriction = Restriction(after_s=self.timestamps_s.get(key))
        if status.online is False:  # a meter may fail together with its unit
            status = status._replace(mw=None)
            self._note_word(status)
            self._say(index, "online", status.channel, restriction)
            self._say(index, "online", UNKNOWN_SOURCE, None)  # even if this is only a repeat
        if status.reachable is False:
            self._say(index, "reachable", status.channel, restriction)
        refusal = self._check(index, status, now)
        if refusal is None:
            return self._apply(index, status, now)
        if refusal.cause is Cause.OUT_OF_ORDER:  # a will has the time when its client connected
            return None
        if refusal.cause is Cause.FUTURE:  # its own stamp cannot say what came before it
            self.restrictions.date(status.unit, status.channel, now.wall_s - self._skew_s)
        if stamp_s is not None and (restriction.after_s or 0) < stamp_s <= LAST_TIME_S:
            self.timestamps_s[key] = stamp_s  # whatever that clock stamped earlier is older
        return refusal

    def _check(self, index: int, status: UnitStatus, now: Moment) -> Refusal | None:
        if (mw := status.mw) is not None:
            least_mw, most_mw, error_mw = self._possible_mw[index]
            if not least_mw - error_mw <= mw <= most_mw + error_mw:
                return self._impossible(index, mw)
        limited = status.min_mw is not None or status.max_mw is not None
        if limited and (refusal := _check_limits(status.min_mw, status.max_mw)):
            return refusal
        if status.mw is None and not limited and (refusal := self._check_use(index, status)):
            return refusal
        if (stamp_s := status.timestamp_s) is None:
            return None
        last_s = self.timestamps_s.get((status.unit, status.channel))
        refusal = check_timestamp(stamp_s, last_s, now.wall_s, self._skew_s)
        if refusal is None and status.online and not self.online[index]:
            refusal = self._check_return(status, "online", stamp_s, now)
        if refusal is None and status.reachable and not self.reachable[index]:
            refusal = self._check_return(status, "reachable", stamp_s, now)
        return refusal

    def _check_use(self, index: int, status: UnitStatus) -> Refusal | None:
        """A gateway may send the same keys for every unit, so one that is of use is enough."""
        if status.online is not None or status.reachable is not None:
            return None
        unit, energy = self.fleet.units[index], (status.energy_mwh, status.soc_percent)
        given = {"starts": status.available is not None, "storage": energy != (None, None)}
        needed = [key for key, is_given in given.items() if is_given]
        if not needed:
            return Refusal(Cause.INVALID, status.flaw) if status.flaw else None
        if any(getattr(unit, key) for key in needed):
            return None
        return Refusal(Cause.NOT_ALLOWED, f"{unit.id} has no `{needed[0]}` in the fleet file")

    def _impossible(self, index: int, mw: float) -> Refusal:
        unit = self.fleet.units[index]
        why = f"{mw:g} MW cannot be the output of a unit of {unit.min_mw:g} to {unit.max_mw:g} MW"
        if unit.min_mw <= -mw <= unit.max_mw:
            why += ", so the meter may have the other sign"
        return Refusal(Cause.IMPLAUSIBLE if math.isfinite(mw) else Cause.INVALID, why)

    def _check_return(
        self, status: UnitStatus, field: Restricted, stamp_s: float, now: Moment
    ) -> Refusal | None:
        """What came before a trip may come again, and must not end it."""
        said = self.restrictions.of(status.unit, field)
        if status.channel not in said and UNKNOWN_SOURCE not in said:
            return None
        before_s = said.get(status.channel, Restriction()).after_s
        if status.retained:
            before_s = self.timestamps_s.get((status.unit, status.channel))
        elif before_s is not None and before_s > now.wall_s + self._skew_s:
            return None  # the clocks have been set back since
        if before_s is None or stamp_s > before_s:
            return None
        why = f"it is stamped no later than the report that {field} is false"
        return Refusal(Cause.OUT_OF_ORDER, why)

    def _apply(self, index: int, status: UnitStatus, now: Moment) -> Refusal | None:
        channel, stamp_s = status.channel, status.timestamp_s
        if stamp_s is not None:
            self.timestamps_s[status.unit, channel] = stamp_s
        if status.online:
            self._note_word(status)
            self._say(index, "online", channel, None)
        if status.reachable:
            self._say(index, "reachable", channel, None)
        if status.min_mw is not None:
            self._say(index, "min_mw", channel, _limit(status.min_mw))
        if status.max_mw is not None:
            self._say(index, "max_mw", channel, _limit(status.max_mw))
        if status.mw is None or not self.online[index]:
            return None
        return self._measure(index, status.mw, status, now)

    def _note_word(self, status: UnitStatus) -> None:
        unit_id, words_s = status.unit, self._retained_word_s
        last_s = words_s.pop(unit_id, None) if unit_id in self.reported else UNKNOWN_AGE
        if status.retained and status.online and last_s is not None:
            words_s[unit_id] = max(last_s, status.timestamp_s or UNKNOWN_AGE)
        self.reported.add(unit_id)

    def keep_words(self, old: "Units") -> None:
        """Who has reported, and how, is in no snapshot."""
        self.reported = old.reported & self._index.keys()
        self._retained_word_s = {u: s for u, s in old._retained_word_s.items() if u in self._index}

    def note_handover(self) -> None:
        """It speaks for every unit, but a later schedule may show a trip that came after it."""
        ids, running = self.fleet.unit_ids, np.flatnonzero(self.online & ~self.tripped)
        self.reported = set(ids)
        self._retained_word_s = {ids[index]: UNKNOWN_AGE for index in running}

    def _measure(self, index: int, mw: float, status: UnitStatus, now: Moment) -> Refusal | None:
        if status.timestamp_s is None and status.retained:
            if self.measured_at_s[index] > UNKNOWN_AGE:
                return None
            at_s = UNKNOWN_AGE
        elif (at_s := now.monotonic_of(status.timestamp_s)) < now.monotonic_s - self._max_age_s:
            age_s = now.monotonic_s - at_s
            why = f"its output is stamped {age_s:.0f} s ago; the limit is {self._max_age_s:g}"
            return None if status.retained else Refusal(Cause.STALE, why)
        least_mw, most_mw, _ = self._possible_mw[index]
        if (mw < 0 and not least_mw) or (mw > 0 and not most_mw):
            mw = 0.0  # or a move from there could end on the wrong side of zero
        self.measured_mw[index], self.measured_at_s[index], self.measuring = mw, at_s, True
        return None

    def _say(self, index: int, field: Restricted, source: str, said: Restriction | None) -> None:
        unit_id = self.fleet.unit_ids[index]
        if not self.restrictions.say(unit_id, field, source, said):
            return
        standing = self.restrictions.of(unit_id, field)
        if field in ("min_mw", "max_mw"):
            limits_mw = self.floor_mw if field == "min_mw" else self.ceiling_mw
            strictest = max if field == "min_mw" else min
            mw = strictest((each.mw for each in standing.values()), default=math.nan)
            self.revision += mw != limits_mw[index]
            limits_mw[index] = mw
        elif field == "online" and self.online[index] == bool(standing):
            self._switch(index, not standing)
            self.switches.append(Switch("trip" if standing else "return", unit_id, source))
        elif field == "reachable" and self.reachable[index] == bool(standing):
            self.reachable[index] = not standing
            self.revision += 1
            kind: Literal["unreachable", "reachable"] = "unreachable" if standing else "reachable"
            self.switches.append(Switch(kind, unit_id, source))

    def freshly_measured(self, now: Moment) -> Flags:
        is_fresh: Flags = now.monotonic_s - self.measured_at_s <= self._max_age_s
        return is_fresh

    def fresh_mw(self, now: Moment) -> Floats:
        return np.where(self.freshly_measured(now), self.measured_mw, np.nan)

    def forget_measurement(self, index: int) -> None:
        self.measured_mw[index] = self.measured_at_s[index] = math.nan

    def presume_off(self, index: int) -> None:
        """Until any of its sources says that it is online."""
        self._say(index, "online", UNKNOWN_SOURCE, Restriction())

    def _switch(self, index: int, online: bool) -> None:
        self.online[index] = online
        self.revision += 1
        if not online:
            self.tripped[index] = True
            self.forget_measurement(index)

    def _stamp(self, unit_id: str, channel: str, timestamp_s: float, now: Moment) -> Refusal | None:
        """Note a message's time, unless it is out of order or in the future."""
        last_s = self.timestamps_s.get((unit_id, channel))
        if refusal := check_timestamp(timestamp_s, last_s, now.wall_s, self._skew_s):
            return refusal
        self.timestamps_s[unit_id, channel] = timestamp_s
        return None

    def note_committed(self, sequence: int, online: Flags) -> None:
        """A unit that this schedule shows at 0 MW can start from there, if it is already back."""
        if not online.all():
            self.offline_in[~online] = sequence
            self.revision += bool((self.online & ~online).any())
            self.tripped &= online

    def note_adopted(
        self, sequence: int, issued_us: int, published: Mapping[str, Any], latest: int
    ) -> None:
        """Learn which trips have been shown, which have not after all, and which went unheard.

        A schedule from before the `latest` may show a trip that is known to have ended. A later
        one outweighs a retained status that may be older: the trip may not have been retained.
        """
        issued_s = issued_us / 1e6
        self.tripped |= self.offline_in > sequence
        self.offline_in[:] = 0
        for unit_id, setpoint in published.items():
            index = self._index.get(unit_id)
            if index is not None and setpoint.get("limited_by") in ("offline", "stopped"):
                is_outweighed = self._retained_word_s.get(unit_id, math.inf) <= issued_s
                if sequence >= latest and (is_outweighed or unit_id not in self.reported):
                    self.presume_off(index)
                    self.restrictions.date(unit_id, UNKNOWN_SOURCE, issued_s)
                self.tripped[index] = False

    def keep_trips(self, unit_ids: Collection[str]) -> None:
        """A leader has only these trips left to show. Any other unit that is back has none."""
        for index in np.flatnonzero(self.tripped & self.online):
            self.tripped[index] = self.fleet.unit_ids[index] in unit_ids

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
        self.revision += self.overrides.get(override.unit) != override
        self.overrides[override.unit] = override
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

    def reachable_manual_mw(self, wall_s: float) -> Floats | None:
        """The overrides that can be sent now; None if there are no overrides."""
        if not self.overrides:
            return None
        return np.where(self.reachable, self.manual_mw(np.array([wall_s]))[0], math.nan)


def _unknown(unit_id: str) -> Refusal:
    return Refusal(Cause.UNKNOWN_UNIT, f"the fleet has no unit {unit_id[:128]!r}")


def _limit(mw: float) -> Restriction | None:
    return Restriction(mw) if math.isfinite(mw) else None


def _check_limits(min_mw: float | None, max_mw: float | None) -> Refusal | None:
    for name, mw, lifted in (("min_mw", min_mw, -math.inf), ("max_mw", max_mw, math.inf)):
        if mw is not None and mw != lifted and not abs(mw) <= MAX_MW:
            return Refusal(Cause.INVALID, f"{name} is {mw:g}; it must be within ±{MAX_MW:g} MW")
    if min_mw is not None and max_mw is not None and min_mw > max_mw:
        return Refusal(Cause.INVALID, f"min_mw, {min_mw:g}, is above max_mw, {max_mw:g}")
    return None
