"""What a Sparkplug host says: its STATE, requests for births, setpoints, and starts and stops.

It has a connection of its own, since STATE needs a will, and only while the daemon may publish.
"""

import asyncio
import contextlib
import math
import time
from collections import defaultdict
from collections.abc import AsyncIterator, Callable, Coroutine, Iterable

import orjson

from basepoint.control.alarms import Alarm, Kind, listed
from basepoint.control.controller import Controller
from basepoint.service.documents import Document
from basepoint.service.inputs.decoding import PayloadError
from basepoint.service.inputs.metric_map import Written
from basepoint.service.inputs.sparkplug import values
from basepoint.service.inputs.sparkplug.birth import Birth
from basepoint.service.inputs.sparkplug.codec import Payload, new_payload
from basepoint.service.inputs.sparkplug.host import Host
from basepoint.service.inputs.sparkplug.node import BIRTH_WITHIN_S, LONGEST_PAUSE_S
from basepoint.service.mqtt.link import AtMostOnce, BrokerError, Link, Message, connect
from basepoint.service.runtime.tasks import first_of
from basepoint.service.runtime.trigger import Trigger
from basepoint.service.settings.daemon import Settings
from basepoint.service.settings.sparkplug import NAMESPACE, Address, SetpointOutput

REBIRTH = values.Declared("Node Control/Rebirth", None, values.BOOLEAN, None)

_LOOK_S = 0.02
_ECHO_S = 10.0
_NOT_BACK = "it does not come back; the ACL must let the daemon write and read it"


def command_topic(group: str, node: str, device: str = "") -> str:
    if device:
        return f"{NAMESPACE}/{group}/DCMD/{node}/{device}"
    return f"{NAMESPACE}/{group}/NCMD/{node}"


def rebirth_request(group: str, node: str) -> Message:
    payload = _new_command()
    _add(payload, REBIRTH, True, None)
    return AtMostOnce(command_topic(group, node), payload.SerializeToString())


