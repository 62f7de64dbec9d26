"""The commands to start and stop. They follow the setpoints of the schedule that they are part of.

None is retained, as a start must never be obeyed late. Instead each is repeated with every
schedule until the unit's status shows that it was obeyed.
"""

import math
from collections.abc import Iterator

import orjson

from basepoint.service.documents import Publication
from basepoint.service.journal.recorder import Recorder
from basepoint.service.mqtt.link import Link, Message
from basepoint.service.mqtt.topics import Topics
from basepoint.service.runtime.logs import log
from basepoint.service.settings.daemon import Settings

_FROM_THE_SCHEDULE = ("sequence", "issued_at", "valid_until", "fencing_token")


class Commands:
    def __init__(self, settings: Settings, topics: Topics, recorder: Recorder) -> None:
        self._bare, self._topics, self._recorder = settings.bare_commands, topics, recorder
        self._last: dict[str, bool] = {}

    async def send(self, link: Link, publication: Publication) -> None:
        commands, sequence = publication.decision.commands, publication.document["sequence"]
        for unit_id, run in sorted(commands.items() - self._last.items()):
            self._recorder.note("command", unit=unit_id, run=run, sequence=sequence)
            log.info(f"a unit is told to {'start' if run else 'stop'}", unit=unit_id)
        self._last = commands
        if commands:
            link.send(self._messages(publication))
            await link.flush()

    def _messages(self, publication: Publication) -> Iterator[Message]:
        document, decision = publication.document, publication.decision
        shared = {key: document[key] for key in _FROM_THE_SCHEDULE if key in document}
        expiry_s = math.ceil(decision.schedule.problem.fleet.interval_s)
        for unit_id, run in decision.commands.items():
            for bare in self._bare:
                if topic := bare.topic_of(unit_id):
                    yield Message(
                        topic, (bare.start if run else bare.stop).encode(), False, expiry_s
                    )
            payload = orjson.dumps({"run": run} | shared)
            yield Message(self._topics.command(unit_id), payload, False, expiry_s)
