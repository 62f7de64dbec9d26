"""What a host knows of one edge node: whether it lives, and the values of the metrics it wants.

There is no I/O and no clock here. Only wanted devices and metrics are kept, so nothing that a node
sends can grow it.

    UNKNOWN ──birth──► ALIVE ──death──► DEAD ──birth──► ALIVE
       ▲                 │
       └── a message that is lost, a doubt that the node does not answer, or a lost connection
"""

import math
from collections import deque
from collections.abc import Collection, Iterable, Mapping
from enum import Enum, auto
from typing import NamedTuple
from zlib import crc32

from basepoint.service.inputs.decoding import PayloadError
from basepoint.service.inputs.sparkplug import codec, values
from basepoint.service.inputs.sparkplug.birth import Birth, Update
from basepoint.service.inputs.sparkplug.codec import Payload
from basepoint.service.inputs.sparkplug.order import Heard, LostError, Order

VERBS = ("NBIRTH", "NDEATH", "NDATA", "DBIRTH", "DDEATH", "DDATA")
BIRTH_WITHIN_S = 2.0
"""A node that has been asked for its birth counts as dead only after this."""

_FIRST_PAUSE_S, LONGEST_PAUSE_S = 1.0, 30.0  # between requests for a birth
_MOST_DEVICE_NAMES = 64
_ASKS_FOR_A_DEVICE = 2  # its birth may have been lost, but it may also not exist
_SAME_ANSWERS = 3  # requests in a row that get an old birth, after which it is no stray copy
_CLOCK_ERROR_S = 0.05


class Life(Enum):
    UNKNOWN = auto()
    ALIVE = auto()
    DEAD = auto()


class _Death(NamedTuple):
    session: int | None  # its bdSeq
    at_s: float


