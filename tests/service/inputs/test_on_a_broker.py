"""Feeds that misbehave, through a real broker. A costs 10 and B 30, so A runs whenever it may."""

import json
import shutil
import signal
import socket
import time

import paho.mqtt.client as paho
import pytest

from tests.support.daemon import Daemon, Recorder
from tests.support.servers import HOST, Mosquitto, wait_for
from tests.support.site import site

ROOT, STATUS = "basepoint/north", "units/A/status"


def two_units(interval_s=300, **keys_of_a):
    a = {"id": "A", "min_mw": 0, "max_mw": 100, "cost": {"linear": 10}} | keys_of_a
    b = {"id": "B", "min_mw": 0, "max_mw": 200, "cost": {"linear": 30}}
    return {"name": "north", "interval_s": interval_s, "units": [a, b]}


def config(folder, **settings):
    (folder / "settings.json").write_text(json.dumps({"demand_max_age_s": 600} | settings))
    return "--config", folder / "settings.json"


def outputs(schedule):
    return [round(unit["mw"], 6) for unit in schedule["units"].values()]


def leads_to(client, mw, topic, payload, **options):
    since = len(client.heard)
    client.publish(topic, payload, **options)
    return client.expect("schedule", lambda schedule: outputs(schedule) == mw, since)


def a_gets(client):
    """Now that the daemon has had all that was sent. Each call has a demand of its own."""
    return outputs(client.dispatch(150 + len(client.heard) / 1000))[0]


def gateway(port, will):
    """Returns what kills it."""
    client = paho.Client(paho.CallbackAPIVersion.VERSION2)
    client.will_set(f"{ROOT}/{STATUS}", json.dumps(will), qos=1, retain=True)
    client.connect(HOST, port)
    while not client.is_connected():
        client.loop()

    def kill():
        client.socket().shutdown(socket.SHUT_RDWR)
        client.socket().close()

    return kill


def test_a_will_is_obeyed_whatever_its_stamp_and_also_after_a_restart(tmp_path):
    with site(tmp_path, *config(tmp_path), fleet=two_units()) as (broker, daemon, client):
        will = {"online": False, "timestamp": time.time() - 30}
        for is_down in (False, True):
            kill = gateway(broker.port, will)
            client.publish(STATUS, {"online": True, "timestamp": time.time()}, retain=True)
            client.dispatch(150, lambda schedule: outputs(schedule) == [100, 50])
            if is_down:
                daemon.kill()
            since = len(client.heard)
            kill()
            client.expect(STATUS, lambda status: status == will, since)
            if is_down:
                daemon.start().await_online()
            assert daemon.await_alarm("unit_tripped")["units"] == ["A"]
            assert a_gets(client) == 0

        daemon.kill()  # and a return that it misses is not lost either
        client.publish(STATUS, {"online": True, "timestamp": time.time()}, retain=True)
        daemon.start().await_online()
        client.dispatch(140, lambda schedule: outputs(schedule) == [100, 40])
        assert len(daemon.events("a unit has tripped")) == 2


def test_no_flaw_no_other_source_and_no_mapping_hides_a_trip(tmp_path):
    inputs = [
        {"to": "units/A/online", "topic": "plant/breaker"},
        {"to": "units/A/online", "topic": "$share/dispatch/plant/available"},
        {"to": "units/B/max_mw", "topic": "#", "select": "limit", "value": "@"},
    ]
    flags = config(tmp_path, inputs=inputs)
    with site(tmp_path, *flags, fleet=two_units()) as (_, _, client):
        assert a_gets(client) == 100
        for topic, off, on in [
            ("/plant/breaker", "off", "on"),
            ("/plant/available", "false", "true"),
            (STATUS, {"online": False}, {"online": True}),
            (STATUS, '{"online": false, "mw": NaN}', {"online": True}),
            (STATUS, {"online": False, "timestamp": time.time() + 120}, {"online": True}),
        ]:
            client.publish(topic, off)
            for other in {"/plant/breaker", "/plant/available"} - {topic}:
                client.publish(other, "on")
            assert a_gets(client) == 0, off
            client.publish(topic, on)
            assert a_gets(client) == 100, on


def test_a_trip_that_was_not_retained_outlasts_the_journal(tmp_path):
    retained = [(STATUS, {"online": True})]
    with site(tmp_path, fleet=two_units(), retained=retained) as (_, daemon, client):
        client.publish(STATUS, {"online": False})
        assert a_gets(client) == 0
        assert daemon.stop() == 0
        shutil.rmtree(daemon.state_dir)
        daemon.start().await_online()
        assert outputs(client.dispatch(151)) == [0, 151]
        assert daemon.await_alarm("unit_tripped")["units"] == ["A"]
        assert daemon.stop() == 0
        daemon.start().await_online()
        assert outputs(client.dispatch(152)) == [0, 152]
        client.publish(STATUS, {"online": True})
        assert a_gets(client) == 100


