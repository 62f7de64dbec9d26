"""Subscribing to the inputs, and getting those that the broker has retained."""

import asyncio
from collections.abc import Sequence

from basepoint.control.controller import Controller
from basepoint.service.inputs.gateway import Gateway
from basepoint.service.inputs.standard import standard_inputs
from basepoint.service.mqtt import retained
from basepoint.service.mqtt.link import Link, Message
from basepoint.service.mqtt.topics import Topics
from basepoint.service.runtime.logs import log


class Subscriptions:
    def __init__(self, controller: Controller, topics: Topics, gateway: Gateway) -> None:
        self.gateway = gateway
        self.settled = asyncio.Event()  # clear while a reload's retained inputs are fetched
        self.settled.set()
        self._controller, self._topics = controller, topics
        self._unheard: set[str] = set()

    async def subscribe(self, link: Link) -> None:
        """Listen to every input, and return once the retained ones are in."""
        root = self._topics.root
        for each in standard_inputs(self._controller.fleet):
            self._unheard, before = set(each.topics(root)), link.retained_count
            await self._listen(link, [f"{root}/{each.filter}"])
            if link.retained_count - before >= retained.BATCH:  # the broker may have dropped more
                await retained.fetch(link, sorted(self._unheard - set(self.gateway.filters)))
        self._unheard = set()
        await self._listen(link, self.gateway.filters)

    async def catch_up(self, link: Link, unit_ids: Sequence[str], filters: Sequence[str]) -> None:
        """Get the retained inputs of units, and of mapped topics, that a reload has added."""
        topics = [*map(self._topics.status, unit_ids), *map(self._topics.override, unit_ids)]
        self.settled.clear()
        try:
            await retained.fetch(link, sorted({*topics} - {*self.gateway.filters}))
            await self._listen(link, filters)
        finally:
            self.settled.set()

    def hear(self, message: Message) -> None:
        if message.retained:
            self._unheard.discard(message.topic)

    async def _listen(self, link: Link, filters: Sequence[str]) -> None:
        for batch in retained.batches(filters):
            for refused in await link.listen(batch):
                log.error("the broker refuses a subscription; check its ACL", topic=refused)
            await link.await_retained()
