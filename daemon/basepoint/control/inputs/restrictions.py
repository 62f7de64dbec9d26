"""What each source says against a unit: that it is off, out of reach, or limited.

A unit may have several sources, such as a breaker and a gateway. The strictest holds, and only the
source that made a restriction can lift it.
"""

from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

Restricted = Literal["online", "reachable", "min_mw", "max_mw"]

UNKNOWN_SOURCE = "#unknown"
"""Of a restriction that is known only from a schedule or an older journal. Any source lifts it."""


class Restriction(NamedTuple):
    mw: float = 0.0  # of a limit
    after_s: float | None = None  # the source's last timestamp before it made this


class Restrictions:
    def __init__(self) -> None:
        self.revision = 0
        self._made: dict[tuple[str, Restricted], dict[str, Restriction]] = {}

    def of(self, unit_id: str, field: Restricted) -> dict[str, Restriction]:
        """By source. Empty if there is none."""
        return self._made.get((unit_id, field)) or {}

    def say(self, unit_id: str, field: Restricted, source: str, said: Restriction | None) -> bool:
        """Make a restriction, or with None lift one. Returns whether that is news."""
        before = self._made.get((unit_id, field))
        if before is None and said is None:
            return False
        if before and said and source in before and before[source].mw == said.mw:
            return False
        replaced = (source, UNKNOWN_SOURCE)
        after = {key: each for key, each in (before or {}).items() if key not in replaced}
        if said is not None:
            after[source] = said
        if after == before:
            return False
        if after:
            self._made[unit_id, field] = after
        else:
            del self._made[unit_id, field]
        self.revision += 1
        return True

    def date(self, unit_id: str, source: str, after_s: float) -> None:
        """Only a report that is stamped after this may bring the unit back."""
        for said in (self.of(unit_id, "online"), self.of(unit_id, "reachable")):
            if source in said:
                said[source] = Restriction(after_s=after_s)

    def disown(self, is_known: Callable[[str, str], bool]) -> None:
        """A source that is gone from the settings could never lift what it has said."""
        for (unit_id, field), by_source in self._made.items():
            gone = [key for key in by_source if not is_known(unit_id, key)]
            if gone and gone != [UNKNOWN_SOURCE]:
                strictest = max if field == "min_mw" else min
                mw = strictest(by_source.pop(key).mw for key in gone)
                by_source[UNKNOWN_SOURCE] = Restriction(mw)

    def restore(self, unit_id: str, field: Restricted, source: str, said: Restriction) -> None:
        self._made.setdefault((unit_id, field), {})[source] = said

    def __iter__(self) -> Iterator[tuple[str, Restricted, str, float, float | None]]:
        for (unit_id, field), by_source in self._made.items():
            yield from ((unit_id, field, source, *said) for source, said in by_source.items())
