"""What a standby may have missed: inputs from before it joined, and the path in force."""

from collections.abc import Callable
from typing import Any

import orjson
from pydantic import ValidationError

from basepoint.control.clock import Moment
from basepoint.control.controller import Controller
from basepoint.control.events import Demand
from basepoint.control.snapshot import Fact, load_demand, load_standing
from basepoint.model.errors import InputError
from basepoint.model.schedule import SCHEMA
from basepoint.service.documents import Strict, Succession, first_cause
from basepoint.service.journal.recorder import Recorder
from basepoint.service.mqtt.link import Message
from basepoint.service.runtime.clock import now
from basepoint.service.runtime.logs import Throttle
from basepoint.service.runtime.trigger import Trigger
from basepoint.service.standby.role import Role

_CHECKS_ON_JOINING = 3  # the first live handovers may be older than an input that was missed


class _Payload(Strict):
    succession: Succession
    sequence: int  # of the path in force
    written_at_s: float
    tripped: set[str]
    state: dict[str, Any]  # the controller's snapshot


def handover(controller: Controller, succession: Succession, moment: Moment) -> dict[str, Any]:
    """The payload of the `handover` topic."""
    snapshot = controller.snapshot(moment)
    return {
        "schema": SCHEMA,
        "succession": succession._asdict(),
        "sequence": controller.in_force,
        "written_at_s": moment.wall_s,
        "tripped": snapshot["tripped"],
        "state": snapshot,
    }


class Handover:
    """Both ends of the topic: a leader has `news`, and a standby `hear`s it."""

    def __init__(
        self, controller: Controller, role: Role, trigger: Trigger, recorder: Recorder
    ) -> None:
        self.lacks_demand: Callable[[], bool] = lambda: False  # it cannot hear its meters yet
        self._controller, self._role = controller, role
        self._trigger, self._recorder = trigger, recorder
        self._succession = Succession(0, 0)
        self._told: object = None  # what the last news was made from
        self._seen = b""
        self._checks_left = _CHECKS_ON_JOINING
        self._disputed: set[Fact] = set()  # between the last handover and this daemon
        self._throttle = Throttle()

    def begin_term(self) -> None:
        self._succession = Succession(self._role.fencing_token or 0, self._controller.in_force)
        self._told = None

    def news(self) -> bytes | None:
        """None in the midst of a cycle, when the path is one that may yet fail to be published."""
        controller = self._controller
        if self._role.name != "leader" or self._trigger.busy_s is not None:
            return None
        state = (
            controller.units,
            controller.units.revision,
            controller.grid_revision,
            controller.in_force,
        )
        if state == self._told:
            return None
        self._told, self._seen = state, orjson.dumps(handover(controller, self._succession, now()))
        return self._seen

    def hear(self, message: Message) -> None:
        if message.retained:  # as on each connection
            self._checks_left, self._disputed = _CHECKS_ON_JOINING, set()
        if message.payload == self._seen:
            return
        self._seen = message.payload
        try:
            self._take(_read(message.payload), message.retained)
        except InputError as error:
            self._throttle.warning("", "message refused", topic=message.topic, why=str(error))

    def _take(self, news: _Payload, is_retained: bool) -> None:
        role, controller, token = self._role, self._controller, news.succession.fencing_token
        self._recorder.withdraw_if_overtaken(news.succession)
        if token == role.fencing_token or token < role.highest_token:  # our own, or an old one
            return
        if not is_retained:  # whoever hears it live has heard the inputs too, and perhaps more
            if news.sequence > controller.sequence:  # its schedule did not come
                controller.catch_up(news.state, now())
            controller.units.keep_trips(news.tripped)
            if self._checks_left:
                self._make_up_for_missed_inputs(news.state)
            if self.lacks_demand():
                self._borrow_demand(news.state)
        elif token > role.highest_token or self._is_ahead(news):
            controller.take_over(news.state, now())
        role.note_token(token)

    def _make_up_for_missed_inputs(self, state: dict[str, Any]) -> None:
        """One that came after the retained handover was written, but before we subscribed.

        An input that is only on its way to the leader is in its next handover, so the leader's word
        is taken once the very same difference has been seen twice.
        """
        moment = now()
        disputed = load_standing(state) ^ load_standing(self._controller.snapshot(moment))
        if disputed and disputed != self._disputed:
            self._disputed = disputed
            return
        if disputed:
            self._controller.take_over(state, moment)
        self._checks_left, self._disputed = self._checks_left - 1, set()

    def _borrow_demand(self, state: dict[str, Any]) -> None:
        moment = now()
        for area, (mw, age_s) in load_demand(state).items():
            self._controller.take(Demand(mw, area or None, moment.wall_s - age_s), moment)

    def _is_ahead(self, news: _Payload) -> bool:
        """Of one from a known term. The journal may have what was heard after it was written."""
        ours = self._controller.sequence, self._controller.units.changed_at_s
        return (news.sequence, news.written_at_s) >= ours


def _read(payload: bytes) -> _Payload:
    try:
        return _Payload.model_validate_json(payload, strict=False)
    except ValidationError as error:
        raise InputError(f"it is not a handover: {first_cause(error)}") from None
