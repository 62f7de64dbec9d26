"""TLS, passwords, MQTT 5 and the shipped ACL, against Mosquitto."""

import contextlib
from pathlib import Path

import paho.mqtt.client as paho
import pytest

from basepoint.model.errors import InputError
from basepoint.service.mqtt.link import BrokerError, connect
from basepoint.service.settings.commands import BrokerSettings
from tests.support.certificates import make_certificate
from tests.support.daemon import Daemon, Recorder
from tests.support.faults import recorded
from tests.support.ramp_rule import assert_ramp_rule
from tests.support.sample_fleets import outputs_mw, small_fleet
from tests.support.servers import HOST, Mosquitto, free_port

ACL = (Path(__file__).parents[3] / "deploy" / "mosquitto" / "acl").read_text()
ROLES = ("daemon", "shadow", "meter", "network", "plant", "operator", "simulator")
USERS = {name: f"s3cret-of-{name}" for name in (*ROLES, "tester")}
FOR_TESTS = "\nuser tester\ntopic readwrite #\n"
ROOT = "basepoint/north"


def login(name):
    return name, USERS[name]


@pytest.fixture(scope="module")
def secured(tmp_path_factory):
    """A broker with passwords and the ACL, and a second port that wants a client certificate."""
    folder, port = tmp_path_factory.mktemp("secured"), free_port()
    ca, other_ca = make_certificate(folder, "ca"), make_certificate(folder, "other-ca")
    for name, signer in (("broker", ca), ("client", ca), ("stranger", other_ca)):
        make_certificate(folder, name, signer)
    lines = [f"listener {port} {HOST}", f"cafile {ca}", "require_certificate true"]
    lines += [f"certfile {folder / 'broker.pem'}", f"keyfile {folder / 'broker.key'}"]
    with Mosquitto(folder, *lines, users=USERS, acl=ACL + FOR_TESTS) as broker:
        broker.tls_port = port
        yield broker


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"password": "wrong"}, "check the username and password"),
        ({"password": "wrong", "mqtt_version": "5"}, "check the username and password"),
        ({"ca_file": "other-ca.pem"}, "its certificate is not trusted"),
        ({"broker": "mqtts://localhost:{tls}"}, "Hostname mismatch"),
        ({"cert_file": None, "key_file": None}, "client certificate"),
        ({"cert_file": "stranger.pem", "key_file": "stranger.key"}, "client certificate"),
        ({"broker": "mqtts://127.0.0.1:{plain}"}, "TLS"),
        (
            dict.fromkeys(["ca_file", "cert_file", "key_file"])
            | {"broker": "mqtt://127.0.0.1:{tls}"},
            "use mqtts://",
        ),
    ],
)
async def test_a_failed_login_names_its_cause(secured, monkeypatch, change, cause):
    monkeypatch.chdir(secured.folder)
    good = {"broker": "mqtts://127.0.0.1:{tls}", "username": "meter", "password": USERS["meter"]}
    given = (
        good | {"ca_file": "ca.pem", "cert_file": "client.pem", "key_file": "client.key"} | change
    )
    given["broker"] = given["broker"].format(tls=secured.tls_port, plain=secured.port)
    with pytest.raises(BrokerError, match=cause):
        async with connect(BrokerSettings(**given, keepalive_s=60)):
            pass


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"ca_file": "absent.pem"}, "absent.pem: no CA certificate: No such file"),
        ({"ca_file": "client.key"}, "client.key: no CA certificate"),
        ({"cert_file": "client.pem", "key_file": "stranger.key"}, "key values mismatch"),
        ({"username": "a", "password_file": "absent"}, "absent: cannot read the password"),
    ],
)
def test_a_file_that_cannot_be_used_is_named(secured, monkeypatch, files, cause):
    monkeypatch.chdir(secured.folder)
    with pytest.raises(InputError, match=cause):
        BrokerSettings(broker=f"mqtts://{HOST}", **files).check_files()


def test_it_dispatches_over_tls_and_mqtt_5_under_the_acl_and_shows_no_secret(secured, tmp_path):
    password_file = tmp_path / "password"
    password_file.write_text("0ld-s3cret\n")
    flags = ["--password-file", password_file, "--mqtt-version", "5", "--log-level", "debug"]
    flags += ["--ca-file", secured.folder / "ca.pem", "--cert-file", secured.folder / "client.pem"]
    url = f"mqtts://daemon:s3cret-in-url@{HOST}:{secured.tls_port}"
    environment = {"BASEPOINT_KEY_FILE": str(secured.folder / "client.key")}
    with (
        Daemon(tmp_path, small_fleet(), url, *flags, environment=environment) as daemon,
        Recorder(secured.port, ROOT, login=login("tester"), version=paho.MQTTv5) as client,
    ):
        daemon.wait_until(lambda: "username and password" in daemon.get("/readyz")[1], "a refusal")
        shown = daemon.get("/readyz")[1] + daemon.get("/api/status")[1]
        password_file.write_text(USERS["daemon"] + "\r\n")
        daemon.await_online()

        expiries = []
        client.client.message_callback_add(
            f"{ROOT}/units/G1/setpoint",
            lambda _, __, message: expiries.append(message.properties.MessageExpiryInterval),
        )
        client.publish("units/G2/override", {"mw": 105})
        assert client.expect("units/G2/override/result")["accepted"]
        for demand_mw in (300, 301, 302):
            client.dispatch(demand_mw)
        assert 0 < expiries[0] <= 60
        assert daemon.alarms() == {}
        shown += "".join(daemon.get(path)[1] for path in ("/metrics", "/api/status", "/"))
    assert "s3cret" not in shown + daemon.log
    assert not any(b"s3cret" in each.payload for each in client.heard)


