"""Keeping the journal: restarts, retention, damage, and files from other releases."""

import asyncio
import json
import os
import sqlite3
import subprocess
import sys
import threading
import time
from contextlib import closing
from pathlib import Path

import pytest

from basepoint.control.alarms import Kind
from basepoint.control.clock import Moment
from basepoint.control.events import Demand, UnitStatus
from basepoint.model.errors import InputError
from basepoint.service.documents import Succession
from basepoint.service.journal import recorder
from basepoint.service.journal.audit import audit
from basepoint.service.journal.reader import Span, open_journal
from basepoint.service.journal.store import InUseError, Store
from basepoint.service.mqtt.link import Message
from basepoint.service.runtime.clock import now
from basepoint.service.standby.handover import handover
from tests.support.faults import recorded
from tests.support.offline import OfflineDaemon
from tests.support.sample_fleets import small_fleet

FORMAT_1 = Path(__file__).with_name("format-1.sql")


async def started(folder, fleet=None, **limits):
    bench = OfflineDaemon(folder, fleet or small_fleet(), **limits)
    bench.last = await bench.recorder.restore()
    return bench


async def filled(folder, count=3, every_s=0.0, **limits):
    """A closed journal whose last schedule was issued just now."""
    bench = await started(folder, **limits)
    for number in range(count):
        ago_s = every_s * (count - number)
        moment = Moment(time.monotonic() - ago_s, time.time() - ago_s)
        await bench.step(Demand(300 + number % 7), moment=moment)
    await bench.recorder.close()
    return folder / "journal.sqlite3"


def execute(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)


def alarm(bench):
    return bench.controller.alarms.get(Kind.JOURNAL_FAILURE)


def tidy(folder, max_age_s=1e12, max_bytes=1e9):
    with closing(Store(folder, "basepoint/north", max_age_s, max_bytes)) as store:
        while store.tidy():
            pass


async def test_a_trip_is_saved_even_while_there_is_no_schedule(tmp_path):
    bench = await started(tmp_path)
    bench.hear("basepoint/north/units/G2/status", {"online": False})
    bench.recorder.tend()
    await bench.recorder._worker(bench.store.close)
    assert (await started(tmp_path)).view.status()["offline"] == ["G2"]


async def test_old_schedules_are_dropped_but_never_the_last(tmp_path):
    await filled(tmp_path, 10, every_s=1000)
    tidy(tmp_path, max_age_s=3500)
    assert list(recorded(tmp_path)) == [8, 9, 10]
    with open_journal(tmp_path) as journal:
        assert audit(journal, Span()).findings == []
    tidy(tmp_path, max_age_s=1)
    assert list(recorded(tmp_path)) == [10]


async def test_the_file_shrinks_to_its_limit_and_keeps_the_newest(tmp_path):
    path = await filled(tmp_path, 200)
    assert path.stat().st_size > 300_000
    tidy(tmp_path, max_bytes=150_000)
    assert 100_000 < path.stat().st_size <= 150_000
    kept = list(recorded(tmp_path))
    assert kept == list(range(kept[0], 201))


async def test_a_fleet_is_kept_for_as_long_as_a_schedule_needs_it(tmp_path):
    await filled(tmp_path, 2, every_s=1000)
    path = await filled(tmp_path, 3, every_s=100, fleet=small_fleet(move_cost=1))
    for max_age_s, fleets in ((1500, 2), (150, 1)):
        tidy(tmp_path, max_age_s)
        with closing(sqlite3.connect(path)) as connection:
            assert connection.execute("SELECT count(*) FROM fleets").fetchone() == (fleets,)
        with open_journal(tmp_path) as journal:
            assert audit(journal, Span()).findings == []


def overwrite(path, start, count):
    with path.open("r+b") as file:
        file.seek(start)
        file.write(b"\xa5" * count)


DAMAGE = {
    "header": lambda path: overwrite(path, 0, 100),
    "middle": lambda path: overwrite(path, 8192, 16384),
    "log": lambda path: Path(f"{path}-wal").write_bytes(b"rubbish" * 100),
    "cut short": lambda path: os.truncate(path, 10_000),
    "table gone": lambda path: execute(path, "DROP TABLE schedules"),
    "state not JSON": lambda path: execute(path, "UPDATE state SET snapshot = '{'"),
    "state of another shape": lambda path: execute(path, "UPDATE state SET snapshot = '{}'"),
    "schedule of another shape": lambda path: execute(path, "UPDATE schedules SET schedule = '1'"),
    "another program's": lambda path: execute(path, "PRAGMA application_id = 7"),
}


