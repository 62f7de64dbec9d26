"""Trying on a broker all that the daemon needs of one. docs/brokers.md lists the needs.

It uses the topics of a fleet that does not exist, and client ids of its own, so it can run beside a
daemon. It leaves nothing retained.
"""

import contextlib
import secrets
from collections.abc import Callable
from typing import Literal, NamedTuple

from pydantic import Field

from basepoint.model.fleet import Fleet
from basepoint.service.inputs.filters import input_filters, uncovered
from basepoint.service.inputs.gateway import Gateway
from basepoint.service.mqtt.causes import BrokerError
from basepoint.service.mqtt.link import Link, Message, connect
from basepoint.service.mqtt.probes import Prober
from basepoint.service.mqtt.retained import DEADLINE_S, QUEUE, Retained, until
from basepoint.service.mqtt.sockets import withholding_acknowledgements
from basepoint.service.mqtt.topics import Topics
from basepoint.service.settings.commands import BrokerSettings
from basepoint.service.settings.mapping import MappedInput

_PATIENCE_S = 2 * DEADLINE_S
_SCHEDULE_BYTES, _UNIT_BYTES = 800, 100  # without its units, and for each without its id
_ACL = "the ACL must let this user write and read it"


class CheckSettings(BrokerSettings):
    client_id: str | None = Field(
        None, title="ID", description="the daemon's name at the broker; the check adds to it"
    )
    inputs: tuple[MappedInput, ...] = ()


class Result(NamedTuple):
    need: str
    verdict: Literal["ok", "warning", "missing"]
    detail: str


