"""Look-ahead plans, made in a thread of their own so that no setpoint waits for one."""

import asyncio
import time

import orjson

from basepoint.control.controller import Controller
from basepoint.control.planning.advice import Advice, PlanWork
from basepoint.service.outputs.status_topics import StatusTopics
from basepoint.service.runtime.clock import now
from basepoint.service.runtime.counts import Counts
from basepoint.service.runtime.logs import described
from basepoint.service.runtime.worker import Worker


class Planning:
    def __init__(self, controller: Controller, status_topics: StatusTopics, counts: Counts) -> None:
        self._controller, self._status_topics, self._counts = controller, status_topics, counts
        self._worker = Worker("plan")
        self._began_s = 0.0

    def begin_if_due(self) -> None:
        if self._worker.waiting or (request := self._controller.plan_request(now())) is None:
            return
        self._began_s = time.monotonic()
        self._worker(_plan, request).add_done_callback(self._finished)

    def _finished(self, future: asyncio.Future[tuple[Advice, bytes]]) -> None:
        self._counts.plan_s.observe(time.monotonic() - self._began_s)
        if error := future.exception():
            self._controller.fail_plan(described(error), now())
        else:
            self._controller.take_plan(future.result()[0], now())
            self._status_topics.offer_plan(*future.result())
        self._counts.plans["failed" if self._controller.advice is None else "made"] += 1
        self._status_topics.update()


def _plan(request: PlanWork) -> tuple[Advice, bytes]:
    advice = request.solve(request.deadline_s)
    return advice, orjson.dumps(advice.to_dict())
