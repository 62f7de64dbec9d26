"""One connection to the broker, with aiomqtt's sharp edges taken off.

    async with connect(settings, on_message) as link:
        await link.listen(["basepoint/north/schedule"])
        await link.post("basepoint/north/demand", b"812.4")

A `Link` is never reused, so nothing that was queued on one is ever sent on the next. Leaving the
block by an exception cuts the connection, and the broker sends the will. Every failure is a
`BrokerError` that names its cause, and wakes every call that is waiting.

This is the only file that reaches under aiomqtt, to its paho client. aiomqtt spends a task on each
message that it receives, and time in proportion to those in flight on each that it publishes.
"""

import asyncio
import contextlib
import logging
import random
import secrets
import socket
from collections import deque
from collections.abc import AsyncIterator, Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, NoReturn

import aiomqtt
from paho.mqtt.client import MQTTMessage
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from basepoint.model.errors import BasepointError
from basepoint.service.mqtt.broker import Broker, failure_cause, refusal_cause

QOS = 1
_IN_FLIGHT = 100  # well under the queue that a broker keeps for each subscriber
_QUIET_S = 0.02


class BrokerError(BasepointError):
    """The broker cannot be reached, refuses us, or has stopped answering."""


class Message(NamedTuple):
    topic: str
    payload: bytes
    retained: bool = False  # in: it comes from the broker's store; out: it is to be stored
    expiry_s: int | None = None  # out, and with MQTT 5 only


class AtMostOnce(Message):
    """Published at QoS 0. It counts as acknowledged once it is written."""

    __slots__ = ()


Handler = Callable[[Message], None]


class _SocketErrors(logging.Logger):
    """paho gives up a socket's error, such as a TLS alert, only to its log."""

    last: OSError | None = None

    def handle(self, record: logging.LogRecord) -> None:
        self.last = next((arg for arg in record.args or () if isinstance(arg, OSError)), self.last)


