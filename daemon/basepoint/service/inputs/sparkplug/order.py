"""Putting one edge node's messages in order, and knowing which birth they belong to.

A node numbers its messages from 0 to 255, round and round, and starts afresh at each birth. So a
number alone cannot tell a repeat from a message of another birth: checksums and the node's own
timestamps do that.
"""

from collections import deque
from typing import NamedTuple

from basepoint.service.inputs.sparkplug.codec import MAX_EXPANDED_BYTES, Payload

_NUMBERS = 256
_MOST_AHEAD = 127  # any further, and it could as well be behind
_WITH_A_BIRTH_MS = 500  # what is stamped later, and yet comes first, may be of the next birth
_SLIPS_TO_DISTRUST = 2  # births in a row whose next message was stamped before them


class Heard(NamedTuple):
    verb: str  # as in the topic: NDATA, DBIRTH and so on
    device: str
    payload: Payload
    checksum: int
    size: int  # in bytes, expanded
    at_s: float


class LostError(Exception):
    """What the node has said cannot be put in order again, short of a new birth."""


class Order:
    def __init__(self, reorder_s: float) -> None:
        self.waiting: dict[int, Heard] = {}  # by number
        self._reorder_s = reorder_s
        self._next: int | None = None  # None until a birth
        self._born_s = 0.0
        self._born_ms = self._latest_ms = 0  # by the node's clock
        self._taken: deque[int] = deque(maxlen=_NUMBERS)  # checksums
        self._slips, self._has_slipped = 0, False

    @property
    def gap_since_s(self) -> float | None:
        """When the oldest message came that still waits for another."""
        if self._next is None:
            return None
        return min((each.at_s for each in self.waiting.values()), default=None)

    def begin(self, birth: Heard) -> list[Heard]:
        """Gives those of its messages that overtook the birth. A birth may have any number."""
        self._next, self._born_s = (birth.payload.seq + 1) % _NUMBERS, birth.at_s
        self._born_ms = self._latest_ms = birth.payload.timestamp
        self._slips, self._has_slipped = self._slips + 1 if self._has_slipped else 0, False
        self.waiting = {n: x for n, x in self.waiting.items() if self._has_overtaken(x)}
        return self._drain()

    def end(self) -> None:
        self._next, self.waiting = None, {}

    def take(self, heard: Heard) -> list[Heard] | None:
        """Gives the messages that are now in order: none, or this one and any that waited.

        None if it is old. Raises `LostError`.
        """
        number = heard.payload.seq % _NUMBERS
        if self._is_old(heard, 0 if self._next is None else (number - self._next) % _NUMBERS):
            return None
        if sum(each.size for each in self.waiting.values()) > MAX_EXPANDED_BYTES:
            raise LostError("too much waited for a missing message")
        if number == self._next and any(
            each.payload.timestamp < heard.payload.timestamp for each in self.waiting.values()
        ):
            raise LostError("a missing number came on a later message")  # of an unheard birth
        self.waiting[number] = heard
        return self._drain()

    def _is_old(self, heard: Heard, ahead: int) -> bool:
        stamp_ms = heard.payload.timestamp
        if 0 < stamp_ms < self._born_ms and self._next is not None and not ahead:
            # Its clock went back, or this is of an earlier birth, or it always stamps them so.
            self._has_slipped = True
            if self._is_before_birth(heard):
                raise LostError("a message was stamped before its birth")
            return False
        # With a coarse clock or none, the same bytes are news when the numbers have come round.
        if heard.checksum in self._taken and (stamp_ms < self._latest_ms or ahead > _MOST_AHEAD):
            return True
        if self._is_before_birth(heard):
            if heard.at_s - self._born_s < self._reorder_s:
                return True
            raise LostError("a message was stamped before its birth")
        if ahead > _MOST_AHEAD:
            raise LostError(f"seq was {heard.payload.seq} when {self._next} was due")
        return False

    def _is_before_birth(self, heard: Heard) -> bool:
        """By a clock that can be trusted for that."""
        return self._slips < _SLIPS_TO_DISTRUST and 0 < heard.payload.timestamp < self._born_ms

    def _has_overtaken(self, heard: Heard) -> bool:
        """The last data of one birth may have the same millisecond as the next birth."""
        after_ms = heard.payload.timestamp - self._born_ms
        is_recent = self._born_ms > 0 and self._born_s - heard.at_s < self._reorder_s
        return is_recent and bool((heard.verb != "DBIRTH") <= after_ms < _WITH_A_BIRTH_MS)

    def _drain(self) -> list[Heard]:
        ready = []
        while self._next is not None and self._next in self.waiting:
            heard = self.waiting.pop(self._next)
            if self._is_before_birth(heard):  # so the gap stays open
                break
            if heard.verb == "DBIRTH":
                self._born_ms = max(self._born_ms, heard.payload.timestamp)
            ready.append(heard)
            self._taken.append(heard.checksum)
            self._latest_ms = max(self._latest_ms, heard.payload.timestamp)
            self._next = (self._next + 1) % _NUMBERS
        return ready
