"""Keeping the daemon's two connections to the broker, and running the cycle while it has them.

The listener takes inputs. The sender publishes, reads that back, and has the will; a standby has
none. On a single connection, the broker's acknowledgements would queue behind a flood of inputs,
and dispatch would wait for them.
"""

import asyncio
import hashlib
import math
import socket
import time
from functools import partial

from basepoint.model.errors import InputError
from basepoint.service.components import Components
from basepoint.service.cycle import Cycle
from basepoint.service.inputs import renames
from basepoint.service.inputs.recovery import Recovery
from basepoint.service.mqtt.causes import BrokerError, HangUpError, LimitError, SilenceError
from basepoint.service.mqtt.faults import Area, Fault
from basepoint.service.mqtt.link import MOST_BYTES, Link, Message, backoff, connect
from basepoint.service.mqtt.probes import FILLER, Prober
from basepoint.service.mqtt.retained import DEADLINE_S
from basepoint.service.runtime.logs import Throttle, log
from basepoint.service.runtime.tasks import first_of
from basepoint.service.settings.sparkplug import is_for_nodes
from basepoint.service.standby.election import Election, Term
from basepoint.service.standby.leadership import YIELD_S, Leadership

_LONGEST_PAUSE_S = 2.0
_STEADY_S = 10.0  # a connection that has lasted this long starts the backoff afresh
_UNEXPLAINED, _AT_A_LIMIT = 3, 10  # pauses are this much longer for a sender that keeps failing
_UNIT_BYTES = 1024  # more than a unit takes in a schedule or a handover
_NO_STORE = Fault(
    "the daemon cannot learn of a trip from before it connected",
    "the broker does not retain messages: what was retained on `daemon` did not come back",
    is_grave=True,
)


