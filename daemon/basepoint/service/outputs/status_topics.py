"""The retained topics that say how the daemon is: each is published when it changes."""

import math
from collections.abc import Callable
from typing import Any

import orjson

from basepoint.control.controller import Controller
from basepoint.control.events import Refusal
from basepoint.control.planning.advice import Advice
from basepoint.service.mqtt.faults import Area, BrokerFaults, Fault
from basepoint.service.mqtt.limits import packet_bytes
from basepoint.service.mqtt.link import Link, Message
from basepoint.service.mqtt.topics import Topics
from basepoint.service.standby.handover import Handover

_MOST_VERDICTS = 100  # in one update; whoever floods the override topics gets no more answers


class StatusTopics:
    """`presence` gives the payload of the `daemon` topic."""

    def __init__(
        self,
        controller: Controller,
        topics: Topics,
        presence: Callable[[], dict[str, Any]],
        handover: Handover,
        faults: BrokerFaults,
    ) -> None:
        self.most_bytes = math.inf  # of a payload, once the broker is found to have a limit
        self._faults = faults
        self._too_large: dict[str, int] = {}  # by topic
        self._controller, self._topics = controller, topics
        self._presence, self._handover = presence, handover
        self._sender: Link | None = None
        self._sent: dict[str, object] = {}  # by topic: what its last payload was made from
        self._plan: tuple[Advice, bytes] | None = None
        self._verdicts: list[Message] = []

    @property
    def will(self) -> Message:
        return self._farewell("the connection was lost")

    def presence(self) -> Message:
        return Message(self._topics.daemon, orjson.dumps(self._presence()), True)

    def attach(self, sender: Link | None) -> None:
        """Say everything on this connection, or nothing while there is none."""
        plan = self._topics.plan
        self._sender, self._verdicts = sender, self._verdicts if sender else []
        self._handover.begin_term()
        self._sent = {plan: "unknown" if self._sent.get(plan) else None}
        self.update()

    async def sign_off(self, sender: Link) -> None:
        self._sender = None
        sender.send([self._farewell("stopped")])
        await sender.flush()

    def offer_plan(self, advice: Advice, payload: bytes) -> None:
        self._plan = advice, payload

    def answer_override(self, unit_id: str, refusal: Refusal | None) -> None:
        """From the moment that `daemon` says online, which can be before `attach`."""
        presence = self._presence()
        is_in_charge = self._sender or (presence["online"] and presence["role"] != "standby")
        if is_in_charge and len(self._verdicts) < _MOST_VERDICTS:
            cause, why = refusal or (None, None)
            payload = orjson.dumps({"accepted": refusal is None, "cause": cause, "why": why})
            self._verdicts.append(Message(self._topics.override_result(unit_id[:200]), payload))

    def hear_presence(self, message: Message) -> None:
        """A will from an old connection can come late, and must not have the last word."""
        if b'"online":false' in message.payload and not message.retained:
            self._sent.pop(self._topics.daemon, None)

    def update(self) -> None:
        if self._sender is None or not self._sender.is_open:
            return
        topics, controller = self._topics, self._controller
        messages, self._verdicts = self._verdicts, []
        if self._is_news(topics.alarms, controller.alarms.revision):
            messages.append(Message(topics.alarms, orjson.dumps(controller.alarms.to_list()), True))
        if self._is_news(topics.daemon, presence := self._presence()):
            messages.append(Message(topics.daemon, orjson.dumps(presence), True))
        plan = self._plan if self._plan and self._plan[0] is controller.advice else None
        if self._is_news(topics.plan, plan):
            messages.append(Message(topics.plan, plan[1] if plan else b"", True))
        if news := self._handover.news():
            messages.append(Message(topics.handover, news, True))
        if messages:
            self._sender.send(self._within_limit(messages, self._sender))

    def _within_limit(self, messages: list[Message], sender: Link) -> list[Message]:
        """A plan that is too large must not cost the connection that the setpoints need."""
        stated_bytes = sender.limits.packet_bytes
        if self.most_bytes == stated_bytes == math.inf and not self._too_large:
            return messages
        for topic, payload, *_ in messages:
            self._too_large.pop(topic, None)
            if len(payload) > self.most_bytes or packet_bytes(topic, len(payload)) > stated_bytes:
                self._too_large[topic] = int(min(stated_bytes, self.most_bytes))
        what = f"nothing is published on {' or '.join(sorted(self._too_large))}"
        why = f"it is over the broker's limit of {min(self._too_large.values(), default=0)} bytes"
        self._faults.update(Area.STATUS_TOPICS, Fault(what, why) if self._too_large else None)
        return [each for each in messages if each.topic not in self._too_large]

    def _is_news(self, topic: str, state: object) -> bool:
        is_news = self._sent.get(topic) != state
        self._sent[topic] = state
        return is_news

    def _farewell(self, why: str) -> Message:
        name = self._controller.fleet.name
        payload = {"online": False, "ready": False, "fleet": name, "why": why}
        return Message(self._topics.daemon, orjson.dumps(payload), True)
