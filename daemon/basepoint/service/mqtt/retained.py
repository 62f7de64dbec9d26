"""Reading retained messages from any broker.

MQTT does not mark their end. Mosquitto sends them with its SUBACK, and drops what overflows the
client's queue. EMQX and HiveMQ send them some time later. AWS IoT and RabbitMQ send none to a
wildcard, and some brokers allow only a few subscriptions at once. A subscription that is only for a
moment is at QoS 0: at QoS 1 a NATS cluster replicates it, and stalls on that while a node is down.
"""

import asyncio
import contextlib
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from basepoint.service.mqtt.link import QOS, Link, Message

QUEUE = 100
"""No broker queues fewer than this for a client, unless it is told to."""
BATCH = 40
"""Topics that are fetched at once. With the daemon's own, they are within AWS IoT's 50."""
DEADLINE_S = 1.0
"""For a message that should be there, on top of the broker's usual lag."""
_QUIET_S = 0.02
_LOOK_S = 0.002
_BUSY_TRIPS = 10


class Found(NamedTuple):
    payloads: dict[str, bytes]  # by topic
    refused: list[str]  # filters


class Retained:
    """How one broker hands over its retained messages. The link's handler is given them too."""

    def __init__(self) -> None:
        self.lag_s = 0.0  # after the SUBACK

    async def measure(
        self, link: Link, topic: str, deadline_s: float, payload: bytes | None = None
    ) -> bool:
        """Learn the lag from a topic that has a message, or this very one. False if none comes."""

        def has_come() -> bool:
            return topic in found and payload in (None, found[topic])

        with _collecting(link) as found:
            began_s = time.monotonic()
            await link.listen([topic], briefly_at=0)
            await link.round_trip()
            lag_s = 0.0
            while not has_come() and (left_s := began_s + deadline_s - time.monotonic()) > 0:
                if not await until(has_come, min(left_s, DEADLINE_S / 2)):
                    await link.listen([topic], briefly_at=0)  # a cluster may be slow to store it
                lag_s = time.monotonic() - began_s
            await _let_go(link, [topic])
        if has_come():
            self.lag_s = lag_s
        return has_come()

    async def watch(self, link: Link, filters: Sequence[str], *, expected: bool = False) -> Found:
        """Subscribe, perhaps again, and stay. What is `expected` is waited for until a deadline."""
        refused = []
        with _collecting(link) as found:
            for start in range(0, len(filters), QUEUE):
                refused += await link.listen(batch := filters[start : start + QUEUE])
                deadline_s = DEADLINE_S * expected
                await self._wait(link, found, {*batch} - {*refused}, _QUIET_S, deadline_s)
        return Found(found, refused)

    async def fetch(
        self, link: Link, filters: Sequence[str], *, expected: bool = False, in_order: bool = False
    ) -> Found:
        """Subscribe to a few at a time, and only for a moment. They share one deadline.

        What is fetched `in_order` does not overtake the live messages that the broker has queued.
        """
        left, spare_s = deque(filters), DEADLINE_S * expected
        refused: list[str] = []
        with _collecting(link) as found:
            while batch := [left.popleft() for _ in range(min(BATCH, len(left)))]:
                async with link.fetching:
                    qos = QOS if in_order and await _has_a_backlog(link) else 0
                    declined = await link.listen(batch, briefly_at=qos)
                    granted = [each for each in batch if each not in declined]
                    quiet_s = _QUIET_S if self.lag_s else 0.0
                    spare_s -= await self._wait(link, found, {*granted}, quiet_s, spare_s)
                    await _let_go(link, granted)
                # If some were granted, the rest may only have been too many.
                (left if granted else refused).extend(declined)
        return Found(found, refused)

    async def serves_wildcards(self, link: Link, topic: str) -> bool | None:
        """Try it on a topic that has a message. None if the broker will not let it be tried."""
        parent, _, last = topic.rsplit("/", 2)
        with _collecting(link) as found:
            if await link.listen([wildcard := f"{parent}/+/{last}"], briefly_at=0):
                return None
            await self._wait(link, found, {topic}, _QUIET_S, DEADLINE_S)
            await _let_go(link, [wildcard])
        return topic in found

    async def settle(self, link: Link) -> None:
        """Wait for the messages of the subscriptions so far."""
        await self._wait(link, {}, None, _QUIET_S, 0.0)

    async def _wait(
        self,
        link: Link,
        found: dict[str, bytes],
        wanted: set[str] | None,
        quiet_s: float,
        deadline_s: float,
    ) -> float:
        """Until all that is wanted has come, or no more does. Returns what it took of the deadline.

        A broker sends more as it gets our acknowledgements, so they are in once its lag and a whole
        round trip have passed without one.
        """

        def is_complete() -> bool:
            return wanted is not None and wanted <= found.keys()

        count = -1
        while count != link.retained_count and not is_complete():
            count = link.retained_count
            if not await until(is_complete, quiet_s + 2 * self.lag_s):
                await link.round_trip()
        began_s = time.monotonic()
        await until(is_complete, deadline_s)
        return time.monotonic() - began_s


async def until(condition: Callable[[], bool], most_s: float) -> bool:
    """Whether it came to hold in time."""
    give_up_s = time.monotonic() + most_s
    while not condition() and time.monotonic() < give_up_s:  # noqa: ASYNC110
        await asyncio.sleep(_LOOK_S)
    return condition()


async def _has_a_backlog(link: Link) -> bool:
    """If there is one, no round trip passes without a message."""
    for _ in range(_BUSY_TRIPS):
        before = link.live_count
        await link.round_trip()
        if link.live_count == before:
            return False
    return True


async def _let_go(link: Link, filters: Sequence[str]) -> None:
    await link.ignore([each for each in filters if each not in link.filters])


@contextlib.contextmanager
def _collecting(link: Link) -> Iterator[dict[str, bytes]]:
    found: dict[str, bytes] = {}

    def collect(message: Message) -> None:
        found[message.topic] = message.payload

    link.on_retained.append(collect)
    try:
        yield found
    finally:
        link.on_retained.remove(collect)
