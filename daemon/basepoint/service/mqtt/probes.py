"""Finding the limit that a broker enforces and does not name, on connections of our own.

Under MQTT 3.1.1 a broker can only hang up on a message, or drop it.
"""

import asyncio
import contextlib
from collections.abc import AsyncIterator
from typing import NamedTuple

from basepoint.service.mqtt.broker import Broker
from basepoint.service.mqtt.causes import BrokerError, SilenceError
from basepoint.service.mqtt.limits import Limits, packet_bytes
from basepoint.service.mqtt.link import MOST_BYTES, Handler, Link, Message
from basepoint.service.mqtt.retained import DEADLINE_S

FILLER = b'{"filler":"'
"""How the messages that are tried begin."""
_LEAST_BYTES = 16


class Limit(NamedTuple):
    cause: str
    payload_bytes: int | None = None  # the most that it takes, if the limit is on size


class Prober:
    """`topic` is one that may be written and read, and whose readers pass over `FILLER`."""

    def __init__(self, settings: Broker, name: str, topic: str, retain: bool = False) -> None:
        self._settings, self._name, self._topic, self._retain = settings, name, topic, retain

    async def stated_limits(self) -> Limits:
        """Most brokers also speak MQTT 5, and then say what they will not take."""
        settings = self._settings.model_copy(update={"mqtt_version": "5"})
        with contextlib.suppress(BrokerError):
            async with self._connected(settings, lambda message: None, MOST_BYTES) as link:
                return link.limits
        return Limits()

    async def limit_on(self, topic: str, size: int) -> Limit | None:
        """What keeps a payload of this size off the topic. None if nothing is found."""
        limits = await self.stated_limits()
        if limits.lack:
            return Limit(limits.lack)
        if excess := limits.excess(topic, size):
            return Limit(excess, int(limits.packet_bytes) - packet_bytes(topic, 0))
        with contextlib.suppress(BrokerError):
            if size > _LEAST_BYTES and (most := await self._largest_below(size)):
                return Limit(
                    f"its size limit lets no payload over {most} bytes through (Mosquitto's "
                    f"message_size_limit or max_packet_size), and one on {topic} has {size}",
                    most,
                )
        return None

    async def _largest_below(self, size: int) -> int | None:
        """By bisection. None if this size passes, or if no size does."""
        passes, fails, tried = 0, size + 1, size
        echoes: asyncio.Queue[Message] = asyncio.Queue()
        while fails - passes > 1:
            async with self._connected(
                self._settings, echoes.put_nowait, size + MOST_BYTES
            ) as link:
                await link.listen([self._topic])
                if not await self._comes_back(link, echoes, _LEAST_BYTES + 1):
                    return None
                passes = max(passes, _LEAST_BYTES + 1)
                while fails - passes > 1 and link.is_open:
                    if await self._comes_back(link, echoes, tried):
                        passes = tried
                    else:
                        fails = tried
                    tried = (passes + fails) // 2
        return passes if passes < size else None

    @contextlib.asynccontextmanager
    async def _connected(
        self, settings: Broker, handler: Handler, most_bytes: int
    ) -> AsyncIterator[Link]:
        """The broker may hang up on it, and that is no error."""
        link = Link(settings, handler, None, self._name, most_bytes)
        try:
            await link.open()
            yield link
            if link.is_open:
                await link.close()
        finally:
            link.cut()

    async def _comes_back(self, link: Link, echoes: asyncio.Queue[Message], size: int) -> bool:
        """A small one follows it, so there is no need to wait for one that has been dropped."""
        tried, last, heard = _filler(size), _filler(_LEAST_BYTES), []
        try:
            link.send([Message(self._topic, each, self._retain) for each in (tried, last)])
            await link.flush()
            async with asyncio.timeout(2 * DEADLINE_S):
                while last not in heard:
                    if not (echo := await echoes.get()).retained:
                        heard.append(echo.payload)
        except SilenceError:
            raise
        except (BrokerError, TimeoutError):
            pass
        return tried in heard


def _filler(size: int) -> bytes:
    return FILLER.ljust(size - 2) + b'"}'
