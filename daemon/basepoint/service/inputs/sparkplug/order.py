"""Putting one edge node's messages in order, and knowing which birth they belong to.

A node numbers its messages from 0 to 255, round and round, and starts afresh at each birth. So a
number alone cannot tell a repeat from a message of another birth: checksums and the node's own
timestamps do that.
"""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from basepoint.service.inputs.sparkplug.codec import Payload

_NUMBERS = 256
_MOST_WAITING = 128
_MOST_WAITING_METRICS = 200_000


class Heard(NamedTuple):
    verb: str  # as in the topic: NDATA, DBIRTH and so on
    device: str
    payload: Payload
    checksum: int


class Order:
    def __init__(self) -> None:
        self.broken_since_s: float | None = None  # when a message was first seen to be missing
        self._next: int | None = None  # None until a birth
        self._born_ms = 0  # by the node's clock
        self._waiting: dict[int, Heard] = {}  # by number
        self._taken: deque[int] = deque(maxlen=_NUMBERS)  # checksums

    def begin(self, birth: Payload, now_s: float) -> Iterator[Heard]:
        """Gives those of its messages that overtook the birth. A birth may have any number."""
        self._next, self._born_ms = (birth.seq + 1) % _NUMBERS, birth.timestamp
        waiting = self._waiting.items()
        self._waiting = {n: x for n, x in waiting if x.payload.timestamp >= self._born_ms > 0}
        return self._drain(now_s)

    def end(self) -> None:
        self._next, self._waiting, self.broken_since_s = None, {}, None

    def is_repeat(self, heard: Heard) -> bool:
        """With no timestamp, the same bytes may be news when the numbers have come round."""
        is_due = heard.payload.seq == self._next and not heard.payload.timestamp
        return heard.checksum in self._taken and not is_due

    def is_from_before(self, heard: Heard) -> bool:
        return bool(0 < heard.payload.timestamp < self._born_ms)

    def take(self, heard: Heard, now_s: float) -> Iterator[Heard]:
        """Gives the messages that are now in order: none, or this one and any that waited."""
        held = sum(len(each.payload.metrics) for each in self._waiting.values())
        if len(self._waiting) >= _MOST_WAITING or held > _MOST_WAITING_METRICS:
            self._waiting.clear()  # so the gap is never filled, and a new birth is asked for
        self._waiting[heard.payload.seq] = heard
        return self._drain(now_s)

    def note_loss(self, now_s: float) -> None:
        """A message could not be used, so what it said is missing until the next birth."""
        if self._next is not None:
            self._next = -1
            self.broken_since_s = self.broken_since_s or now_s

    def _drain(self, now_s: float) -> Iterator[Heard]:
        ready = []
        while self._next is not None and self._next in self._waiting:
            ready.append(self._waiting.pop(self._next))
            self._taken.append(ready[-1].checksum)
            self._next = (self._next + 1) % _NUMBERS
        if self._next is None or (self._next >= 0 and not self._waiting):
            self.broken_since_s = None
        elif self.broken_since_s is None:
            self.broken_since_s = now_s
        return iter(ready)
