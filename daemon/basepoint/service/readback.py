"""Listening to our own outputs. Under MQTT 3.1.1 a denied publish looks like one that worked."""

import asyncio
import contextlib
from collections import deque
from collections.abc import Callable, Sequence

from basepoint.service import retained
from basepoint.service.mqtt import Link, Message
from basepoint.service.topics import Topics

_ECHO_S = 1.0
_REMEMBERED = 1000


class ReadBack:
    """It watches the schedule and one setpoint, the probe, which is the last to be sent."""

    def __init__(self, topics: Topics, on_foreign: Callable[[bytes], None]) -> None:
        self.awaited: dict[str, bytes] = {}  # by topic: what has yet to come back
        self._schedule, self._units = topics.schedule, f"{topics.output_root}/units/"
        self._on_foreign = on_foreign
        self._own: deque[int] = deque(maxlen=_REMEMBERED)  # hashes: an echo may come late
        self._echoed = asyncio.Event()
        self._stored: dict[str, bytes] = {}

    def concerns(self, topic: str) -> bool:
        if topic.endswith("/setpoint"):
            return topic.startswith(self._units)
        return topic == self._schedule

    def hear(self, message: Message) -> None:
        topic, payload, is_retained, _ = message
        if self.awaited.get(topic) == payload:
            del self.awaited[topic]
            if not self.awaited:
                self._echoed.set()
        elif is_retained:
            self._stored[topic] = payload
        elif topic == self._schedule and payload and hash(payload) not in self._own:
            self._on_foreign(payload)

    def expect(self, message: Message) -> None:
        if message.topic == self._schedule:
            self._own.append(hash(message.payload))
            self.awaited.clear()
        self.awaited[message.topic] = message.payload
        self._echoed.clear()

    async def await_echo(self) -> None:
        if self.awaited:
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(_ECHO_S):
                    await self._echoed.wait()

    async def watch(self, link: Link, topics: Sequence[str]) -> dict[str, bytes]:
        """Subscribe, perhaps again, and return what the broker has retained."""
        self._stored = {}
        await link.listen(topics)
        await link.await_retained()
        return self._take_stored()

    async def fetch(self, link: Link, topics: Sequence[str]) -> dict[str, bytes]:
        """What the broker has retained, without staying subscribed."""
        self._stored = {}
        await retained.fetch(link, topics)
        return self._take_stored()

    def _take_stored(self) -> dict[str, bytes]:
        stored, self._stored = self._stored, {}
        return stored
