"""The alarm for a source whose messages stay refused or unused."""

from collections.abc import Hashable, Iterable
from typing import NamedTuple

from basepoint.control.alarms import Alarm, Kind
from basepoint.control.events import Cause, Refusal

LONGEST_WAIT_S = 60.0
FORGOTTEN_AFTER_S = 3600.0
"""A source that has said nothing for this long may be gone, and could never clear its alarm."""

_MOST_OF_A_CAUSE = 200
_SHOWN = 3
_ARRIVAL = "mend the sender's clock, or list the topic in use_arrival_time"
_CURES = {
    Cause.INVALID: "mend the payload, or describe it in the inputs setting",
    Cause.UNKNOWN_UNIT: "mend the name or the fleet file, and clear the topic if it is retained",
    Cause.UNKNOWN_AREA: "mend the name or the fleet file, and clear the topic if it is retained",
    Cause.UNKNOWN_PRICE: "name the price as the fleet file does",
    Cause.UNKNOWN_BRANCH: "name the branch as the fleet file does",
    Cause.UNKNOWN_BUS: "name the bus as the fleet file does",
    Cause.UNKNOWN_CONSTRAINT: "name the constraint as the fleet file does",
    Cause.OUT_OF_ORDER: f"send the present state again; if that is refused too, {_ARRIVAL}",
    Cause.FUTURE: _ARRIVAL,
    Cause.STALE: f"see that every meter is sending; or {_ARRIVAL}",
    Cause.UNKNOWN_AGE: "send it again",
    Cause.IMPLAUSIBLE: "check the meter's sign and scale, and the limits that it is held to",
    Cause.NOT_ALLOWED: "send one that is allowed, or an empty message",
    Cause.EXPIRED: "send a later one, or an empty message",
    Cause.CONFLICT: "add the meters up with sum_of, or leave only one",
}


class _Unused(NamedTuple):
    cause: Cause | None
    text: str
    since_s: float
    last_s: float


class UnusedInputs:
    """A source may give several things, its `parts`. Using one is no cure for losing another."""

    def __init__(self) -> None:
        self._sources: dict[str, dict[Hashable, _Unused]] = {}
        self._counts: dict[Cause | None, int] = {}

    def __contains__(self, source: str) -> bool:
        return source in self._sources

    def refused(self, source: str, parts: Iterable[Hashable], why: Refusal, now_s: float) -> None:
        text = f"{why.why[:300]} ({why.cause.value}); {_CURES[why.cause]}"
        for part in parts:
            self._note(source, part, why.cause, text, now_s)

    def passed_over(self, source: str, part: Hashable, why_and_cure: str, now_s: float) -> None:
        self._note(source, part, None, why_and_cure, now_s)

    def used(self, source: str, parts: Iterable[Hashable] | None = None) -> None:
        """With no parts given, all of them."""
        unused = self._sources.get(source, {})
        for part in list(unused if parts is None else parts):
            if (was := unused.pop(part, None)) is not None:
                self._counts[was.cause] -= 1
        if not unused:
            self._sources.pop(source, None)

    def alarm(self, now_s: float, interval_s: float) -> Alarm | None:
        due_s = now_s - min(interval_s, LONGEST_WAIT_S)
        gone_s = now_s - max(FORGOTTEN_AFTER_S, 3 * interval_s)
        lasting: dict[str, _Unused] = {}
        for source, parts in list(self._sources.items()):
            self.used(source, [part for part, each in parts.items() if each.last_s < gone_s])
            if found := next((each for each in parts.values() if each.since_s <= due_s), None):
                lasting[source] = found
        if not lasting:
            return None
        # What the fleet does not have comes last: a stray topic must not hide a real meter.
        strays = (Cause.UNKNOWN_UNIT, Cause.UNKNOWN_AREA)
        shown = sorted(lasting, key=lambda source: lasting[source].cause in strays)[:_SHOWN]
        more = f" and {len(lasting) - 1:,} more" if len(lasting) > 1 else ""
        what = f"messages on {shown[0][:300]}{more} are not being used"
        why = ". ".join(f"{source[:300]}: {lasting[source].text}" for source in shown)
        return Alarm(Kind.INPUT_UNUSED, what, why)

    def _note(
        self, source: str, part: Hashable, cause: Cause | None, text: str, now_s: float
    ) -> None:
        """The first text of a cause stands, so that the alarm is not published for each message."""
        was = self._sources.get(source, {}).get(part)
        if was and was.cause == cause:
            self._sources[source][part] = was._replace(last_s=now_s)
        elif self._counts.get(cause, 0) < _MOST_OF_A_CAUSE:
            self.used(source, [part])
            self._counts[cause] = self._counts.get(cause, 0) + 1
            since_s = was.since_s if was else now_s
            self._sources.setdefault(source, {})[part] = _Unused(cause, text, since_s, now_s)
