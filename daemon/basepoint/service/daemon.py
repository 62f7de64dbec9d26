"""The daemon's life: restore, compile, serve, stop."""

import asyncio
import gc
import time

from basepoint import __version__
from basepoint.service import kernels
from basepoint.service.components import Components
from basepoint.service.connections import Connections
from basepoint.service.cycle import Cycle
from basepoint.service.journal.days_before import read_days_before
from basepoint.service.journal.store import Store
from basepoint.service.reloader import Reloader
from basepoint.service.runtime.clock import boot_id
from basepoint.service.runtime.logs import log
from basepoint.service.runtime.tasks import first_of
from basepoint.service.runtime.worker import Worker
from basepoint.service.settings.daemon import Settings
from basepoint.service.setup import Setup
from basepoint.service.web import server

_TEND_S = 0.1
_GRACE_S = 3.0


class Daemon:
    def __init__(self, settings: Settings, setup: Setup) -> None:
        root = settings.topics(setup.fleet).output_root
        max_age_s, max_bytes = settings.journal_max_days * 86_400, settings.journal_max_mb * 1e6
        store = Store(settings.state_dir_for(setup.fleet), root, max_age_s, max_bytes)
        self._parts = Components(settings, setup, store, boot_id())
        self._cycle = Cycle(self._parts)
        self._connections = Connections(self._parts, self._cycle)
        self._loader = Worker("load")
        self._reloader = Reloader(self._parts, self._connections, self._loader)
        self._stop = asyncio.Event()

    async def run(self) -> None:
        """Until `stop`. Raises `BasepointError` if the daemon cannot start."""
        parts = self._parts
        parts.publisher.restore(await parts.recorder.restore())
        try:
            async with server.serving(parts.view, parts.counts):
                await first_of(self._serve(), self._until_stopped())
        finally:
            await parts.recorder.close()
            await self._connections.close()
        log.info("stopped")

    def stop(self) -> None:
        self._stop.set()

    def reload(self) -> None:
        self._reloader.ask()

    async def _serve(self) -> None:
        parts, view = self._parts, self._parts.view
        facts = {"version": __version__, "fleet": view.fleet.name, "shadow": view.shadow}
        log.info("starting", **facts, units=len(view.fleet.units), state_dir=str(view.state_dir))
        parts.recorder.note("start", **facts)
        await kernels.fill_cache(kernels.Needs.of(view.fleet, parts.settings.method), self._loader)
        await self._loader(parts.setup.warm_up)
        if (site := parts.controller.site) and view.fleet.look_ahead_s:
            place = view.state_dir, view.fleet, time.time()
            site.history.take_from(await self._loader(read_days_before, *place))
        gc.freeze()  # or each full collection would stop the loop to walk all of Numba
        await first_of(self._connections.run(), self._tend(), self._reloader.run())

    async def _until_stopped(self) -> None:
        await self._stop.wait()
        self._cycle.stop()
        if self._connections.is_dispatching:  # it will sign off and end, unless the broker hangs
            await asyncio.sleep(_GRACE_S)

    async def _tend(self) -> None:
        while True:
            self._connections.tend()
            self._cycle.tend()
            await asyncio.sleep(_TEND_S)