class Commander:
    def __init__(
        self, controller: Controller, settings: Settings, host: Host, trigger: Trigger
    ) -> None:
        self.host = host
        self._controller, self._settings, self._trigger = controller, settings, trigger
        self._sparkplug = host.metrics.settings
        self._state_topic = f"{NAMESPACE}/STATE/{self._sparkplug.host_id}"
        self._link: Link | None = None
        self._online = b""
        self._document: Document | None = None  # the last that was sent on this connection
        self._issued_s = -math.inf
        self._sent_in: dict[Address, Birth] = {}  # the one that each metric was last written in
        self._unsent: dict[str, tuple[str | None, str]] = {}  # by metric or topic: unit, and why
        self._awaited_s: dict[str, float] = {}  # by topic: since when an echo is due
        self._said_s: dict[str, float] = {}  # by topic: when it was last published
        self._is_state_wrong = False

    async def serve(
        self,
        client_id: str,
        may_send: Callable[[], bool],
        dispatch: Callable[[], Coroutine[None, None, None]],
    ) -> None:
        """Dispatch with STATE online, once the nodes have had time to answer. A shadow is mute."""
        self.host.expect_births(True)
        try:
            if self._settings.shadow:
                await dispatch()
                return
            async with self._online_as(client_id, may_send) as link:
                await self._await_births()
                await first_of(dispatch(), link.lost())
        finally:
            self.host.expect_births(False)

    @contextlib.asynccontextmanager
    async def _online_as(self, name: str, may_send: Callable[[], bool]) -> AsyncIterator[Link]:
        # The same in the birth and the will, so that nodes can pair them.
        stamp_ms = max(await self._last_stamp_ms(name) + 1, _now_ms())
        self._online = _state(True, stamp_ms)
        will = Message(self._state_topic, _state(False, stamp_ms), True)
        async with connect(self._settings, self._hear_state, will=will, client_id=name) as link:
            link.may_send = may_send
            await link.listen([self._state_topic])
            self._link, self._document, self._is_state_wrong = link, None, True
            try:
                yield link
            finally:
                self._link, self._unsent, self._awaited_s = None, {}, {}
                self._update_alarm()
            await link.post(self._state_topic, _state(False, max(stamp_ms, _now_ms())), True)

    async def _last_stamp_ms(self, name: str) -> int:
        """Nodes ignore a STATE that is older than the last, which a faster clock may have sent."""
        heard: list[Message] = []
        async with connect(self._settings, heard.append, client_id=name) as link:
            await link.listen([self._state_topic])
            await link.round_trip()
        stamps = (_read_state(message).get("timestamp") for message in heard)
        return max((x for x in stamps if type(x) is int and x < 2**53), default=0)

    async def _await_births(self) -> None:
        until_s = time.monotonic() + BIRTH_WITHIN_S
        self.tend()
        while self.host.lacks_births and time.monotonic() < until_s:
            await asyncio.sleep(_LOOK_S)
            self.tend()

    def send(self, document: Document | None) -> None:
        """The orders of the schedule in force. Each is sent every time, since any may be lost."""
        self._document, self._issued_s = document, time.monotonic()
        self._unsent = {}
        self._write(self.host.metrics.written)

    def hear(self, message: Message) -> None:
        """All that comes for the nodes, and so also the echo of each command."""
        self._awaited_s.pop(message.topic, None)
        self.host.hear(message)

    def tend(self) -> None:
        self.host.tend()
        if self._link is None or not self._link.is_open:
            return
        now_s, topic = time.monotonic(), self._state_topic
        is_unheard = topic in self._awaited_s and now_s - self._said_s[topic] > _ECHO_S
        if self._is_state_wrong or is_unheard:
            self._is_state_wrong = False
            self._publish([Message(topic, self._online, True)])
        self._publish(
            rebirth_request(*key) for key, node in self.host.nodes.items() if node.should_ask(now_s)
        )
        # A birth may bring news, such as a trip. Then the next schedule must come first.
        if self._document and not (self._controller.pending or self._trigger.busy_s is not None):
            written = self.host.metrics.written
            self._write(
                [x for x in written if self._birth_of(x) not in (None, self._sent_in.get(x))]
            )
        self._update_alarm()

    def _hear_state(self, message: Message) -> None:
        """A will from an old connection can come late, and must not have the last word."""
        self._awaited_s.pop(message.topic, None)
        self._is_state_wrong |= not (message.retained or _read_state(message).get("online"))

    def _birth_of(self, address: Address) -> Birth | None:
        return self.host.nodes[address.group, address.node].births.get(address.device)

    def _write(self, addresses: Iterable[Address]) -> None:
        if self._link is None or not self._link.is_open or self._document is None:
            return
        payloads: dict[str, Payload] = defaultdict(_new_command)
        for address in addresses:
            node = self.host.nodes[address.group, address.node]
            written = self.host.metrics.written[address]
            self._unsent.pop(str(address), None)
            if (birth := node.births.get(address.device)) is None:
                continue  # its unit is unreachable, which has an alarm of its own
            self._sent_in[address] = birth
            declared, value = birth.declared.get(address.metric), self._order(written)
            if declared is None or value is None:
                continue
            chosen = self._sparkplug.negative_integers
            is_wide = chosen == "wide" if chosen else node.has_wide_integers
            try:
                _add(payloads[command_topic(*address[:3])], declared, value, is_wide)
            except PayloadError as error:
                self._unsent[str(address)] = written.unit, str(error)
        self._publish(
            AtMostOnce(topic, payload.SerializeToString())
            for topic, payload in payloads.items()
            if payload.metrics
        )

    def _order(self, written: Written) -> values.Value | None:
        assert self._document is not None
        if (unit := self._document["units"].get(written.unit)) is None:
            return None
        if isinstance(written.output, SetpointOutput):
            is_online = self._controller.units.online[
                self._controller.fleet.unit_index[written.unit]
            ]
            return float(unit["mw"] * written.output.scale) if is_online else 0.0
        if time.monotonic() - self._issued_s > self._controller.fleet.interval_s:
            return None  # a start must never be obeyed late
        return {"start": written.output.run, "stop": written.output.stop}.get(unit.get("command"))

    def _publish(self, messages: Iterable[Message]) -> None:
        if (batch := list(messages)) and self._link is not None:
            for message in batch:
                self._awaited_s.setdefault(message.topic, time.monotonic())
                self._said_s[message.topic] = time.monotonic()
            with contextlib.suppress(BrokerError):  # `serve` raises it
                self._link.send(batch)

    def _update_alarm(self) -> None:
        due_s = time.monotonic() - _ECHO_S
        # What is no longer published could never come back, and so never clear its alarm.
        disused_s = due_s - max(LONGEST_PAUSE_S, self._controller.fleet.interval_s)
        self._awaited_s = {x: s for x, s in self._awaited_s.items() if self._said_s[x] > disused_s}
        lost = {topic: (None, _NOT_BACK) for topic, at_s in self._awaited_s.items() if at_s < due_s}
        alarm = None
        if unsent := self._unsent | lost:
            what = f"orders on {listed(list(unsent))} do not reach the plant"
            why = "; ".join(f"{name}: {cause}" for name, (_, cause) in list(unsent.items())[:3])
            units = tuple(dict.fromkeys(unit for unit, _ in unsent.values() if unit))
            alarm = Alarm(Kind.COMMAND_FAILURE, what, why, units=units)
        self._controller.alarms.update(Kind.COMMAND_FAILURE, alarm, time.time())


def _now_ms() -> int:
    return int(time.time() * 1000)


def _state(is_online: bool, stamp_ms: int) -> bytes:
    return orjson.dumps({"online": is_online, "timestamp": stamp_ms})


def _read_state(message: Message) -> dict[str, object]:
    with contextlib.suppress(orjson.JSONDecodeError):
        if isinstance(state := orjson.loads(message.payload), dict):
            return state
    return {}


def _new_command() -> Payload:
    return new_payload(timestamp=_now_ms())


def _add(
    payload: Payload, declared: values.Declared, value: values.Value, wide: bool | None
) -> None:
    metric = payload.metrics.add(timestamp=payload.timestamp)
    try:
        values.write(metric, declared, value, wide)
    except PayloadError:
        del payload.metrics[-1]
        raise