class BrokerCheck:
    def __init__(self, fleet: Fleet, settings: CheckSettings) -> None:
        self.results: list[Result] = []
        self._fleet, self._settings = fleet, settings
        self._topics = Topics.of(f"check-{secrets.token_hex(4)}", settings.topic_prefix)
        self._name = f"{settings.client_id or 'basepoint'}-{secrets.token_hex(4)}"
        self._filters = input_filters(fleet, self._topics.root, Gateway(settings.inputs, fleet))
        self._prober = Prober(settings, f"{self._name}-p", self._topics.schedule, retain=True)
        self._retained = Retained()
        self._heard: list[Message] = []  # by the listener
        self._need = ""  # the one that is being tried

    async def run(self) -> None:
        """A need whose lack ends the connection is the last to be tried."""
        try:
            async with self._connected("login", "-in", self._heard.append) as listener:
                self._note("ok", f"with MQTT {self._settings.mqtt_version}")
                try:
                    await self._try_all(listener)
                finally:
                    await self._clear()
        except BrokerError as error:
            self._note("missing", str(error).removeprefix(f"{self._settings.address}: "))

    async def _try_all(self, listener: Link) -> None:
        self._need = "features"
        if lack := (await self._prober.stated_limits()).lack:
            raise BrokerError(lack)
        await self._try_subscriptions(listener)
        will = Message(self._topics.daemon, b'{"online":false}', True)
        async with self._connected("connections", "", will=will) as sender:
            await listener.round_trip()
            self._note("ok", "two at once, and one has a retained will")
            await self._try_delivery(sender)
            await self._try_store(sender)
            await self._try_queue(sender)
            await self._try_will(sender, will)
        await self._try_size()

    async def _try_subscriptions(self, listener: Link) -> None:
        """A mapped filter is not the check's own, so another stands in for it."""
        self._need, topics = "subscriptions", self._topics
        wanted = [
            each if each.startswith(topics.root) else topics.status(f"mapped-{number}")
            for number, each in enumerate(uncovered(self._filters, self._filters))
        ]
        wanted += [topics.schedule, topics.daemon, topics.setpoint("U")]
        if refused := await listener.listen(wanted):
            what = f"it refuses {len(refused)} of {len(wanted)}, such as {refused[0]}"
            self._note("missing", f"{what}; check its ACL, and its limit on subscriptions")
        elif not listener.has_qos_1:
            self._note("missing", "it grants only QoS 0, and QoS 1 is needed")
        else:
            self._note("ok", f"{len(wanted)} at QoS 1, with wildcards")

    async def _try_delivery(self, sender: Link) -> None:
        self._need, topics = "delivery", self._topics
        sent = [topics.schedule, topics.setpoint("U"), topics.daemon]
        sender.send(Message(topic, b"{}", True) for topic in sent)
        await sender.flush()

        def lost() -> list[str]:
            return [each for each in sent if not self._has_heard(each, b"{}")]

        if not await until(lambda: not lost(), _PATIENCE_S):
            raise BrokerError(f"nothing came back on {lost()[0]}; {_ACL}")
        self._note("ok", "a schedule, a setpoint and a presence come back")

    async def _try_store(self, sender: Link) -> None:
        self._need, marker = "retained", self._topics.daemon
        if not await self._retained.measure(sender, marker, _PATIENCE_S):
            self._note("missing", "it gave no retained message to a new subscription")
            return
        lag_ms = 1e3 * self._retained.lag_s
        self._note("ok", f"they come {lag_ms:.0f} ms late" if lag_ms else "they come at once")
        async with self._connected("wildcards", "-w") as link:
            wildcard = self._topics.setpoint("+")
            found = await self._retained.watch(link, [wildcard], expected=True)
        mapped = [
            name for name, each in self._filters.items() if each.has_status and not each.topics
        ]
        if found.payloads:
            self._note("ok", "they get retained messages too")
        elif mapped:
            self._note("missing", f"they get no retained message, so {mapped[0]} would get none")
        else:
            self._note("ok", "they get no retained message, so each topic is fetched by itself")

    async def _try_queue(self, sender: Link) -> None:
        """Every unit reports at once to a client that, like a busy daemon, acknowledges nothing."""
        count, topic = len(self._fleet.units), self._topics.setpoint("burst")
        if count <= QUEUE:
            return
        heard: list[Message] = []
        async with self._connected("queue", "-q", heard.append) as link:
            await link.listen([topic])
            with withholding_acknowledgements(link):
                sender.send([Message(topic, b"{}")] * count)
                await sender.flush()
            before = -1
            while before < len(heard) < count:
                before = len(heard)
                await until(lambda: len(heard) >= count, DEADLINE_S / 2)
        if len(heard) >= count:
            self._note("ok", "it holds a message from every unit")
        else:
            cure = "raise its limit (Mosquitto's max_queued_messages), or retain every status"
            self._note("warning", f"it dropped {count - len(heard)} of a burst of {count}; {cure}")

    async def _try_will(self, sender: Link, will: Message) -> None:
        self._need = "will"
        sender.cut()
        if await until(lambda: self._has_heard(will.topic, will.payload), _PATIENCE_S):
            self._note("ok", "it is sent when the connection breaks")
        else:
            self._note("missing", "it was not sent when the connection broke")

    async def _try_size(self) -> None:
        self._need = "size"
        size = _SCHEDULE_BYTES + sum(_UNIT_BYTES + len(each) for each in self._fleet.unit_ids)
        if limit := await self._prober.limit_on(self._topics.schedule, size):
            self._note("missing", f"a schedule may have {size} bytes, but {limit.cause}")
        else:
            self._note("ok", f"it takes a schedule of {size} bytes")

    async def _clear(self) -> None:
        topics = self._topics
        with contextlib.suppress(BrokerError):
            async with connect(self._settings, client_id=f"{self._name}-c") as link:
                used = topics.schedule, topics.setpoint("U"), topics.daemon
                link.send(Message(topic, b"", True) for topic in used)

    def _connected(
        self,
        need: str,
        suffix: str,
        handler: Callable[[Message], None] = lambda message: None,
        will: Message | None = None,
    ) -> contextlib.AbstractAsyncContextManager[Link]:
        self._need = need
        return connect(self._settings, handler, will=will, client_id=self._name + suffix)

    def _has_heard(self, topic: str, payload: bytes) -> bool:
        return any(each[:2] == (topic, payload) for each in self._heard)

    def _note(self, verdict: Literal["ok", "warning", "missing"], detail: str) -> None:
        self.results.append(Result(self._need, verdict, detail))
