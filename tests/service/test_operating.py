"""Reloads, restarts, shadows and rivals."""

import contextlib
import json
import re
import signal
import sqlite3
import subprocess
import sys

import pytest

from basepoint.cli.main import main
from tests.support.daemon import Daemon, Recorder
from tests.support.faults import recorded
from tests.support.ramp_rule import assert_ramp_rule
from tests.support.sample_fleets import outputs_mw, small_fleet
from tests.support.site import site

SETPOINTS = [f"units/{unit}/setpoint" for unit in ("G1", "G2", "G3")]


def limits(schedule):
    return {name: unit["limited_by"] for name, unit in schedule["units"].items()}


def test_a_reload_changes_prices_and_units_and_a_bad_file_keeps_the_old_fleet(tmp_path):
    fleet = small_fleet()
    retained = [("units/G4/status", {"online": False})]
    with site(tmp_path, retained=retained) as (_, daemon, client):
        assert outputs_mw(client.dispatch(300)) == [110, 100, 90]

        daemon.reload(json.dumps(fleet).replace("max_mw", "max_mv", 1))
        assert "did you mean 'max_mw'" in daemon.await_alarm("reload_failure")["why"]
        daemon.reload(json.dumps(fleet | {"name": "south"}))
        daemon.wait_until(lambda: "south" in daemon.alarms()["reload_failure"]["why"], "a refusal")
        assert limits(client.dispatch(301))["G1"] == "ramp_up"

        fleet["units"].append(fleet["units"][0] | {"id": "G4"})
        fleet["units"][0]["cost"] = {"linear": 99}
        daemon.reload(json.dumps(fleet))
        first = client.expect("schedule", lambda s: "G4" in s["units"])
        assert (limits(first)["G1"], limits(first)["G4"]) == ("ramp_down", "offline")
        daemon.await_no_alarm("reload_failure")
        client.expect("units/G4/setpoint")
        assert list(daemon.alarms()) == ["unit_tripped"]
        assert main(["audit", "--state-dir", str(daemon.state_dir)]) == 0
    assert_ramp_rule(small_fleet(), client.on("schedule"))


def test_a_tripped_unit_that_is_renamed_stays_off_and_its_old_setpoint_is_cleared(tmp_path):
    def is_cleared(unit):
        return any(f"/{unit}/setpoint" in each.topic and not each.payload for each in client.heard)

    fleet = json.dumps(small_fleet())
    with site(tmp_path, retained=[("units/G1/status", {"online": False})]) as (_, daemon, client):
        client.dispatch(200)
        daemon.reload(fleet.replace("G1", "H1"))
        assert limits(client.expect("schedule", lambda s: "H1" in s["units"]))["H1"] == "offline"
        daemon.wait_until(lambda: is_cleared("G1") and daemon.events("fleet reloaded"), "the end")
        (line,) = daemon.events("fleet reloaded")
        assert (line["added"], line["removed"]) == (["H1"], ["G1"])
        assert re.search(r'"warning".*renamed.*"offline":"G1"', daemon.log)
        client.publish("units/H1/status", {"online": True})
        client.expect("units/H1/setpoint", lambda setpoint: setpoint["mw"] > 0)

        # The same goes for one that is renamed while the daemon is down.
        client.publish("units/G2/status", {"online": False})
        client.expect("units/G2/setpoint", lambda setpoint: setpoint["mw"] == 0)
        daemon.stop()
        daemon.fleet_path.write_text(fleet.replace("G1", "H1").replace("G2", "H2"))
        daemon.start().wait_until(lambda: is_cleared("G2"), "the old setpoint to go")
        assert client.expect("units/H2/setpoint")["limited_by"] == "offline"
        assert not any(map(is_cleared, ("H1", "H2", "G3")))


def test_sighup_is_held_before_anything_slow_is_imported():
    script = """if True:
        import os, signal, sys
        def on_event(event, details):
            if event == "import" and details[0] in ("pydantic", "numpy", "asyncio"):
                os.kill(os.getpid(), signal.SIGHUP)
                os._exit(7)
        sys.addaudithook(on_event)
        from basepoint.cli.main import main
        main(["run"])
    """
    assert subprocess.run([sys.executable, "-c", script]).returncode == 7


def test_a_daemon_that_does_not_start_leaves_no_signal_held():
    with pytest.raises(SystemExit):
        main(["run", "--no-such-flag"])
    assert signal.pthread_sigmask(signal.SIG_BLOCK, ()) == set()


def test_after_a_kill_it_knows_its_path_trips_derates_and_overrides_from_the_journal(tmp_path):
    with site(tmp_path / "first") as (_, daemon, client):
        client.publish("units/G1/status", {"online": False})
        client.publish("units/G2/status", {"max_mw": 95})
        client.publish("units/G3/override", {"mw": 107, "reason": "boiler test"})
        last = client.dispatch(200)
        daemon.kill()
        before = client.on("schedule")

    # Another broker has retained nothing, and the fleet has gained a unit meanwhile.
    fleet = small_fleet()
    fleet["units"].insert(0, fleet["units"][0] | {"id": "G0"})
    with site(tmp_path / "first", fleet=fleet) as (_, daemon, client):
        resumed = client.expect("schedule")
        assert daemon.status()["overrides"]["G3"]["reason"] == "boiler test"
    assert resumed["sequence"] > last["sequence"]
    assert limits(resumed) == {
        "G0": "ramp_down",
        "G1": "offline",
        "G2": "ramp_down",
        "G3": "manual",
    }
    assert resumed["units"]["G3"]["mw"] == 107
    assert_ramp_rule(small_fleet(), [*before, resumed])


