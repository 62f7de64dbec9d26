"""The daemon's parts joined up in this process, with no broker."""

from collections import Counter

import orjson

from basepoint.model.checks import parse_fleet
from basepoint.service.components import Components
from basepoint.service.cycle import Cycle
from basepoint.service.journal.recorder import Inputs
from basepoint.service.journal.store import Store
from basepoint.service.mqtt.link import Message
from basepoint.service.runtime.clock import now
from basepoint.service.settings.daemon import Settings
from basepoint.service.setup import Setup


class OfflineDaemon(Components):
    """Make it on a running loop. `fleet` is the data of a fleet file."""

    def __init__(self, folder, fleet, settings=None, max_age_s=1e12, max_bytes=1e9):
        settings = settings or Settings(fleet="unused")
        setup = Setup.of(parse_fleet(fleet), settings)
        self.root = settings.topics(setup.fleet).output_root
        self.store = Store(folder, self.root, max_age_s, max_bytes)
        super().__init__(settings, setup, self.store, "one boot")
        self.cycle = Cycle(self)

    def hear(self, topic, payload, retained=False):
        """The topic is whole. A payload that is not bytes is sent as JSON."""
        payload = payload if isinstance(payload, bytes) else orjson.dumps(payload)
        self.intake.take(Message(topic, payload, retained))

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
        await self.recorder.record(self.publisher.prepare(decision), inputs)
        self.controller.confirm(decision.schedule.sequence)
        return decision.document
