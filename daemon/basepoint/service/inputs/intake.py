"""Every input message: read it, judge its age, give it to the controller, and note the outcome.

Messages are handled as they arrive and none is queued, so a flood costs time but no memory.
"""

import math
from collections.abc import Callable, Sequence

from basepoint.control.clock import Moment
from basepoint.control.controller import Controller
from basepoint.control.events import (
    BranchStatus,
    Cause,
    Demand,
    Forecast,
    Price,
    Refusal,
    UnitStatus,
)
from basepoint.control.inputs.retained import Age
from basepoint.control.inputs.units import Units
from basepoint.service.inputs.copies import Copies
from basepoint.service.inputs.filters import input_filters, uncovered
from basepoint.service.inputs.gateway import Gateway
from basepoint.service.inputs.mapped import Reader
from basepoint.service.inputs.meters import Meters, Part
from basepoint.service.inputs.outcomes import Outcomes
from basepoint.service.inputs.reading import Reading
from basepoint.service.inputs.routing import Router
from basepoint.service.mqtt.link import Message, Redelivered
from basepoint.service.runtime.clock import now
from basepoint.service.runtime.trigger import Trigger
from basepoint.service.settings.daemon import Settings

_MAY_BE_OLD = Refusal(Cause.OUT_OF_ORDER, "it is retained, and may be older than what is known")
_MAY_BE_LATE = Refusal(Cause.OUT_OF_ORDER, "the broker has sent it again, perhaps after later ones")


