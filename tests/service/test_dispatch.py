"""The daemon, through a real broker."""

import json
import subprocess
import time
import urllib.error
import urllib.request
from datetime import datetime

import pytest

from basepoint import load_fleet
from tests.support.daemon import Daemon, Recorder
from tests.support.ramp_rule import assert_ramp_rule, seconds_between
from tests.support.sample_fleets import outputs_mw, small_fleet
from tests.support.servers import Mosquitto, need_program
from tests.support.site import site


def g1(schedule):
    return schedule["units"]["G1"]


def test_the_ramp_rule_holds_across_a_burst_a_pause_a_trip_and_a_return(tmp_path):
    fleet = small_fleet(interval_s=0.5)
    outputs = [f"basepoint/north/{topic}" for topic in ("schedule", "daemon", "units/G1/setpoint")]
    with site(tmp_path, "--demand-max-age-s", "600", fleet=fleet, filters=outputs) as running:
        _, daemon, client = running
        client.dispatch(300)
        for number in range(999):
            client.publish("demand", 100 if number % 2 else 550 + number / 100, wait=False)
        client.dispatch(360)
        assert daemon.metric("basepoint_messages_total", input="demand", result="accepted") == 1001
        assert len(client.on("schedule")) < 500

        # In the pause nothing is sent, and the fleet still catches up.
        client.expect_next("schedule", lambda s: s["status"] == "optimal")

        client.publish("units/G1/status", {"online": False})
        tripped = client.expect("schedule", lambda s: g1(s)["limited_by"] == "offline")
        assert (g1(tripped)["mw"], tripped["status"]) == (0, "shortfall")

        client.publish("units/G1/status", {"online": True})
        back = client.expect(
            "schedule", lambda s: s["sequence"] > tripped["sequence"] and g1(s)["mw"] > 0
        )
        assert (g1(back)["from_mw"], g1(back)["mw"], g1(back)["outside"]) == (0, 10, "below_min")
        client.expect_next("schedule", lambda s: g1(s)["mw"] >= 20)
        assert daemon.stop() == 0
        client.expect("daemon", lambda state: state.get("why") == "stopped")

    schedules = client.on("schedule")
    assert_ramp_rule(fleet, schedules)
    assert [s["sequence"] for s in schedules] == list(range(1, len(schedules) + 1))
    assert [s["mw"] for s in client.on("units/G1/setpoint")] == [g1(s)["mw"] for s in schedules]


@pytest.fixture(scope="module")
def north(tmp_path_factory):
    with site(tmp_path_factory.mktemp("north")) as running:
        yield running


def test_a_setpoint_repeats_its_schedule_and_carries_a_participation_factor(north):
    schedule = north.client.dispatch(303)
    setpoints = [
        north.client.expect(
            f"units/{unit}/setpoint", lambda s: s["sequence"] == schedule["sequence"]
        )
        for unit in schedule["units"]
    ]
    for setpoint, unit in zip(setpoints, schedule["units"].values(), strict=True):
        assert (setpoint["mw"], setpoint["from_mw"]) == (unit["mw"], unit["from_mw"])
        assert all(
            setpoint[key] == schedule[key] for key in ("issued_at", "reach_by", "valid_until")
        )
    assert [setpoint["participation"] for setpoint in setpoints] == [0, 1, 0]


def test_a_late_subscriber_is_given_the_state(north):
    north.client.dispatch(301)
    with Recorder(north.broker.port, "basepoint/north") as late:
        assert late.expect("daemon")["online"] is True
        assert late.expect("schedule", lambda s: s["demand_mw"] == 301)
        assert late.expect("units/G3/setpoint")
        assert late.expect("alarms", lambda alarms: alarms == []) == []


def test_a_bad_message_is_counted_and_logged_and_changes_nothing(north):
    _, daemon, client = north
    before = client.dispatch(302)
    demands = [b"", b"NaN", b"unavailable", b"true", b'"302"', b"[302]", b"\xff\xfe", b"9" * 70_000]
    bad = [("demand", payload, "invalid") for payload in demands] + [
        ("demand/A9", b"5", "unknown_area"),
        ("demand", json.dumps({"mw": 1, "timestamp": time.time() + 3600}), "future"),
        ("units/G9/status", b'{"online": false}', "unknown_unit"),
        ("units/G1/status", b'{"online": "no"}', "invalid"),
        ("units/G1/override", b'{"mw": 999}', "not_allowed"),
        ("forecast", b'{"points": 3}', "invalid"),
    ]
    for topic, payload, _ in bad:
        client.publish(topic, payload)
    lines = daemon.wait_until(
        lambda: len(found := daemon.events("message refused")) == len(bad) and found, "the log"
    )
    assert sorted((line["topic"], line["cause"]) for line in lines) == sorted(
        (f"basepoint/north/{topic}", cause) for topic, _, cause in bad
    )
    assert daemon.metric("basepoint_messages_total", result="invalid") == 10
    after = json.loads(daemon.get("/api/schedule")[1])
    assert after["demand_mw"] == 302
    assert [u["limited_by"] for u in after["units"].values()] == ["ramp_up", None, "ramp_down"]
    assert after["sequence"] >= before["sequence"]


