"""Reading one entry of the `inputs` setting out of a gateway's data."""

import contextlib
import math
from collections.abc import Iterator
from typing import Any
from zoneinfo import ZoneInfo

import jmespath
from jmespath.exceptions import JMESPathError

from basepoint.control.events import Demand, Event, Override, Price, Release, UnitStatus
from basepoint.model.fields import MAX_MW
from basepoint.service.inputs import payloads
from basepoint.service.inputs.decoding import PayloadError, shown
from basepoint.service.inputs.reading import Reading
from basepoint.service.inputs.stamps import Stamps
from basepoint.service.settings.mapping import FLAGS, OFF_WORDS, MappedInput, as_word

_MOST_TOPICS = 32  # of one filter; any more count as one source
_BATCH = "metrics"  # Telegraf's key
_ELSE, _LIFTED = object(), object()


class Reader:
    """`label` tells it from other entries that may read the same thing from the same topic."""

    def __init__(self, mapped: MappedInput, place: str, label: str) -> None:
        self.mapped, self.target, self.place, self.label = mapped, mapped.target, place, label
        field = self.target.field
        self.kind = field if field in ("demand", "forecast", "override", "prices") else "status"
        self._measure = "" if field in ("prices", "energy_mwh", "soc_percent") else " MW"
        paths = (mapped.select, mapped.value, mapped.timestamp, mapped.quality)
        self._paths = {path: jmespath.compile(path) for path in paths if path}
        self._takes_batches = not any(_BATCH in path for path in self._paths)
        self._zone = ZoneInfo(mapped.timezone) if mapped.timezone else None
        self._topics: set[str] = set()

    def read(self, topic: str, data: Any, retained: bool, stamps: Stamps) -> Iterator[Reading]:
        """Nothing, if the message is about something else."""
        stamps = stamps._replace(zone=self._zone) if self._zone else stamps
        for item in self._items(data):
            source = _source(topic, item) if self.kind == "demand" else topic
            try:
                if (selected := self._select(item)) is not _ELSE:
                    yield from self._read_selected(source, selected, retained, stamps)
            except PayloadError as error:
                yield self.refused(source, error)

    def refused(self, source: str, error: PayloadError, saved: Event | None = None) -> Reading:
        unit_id = self.target.owner if self.kind == "override" else None
        return Reading(self.kind, source, saved, str(error), self.mapped, unit=unit_id)

    def _items(self, data: Any) -> list[Any]:
        """A batch may mix measurements. Those with no value for us are about something else."""
        batch = data.get(_BATCH) if isinstance(data, dict) and len(data) == 1 else None
        if not (self._takes_batches and isinstance(batch, list)):
            return [data]
        if self.mapped.select:
            return batch
        with contextlib.suppress(PayloadError):
            return [item for item in batch if self._find(self.mapped.value, item) is not None]
        return batch

    def _select(self, data: Any) -> Any:
        if not self.mapped.select or (data == "" and self.mapped.empty is not None):
            return data
        selected = self._find(self.mapped.select, data)
        if selected is None or selected is False or selected == []:
            return _ELSE
        return data if selected is True else selected

    def _read_selected(
        self, source: str, data: Any, retained: bool, stamps: Stamps
    ) -> Iterator[Reading]:
        mapped = self.mapped
        if data == "":
            if mapped.empty != "ignore":
                event = self._event(source, self._meaning_of_empty(), retained, None, stamps)
                yield Reading(self.kind, source, event, None, mapped)
            return
        if mapped.quality:
            quality = self._find(mapped.quality, data)
            if as_word(quality) not in mapped.good_words:
                raise PayloadError(f"its quality, {mapped.quality}, is {shown(quality)}")
        value, path = self._value(self._find(mapped.value, data)), mapped.timestamp
        try:
            stamp_s = stamps.sent_at(self._find(path, data), path) if path else None
        except PayloadError as error:
            saved = self._event(source, value, retained, None, stamps) if value is False else None
            yield self.refused(source, error, saved)
        else:
            event = self._event(source, value, retained, stamp_s, stamps)
            yield Reading(self.kind, source, event, None, mapped)

    def _meaning_of_empty(self) -> Any:
        if isinstance(self.mapped.empty, float):
            return self.mapped.empty
        empty = self.mapped.empty or ("lift" if self.kind == "override" else "refuse")
        if empty == "refuse":
            raise PayloadError(f"it is empty; say what that means with {self.place}.empty")
        return False if empty == "off" else _LIFTED

    def _value(self, value: Any) -> Any:
        """In MW, or a flag, or `_LIFTED`; a forecast and an override's object stay as they are."""
        mapped, field, word = self.mapped, self.target.field, as_word(value)
        if field in FLAGS:
            if word in mapped.on_words or word in mapped.off_words:
                return word in mapped.on_words
            raise PayloadError(f"found {shown(value)}, which is not in on_words or off_words")
        if field == "forecast" or (field == "override" and isinstance(value, dict)):
            return value
        if field in ("min_mw", "max_mw", "override") and self._lifts(word):
            return _LIFTED
        return self._mw(value)

    def _lifts(self, word: str) -> bool:
        """An off word but for 0. A device that says `offline` has not said that it is free."""
        is_absence = word == "offline" and self.mapped.off_words == OFF_WORDS
        if is_absence and self.kind == "status":
            return False
        return word in self.mapped.off_words and not word[-1:].isdigit()

    def _event(
        self, source: str, value: Any, retained: bool, stamp_s: float | None, stamps: Stamps
    ) -> Event:
        field, owner = self.target
        if field == "demand":
            return Demand(value, owner, stamp_s, retained)
        if field == "prices":
            return Price(str(owner), None if value is _LIFTED else value, stamp_s, retained)
        if field == "forecast":
            whole = value if isinstance(value, dict) else {"points": value}
            forecast = payloads.forecast(whole, self.mapped.scale, stamps)
            return forecast._replace(timestamp_s=stamp_s or forecast.timestamp_s)
        if field == "override":
            order = self._override(value, str(owner), stamps)
            if isinstance(order, Override) and stamp_s is not None:
                return order._replace(timestamp_s=stamp_s)
            return order
        given: dict[str, Any] = {field: payloads.limit(None, field) if value is _LIFTED else value}
        channel = self._channel(source)
        return UnitStatus(
            str(owner), timestamp_s=stamp_s, retained=retained, channel=channel, **given
        )

    def _channel(self, topic: str) -> str:
        if len(self._topics) < _MOST_TOPICS:
            self._topics.add(topic)
        return f"{topic if topic in self._topics else self.mapped.source} {self.label}"

    def _override(self, value: Any, unit_id: str, stamps: Stamps) -> Override | Release:
        if value is _LIFTED:
            return Release(unit_id)
        if isinstance(value, dict):
            return payloads.override(value | {"mw": self._mw(value.get("mw"))}, unit_id, stamps)
        return Override(unit_id, value, reason=f"from {self.mapped.source}")

    def _find(self, path: str, data: Any) -> Any:
        try:
            return self._paths[path].search(data)
        except (JMESPathError, ArithmeticError, TypeError, ValueError) as error:
            raise PayloadError(f"{path}: {str(error)[:200]}") from None

    def _mw(self, value: Any) -> float:
        """Gateways often send their numbers as text."""
        if isinstance(value, str) and value.isascii() and "_" not in value:
            with contextlib.suppress(ValueError):
                value = float(value) if math.isfinite(float(value)) else value
        name = "the value" if self.mapped.value == "@" else self.mapped.value
        mw = payloads.number(value, name) * self.mapped.scale
        if not abs(mw) <= MAX_MW:
            raise PayloadError(f"{name} comes to {mw:g}{self._measure}; the limit is {MAX_MW:g}")
        return float(f"{mw:.15g}")  # 812400 x 1e-6 is 0.8124, not 0.8123999999999999


def _source(topic: str, data: Any) -> str:
    """Telegraf's hosts may share a topic."""
    tags = data.get("tags") if isinstance(data, dict) else None
    host = tags.get("host") if isinstance(tags, dict) else None
    return f"{topic} (host {host[:100]})" if isinstance(host, str) and host not in topic else topic
