"""Who reads a message: the standard reader, the entries of the `inputs` setting, or both."""

from collections.abc import Callable, Sequence
from typing import Any
from zoneinfo import ZoneInfo

from paho.mqtt.matcher import MQTTMatcher

from basepoint.control.events import UnitStatus
from basepoint.service.inputs.gateway import Gateway, read_mapped
from basepoint.service.inputs.mapped import Reader
from basepoint.service.inputs.payloads import STATUS_KEYS
from basepoint.service.inputs.reading import Reading
from basepoint.service.inputs.stamps import Stamps
from basepoint.service.inputs.standard_reader import is_output, read_standard
from basepoint.service.mqtt.link import Message
from basepoint.service.mqtt.topics import Topics
from basepoint.service.settings.daemon import Settings
from basepoint.service.settings.mapping import FLAGS

Observer = Callable[[Sequence[Reader], Sequence[Reading]], None]
"""Told which readers had a message, and what they found in it."""


class Router:
    def __init__(
        self, settings: Settings, fleet_name: str, gateway: Gateway, observe: Observer
    ) -> None:
        self.gateway, self._observe = gateway, observe
        root, shadow_root = Topics.of(fleet_name, settings.topic_prefix, shadow=True)
        self._root, self._shadow_root = f"{root}/", f"{shadow_root}/"
        zone = settings.input_timezone
        self._stamps = Stamps(ZoneInfo(zone) if zone else None)
        self._bad_clocks: Any = None
        if settings.use_arrival_time:
            self._bad_clocks = MQTTMatcher()  # type: ignore[no-untyped-call]
            for topic in settings.use_arrival_time:
                self._bad_clocks[topic] = True

    def read(self, message: Message) -> Sequence[Reading]:
        topic, stamps = message.topic, self._stamps
        if self._bad_clocks and any(self._bad_clocks.iter_match(topic)):
            stamps = stamps._replace(has_bad_clock=True)
        levels = topic[len(self._root) :].split("/") if topic.startswith(self._root) else []
        standard = read_standard(levels, message, stamps)
        readers = self.gateway.readers(topic) if self.gateway.filters else []
        if readers and (standard or is_output(levels) or topic.startswith(self._shadow_root)):
            # Only a mapping that spells one of our own topics out is meant for it.
            word = levels[-1] if levels[:1] != ["demand"] and levels else "demand"
            readers = [each for each in readers if levels and word in each.mapped.topic.split("/")]
        if not readers:
            return (standard,) if standard else ()
        readings = list(read_mapped(readers, message, stamps))
        self._observe(readers, readings)
        return readings + _unmapped_part(standard, readers, readings)


def _unmapped_part(
    standard: Reading | None, readers: Sequence[Reader], readings: Sequence[Reading]
) -> list[Reading]:
    """A mapping on a status topic takes the keys that it names. The others are still read.

    So is a flag that the mapping gets from another key: either may say that the unit is off.
    """
    if standard is None or not isinstance(status := standard.event, UnitStatus):
        return []
    own = [each for each in readers if each.target.owner == status.unit]
    taken = {each.target.field for each in own if _takes_its_key(each)}
    if standard.flaw and any(each.target.field in FLAGS for each in own):
        # The payload may be in the mapping's own words.
        spoken = {each.mapped.target.field for each in readings if each.mapped and each.event}
        taken |= {key for key in FLAGS if key in spoken or key not in standard.keys}
    cleared: dict[str, Any] = dict.fromkeys(taken & set(STATUS_KEYS))
    left = status._replace(**cleared)
    has_more = any(getattr(left, key) is not None for key in STATUS_KEYS)
    return [standard._replace(event=left, flaw=None)] if has_more else []


def _takes_its_key(reader: Reader) -> bool:
    field, mapped = reader.target.field, reader.mapped
    return field not in FLAGS or field in (mapped.value, mapped.select)
