"""The daemon against Mosquitto's limits: each is named, and none is passed over in silence."""

import time

import pytest

from tests.support.brokers import OUTPUTS, ROOT, merit_order, why_not_ready
from tests.support.certificates import make_certificate
from tests.support.daemon import Daemon, Recorder
from tests.support.faults import recorded
from tests.support.sample_fleets import outputs_mw, small_fleet
from tests.support.servers import Etcd, Mosquitto
from tests.support.site import site


@pytest.mark.parametrize(("line", "more"), [("max_qos 0", 4), ("retain_available false", 0)])
def test_a_feature_that_the_broker_lacks_is_named_even_after_more_attempts(tmp_path, line, more):
    with Mosquitto(tmp_path, line) as broker, Daemon(tmp_path, small_fleet(), broker.url) as daemon:
        assert "TLS" not in why_not_ready(daemon, line)
        assert line in daemon.alarms()["broker_unsuitable"]["why"]
        enough = broker.log.count("New connection") + more
        broker.wait_until(lambda: broker.log.count("New connection") >= enough, "more attempts")
        assert line in daemon.get("/readyz")[1]


def test_a_pair_that_cannot_publish_names_the_limit_backs_off_and_is_not_ready(tmp_path):
    """They also use TLS to etcd, and a broker that allows only certain client ids."""
    ca = make_certificate(tmp_path, "ca")
    _, client_pem = (make_certificate(tmp_path, name, ca) for name in ("etcd", "client"))
    lines = "max_packet_size 10000", "clientid_prefixes site-"
    with Etcd(tmp_path / "etcd", tls=tmp_path) as etcd, Mosquitto(tmp_path, *lines) as broker:
        flags = ["--etcd", etcd.address, "--etcd-ca-file", ca, "--etcd-cert-file", client_pem]
        flags += ["--etcd-key-file", client_pem.with_suffix(".key")]
        pair = [
            Daemon(tmp_path / name, merit_order(200), broker.url, *flags, "--client-id", name)
            for name in ("site-a", "site-b")
        ]
        client = Recorder(broker.port, ROOT)
        client.client._client_id = b"site-test"
        with pair[0], pair[1], client:
            for daemon in pair:
                daemon.await_online()
            client.publish("demand", 100)
            began_s = time.monotonic()
            for daemon in pair:
                why_not_ready(daemon, "maximum packet size is 10000 bytes")
            elections = sum(len(daemon.events("elected leader")) for daemon in pair)
            assert elections <= 5 + (time.monotonic() - began_s) / 2
            for daemon in pair:
                assert "broker_unsuitable" in daemon.alarms()
                assert daemon.metric("basepoint_confirmed_schedules_total") == 0


def test_once_a_limit_is_lifted_the_first_schedule_starts_where_the_units_are(tmp_path):
    broker = Mosquitto(tmp_path / "broker", "max_packet_size 600")
    with site(tmp_path, "--mqtt-version", "5", "--cycle-s", "300", broker=broker) as (
        _,
        daemon,
        client,
    ):
        client.publish("demand", 330)
        why_not_ready(daemon, "maximum packet size is 600 bytes")
        client.publish("units/G3/status", {"online": False})
        daemon.await_status(offline=["G3"])  # it goes on listening
        settings = broker.folder / "mosquitto.conf"
        settings.write_text(settings.read_text().replace("size 600", "size 60000"))
        broker.kill()
        broker.start()
        first = client.expect("schedule")
        daemon.await_no_alarm("broker_unsuitable")
        assert daemon.get("/readyz")[0] == 200
        assert daemon.metric("basepoint_confirmed_schedules_total") >= 1
        assert min(recorded(daemon.state_dir)) == first["sequence"] > 1
    assert [first["units"][unit]["from_mw"] for unit in ("G1", "G2")] == [100, 100]
    assert outputs_mw(first) == [110, 110, 0]


def test_a_schedule_that_is_dropped_for_its_size_is_not_blamed_on_the_acl(tmp_path):
    broker = Mosquitto(tmp_path / "broker", "message_size_limit 10000")
    with site(tmp_path, fleet=merit_order(200), broker=broker) as (_, daemon, client):
        client.publish("demand", 15)
        why_not_ready(daemon, "no payload over 10000 bytes")
        client.publish("demand", 16)
        client.expect("units/U1/setpoint", lambda setpoint: setpoint["mw"] == 6)
        client.publish("demand", 17)
        client.expect("units/U1/setpoint", lambda setpoint: setpoint["mw"] == 7)
        assert [line["alarm"] for line in daemon.events("alarm raised")] == ["broker_unsuitable"]


def test_a_plan_that_is_too_large_is_left_out_and_dispatch_goes_on(tmp_path):
    broker = Mosquitto(tmp_path / "broker", "max_packet_size 1200")
    with site(tmp_path, fleet=small_fleet(look_ahead_s=3600), broker=broker) as running:
        _, daemon, client = running
        client.dispatch(300)

        def what():
            return daemon.alarms().get("broker_unsuitable", {}).get("what", "")

        daemon.wait_until(lambda: what() == f"nothing is published on {ROOT}/plan", "the alarm")
        client.dispatch(301)
        assert daemon.get("/readyz")[0] == 200


def test_a_burst_that_overflows_the_queue_loses_no_retained_trip_and_is_an_alarm(tmp_path):
    broker, flags = Mosquitto(tmp_path / "broker"), ("--keepalive-s", "600")
    with site(tmp_path, *flags, fleet=merit_order(3000), broker=broker, filters=OUTPUTS) as running:
        _, daemon, client = running
        assert outputs_mw(client.dispatch(15))[:3] == [10, 5, 0]
        daemon.freeze()
        for number in range(2999, 1, -1):
            client.publish(f"units/U{number}/status", {"online": True}, retain=True, wait=False)
        client.publish("units/U1/status", {"online": False})  # nothing can recover this one
        client.publish("units/U0/status", {"online": False}, retain=True)
        daemon.thaw()
        client.expect("schedule", lambda schedule: outputs_mw(schedule)[0] == 0)
        alarm = daemon.alarms()["broker_unsuitable"]
    assert "being dropped" in broker.log
    assert "a trip that was not retained may have been missed" in alarm["what"]
    assert alarm["why"].startswith("1,980 messages")  # less the 1,000 queued and 20 in flight