class Node:
    """`wanted` has the names of metrics by device; the node's own are under an empty name."""

    def __init__(self, wanted: Mapping[str, Collection[str]], reorder_s: float, now_s: float):
        self.life, self.since_s = Life.UNKNOWN, now_s
        self.why_unknown: str | None = None
        self.births: dict[str, Birth] = {}  # of those that live
        self.dead_devices: set[str] = set()
        self.other_devices: list[str] = []  # names that have been heard, for a hint
        self.has_wide_integers: bool | None = None
        self.revision = 0  # goes up with each birth and death
        self.wanted, self._reorder_s = wanted, reorder_s
        self._order = Order(reorder_s)
        self._doubted: dict[str, Birth] = {}  # while UNKNOWN: the last births, to read trips by
        self._session: int | None = None  # the bdSeq of the last birth
        self._born_ms = 0
        self._lead_s = -math.inf  # the most that its clock has been ahead of ours
        self._known_births: deque[int] = deque(maxlen=16)  # checksums
        self._death: _Death | None = None
        self._suspect_s = math.inf  # since when a death with another bdSeq has gone unanswered
        self._changed_s = -math.inf  # when the last birth or death came
        self._asked_s, self._pause_s = -math.inf, _FIRST_PAUSE_S
        self._is_answered, self._same_answers, self._device_asks = True, 0, 0

    def hear(self, verb: str, device: str, data: bytes, now_s: float) -> list[Update]:
        """Raises `PayloadError` if the message cannot be read, having drawn the consequences."""
        try:
            payload = codec.decode(data)
            if verb not in ("NBIRTH", "NDEATH") and not payload.HasField("seq"):
                raise PayloadError("it has no seq")
        except PayloadError as error:
            if verb == "NDEATH":
                self._end(Life.DEAD, now_s)
            elif self.life is not Life.DEAD or verb == "NBIRTH":
                self._lose(f"its {verb} was refused: {error}", now_s)
            if verb.endswith("BIRTH"):  # its aliases may be new
                self._doubted = {}
            raise
        if verb == "NDEATH":
            self._hear_death(payload, now_s)
            return []
        checksum = crc32(data, crc32(f"{verb}/{device}".encode()))
        heard = Heard(verb, device, payload, checksum, payload.ByteSize(), now_s)
        updates = self._hear_birth(heard) if verb == "NBIRTH" else self._hear_numbered(heard)
        if payload.timestamp:
            self._lead_s = max(self._lead_s, payload.timestamp / 1000 - now_s)
        return updates

    @property
    def has_gap(self) -> bool:
        """A message is missing, so any value may have changed."""
        return self._order.gap_since_s is not None

    @property
    def is_accounted_for(self) -> bool:
        """It lives, and each wanted device has been born or has died."""
        known = len(self.births) - ("" not in self.wanted) + len(self.dead_devices)
        return self.life is Life.ALIVE and known == len(self.wanted)

    def forget(self, now_s: float) -> None:
        """Messages may have been missed."""
        self._end(Life.UNKNOWN, now_s)
        self.since_s, self._death = now_s, None
        self._asked_s, self._pause_s = -math.inf, _FIRST_PAUSE_S

    def tend(self, now_s: float) -> None:
        gap_s = self._order.gap_since_s
        if gap_s is not None and now_s - gap_s >= self._reorder_s:
            self._lose("a number in seq was missed", now_s)
        elif now_s - self._suspect_s >= BIRTH_WITHIN_S:  # the next message in order will revive it
            self._doubt("a death came with another bdSeq", now_s)

    def should_ask(self, now_s: float) -> bool:
        """For a birth, now. The pauses grow for as long as that does not bring a lasting one."""
        is_sure = self.life is Life.ALIVE and self._suspect_s == math.inf
        if is_sure and now_s - self.since_s > LONGEST_PAUSE_S:
            self._pause_s = _FIRST_PAUSE_S
        if (is_sure and not self._misses_a_device(now_s)) or now_s - self._asked_s < self._pause_s:
            return False
        if self._asked_s > -math.inf:
            self._pause_s = min(2 * self._pause_s, LONGEST_PAUSE_S)
        if not self._is_answered and self._same_answers < _SAME_ANSWERS:
            self._same_answers = 0
        self._asked_s, self._is_answered = now_s, False
        self._device_asks += is_sure
        return True

    def _misses_a_device(self, now_s: float) -> bool:
        """If the last of its births is lost, no later number shows the gap."""
        if self.is_accounted_for:
            self._device_asks = 0
            return False
        return self._device_asks < _ASKS_FOR_A_DEVICE and now_s - self.since_s > BIRTH_WITHIN_S

    def _enter(self, life: Life, now_s: float) -> None:
        if life is not self.life:
            self.life, self.since_s = life, now_s
        self._suspect_s, self.why_unknown = math.inf, None
        self.revision += 1

    def _end(self, life: Life, now_s: float) -> None:
        self._enter(life, now_s)
        self.births, self.dead_devices, self._doubted = {}, set(), {}
        self._order.end()

    def _doubt(self, why: str, now_s: float) -> None:
        self._enter(Life.UNKNOWN, now_s)
        self.births, self._doubted, self.why_unknown = {}, self.births or self._doubted, why

    def _lose(self, why: str, now_s: float) -> None:
        self._doubt(why, now_s)
        self._order.end()

    def _hear_death(self, payload: Payload, now_s: float) -> None:
        session = _session_of(payload)
        self._death = _Death(session, now_s)
        if None in (session, self._session) or session == self._session:
            self._end(Life.DEAD, now_s)
            self._changed_s = now_s
        elif self.life is Life.ALIVE:  # an old will, or a node whose births miscount: ask, and see
            self._suspect_s, self._pause_s = min(self._suspect_s, now_s), _FIRST_PAUSE_S

    def _hear_birth(self, heard: Heard) -> list[Update]:
        payload, now_s = heard.payload, heard.at_s
        if self._is_copy(heard):
            return []
        self._known_births.append(heard.checksum)
        if self._may_be_overtaken(payload, now_s):
            self._pause_s = _FIRST_PAUSE_S
            self._end(Life.UNKNOWN, now_s)  # ask, and see
            return []
        self._session, self._born_ms = _session_of(payload), payload.timestamp
        self._enter(Life.ALIVE, now_s)
        self.since_s = self._changed_s = now_s
        self.births, self.dead_devices, self._doubted = {}, set(), {}
        if self.has_wide_integers is None and _is_from_javascript(payload):
            self.has_wide_integers = True
        return self._apply([heard, *self._order.begin(heard)])

    def _is_copy(self, birth: Heard) -> bool:
        """A node with no clock, or one that keeps its birth ready made, sends the same again."""
        if not birth.payload.timestamp or self._same_answers >= _SAME_ANSWERS:
            return False
        if birth.checksum not in self._known_births:
            self._same_answers = 0
            return False
        if not self._is_answered and self.life is not Life.ALIVE:
            self._is_answered, self._pause_s = True, _FIRST_PAUSE_S
            self._same_answers += 1
        return self._same_answers < _SAME_ANSWERS

    def _may_be_overtaken(self, birth: Payload, now_s: float) -> bool:
        """By a later birth, or by its own death. A node that lives will answer a request."""
        is_unexpected = self.life is Life.ALIVE or now_s - self._changed_s < self._reorder_s
        if is_unexpected and 0 < birth.timestamp < self._born_ms:
            return True
        death = self._death
        if death is None or now_s - death.at_s >= self._reorder_s:
            return False
        # A node that restarts may count from the same bdSeq again. Its clock tells which was first.
        made_s = birth.timestamp / 1000 - self._lead_s
        is_later = death.at_s + _CLOCK_ERROR_S < made_s < now_s + _CLOCK_ERROR_S
        return death.session == _session_of(birth) and not is_later

    def _hear_numbered(self, heard: Heard) -> list[Update]:
        if self.life is not Life.ALIVE:  # it is there after all, so the next request need not wait
            self._pause_s = min(self._pause_s, 4 * _FIRST_PAUSE_S)
        try:
            ready = self._order.take(heard)
        except LostError as error:
            if self.life is Life.DEAD:
                self._order.end()
            else:
                self._lose(str(error), heard.at_s)
            return [] if 0 < heard.payload.timestamp < self._born_ms else self._read_early([heard])
        if not ready:
            return [] if ready is None else self._read_early([heard])
        if self.life is Life.UNKNOWN:  # so that death was an old one
            self._enter(Life.ALIVE, heard.at_s)
            self.births, self._doubted = self._doubted, {}
        self._suspect_s = math.inf
        # A trip that still waits is later than these, and must have the last word.
        return self._apply(ready) + self._read_early(self._order.waiting.values())

    def _read_early(self, messages: Iterable[Heard]) -> list[Update]:
        updates: list[Update] = []
        for verb, device, payload, *_ in messages:
            birth = (self.births or self._doubted).get(device)
            if birth and verb == "DBIRTH":
                birth = Birth(device, payload, self.wanted.get(device, ()))
            updates += birth.read(payload) if birth else ()
        return [update._replace(is_in_order=False) for update in updates]

    def _apply(self, messages: Iterable[Heard]) -> list[Update]:
        updates: list[Update] = []
        for verb, device, payload, *_ in messages:
            if device and device not in self.wanted:
                self._note_other(device[:200])
                continue
            self.revision += not verb.endswith("DATA")
            if verb == "DDEATH":
                self.births.pop(device, None)
                self.dead_devices.add(device)
            elif verb.endswith("BIRTH"):
                self.births[device] = Birth(device, payload, self.wanted.get(device, ()))
                self.dead_devices.discard(device)
            if birth := self.births.get(device):
                updates += birth.take(payload)
                if birth.has_wide_integers is not None:
                    self.has_wide_integers = birth.has_wide_integers
        return updates

    def _note_other(self, device: str) -> None:
        if len(self.other_devices) < _MOST_DEVICE_NAMES and device not in self.other_devices:
            self.other_devices.append(device)


def _session_of(payload: Payload) -> int | None:
    """Its bdSeq, which ties a will to the births of the same connection."""
    for metric in payload.metrics:
        if metric.name == b"bdSeq":
            return int(metric.long_value or metric.int_value)
    return None


def _is_from_javascript(birth: Payload) -> bool:
    """Only that client gives bdSeq this type."""
    return any(each.name == b"bdSeq" and each.datatype == values.UINT64 for each in birth.metrics)