def test_a_shortfall_is_on_the_topic_in_the_log_and_in_the_metrics_until_it_ends(north):
    _, daemon, client = north
    since = len(client.heard)
    schedule = client.dispatch(900)
    (alarm,) = client.expect("alarms", bool, since)
    assert alarm["kind"] == "shortfall"
    assert alarm["mw"] == pytest.approx(-schedule["imbalance_mw"], abs=0.5)
    assert daemon.metric("basepoint_alarm_active", alarm="shortfall") == 1
    since = len(client.heard)
    client.dispatch(300)
    client.expect("alarms", lambda alarms: alarms == [], since)
    assert daemon.metric("basepoint_alarm_active") == 0
    daemon.wait_until(lambda: daemon.events("alarm cleared"), "the log")
    assert daemon.events("alarm raised")[-1]["alarm"] == "shortfall"


def test_http_reports_health_and_the_schedule_and_takes_no_orders(north):
    _, daemon, client = north
    client.dispatch(304)
    assert daemon.get("/healthz") == daemon.get("/readyz") == (200, "ok\n")
    assert json.loads(daemon.get("/api/schedule")[1])["demand_mw"] == 304
    assert daemon.get("/")[0] == 200
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with pytest.raises(urllib.error.HTTPError, match="405"):
        opener.open(f"{daemon.url}/api/schedule", data=b"{}")


def test_the_metrics_are_clean_and_agree_with_the_schedule(north):
    _, daemon, client = north
    client.dispatch(305)
    assert daemon.metric("basepoint_demand_megawatts", fleet="north") == 305
    assert daemon.metric("basepoint_setpoint_megawatts") == pytest.approx(305)
    assert daemon.metric("basepoint_input_to_publish_seconds_count") >= 1
    assert daemon.metric("basepoint_broker_connected") == daemon.metric("basepoint_leader") == 1
    lint = subprocess.run(
        [need_program("promtool"), "check", "metrics"],
        input=daemon.get("/metrics")[1],
        capture_output=True,
        text=True,
    )
    assert (lint.returncode, lint.stderr) == (0, "")


def test_a_will_that_comes_late_does_not_have_the_last_word(north):
    since = len(north.client.heard)
    north.client.publish("daemon", b'{"online":false}', retain=True)
    north.client.expect("daemon", lambda state: state["online"], since)


def test_four_areas_are_dispatched_and_the_flows_change_when_a_unit_trips(tmp_path):
    fleet = load_fleet("streiffert16")
    demands_mw = dict(zip(fleet.area_ids, (400, 200, 350, 300), strict=True))
    with site(tmp_path, fleet="streiffert16", name="streiffert16") as (_, daemon, client):
        *firsts, last = demands_mw
        for area in firsts:
            client.publish(f"demand/{area}", demands_mw[area])
        client.expect("alarms", lambda alarms: alarms and alarms[0]["why"].count(f"for {last};"))
        assert client.on("schedule") == []

        client.publish(f"demand/{last}", demands_mw[last])
        before = client.expect("schedule")
        assert before["status"] == "optimal"
        assert before["objective_per_h"] == pytest.approx(7337.0, abs=0.5)

        unit = fleet.units[0]
        client.publish(f"units/{unit.id}/status", {"online": False})
        after = client.expect("schedule", lambda s: s["units"][unit.id]["mw"] == 0)
        exported_mw = daemon.metric("basepoint_tie_flow_megawatts", **{"from": unit.area})

    def exports_mw(schedule):
        return sum(tie["mw"] for tie in schedule["ties"] if tie["from"] == unit.area)

    assert exports_mw(after) < exports_mw(before) - 10
    assert exported_mw == pytest.approx(exports_mw(after))
    assert_ramp_rule(fleet, client.on("schedule"))


