"""The real daemon as a child process, and an MQTT client that records what it hears."""

import json
import os
import signal
import socket
import sys
import threading
import time
from pathlib import Path
from typing import NamedTuple

import paho.mqtt.client as paho
from prometheus_client.parser import text_string_to_metric_families

from tests.support.servers import HOST, PATIENCE_S, Process, free_port, http_get, wait_for

COMPILING_S = 280.0


class Daemon(Process):
    """`basepoint run`. `fleet` is a path, a bundled name, or a mapping to write to a file."""

    def __init__(self, folder, fleet, broker_url, *flags, environment=None):
        folder = Path(folder)
        folder.mkdir(parents=True, exist_ok=True)
        self.fleet_path, self.state_dir = folder / "fleet.json", folder / "state"
        if isinstance(fleet, dict):
            self.fleet_path.write_text(json.dumps(fleet))
            fleet = self.fleet_path
        self.address = f"{HOST}:{free_port()}"
        self.url = f"http://{self.address}"
        command = [sys.executable, "-m", "basepoint", "run", "--fleet", fleet]
        command += ["--broker", broker_url, "--http", self.address, "--state-dir", self.state_dir]
        inherited = {key: value for key, value in os.environ.items() if "BASEPOINT_" not in key}
        super().__init__([*command, *flags], folder / "daemon.log", inherited | (environment or {}))

    def get(self, path):
        return http_get(self.url + path)

    def status(self):
        code, text = self.get("/api/status")
        return json.loads(text) if code == 200 else {}

    def await_status(self, **wanted):
        def matches():
            return wanted.items() <= self.status().items()

        self.wait_until(matches, f"a status with {wanted}", timeout_s=COMPILING_S, every_s=0.05)
        return self

    def await_online(self):
        """Wait until it listens to its inputs."""
        return self.await_status(online=True)

    def alarms(self):
        return {alarm["kind"]: alarm for alarm in self.status().get("alarms", ())}

    def await_alarm(self, name):
        return self.wait_until(lambda: self.alarms().get(name), f"the alarm {name}", every_s=0.05)

    def await_no_alarm(self, name):
        self.wait_until(lambda: name not in self.alarms(), f"{name} to clear", every_s=0.05)

    def metric(self, name, **labels):
        """The sum of the samples with this name and at least these labels; None if none has."""
        families = text_string_to_metric_families(self.get("/metrics")[1])
        samples = (sample for family in families for sample in family.samples)
        found = [s.value for s in samples if s.name == name and labels.items() <= s.labels.items()]
        return sum(found) if found else None

    def events(self, event):
        """The log lines with this event."""
        lines = [json.loads(line) for line in self.log.split("\n")[:-1] if line.startswith("{")]
        return [line for line in lines if line["event"] == event]

    def reload(self, text):
        self.fleet_path.write_text(text)
        self.process.send_signal(signal.SIGHUP)


class Heard(NamedTuple):
    topic: str
    payload: bytes
    retained: bool
    at_s: float  # monotonic
    redelivered: bool = False

    @property
    def data(self):
        return json.loads(self.payload)


class Recorder:
    """Keeps every message under `root`, or under other `filters`, and reconnects by itself.

    Topics that are passed to its methods are relative to `root`, unless they start with a slash.
    """

    def __init__(self, port, root, filters=None, login=None, version=paho.MQTTv311):
        self.root, self.heard = root, []
        self._port = port
        self._subscribed = threading.Event()
        wanted = [(each, 1) for each in filters or [f"{root}/#"]]
        self.client = client = paho.Client(paho.CallbackAPIVersion.VERSION2, protocol=version)
        if login:
            client.username_pw_set(*login)
        client.max_inflight_messages_set(0)
        client.reconnect_delay_set(0.02, 0.05)
        client.on_socket_open = lambda _, __, sock: sock.setsockopt(
            socket.IPPROTO_TCP, socket.TCP_NODELAY, 1
        )
        client.on_connect = lambda *_: client.subscribe(wanted)
        client.on_subscribe = lambda *_: self._subscribed.set()
        client.on_disconnect = lambda *_: self._subscribed.clear()
        client.on_message = lambda _, __, got: self.heard.append(
            Heard(got.topic, got.payload, bool(got.retain), time.monotonic(), bool(got.dup))
        )

    def __enter__(self):
        self.client.connect(HOST, self._port)
        self.client.loop_start()
        self.await_subscription()
        return self

    def __exit__(self, *exception):
        self.client.disconnect()
        self.client.loop_stop()

    def await_subscription(self):
        assert self._subscribed.wait(PATIENCE_S)

    def await_round_trip(self):
        """Wait until everything that the broker had for us has come."""
        count = -1
        while count != len(self.heard):
            count, answered = len(self.heard), threading.Event()
            self.client.on_unsubscribe = lambda *_, answered=answered: answered.set()
            self.client.unsubscribe("round-trip")
            assert answered.wait(PATIENCE_S)

    def publish(self, topic, payload, retain=False, wait=True):
        """A payload that is neither bytes nor text is sent as JSON."""
        payload = payload if isinstance(payload, bytes | str) else json.dumps(payload)
        sent = self.client.publish(self._full(topic), payload, qos=1, retain=retain)
        if wait:
            sent.wait_for_publish(PATIENCE_S)

    def on(self, topic):
        """The JSON of every message so far on one topic."""
        full = self._full(topic)
        return [each.data for each in self.heard[:] if each.topic == full and each.payload]

    def expect(self, topic, condition=lambda data: True, since=0, timeout_s=PATIENCE_S):
        """Wait for a message that meets the condition, from `heard[since]` on; return its JSON."""
        full, position = self._full(topic), since

        def found():
            nonlocal position
            for each in self.heard[position:]:
                position += 1
                if each.topic == full and each.payload and condition(each.data):
                    return each
            return None

        def what():
            return f"a message on {full}; the last was {str(self.on(topic)[-1:])[:2000]}"

        return wait_for(found, what, timeout_s, every_s=0.002).data

    def expect_next(self, topic, condition=lambda data: True):
        return self.expect(topic, condition, since=len(self.heard))

    def dispatch(self, demand_mw, condition=lambda schedule: True):
        """Publish a demand, and return the first schedule for it that meets the condition."""
        since = len(self.heard)
        self.publish("demand", demand_mw)
        return self.expect(
            "schedule", lambda s: s["demand_mw"] == demand_mw and condition(s), since
        )

    def _full(self, topic):
        return topic[1:] if topic.startswith("/") else f"{self.root}/{topic}"
