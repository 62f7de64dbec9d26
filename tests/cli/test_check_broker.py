"""`basepoint check FLEET --broker URL`."""

import json
import re
from pathlib import Path

import pytest

from basepoint.cli.main import main
from tests.support.brokers import merit_order
from tests.support.daemon import Recorder
from tests.support.relay import MqttRelay
from tests.support.servers import Mosquitto

ACL = (Path(__file__).parents[2] / "deploy" / "mosquitto" / "acl").read_text()
NEEDS = "login subscriptions connections delivery retained wildcards queue will size"


@pytest.fixture
def check(tmp_path, capsys):
    """Gives the exit status, and what is said of each need that is not met."""
    (tmp_path / "fleet.json").write_text(json.dumps(merit_order(140)))

    def run(*flags):
        status = main(["check", str(tmp_path / "fleet.json"), *map(str, flags)])
        run.lines = re.findall(
            r"(?m)^  (\w+) +((?:ok|warning|missing): .*)", capsys.readouterr().out
        )
        return status, {need: said for need, said in run.lines if not said.startswith("ok")}

    return run


def test_the_daemons_user_passes_under_the_sample_acl_and_leaves_nothing_behind(tmp_path, check):
    users, acl = {"daemon": "a", "tester": "b"}, ACL + "\nuser tester\ntopic read #\n"
    with Mosquitto(tmp_path, users=users, acl=acl) as broker:
        with Recorder(broker.port, "any", ["#"], login=("tester", "b")) as during:
            assert check("--broker", broker.url.replace("//", "//daemon:a@")) == (0, {})
            assert " ".join(need for need, _ in check.lines) == NEEDS
        with Recorder(broker.port, "any", ["#"], login=("tester", "b")) as after:
            after.await_round_trip()
        status, unmet = check("--broker", broker.url, "--username", "tester", "--password", "b")
        assert (status, list(unmet)) == (1, ["delivery"])
    assert {each.topic[:16] for each in during.heard} == {"basepoint/check-"}
    assert after.heard == []


@pytest.mark.parametrize(
    ("line", "need", "words"),
    [
        ("max_qos 0", "features", "max_qos 0"),
        ("retain_available false", "features", "retain_available false"),
        ("max_packet_size 10000", "size", "maximum packet size is 10000 bytes"),
        ("message_size_limit 10000", "size", "no payload over 10000 bytes"),
        ("clientid_prefixes site-", "login", "client_id"),
    ],
)
@pytest.mark.parametrize("version", ["3.1.1", "5"])
def test_what_mosquitto_is_told_to_refuse_is_named(tmp_path, check, line, need, words, version):
    with Mosquitto(tmp_path, line) as broker:
        status, unmet = check("--broker", broker.url, "--mqtt-version", version)
    assert (status, list(unmet)) == (1, [need])
    assert words in unmet[need]


def test_a_short_queue_is_a_warning(tmp_path, check):
    with Mosquitto(tmp_path, "max_queued_messages 100", "clientid_prefixes site-") as broker:
        status, unmet = check("--broker", broker.url, "--client-id", "site-a", "--strict")
    assert (status, list(unmet)) == (2, ["queue"])
    assert "dropped 20 of a burst of 140" in unmet["queue"]


@pytest.mark.parametrize(
    ("habits", "unmet"),
    [
        ({"retained_lag_s": 0.05, "wildcards_get_retained": False, "filters_at_once": 8}, {}),
        ({"retains": False}, {"retained": "no retained message"}),
        ({"filters_at_once": 4}, {"subscriptions": "hung up on a subscription"}),
        ({"refuses": lambda name: "status" in name}, {"subscriptions": "units/+/status"}),
        ({"packet_bytes": 10_037}, {"size": "no payload over 10000 bytes"}),
    ],
)
def test_other_brokers_habits(tmp_path, check, habits, unmet):
    with Mosquitto(tmp_path) as broker, MqttRelay(broker.port, **habits) as relay:
        status, found = check("--broker", relay.url)
    assert (status, found.keys()) == (int(bool(unmet)), unmet.keys())
    assert all(words in found[need] for need, words in unmet.items())


def test_no_broker_is_tried_unless_one_is_named(check, monkeypatch):
    monkeypatch.setenv("BASEPOINT_BROKER", "not a URL")
    assert (check(), check.lines) == ((0, {}), [])
    assert check("--username", "daemon") == (2, {})
