"""The units of a replay, which start and stop exactly as they are told."""

import math
from collections.abc import Mapping

from basepoint.control.events import UnitStatus
from basepoint.model.fleet import Fleet


class ObeyingUnits:
    def __init__(self, fleet: Fleet) -> None:
        self._lead_s = {unit.id: unit.starts.lead_s for unit in fleet.units if unit.starts}
        self._coming: dict[str, tuple[float, bool]] = {}  # when each will be online, or offline

    def obey(self, commands: Mapping[str, bool], now_s: float) -> None:
        for unit_id, run in commands.items():
            self._coming.setdefault(unit_id, (now_s + run * self._lead_s[unit_id], run))

    def outage(self, status: UnitStatus) -> UnitStatus:
        """In a file of statuses, a unit that starts and stops is out at 0, and available at 1."""
        if status.online is None or status.unit not in self._lead_s:
            return status
        if status.online:
            return UnitStatus(status.unit, available=True)
        self._coming.pop(status.unit, None)
        return status._replace(available=False)

    @property
    def next_s(self) -> float:
        return min((at_s for at_s, _ in self._coming.values()), default=math.inf)

    def statuses(self, now_s: float) -> list[UnitStatus]:
        """Those that have come about by now."""
        due = [unit_id for unit_id, (at_s, _) in self._coming.items() if at_s <= now_s + 1e-4]
        return [UnitStatus(unit_id, online=self._coming.pop(unit_id)[1]) for unit_id in due]
