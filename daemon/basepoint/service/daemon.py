"""The daemon's life: start, keep a connection, lead or stand by, reload, stop.

It has two connections to the broker. The listener takes inputs. The sender publishes, reads that
back, and has the will; a standby has none. On a single connection, the broker's acknowledgements
would queue behind a flood of inputs, and dispatch would wait for them.
"""

import asyncio
import contextlib
import gc
import hashlib
import socket
import time
from collections.abc import Coroutine
from typing import Any

from basepoint import __version__
from basepoint.control.alarms import Alarm, Kind
from basepoint.control.controller import Controller
from basepoint.model.errors import InputError
from basepoint.service import http, kernels
from basepoint.service.cycle import Cycle
from basepoint.service.election import DeposedError, Election, Term
from basepoint.service.journal.recorder import Recorder
from basepoint.service.journal.store import Store
from basepoint.service.logs import Throttle, described, log
from basepoint.service.metrics import Counts
from basepoint.service.mqtt import BrokerError, Link, Message, backoff, connect
from basepoint.service.settings import Settings
from basepoint.service.setup import Setup
from basepoint.service.view import View, boot_id, now
from basepoint.service.worker import Worker

_TEND_S = 0.1
_GRACE_S = 3.0
_LONGEST_PAUSE_S = 2.0
_YIELD_S = 0.3  # after losing the lead, for another to take it
_STEADY_S = 10.0  # a connection that has lasted this long starts the backoff afresh


