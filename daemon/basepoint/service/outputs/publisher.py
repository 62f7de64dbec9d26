"""Publishing schedules, and knowing which one the plant has really been given.

A schedule that the broker has taken is in force, and its setpoints are owed even if the daemon
dies halfway through them. One that never reached the broker is withdrawn: it is never sent late,
and the next schedule starts on the path of the one before it.
"""

import math
import time
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import orjson

from basepoint.control.alarms import Alarm, Kind
from basepoint.control.clock import printed
from basepoint.control.controller import Controller
from basepoint.control.task import Decision
from basepoint.model.errors import InputError
from basepoint.service.documents import Document, Publication, read_schedule, sequence_of
from basepoint.service.journal.recorder import Recorder
from basepoint.service.mqtt.link import Link, Message
from basepoint.service.mqtt.retained import Retained
from basepoint.service.outputs.delivery import Delivery
from basepoint.service.outputs.read_back import ReadBack
from basepoint.service.runtime.clock import now
from basepoint.service.runtime.logs import Throttle, log
from basepoint.service.settings.daemon import Settings
from basepoint.service.settings.mapping import BareTopics
from basepoint.service.standby.role import Role

_RIVAL_CYCLES = 5  # another publisher counts as gone after this many cycles of silence
_SHARED_KEYS = ("sequence", "issued_at", "reach_by", "valid_until")

Setpoints = Mapping[str, Mapping[str, Any]]