def test_a_damaged_journal_is_set_aside_and_the_path_comes_from_the_broker(tmp_path):
    with site(tmp_path) as (_, daemon, client):
        last = client.dispatch(330)
        daemon.stop()
        rubbish = b"not a database " * 500
        (daemon.state_dir / "journal.sqlite3").write_bytes(rubbish)
        daemon.start().await_online()
        assert "damaged" in daemon.await_alarm("journal_failure")["what"]
        resumed = client.dispatch(270)
        assert resumed["sequence"] > last["sequence"]
        assert recorded(daemon.state_dir)[resumed["sequence"]] == resumed
    assert [path.read_bytes() for path in daemon.state_dir.glob("*damaged*")] == [rubbish]
    assert_ramp_rule(small_fleet(), client.on("schedule"))


def forget_that_it_was_published(daemon, schedule):
    """Put the journal back to the moment at which it had just recorded this schedule."""
    with contextlib.closing(sqlite3.connect(daemon.state_dir / "journal.sqlite3")) as journal:
        change = "UPDATE state SET snapshot = json_set(snapshot, '$.confirmed', ?)"
        journal.execute(change, [schedule["sequence"] - 1])
        journal.commit()


@pytest.mark.parametrize(
    ("rolled_back", "was_confirmed", "sent_to_g3", "in_force"),
    [
        pytest.param(["schedule", *SETPOINTS], False, [3], [1, 3], id="killed before the schedule"),
        pytest.param(SETPOINTS[-1:], False, [2, 3], [1, 2, 3], id="killed among the setpoints"),
        pytest.param(
            ["schedule", *SETPOINTS], True, [3], [1, 2, 3], id="the broker's store is old"
        ),
    ],
)
def test_a_restart_goes_on_from_what_the_plant_was_really_given(
    tmp_path, rolled_back, was_confirmed, sent_to_g3, in_force
):
    """A real kill cannot be aimed, so the broker's store and the journal are put back by hand."""
    with site(tmp_path, "--cycle-s", "300") as (_, daemon, client):
        schedules = {1: client.dispatch(330), 2: client.dispatch(270)}
        assert daemon.stop() == 0
        client.await_round_trip()
        for topic in rolled_back:
            client.publish(topic, client.on(topic)[0], retain=True)
        if not was_confirmed:
            forget_that_it_was_published(daemon, schedules[2])
        client.await_round_trip()
        client.heard.clear()

        daemon.start()
        schedules[3] = client.expect("schedule")
        client.expect("units/G3/setpoint", lambda s: s["sequence"] == 3)
    sent = [[setpoint["sequence"] for setpoint in client.on(topic)] for topic in SETPOINTS]
    assert sent == [[3], [3], sent_to_g3]
    assert list(recorded(daemon.state_dir)) == in_force
    assert_ramp_rule(small_fleet(), [schedules[sequence] for sequence in in_force])
    assert main(["audit", "--state-dir", str(daemon.state_dir)]) == 0


def test_a_schedule_is_not_published_before_it_is_recorded(tmp_path):
    with site(tmp_path, "--cycle-s", "30") as (_, daemon, client):
        for demand_mw in range(290, 310):
            schedule = client.dispatch(demand_mw)
            assert recorded(daemon.state_dir)[schedule["sequence"]] == schedule

        # While the journal is locked, the alarm comes before any schedule that it lacks.
        holder = sqlite3.connect(daemon.state_dir / "journal.sqlite3", 60, isolation_level=None)
        holder.execute("BEGIN IMMEDIATE")
        unrecorded = client.dispatch(311)
        assert "locked" in daemon.alarms()["journal_failure"]["why"]
        holder.close()
        daemon.await_no_alarm("journal_failure")
        assert recorded(daemon.state_dir)[unrecorded["sequence"]] == unrecorded

        with Daemon(tmp_path, small_fleet(), "mqtt://127.0.0.1:1") as second:
            assert second.process.wait(60) == 1
        assert "another daemon is already using this state directory" in second.log


def test_a_shadow_dispatches_beside_the_daemon_and_a_rival_raises_an_alarm(tmp_path):
    with (
        site(tmp_path, "--cycle-s", "0.2") as (broker, daemon, client),
        Recorder(broker.port, "basepoint-shadow/north") as beside,
        Daemon(tmp_path / "shadow", small_fleet(), broker.url, "--shadow") as shadow,
    ):
        shadow.await_online()
        schedule = client.dispatch(300)
        assert outputs_mw(beside.expect("schedule")) == [110, 100, 90]
        assert beside.expect("units/G1/setpoint")["mw"] == 110
        assert beside.expect("daemon")["shadow"] is True
        assert not any(state["shadow"] for state in client.on("daemon"))
        assert daemon.alarms() == {}
        assert (daemon.metric("basepoint_leader"), shadow.metric("basepoint_leader")) == (1, None)
        assert_ramp_rule(small_fleet(), client.on("schedule"))

        since = len(client.heard)
        client.publish("schedule", schedule | {"sequence": 10**6})
        (alarm,) = client.expect("alarms", bool, since)
        assert alarm["kind"] == "another_publisher"
        daemon.await_no_alarm("another_publisher")
        assert daemon.status()["schedule"]["sequence"] < 10**6