class Link(aiomqtt.Client):
    """Use `connect`. The handler runs as each message is read, so there is no queue to grow."""

    def __init__(
        self, settings: Broker, handler: Handler, will: Message | None, client_id: str
    ) -> None:
        self._settings, self._handler = settings, handler
        self._is_v5 = settings.mqtt_version == "5"
        self._window = _IN_FLIGHT
        self._unsent: deque[Message] = deque()
        self._unacknowledged: dict[int, str] = {}
        self._drained: asyncio.Future[None] | None = None
        self._socket_errors = _SocketErrors("mqtt", logging.ERROR)
        self._logged_in = False
        self._packets_read = 0
        self.retained_count = 0
        self.refusal: str | None = None  # MQTT 5: a publish that the broker says it has refused
        self.may_send: Callable[[], bool] = lambda: True
        username, password = settings.login()
        super().__init__(
            settings.address.host,
            settings.address.port,
            username=username,
            password=password,
            identifier=client_id,
            logger=self._socket_errors,
            protocol=aiomqtt.ProtocolVersion.V5 if self._is_v5 else aiomqtt.ProtocolVersion.V311,
            will=will and aiomqtt.Will(will.topic, will.payload, QOS, will.retained),
            timeout=settings.keepalive_s,
            keepalive=settings.keepalive_s,
            max_inflight_messages=0,
            tls_context=settings.tls_context(),
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        )

    @property
    def is_open(self) -> bool:
        return not self._disconnected.done() and self._client.socket() is not None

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

    async def listen(self, filters: Sequence[str]) -> list[str]:
        """Subscribe, and return the filters that the broker refuses."""
        wanted = [(each, QOS) for each in filters]
        codes = await self._call(self.subscribe(wanted, timeout=float("inf")))
        return [each for each, code in zip(filters, codes, strict=False) if code.is_failure]

    async def ignore(self, filters: Sequence[str]) -> None:
        await self._call(self.unsubscribe(list(filters), timeout=float("inf")))

    async def await_retained(self, quiet_s: float = _QUIET_S) -> None:
        """Wait for the retained messages of the subscriptions so far.

        MQTT does not mark their end. A broker sends more as it gets our acknowledgements, so they
        are in once a whole round trip, and a moment for a cluster, has passed without one.
        """
        count = -1
        while count != self.retained_count:
            count = self.retained_count
            await asyncio.sleep(quiet_s)
            await self.ignore([f"{self._settings.topic_prefix}/round-trip"])

    async def lost(self) -> NoReturn:
        """Wait for the connection to fail, and raise."""
        await asyncio.wait([self._disconnected])
        raise self._failure()

    def cut(self, cause: str = "the connection was cut") -> None:
        """Close without a goodbye, so that the broker sends the will."""
        if not self._disconnected.done():
            self._disconnected.set_exception(BrokerError(f"{self._settings.address}: {cause}"))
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
        self._client.disconnect()
        await asyncio.wait([self._disconnected], timeout=self.timeout)

    async def _call(self, request: Any) -> Any:
        task = asyncio.ensure_future(request)
        try:
            await self._while_alive(task)
            return task.result()
        except aiomqtt.MqttError as error:
            raise self._failure(error) from None
        finally:
            task.cancel()

    async def _while_alive(self, future: asyncio.Future[Any]) -> None:
        """The watchdog. A broker that is slow is waited for; one that is silent is not."""
        while not future.done():
            self._raise_if_lost()
            packets = self._packets_read
            waits = [future, self._disconnected]
            done, _ = await asyncio.wait(waits, timeout=self.timeout, return_when="FIRST_COMPLETED")
            if not done and packets == self._packets_read:
                self.cut(f"no answer for {self.timeout:g} s")

    def _fill_window(self) -> None:
        if not self.may_send():
            self.cut("this daemon may no longer publish")
        if self._disconnected.done():
            return
        while self._unsent and len(self._unacknowledged) < self._window:
            topic, payload, retain, expiry_s = message = self._unsent.popleft()
            properties = _expiry(expiry_s) if self._is_v5 and expiry_s else None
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
        cause = failure_cause(root, self._settings, self._logged_in)
        return BrokerError(f"{self._settings.address}: {cause}")

    def _write(self) -> None:
        """Write what paho has queued; or, if the connection is given up, close the socket."""
        if self._client._in_callback_mutex.locked():  # paho would deadlock
            self._loop.call_soon(self._write)
        elif self._disconnected.done():
            self._client._sock_close()
        elif self._client.want_write():
            with _in_one_piece(self._client.socket(), len(self._client._out_packet) > 2):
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
            self.cut(refusal_cause(str(reason_code)))
            return
        self._logged_in = True
        self._window = min(self._window, getattr(properties, "ReceiveMaximum", self._window))
        super()._on_connect(client, userdata, flags, reason_code, properties)

    def _on_disconnect(
        self, client: Any, userdata: Any, flags: Any, reason_code: Any, properties: Any = None
    ) -> None:
        if not self._disconnected.done():
            self._disconnected.set_exception(aiomqtt.MqttCodeError(reason_code))

    def _on_message(self, client: Any, userdata: Any, message: MQTTMessage) -> None:
        self._packets_read += 1
        self.retained_count += message.retain
        topic = message._topic.decode(errors="replace")
        self._handler(Message(topic, bytes(message.payload), bool(message.retain)))

    def _on_publish(
        self, client: Any, userdata: Any, mid: int, reason_code: ReasonCode, properties: Any
    ) -> None:
        self._packets_read += 1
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
) -> AsyncIterator[Link]:
    """Connect once. To keep a connection, loop over `backoff()` and catch `BrokerError`."""
    link = Link(settings, handler, will, client_id or f"basepoint-{secrets.token_hex(6)}")
    try:
        await link.open()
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


@contextlib.contextmanager
def _in_one_piece(sock: Any, is_worth_it: bool) -> Iterator[None]:
    """paho writes each packet by itself, and with TCP_NODELAY each would wake the broker."""

    def cork(is_on: bool) -> None:
        if is_worth_it and sock is not None and hasattr(socket, "TCP_CORK"):
            with contextlib.suppress(OSError):  # the write may have closed it
                sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_CORK, is_on)

    cork(True)
    yield
    cork(False)


def _expiry(seconds: int) -> Properties:
    properties = Properties(PacketTypes.PUBLISH)  # type: ignore[no-untyped-call]
    properties.MessageExpiryInterval = seconds
    return properties