@pytest.mark.parametrize("is_restarted", [False, True])
def test_an_old_store_does_not_revive_a_unit_or_lift_its_limit(tmp_path, is_restarted):
    store = tmp_path / "broker" / "mosquitto.db"
    broker = Mosquitto(store.parent, "persistence true", f"persistence_location {store.parent}/")
    retained = [(STATUS, {"online": True}), ("units/B/status", {"max_mw": 200})]
    with (
        broker,
        Recorder(broker.port, ROOT) as client,
        Daemon(tmp_path, two_units(), broker.url, *config(tmp_path)) as daemon,
    ):
        for topic, payload in retained:
            client.publish(topic, payload, retain=True)
        daemon.await_online()
        assert a_gets(client) == 100
        broker.process.send_signal(signal.SIGUSR1)
        broker.wait_until(store.exists, "the store to be saved")
        client.publish(STATUS, {"online": False}, retain=True)
        client.publish("units/B/status", {"max_mw": 140}, retain=True)
        client.dispatch(150, lambda schedule: outputs(schedule) == [0, 140])

        if is_restarted:
            assert daemon.stop() == 0
        since = len(client.heard)
        broker.kill()
        broker.start()
        client.expect(STATUS, lambda status: status == {"online": True}, since)
        if is_restarted:
            daemon.start()
        daemon.wait_until(lambda: len(daemon.events("dispatching")) == 2, "it to reconnect")
        assert outputs(client.dispatch(160)) == [0, 140]
        leads_to(client, [100, 60], STATUS, {"online": True}, retain=True)


def test_a_measurement_that_is_not_used_is_an_alarm_and_a_setting_mends_a_bad_clock(tmp_path):
    fleet = two_units(interval_s=1, min_mw=20, ramp={"up": 10, "down": 10, "per": "second"})
    flags = config(tmp_path, ramp_from="measured", use_arrival_time=["plant/a"])
    mapped = {"to": "units/A/mw", "topic": "plant/a", "value": "mw", "timestamp": "timestamp"}
    variables = {"BASEPOINT_INPUTS": json.dumps([mapped]), "BASEPOINT_MEASURED_MAX_AGE_S": "500"}
    with (
        Mosquitto(tmp_path / "broker") as broker,
        Recorder(broker.port, ROOT) as client,
        Daemon(tmp_path, fleet, broker.url, *flags, environment=variables) as daemon,
    ):
        daemon.await_online()
        slow = {"mw": 40, "timestamp": time.time() - 600}
        for status, cure in ((slow, "use_arrival_time"), ({"mw": -80}, "other sign")):
            client.publish(STATUS, status)
            daemon.wait_until(
                lambda cure=cure: cure in daemon.alarms().get("input_unused", {}).get("why", ""),
                f"an alarm that says {cure}",
                every_s=0.05,
            )
            assert f"{ROOT}/{STATUS}" in daemon.alarms()["input_unused"]["what"]
        client.publish("/plant/a", slow)
        assert a_gets(client) == 50


def test_meters_that_overlap_add_up_or_vanish(tmp_path):
    inputs = [
        {"to": "demand", "topic": "telegraf/+/grid", "value": "fields.load", "sum_of": 2},
        {"to": "units/B/max_mw", "topic": "telegraf/a/+", "select": "fields.b"},
        {"to": "units/A/max_mw", "topic": "inverter/limit"},
    ]
    flags = config(tmp_path, inputs=inputs, mqtt_version="5", demand_max_step_mw=50)
    broker = Mosquitto(tmp_path / "broker", "allow_duplicate_messages true")
    with site(tmp_path, *flags, fleet=two_units(2), broker=broker) as (_, daemon, client):
        batch = {"metrics": [{"fields": {"volts": 230}}, {"fields": {"load": 60}}]}
        client.publish("/telegraf/b/grid", json.dumps(batch).encode() + b"\0")
        leads_to(client, [100, 50], "/telegraf/a/grid", {"fields": {"load": 90, "b": 200}})
        client.publish("/telegraf/a/grid", {"fields": {"load": 200}})  # it matches two filters
        leads_to(client, [30, 120], "/inverter/limit", 30)
        client.publish("/inverter/limit", b"")
        leads_to(client, [30, 121], "/telegraf/a/grid", {"fields": {"load": 91}})
        assert "inputs[2].empty" in daemon.await_alarm("input_unused")["why"]
        assert {schedule["demand_mw"] for schedule in client.on("schedule")} == {150, 151}


def test_two_hosts_are_told_and_the_others_work_around_a_unit_stuck_or_cut_off(tmp_path):
    inputs = [{"to": "demand", "topic": "telegraf/+/grid"}]
    flags = config(tmp_path, inputs=inputs, measured_max_age_s=600, follow_after_s=0.2)
    with site(tmp_path, *flags, fleet=two_units(1)) as (_, daemon, client):
        for host, mw in (("a", 150), ("b", 60)) * 3:
            client.publish(f"/telegraf/{host}/grid", mw)
        assert "sum_of" in daemon.await_alarm("input_unused")["why"]

        def after_reading(mw):
            client.publish(STATUS, {"mw": mw})
            return outputs(client.expect_next("schedule"))

        wait_for(lambda: abs(after_reading(40)[1] - 110) <= 5, "B to make up for A")
        assert daemon.await_alarm("not_following")["units"] == ["A"]
        assert daemon.metric("basepoint_measured_imbalance_megawatts") is not None
        wait_for(lambda: after_reading(outputs(client.on("schedule")[-1])[0])[0] == 100, "A")
        client.publish(STATUS, {"mw": 100, "reachable": False})
        assert daemon.await_alarm("unit_unreachable")["units"] == ["A"]
        leads_to(client, [100, 0], "/telegraf/a/grid", 80)
        leads_to(client, [80, 0], STATUS, {"reachable": True, "mw": 80})