@pytest.mark.parametrize("kind", DAMAGE)
async def test_a_damaged_file_is_set_aside_whole_and_recording_goes_on(tmp_path, kind):
    path = await filled(tmp_path)
    DAMAGE[kind](path)
    damaged = path.read_bytes()
    bench = await started(tmp_path)
    (aside,) = tmp_path.glob("journal-damaged-*.sqlite3")
    assert aside.name in alarm(bench).why
    assert aside.read_bytes() == damaged
    schedule = await bench.step(Demand(300))
    assert recorded(tmp_path) == {schedule["sequence"]: schedule}


async def test_a_file_that_is_removed_while_in_use_is_made_again(tmp_path):
    bench = await started(tmp_path)
    await bench.step(Demand(300))
    for path in tmp_path.iterdir():
        path.unlink()
    await bench.step(Demand(301))
    assert "removed" in alarm(bench).why
    with open_journal(tmp_path) as journal:
        assert audit(journal, Span()) == (1, 0, 1, [])


async def test_a_disk_that_hangs_raises_the_alarm_and_loses_nothing(tmp_path, monkeypatch):
    bench, release = await started(tmp_path), threading.Event()
    monkeypatch.setattr(recorder, "PATIENCE_S", 0.01)
    bench.recorder._worker(release.wait)
    for demand_mw in (300, 301, 302):
        await bench.step(Demand(demand_mw))
    assert "has taken more than" in alarm(bench).why
    release.set()
    await bench.recorder.close()
    assert list(recorded(tmp_path)) == [1, 2, 3]


async def test_a_second_daemon_another_fleet_and_a_later_format_are_refused(tmp_path):
    path = await filled(tmp_path)
    first = await started(tmp_path)
    with pytest.raises(InUseError):
        await started(tmp_path)
    await first.recorder.close()

    other = OfflineDaemon(tmp_path, small_fleet(name="south"))
    with closing(other.store), pytest.raises(InputError, match="journal of basepoint/north"):
        await other.recorder.restore()
    execute(path, "PRAGMA user_version = 2")
    with pytest.raises(InputError, match="format 2, from a later release"):
        await started(tmp_path)
    with pytest.raises(InputError, match="not a directory"):
        await started(path)
    assert not list(tmp_path.glob("*damaged*"))


async def test_a_journal_of_format_1_resumes_and_passes_its_audit(tmp_path):
    execute(tmp_path / "journal.sqlite3", FORMAT_1.read_text())
    bench = await started(tmp_path)
    assert (bench.last["sequence"], alarm(bench)) == (3, None)
    schedule = await bench.step(Demand(200), UnitStatus("G3", max_mw=150))
    units = schedule["units"]
    assert (schedule["sequence"], units["G1"]["mw"], units["G2"]["mw"]) == (4, 0, 105)
    with open_journal(tmp_path) as journal:
        assert audit(journal, Span()) == (4, 0, 1, [])


async def test_a_chart_gets_rows_spread_over_its_span_with_the_newest(tmp_path):
    await filled(tmp_path, 100, every_s=10)
    view = OfflineDaemon(tmp_path, small_fleet()).view
    rows = [row.totals for row in await view.history(time.time() - 3600, 10)]
    assert [round(row.issued_at_s - rows[0].issued_at_s, -2) for row in rows[::9]] == [0, 1000]
    assert (len(rows), rows[-1].demand_mw) == (10, 301)
    assert len(await view.history(0, 1000)) == 100
    assert await view.history(time.time() + 1, 10) == []


@pytest.mark.parametrize(
    ("token", "follows", "kept"), [(8, 1, [1]), (8, 2, [1, 2]), (7, 0, [1, 2])]
)
async def test_a_failed_leader_withdraws_what_its_successor_never_heard(
    tmp_path, token, follows, kept
):
    leader = await started(tmp_path)
    leader.role.lead(7)
    for demand_mw in (300, 301):
        await leader.step(Demand(demand_mw))
    await leader.recorder.close()

    standby = await started(tmp_path)
    news = handover(standby.controller, Succession(token, follows), now())
    standby.handover.hear(Message("handover", json.dumps(news).encode(), True))
    await standby.recorder.close()
    assert list(recorded(tmp_path)) == kept


async def test_a_restart_on_a_full_disk_still_takes_up_what_the_journal_knows(tmp_path):
    before = await started(tmp_path)
    last = await before.step(Demand(300), UnitStatus("G1", online=False))
    await before.recorder.close()
    program = f"""
import resource
from pathlib import Path
from basepoint.service.journal.store import Store
resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))
saved = Store(Path({str(tmp_path)!r}), {before.root!r}, 1e9, 1e9).open()
print(saved.snapshot["offline"], saved.schedule)
"""
    said = await asyncio.to_thread(subprocess.check_output, [sys.executable, "-c", program])
    offline, schedule = said.decode().split(" ", 1)
    assert (offline, json.loads(schedule)) == ("['G1']", last)
