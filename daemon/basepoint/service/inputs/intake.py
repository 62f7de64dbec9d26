"""Every input message: read it, give it to the controller, count it, and log why if it is refused.

Messages are handled as they arrive and none is kept, so a flood costs time but no memory.
"""

from collections.abc import Callable

from basepoint.control.clock import Moment, printed
from basepoint.control.controller import Controller
from basepoint.control.events import Cause, Demand, Event, Forecast, Override, Refusal, Release
from basepoint.service.inputs import payloads
from basepoint.service.inputs.gateway import Gateway, Reader
from basepoint.service.inputs.meters import meter_sums
from basepoint.service.inputs.payloads import MAX_LARGE_BYTES, PayloadError, decode
from basepoint.service.journal.recorder import Recorder
from basepoint.service.mqtt.link import Message
from basepoint.service.runtime.clock import now
from basepoint.service.runtime.counts import ACCEPTED, Counts
from basepoint.service.runtime.logs import Throttle
from basepoint.service.runtime.trigger import Trigger
from basepoint.service.settings.daemon import Settings
from basepoint.service.settings.mapping import MappedInput

_LONGEST_TOPIC = 300
_KINDS = {"demand": "demand", "forecast": "forecast", "override": "override"}

Verdict = Callable[[str, Refusal | None], None]
"""Told the unit, and why its override was refused, if it was."""


class Intake:
    def __init__(
        self,
        controller: Controller,
        settings: Settings,
        gateway: Gateway,
        counts: Counts,
        trigger: Trigger,
        recorder: Recorder,
        on_verdict: Verdict,
    ) -> None:
        self.gateway = gateway
        self._on_verdict = on_verdict
        self._controller, self._counts = controller, counts
        self._trigger, self._recorder = trigger, recorder
        self._topics = settings.topics(controller.fleet)
        self._root = f"{self._topics.root}/"
        self._sums = meter_sums(settings.inputs, controller)
        self._throttle = Throttle()

    def take(self, message: Message) -> None:
        moment = now()
        if self.gateway.filters and (readers := self.gateway.readers(message.topic)):
            self._take_mapped(message, readers, moment)
        else:
            self._take_plain(message, moment)

    def _take_plain(self, message: Message, moment: Moment) -> None:
        topic, payload, is_retained, _ = message
        event: Event
        try:
            match topic.removeprefix(self._root).split("/"):
                case ["units", unit_id, "status" as kind]:
                    event = payloads.status(decode(payload), unit_id, is_retained)
                case ["demand" as kind, *area] if len(area) <= 1:
                    event = payloads.demand(decode(payload), area[0] if area else None, is_retained)
                case ["units", unit_id, "override" as kind]:
                    event = payloads.override(decode(payload), unit_id)
                case ["forecast" as kind]:
                    data = decode(payload, MAX_LARGE_BYTES)
                    event = payloads.forecast(data) if payload else Forecast([])
                case _:
                    return
        except PayloadError as error:
            refusal = Refusal(Cause.INVALID, str(error))
            self._count(kind, topic, refusal, moment)
            if kind == "override":
                self._on_verdict(unit_id, refusal)
        else:
            self._count(kind, topic, self._give(event, moment), moment)

    def _take_mapped(self, message: Message, readers: list[Reader], moment: Moment) -> None:
        """One message may hold many inputs. Meters that come together are added up together."""
        parts: dict[str | None, dict[MappedInput, Demand]] = {}
        try:
            data = decode(message.payload, MAX_LARGE_BYTES)
        except PayloadError as error:
            self._count_unreadable(readers[0], message, error, moment)
            return
        for reader in readers:
            try:
                event = reader.event(data, message.retained)
            except PayloadError as error:
                self._count_unreadable(reader, message, error, moment)
                continue
            if isinstance(event, Demand) and event.area in self._sums:
                parts.setdefault(event.area, {})[reader.mapped] = event
            elif event is not None:
                self._count(_kind(reader), message.topic, self._give(event, moment), moment)
        for area, samples in parts.items():
            if (refusal := self._sums[area].take(samples, moment)) is None:
                self._trigger.note_change(moment.monotonic_s)
            self._count("demand", message.topic, refusal, moment)

    def _give(self, event: Event, moment: Moment) -> Refusal | None:
        controller = self._controller
        revision = controller.units.revision
        refusal = controller.take(event, moment)
        changed = controller.units.revision != revision
        if changed:
            controller.units.changed_at_s = moment.wall_s
        if changed or (refusal is None and type(event) is Demand):
            self._trigger.note_change(moment.monotonic_s)
        if type(event) is Override or type(event) is Release:
            self._on_verdict(event.unit, refusal)
            if changed:
                self._note_override(event)
        return refusal

    def _note_override(self, event: Override | Release) -> None:
        if isinstance(event, Release):
            self._recorder.note("release", unit=event.unit)
            return
        until = event.until_s and printed(event.until_s)
        detail = {"unit": event.unit, "mw": event.mw, "until": until, "reason": event.reason}
        self._recorder.note("override", **detail)
        self._throttle.warning("override", "a unit is overridden", **detail)

    def _count_unreadable(
        self, reader: Reader, message: Message, error: PayloadError, moment: Moment
    ) -> None:
        self._count(_kind(reader), message.topic, Refusal(Cause.INVALID, str(error)), moment)

    def _count(self, kind: str, topic: str, refusal: Refusal | None, moment: Moment) -> None:
        if refusal is None:
            self._counts.messages[kind, ACCEPTED] += 1
            self._counts.accepted_at_s[kind] = moment.monotonic_s
            return
        self._counts.messages[kind, refusal.cause] += 1
        topic, cause = topic[:_LONGEST_TOPIC], refusal.cause.value
        # Each input and cause has an allowance, so a flood of one kind hides no other.
        self._throttle.warning(
            (kind, cause), "message refused", topic=topic, cause=cause, why=refusal.why
        )


def _kind(reader: Reader) -> str:
    return _KINDS.get(reader.target.field, "status")
