"""Listening to a broker for a while, to learn what could be mapped."""

import asyncio
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import orjson

from basepoint.model.errors import BasepointError
from basepoint.service.inputs.decoding import MAX_LARGE_BYTES, PayloadError, decode
from basepoint.service.mqtt.broker import Broker
from basepoint.service.mqtt.link import Link, Message, connect
from basepoint.service.runtime.tasks import first_of
from basepoint.service.settings.sparkplug import NAMESPACE, Address

MOST_FINDS = 5000

_MOST_LEAVES = 50  # of one message
_MOST_NODES = 500
_LONGEST_TEXT, _LONGEST_NAME = 200, 1000
_LOOK_S = 0.1
_NAMES = ("id", "name", "tag")  # keys that tell the items of a list apart


class Find(NamedTuple):
    """One value that an entry of `inputs` could read."""

    entry: dict[str, str]  # `metric`, or `topic` with any `value`
    kind: str
    sample: Any


@dataclass
class Survey:
    finds: dict[tuple[str, ...], Find] = field(default_factory=dict)
    born: set[tuple[str, str]] = field(default_factory=set)
    unborn: set[tuple[str, str]] = field(default_factory=set)  # heard, but with no birth
    notes: set[str] = field(default_factory=set)
    _names: dict[tuple[str, int], tuple[Address, int]] = field(default_factory=dict)

    def hear(self, message: Message) -> None:
        levels = message.topic.split("/")
        if levels[0] != NAMESPACE:
            self._hear_plain(message)
        elif len(levels) in (4, 5) and levels[2] in ("NBIRTH", "DBIRTH", "NDATA", "DDATA"):
            try:
                self._hear_sparkplug(levels, message.payload)
            except BasepointError as error:  # a broken payload, or no extra
                self._note(f"{message.topic[:_LONGEST_TEXT]}: {error}")

    def _hear_plain(self, message: Message) -> None:
        try:
            leaves = list(
                islice(_leaves(decode(message.payload, MAX_LARGE_BYTES), ""), _MOST_LEAVES)
            )
        except PayloadError as error:
            self._note(f"{message.topic[:_LONGEST_TEXT]}: {error}")
            return
        for path, value in leaves:
            kind = {bool: "flag", str: "text", type(None): "null"}.get(type(value), "number")
            self._add({"topic": message.topic} | ({"value": path} if path else {}), kind, value)

    def _hear_sparkplug(self, levels: Sequence[str], data: bytes) -> None:
        from basepoint.service.inputs.sparkplug import codec, values

        _, group, verb, node, *device = levels
        if (group, node) in self.unborn or len(self.born) + len(self.unborn) < _MOST_NODES:
            (self.born if verb == "NBIRTH" else self.unborn).add((group, node))
        self.unborn -= self.born
        for metric in codec.decode(data).metrics:
            address = Address(group, node, "".join(device), codec.name_of(metric))
            datatype, key = metric.datatype, (address.owner, metric.alias)
            if len(str(address)) > _LONGEST_NAME:
                self._note(f"{address.owner[:_LONGEST_TEXT]} has a name that is too long to list")
                continue
            if metric.name and metric.HasField("alias") and verb.endswith("BIRTH"):
                if key in self._names or len(self._names) < MOST_FINDS:
                    self._names[key] = address, datatype
            elif not metric.name:
                if key not in self._names:
                    continue
                address, datatype = self._names[key]
            is_control = address.metric == "bdSeq" or address.metric.startswith("Node Control/")
            if is_control or metric.is_historical:
                continue
            if not datatype and (known := self.finds.get((str(address),))):
                datatype = values.datatype_named(known.kind)
            try:
                value: Any = values.read(metric, datatype)
            except PayloadError:
                value = None
            self._add({"metric": str(address)}, values.type_name(datatype), value)

    def _add(self, entry: dict[str, str], kind: str, value: Any) -> None:
        key = tuple(entry.values())
        if sum(map(len, key)) > _LONGEST_NAME:
            self._note(f"{key[0][:_LONGEST_TEXT]} has a name that is too long to list")
            return
        if key in self.finds or len(self.finds) < MOST_FINDS:
            sample = value[:_LONGEST_TEXT] if isinstance(value, str) else value
            self.finds[key] = Find(entry, kind, sample)
        else:
            self._note(f"only the first {MOST_FINDS:,} values are listed; narrow it with --topic")

    def _note(self, text: str) -> None:
        if len(self.notes) < 20 or text.startswith("only"):
            self.notes.add(text)


async def survey(
    broker: Broker, filters: Sequence[str], seconds: float, ask: Sequence[tuple[str, str]] | None
) -> Survey:
    """Mute, unless it is to `ask` for births: of those nodes, and of any that it hears."""
    found, jobs = Survey(), []
    if ask is not None:  # the import is slow, and must not use up the time for listening
        from basepoint.service.outputs.sparkplug import rebirth_request

        jobs = [partial(_ask, found, ask, rebirth_request)]
    async with connect(broker, found.hear) as link:
        if refused := await link.listen(filters):
            raise BasepointError(
                f"{broker.address} refuses a subscription to {', '.join(refused)}; "
                "check its ACL, or give a narrower --topic"
            )
        await first_of(link.lost(), *(job(link) for job in jobs), timeout_s=seconds)
    return found


async def _ask(
    found: Survey,
    named: Sequence[tuple[str, str]],
    request: Callable[[str, str], Message],
    link: Link,
) -> None:
    """Each node once."""
    asked: set[tuple[str, str]] = set()
    while True:
        due = {*named, *found.unborn} - asked
        asked |= due
        found.unborn |= due - found.born
        link.send(request(*each) for each in sorted(due))
        await asyncio.sleep(_LOOK_S)


def _leaves(data: Any, path: str) -> Iterator[tuple[str, Any]]:
    """Each value, with the JMESPath that reads it."""
    if isinstance(data, dict):
        for key, value in data.items():
            step = key if key.isascii() and key.isidentifier() else orjson.dumps(key).decode()
            yield from _leaves(value, f"{path}.{step}" if path else step)
    elif isinstance(data, list):
        for index, item in enumerate(data):
            key = next(
                (k for k in _NAMES if isinstance(item, dict) and _is_plain(item.get(k))), None
            )
            if key is None:
                yield from _leaves(item, f"{path}[{index}]")
            else:  # the order of such a list changes from one message to the next
                rest = {other: value for other, value in item.items() if other != key}
                yield from _leaves(rest, f"{path}[?{key} == '{item[key]}'] | [-1]")
    elif path or data != "":
        yield path, data


def _is_plain(name: object) -> bool:
    return isinstance(name, str) and name.isprintable() and not set(name) & set("'\\")
