"""The retained topics that say how the daemon is: each is published when it changes."""

import orjson

from basepoint.control.advice import Advice
from basepoint.control.alarms import Kind
from basepoint.control.events import Refusal
from basepoint.model.errors import InputError
from basepoint.service import published
from basepoint.service.journal.recorder import Recorder
from basepoint.service.logs import Throttle, log
from basepoint.service.mqtt import Link, Message
from basepoint.service.view import View, now

_MOST_VERDICTS = 100  # in one update; whoever floods the override topics gets no more answers


class Bulletin:
    def __init__(self, view: View, recorder: Recorder) -> None:
        self._view, self._controller, self._recorder = view, view.controller, recorder
        self._topics = view.settings.topics(view.fleet)
        self._sender: Link | None = None
        self._sent: dict[str, object] = {}  # by topic: what its last payload was made from
        self._plan: tuple[Advice, bytes] | None = None
        self._verdicts: list[Message] = []
        self._raised: set[Kind] = set()
        self._handover_seen = b""
        self._succession = published.Succession(0, 0)
        self._throttle = Throttle()

    @property
    def will(self) -> Message:
        return self._farewell("the connection was lost")

    def attach(self, sender: Link | None) -> None:
        """Say everything on this connection, or nothing while there is none."""
        plan = self._topics.plan
        self._sender, self._verdicts = sender, []
        token = self._view.fencing_token or 0
        self._succession = published.Succession(token, self._controller.in_force)
        self._sent = {plan: "unknown" if self._sent.get(plan) else None}
        self.update()

    async def sign_off(self, sender: Link) -> None:
        self._sender = None
        sender.send([self._farewell("stopped")])
        await sender.flush()

    def offer_plan(self, advice: Advice, payload: bytes) -> None:
        self._plan = advice, payload

    def answer_override(self, unit_id: str, refusal: Refusal | None) -> None:
        if self._sender is not None and len(self._verdicts) < _MOST_VERDICTS:
            cause, why = refusal or (None, None)
            payload = orjson.dumps({"accepted": refusal is None, "cause": cause, "why": why})
            self._verdicts.append(Message(self._topics.override_result(unit_id[:200]), payload))

    def hear_presence(self, message: Message) -> None:
        """A will from an old connection can come late, and must not have the last word."""
        if b'"online":false' in message.payload and not message.retained:
            self._sent.pop(self._topics.daemon, None)

    def hear_handover(self, message: Message) -> None:
        if message.payload == self._handover_seen:
            return
        self._handover_seen = message.payload
        try:
            self._take(published.read_handover(message.payload), message.retained)
        except InputError as error:
            self._throttle.warning("", "message refused", topic=message.topic, why=str(error))

    def _take(self, handover: published.Handover, is_retained: bool) -> None:
        view, controller, token = self._view, self._controller, handover.succession.fencing_token
        self._recorder.withdraw_if_overtaken(handover.succession)
        if token == view.fencing_token or token < view.highest_token:  # our own, or an old one
            return
        if not is_retained:  # whoever hears it live has heard the inputs too, and perhaps more
            if handover.sequence > controller.sequence:  # its schedule did not come
                controller.catch_up(handover.state, now())
            controller.units.keep_trips(handover.tripped)
        elif token > view.highest_token or self._is_ahead(handover):
            controller.take_over(handover.state, now())
        view.highest_token = token

    def _is_ahead(self, handover: published.Handover) -> bool:
        """Of one from a known term. The journal may have what was heard after it was written."""
        ours = self._controller.sequence, self._controller.units.changed_at_s
        return (handover.sequence, handover.written_at_s) >= ours

    def update(self) -> None:
        self._log_alarms()
        if self._sender is None or not self._sender.is_open:
            return
        view, topics, controller = self._view, self._topics, self._controller
        messages, self._verdicts = self._verdicts, []
        if self._is_news(topics.alarms, controller.alarms.revision):
            messages.append(Message(topics.alarms, orjson.dumps(controller.alarms.to_list()), True))
        if self._is_news(topics.daemon, view.why_not_ready or ""):
            messages.append(Message(topics.daemon, orjson.dumps(view.presence()), True))
        plan = self._plan if self._plan and self._plan[0] is controller.advice else None
        if self._is_news(topics.plan, plan):
            messages.append(Message(topics.plan, plan[1] if plan else b"", True))
        # In the midst of a cycle, the path is one that may yet fail to be published.
        is_leading = view.role == "leader" and view.cycle_began_s is None
        state = controller.units, controller.units.revision, controller.in_force
        if is_leading and self._is_news(topics.handover, state):
            handover = published.handover(controller, self._succession, now())
            self._handover_seen = orjson.dumps(handover)
            messages.append(Message(topics.handover, self._handover_seen, True))
        if messages:
            self._sender.send(messages)

    def _is_news(self, topic: str, state: object) -> bool:
        is_news = self._sent.get(topic) != state
        self._sent[topic] = state
        return is_news

    def _farewell(self, why: str) -> Message:
        payload = {"online": False, "ready": False, "fleet": self._view.fleet.name, "why": why}
        return Message(self._topics.daemon, orjson.dumps(payload), True)

    def _log_alarms(self) -> None:
        active = {alarm.kind: alarm for alarm in self._controller.alarms}
        for kind in active.keys() - self._raised:
            detail = {"alarm": kind.value, "what": active[kind].what, "why": active[kind].why}
            log.warning("alarm raised", **detail)
            self._recorder.note("alarm_raised", **detail)
        for kind in self._raised - active.keys():
            log.info("alarm cleared", alarm=kind.value)
            self._recorder.note("alarm_cleared", alarm=kind.value)
        self._raised = set(active)