class Connections:
    def __init__(self, parts: Components, cycle: Cycle) -> None:
        self.listener: Link | None = None  # once it has subscribed to the inputs
        self.is_dispatching = False
        self._parts, self._cycle, self._state = parts, cycle, parts.connection
        self._settings, self._topics, self._faults = parts.settings, parts.topics, parts.faults
        # The same name after a restart makes the broker drop the old connection, and its will.
        place = f"{socket.gethostname()}:{parts.view.state_dir.resolve()}"
        self._client_id = self._settings.client_id or _client_id(place)
        self._leadership = None
        if self._settings.etcd:
            election = Election(self._settings, self._topics.output_root, place)
            self._leadership = Leadership(election, parts.role, parts.recorder)
        self._prober = Prober(self._settings, f"{self._client_id}-p", self._topics.handover)
        marker = self._topics.daemon
        self._recovery = Recovery(parts.subscriptions, parts.retained, self._faults, marker)
        self._outputs = {self._topics.schedule, self._topics.handover, marker}
        self._sender: Link | None = None  # the last that logged in, in this attempt to publish
        self._attempt_began_s = 0.0
        self._has_heard_presence = False
        self._throttle = Throttle(each=2)

    async def run(self) -> None:
        """Until the cycle is stopped."""
        self._state.why_offline = "connecting to the broker"
        pauses, hang_ups = backoff(_LONGEST_PAUSE_S), 0
        while not self._cycle.is_stopping:
            began_s, connections = time.monotonic(), self._parts.counts.connections
            try:
                await self._listen()
            except (BrokerError, InputError) as error:  # the latter: a password or key file
                self._note_offline(error)
                if time.monotonic() - began_s > _STEADY_S:
                    pauses, hang_ups = backoff(_LONGEST_PAUSE_S), 0
                has_logged_in = self._parts.counts.connections > connections
                hang_ups = hang_ups + 1 if has_logged_in else 0
                if hang_ups > 2 and not isinstance(error, SilenceError):
                    what = "the broker lets the daemon in, and then drops it"
                    hint = "it must allow two connections, and no other client may use client_id"
                    self._faults.update(Area.CONNECTING, Fault(what, f"{error}; {hint}", True))
                await asyncio.sleep(next(pauses))

    def tend(self) -> None:
        if not self._parts.counts.connections:  # a first demand cannot be overdue yet
            self._parts.controller.demands.started_s = time.monotonic()
        if self._leadership and self._parts.view.is_standby and self.listener:
            self._state.why_offline = self._leadership.election.why_unreachable
        if self._sender and self._sender.retained_count:
            self._faults.update(Area.RETAINING, None)
        self._recovery.tend()

    def renew_if_outgrown(self) -> None:
        """A connection has said how large a packet it takes, and the fleet may have grown since."""
        if self.listener and self._most_bytes > self.listener.most_bytes + MOST_BYTES / 2:
            self.listener.cut("the fleet has grown, and needs larger packets")

    async def close(self) -> None:
        if self._leadership:
            await self._leadership.election.close()

    @property
    def _most_bytes(self) -> int:
        return MOST_BYTES + _UNIT_BYTES * len(self._parts.controller.fleet.units)

    async def _listen(self) -> None:
        parts, name = self._parts, f"{self._client_id}-in"
        async with connect(
            self._settings, self._hear_input, client_id=name, most_bytes=self._most_bytes
        ) as listener:
            log.info("connected", broker=str(self._settings.address))
            parts.counts.connections += 1
            self._state.connected, parts.status_topics.most_bytes = True, math.inf
            try:
                setup = parts.setup
                await self._subscribe(listener)
                self.listener = listener
                if parts.setup is not setup:  # it was reloaded meanwhile
                    await parts.subscriptions.catch_up(listener)
                await first_of(
                    self._keep_publishing(listener),
                    self._recovery.run(listener),
                    parts.subscriptions.keep_reading(listener),
                    self._outlast_doubt(listener),
                )
            finally:
                self._state.connected, self.listener = False, None
                if parts.sparkplug:
                    parts.sparkplug.host.lose_touch()

    async def _subscribe(self, listener: Link) -> None:
        """A standby cannot publish a message to time the broker by, so it takes a leader's."""
        retained, subscriptions = self._parts.retained, self._parts.subscriptions
        is_timed = False
        self._parts.intake.connect()
        if self._leadership:
            is_timed = await retained.measure(listener, self._topics.daemon, DEADLINE_S)
            await retained.watch(listener, [self._topics.handover])
        await subscriptions.subscribe(listener)
        if self._leadership:
            await subscriptions.complete(listener, is_timed)

    async def _outlast_doubt(self, listener: Link) -> None:
        """Raises when the connection is lost."""
        await first_of(listener.lost(), timeout_s=_STEADY_S)
        self._faults.update(Area.CONNECTING, None)
        await listener.lost()

    async def _keep_publishing(self, listener: Link) -> None:
        """Inputs go on being heard while the sender fails, so no trip is lost to that."""
        pauses, failures, stretch = backoff(_LONGEST_PAUSE_S), 0, 1
        while not self._cycle.is_stopping:
            self._sender, confirmed = None, self._parts.counts.confirmed
            try:
                await self._publish(listener)
            except SilenceError:
                raise
            except BrokerError as error:
                self._note_offline(error)
                self._state.why_offline = self._faults.why_not_ready or self._state.why_offline
                await listener.round_trip()  # or the fault is not the sender's alone
                if time.monotonic() - self._attempt_began_s > _STEADY_S:
                    pauses, failures, stretch = backoff(_LONGEST_PAUSE_S), 0, 1
                failures += 1
                if (failures > 1 or isinstance(error, LimitError)) and stretch != _AT_A_LIMIT:
                    stretch = _AT_A_LIMIT if await self._explain(error) else _UNEXPLAINED
                if self._parts.counts.confirmed > confirmed:  # schedules do get through
                    stretch = 1
                await asyncio.sleep(stretch * next(pauses) + (YIELD_S if self._leadership else 0.0))

    async def _explain(self, error: BrokerError) -> bool:
        """Raise the alarm for a sender that keeps failing, and say whether a limit explains it."""
        topic, size = self._sender.largest if self._sender else ("", 0)
        limit = await self._prober.limit_on(topic, size)
        why = f"{self._settings.address}: {limit.cause}" if limit else str(error)
        if limit is None and isinstance(error, HangUpError) and size:
            why += f" after a message of {size} bytes on {topic}; check its ACL and its limits"
        if limit and limit.payload_bytes:
            self._parts.status_topics.most_bytes = limit.payload_bytes
        area = Area.PUBLISHING if self._sender else Area.SENDER_LOGIN
        self._faults.update(area, Fault("the daemon cannot publish", why, is_grave=True))
        self._state.why_offline = self._faults.why_not_ready
        return limit is not None

    async def _publish(self, listener: Link) -> None:
        self._attempt_began_s = time.monotonic()
        if self._leadership is None:
            await self._dispatch(listener, self._client_id)
            return
        await self._parts.publisher.reconcile(listener)
        self._parts.intake.judge_store(self._parts.publisher.stored_sequence)
        stop_following = partial(listener.ignore, [self._topics.schedule])
        await self._leadership.serve_a_term(stop_following, partial(self._lead, listener))

    async def _lead(self, listener: Link, term: Term) -> None:
        self._attempt_began_s = time.monotonic()
        # Unless they are given names, leaders share one, so this connection ends the last leader's.
        name = self._settings.client_id or _client_id(self._topics.output_root)
        await self._dispatch(listener, name, term)

    async def _dispatch(self, listener: Link, name: str, term: Term | None = None) -> None:
        will, size = self._parts.status_topics.will, listener.most_bytes
        async with connect(
            self._settings, self._hear_output, will=will, client_id=name, most_bytes=size
        ) as sender:
            self._sender, sender.listen_qos = sender, 0  # an echo that is lost is fetched
            if term is not None:
                sender.may_send = term.holds
            self._faults.update(Area.SENDER_LOGIN, None)
            self.is_dispatching = True
            try:
                await first_of(self._take_charge(listener, sender, name), sender.lost())
            finally:
                self._parts.status_topics.attach(None)
                self.is_dispatching = False

    async def _time_the_broker(self, sender: Link) -> bool:
        """By the `daemon` topic. If nothing comes on it at once, the daemon publishes one."""
        retained, topic = self._parts.retained, self._topics.daemon
        if await retained.measure(sender, topic, deadline_s=0.0):
            return True
        self._state.why_offline, self._has_heard_presence = None, False
        presence = self._parts.status_topics.presence()
        await sender.post(topic, presence.payload, retain=True)
        if await retained.measure(sender, topic, 2 * DEADLINE_S, presence.payload):
            return True
        if self._has_heard_presence and not sender.retained_count:  # else the ACL may hide it
            self._faults.update(Area.RETAINING, _NO_STORE)
        return False

    async def _take_charge(self, listener: Link, sender: Link, name: str) -> None:
        parts, publisher = self._parts, self._parts.publisher
        await sender.listen([self._topics.daemon])
        await parts.subscriptions.complete(listener, await self._time_the_broker(sender))
        await publisher.resume(sender)
        parts.intake.judge_store(publisher.stored_sequence)
        renames.follow_schedule(parts.controller, publisher.document)
        if parts.sparkplug:
            await parts.sparkplug.serve(
                f"{name}-sp", sender.may_send, partial(self._cycles, sender)
            )
        else:
            await self._cycles(sender)

    async def _cycles(self, sender: Link) -> None:
        parts, publisher = self._parts, self._parts.publisher
        self._state.why_offline = None
        log.info("dispatching", topics=f"{self._topics.output_root}/#")
        parts.status_topics.attach(sender)
        await first_of(self._cycle.run(sender), publisher.delivery.run(sender, self._prober))
        await parts.status_topics.sign_off(sender)

    def _note_offline(self, error: Exception) -> None:
        self._state.why_offline = f"no connection to the broker: {error}"
        self._throttle.warning(str(error), "no connection to the broker", why=str(error))

    def _hear_input(self, message: Message) -> None:
        parts, topic = self._parts, message.topic
        try:
            if parts.sparkplug and is_for_nodes(topic):
                parts.sparkplug.hear(message)
            elif topic not in self._outputs:
                if not parts.subscriptions.is_overtaken(message):
                    parts.intake.take(message)
            elif topic == self._topics.schedule:  # a leader's
                parts.publisher.read_back.hear(message)
            elif topic == self._topics.handover and not message.payload.startswith(FILLER):
                parts.handover.hear(message)
        except Exception as error:  # or a retained message could stop the daemon at every start
            self._throttle.warning("fault", "a message was dropped", topic=topic, exc_info=error)

    def _hear_output(self, message: Message) -> None:
        if message.topic == self._topics.daemon:
            self._has_heard_presence = True
            self._parts.status_topics.hear_presence(message)
        else:
            self._parts.publisher.read_back.hear(message)


def _client_id(what: str) -> str:
    """With a suffix, still within the 23 characters that every broker must take."""
    return f"basepoint-{hashlib.sha256(what.encode(errors='replace')).hexdigest()[:10]}"
