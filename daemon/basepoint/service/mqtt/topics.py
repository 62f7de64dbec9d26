"""The names of a fleet's topics."""

from itertools import zip_longest
from typing import Annotated, NamedTuple

from pydantic import AfterValidator

DEFAULT_PREFIX = "basepoint"
MAX_TOPIC_BYTES = 1024


def a_filter(topic: str) -> str:
    if not 0 < len(topic.encode()) <= MAX_TOPIC_BYTES or not topic.isprintable():
        raise ValueError(f"a topic is 1 to {MAX_TOPIC_BYTES:,} bytes of printable text")
    levels = topic.split("/")
    if "#" in levels[:-1] or any(len(level) > 1 and set(level) & {"+", "#"} for level in levels):
        raise ValueError(f"in {topic!r}, + must be a whole level, and # the whole last level")
    return topic


def _no_wildcards(topic: str) -> str:
    if has_wildcard(topic):
        raise ValueError(f"{topic!r} is published to, so it cannot hold + or #")
    return topic


TopicFilter = Annotated[str, AfterValidator(a_filter)]
TopicName = Annotated[str, AfterValidator(_no_wildcards), AfterValidator(a_filter)]


def has_wildcard(topic_filter: str) -> bool:
    return "+" in topic_filter or "#" in topic_filter


def covers(wide: str, narrow: str) -> bool:
    """Whether the first filter matches every topic that the second does."""
    if narrow.startswith("$") and not wide.startswith("$"):
        return False
    for outer, inner in zip_longest(wide.split("/"), narrow.split("/")):
        if outer == "#":
            return True
        if outer != inner and (outer != "+" or inner in ("#", None)):
            return False
    return True


class Topics(NamedTuple):
    """`root` is where a daemon listens, and `output_root` where it publishes."""

    root: str
    output_root: str

    @classmethod
    def of(cls, fleet_name: str, prefix: str = DEFAULT_PREFIX, shadow: bool = False) -> "Topics":
        root = f"{prefix}/{fleet_name}"
        return cls(root, f"{prefix}-shadow/{fleet_name}" if shadow else root)

    def demand(self, area: str | None = None) -> str:
        return f"{self.root}/demand" if area is None else f"{self.root}/demand/{area}"

    def status(self, unit_id: str) -> str:
        return f"{self.root}/units/{unit_id}/status"

    def override(self, unit_id: str) -> str:
        return f"{self.root}/units/{unit_id}/override"

    @property
    def forecast(self) -> str:
        return f"{self.root}/forecast"

    def branch(self, name: str) -> str:
        return f"{self.root}/branches/{name}/status"

    def price(self, name: str) -> str:
        return f"{self.root}/prices/{name}"

    def setpoint(self, unit_id: str) -> str:
        return f"{self.output_root}/units/{unit_id}/setpoint"

    def command(self, unit_id: str) -> str:
        return f"{self.output_root}/units/{unit_id}/command"

    def override_result(self, unit_id: str) -> str:
        return f"{self.output_root}/units/{unit_id}/override/result"

    @property
    def schedule(self) -> str:
        return f"{self.output_root}/schedule"

    @property
    def daemon(self) -> str:
        return f"{self.output_root}/daemon"

    @property
    def alarms(self) -> str:
        return f"{self.output_root}/alarms"

    @property
    def plan(self) -> str:
        return f"{self.output_root}/plan"

    @property
    def handover(self) -> str:
        return f"{self.output_root}/handover"
