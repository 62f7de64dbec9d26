"""A grid's outage studies and power flows, each in a thread, so that no setpoint waits for one."""

import asyncio
import time
from functools import partial
from typing import TYPE_CHECKING, Any

from basepoint.control.controller import Controller
from basepoint.model.errors import BasepointError
from basepoint.service.runtime.logs import Throttle
from basepoint.service.runtime.trigger import Trigger
from basepoint.service.runtime.worker import Worker

if TYPE_CHECKING:
    from basepoint.control.network.studies import Study


class GridStudies:
    def __init__(self, controller: Controller, trigger: Trigger) -> None:
        self._controller, self._trigger = controller, trigger
        self._workers: dict[str, Worker] = {}
        self._throttle = Throttle()

    def begin_if_due(self) -> None:
        if (grid := self._controller.grid) is None:
            return
        for name, ask in (("outages", grid.outage_study), ("power-flow", grid.power_flow_study)):
            worker = self._workers.get(name)
            if not (worker and worker.waiting) and (study := ask()):
                worker = self._workers[name] = worker or Worker(name)
                worker(study.run).add_done_callback(partial(self._finished, study))

    def _finished(self, study: "Study", future: asyncio.Future[Any]) -> None:
        if (error := future.exception()) and not isinstance(error, BasepointError):
            self._throttle.warning("study", "a study of the grid failed", exc_info=error)
        if grid := self._controller.grid:
            grid.take_study(study, error or future.result(), time.time())
        if self._controller.pending:
            self._trigger.hurry()
        if not error:  # one that was overtaken by a switch makes way for the next
            self.begin_if_due()