def test_more_retained_statuses_than_the_broker_queues_are_in_before_the_first_solve(tmp_path):
    units = [
        {"id": f"U{n}", "min_mw": 0, "max_mw": 10, "cost": {"linear": 1 + n}} for n in range(400)
    ]
    retained = [(f"units/U{n}/status", {"online": n >= 390}) for n in range(400)]
    retained.append(("demand", {"mw": 15, "timestamp": time.time()}))
    fleet = {"name": "north", "units": units}
    broker = Mosquitto(tmp_path / "broker", "max_queued_messages 100")
    filters = ["basepoint/north/schedule"]
    with site(tmp_path, fleet=fleet, broker=broker, retained=retained, filters=filters) as running:
        first = running.client.expect("schedule")
    assert "being dropped" in broker.log
    assert (first["sequence"], outputs_mw(first)[388:393]) == (1, [0, 0, 10, 5, 0])


def test_demand_of_unknown_age_is_not_used_and_stale_demand_holds_the_setpoints(tmp_path):
    flags = "--demand-max-age-s", "2", "--cycle-s", "0.1"
    with site(tmp_path, *flags, retained=[("demand", 310)]) as (_, daemon, client):
        (line,) = daemon.wait_until(lambda: daemon.events("message refused"), "the log")
        assert "trust_retained_demand" in line["why"]
        assert daemon.get("/api/schedule")[0] == 404

        client.dispatch(300)
        daemon.await_alarm("stale_demand")
        daemon.wait_until(lambda: not client.on("daemon")[-1]["ready"], "the daemon topic")
        assert daemon.get("/readyz") == (503, "demand is stale\n")
        assert daemon.get("/healthz")[0] == 200

        since = len(client.heard)
        client.dispatch(299)
        client.expect("daemon", lambda state: state["ready"], since)
    times = [s["issued_at"] for s in client.on("schedule") if s["demand_mw"] == 300]
    assert seconds_between(times[0], times[-1]) <= 2


def test_it_waits_for_a_broker_that_is_down_and_its_will_says_when_it_has_died(tmp_path):
    broker = Mosquitto(tmp_path / "broker")
    with Daemon(tmp_path, small_fleet(), broker.url) as daemon:
        daemon.wait_until(lambda: "connection refused" in daemon.get("/readyz")[1], "a refusal")
        assert daemon.metric("basepoint_broker_connected") == 0
        with broker, Recorder(broker.port, "basepoint/north") as client:
            client.expect("daemon", lambda state: state["online"])
            assert outputs_mw(client.dispatch(300)) == [110, 100, 90]
            daemon.kill()
            client.expect("daemon", lambda state: not state["online"])


def test_a_published_method_dispatches(tmp_path):
    flags = "--method", "pattern-search", "--parameter", "max_iterations=50"
    with site(tmp_path, *flags) as (_, daemon, client):
        schedule = client.dispatch(300)
        assert (schedule["method"], schedule["gap"]) == ("pattern-search", None)
        assert daemon.metric("basepoint_solver_fallbacks_total") == 0


def test_a_forecast_gives_a_plan_that_foresees_a_shortfall(tmp_path):
    fleet = small_fleet(look_ahead_s=600, reserve={"mw": 5, "within_s": 60})
    with site(tmp_path, fleet=fleet) as (_, daemon, client):
        client.dispatch(300)
        now_s = time.time()
        points = [{"timestamp": now_s + 60 * n, "mw": 300 + 50 * n} for n in range(12)]
        client.publish("forecast", {"points": points})
        plan = client.expect("plan", lambda plan: plan["basis"] == "forecast")
        assert datetime.fromisoformat(plan["timestamps"][-1]).timestamp() >= now_s + 599
        assert plan["demand_mw"][-1] > 790
        assert daemon.await_alarm("shortfall_foreseen")["mw"] > 100
        assert daemon.metric("basepoint_plans_total", result="made") >= 1
        assert daemon.metric("basepoint_reserve_required_megawatts") == 5
        assert daemon.metric("basepoint_headroom_megawatts", direction="up") == pytest.approx(30)
        steered = client.dispatch(300.5)
    assert steered["imbalance_mw"] == 0
    assert_ramp_rule(fleet, client.on("schedule"))


def test_dispatch_goes_on_through_a_backlog_of_inputs_with_no_false_alarm(tmp_path):
    broker = Mosquitto(tmp_path / "broker", "max_queued_messages 100000")
    filters = ["basepoint/north/schedule", "basepoint/north/alarms"]
    flags = "--keepalive-s", "600", "--burst-gap-s", "0"
    with site(tmp_path, *flags, broker=broker, filters=filters) as (_, daemon, client):
        client.dispatch(300)
        daemon.freeze()
        for number in range(1, 8001):
            client.publish("units/G1/status", b'{"online": true}', wait=False)
            if number % 400 == 0:
                client.publish("demand", 300 + number / 8000)
        daemon.thaw()
        client.dispatch(299)
        assert daemon.metric("basepoint_messages_total", input="status") == 8000
    assert len(client.on("schedule")) > 3
    assert not any(client.on("alarms"))
