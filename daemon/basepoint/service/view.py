"""The daemon's state, for whatever reports it. Readers change nothing, and stay on the loop."""

import asyncio
import time
from dataclasses import dataclass
from itertools import compress
from pathlib import Path
from typing import Any, Literal

from basepoint import __version__
from basepoint.control.clock import Moment, printed
from basepoint.control.controller import Controller
from basepoint.model.errors import BasepointError
from basepoint.model.fleet import Fleet
from basepoint.model.jit import Floats
from basepoint.model.schedule import Schedule
from basepoint.service.journal.reader import open_journal
from basepoint.service.journal.schema import Totals
from basepoint.service.settings import Settings

Document = dict[str, Any]
"""A schedule as it is published."""
Role = Literal["single", "leader", "standby"]

_STUCK_AFTER_S = 60.0


def now() -> Moment:
    return Moment(time.monotonic(), time.time())


def boot_id() -> str:
    """The name of the monotonic clock, which runs on when the daemon restarts; empty if unknown."""
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text(encoding="ascii").strip()
    except OSError:
        return ""


@dataclass
class View:
    controller: Controller
    settings: Settings
    state_dir: Path
    role: Role
    started_at_s: float
    schedule: Schedule | None = None  # the last one, if it was solved here
    document: Document | None = None  # the last one, also a leader's or from before a restart
    fencing_token: int | None = None
    highest_token: int = 0  # that has been seen
    connected: bool = False
    why_offline: str | None = "starting"  # None once it can dispatch, or stands by
    cycle_began_s: float | None = None  # monotonic; None between cycles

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
        return self.why_offline is None

    @property
    def why_not_ready(self) -> str | None:
        return self.why_offline or (None if self.controller.ready else "demand is stale")

    @property
    def why_unhealthy(self) -> str | None:
        """Only what a restart could mend. A broker that is away is not that."""
        busy_s = time.monotonic() - (self.cycle_began_s or time.monotonic())
        stuck = busy_s > _STUCK_AFTER_S + (self.settings.deadline_s or 0.0)
        return f"a cycle has taken {busy_s:.0f} s" if stuck else None

    def measured_mw(self) -> Floats:
        return self.controller.measured_mw(now())

    def demand_age_s(self) -> float | None:
        return self.controller.demands.age_s(now())

    async def history(self, since_s: float, most: int) -> list[Totals]:
        """Empty if the journal cannot be read; its alarm says why."""

        def read() -> list[Totals]:
            try:
                with open_journal(self.state_dir) as journal:
                    return journal.totals(since_s, most)
            except BasepointError:
                return []

        return await asyncio.to_thread(read)

    def presence(self) -> dict[str, Any]:
        """The payload of the `daemon` topic."""
        return {
            "online": self.online,
            "ready": self.why_not_ready is None,
            "fleet": self.fleet.name,
            "version": __version__,
            "method": self.settings.method,
            "role": self.role,
            "fencing_token": self.fencing_token,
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
            "overrides": {
                unit_id: {"mw": mw, "until": until_s and printed(until_s), "reason": reason}
                for unit_id, mw, until_s, reason, _ in units.overrides.values()
            },
            "alarms": self.controller.alarms.to_list(),
            "schedule": document and {key: document[key] for key in document if key != "units"},
        }
