"""Which entries of the `inputs` setting read a topic, and what they make of a message there."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any
from zlib import crc32

from paho.mqtt.matcher import MQTTMatcher

from basepoint.control.events import UnitStatus
from basepoint.model.fleet import Fleet
from basepoint.service.inputs.decoding import MAX_LARGE_BYTES, PayloadError, decode
from basepoint.service.inputs.mapped import Reader
from basepoint.service.inputs.metric_map import LIFE, MetricMap
from basepoint.service.inputs.reading import Reading
from basepoint.service.inputs.salvage import decode_anyhow
from basepoint.service.inputs.stamps import Stamps
from basepoint.service.mqtt.link import Message
from basepoint.service.settings.mapping import MappedInput
from basepoint.service.settings.sparkplug import Sparkplug


class Gateway:
    def __init__(
        self, inputs: Sequence[MappedInput], fleet: Fleet, sparkplug: Sparkplug | None = None
    ) -> None:
        """Raises `InputError` if an input names what the fleet does not have."""
        entries = [
            (each, f"inputs[{index}]")
            for index, mapped in enumerate(inputs)
            for each in mapped.for_fleet(fleet, f"inputs[{index}]")
        ]
        paths: dict[str, set[str]] = defaultdict(set)
        for mapped, _ in entries:
            paths[mapped.to].add(_paths_of(mapped))
        by_filter: dict[str, list[Reader]] = defaultdict(list)
        for mapped, place in entries:
            suffix = f":{crc32(_paths_of(mapped).encode()):x}" if len(paths[mapped.to]) > 1 else ""
            by_filter[mapped.topic].append(Reader(mapped, place, mapped.target.field + suffix))
        of_metrics = by_filter.pop("", [])
        self.metrics = MetricMap(sparkplug, of_metrics, fleet) if sparkplug else None
        self._metric_channels = {
            (each.target.owner, f"{each.mapped.metric} {each.label}") for each in of_metrics
        } | {(unit_id, LIFE) for unit_id in (self.metrics.units if self.metrics else ())}
        self.filters = list(by_filter)
        self._matcher: Any = MQTTMatcher()  # type: ignore[no-untyped-call]
        for topic, readers in by_filter.items():
            self._matcher[topic] = readers

    def readers(self, topic: str) -> list[Reader]:
        groups = {id(group): group for group in self._matcher.iter_match(topic)}
        return [reader for group in groups.values() for reader in group]

    def has_source(self, unit_id: str, channel: str) -> bool:
        """Whether a status can still come on this channel."""
        topic, _, label = channel.rpartition(" ")
        ours = ((reader.target.owner, reader.label) for reader in self.readers(topic))
        return (
            not channel or (unit_id, channel) in self._metric_channels or (unit_id, label) in ours
        )


def read_mapped(readers: Sequence[Reader], message: Message, stamps: Stamps) -> Iterator[Reading]:
    """One message may hold many inputs."""
    topic, is_retained = message.topic, message.retained
    try:
        data = decode(message.payload, MAX_LARGE_BYTES)
    except PayloadError as error:
        yield Reading(readers[0].kind, topic, None, str(error))
        yield from _bad_news(readers, message, stamps, error)
        return
    for reader in readers:
        yield from reader.read(topic, data, is_retained, stamps)


def _bad_news(
    readers: Sequence[Reader], message: Message, stamps: Stamps, error: PayloadError
) -> Iterator[Reading]:
    """The trips in a payload that is not sound JSON."""
    if (data := decode_anyhow(message.payload)) is None:
        return
    for reader in readers:
        for reading in reader.read(message.topic, data, message.retained, stamps):
            if isinstance(reading.event, UnitStatus) and (saved := reading.event.safe_part()):
                yield reader.refused(reading.source, error, saved)


def _paths_of(mapped: MappedInput) -> str:
    return f"{mapped.select} {mapped.value}"
