"""Reloading the fleet file while dispatch goes on."""

import asyncio
import contextlib
import time
from collections.abc import Sequence

from basepoint.control.alarms import Alarm, Kind, listed
from basepoint.model.parts import Unit
from basepoint.service.components import Components
from basepoint.service.connections import Connections
from basepoint.service.mqtt.link import BrokerError
from basepoint.service.runtime.logs import described, log
from basepoint.service.runtime.worker import Worker
from basepoint.service.setup import Setup


class Reloader:
    def __init__(self, parts: Components, connections: Connections, loader: Worker) -> None:
        self._parts, self._connections, self._loader = parts, connections, loader
        self._wanted = asyncio.Event()

    def ask(self) -> None:
        self._wanted.set()

    async def run(self) -> None:
        parts, alarms = self._parts, self._parts.controller.alarms
        while await self._wanted.wait():
            self._wanted.clear()
            try:
                setup = await self._loader(parts.setup.reloaded, parts.settings)
            except Exception as error:  # nothing that is in a file may stop dispatch
                what = "the fleet file cannot be reloaded, so the old fleet stays"
                alarms.set(Alarm(Kind.RELOAD_FAILURE, what, described(error)), time.time())
                log.error("reload refused", why=described(error))
                parts.counts.reloads["refused"] += 1
            else:
                changes = await self._install(setup)
                alarms.clear(Kind.RELOAD_FAILURE)
                log.info("fleet reloaded", units=len(setup.fleet.units), **changes)
                parts.recorder.note("reload", fleet=setup.record.digest, **changes)
                parts.counts.reloads["accepted"] += 1

    async def _install(self, setup: Setup) -> dict[str, list[str]]:
        """Returns the ids that were `added` and `removed`, if any were."""
        parts, old = self._parts, self._parts.setup.fleet
        added = [unit for unit in setup.fleet.units if unit.id not in old.unit_index]
        removed = [unit for unit in old.units if unit.id not in setup.fleet.unit_index]
        online = parts.controller.units.online
        were_off = [unit for unit in removed if not online[old.unit_index[unit.id]]]
        if added and removed:
            log.warning(
                "units have left and others have come; one that is renamed starts afresh, with no "
                "path, derate or override",
                added=listed(_ids(added)),
                removed=listed(_ids(removed)),
                offline=listed(_ids(were_off)),
            )
        with parts.subscriptions.pausing_the_cycle():
            parts.install(setup)
            if (listener := self._connections.listener) is not None:
                with contextlib.suppress(BrokerError):  # the next connection will fetch everything
                    await parts.subscriptions.catch_up(listener)
            self._keep_off(_ids(_successors(were_off, removed, added)))
        self._connections.renew_if_outgrown()
        return {name: _ids(some) for name, some in (("added", added), ("removed", removed)) if some}

    def _keep_off(self, unit_ids: Sequence[str]) -> None:
        units = self._parts.controller.units
        if silent := [each for each in unit_ids if each not in units.reported]:
            for unit_id in silent:
                units.presume_off(units.fleet.unit_index[unit_id])
            what = "a new unit may be an offline one renamed, so it is off until its status comes"
            log.warning(what, units=listed(silent))


def _successors(
    were_off: Sequence[Unit], removed: Sequence[Unit], added: Sequence[Unit]
) -> Sequence[Unit]:
    """The new units that may be these under other names: the only one, or those of their size."""
    if were_off and len(removed) == len(added) == 1:
        return added
    ranges = {(unit.min_mw, unit.max_mw) for unit in were_off}
    return [unit for unit in added if (unit.min_mw, unit.max_mw) in ranges]


def _ids(units: Sequence[Unit]) -> list[str]:
    return [unit.id for unit in units]