class Daemon:
    def __init__(self, settings: Settings, setup: Setup) -> None:
        fleet, state_dir = setup.fleet, settings.state_dir_for(setup.fleet)
        controller = Controller(fleet, now(), settings.policy, boot_id())
        self._settings, self._setup, self._topics = settings, setup, settings.topics(fleet)
        self._view = View(
            controller, settings, state_dir, "standby" if settings.etcd else "single", time.time()
        )
        self._counts = Counts()
        max_age_s, max_bytes = settings.journal_max_days * 86_400, settings.journal_max_mb * 1e6
        store = Store(state_dir, self._topics.output_root, max_age_s, max_bytes)
        self._recorder = Recorder(store, controller, self._counts, setup.record)
        self._cycle = Cycle(self._view, setup, self._recorder, self._counts)
        # The same name after a restart makes the broker drop the old connection, and its will.
        place = f"{socket.gethostname()}:{state_dir.resolve()}"
        self._client_id = settings.client_id or _client_id(place)
        self._election = None
        if settings.etcd:
            self._election = Election(settings, self._topics.output_root, place)
        self._loader = Worker("load")
        self._throttle = Throttle(each=2)
        self._listener: Link | None = None
        self._is_dispatching = False
        self._stop, self._reload_wanted = asyncio.Event(), asyncio.Event()

    async def run(self) -> None:
        """Until `stop`. Raises `BasepointError` if the daemon cannot start."""
        self._cycle.outlet.restore(await self._recorder.restore())
        try:
            async with http.serving(self._view, self._counts):
                await _first_of(self._serve(), self._until_stopped())
        finally:
            await self._recorder.close()
            if self._election:
                await self._election.close()
        log.info("stopped")

    def stop(self) -> None:
        self._stop.set()

    def reload(self) -> None:
        self._reload_wanted.set()

    async def _serve(self) -> None:
        view = self._view
        facts = {"version": __version__, "fleet": view.fleet.name, "shadow": view.shadow}
        log.info("starting", **facts, units=len(view.fleet.units), state_dir=str(view.state_dir))
        self._recorder.note("start", **facts)
        view.why_offline = "compiling the solver, which takes a minute the first time"
        await kernels.fill_cache(self._settings.method, view.fleet.look_ahead_s > 0, self._loader)
        await self._loader(self._setup.warm_up)
        gc.freeze()  # or each full collection would stop the loop to walk all of Numba
        view.why_offline = "connecting to the broker"
        await _first_of(self._stay_connected(), self._tend(), self._reload_when_asked())

    async def _until_stopped(self) -> None:
        await self._stop.wait()
        self._cycle.stop()
        if self._is_dispatching:  # it will sign off and end by itself, unless the broker hangs
            await asyncio.sleep(_GRACE_S)

    async def _tend(self) -> None:
        while True:
            if not self._counts.connections:  # a first demand cannot be overdue yet
                self._view.controller.demands.started_s = time.monotonic()
            if self._election and self._view.role == "standby" and self._listener:
                self._view.why_offline = self._election.why_unreachable
            self._cycle.tend()
            await asyncio.sleep(_TEND_S)

    async def _stay_connected(self) -> None:
        pauses = backoff(_LONGEST_PAUSE_S)
        while not self._stop.is_set():
            began_s = time.monotonic()
            try:
                await self._session()
            except (BrokerError, InputError) as error:  # the latter: a password or key file
                self._view.why_offline = f"no connection to the broker: {error}"
                self._throttle.warning(str(error), "no connection to the broker", why=str(error))
                if time.monotonic() - began_s > _STEADY_S:
                    pauses = backoff(_LONGEST_PAUSE_S)
                await asyncio.sleep(next(pauses))

    async def _session(self) -> None:
        name = f"{self._client_id}-in"
        async with connect(self._settings, self._hear_input, client_id=name) as listener:
            log.info("connected", broker=str(self._settings.address))
            self._counts.connections += 1
            self._view.connected = True
            try:
                if self._election:
                    await listener.listen([self._topics.handover])
                    await listener.await_retained()
                await self._cycle.intake.subscribe(listener)
                self._listener = listener
                if self._election:
                    await _first_of(self._contend(listener, self._election), listener.lost())
                else:
                    await _first_of(self._dispatch(self._client_id), listener.lost())
            finally:
                self._view.connected, self._listener = False, None

    def _hear_input(self, message: Message) -> None:
        cycle, topic = self._cycle, message.topic
        try:
            if topic == self._topics.schedule:  # a leader's
                cycle.outlet.read_back.hear(message)
            elif topic == self._topics.handover:
                cycle.bulletin.hear_handover(message)
            else:
                cycle.intake.take(message)
        except Exception as error:  # or a retained message could stop the daemon at every start
            self._throttle.warning("fault", "a message was dropped", topic=topic, exc_info=error)

    def _hear_output(self, message: Message) -> None:
        if message.topic == self._topics.daemon:
            self._cycle.bulletin.hear_presence(message)
        else:
            self._cycle.outlet.read_back.hear(message)

    async def _dispatch(self, name: str, term: Term | None = None) -> None:
        will = self._cycle.bulletin.will
        async with connect(self._settings, self._hear_output, will=will, client_id=name) as sender:
            if term is not None:
                sender.may_send = term.holds
            await sender.listen([self._topics.daemon])
            await _first_of(self._run_cycles(sender), sender.lost())

    async def _run_cycles(self, sender: Link) -> None:
        cycle = self._cycle
        await cycle.outlet.resume(sender)
        self._view.why_offline, self._is_dispatching = None, True
        log.info("dispatching", topics=f"{self._topics.output_root}/#")
        try:
            cycle.bulletin.attach(sender)
            await cycle.run(sender)
            await cycle.bulletin.sign_off(sender)
        finally:
            cycle.bulletin.attach(None)
            self._is_dispatching, self._view.cycle_began_s = False, None

    async def _contend(self, listener: Link, election: Election) -> None:
        view = self._view
        while not self._stop.is_set():
            await self._cycle.outlet.reconcile(listener)
            log.info("standing by")
            async with election.term() as term:
                try:
                    await _first_of(self._lead(listener, term), election.keep(term))
                except (DeposedError, BrokerError) as error:
                    log.warning("no longer the leader", why=str(error))
                    self._recorder.note("standby", why=str(error))
                finally:
                    view.role, view.fencing_token = "standby", None
            if not self._stop.is_set():
                await asyncio.sleep(_YIELD_S)

    async def _lead(self, listener: Link, term: Term) -> None:
        view = self._view
        await listener.ignore([self._topics.schedule])
        # The token rises even if etcd has been rebuilt, and counts from 1 again.
        token = view.highest_token = max(term.token, view.highest_token + 1)
        view.role, view.fencing_token = "leader", token
        log.info("elected leader", fencing_token=token)
        self._recorder.note("leader", fencing_token=token)
        # Leaders share one name at the broker, so this connection ends the last leader's.
        await self._dispatch(_client_id(self._topics.output_root), term)

    async def _reload_when_asked(self) -> None:
        alarms = self._view.controller.alarms
        while await self._reload_wanted.wait():
            self._reload_wanted.clear()
            try:
                setup = await self._loader(self._setup.reloaded, self._settings)
            except Exception as error:  # nothing that is in a file may stop dispatch
                what = "the fleet file cannot be reloaded, so the old fleet stays"
                alarms.set(Alarm(Kind.RELOAD_FAILURE, what, described(error)), time.time())
                log.error("reload refused", why=described(error))
                self._counts.reloads["refused"] += 1
            else:
                await self._install(setup)
                alarms.clear(Kind.RELOAD_FAILURE)
                log.info("fleet reloaded", units=len(setup.fleet.units))
                self._recorder.note("reload", fleet=setup.record.digest)
                self._counts.reloads["accepted"] += 1

    async def _install(self, setup: Setup) -> None:
        old, self._setup = self._setup, setup
        self._cycle.install(setup)
        new_units = [each for each in setup.fleet.unit_ids if each not in old.fleet.unit_index]
        new_filters = sorted({*setup.gateway.filters} - {*old.gateway.filters})
        if self._listener is not None:
            with contextlib.suppress(BrokerError):  # the next connection will fetch everything
                await self._cycle.intake.catch_up(self._listener, new_units, new_filters)


async def _first_of(*jobs: Coroutine[Any, Any, object]) -> None:
    """Run until one ends, then stop the others. Raises what that one raised."""
    tasks = [asyncio.ensure_future(job) for job in jobs]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
    next(task for task in tasks if task in done).result()


def _client_id(what: str) -> str:
    """With a suffix, still within the 23 characters that every broker must take."""
    return f"basepoint-{hashlib.sha256(what.encode(errors='replace')).hexdigest()[:10]}"
