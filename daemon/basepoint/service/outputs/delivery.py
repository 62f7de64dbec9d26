"""What came of publishing: the alarms, and whether the daemon is still ready."""

import asyncio
import time
from typing import NoReturn

from basepoint.control.alarms import Alarm, Kind, listed
from basepoint.control.controller import Controller
from basepoint.service.documents import Document, Publication
from basepoint.service.mqtt.faults import Area, BrokerFaults, Fault
from basepoint.service.mqtt.link import Link
from basepoint.service.mqtt.probes import Prober
from basepoint.service.mqtt.retained import Retained
from basepoint.service.mqtt.topics import Topics
from basepoint.service.outputs.delivery_check import DeliveryCheck
from basepoint.service.outputs.read_back import Loss
from basepoint.service.runtime.counts import Counts
from basepoint.service.runtime.tasks import first_of

_DENIED = "the broker denies our publishes"
_HINT = "its ACL must let the daemon write and read the schedule and the setpoints"


class Delivery:
    def __init__(
        self,
        controller: Controller,
        topics: Topics,
        retained: Retained,
        faults: BrokerFaults,
        counts: Counts,
    ) -> None:
        self.why_not_ready: str | None = None  # nothing that is published comes back
        self._controller, self._topics = controller, topics
        self._faults, self._counts = faults, counts
        self._units = DeliveryCheck(topics, retained, self._report)
        self._why_lost: str | None = None  # of the last schedule
        self._is_all_lost = False
        self._refusal: str | None = None
        self._lost_bytes = 0  # the size of a schedule that was lost while its setpoints were not
        self._is_unexplained = asyncio.Event()  # and it is not yet known if that is why

    async def run(self, link: Link, prober: Prober) -> None:
        """Beside the cycle, for as long as the connection lasts."""
        await first_of(self._units.run(link), self._explain_losses(prober))

    def note(self, publication: Publication, loss: Loss, refusal: str | None) -> None:
        """`refusal` is what the broker has said under MQTT 5."""
        document, is_schedule_lost = publication.document, self._topics.schedule in loss.topics
        self._refusal, self._is_all_lost, self._why_lost = refusal, len(loss.topics) > 1, None
        if not is_schedule_lost:
            self._counts.confirmed += 1
            self.note_success()
        elif not (self._is_all_lost or refusal or self._lost_bytes):
            self._lost_bytes = len(publication.payload)
            self._is_unexplained.set()
        if is_schedule_lost and loss.is_sure:
            self._why_lost = f"what was published on {' and '.join(loss.topics)} did not come back"
        if not self._is_all_lost:
            is_probe_lost = loss.is_sure and not is_schedule_lost
            self._units.note(document, document["units"] if is_probe_lost else ())
        self._report()

    def note_resent(self, document: Document, unit_ids: list[str]) -> None:
        self._units.note(document, unit_ids)

    def note_success(self) -> None:
        """A schedule has come through the broker: ours, or a leader's."""
        self._lost_bytes = 0
        self._faults.update(Area.SENDER_LOGIN, None)
        self._faults.update(Area.PUBLISHING, None)

    def stand_by(self) -> None:
        self.why_not_ready = None
        self._controller.alarms.clear(Kind.PUBLISH_DENIED)

    async def _explain_losses(self, prober: Prober) -> NoReturn:
        """A broker drops a message that is too large as quietly as one that its ACL denies."""
        while True:
            await self._is_unexplained.wait()
            limit = await prober.limit_on(self._topics.schedule, self._lost_bytes)
            if limit and self._lost_bytes:
                what = "the broker drops the schedules, though it passes the setpoints on"
                self._faults.update(Area.PUBLISHING, Fault(what, limit.cause, is_grave=True))
            self._is_unexplained.clear()
            self._report()

    def _report(self) -> None:
        """A unit that is not hearing its setpoints keeps the last one, so it will meet no jump."""
        self._controller.unheard = self._units.unheard
        may_be_size = self._is_unexplained.is_set() or Area.PUBLISHING in self._faults
        why = self._refusal or (None if may_be_size and not self._is_all_lost else self._why_lost)
        if why is None and (missing := self._units.missing):
            why = f"the setpoints of {listed(missing)} did not come back"
        self.why_not_ready = f"{_DENIED}: {why}" if why and self._is_all_lost else None
        alarm = Alarm(Kind.PUBLISH_DENIED, _DENIED, f"{why}; {_HINT}") if why else None
        if alarm or Kind.PUBLISH_DENIED in self._controller.alarms:
            self._controller.alarms.update(Kind.PUBLISH_DENIED, alarm, time.time())
