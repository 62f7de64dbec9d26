"""Fleets and sites for the tests of brokers."""

import contextlib

from tests.support.daemon import Daemon, Recorder
from tests.support.relay import MqttRelay
from tests.support.servers import Mosquitto

ROOT = "basepoint/north"
OUTPUTS = [f"{ROOT}/{topic}" for topic in ("schedule", "alarms", "daemon")]


def merit_order(count):
    """Units of 10 MW with no ramps. U0 is the cheapest."""
    units = [
        {"id": f"U{n}", "min_mw": 0, "max_mw": 10, "cost": {"linear": 1 + n}} for n in range(count)
    ]
    return {"name": "north", "units": units}


@contextlib.contextmanager
def behind_a_relay(folder, fleet, *flags, retained=(), **habits):
    """The daemon goes through the relay, and the client straight to the broker."""
    with (
        Mosquitto(folder / "broker") as broker,
        MqttRelay(broker.port, **habits) as relay,
        Recorder(broker.port, ROOT) as client,
    ):
        for topic, payload in retained:
            client.publish(topic, payload, retain=True)
        with Daemon(folder, fleet, relay.url, *flags) as daemon:
            yield relay, daemon, client


def why_not_ready(daemon, words):
    """Wait until /readyz fails with these words, and return all that it says."""

    def said():
        code, text = daemon.get("/readyz")
        return code == 503 and words in text and text

    return daemon.wait_until(said, f"/readyz to say {words}", every_s=0.05, timeout_s=280)
