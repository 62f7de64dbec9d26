"""What a host knows of one edge node: whether it lives, and the values of the metrics it wants.

There is no I/O and no clock here. Only wanted devices and metrics are kept, so nothing that a node
sends can grow it.

    UNKNOWN ──birth──► ALIVE ──death──► DEAD ──birth──► ALIVE
       ▲                 │
       └── a gap that is not filled in time, or a lost connection
"""

import math
from collections import Counter, deque
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import islice
from typing import NamedTuple
from zlib import crc32

from basepoint.model.errors import suggestion
from basepoint.service.inputs.decoding import PayloadError
from basepoint.service.inputs.sparkplug import codec, values
from basepoint.service.inputs.sparkplug.codec import Metric, Payload, name_of
from basepoint.service.inputs.sparkplug.order import Heard, Order
from basepoint.service.inputs.sparkplug.values import Declared, Value

VERBS = ("NBIRTH", "NDEATH", "NDATA", "DBIRTH", "DDEATH", "DDATA")

_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 1.0, 30.0  # between requests for a birth
_MOST_NAMES = 2000  # that are searched for the nearest one
_MOST_HINTS = 5
_MOST_DEVICE_NAMES = 64


class Life(Enum):
    UNKNOWN = auto()
    ALIVE = auto()
    DEAD = auto()


class Update(NamedTuple):
    device: str
    name: str
    value: Value | None  # None if it has none that can be used
    flaw: str | None = None
    is_in_order: bool = True  # if not, only bad news may be taken from it


@dataclass
class Birth:
    """A device, or the node itself, since it was last born."""

    number: int  # goes up with each birth
    declared: dict[str, Declared] = field(default_factory=dict)
    aliases: dict[int, list[str]] = field(default_factory=dict)  # a wanted alias, and its names
    missing: dict[str, str] = field(default_factory=dict)  # wanted names, each with a hint
    values: dict[str, Value] = field(default_factory=dict)


