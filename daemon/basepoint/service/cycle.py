"""The main loop: take inputs, decide, record, publish."""

import asyncio
import time

from basepoint.control.task import HOLD, Decision, Task
from basepoint.service.components import Components
from basepoint.service.documents import Publication
from basepoint.service.journal.recorder import Inputs
from basepoint.service.mqtt.link import Link
from basepoint.service.runtime.clock import now
from basepoint.service.runtime.logs import Throttle, described, log
from basepoint.service.runtime.worker import Worker

_LOOK_S = 0.05


class Cycle:
    def __init__(self, parts: Components) -> None:
        self._parts, self._controller, self._trigger = parts, parts.controller, parts.trigger
        self._solver = Worker("solve")
        self._throttle = Throttle(each=1)
        self.is_stopping = False

    async def run(self, link: Link) -> None:
        """Dispatch until told to stop. Inputs keep coming in at every `await`."""
        self._trigger.hurry()
        while await self._until_due():
            try:
                await self._run_once(link, self._trigger.begin())
            finally:
                self._trigger.end()
            self.tend()

    def stop(self) -> None:
        """End after the cycle in hand, so that no schedule is left half published."""
        self.is_stopping = True
        self._trigger.hurry()

    def tend(self) -> None:
        """What is done between cycles, and also while there are none."""
        parts = self._parts
        if parts.sparkplug:
            parts.sparkplug.tend()
        self._controller.review(now())
        if self._controller.pending:
            self._trigger.hurry()
        parts.intake.tend()
        parts.publisher.tend()
        parts.recorder.tend()
        parts.alarm_log.update()
        parts.status_topics.update()

    async def _until_due(self) -> bool:
        await self._trigger.until_due(self._parts.view.cycle_s)
        while self._is_blind and not self.is_stopping:  # noqa: ASYNC110
            await asyncio.sleep(_LOOK_S)
        await self._parts.subscriptions.settled.wait()
        return not self.is_stopping

    @property
    def _is_blind(self) -> bool:
        """Any unit may be off. A trip that is heard all the same must still go out."""
        return self._parts.subscriptions.is_blind and not self._controller.units.tripped.any()

    async def _run_once(self, link: Link, changed_s: float | None) -> None:
        parts, moment = self._parts, now()
        parts.publisher.clear_disused(link)
        if task := self._controller.begin(moment):
            inputs = Inputs.of(self._controller, moment)
            if decision := await self._decide(task):
                publication = parts.publisher.prepare(decision)
                await parts.recorder.record(publication, inputs)
                await self._publish(link, publication, changed_s)
                parts.planning.begin_if_due()
                parts.grid_studies.begin_if_due()

    async def _decide(self, task: Task) -> Decision | None:
        try:
            schedule = await self._solver(task.solve, self._parts.setup.options)
        except Exception as error:  # whatever the fault, trips and derates must still go out
            self._throttle.warning("solver", "the solver failed", exc_info=error)
            return self._controller.fail(task, described(error))
        return self._controller.commit(task, schedule)

    async def _publish(self, link: Link, publication: Publication, changed_s: float | None) -> None:
        self._parts.publisher.send_schedule(link, publication)
        self._count(publication.decision, changed_s)
        await self._parts.publisher.send_setpoints(link, publication)
        if self._parts.sparkplug:
            self._parts.sparkplug.send(self._parts.publisher.document)
        await self._parts.commands.send(link, publication)

    def _count(self, decision: Decision, changed_s: float | None) -> None:
        counts, schedule = self._parts.counts, decision.schedule
        status = decision.document["status"]
        counts.schedules[status] += 1
        counts.solve_s.observe(schedule.solve_ms / 1e3)
        if changed_s is not None:
            counts.input_to_publish_s.observe(time.monotonic() - changed_s)
        if schedule.method not in (self._parts.setup.options.method, HOLD):
            counts.fallbacks += 1
            why = schedule.dispatch.fallback
            self._throttle.warning("fallback", "the exact solver answered", why=why)
        log.debug("schedule", sequence=schedule.sequence, status=status, mw=schedule.demand_mw)
