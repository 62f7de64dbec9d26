"""The journal as the event loop sees it: what goes in, and the alarm when it cannot."""

import asyncio
import hashlib
import math
import time
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import orjson

from basepoint.control.alarms import Alarm, Kind
from basepoint.control.clock import Moment, parsed_us
from basepoint.control.controller import Controller
from basepoint.model.errors import InputError
from basepoint.model.fleet import Fleet
from basepoint.service.documents import Document, Publication, Succession, read_schedule
from basepoint.service.journal.schema import JournalError, Totals
from basepoint.service.journal.store import Change, Store
from basepoint.service.runtime.clock import now
from basepoint.service.runtime.counts import Counts
from basepoint.service.runtime.worker import Worker

PATIENCE_S = 10.0
"""A write that takes longer has failed, and dispatch goes on without it."""
DAMAGE_ALARM_S = 600.0

_RETRY_S = 1.0
_TIDY_EVERY_S = 10.0
_TIDY_AFTER_BYTES = 256 * 1024
_MOST_WAITING = 100
_INPUT_KEYS = (
    "clock", "demand", "offline", "tripped", "unreachable", "min_mw", "max_mw", "overrides",
    "measured_mw", "expired", "grid", "site",
)  # fmt: skip

_INSERT_SCHEDULE = f"""
    INSERT INTO schedules (sequence, {", ".join(Totals._fields)}, follows, fleet, inputs, schedule)
    VALUES (?, {"?, " * len(Totals._fields)}
        (SELECT sequence FROM schedules WHERE sequence = ? AND abs(issued_at_s - ?) < 1e-5),
        ?, ?, ?)
"""
_WITHDRAW = """
    UPDATE schedules SET published = 0 WHERE sequence >= ? AND abs(issued_at_s - ?) >= 1e-5
"""
_WITHDRAW_ONE = "UPDATE schedules SET published = 0 WHERE sequence = ?"
_INSERT_EVENT = "INSERT INTO events (at_s, kind, detail) VALUES (?, ?, ?)"


class FleetRecord(NamedTuple):
    digest: str
    text: str

    @classmethod
    def of(cls, fleet: Fleet) -> "FleetRecord":
        text = orjson.dumps(fleet.to_dict())
        return cls(hashlib.sha256(text).hexdigest()[:16], text.decode())


class Inputs(NamedTuple):
    """What the controller knew when a solve began. More may come in while it runs."""

    snapshot: dict[str, Any]
    measured_mw: float | None

    @classmethod
    def of(cls, controller: Controller, moment: Moment) -> "Inputs":
        total_mw, snapshot, units = math.nan, controller.snapshot(moment), controller.units
        if units.measuring:
            fresh_mw = controller.measured_mw(moment)
            total_mw = float(np.sum(fresh_mw, where=units.online))
            if len(expired := np.flatnonzero(np.isnan(fresh_mw) & ~np.isnan(units.measured_mw))):
                snapshot["expired"] = [units.fleet.unit_ids[index] for index in expired.tolist()]
        return cls(snapshot, None if math.isnan(total_mw) else total_mw)


