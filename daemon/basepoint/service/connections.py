"""Keeping the daemon's two connections to the broker, and running the cycle while it has them.

The listener takes inputs. The sender publishes, reads that back, and has the will; a standby has
none. On a single connection, the broker's acknowledgements would queue behind a flood of inputs,
and dispatch would wait for them.
"""

import asyncio
import hashlib
import socket
import time
from functools import partial

from basepoint.model.errors import InputError
from basepoint.service.components import Components
from basepoint.service.cycle import Cycle
from basepoint.service.mqtt.link import BrokerError, Link, Message, backoff, connect
from basepoint.service.runtime.logs import Throttle, log
from basepoint.service.runtime.tasks import first_of
from basepoint.service.standby.election import Election, Term
from basepoint.service.standby.leadership import Leadership

_LONGEST_PAUSE_S = 2.0
_STEADY_S = 10.0  # a connection that has lasted this long starts the backoff afresh


class Connections:
    def __init__(self, parts: Components, cycle: Cycle) -> None:
        self.listener: Link | None = None  # once it has had the retained inputs
        self.is_dispatching = False
        self._parts, self._cycle, self._state = parts, cycle, parts.connection
        self._settings, self._topics = parts.settings, parts.topics
        # The same name after a restart makes the broker drop the old connection, and its will.
        place = f"{socket.gethostname()}:{parts.view.state_dir.resolve()}"
        self._client_id = self._settings.client_id or _client_id(place)
        self._leadership = None
        if self._settings.etcd:
            election = Election(self._settings, self._topics.output_root, place)
            self._leadership = Leadership(election, parts.role, parts.recorder)
        self._throttle = Throttle(each=2)

    async def run(self) -> None:
        """Until the cycle is stopped."""
        self._state.why_offline = "connecting to the broker"
        pauses = backoff(_LONGEST_PAUSE_S)
        while not self._cycle.is_stopping:
            began_s = time.monotonic()
            try:
                await self._listen()
            except (BrokerError, InputError) as error:  # the latter: a password or key file
                self._state.why_offline = f"no connection to the broker: {error}"
                self._throttle.warning(str(error), "no connection to the broker", why=str(error))
                if time.monotonic() - began_s > _STEADY_S:
                    pauses = backoff(_LONGEST_PAUSE_S)
                await asyncio.sleep(next(pauses))

    def tend(self) -> None:
        if not self._parts.counts.connections:  # a first demand cannot be overdue yet
            self._parts.controller.demands.started_s = time.monotonic()
        if self._leadership and self._parts.view.is_standby and self.listener:
            self._state.why_offline = self._leadership.election.why_unreachable

    async def close(self) -> None:
        if self._leadership:
            await self._leadership.election.close()

    async def _listen(self) -> None:
        name = f"{self._client_id}-in"
        async with connect(self._settings, self._hear_input, client_id=name) as listener:
            log.info("connected", broker=str(self._settings.address))
            self._parts.counts.connections += 1
            self._state.connected = True
            try:
                if self._leadership:
                    await listener.listen([self._topics.handover])
                    await listener.await_retained()
                await self._parts.subscriptions.subscribe(listener)
                self.listener = listener
                if self._leadership:
                    await first_of(self._contend(listener, self._leadership), listener.lost())
                else:
                    await first_of(self._dispatch(self._client_id), listener.lost())
            finally:
                self._state.connected, self.listener = False, None

    async def _contend(self, listener: Link, leadership: Leadership) -> None:
        while not self._cycle.is_stopping:
            await self._parts.publisher.reconcile(listener)
            stop_following = partial(listener.ignore, [self._topics.schedule])
            await leadership.serve_a_term(stop_following, self._lead)

    async def _lead(self, term: Term) -> None:
        # Leaders share one name at the broker, so this connection ends the last leader's.
        await self._dispatch(_client_id(self._topics.output_root), term)

    async def _dispatch(self, name: str, term: Term | None = None) -> None:
        will = self._parts.status_topics.will
        async with connect(self._settings, self._hear_output, will=will, client_id=name) as sender:
            if term is not None:
                sender.may_send = term.holds
            await sender.listen([self._topics.daemon])
            await first_of(self._run_cycles(sender), sender.lost())

    async def _run_cycles(self, sender: Link) -> None:
        status_topics = self._parts.status_topics
        await self._parts.publisher.resume(sender)
        self._state.why_offline, self.is_dispatching = None, True
        log.info("dispatching", topics=f"{self._topics.output_root}/#")
        try:
            status_topics.attach(sender)
            await self._cycle.run(sender)
            await status_topics.sign_off(sender)
        finally:
            status_topics.attach(None)
            self.is_dispatching = False

    def _hear_input(self, message: Message) -> None:
        parts, topic = self._parts, message.topic
        try:
            if topic == self._topics.schedule:  # a leader's
                parts.publisher.read_back.hear(message)
            elif topic == self._topics.handover:
                parts.handover.hear(message)
            else:
                parts.subscriptions.hear(message)
                parts.intake.take(message)
        except Exception as error:  # or a retained message could stop the daemon at every start
            self._throttle.warning("fault", "a message was dropped", topic=topic, exc_info=error)

    def _hear_output(self, message: Message) -> None:
        if message.topic == self._topics.daemon:
            self._parts.status_topics.hear_presence(message)
        else:
            self._parts.publisher.read_back.hear(message)


def _client_id(what: str) -> str:
    """With a suffix, still within the 23 characters that every broker must take."""
    return f"basepoint-{hashlib.sha256(what.encode(errors='replace')).hexdigest()[:10]}"