def test_the_acl_gives_each_user_what_it_needs_and_no_more(secured):
    root = "basepoint/acl"
    meter, status, override = (
        {"demand", "demand/A", "forecast"},
        "units/U/status",
        "units/U/override",
    )
    grid = {branch := "branches/L/status", "constraints/C/status", "buses"}
    inputs, to_plant = meter | grid | {status, override}, {"units/U/setpoint", "daemon"}
    read_back = to_plant | {"schedule", "handover"}
    outputs = read_back | {"alarms", "plan", "units/U/override/result"}
    wanted = {
        "daemon": (outputs, inputs | read_back),
        "shadow": (set(), inputs),
        "meter": (meter, set()),
        "network": (grid, set()),
        "plant": ({status}, to_plant),
        "operator": ({override}, inputs | outputs),
        "simulator": (meter | {status, branch}, to_plant),
    }
    found = {}
    with Recorder(secured.port, root, login=login("tester")) as tester:
        for name in ROLES:
            with Recorder(secured.port, root, login=login(name)) as user:
                for topic in inputs | outputs:
                    user.publish(topic, {"by": name})
                    tester.publish(topic, {"by": "tester"})
                user.await_round_trip()
                tester.await_round_trip()
            writes = {t for t in inputs | outputs if {"by": name} in tester.on(t)}
            found[name] = writes, {t for t in inputs | outputs if {"by": "tester"} in user.on(t)}
    assert found == wanted


@contextlib.contextmanager
def site_with_acl(folder, fleet):
    flags = "--username", "daemon", "--password", USERS["daemon"], "--cycle-s", "300"
    with (
        Mosquitto(folder / "broker", users=USERS, acl=ACL + FOR_TESTS) as broker,
        Daemon(folder, fleet, broker.url, *flags) as daemon,
        Recorder(broker.port, ROOT, login=login("tester")) as client,
    ):
        yield broker, daemon.await_online(), client


def with_no_writing(topic):
    return ACL.replace(f"readwrite basepoint/+/{topic}", f"read basepoint/+/{topic}") + FOR_TESTS


def test_denied_publishes_raise_an_alarm_and_leave_the_path_where_it_was(tmp_path):
    fleet = small_fleet(interval_s=600)
    denied = with_no_writing("schedule")
    denied = denied.replace("readwrite basepoint/+/units", "read basepoint/+/units")
    with site_with_acl(tmp_path, fleet) as (broker, daemon, client):
        client.dispatch(300)
        client.expect("units/G3/setpoint")
        broker.set_acl(denied)
        client.publish("demand", 450)
        assert f"{ROOT}/schedule" in daemon.await_alarm("publish_denied")["why"]
        assert daemon.status()["schedule"]["sequence"] == 1
        broker.set_acl(ACL + FOR_TESTS)
        assert client.dispatch(200)["sequence"] == 3
        daemon.await_no_alarm("publish_denied")
    assert_ramp_rule(fleet, client.on("schedule"))


def test_setpoints_that_got_through_without_their_schedule_stay_in_force(tmp_path):
    with site_with_acl(tmp_path, small_fleet()) as (broker, daemon, client):
        client.dispatch(300)
        broker.set_acl(with_no_writing("schedule"))
        client.publish("demand", 450)
        daemon.await_alarm("publish_denied")
        assert daemon.stop() == 0
        broker.set_acl(ACL + FOR_TESTS)
        daemon.start().await_online()
        client.dispatch(451)
        assert list(recorded(daemon.state_dir))[:3] == [1, 2, 3]


def with_no_access(topic):
    return ACL.replace("user daemon\n", f"user daemon\ntopic deny {ROOT}/{topic}\n") + FOR_TESTS


@pytest.mark.parametrize(
    "denied", [with_no_writing("units"), with_no_access("units/+/setpoint")], ids=["write", "all"]
)
def test_units_whose_setpoints_are_denied_are_held_until_they_hear_again(tmp_path, denied):
    with site_with_acl(tmp_path, small_fleet()) as (broker, daemon, client):
        client.dispatch(300)
        confirmed = client.dispatch(301)["sequence"]  # so the first has been read back
        client.expect("units/G3/setpoint", lambda setpoint: setpoint["sequence"] == confirmed)
        broker.set_acl(denied)
        client.dispatch(271)
        lost = client.dispatch(270)
        daemon.await_alarm("publish_denied")
        held = client.dispatch(450)
        assert outputs_mw(held) == outputs_mw(lost)
        assert {unit["limited_by"] for unit in held["units"].values()} == {"held"}

        broker.set_acl(ACL + FOR_TESTS)
        client.dispatch(451)
        daemon.await_no_alarm("publish_denied")
        assert client.dispatch(452)["units"]["G2"]["limited_by"] == "ramp_up"


def test_one_unit_whose_topic_is_denied_is_named(tmp_path):
    with site_with_acl(tmp_path, small_fleet()) as (broker, daemon, client):
        broker.set_acl(with_no_access("units/G1/setpoint"))
        for demand_mw in (300, 301):
            client.dispatch(demand_mw)
        assert "the setpoints of G1 did not" in daemon.await_alarm("publish_denied")["why"]