class Intake:
    def __init__(
        self,
        controller: Controller,
        settings: Settings,
        gateway: Gateway,
        outcomes: Outcomes,
        trigger: Trigger,
    ) -> None:
        self.read_again: Callable[[str], None] = lambda topic: None
        self._controller, self._retained = controller, controller.retained
        self._outcomes, self._root = outcomes, settings.topics(controller.fleet).root
        self._trigger = trigger
        name = controller.fleet.name
        self._router = Router(settings, name, gateway, self._note_selections)
        self._meters = Meters(settings.inputs, controller)
        self._waiting: dict[str, Message] = {}  # retained, until the broker's store is judged
        self._copies = self._copies_for(gateway)
        self._units: Units | None = None  # those whose sources have been checked

    def take(self, message: Message) -> None:
        topic, moment = message.topic, now()
        if message.retained:
            if self._retained.must_wait(topic):
                self._waiting[topic] = message
            else:
                self._take_retained(message, moment)
            return
        if self._waiting and topic in self._waiting:
            self._take_retained(self._waiting.pop(topic), moment)
        if type(message) is Redelivered:
            self._take_redelivered(message, moment)
        elif not (self._copies and self._copies.is_one(message, moment.monotonic_s)):
            self._retained.hear_live(topic, message.payload)
            self._give(self._router.read(message), message, moment)

    def take_metrics(self, readings: Sequence[Reading], moment: Moment) -> None:
        """Values that come on no topic of their own, and are never retained."""
        self._give(readings, None, moment)

    def withdraw(self, reader: Reader, why: str) -> None:
        """Its source is dead, so what it last measured is stale at once."""
        field, owner = reader.target
        if field == "demand":
            self._meters.withdraw(reader.mapped, why)
        elif field == "mw":
            self._controller.units.forget_measurement(self._controller.fleet.unit_index[str(owner)])

    def connect(self) -> None:
        """Before the subscriptions of a new connection."""
        for message in self._waiting.values():
            self._take_retained(message, now())
        self._waiting = {}
        self._retained.connect()
        self._check_sources()

    def judge_store(self, stored_sequence: int | None) -> None:
        """Once the broker's retained schedule is known, and before the first cycle."""
        self._retained.judge_store(stored_sequence, self._controller.confirmed)
        waiting, self._waiting = self._waiting, {}
        for message in waiting.values():
            self._take_retained(message, now())

    def change_fleet(self, gateway: Gateway) -> None:
        self._router.gateway, self._copies = gateway, self._copies_for(gateway)
        self._retained.forget_messages()

    def tend(self) -> None:
        self._check_sources()
        self._outcomes.tend(now())

    def _copies_for(self, gateway: Gateway) -> Copies | None:
        filters = input_filters(self._controller.fleet, self._root, gateway)
        return Copies(uncovered(filters, filters)) if gateway.filters else None

    def _check_sources(self) -> None:
        if self._units is not self._controller.units:  # restored, reloaded or handed over
            self._units = self._controller.units
            self._units.restrictions.disown(self._router.gateway.has_source)

    def _take_retained(self, message: Message, moment: Moment) -> None:
        age = self._retained.age_of(message.topic, message.payload, self._controller.sequence)
        if age is Age.SEEN:
            return
        readings = self._router.read(message)
        if age is not Age.NEW:
            heard_at_s = self._retained.changes[message.topic].heard_at_s
            kept = (self._sift(each, age, heard_at_s, message, moment) for each in readings)
            readings = [reading for reading in kept if reading is not None]
        self._give(readings, message, moment)

    def _take_redelivered(self, message: Message, moment: Moment) -> None:
        """It may be a copy, or the first was lost. Only a timestamp can put it in its place."""
        if self._retained.was_last_live(message.topic, message.payload):
            return
        readings = self._router.read(message)
        kept = (self._sift(each, Age.DOUBTFUL, -math.inf, message, moment) for each in readings)
        self._give([reading for reading in kept if reading is not None], message, moment)
        self.read_again(message.topic)

    def _sift(
        self, reading: Reading, age: Age, heard_at_s: float, message: Message, moment: Moment
    ) -> Reading | None:
        """What may be taken of a message that may be old. A trip may, unless it is surely old."""
        event = reading.event
        stamp_s = getattr(event, "timestamp_s", None)
        if event is None or (age is Age.DOUBTFUL and stamp_s is not None and stamp_s > heard_at_s):
            return reading
        is_surely_old = age is Age.SUPERSEDED and stamp_s is not None
        safe = event.safe_part() if isinstance(event, UnitStatus | BranchStatus) else None
        if safe and not is_surely_old:
            return reading._replace(event=safe)
        if age is Age.DOUBTFUL or stamp_s is None:
            refusal = _MAY_BE_OLD if message.retained else _MAY_BE_LATE
            self._outcomes.note(reading, refusal, message, moment)
        return None

    def _give(self, readings: Sequence[Reading], message: Message | None, moment: Moment) -> None:
        metered: dict[str | None, list[tuple[Reading, Part]]] = {}
        for reading in readings:
            event = reading.event
            if type(event) is Demand and self._meters.covers(event):
                part = Part(reading.mapped, reading.source, event)
                metered.setdefault(event.area, []).append((reading, part))
                continue
            refusal = self._give_one(reading, message, moment)
            if reading.flaw is not None:
                refusal = Refusal(Cause.INVALID, reading.flaw)
            self._outcomes.note(reading, refusal, message, moment)
        for area, pairs in metered.items():
            refusals = self._meters.take([part for _, part in pairs], moment)
            if None in refusals and pairs[0][1].mapped:
                self._outcomes.note_sum(self._meters.summed(area))
            for (reading, part), refusal in zip(pairs, refusals, strict=True):
                if refusal is None:
                    self._note_demand(part.demand, message, moment)
                self._outcomes.note(reading, refusal, message, moment)

    def _give_one(
        self, reading: Reading, message: Message | None, moment: Moment
    ) -> Refusal | None:
        if (event := reading.event) is None:
            return None
        controller, units = self._controller, self._controller.units
        before, said = (units.revision, controller.grid_revision), units.restrictions.revision
        refusal = controller.take(event, moment)
        if has_changed := (units.revision, controller.grid_revision) != before:
            self._trigger.note_change(moment.monotonic_s)
            self._outcomes.note_change(reading)
        if has_changed or units.restrictions.revision != said:
            units.changed_at_s = moment.wall_s
            self._remember(message, moment)
        elif refusal is None and type(event) is Demand:
            self._note_demand(event, message, moment)
        elif refusal is None and isinstance(event, Forecast | Price):
            self._remember(message, moment)
        return refusal

    def _note_demand(self, demand: Demand, message: Message | None, moment: Moment) -> None:
        self._trigger.note_change(moment.monotonic_s)
        if demand.timestamp_s is None and self._controller.policy.trust_retained_demand:
            self._remember(message, moment)

    def _remember(self, message: Message | None, moment: Moment) -> None:
        """So that no older message that the broker has retained can undo this one."""
        if message is None:
            return
        topic, payload, is_retained = message.topic, message.payload, message.retained
        sequence = self._controller.sequence
        self._retained.note_change(topic, payload, is_retained, sequence, moment.wall_s)
        if not is_retained:
            self.read_again(topic)

    def _note_selections(self, readers: Sequence[Reader], readings: Sequence[Reading]) -> None:
        self._outcomes.note_selections(readers, readings, now())
