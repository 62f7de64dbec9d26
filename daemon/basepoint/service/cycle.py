"""The main loop: take inputs, decide, record, publish."""

import time

from basepoint.control.task import HOLD, Decision, Task
from basepoint.service.bulletin import Bulletin
from basepoint.service.intake import Intake
from basepoint.service.journal.recorder import Inputs, Recorder
from basepoint.service.logs import Throttle, described, log
from basepoint.service.metrics import Counts
from basepoint.service.mqtt import Link
from basepoint.service.outlet import Outlet
from basepoint.service.pace import Pace
from basepoint.service.planning import Planning
from basepoint.service.published import Issue
from basepoint.service.setup import Setup
from basepoint.service.view import View, now
from basepoint.service.worker import Worker


class Cycle:
    """The parts that a cycle passes through, joined up."""

    def __init__(self, view: View, setup: Setup, recorder: Recorder, counts: Counts) -> None:
        self.pace = Pace(view.settings.burst_gap_s)
        self.intake = Intake(view, setup.gateway, counts, self.pace, recorder)
        self.outlet = Outlet(view, setup.bare_topics, recorder)
        self.bulletin = Bulletin(view, recorder)
        self.intake.on_verdict = self.bulletin.answer_override
        self._view, self._controller = view, view.controller
        self._recorder, self._counts, self._options = recorder, counts, setup.options
        self._planning = Planning(view.controller, self.bulletin, counts)
        self._solver = Worker("solve")
        self._throttle = Throttle(each=1)
        self._stopping = False

    async def run(self, link: Link) -> None:
        """Dispatch until told to stop. Inputs keep coming in at every `await`."""
        self.pace.hurry()
        while await self._until_due():
            changed_s, moment = self.pace.begin(), now()
            self._view.cycle_began_s = moment.monotonic_s
            if task := self._controller.begin(moment):
                inputs = Inputs.of(self._controller, moment)
                if decision := await self._decide(task):
                    issue = self.outlet.issue(decision)
                    await self._recorder.record(issue, inputs)
                    await self._publish(link, issue, changed_s)
                    self._planning.begin_if_due()
            self._view.cycle_began_s = None
            self.tend()

    def stop(self) -> None:
        """End after the cycle in hand, so that no schedule is left half published."""
        self._stopping = True
        self.pace.hurry()

    def install(self, setup: Setup) -> None:
        """Change the fleet. A solve that is running for the old one is thrown away."""
        self._controller.reload(setup.fleet, now())
        self._options, self._recorder.fleet = setup.options, setup.record
        self.intake.gateway, self.outlet.bare_topics = setup.gateway, setup.bare_topics

    def tend(self) -> None:
        """What is done between cycles, and also while there are none."""
        self._controller.review(now())
        if self._controller.pending:
            self.pace.hurry()
        self.outlet.tend()
        self._recorder.tend()
        self.bulletin.update()

    async def _until_due(self) -> bool:
        await self.pace.until_due(self._view.cycle_s)
        await self.intake.settled.wait()
        return not self._stopping

    async def _decide(self, task: Task) -> Decision | None:
        try:
            schedule = await self._solver(task.solve, self._options)
        except Exception as error:  # whatever the fault, trips and derates must still go out
            self._throttle.warning("solver", "the solver failed", exc_info=error)
            return self._controller.fail(task, described(error))
        return self._controller.commit(task, schedule)

    async def _publish(self, link: Link, issue: Issue, changed_s: float | None) -> None:
        self.outlet.send_schedule(link, issue)
        self._count(issue.decision, changed_s)
        await self.outlet.send_setpoints(link, issue)

    def _count(self, decision: Decision, changed_s: float | None) -> None:
        counts, schedule, status = self._counts, decision.schedule, decision.document["status"]
        counts.schedules[status] += 1
        counts.solve_s.observe(schedule.solve_ms / 1e3)
        if changed_s is not None:
            counts.input_to_publish_s.observe(time.monotonic() - changed_s)
        if schedule.method not in (self._options.method, HOLD):
            counts.fallbacks += 1
            why = schedule.dispatch.fallback
            self._throttle.warning("fallback", "the exact solver answered", why=why)
        log.debug("schedule", sequence=schedule.sequence, status=status, mw=schedule.demand_mw)
