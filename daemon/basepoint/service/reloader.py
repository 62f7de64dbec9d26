"""Reloading the fleet file while dispatch goes on."""

import asyncio
import contextlib
import time

from basepoint.control.alarms import Alarm, Kind
from basepoint.service.components import Components
from basepoint.service.connections import Connections
from basepoint.service.inputs import renames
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
        parts = self._parts
        changes = renames.of_reload(parts.controller, setup.fleet)
        with parts.subscriptions.pausing_the_cycle():
            parts.install(setup)
            if (listener := self._connections.listener) is not None:
                with contextlib.suppress(BrokerError):  # the next connection will fetch everything
                    await parts.subscriptions.catch_up(listener)
            renames.keep_trips(parts.controller, changes)
        self._connections.renew_if_outgrown()
        named = {"added": changes.added, "removed": changes.removed}
        return {key: unit_ids for key, unit_ids in named.items() if unit_ids}
