"""What became of each input: counted, logged, journaled, answered, and an alarm if it is lost."""

from collections.abc import Callable, Hashable, Iterable, Sequence

from basepoint.control.alarms import Kind
from basepoint.control.clock import Moment, printed
from basepoint.control.controller import Controller
from basepoint.control.events import Cause, Forecast, Override, Price, Refusal, Release, UnitStatus
from basepoint.control.inputs.unit_alarms import source_name
from basepoint.service.inputs.mapped import Reader
from basepoint.service.inputs.payloads import STATUS_KEYS
from basepoint.service.inputs.reading import Reading
from basepoint.service.inputs.unused import UnusedInputs
from basepoint.service.journal.recorder import Recorder
from basepoint.service.mqtt.link import Message
from basepoint.service.runtime.counts import ACCEPTED, Counts
from basepoint.service.runtime.logs import Throttle, log
from basepoint.service.settings.mapping import MappedInput

_LONGEST_TOPIC = 300
_MOST_CLEARED = 1000
_ABSENT = "absent"
_SWITCHES = {
    "trip": "a unit has tripped",
    "return": "a unit is back online",
    "unreachable": "a unit cannot be reached",
    "reachable": "a unit can be reached again",
    "started": "a unit has started",
    "stopped": "a unit has stopped",
}

Verdict = Callable[[str, Refusal | None], None]
"""Told the unit, and why its override was refused, if it was."""


