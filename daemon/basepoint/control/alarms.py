"""What is wrong, and why. There is at most one alarm of each kind."""

from collections.abc import Iterator, Sequence
from enum import StrEnum
from typing import Any, NamedTuple

from basepoint.control.clock import printed

_NAMES_SHOWN = 8
_UNITS_LISTED = 100


class Kind(StrEnum):
    SHORTFALL = "shortfall"
    SURPLUS = "surplus"
    OVERLOAD = "overload"
    OUTAGE_OVERLOAD = "outage_overload"
    OUTAGES_UNCHECKED = "outages_unchecked"
    POWER_FLOW_FAILURE = "power_flow_failure"
    RESERVE_SHORT = "reserve_short"
    SHORTFALL_FORESEEN = "shortfall_foreseen"
    STALE_DEMAND = "stale_demand"
    NO_DEMAND = "no_demand"
    NOT_FOLLOWING = "not_following"
    UNIT_TRIPPED = "unit_tripped"
    UNIT_UNREACHABLE = "unit_unreachable"
    MEASURED_IMBALANCE = "measured_imbalance"
    DEADLINE_MISSED = "deadline_missed"
    SOLVER_FAILURE = "solver_failure"
    PLAN_FAILURE = "plan_failure"
    START_FAILED = "start_failed"
    STOP_FAILED = "stop_failed"
    ENERGY_OUT_OF_RANGE = "energy_out_of_range"
    STALE_AVAILABILITY = "stale_availability"
    STALE_FORECAST = "stale_forecast"
    # Only the service can see these.
    INPUT_UNUSED = "input_unused"
    JOURNAL_FAILURE = "journal_failure"
    PUBLISH_DENIED = "publish_denied"
    COMMAND_FAILURE = "command_failure"
    BROKER_UNSUITABLE = "broker_unsuitable"
    ANOTHER_PUBLISHER = "another_publisher"
    RELOAD_FAILURE = "reload_failure"


class Alarm(NamedTuple):
    kind: Kind
    what: str
    why: str
    mw: float | None = None
    units: tuple[str, ...] = ()


class Alarms:
    """The active alarms. `revision` goes up whenever `to_list()` would change."""

    def __init__(self) -> None:
        self.revision = 0
        self._active: dict[Kind, Alarm] = {}
        self._since_s: dict[Kind, float] = {}

    def set(self, alarm: Alarm, wall_s: float) -> None:
        """Raise an alarm, or bring its text up to date."""
        if self._active.get(alarm.kind) != alarm:
            self._active[alarm.kind] = alarm
            self._since_s.setdefault(alarm.kind, wall_s)
            self.revision += 1

    def clear(self, kind: Kind) -> None:
        if self._active.pop(kind, None):
            del self._since_s[kind]
            self.revision += 1

    def update(self, kind: Kind, alarm: Alarm | None, wall_s: float) -> None:
        if alarm is None:
            self.clear(kind)
        else:
            self.set(alarm, wall_s)

    def get(self, kind: Kind) -> Alarm | None:
        return self._active.get(kind)

    def __contains__(self, kind: Kind) -> bool:
        return kind in self._active

    def __iter__(self) -> Iterator[Alarm]:
        return iter(self._active.values())

    def __len__(self) -> int:
        return len(self._active)

    def to_list(self) -> list[dict[str, Any]]:
        return [
            {
                "kind": alarm.kind.value,
                "what": alarm.what,
                "why": alarm.why,
                "since": printed(self._since_s[alarm.kind]),
                "mw": alarm.mw,
                "units": list(alarm.units[:_UNITS_LISTED]),
            }
            for alarm in self
        ]


def listed(names: Sequence[str]) -> str:
    """Names for a sentence, which stays short however large the fleet is."""
    more = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {more:,} more" if more > 0 else "")


def megawatts(mw: float) -> str:
    """A figure for a sentence: to a tenth of a MW, or to three digits if it is small."""
    return f"{mw:,.1f}".removesuffix(".0") if abs(mw) >= 10 else f"{round(mw, 6):z.3g}"
