"""The daemon's parts joined up in this process, with no broker."""

import time
from collections import Counter

import orjson

from basepoint.control.controller import Controller
from basepoint.model.checks import parse_fleet
from basepoint.service.cycle import Cycle
from basepoint.service.journal.recorder import Inputs, Recorder
from basepoint.service.journal.store import Store
from basepoint.service.metrics import Counts
from basepoint.service.mqtt import Message
from basepoint.service.settings import Settings
from basepoint.service.setup import Setup
from basepoint.service.view import View, now


class Bench:
    """Make it on a running loop. `fleet` is the data of a fleet file."""

    def __init__(self, folder, fleet, settings=None, max_age_s=1e12, max_bytes=1e9):
        self.settings = settings or Settings(fleet="unused")
        self.setup = Setup.of(parse_fleet(fleet), self.settings)
        self.controller = Controller(self.setup.fleet, now(), self.settings.policy, "one boot")
        self.view = View(self.controller, self.settings, folder, "single", time.time())
        self.root, self.counts = self.settings.topics(self.setup.fleet).output_root, Counts()
        self.store = Store(folder, self.root, max_age_s, max_bytes)
        self.recorder = Recorder(self.store, self.controller, self.counts, self.setup.record)
        self.cycle = Cycle(self.view, self.setup, self.recorder, self.counts)

    def hear(self, topic, payload, retained=False):
        """The topic is whole. A payload that is not bytes is sent as JSON."""
        payload = payload if isinstance(payload, bytes) else orjson.dumps(payload)
        self.cycle.intake.take(Message(topic, payload, retained))

    def results(self):
        """How many messages have had each result."""
        counted = Counter()
        for (_, result), count in self.counts.messages.items():
            counted[result] += count
        return +counted

    async def step(self, *events, moment=None):
        """Take the events, decide and record. Returns the schedule, if there is one."""
        moment = moment or now()
        for event in events:
            self.controller.take(event, moment)
        if not (task := self.controller.begin(moment)):
            return None
        inputs = Inputs.of(self.controller, moment)
        decision = self.controller.commit(task, task.solve(self.setup.options))
        await self.recorder.record(self.cycle.outlet.issue(decision), inputs)
        self.controller.confirm(decision.schedule.sequence)
        return decision.document
