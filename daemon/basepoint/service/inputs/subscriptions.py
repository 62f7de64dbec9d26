"""Subscribing to the inputs, and getting those that the broker has retained."""

import asyncio
import contextlib
from collections.abc import Collection, Iterator, Sequence
from typing import NoReturn

from basepoint.control.alarms import listed
from basepoint.control.controller import Controller
from basepoint.service.inputs.filters import Filter, input_filters, uncovered
from basepoint.service.inputs.gateway import Gateway
from basepoint.service.inputs.standard import Need
from basepoint.service.mqtt.faults import Area, BrokerFaults, Fault
from basepoint.service.mqtt.link import Link, Message
from basepoint.service.mqtt.retained import QUEUE, Retained
from basepoint.service.mqtt.topics import Topics, covers

_FEW = 200  # topics; so few are fetched one by one, whatever wildcards are thought to give
_GATHER_S = 0.1
_REFUSED = {
    Need.STATUS: "the daemon cannot hear of a trip, so it makes no schedules",
    Need.DEMAND: "the daemon cannot hear the demand",
    Need.USEFUL: "the daemon cannot hear some inputs",
}


class Subscriptions:
    def __init__(
        self,
        controller: Controller,
        topics: Topics,
        gateway: Gateway,
        retained: Retained,
        faults: BrokerFaults,
    ) -> None:
        self.gateway = gateway
        self.settled = asyncio.Event()  # clear while the cycle must wait for retained inputs
        self.settled.set()
        self.is_blind = False  # a trip would not be heard
        self.statuses: list[str] = []  # the topics, or else filters, that they may be retained on
        self._controller, self._topics = controller, topics
        self._retained, self._faults = retained, faults
        self._filters: dict[str, Filter] = {}
        self._refused: list[str] = []
        self._may_try_wildcards = True
        self._known: dict[str, bool] = {}  # every topic, and whether a status may come on it
        self._is_starting, self._is_complete = True, False
        self._live: set[str] = set()  # those that had a live message while it was starting
        self._stored: set[str] = set()  # and a retained one
        self._wanted: dict[str, None] = {}  # to be read again
        self._due = asyncio.Event()
        self._changing = asyncio.Lock()
        self._pauses = 0

    @contextlib.contextmanager
    def pausing_the_cycle(self) -> Iterator[None]:
        self._pauses += 1
        self.settled.clear()
        try:
            yield
        finally:
            self._pauses -= 1
            if not self._pauses:
                self.settled.set()

    async def subscribe(self, link: Link) -> None:
        """Listen to every input on a new connection. A prompt broker's retained ones come too."""
        self._is_starting, self._is_complete = True, False
        self._live, self._stored = set(), set()
        self._list_filters()
        await self._listen(link)

    async def complete(self, link: Link, is_timed: bool) -> None:
        """Wait for the retained inputs. Unless the broker `is_timed`, that is a guess."""
        async with self._changing:
            if self._is_complete:
                return
            if self._retained.lag_s:
                await self._retained.settle(link)
            unheard = [topic for topic in self._known if topic not in self._stored]
            are_many, may_be_dropped = len(unheard) > _FEW, link.retained_count >= QUEUE
            serves_wildcards = is_timed and await self._try_wildcards(link, are_many)
            if may_be_dropped or not (are_many and serves_wildcards):
                await self._fetch(link, unheard)
            self._is_starting, self._is_complete = False, is_timed
            self._list_statuses()
            self._due.set()

    async def catch_up(self, link: Link) -> None:
        """After a reload: follow the new fleet's inputs, and get those that are retained."""
        async with self._changing:
            known, old = self._known, self._filters
            self._list_filters()
            await link.ignore([each for each in old if each not in self._filters])
            await self._listen(link)
            added = [topic for topic in self._known if topic not in known]
            # A mapped topic may speak for many units, and so for a new one too.
            shared = [each for each in self.gateway.filters if each in old and old[each].has_status]
            await self._fetch(link, [*added, *shared] if added else [])

    async def ask_again(self, link: Link) -> None:
        """For the subscriptions that were refused: the ACL may have been mended."""
        if any(self._filters[each].need is not Need.SPARE for each in self._refused):
            async with self._changing:
                with self.pausing_the_cycle() if self.is_blind else contextlib.nullcontext():
                    await self._listen(link)

    def is_overtaken(self, message: Message) -> bool:
        """A retained demand that comes late, after a live one. A status is judged key by key."""
        if not self._is_starting:
            return False
        topic = message.topic
        if message.retained:
            self._stored.add(topic)
        elif topic in self._known:
            self._live.add(topic)
        return message.retained and topic in self._live and not self._known[topic]

    def read_again(self, topic: str) -> None:
        """Have this topic's retained message given to the listener's handler again, soon."""
        self._wanted[topic] = None
        if not self._is_starting:
            self._due.set()

    async def keep_reading(self, link: Link) -> NoReturn:
        """For `read_again`, as long as the connection lasts."""
        self._due.clear()
        if self._wanted and not self._is_starting:
            self._due.set()
        while True:
            await self._due.wait()
            self._due.clear()
            wanted, self._wanted = self._wanted, {}
            if wanted:
                await self._fetch(link, list(wanted))
                await asyncio.sleep(_GATHER_S)

    async def read_statuses(self, link: Link, statuses: Sequence[str]) -> int:
        """Have these given to the link's handler again. Returns how many had none retained."""
        found = await self._fetch(link, statuses)
        return sum(each not in found for each in statuses)

    def _list_filters(self) -> None:
        self._filters = input_filters(self._controller.fleet, self._topics.root, self.gateway)
        by_status = sorted(self._filters.values(), key=lambda each: each.has_status)
        self._known = {topic: each.has_status for each in by_status for topic in each.topics}
        self._refused = []
        self._list_statuses()

    def _list_statuses(self) -> None:
        """To ask again for a wildcard that has many retained messages would overflow the queue."""
        self.statuses = [topic for topic, has_status in self._known.items() if has_status]
        for wildcard in self._status_wildcards():
            stored = sorted(topic for topic in self._stored if covers(wildcard, topic))
            self.statuses += [wildcard] if len(stored) < QUEUE else stored

    def _status_wildcards(self) -> list[str]:
        return [name for name, each in self._filters.items() if each.has_status and not each.topics]

    async def _listen(self, link: Link) -> None:
        """The widest filters first. If one is refused, the ACL may allow those that it covers."""
        refused: list[str] = []
        while True:
            left = [each for each in self._filters if each not in refused]
            if not (wanted := [each for each in uncovered(left, left) if each not in link.filters]):
                break
            refused += (await self._retained.watch(link, wanted)).refused
        granted = [each for each in self._filters if each in link.filters]
        await link.ignore(list({*granted} - {*uncovered(granted, granted)}))
        was_refused, self._refused = self._refused, refused
        now_open = [each for each in was_refused if each not in refused]
        await self._fetch(link, [t for each in now_open for t in self._filters[each].topics])
        self._report(link)

    async def _fetch(self, link: Link, topics: Sequence[str]) -> Collection[str]:
        """Nothing is asked for under a filter that was refused, unless another covers it."""
        if self._refused:
            unreadable = {*uncovered(topics, link.filters)} - link.filters
            topics = [each for each in topics if each not in unreadable]
        return (await self._retained.fetch(link, topics, in_order=True)).payloads.keys()

    async def _try_wildcards(self, link: Link, has_many_topics: bool) -> bool:
        """Only if it matters, and not after it was denied: some brokers hang up on that."""
        mapped, serves = self._status_wildcards(), None
        if (has_many_topics or mapped) and self._may_try_wildcards:
            self._may_try_wildcards = False
            serves = await self._retained.serves_wildcards(link, self._topics.daemon)
            self._may_try_wildcards = serves is not None
        what = "a trip from before the daemon connected may be unknown to it"
        why = f"the broker gives no retained message to {listed(mapped)}; map whole topics"
        self._faults.update(
            Area.WILDCARDS, Fault(what, why) if mapped and serves is False else None
        )
        return bool(serves)

    def _report(self, link: Link) -> None:
        needed = [each for each in self._refused if self._filters[each].need is not Need.SPARE]
        needed.sort(key=lambda each: self._filters[each].need)
        need, fault = self._filters[needed[0]].need if needed else None, None
        if need is not None:
            why = (
                f"the broker refuses a subscription to {listed(needed)}; check its ACL, and that "
                f"it allows {len(link.filters) + len(needed)} subscriptions, with wildcards"
            )
            fault = Fault(_REFUSED[need], why, is_grave=need is not Need.USEFUL)
        self.is_blind = need is Need.STATUS
        self._faults.update(Area.SUBSCRIBING, fault)
        lossy = Fault("inputs may be lost", "the broker grants only QoS 0, and QoS 1 is needed")
        self._faults.update(Area.QOS, None if link.has_qos_1 else lossy)