class Recorder:
    def __init__(
        self, store: Store, controller: Controller, counts: Counts, fleet: FleetRecord
    ) -> None:
        self.fleet = fleet
        self._store, self._controller, self._counts = store, controller, counts
        self._worker = Worker("journal")
        self._changes: deque[Change] = deque(maxlen=10_000)
        self._failure: str | None = None
        self._damage, self._damage_until_s = "", 0.0
        self._last: Document | None = None  # the newest that was recorded here
        self._saved_revisions = (0, 0, 0)
        self._written_s = self._tidied_s = 0.0
        self._untidied_bytes = 0

    async def restore(self) -> Document | None:
        """Take up the saved state, and return the last schedule. Only damage is forgiven."""
        last = None
        try:
            saved = await self._worker(self._store.open)
            try:
                if saved.snapshot is not None:
                    self._controller.restore(saved.snapshot, now())
                if saved.schedule is not None:
                    last = read_schedule(saved.schedule, self._controller.fleet.name)
            except InputError as error:
                await self._worker(self._store.discard, f"{self._store.path}: {error}")
        except JournalError as error:
            self._failure = str(error)
        self._update_alarm()
        self._last = last
        return last

    def note(self, kind: str, **detail: Any) -> None:
        """An event, to be written with the next transaction."""
        self._changes.append(Change(_INSERT_EVENT, (time.time(), kind, _text(detail))))

    def withdraw_after(self, document: Document) -> None:
        """Dispatch goes on from this schedule, so any of ours that came later was never heard."""
        issued_at_s = parsed_us(document["issued_at"]) / 1e6
        self._changes.append(Change(_WITHDRAW, (document["sequence"], issued_at_s)))

    def withdraw_if_overtaken(self, succession: Succession) -> None:
        """A leader that fails between recording and publishing learns of it from the next one."""
        last, (token, follows) = self._last, succession
        if last and last.get("fencing_token", token) < token:
            self._last = None
            if last["sequence"] > follows:
                self._changes.append(Change(_WITHDRAW_ONE, (last["sequence"],)))

    async def record(self, publication: Publication, inputs: Inputs) -> None:
        """Return once the schedule is durable, or the alarm says that it is not."""
        decision, self._last, payload = publication
        schedule, known = decision.schedule, inputs.snapshot
        totals = Totals(
            schedule.issued_at_s,
            schedule.demand_mw,
            float(schedule.dispatch.mw.sum()),
            schedule.losses_mw,
            schedule.fuel_cost_per_h,
            schedule.price_per_mwh,
            schedule.imbalance_mw,
            inputs.measured_mw,
        )
        follows = known["path"]["sequence"], known["path"]["issued_us"] / 1e6
        text = _text({key: known[key] for key in _INPUT_KEYS if key in known})
        values = (schedule.sequence, *totals, *follows, self.fleet.digest, text, payload.decode())
        self._changes.append(Change(_INSERT_SCHEDULE, values))
        self._untidied_bytes += len(payload) + len(text) + 4096
        written = self._write()
        if written is None or self._failure:
            return
        await asyncio.wait([written], timeout=PATIENCE_S)
        if not written.done():
            self._failure = f"{self._store.path}: a write has taken more than {PATIENCE_S:g} s"
            self._counts.journal_errors += 1
            self._update_alarm()

    def tend(self) -> None:
        """Between schedules: save what has changed, try again after a failure, and tidy."""
        self._update_alarm()
        moment_s = time.monotonic()
        if self._worker.waiting:
            return
        if self._failure:
            if moment_s - self._written_s >= _RETRY_S:
                self._write()
        elif self._changes or self._saved_revisions != self._revisions:
            self._write()
        elif self._untidied_bytes > _TIDY_AFTER_BYTES or moment_s - self._tidied_s > _TIDY_EVERY_S:
            self._untidied_bytes, self._tidied_s = 0, moment_s
            self._submit(self._store.tidy)

    async def close(self) -> None:
        self.note("stop")
        self._write()
        await asyncio.wait([self._worker(self._store.close)], timeout=2.0)

    @property
    def _revisions(self) -> tuple[int, int, int]:
        controller = self._controller
        return controller.units.revision, controller.retained.revision, controller.grid_revision

    def _write(self) -> asyncio.Future[Any] | None:
        """Hand over the controller's state, and all that has been noted."""
        if self._worker.waiting >= _MOST_WAITING:  # the disk hangs, and memory must not grow
            self._changes.clear()
            return None
        changes, snapshot = list(self._changes), _text(self._controller.snapshot(now()))
        self._changes.clear()
        self._saved_revisions, self._written_s = self._revisions, time.monotonic()
        return self._submit(partial(self._store.write, changes, snapshot, self.fleet))

    def _submit(self, job: Callable[[], bool | None]) -> asyncio.Future[Any]:
        future = self._worker(job)
        future.add_done_callback(self._finished)
        return future

    def _finished(self, future: asyncio.Future[bool | None]) -> None:
        if error := future.exception():
            self._failure = str(error)
            self._counts.journal_errors += 1
        elif future.result() is None:  # a write
            self._counts.journal_write_s.observe(time.monotonic() - self._written_s)
            self._failure = None
        elif future.result():  # a tidy, with more to do
            self._tidied_s = 0.0
        self._update_alarm()

    def _update_alarm(self) -> None:
        if self._store.set_aside:
            self._damage, self._store.set_aside = self._store.set_aside, None
            self._damage_until_s = time.monotonic() + DAMAGE_ALARM_S
        alarm = None
        if self._failure:
            what = "the journal cannot be written, so dispatch goes on from memory"
            alarm = Alarm(Kind.JOURNAL_FAILURE, what, self._failure)
        elif time.monotonic() < self._damage_until_s:
            alarm = Alarm(Kind.JOURNAL_FAILURE, "the journal was damaged", self._damage)
        self._controller.alarms.update(Kind.JOURNAL_FAILURE, alarm, time.time())


def _text(data: Any) -> str:
    return orjson.dumps(data).decode()
