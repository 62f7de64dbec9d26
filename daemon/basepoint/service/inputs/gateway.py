"""Reading a gateway's own messages, as the `inputs` setting describes them."""

import contextlib
import math
from collections.abc import Sequence
from typing import Any

import jmespath
from jmespath.exceptions import JMESPathError
from paho.mqtt.matcher import MQTTMatcher

from basepoint.control.events import Demand, Event, Override, Release, UnitStatus
from basepoint.model.fields import MAX_MW
from basepoint.model.fleet import Fleet
from basepoint.service.inputs import payloads
from basepoint.service.inputs.payloads import PayloadError, shown
from basepoint.service.settings.mapping import MappedInput, as_word


class Reader:
    """One mapped input."""

    def __init__(self, mapped: MappedInput) -> None:
        self.mapped, self.target = mapped, mapped.target
        paths = (mapped.select, mapped.value, mapped.timestamp, mapped.quality)
        self._paths = {path: jmespath.compile(path) for path in paths if path}

    def event(self, data: Any, retained: bool) -> Event | None:
        """None if `select` finds nothing: the message is about something else."""
        mapped, (field, owner) = self.mapped, self.target
        if mapped.select:
            selected = self._find(mapped.select, data)
            if selected is None or selected is False or selected == []:
                return None
            data = data if selected is True else selected
        if mapped.quality:
            quality = self._find(mapped.quality, data)
            if as_word(quality) not in mapped.good_words:
                raise PayloadError(f"its quality, {mapped.quality}, is {shown(quality)}")
        value, stamp_s = self._find(mapped.value, data), self._timestamp(data)
        if field == "demand":
            return Demand(self._mw(value), owner, stamp_s, retained)
        if field == "forecast":
            whole = value if isinstance(value, dict) else {"points": value}
            forecast = payloads.forecast(whole, mapped.scale)
            return forecast._replace(timestamp_s=stamp_s or forecast.timestamp_s)
        if field == "override":
            order = self._override(value, data, str(owner))
            if isinstance(order, Override) and stamp_s is not None:
                return order._replace(timestamp_s=stamp_s)
            return order
        reading: dict[str, Any] = {field: self._status_value(field, value, data)}
        channel = f"{mapped.topic} {field}"
        return UnitStatus(
            str(owner), timestamp_s=stamp_s, retained=retained, channel=channel, **reading
        )

    def _find(self, path: str, data: Any) -> Any:
        try:
            return self._paths[path].search(data)
        except (JMESPathError, ArithmeticError, TypeError, ValueError) as error:
            raise PayloadError(f"{path}: {str(error)[:200]}") from None

    def _timestamp(self, data: Any) -> float | None:
        path = self.mapped.timestamp
        return payloads.timestamp(self._find(path, data), path) if path else None

    def _mw(self, value: Any) -> float:
        """Gateways often send their numbers as text."""
        if isinstance(value, str) and value.isascii() and "_" not in value:
            with contextlib.suppress(ValueError):
                value = float(value) if math.isfinite(float(value)) else value
        name = "the value" if self.mapped.value == "@" else self.mapped.value
        mw = payloads.number(value, name) * self.mapped.scale
        if not abs(mw) <= MAX_MW:
            raise PayloadError(f"{name} comes to {mw:g} MW; the limit is {MAX_MW:g}")
        return float(f"{mw:.15g}")  # 812400 x 1e-6 is 0.8124, not 0.8123999999999999

    def _status_value(self, field: str, value: Any, data: Any) -> bool | float:
        word = as_word(value)
        if field == "online":
            on_words, off_words = self.mapped.on_words, self.mapped.off_words
            if word in on_words or word in off_words:
                return word in on_words
            raise PayloadError(f"found {shown(value)}, which is not in on_words or off_words")
        if field != "mw" and self._is_off(value, data):
            return payloads.limit(None, field)
        return self._mw(value)

    def _override(self, value: Any, data: Any, unit_id: str) -> Override | Release:
        if self._is_off(value, data):
            return Release(unit_id)
        if isinstance(value, dict):
            return payloads.override(value | {"mw": self._mw(value.get("mw"))}, unit_id)
        return Override(unit_id, self._mw(value), reason=f"from {self.mapped.topic}")

    def _is_off(self, value: Any, data: Any) -> bool:
        """An empty message, or an off word but for 0. Null may only mean that a path is wrong."""
        word = as_word(value)
        return data == "" or (word in self.mapped.off_words and not word[-1:].isdigit())


class Gateway:
    """The readers of each topic."""

    def __init__(self, inputs: Sequence[MappedInput], fleet: Fleet) -> None:
        """Raises `InputError` if an input names what the fleet does not have."""
        by_filter: dict[str, list[Reader]] = {}
        for index, mapped in enumerate(inputs):
            for each in mapped.for_fleet(fleet, f"inputs[{index}]"):
                by_filter.setdefault(each.topic, []).append(Reader(each))
        self.filters = list(by_filter)
        self._matcher: Any = MQTTMatcher()  # type: ignore[no-untyped-call]
        for topic, readers in by_filter.items():
            self._matcher[topic] = readers

    def readers(self, topic: str) -> list[Reader]:
        return [reader for group in self._matcher.iter_match(topic) for reader in group]
