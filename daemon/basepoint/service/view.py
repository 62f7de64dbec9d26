"""The daemon's state, for whatever reports it. Readers change nothing, and stay on the loop."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass
from itertools import compress
from pathlib import Path
from typing import Any, TypeVar

from basepoint import __version__
from basepoint.control.clock import printed
from basepoint.control.controller import Controller
from basepoint.model.errors import BasepointError
from basepoint.model.fleet import Fleet
from basepoint.model.jit import Floats
from basepoint.service.documents import Document
from basepoint.service.journal.reader import ChartRow, Journal, open_journal
from basepoint.service.mqtt.faults import BrokerFaults
from basepoint.service.outputs.publisher import Publisher
from basepoint.service.runtime.clock import now
from basepoint.service.runtime.trigger import Trigger
from basepoint.service.settings.daemon import Settings
from basepoint.service.site_status import site_status
from basepoint.service.standby.role import Role, RoleName

_STUCK_AFTER_S = 60.0
_Found = TypeVar("_Found")


@dataclass
class ConnectionState:
    """Only `Connections` writes to it, but any part may find a fault."""

    faults: BrokerFaults
    connected: bool = False
    # None once the daemon can dispatch, or stands by.
    why_offline: str | None = "compiling the solver, which takes a minute the first time"


@dataclass(frozen=True)
class View:
    controller: Controller
    settings: Settings
    state_dir: Path
    started_at_s: float
    _role: Role
    _connection: ConnectionState
    _trigger: Trigger
    _publisher: Publisher

    @property
    def document(self) -> Document | None:
        """The last schedule, also a leader's or one from before a restart."""
        return self._publisher.document

    @property
    def role(self) -> RoleName:
        return self._role.name

    @property
    def is_standby(self) -> bool:
        return self.role == "standby"

    @property
    def highest_token(self) -> int:
        return self._role.highest_token

    @property
    def connected(self) -> bool:
        return self._connection.connected

    @property
    def fleet(self) -> Fleet:
        return self.controller.fleet

    @property
    def shadow(self) -> bool:
        return self.settings.shadow

    @property
    def cycle_s(self) -> float:
        return self.settings.cycle_for(self.fleet)

    @property
    def online(self) -> bool:
        return self._connection.why_offline is None

    @property
    def why_not_ready(self) -> str | None:
        why_stale = None if self.controller.ready else "demand is stale"
        why_unfit = self._connection.faults.why_not_ready or self._publisher.delivery.why_not_ready
        return self._connection.why_offline or why_unfit or why_stale

    @property
    def why_unhealthy(self) -> str | None:
        """Only what a restart could mend. A broker that is away is not that."""
        busy_s = self._trigger.busy_s or 0.0
        stuck = busy_s > _STUCK_AFTER_S + (self.settings.deadline_s or 0.0)
        return f"a cycle has taken {busy_s:.0f} s" if stuck else None

    def measured_mw(self) -> Floats:
        return self.controller.measured_mw(now())

    def demand_age_s(self) -> float | None:
        return self.controller.demands.age_s(now())

    async def from_journal(self, read: Callable[[Journal], _Found]) -> _Found | None:
        """Read off the loop. None if the journal cannot be read; its alarm says why."""

        def opened() -> _Found | None:
            try:
                with open_journal(self.state_dir) as journal:
                    return read(journal)
            except BasepointError:
                return None

        return await asyncio.to_thread(opened)

    async def history(self, since_s: float, most: int) -> list[ChartRow]:
        return await self.from_journal(lambda journal: journal.chart(since_s, most)) or []

    async def schedules(self, since_s: float, step_s: float, most: int) -> list[Document]:
        """Whole ones, a step apart."""

        def read(journal: Journal) -> list[Document]:
            return [each.schedule for each in journal.spaced(since_s, step_s, most)]

        return await self.from_journal(read) or []

    def site(self) -> dict[str, Any] | None:
        site = self.controller.site
        return site_status(site, self.fleet, now()) if site else None

    def presence(self) -> dict[str, Any]:
        """The payload of the `daemon` topic."""
        return {
            "online": self.online,
            "ready": self.why_not_ready is None,
            "fleet": self.fleet.name,
            "version": __version__,
            "method": self.settings.method,
            "role": self.role,
            "fencing_token": self._role.fencing_token,
            "shadow": self.shadow,
            "started_at": printed(self.started_at_s),
        }

    def status(self) -> dict[str, Any]:
        """The body of /api/status."""
        units, document = self.controller.units, self.document
        return self.presence() | {
            "why_not_ready": self.why_not_ready,
            "connected": self.connected,
            "demand_age_s": self.demand_age_s(),
            "unit_count": len(self.fleet.units),
            "offline": list(compress(self.fleet.unit_ids, ~units.online)),
            "unreachable": list(compress(self.fleet.unit_ids, ~units.reachable)),
            "overrides": {
                unit_id: {"mw": mw, "until": until_s and printed(until_s), "reason": reason}
                for unit_id, mw, until_s, reason, _ in units.overrides.values()
            },
            "alarms": self.controller.alarms.to_list(),
            "site": self.site(),
            "schedule": document and {key: document[key] for key in document if key != "units"},
        }
