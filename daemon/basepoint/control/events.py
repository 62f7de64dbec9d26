"""What can happen, and why it may be refused. Timestamps are seconds since the epoch."""

from collections.abc import Mapping, Sequence
from enum import StrEnum
from typing import NamedTuple

from basepoint.model.fleet import Unit

MAX_REASON_LENGTH = 1_000
MAX_FORECAST_POINTS = 20_000
LAST_TIME_S = 253_402_300_799.0
"""The end of the year 9999, past which a time cannot be printed."""


class Demand(NamedTuple):
    mw: float
    area: str | None = None
    timestamp_s: float | None = None
    retained: bool = False  # the broker kept it, so it was sent at some earlier time


class UnitStatus(NamedTuple):
    """None keeps a value. A limit of -inf or inf, as it applies, returns to the fleet's."""

    unit: str
    online: bool | None = None
    mw: float | None = None
    min_mw: float | None = None
    max_mw: float | None = None
    timestamp_s: float | None = None
    retained: bool = False
    channel: str = ""  # its source, where a unit has several; each has its own order and its say
    reachable: bool | None = None
    available: bool | None = None  # of a unit that starts and stops: whether it may be started
    energy_mwh: float | None = None
    soc_percent: float | None = None
    flaw: str = ""  # why one of those three could not be read

    def safe_part(self) -> "UnitStatus | None":
        """What is obeyed even of a message that cannot be trusted: that it is off, or cut off."""
        flags = self.online, self.reachable, self.available
        online, reachable, available = (False if flag is False else None for flag in flags)
        if online is None and reachable is None and available is None:
            return None
        source = self.timestamp_s, self.retained, self.channel
        return UnitStatus(self.unit, online, None, None, None, *source, reachable, available)


class Override(NamedTuple):
    unit: str
    mw: float
    until_s: float | None = None  # None: until it is released
    reason: str = ""
    timestamp_s: float | None = None


class Release(NamedTuple):
    """The end of an override."""

    unit: str


class Forecast(NamedTuple):
    """Points of (timestamp, MW or MW by area). With no points it withdraws the last forecast."""

    points: Sequence[tuple[float, float | Mapping[str, float]]]
    timestamp_s: float | None = None
    available_mw: Mapping[str, Sequence[tuple[float, float]]] | None = None  # points by unit
    prices: Mapping[str, Sequence[tuple[float, float]]] | None = None


class Price(NamedTuple):
    name: str
    price: float | None  # None returns to the fleet file's
    timestamp_s: float | None = None
    retained: bool = False


class BranchStatus(NamedTuple):
    """Here and in the next two, None keeps a value, and NaN returns to the fleet's."""

    branch: str
    closed: bool | None = None
    limit_mw: float | None = None
    timestamp_s: float | None = None

    def safe_part(self) -> "BranchStatus | None":
        """That it is open is obeyed even of a message that cannot be trusted."""
        return self._replace(limit_mw=None) if self.closed is False else None


class ConstraintStatus(NamedTuple):
    constraint: str
    min_mw: float | None = None
    max_mw: float | None = None
    timestamp_s: float | None = None


class BusLoads(NamedTuple):
    mw: Mapping[str, float]
    timestamp_s: float | None = None


GridEvent = BranchStatus | ConstraintStatus | BusLoads
Event = Demand | UnitStatus | Override | Release | Forecast | Price | GridEvent


class Cause(StrEnum):
    """Few and fixed, so that they can label a metric."""

    INVALID = "invalid"
    UNKNOWN_UNIT = "unknown_unit"
    UNKNOWN_AREA = "unknown_area"
    UNKNOWN_PRICE = "unknown_price"
    UNKNOWN_BRANCH = "unknown_branch"
    UNKNOWN_BUS = "unknown_bus"
    UNKNOWN_CONSTRAINT = "unknown_constraint"
    OUT_OF_ORDER = "out_of_order"
    FUTURE = "future"
    STALE = "stale"
    UNKNOWN_AGE = "unknown_age"
    IMPLAUSIBLE = "implausible"
    NOT_ALLOWED = "not_allowed"
    EXPIRED = "expired"
    CONFLICT = "conflict"


class Refusal(NamedTuple):
    cause: Cause
    why: str


def check_timestamp(
    timestamp_s: float, last_s: float | None, wall_s: float, skew_s: float
) -> Refusal | None:
    """Refuse a message from the future, or from before the last one that was accepted."""
    if not 0 <= timestamp_s <= LAST_TIME_S:
        return Refusal(Cause.INVALID, f"the timestamp, {timestamp_s:g}, is not a time")
    if timestamp_s > wall_s + skew_s:
        return Refusal(Cause.FUTURE, f"it is stamped {timestamp_s - wall_s:.1f} s in the future")
    # A last stamp that is itself in the future was made before the clocks were set back.
    if last_s is not None and timestamp_s < last_s <= wall_s + skew_s:
        why = f"it is {last_s - timestamp_s:.3f} s older than the last message that was accepted"
        return Refusal(Cause.OUT_OF_ORDER, why)
    return None


def check_override(
    unit: Unit, override: Override, wall_s: float, limits_mw: tuple[float, float] | None = None
) -> Refusal | None:
    """Refuse an override that the unit may not follow. `limits_mw` are its derated limits."""
    mw, until_s = override.mw, override.until_s
    floor_mw, ceiling_mw = limits_mw or (unit.min_mw, unit.max_mw)
    if len(override.reason) > MAX_REASON_LENGTH:
        return Refusal(Cause.INVALID, f"the reason is over {MAX_REASON_LENGTH:,} characters long")
    if until_s is not None and not 0 <= until_s <= LAST_TIME_S:
        return Refusal(Cause.INVALID, f"until, {until_s:g}, is not a time")
    if until_s is not None and until_s <= wall_s:
        return Refusal(Cause.EXPIRED, f"it expired {wall_s - until_s:.0f} s ago")
    if not floor_mw <= mw <= ceiling_mw:
        kind = "range" if (floor_mw, ceiling_mw) == (unit.min_mw, unit.max_mw) else "derated range"
        why = f"{mw:g} MW is outside the {kind} of {unit.id}, {floor_mw:g} to {ceiling_mw:g} MW"
        return Refusal(Cause.NOT_ALLOWED, why)
    for start, end in unit.prohibited_zones:
        if start < mw < end:
            why = f"{mw:g} MW is inside a prohibited zone of {unit.id}, {start:g} to {end:g} MW"
            return Refusal(Cause.NOT_ALLOWED, why)
    return None