class Node:
    """`wanted` has the names of metrics by device; the node's own are under an empty name."""

    def __init__(self, wanted: Mapping[str, Collection[str]], reorder_s: float, now_s: float):
        self.life, self.since_s = Life.UNKNOWN, now_s
        self.births: dict[str, Birth] = {}  # of those that live
        self.dead_devices: set[str] = set()
        self.other_devices: list[str] = []  # names that have been heard, for a hint
        self.has_wide_integers: bool | None = None
        self.wanted, self._reorder_s = wanted, reorder_s
        self._order = Order()
        self.birth_count = 0
        self._session: int | None = None  # the bdSeq of the last birth
        self._born_ms = 0
        self._known_births: deque[int] = deque(maxlen=16)  # checksums
        self._death: tuple[int | None, float] | None = None  # its bdSeq, and when it came
        self._changed_s = -math.inf  # when the last birth or death came
        self._asked_s, self._pause_s = -math.inf, _FIRST_PAUSE_S

    def hear(self, verb: str, device: str, data: bytes, now_s: float) -> list[Update]:
        """Raises `PayloadError` if the message cannot be read, having drawn the consequences."""
        try:
            heard = Heard(verb, device, codec.decode(data), crc32(data, crc32(device.encode())))
            if verb not in ("NBIRTH", "NDEATH") and not heard.payload.HasField("seq"):
                raise PayloadError("it has no seq")
        except PayloadError:
            if verb == "NDEATH":
                self._end(Life.DEAD, now_s)
            elif verb == "NBIRTH" and self.life is Life.ALIVE:
                self._end(Life.UNKNOWN, now_s)
            self._order.note_loss(now_s)
            raise
        if verb == "NDEATH":
            self._hear_death(heard.payload, now_s)
            return []
        if verb == "NBIRTH":
            return self._hear_birth(heard, now_s)
        return self._hear_numbered(heard, now_s)

    @property
    def has_gap(self) -> bool:
        """A message is missing, so any value may have changed."""
        return self._order.broken_since_s is not None

    def forget(self, now_s: float) -> None:
        """Messages may have been missed."""
        self._end(Life.UNKNOWN, now_s)
        self.since_s, self._death = now_s, None
        self._asked_s, self._pause_s = -math.inf, _FIRST_PAUSE_S

    def tend(self, now_s: float) -> None:
        broken_s = self._order.broken_since_s
        if broken_s is not None and now_s - broken_s >= self._reorder_s:
            self._end(Life.UNKNOWN, now_s)

    def should_ask(self, now_s: float) -> bool:
        """For a birth, now. The pauses grow for as long as that does not bring a lasting one."""
        if self.life is Life.ALIVE:
            if now_s - self.since_s > _LONGEST_PAUSE_S:
                self._pause_s = _FIRST_PAUSE_S
            return False
        if now_s - self._asked_s < self._pause_s:
            return False
        if self._asked_s > -math.inf:
            self._pause_s = min(2 * self._pause_s, _LONGEST_PAUSE_S)
        self._asked_s = now_s
        return True

    def _end(self, life: Life, now_s: float) -> None:
        if life is not self.life:
            self.life, self.since_s = life, now_s
        self.births, self.dead_devices = {}, set()
        self._order.end()

    def _hear_death(self, payload: Payload, now_s: float) -> None:
        session = _session_of(payload)
        self._death = session, now_s
        if None in (session, self._session) or session == self._session:  # or it is an old will
            self._end(Life.DEAD, now_s)
            self._changed_s = now_s

    def _hear_birth(self, heard: Heard, now_s: float) -> list[Update]:
        payload = heard.payload
        if payload.timestamp and heard.checksum in self._known_births:
            return []
        self._known_births.append(heard.checksum)
        if self._may_be_overtaken(payload, now_s):
            self._death, self._pause_s = None, _FIRST_PAUSE_S
            if self.life is Life.ALIVE:  # the node's clock may have gone back: ask, and see
                self._end(Life.UNKNOWN, now_s)
            return []
        self._session, self._born_ms = _session_of(payload), payload.timestamp
        self.life, self.since_s, self._changed_s = Life.ALIVE, now_s, now_s
        self.births, self.dead_devices = {}, set()
        if any(
            each.name == b"bdSeq" and each.datatype == values.UINT64 for each in payload.metrics
        ):
            self.has_wide_integers = True  # only the JavaScript client gives it that type
        updates = list(self._bear("", payload))
        for each in self._order.begin(payload, now_s):
            updates += self._apply(each)
        return updates

    def _may_be_overtaken(self, birth: Payload, now_s: float) -> bool:
        """By a later birth, or by its own death. A node that lives will answer a request."""
        if now_s - self._changed_s < self._reorder_s and 0 < birth.timestamp < self._born_ms:
            return True
        session, at_s = self._death or (None, -math.inf)
        return now_s - at_s < self._reorder_s and session == _session_of(birth)

    def _hear_numbered(self, heard: Heard, now_s: float) -> list[Update]:
        if self._order.is_repeat(heard):
            return []
        if self._order.is_from_before(heard):  # or the node's clock has gone back
            self._order.note_loss(now_s)
            return []
        if self.life is not Life.ALIVE:  # it is there after all, so the next request need not wait
            self._pause_s = min(self._pause_s, 4 * _FIRST_PAUSE_S)
        ready = list(self._order.take(heard, now_s))
        if not ready and heard.verb in ("NDATA", "DDATA") and heard.device in self.births:
            early = self._read(heard.device, heard.payload)
            return [update._replace(is_in_order=False) for update in early]
        return [update for each in ready for update in self._apply(each)]

    def _apply(self, heard: Heard) -> list[Update]:
        verb, device, payload, _ = heard
        if device and device not in self.wanted:
            if device not in self.other_devices and len(self.other_devices) < _MOST_DEVICE_NAMES:
                self.other_devices.append(device[:200])
            return []
        if verb == "DDEATH":
            self.births.pop(device, None)
            self.dead_devices.add(device)
            return []
        if verb == "DBIRTH":
            return list(self._bear(device, payload))
        return (
            list(self._keep(device, self._read(device, payload))) if device in self.births else []
        )

    def _bear(self, device: str, payload: Payload) -> Iterator[Update]:
        self.birth_count += 1
        self.dead_devices.discard(device)
        birth = self.births[device] = Birth(self.birth_count)
        wanted = self.wanted.get(device, ())
        uses = Counter(each.alias for each in payload.metrics if each.HasField("alias"))
        for metric in payload.metrics:
            self._note_width(metric, metric.datatype)
            if (name := name_of(metric)) in wanted:
                alias = metric.alias if metric.HasField("alias") else None
                if alias is not None:
                    birth.aliases.setdefault(alias, []).append(name)
                own = alias if uses[metric.alias] == 1 else None
                birth.declared[name] = Declared(
                    name, own, metric.datatype, metric.WhichOneof("value")
                )
        if lacking := sorted(set(wanted) - birth.declared.keys()):
            names = [name_of(each)[:200] for each in islice(payload.metrics, _MOST_NAMES)]
            birth.missing = dict.fromkeys(lacking, "")
            birth.missing |= {x: suggestion(x, names) for x in lacking[:_MOST_HINTS] if names}
        return self._keep(device, self._read(device, payload))

    def _read(self, device: str, payload: Payload) -> Iterator[Update]:
        birth = self.births[device]
        for metric in payload.metrics:
            if metric.is_historical:
                continue
            is_by_alias = not metric.name and metric.HasField("alias")
            for name in birth.aliases.get(metric.alias, ()) if is_by_alias else [name_of(metric)]:
                if (declared := birth.declared.get(name)) is None:
                    continue
                try:
                    if is_by_alias and declared.alias is None:
                        raise PayloadError(f"its alias, {metric.alias}, is another metric's too")
                    self._note_width(metric, declared.datatype)
                    yield Update(device, name, values.read(metric, declared.datatype))
                except PayloadError as error:
                    yield Update(device, name, None, str(error))

    def _keep(self, device: str, updates: Iterator[Update]) -> Iterator[Update]:
        known = self.births[device].values
        for update in updates:
            if update.value is None:
                known.pop(update.name, None)
            else:
                known[update.name] = update.value
            yield update

    def _note_width(self, metric: Metric, datatype: int) -> None:
        if (is_wide := values.is_wide(metric, datatype)) is not None:
            self.has_wide_integers = is_wide


def _session_of(payload: Payload) -> int | None:
    """Its bdSeq, which ties a will to the births of the same connection."""
    for metric in payload.metrics:
        if metric.name == b"bdSeq":
            return int(metric.long_value or metric.int_value)
    return None