class Outcomes:
    def __init__(
        self, controller: Controller, counts: Counts, recorder: Recorder, on_verdict: Verdict
    ) -> None:
        self._controller, self._counts = controller, counts
        self._recorder, self._on_verdict = recorder, on_verdict
        self._unused = UnusedInputs()
        self._found_by: set[str] = set()  # the entries, and the filters, that have found something
        self._cleared: set[str] = set()  # topics whose last message was empty
        self._absent: dict[str, str] = {}
        self._throttle, self._unit_throttle = Throttle(), Throttle()

    def note(
        self, reading: Reading, refusal: Refusal | None, message: Message | None, now: Moment
    ) -> None:
        """There is no `message` for a metric."""
        kind, source, event = reading.kind, reading.source, reading.event
        if kind == "override" and not reading.is_repeat:
            unit_id = event.unit if isinstance(event, Override | Release) else reading.unit
            if unit_id is not None:
                self._on_verdict(unit_id, refusal)
        if refusal is not None:
            self._note_refusal(reading, refusal, message, now)
            return
        self._counts.messages[kind, ACCEPTED] += not reading.is_repeat
        self._counts.accepted_at_s[kind] = now.monotonic_s
        if self._cleared:
            self._cleared.discard(source)
        if source in self._unused:
            self._unused.used(source, [None, *_parts(reading)])
        if type(event) is Forecast and event.points and not self._controller.fleet.look_ahead_s:
            why = "the fleet does not look ahead; give it a look_ahead_s, or send no forecast"
            self._unused.passed_over(source, None, why, now.monotonic_s)

    def _note_refusal(
        self, reading: Reading, refusal: Refusal, message: Message | None, now: Moment
    ) -> None:
        source, cause = reading.source, refusal.cause.value
        if not reading.is_repeat:
            self._counts.messages[reading.kind, refusal.cause] += 1
            topic = (message.topic if message else source)[:_LONGEST_TOPIC]
            # Each input and cause has an allowance, so a flood of one kind hides no other.
            self._throttle.warning(
                (reading.kind, cause), "message refused", topic=topic, cause=cause, why=refusal.why
            )
        is_empty = message is not None and not message.payload
        if is_empty and reading.mapped is None and source not in self._cleared:
            if len(self._cleared) >= _MOST_CLEARED:
                self._cleared.clear()
            self._cleared.add(source)  # once is how a retained message is removed
            self._unused.used(source)
        elif not (message and message.retained and refusal.cause is Cause.EXPIRED):  # it is over
            if reading.unit is not None and reading.unit not in self._controller.fleet.unit_index:
                refusal = refusal._replace(cause=Cause.UNKNOWN_UNIT)
            self._unused.refused(source, _parts(reading) or [None], refusal, now.monotonic_s)

    def note_use(self, source: str) -> None:
        """Of a source whose messages have no reading of their own, such as a Sparkplug node."""
        self._unused.used(source)

    def note_absence(self, source: str, why: str | None, now: Moment) -> None:
        """Why a source that the settings name is not there; None if it is."""
        if self._absent.pop(source, None) not in (None, why):
            self._unused.used(source, [_ABSENT])
        if why is not None:
            self._absent[source] = why
            self._unused.passed_over(source, _ABSENT, why, now.monotonic_s)

    def note_sum(self, meters: Iterable[tuple[MappedInput, str]]) -> None:
        """A demand has been accepted, and with it the samples that waited to be added up."""
        for mapped, source in meters:
            self._unused.used(source, [(mapped.to, mapped.value)])

    def note_selections(
        self, readers: Sequence[Reader], readings: Sequence[Reading], now: Moment
    ) -> None:
        """An entry that never finds anything may have a wrong path.

        Breakers and limits may be sent only when they change, so those entries are given the
        benefit of the doubt once any other on their topic has found something.
        """
        if all(reader.place in self._found_by for reader in readers):
            return
        found = {reading.mapped for reading in readings}
        for reader in readers:
            if reader.mapped in found or None in found:
                self._found_by |= {reader.place, reader.mapped.topic}
        for reader in readers:
            topic, place = reader.mapped.topic, reader.place
            if topic in self._found_by and reader.target.field not in ("demand", "mw"):
                self._found_by.add(place)
            if place in self._found_by:
                self._unused.used(topic, [place])
            elif reader.mapped.empty != "ignore":
                why = f"{place} has found nothing in any message; check its select and value"
                self._unused.passed_over(topic, place, why, now.monotonic_s)

    def note_change(self, reading: Reading) -> None:
        """Of what is known of a unit, of a price or of the grid."""
        self._note_grid_changes()
        event, switches = reading.event, self._controller.units.switches
        while switches:
            kind, unit_id, channel = switches.popleft()
            detail = {"unit": unit_id, "source": source_name(channel)}
            self._recorder.note(kind, **detail)
            if kind in ("started", "stopped"):
                log.info(_SWITCHES[kind], **detail)
            else:
                self._unit_throttle.warning(unit_id, _SWITCHES[kind], **detail)
        if isinstance(event, Price):
            self._recorder.note("price", name=event.name, price=event.price)
        elif isinstance(event, Release):
            self._recorder.note("release", unit=event.unit)
        elif isinstance(event, Override):
            until = event.until_s and printed(event.until_s)
            pin = {"unit": event.unit, "mw": event.mw, "until": until, "reason": event.reason}
            self._recorder.note("override", **pin)
            self._throttle.warning("override", "a unit is overridden", **pin)

    def _note_grid_changes(self) -> None:
        grid = self._controller.grid
        while grid and grid.reports.changes:
            kind, detail = grid.reports.changes.popleft()
            self._recorder.note(kind, **detail)
            if "closed" in detail:
                self._unit_throttle.warning(kind, "a branch has been switched", **detail)

    def tend(self, now: Moment) -> None:
        alarm = self._unused.alarm(now.monotonic_s, self._controller.fleet.interval_s)
        self._controller.alarms.update(Kind.INPUT_UNUSED, alarm, now.wall_s)


def _parts(reading: Reading) -> Sequence[Hashable]:
    """What a source gives in this reading, where it may give several things."""
    if reading.mapped is not None:
        return [(reading.mapped.to, reading.mapped.value)]
    if reading.flaw is None and isinstance(reading.event, UnitStatus):
        return [key for key in STATUS_KEYS if getattr(reading.event, key) is not None]
    return reading.keys
