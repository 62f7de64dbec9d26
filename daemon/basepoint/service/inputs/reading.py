"""What a message gives, whichever way it came."""

from collections.abc import Sequence
from typing import NamedTuple

from basepoint.control.events import Event
from basepoint.service.settings.mapping import MappedInput


class Reading(NamedTuple):
    """An event, or why there is none; or both, where a trip was saved from a flawed message."""

    kind: str  # one of `counts.INPUTS`
    source: str  # the topic, or whatever else tells one sender from another
    event: Event | None
    flaw: str | None = None
    mapped: MappedInput | None = None
    keys: Sequence[str] = ()  # those of a flawed status
    unit: str | None = None  # of a flawed status or override
    is_repeat: bool = False  # a steady value is given again, and no message has come
