"""A broker may deliver a message once for each of our filters that matches it."""

from collections.abc import Iterable
from typing import Any

from paho.mqtt.matcher import MQTTMatcher

from basepoint.service.mqtt.link import Message

_WITHIN_S = 0.5
_MOST_TOPICS = 1000


class Copies:
    """Tells those from a sender's own repeats, so that no wild sample confirms itself."""

    def __init__(self, filters: Iterable[str]) -> None:
        self._matcher: Any = MQTTMatcher()  # type: ignore[no-untyped-call]
        for each in filters:
            self._matcher[each] = each
        self._last: dict[str, tuple[int, float, int]] = {}  # by topic: what, when and how often

    def is_one(self, message: Message, now_s: float) -> bool:
        if (expected := len(set(self._matcher.iter_match(message.topic)))) < 2:
            return False
        what, at_s, count = self._last.pop(message.topic, (None, 0.0, 0))
        is_copy = what == hash(message.payload) and now_s - at_s < _WITHIN_S and count < expected
        if len(self._last) >= _MOST_TOPICS:
            del self._last[next(iter(self._last))]
        self._last[message.topic] = hash(message.payload), now_s, count + 1 if is_copy else 1
        return is_copy
