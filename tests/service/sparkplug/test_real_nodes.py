"""The daemon as the host of other people's edge nodes, on a real broker."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from tests.support.daemon import Daemon, Recorder
from tests.support.edge_nodes import EdgeNode
from tests.support.servers import Etcd, Mosquitto

SAMPLE = Path(__file__).parents[3] / "config" / "settings" / "sparkplug.yaml"
STATE, DEMAND = "/spBv1.0/STATE/basepoint", "Meter/Net kW"
FLEET = {
    "name": "north",
    "interval_s": 1,
    "units": [
        {"id": "A", "min_mw": 0, "max_mw": 10, "cost": {"linear": 10}},
        {"id": "B", "min_mw": -5, "max_mw": 20, "cost": {"linear": 30}},
    ],
}
METRICS = {
    DEMAND: ("Int16", 15_000),
    "A/Running": ("Boolean", True),
    "A/kW": ("Float", 10_000),
    "A/Setpoint": ("UInt32", 0),
    "B/Running": ("Boolean", True),
    "B/kW": ("Int16", -250),
    "B/Setpoint": ("Int16", 0),
}
FLAGS = "--config", SAMPLE, "--follow-after-s", "1000"


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path / "broker") as broker:
        yield broker


@pytest.fixture
def client(broker):
    with Recorder(broker.port, "basepoint/north", ["basepoint/north/#", "spBv1.0/#"]) as client:
        yield client


def orders(a_kw, b_kw):
    return {"A/Setpoint": a_kw, "B/Setpoint": b_kw}


def said_by_hosts(client):
    topics = [each.topic for each in client.heard[:]]
    return [topic for topic in topics if "CMD/" in topic or "/STATE/" in topic]


@pytest.mark.parametrize("library", ["pysparkplug", "npm"])
def test_a_node_is_heard_and_commanded_through_gaps_deaths_and_restarts(
    tmp_path, broker, client, library
):
    with (
        EdgeNode(library, tmp_path, broker.url, METRICS) as node,
        Daemon(tmp_path, FLEET, broker.url, *FLAGS) as daemon,
    ):
        daemon.await_online()
        node.await_orders(orders(10_000, 5_000))  # it was born first, so it had to be asked
        born = client.expect(STATE)
        assert born["online"] is True

        node.change(DEMAND, -1_200)
        node.await_orders(orders(3_800, -5_000))
        steady = client.expect_next("schedule")["sequence"]  # demand may be 3 s old
        client.expect("schedule", lambda schedule: schedule["sequence"] > steady + 8)
        assert daemon.events("alarm raised") == []
        assert daemon.metric("basepoint_measured_megawatts", unit="B") == -0.25

        births = len(node.heard("born"))
        node.change(DEMAND, 12_000, is_lost=True)
        node.change("A/Running", False)
        node.await_orders(orders(0, 12_000))
        assert len(node.heard("born")) == births + 1

        node.kill()
        assert daemon.await_alarm("unit_unreachable")["units"][-1] == "B"
        assert "site/plc has died" in daemon.await_alarm("stale_demand")["why"]
        assert daemon.status()["offline"] == ["A"]
        node.start().await_orders(orders(10_000, 5_000))
        daemon.await_no_alarm("unit_unreachable")

        daemon.kill()
        assert client.expect(STATE, lambda state: not state["online"]) == born | {"online": False}
        node.change(DEMAND, 9_000)
        ahead_ms = born["timestamp"] + 3_600_000  # as a leader with a fast clock would leave it
        client.publish(STATE, {"online": False, "timestamp": ahead_ms}, retain=True)
        daemon.start().await_online()
        client.expect(STATE, lambda state: state["online"] and state["timestamp"] > ahead_ms)
        node.await_orders(orders(10_000, -1_000))
        since = len(client.heard)
        assert daemon.stop() == 0
        assert client.expect(STATE, since=since)["online"] is False


def test_a_shadow_and_a_standby_are_mute_and_a_new_leader_asks_for_births(tmp_path, broker, client):
    with (
        Etcd(tmp_path / "etcd") as etcd,
        Daemon(tmp_path / "shadow", FLEET, broker.url, *FLAGS, "--shadow") as shadow,
    ):
        shadow.await_online()
        pair = [
            Daemon(tmp_path / name, FLEET, broker.url, *FLAGS, "--etcd", etcd.address)
            for name in ("first", "second")
        ]
        with EdgeNode("pysparkplug", tmp_path, broker.url, METRICS) as node:
            shadow.wait_until(lambda: shadow.status()["schedule"], "a schedule")
            assert shadow.stop() == 0
            client.await_round_trip()
            assert said_by_hosts(client) == []
            with pair[0] as first:
                first.await_status(role="leader")
                node.await_orders(orders(10_000, 5_000))
                with pair[1] as second:
                    second.await_status(role="standby")
                    second.wait_until(
                        lambda: second.status()["demand_age_s"], "the leader's demand"
                    )
                    assert (len(node.heard("born")), len(client.on(STATE))) == (2, 1)
                    assert first.stop() == 0
                    node.change(DEMAND, 11_000)
                    node.await_orders(orders(10_000, 1_000))
                    assert [state["online"] for state in client.on(STATE)] == [True, False, True]


def test_discover_is_mute_until_asked_and_its_mapping_can_be_pasted(tmp_path, broker, client):
    def discover(*flags):
        command = [sys.executable, "-m", "basepoint", "discover", "--broker", broker.url]
        command += ["--duration", "2", *flags]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout

    client.publish("/plant/meter", {"values": [{"id": "P", "v": 7.5}]}, retain=True)
    with EdgeNode("pysparkplug", tmp_path, broker.url, METRICS):
        (found,) = json.loads(discover("--json"))
        assert (found["topic"], found["sample"]) == ("plant/meter", 7.5)
        assert said_by_hosts(client) == []
        table, mapping = discover("--request-births", "site/plc").split("# For the settings", 1)
    assert any(
        line.split() == ["site/plc/hall:B/kW", "Int16", "-250"] for line in table.split("\n")
    )
    pasted = yaml.safe_load("#" + mapping.replace("# - ", "- "))
    assert {"to": "demand", "metric": f"site/plc/hall:{DEMAND}"} in pasted["inputs"]
    assert {"to": "demand", "topic": "plant/meter", "value": found["value"]} in pasted["inputs"]
