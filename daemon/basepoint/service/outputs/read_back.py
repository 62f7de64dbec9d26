"""Listening to our own outputs. Under MQTT 3.1.1 a denied publish looks like one that worked."""

import asyncio
import contextlib
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from basepoint.service.mqtt.link import Link, Message
from basepoint.service.mqtt.retained import Retained
from basepoint.service.mqtt.topics import Topics

_ECHO_S = 1.0
_REMEMBERED = 1000


class Loss(NamedTuple):
    """What has not come back of the last schedule and its probe."""

    topics: Sequence[str] = ()
    stored: Mapping[str, bytes] = {}  # what the broker has retained there instead
    is_sure: bool = False


class ReadBack:
    """It watches the schedule and one setpoint, the probe, which is the last to be sent."""

    def __init__(
        self, topics: Topics, retained: Retained, on_foreign: Callable[[bytes], None]
    ) -> None:
        self._schedule, self._retained, self._on_foreign = topics.schedule, retained, on_foreign
        self._own: deque[int] = deque(maxlen=_REMEMBERED)  # hashes: an echo may come late
        self._awaited: dict[str, bytes] = {}  # by topic
        self._echoed = asyncio.Event()
        self._probe = self._watched_probe = ""
        self._misses = 0  # cycles in a row

    def start_afresh(self) -> None:
        self._awaited.clear()
        self._watched_probe = ""

    def hear(self, message: Message) -> None:
        topic, payload, is_retained, _ = message
        if self._awaited.get(topic) == payload:
            del self._awaited[topic]
            if not self._awaited:
                self._echoed.set()
        elif is_retained or topic != self._schedule:
            return
        elif payload and hash(payload) not in self._own:
            self._on_foreign(payload)

    def expect(self, message: Message) -> None:
        """First the schedule, then its probe."""
        if message.topic == self._schedule:
            self._own.append(hash(message.payload))
            self._awaited.clear()
        else:
            self._probe = message.topic
        self._awaited[message.topic] = message.payload
        self._echoed.clear()

    async def loss(self, link: Link) -> Loss:
        """Call it once the broker has acknowledged both. As a rule they are back by then."""
        if self._watched_probe != self._probe:
            await link.ignore([self._watched_probe] if self._watched_probe else [])
            self._watched_probe = self._probe
            await link.listen([self._probe])
        stored: Mapping[str, bytes] = {}
        if self._awaited and not self._misses:
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(_ECHO_S + 2 * self._retained.lag_s):
                    await self._echoed.wait()
        if self._awaited:  # a broker may drop an echo, and still have retained the message
            stored = (await self._retained.watch(link, list(self._awaited))).payloads
        self._misses = self._misses + 1 if self._awaited else 0
        is_sure = self._misses > 1 or any(topic in stored for topic in self._awaited)
        return Loss(list(self._awaited), stored, is_sure)
