"""Which units' setpoints the broker passes on. The probe speaks for only one of them.

It runs beside the cycle, so it can wait for a slow broker. Silence proves nothing: a setpoint is
missing only if, twice in a row, the broker gives an older one, or gives the schedule and not it.
"""

import asyncio
import time
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import NoReturn

from basepoint.service.documents import Document, sequence_of
from basepoint.service.mqtt.link import Link
from basepoint.service.mqtt.retained import DEADLINE_S, Retained
from basepoint.service.mqtt.topics import Topics

_EVERY_S = 10.0
_TURN = 100  # units


class DeliveryCheck:
    """Units are checked in turn, a batch at a time; one that is missing, after every schedule."""

    def __init__(self, topics: Topics, retained: Retained, on_verdict: Callable[[], None]) -> None:
        self.missing: list[str] = []  # the broker does not show their last setpoints
        self.unheard: list[str] = []  # those that it has shown before, so reading is not at fault
        self._topics, self._retained, self._on_verdict = topics, retained, on_verdict
        self._document: Document = {}
        self._in_doubt: set[str] = set()
        self._ever_shown: set[str] = set()
        self._next, self._turn_due_s = 0, 0.0
        self._due = asyncio.Event()

    def note(self, document: Document, in_doubt: Iterable[str] = ()) -> None:
        """The broker has acknowledged all the setpoints of this schedule."""
        self._document = document
        self._in_doubt.update(in_doubt)
        if self._in_doubt or self.missing or time.monotonic() >= self._turn_due_s:
            self._due.set()

    async def run(self, link: Link) -> NoReturn:
        self._due.clear()  # the last schedule may have been sent to a store that is gone
        while True:
            await self._due.wait()
            self._due.clear()
            await self._check(link, self._document)
            self._on_verdict()

    async def _check(self, link: Link, document: Document) -> None:
        checked = {*self._in_doubt, *self.missing, *self._turn(list(document["units"]))}
        self._in_doubt = set()
        missed = await self._missed(link, document, checked)
        if not {*missed} <= {*self.missing}:
            await asyncio.sleep(DEADLINE_S / 2)  # a cluster may be slow to retain
            missed = await self._missed(link, document, {*missed})
        self.missing = missed
        self.unheard = [unit for unit in missed if unit in self._ever_shown]

    async def _missed(self, link: Link, document: Document, units: Collection[str]) -> list[str]:
        topics = {self._topics.setpoint(each): each for each in document["units"] if each in units}
        stored = await self._stored(link, list(topics))
        held = {unit: sequence_of(stored.get(topic)) for topic, unit in topics.items()}
        self._ever_shown.update(unit for unit, found in held.items() if found is not None)
        # The schedule was sent before them, and expires no later.
        if None in held.values() and not await self._stored(link, [self._topics.schedule]):
            held = {unit: found for unit, found in held.items() if found is not None}
        return [unit for unit, found in held.items() if (found or 0) < document["sequence"]]

    async def _stored(self, link: Link, topics: list[str]) -> Mapping[str, bytes]:
        payloads = (await self._retained.fetch(link, topics, expected=True)).payloads
        return {topic: payloads[topic] for topic in topics if topic in payloads}

    def _turn(self, unit_ids: list[str]) -> list[str]:
        if time.monotonic() < self._turn_due_s:
            return []
        first = self._next if self._next < len(unit_ids) else 0
        self._next, self._turn_due_s = first + _TURN, time.monotonic() + _EVERY_S
        return unit_ids[first : self._next]
