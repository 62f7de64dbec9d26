"""One connection to the broker, with aiomqtt's sharp edges taken off.

    async with connect(settings, on_message) as link:
        await link.listen(["basepoint/north/schedule"])
        await link.post("basepoint/north/demand", b"812.4")

A `Link` is never reused, so nothing that was queued on one is ever sent on the next. Leaving the
block by an exception cuts the connection, and the broker sends the will. Every failure is a
`BrokerError` that names its cause, and wakes every call that is waiting.

Only this file, sockets.py and frames.py reach under aiomqtt, to its paho client. aiomqtt spends a
task on each message that it receives, and time in proportion to those in flight on each that it
publishes.
"""

import asyncio
import contextlib
import logging
import random
import secrets
import socket
from collections import deque
from collections.abc import AsyncIterator, Callable, Iterable, Iterator, Sequence
from itertools import chain
from typing import Any, NamedTuple, NoReturn

import aiomqtt
from paho.mqtt.client import MQTTMessage
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from basepoint.service.mqtt import causes, sockets
from basepoint.service.mqtt.broker import Broker
from basepoint.service.mqtt.causes import BrokerError as BrokerError
from basepoint.service.mqtt.causes import HangUpError, LimitError, SilenceError
from basepoint.service.mqtt.gaps import Gaps
from basepoint.service.mqtt.limits import Limits

QOS = 1
MOST_BYTES = 4 * 2**20  # of a packet that comes in; twice the largest input
_IN_FLIGHT = 100  # well under the queue that a broker keeps for each subscriber
_FILTERS = 8  # in one request; AWS IoT takes no more
_MOST_WAITS = 10  # of a keepalive each, for a packet that is too large to use


class Message(NamedTuple):
    topic: str
    payload: bytes
    retained: bool = False  # in: it comes from the broker's store; out: it is to be stored
    expiry_s: int | None = None  # out, and with MQTT 5 only


class AtMostOnce(Message):
    """Published at QoS 0. It counts as acknowledged once it is written."""

    __slots__ = ()


class Redelivered(Message):
    """The broker has sent it again, as a cluster does, perhaps after later ones on its topic."""

    __slots__ = ()


Handler = Callable[[Message], None]


