"""Which units' setpoints the broker passes on. The probe speaks for only one of them."""

import time
from collections.abc import Iterable, Sequence

from basepoint.service.documents import sequence_of
from basepoint.service.mqtt.link import Link
from basepoint.service.mqtt.retained import BATCH
from basepoint.service.mqtt.topics import Topics
from basepoint.service.outputs.read_back import ReadBack

_EVERY_S = 10.0


class DeliveryCheck:
    """Units are checked in turn, a batch at a time; one that is missing, after every schedule."""

    def __init__(self, topics: Topics, read_back: ReadBack) -> None:
        self.missing: list[str] = []  # the broker does not show their last setpoints
        self.unheard: list[str] = []  # those that it has shown before, so reading is not at fault
        self._topics, self._read_back = topics, read_back
        self._suspects: set[str] = set()
        self._ever_shown: set[str] = set()
        self._next, self._due_s = 0, 0.0

    async def check(
        self, link: Link, unit_ids: Sequence[str], sequence: int, in_doubt: Iterable[str]
    ) -> None:
        """A cluster may be slow to retain, so a first miss only puts a unit in doubt."""
        self._suspects.update(in_doubt)
        if not (checked := self._suspects | self._turn(unit_ids)):
            return
        topics = {self._topics.setpoint(each): each for each in unit_ids if each in checked}
        stored = await self._read_back.fetch(link, list(topics))
        held = {unit: sequence_of(stored.get(topic)) for topic, unit in topics.items()}
        missed = [unit for unit, found in held.items() if (found or 0) < sequence]
        self.missing = [unit for unit in missed if unit in self._suspects]
        self._ever_shown.update(unit for unit, found in held.items() if found is not None)
        self.unheard = [unit for unit in self.missing if unit in self._ever_shown]
        self._suspects = set(missed)

    def _turn(self, unit_ids: Sequence[str]) -> set[str]:
        if time.monotonic() < self._due_s:
            return set()
        first = self._next if self._next < len(unit_ids) else 0
        self._next, self._due_s = first + BATCH, time.monotonic() + _EVERY_S
        return set(unit_ids[first : self._next])
