"""The daemon on brokers that are not like Mosquitto, as a relay plays them."""

import json
import time

import pytest

from basepoint.service.mqtt.topics import covers
from tests.support.brokers import ROOT, behind_a_relay, merit_order, why_not_ready
from tests.support.ramp_rule import assert_ramp_rule
from tests.support.sample_fleets import outputs_mw, small_fleet

OFF = {"online": False}
STATUSES = f"{ROOT}/units/+/status"


def demand(mw):
    return "demand", {"mw": mw, "timestamp": time.time()}


@pytest.mark.parametrize("lag_s", [0.005, 0.3])
def test_retained_messages_that_come_late_are_waited_for_and_hold_no_unit(tmp_path, lag_s):
    retained = [("units/G1/status", OFF), demand(200)]
    site = behind_a_relay(tmp_path, small_fleet(), retained=retained, retained_lag_s=lag_s)
    with site as (relay, daemon, client):
        daemon.await_online()
        assert outputs_mw(client.expect("schedule"))[0] == 0
        daemon.wait_until(lambda: f"{ROOT}/units/G2/setpoint" in relay.unsubscribed, "a check")
        for demand_mw in (201, 202, 203):
            last = client.dispatch(demand_mw)
        assert "publish_denied" not in daemon.alarms()
        if lag_s > 0.1:  # with no journal, the path is only in the schedule that comes late
            daemon.kill()
            for path in daemon.state_dir.glob("journal*"):
                path.unlink()
            daemon.start().await_online()
            assert client.dispatch(190)["sequence"] > last["sequence"]
    schedules = client.on("schedule")
    assert "held" not in {unit["limited_by"] for s in schedules for unit in s["units"].values()}
    assert_ramp_rule(small_fleet(), schedules)


@pytest.mark.parametrize("filters_in_all", [50, 10])
def test_every_retained_input_is_found_where_wildcards_get_none(tmp_path, filters_in_all):
    retained = [(f"units/U{n}/status", OFF) for n in (0, 1, 139)]
    retained += [("units/U138/override", {"mw": 4}), demand(19)]
    habits = {"wildcards_get_retained": False, "filters_at_once": 8}
    with behind_a_relay(
        tmp_path, merit_order(140), retained=retained, filters_in_all=filters_in_all, **habits
    ) as (relay, daemon, client):
        daemon.await_online()
        first = client.expect("schedule")
        daemon.wait_until(lambda: f"{ROOT}/units/U99/setpoint" in relay.unsubscribed, "a check")
        assert daemon.metric("basepoint_broker_connections_total") == 1
        assert not {"publish_denied", "broker_unsuitable"} & daemon.alarms().keys()
    assert outputs_mw(first)[:4] + outputs_mw(first)[138:] == [0, 0, 10, 5, 4, 0]
    assert first["units"]["U139"]["limited_by"] == "offline"


def test_it_makes_no_schedule_and_is_not_ready_until_it_may_hear_statuses(tmp_path):
    retained = [("units/G1/status", OFF), demand(200)]
    with behind_a_relay(
        tmp_path, small_fleet(), retained=retained, refuses=lambda name: name.endswith("/status")
    ) as (relay, daemon, client):
        assert f"refuses a subscription to {STATUSES}" in why_not_ready(daemon, "a trip")
        assert client.expect("alarms", bool)[0]["kind"] == "broker_unsuitable"
        assert client.on("daemon")[-1]["ready"] is False

        relay.habits.refuses = lambda name: False
        first = client.expect("schedule")
        assert (first["sequence"], outputs_mw(first)[0]) == (1, 0)
        assert daemon.get("/readyz")[0] == 200
        assert "broker_unsuitable" not in daemon.alarms()


def test_a_retained_trip_that_is_dropped_is_found_in_turn(tmp_path):
    site = behind_a_relay(
        tmp_path, small_fleet(), drops=lambda _, payload: b"false" in payload[:20]
    )
    with site as (_, daemon, client):
        daemon.await_online()
        client.publish("units/G2/status", {"online": True}, retain=True)
        client.dispatch(300)
        client.publish("units/G1/status", OFF, retain=True)
        client.expect("schedule", lambda schedule: outputs_mw(schedule)[0] == 0)
        assert daemon.metric("basepoint_messages_total", input="status") == 2  # G2's only once


def test_a_message_that_the_broker_sends_again_undoes_no_later_one(tmp_path):
    """The relay marks those with a trailing space, which stand for copies of earlier ones."""
    site = behind_a_relay(tmp_path, small_fleet(), redelivers=lambda _, text: text.endswith(b" "))
    with site as (_, daemon, client):
        daemon.await_online()
        client.publish("units/G1/status", OFF)
        client.dispatch(200)
        client.publish("units/G1/status", '{"online": true} ')
        client.publish("demand", "999 ")
        client.publish("units/G2/status", '{"online": false} ')  # its first copy may have been lost
        schedule = client.expect("schedule", lambda schedule: outputs_mw(schedule)[1] == 0)
        assert (schedule["demand_mw"], outputs_mw(schedule)[0]) == (200, 0)
        assert daemon.metric("basepoint_messages_total", result="out_of_order") == 2
        client.publish(
            "units/G1/status", json.dumps({"online": True, "timestamp": time.time()}) + " "
        )
        daemon.await_status(offline=["G2"])


def test_a_broker_that_retains_nothing_is_named(tmp_path):
    with behind_a_relay(tmp_path, small_fleet(), retains=False) as (_, daemon, _):
        why_not_ready(daemon, "does not retain messages")


def test_a_covered_filter_is_used_only_if_the_wider_one_is_refused(tmp_path):
    inputs = [
        {"to": "units/{unit}/online", "topic": "plant/{unit}/breaker"},
        {"to": "units/G1/max_mw", "topic": "plant/#", "select": "limit"},
        {"to": "demand", "topic": "meter/main"},
        {"to": "units/G1/mw", "topic": "meter/+", "select": "g1"},
    ]
    (tmp_path / "settings.json").write_text(json.dumps({"inputs": inputs}))
    habits = {"wildcards_get_retained": False, "refuses": lambda name: name == "meter/+"}
    flags = "--config", tmp_path / "settings.json"
    retained = [("/plant/G1/breaker", "off")]
    site = behind_a_relay(tmp_path, small_fleet(), *flags, retained=retained, **habits)
    with site as (relay, daemon, client):
        daemon.await_online()
        client.publish("/meter/main", 200)
        assert outputs_mw(client.expect("schedule"))[0] == 0
        standing = {*relay.subscribed} - {*relay.unsubscribed}
        assert {name for name in standing if name.startswith("plant")} == {"plant/#"}
        why = daemon.alarms()["broker_unsuitable"]["why"]
        assert "refuses a subscription to meter/+" in why
        assert "no retained message to plant/#" in why
        assert daemon.get("/readyz")[0] == 200


@pytest.mark.parametrize(
    ("wide", "covered", "not_covered"),
    [
        ("#", ["a", "+/b", "a/#"], ["$SYS/a"]),
        ("a/#", ["a", "a/b/c", "a/+"], ["b", "+/b", "#"]),
        ("a/+", ["a/b", "a/+", "a/"], ["a", "a/#", "a/b/c"]),
        ("a/b", ["a/b"], ["a/+", "a/b/#"]),
    ],
)
def test_which_filters_one_covers(wide, covered, not_covered):
    assert [each for each in covered + not_covered if covers(wide, each)] == covered