class Link(aiomqtt.Client):
    """Use `connect`. The handler runs as each message is read, so there is no queue to grow."""

    def __init__(
        self, settings: Broker, handler: Handler, will: Message | None, name: str, most_bytes: int
    ) -> None:
        self._settings, self._handler, self._address = settings, handler, settings.address
        self._is_v5 = settings.mqtt_version == "5"
        self._window = _IN_FLIGHT
        self._unsent: deque[Message] = deque()
        self._unacknowledged: dict[int, str] = {}
        self._drained: asyncio.Future[None] | None = None
        self._socket_errors = sockets.SocketErrors("mqtt", logging.ERROR)
        self._logged_in = False
        self._last_in = MQTTMessage()
        self.most_bytes, self.limits, self.gaps = most_bytes, Limits(), Gaps()
        self.packets_read = self.retained_count = 0
        self.filters: set[str] = set()  # those that it stays subscribed to
        self.fetching = asyncio.Lock()  # held by whoever subscribes to others for a moment
        self.on_retained: list[Handler] = []  # these are given retained messages, too
        self.listen_qos = QOS
        self.has_qos_1 = True  # as far as subscriptions show
        self.largest = "", 0  # the topic and the size of the largest payload that was sent
        self.refusal: str | None = None  # MQTT 5: a publish that the broker says it has refused
        self.may_send: Callable[[], bool] = lambda: True
        username, password = settings.login()
        super().__init__(
            self._address.host,
            self._address.port,
            username=username,
            password=password,
            identifier=name,
            logger=self._socket_errors,
            protocol=aiomqtt.ProtocolVersion.V5 if self._is_v5 else aiomqtt.ProtocolVersion.V311,
            will=will and aiomqtt.Will(will.topic, will.payload, QOS, will.retained),
            transport="websockets" if self._address.is_websocket else "tcp",
            websocket_path=self._address.path or None,
            timeout=settings.keepalive_s,
            keepalive=settings.keepalive_s,
            max_inflight_messages=0,
            properties=self._properties_of(PacketTypes.CONNECT, MaximumPacketSize=most_bytes),
            tls_context=settings.tls_context(),
        )

    @property
    def is_open(self) -> bool:
        return not self._disconnected.done() and self._client.socket() is not None

    @property
    def live_count(self) -> int:
        """The packets that have come, but for retained messages and answers about filters."""
        return self.packets_read - self.retained_count

    def send(self, messages: Iterable[Message]) -> None:
        """Start to publish these, in order, and write to the socket at once."""
        self._unsent.extend(messages)
        self._raise_if_lost()
        is_owed_an_answer = bool(self._unacknowledged)
        self._fill_window()
        if is_owed_an_answer and not self._client._in_callback_mutex.locked():
            self._client.loop_read()  # a write that fails would discard it unread
        self._write()

    async def flush(self) -> None:
        """Wait until the broker has acknowledged everything that was sent."""
        while self._unsent or self._unacknowledged:
            if self._drained is None:
                self._drained = self._loop.create_future()
            await self._while_alive(self._drained)

    def undelivered(self) -> set[str]:
        """The topics of the messages that the broker has not acknowledged."""
        return {*self._unacknowledged.values(), *(message.topic for message in self._unsent)}

    async def post(self, topic: str, payload: bytes, retain: bool = False) -> None:
        """Publish one message, and wait until the broker has it."""
        self.send([Message(topic, payload, retain)])
        await self.flush()

    async def listen(self, filters: Sequence[str], *, briefly_at: int | None = None) -> list[str]:
        """Subscribe, and return the filters that the broker refuses.

        With `briefly_at`, a QoS, they are not added to `filters`, and the caller unsubscribes.
        """
        self.filters.update(filters if briefly_at is None else ())
        wanted = [
            (each, self.listen_qos if each in self.filters else briefly_at) for each in filters
        ]
        try:
            codes = list(chain.from_iterable(await self._request(self.subscribe, wanted)))
        except HangUpError:
            what = filters[0] + (f" and {len(filters) - 1} more" if filters[1:] else "")
            raise HangUpError(f"{self._address}: it hung up on a subscription to {what}") from None
        self.has_qos_1 &= all(
            code.value >= (qos or 0) for code, (_, qos) in zip(codes, wanted, strict=False)
        )
        refused = [each for each, code in zip(filters, codes, strict=False) if code.is_failure]
        self.filters.difference_update(refused)
        return refused

    async def ignore(self, filters: Sequence[str]) -> None:
        self.filters.difference_update(filters)
        await self._request(self.unsubscribe, list(filters))

    async def round_trip(self) -> None:
        await self.ignore([f"{self._settings.topic_prefix}/round-trip"])

    async def lost(self) -> NoReturn:
        """Wait for the connection to fail, and raise."""
        await asyncio.wait([self._disconnected])
        raise self._failure()

    def cut(
        self, cause: str = "the connection was cut", kind: type[BrokerError] = BrokerError
    ) -> None:
        """Close without a goodbye, so that the broker sends the will."""
        self._fail(kind(f"{self._address}: {cause}"))

    def _fail(self, error: BrokerError) -> None:
        if not self._disconnected.done():
            self._disconnected.set_exception(error)
        self._disconnected.exception()
        self._write()

    async def open(self) -> None:
        """aiomqtt waits out its timeout if the broker hangs up on us; this does not."""
        entering: asyncio.Future[Any] = asyncio.ensure_future(self.__aenter__())
        try:
            await asyncio.wait([entering, self._disconnected], return_when="FIRST_COMPLETED")
            if entering.done():
                entering.result()
        except aiomqtt.MqttError as error:
            raise self._failure(error) from None
        finally:
            entering.cancel()
        if self._client.socket() is None:
            raise self._failure()

    async def close(self) -> None:
        await self.flush()
        if not self.is_open:
            return
        self._client.disconnect()
        await asyncio.wait([self._disconnected], timeout=self.timeout)

    async def _request(self, ask: Callable[..., Any], items: Sequence[Any]) -> list[Any]:
        """Ask about a few items in each packet, and wait for all the answers."""
        parts = (items[start : start + _FILTERS] for start in range(0, len(items), _FILTERS))
        tasks = [asyncio.ensure_future(ask(part, timeout=float("inf"))) for part in parts]
        try:
            answers = asyncio.gather(*tasks, return_exceptions=True)
            await self._while_alive(answers)
            return [task.result() for task in tasks]
        except aiomqtt.MqttError as error:
            raise self._failure(error) from None
        finally:
            for task in tasks:
                task.cancel()

    async def _while_alive(self, future: asyncio.Future[Any]) -> None:
        """The watchdog. A broker that is slow is waited for; one that is silent is not."""
        while not future.done():
            self._raise_if_lost()
            packets, before = self.packets_read, sockets.arriving(self._client)
            waits = [future, self._disconnected]
            done, _ = await asyncio.wait(waits, timeout=self.timeout, return_when="FIRST_COMPLETED")
            if not done and packets == self.packets_read:
                self._cut_unless_under_way(before, sockets.arriving(self._client))

    def _cut_unless_under_way(self, before: sockets.Arriving, now: sockets.Arriving) -> None:
        """Nothing else is heard while a packet comes, so one that is of no use must come fast."""
        came = now.read_bytes - before.read_bytes
        if not came:
            self.cut(f"it does not answer: nothing came for {self.timeout:g} s", SilenceError)
        elif now.size > self.most_bytes and 0 < came < now.size / _MOST_WAITS:
            cure = "clear it if it is retained, or set mqtt_version to 5"
            self.cut(f"a message of {now.size} bytes on {now.topic} holds up all others; {cure}")

    def _fill_window(self) -> None:
        if not self.may_send():
            self.cut("this daemon may no longer publish")
        if self._disconnected.done():
            return
        while self._unsent and len(self._unacknowledged) < self._window:
            topic, payload, retain, expiry_s = message = self._unsent.popleft()
            if len(payload) > self.largest[1]:
                self.largest = topic, len(payload)
                if excess := self.limits.excess(*self.largest):
                    self._unsent.appendleft(message)
                    self.cut(excess, LimitError)
                    return
            properties = None
            if expiry_s and self._is_v5:
                properties = self._properties_of(
                    PacketTypes.PUBLISH, MessageExpiryInterval=expiry_s
                )
            qos = 0 if type(message) is AtMostOnce else QOS
            sent = self._client.publish(topic, payload, qos, retain, properties)
            self._unacknowledged[sent.mid] = topic

    def _raise_if_lost(self) -> None:
        if not self.is_open:
            raise self._failure()

    def _failure(self, error: BaseException | None = None) -> BaseException:
        error = (self._disconnected.exception() if self._disconnected.done() else None) or error
        if error is not None and not isinstance(error, aiomqtt.MqttError | OSError):
            return error  # a `BrokerError` already, or a fault in the handler
        root = self._socket_errors.last or (error and error.__context__) or error
        return causes.failure(self._address, root, self._logged_in)

    def _properties_of(self, packet_type: int, **values: int) -> Properties | None:
        if not self._is_v5:
            return None
        properties = Properties(packet_type)  # type: ignore[no-untyped-call]
        for name, value in values.items():
            setattr(properties, name, value)
        return properties

    def _write(self) -> None:
        """Write what paho has queued; or, if the connection is given up, close the socket."""
        if self._client._in_callback_mutex.locked():  # paho would deadlock
            self._loop.call_soon(self._write)
        elif self._disconnected.done():
            self._client._sock_close()
        elif self._client.want_write():
            is_many = len(self._client._out_packet) > 2
            with sockets.in_one_piece(sockets.raw_socket(self._client), is_many):
                self._client.loop_write()
            if self._client.want_write() and (sock := self._client.socket()):
                self._loop.add_writer(sock.fileno(), self._write)

    def _on_socket_register_write(self, client: Any, userdata: Any, sock: Any) -> None:
        """Until the login, paho calls this from the thread that connects."""
        soon = self._loop.call_soon if self._logged_in else self._loop.call_soon_threadsafe
        soon(self._write)

    def _on_connect(
        self, client: Any, userdata: Any, flags: Any, reason_code: Any, properties: Any = None
    ) -> None:
        if reason_code.is_failure:
            self._fail(causes.refusal(self._address, str(reason_code)))
            return
        self._logged_in, self.limits = True, Limits.stated(properties)
        sockets.raw_socket(client).setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        sockets.limit_packets(client, self.most_bytes)
        sockets.read_in_runs(self)
        self._window = min(self._window, getattr(properties, "ReceiveMaximum", self._window))
        super()._on_connect(client, userdata, flags, reason_code, properties)

    def _on_disconnect(
        self, client: Any, userdata: Any, flags: Any, reason_code: Any, properties: Any = None
    ) -> None:
        if reason_code == "Keep alive timeout":
            self.cut("it does not answer", SilenceError)
        elif flags.is_disconnect_packet_from_server:
            self.cut(f"it closed the connection: {str(reason_code).lower()}")
        elif not self._disconnected.done():
            self._disconnected.set_exception(aiomqtt.MqttCodeError(reason_code))

    def _on_message(self, client: Any, userdata: Any, packet: MQTTMessage) -> None:
        self.packets_read += 1
        if packet.mid:  # there is none at QoS 0
            if packet.mid != self._last_in.mid + 1:
                self.gaps.note(self._last_in, packet, self.filters, self.packets_read)
            self._last_in, self.gaps.unnumbered = packet, 0
        elif not packet.retain:
            self.gaps.unnumbered += 1
        topic = packet._topic.decode(errors="replace")
        kind = Redelivered if packet.dup else Message
        message = kind(topic, bytes(packet.payload), bool(packet.retain))
        if packet.retain:
            self.retained_count += 1
            for handler in self.on_retained:
                handler(message)
        self._handler(message)

    def _on_publish(
        self, client: Any, userdata: Any, mid: int, reason_code: ReasonCode, properties: Any
    ) -> None:
        self.packets_read += 1
        topic = self._unacknowledged.pop(mid)
        if reason_code.is_failure:
            self.refusal = f"{topic}: {str(reason_code).lower()}"
        if self._unsent:
            if len(self._unacknowledged) == self._window // 2:
                self._loop.call_soon(self._fill_window)
        elif not self._unacknowledged and self._drained is not None:
            self._drained.set_result(None)
            self._drained = None


@contextlib.asynccontextmanager
async def connect(
    settings: Broker,
    handler: Handler = lambda message: None,
    *,
    will: Message | None = None,
    client_id: str | None = None,
    most_bytes: int = MOST_BYTES,
) -> AsyncIterator[Link]:
    """Connect once. To keep a connection, loop over `backoff()` and catch `BrokerError`."""
    name = client_id or f"basepoint-{secrets.token_hex(6)}"
    link = Link(settings, handler, will, name, most_bytes)
    try:
        try:
            await link.open()
        except (HangUpError, SilenceError) as error:
            link.cut()
            raise await causes.of_no_login(error, settings, has_will=will is not None) from None
        yield link
        await link.close()
    finally:
        link.cut()


def backoff(longest_s: float = 5.0) -> Iterator[float]:
    """Pauses that double, spread so that many clients do not return in step."""
    pause_s = 0.1
    while True:
        yield pause_s * random.uniform(0.5, 1.0)
        pause_s = min(2 * pause_s, longest_s)