class Publisher:
    def __init__(
        self,
        controller: Controller,
        settings: Settings,
        role: Role,
        bare_topics: BareTopics,
        recorder: Recorder,
        retained: Retained,
        delivery: Delivery,
    ) -> None:
        self.bare_topics, self.delivery = bare_topics, delivery
        self.document: Document | None = None  # the last out; also a leader's, or the journal's
        self.stored_sequence: int | None = None  # at `reconcile`; 0 if there is surely none
        self._controller, self._settings = controller, settings
        self._role, self._recorder, self._retained = role, recorder, retained
        self._topics = settings.topics(controller.fleet)
        self.read_back = ReadBack(self._topics, retained, self._hear_foreign)
        self._latest: Document | None = None  # the one whose path the controller is on
        self._in_force: Document | None = None  # the last that the broker is known to have taken
        self._unacknowledged: Setpoints = {}  # those of `_latest`
        self._disused: set[str] = set()  # the topics of units that have left, to be cleared
        self._rival_until_s = 0.0
        self._throttle = Throttle()

    def restore(self, document: Document | None) -> None:
        """The journal's last schedule counts as in force, unless the broker shows otherwise."""
        self.document = self._latest = self._in_force = document
        self._role.note_token((document or {}).get("fencing_token", 0))

    async def reconcile(self, link: Link) -> bool:
        """Go on from the schedule that is in force, and say whether the broker holds that one."""
        if self._latest and self._latest["sequence"] < self._controller.in_force:  # by a handover
            self.document = self._latest = self._in_force = None
            self._unacknowledged = {}
        self.read_back.start_afresh()
        topic, is_expected = self._topics.schedule, self._in_force is not None
        stored = await self._retained.watch(link, [topic], expected=is_expected)
        payload, may_expire = stored.payloads.get(topic), self._settings.mqtt_version == "5"
        is_unknown = payload or may_expire or stored.refused
        self.stored_sequence = sequence_of(payload) if is_unknown else 0
        if self._follow(payload, is_retained=True):
            return True
        if self._in_force is not None and self._in_force is not self._latest:
            self._go_on_from(self._in_force, is_retained=True)
        elif self._in_force is None and self._latest and self._controller.forget_path():
            self._recorder.withdraw_after(self._latest | {"issued_at": printed(0)})  # and itself
            self.document = self._latest = None
        return False

    async def resume(self, link: Link) -> None:
        """Before the first cycle on a connection: find the path, and finish what was begun."""
        is_held = await self.reconcile(link)
        if is_held and self._latest is not None:
            self._unacknowledged = await self._undelivered(link, self._latest)
        if self._latest is not None and self._latest is self._in_force and self._unacknowledged:
            count, sequence = len(self._unacknowledged), self._latest["sequence"]
            log.warning("sending the rest of a schedule", sequence=sequence, setpoints=count)
            link.send(self._messages(self._unacknowledged))
            await link.flush()
            self.delivery.note_resent(self._latest, list(self._unacknowledged))
        self._unacknowledged = {}
        self.change_fleet(self._latest["units"] if self._latest else (), self.bare_topics)

    def change_fleet(self, old_unit_ids: Iterable[str], bare_topics: BareTopics) -> None:
        """A unit that has left must not find its last setpoint retained for good."""
        units = self._controller.fleet.unit_index
        for unit_id in (each for each in old_unit_ids if each not in units):
            bare = (topic for topic, each in self.bare_topics.get(unit_id, ()) if each.retain)
            self._disused.update([self._topics.setpoint(unit_id), *bare])
        self.bare_topics = bare_topics

    def clear_disused(self, link: Link) -> None:
        """Between cycles, so that no setpoint for the old fleet comes after it."""
        if self._disused:
            in_use = {*map(self._topics.setpoint, self._controller.fleet.unit_ids)}
            in_use.update(topic for each in self.bare_topics.values() for topic, _ in each)
            link.send(Message(topic, b"", True) for topic in sorted(self._disused - in_use))
            self._disused = set()

    def prepare(self, decision: Decision) -> Publication:
        self._latest = document = decision.document | self._token
        self._unacknowledged = {}
        return Publication(decision, document, orjson.dumps(document))

    def send_schedule(self, link: Link, publication: Publication) -> None:
        """It is on the wire when this returns. It goes first: no setpoint comes unannounced."""
        message = Message(self._topics.schedule, publication.payload, True, self._expiry_s)
        self.read_back.expect(message)
        link.send([message])
        self.document = publication.document

    async def send_setpoints(self, link: Link, publication: Publication) -> None:
        """Return once the broker has them all, so that none is ever overtaken or skipped."""
        self._unacknowledged = setpoints = publication.decision.setpoints()
        messages = list(self._messages(setpoints))
        self.read_back.expect(messages[-1])
        try:
            link.send(messages)
            await link.flush()
        finally:
            self._note_acknowledgements(link.undelivered(), publication, setpoints)
        await self._check_delivery(link, publication)

    def tend(self) -> None:
        if time.monotonic() > self._rival_until_s:
            self._controller.alarms.clear(Kind.ANOTHER_PUBLISHER)
        if self._role.name == "standby":
            self.delivery.stand_by()

    @property
    def _token(self) -> dict[str, int]:
        token = self._role.fencing_token
        return {} if token is None else {"fencing_token": token}

    @property
    def _expiry_s(self) -> int:
        return math.ceil(self._controller.fleet.interval_s)

    def _messages(self, setpoints: Setpoints) -> Iterator[Message]:
        """A unit's bare numbers go first, so its retained setpoint shows that they were sent."""
        token, expiry_s, topic_of = self._token, self._expiry_s, self._topics.setpoint
        for unit_id, setpoint in setpoints.items():
            for topic, bare in self.bare_topics.get(unit_id, ()):
                yield Message(topic, bare.payload(setpoint["mw"]), bare.retain, expiry_s)
            payload = orjson.dumps({**setpoint, **token} if token else setpoint)
            yield Message(topic_of(unit_id), payload, True, expiry_s)

    def _note_acknowledgements(
        self, left: set[str], publication: Publication, setpoints: Setpoints
    ) -> None:
        if self._topics.schedule not in left:
            self._in_force = publication.document
        units = (unit for unit in setpoints if self._topics.setpoint(unit) in left) if left else ()
        self._unacknowledged = {unit_id: setpoints[unit_id] for unit_id in units}

    async def _undelivered(self, link: Link, document: Document) -> Setpoints:
        """The setpoints of a schedule that the broker shows no sign of having had."""
        topics = {self._topics.setpoint(unit_id): unit_id for unit_id in document["units"]}
        *others, last = topics
        stored = (await self._retained.fetch(link, [last], expected=True)).payloads
        if sequence_of(stored.get(last)) == document["sequence"]:
            return {}
        stored |= (await self._retained.fetch(link, others, expected=bool(stored))).payloads
        # Participation factors are not in a schedule. With 0, a unit sits out AGC until the next.
        shared = {key: document[key] for key in _SHARED_KEYS} | {"participation": 0.0}
        owed = {}
        for topic, unit_id in topics.items():
            sequence, known = sequence_of(stored.get(topic)), self._unacknowledged
            if unit_id in known if sequence is None else sequence < document["sequence"]:
                owed[unit_id] = known.get(unit_id) or document["units"][unit_id] | shared
        return owed

    async def _check_delivery(self, link: Link, publication: Publication) -> None:
        loss = await self.read_back.loss(link)
        refusal, link.refusal = link.refusal, None
        self.delivery.note(publication, loss, refusal)
        if len(loss.topics) > 1:  # nobody has heard any of it
            self._follow(loss.stored.get(self._topics.schedule), is_retained=True)
        else:
            self._controller.confirm(publication.document["sequence"])

    def _hear_foreign(self, payload: bytes) -> None:
        if self._role.name == "standby":
            if self._follow(payload, is_retained=False):
                self.delivery.note_success()
            return
        cycle_s = self._settings.cycle_for(self._controller.fleet)
        self._rival_until_s = time.monotonic() + _RIVAL_CYCLES * cycle_s
        what = "another publisher is on the schedule topic, so units may get two sets of setpoints"
        why = f"a message that this daemon did not send came on {self._topics.schedule}"
        self._controller.alarms.set(Alarm(Kind.ANOTHER_PUBLISHER, what, why), time.time())

    def _follow(self, payload: bytes | None, *, is_retained: bool) -> bool:
        """Take a published schedule as the one in force, unless a later one is known to be."""
        if not payload:
            return False
        try:
            document = read_schedule(payload, self._controller.fleet.name)
            token = document.get("fencing_token", self._role.highest_token)
            if token < self._role.highest_token and not is_retained:
                return False
            self._role.note_token(token)
            return self._go_on_from(document, is_retained=is_retained)
        except InputError as error:
            topic = self._topics.schedule
            self._throttle.warning(topic, "message refused", topic=topic, why=str(error))
            return False

    def _go_on_from(self, document: Document, *, is_retained: bool) -> bool:
        if self._controller.adopt(document, now(), retained=is_retained):
            self._recorder.withdraw_after(document)
            self._unacknowledged = {}
            if is_retained and Kind.PUBLISH_DENIED not in self._controller.alarms:
                log.info("going on from the published schedule", sequence=document["sequence"])
        elif not self._is_current(document):
            return False
        self.document = self._latest = self._in_force = document
        return True

    def _is_current(self, document: Document) -> bool:
        """Of a schedule that the controller has not adopted: is it on that path already?"""
        is_latest = self._latest is not None and document["issued_at"] == self._latest["issued_at"]
        return is_latest or int(document["sequence"]) == self._controller.sequence
