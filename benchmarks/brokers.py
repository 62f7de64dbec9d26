"""Other brokers for the fault trial, on loopback: a NATS cluster, and Debian's RabbitMQ."""

import contextlib
import json
import os
import sys
from pathlib import Path

from tests.support.faults import Relay
from tests.support.servers import HOST, Process, free_port, http_get, is_listening, need_program

RABBITMQ = Path("/usr/lib/rabbitmq/bin/rabbitmq-server")


class NatsNode(Process):
    def __init__(self, folder, route_port, route_ports):
        self.port, self._http = free_port(), f"{HOST}:{free_port()}"
        settings = {
            "server_name": folder.name,
            "listen": f"{HOST}:{free_port()}",
            "http": self._http,
            "jetstream": {"store_dir": str(folder)},
            "mqtt": {"listen": f"{HOST}:{self.port}"},
            "cluster": {
                "name": "trial",
                "listen": f"{HOST}:{route_port}",
                "routes": [f"nats://{HOST}:{port}" for port in route_ports],
            },
        }
        folder.mkdir(parents=True)
        (folder / "nats.conf").write_text(json.dumps(settings, indent=2))
        program = Path(sys.executable).with_name("nats-server")
        super().__init__([program, "--config", folder / "nats.conf"], folder / "log")

    def await_health(self):
        url = f"http://{self._http}/healthz"
        self.wait_until(lambda: http_get(url)[0] == 200, "the cluster", every_s=0.2)


class NatsCluster(contextlib.ExitStack):
    """The witness is on the last node. The daemon is on another, behind a balancer."""

    keepalive_s = 20  # a node is silent while it waits for an election

    def __init__(self, folder):
        super().__init__()
        routes = [free_port() for _ in range(3)]
        self.nodes = [NatsNode(folder / f"n{n}", port, routes) for n, port in enumerate(routes)]
        self.port = self.nodes[-1].port
        self._balancer = self.enter_context(contextlib.closing(Relay(self.nodes[0].port)))
        self.url = f"mqtt://{self._balancer.address}"

    def __enter__(self):
        with contextlib.ExitStack() as stack:
            for node in self.nodes:
                stack.enter_context(node)
            self.await_health()
            self.push(stack.pop_all())
        return self

    def await_health(self):
        for node in self.nodes:
            node.await_health()

    def fail_over(self):
        """Send new connections to the spare node, and return the one that they went to."""
        self.nodes[:2] = self.nodes[1::-1]
        self._balancer.target_port = self.nodes[0].port
        return self.nodes[1]


class RabbitMq(Process):
    """With its MQTT plugin, and otherwise as it comes."""

    def __init__(self, folder):
        folder.mkdir(parents=True)
        self.port, mapper_port = free_port(), str(free_port())
        self.url = f"mqtt://{HOST}:{self.port}"
        lines = "listeners.tcp = none", f"mqtt.listeners.tcp.1 = {HOST}:{self.port}"
        (folder / "rabbitmq.conf").write_text("\n".join([*lines, ""]))
        (folder / "plugins").write_text("[rabbitmq_mqtt].")
        environment = os.environ | {
            "HOME": str(folder),
            "ERL_EPMD_PORT": mapper_port,
            "ERL_EPMD_ADDRESS": HOST,
            "RUNNING_UNDER_SYSTEMD": "true",  # so that the script becomes the server
            "RABBITMQ_NODENAME": "trial@localhost",
            "RABBITMQ_DIST_PORT": str(free_port()),
            "RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS": "-kernel inet_dist_use_interface {127,0,0,1}",
            "RABBITMQ_CONFIG_FILE": str(folder / "rabbitmq.conf"),
            "RABBITMQ_ENABLED_PLUGINS_FILE": str(folder / "plugins"),
            "RABBITMQ_MNESIA_BASE": str(folder / "store"),
            "RABBITMQ_LOG_BASE": str(folder),
        }
        self._mapper = Process([need_program("epmd")], folder / "epmd.log", environment)
        super().__init__([RABBITMQ], folder / "rabbitmq.log", environment)

    def start(self):
        if self._mapper.process is None:
            self._mapper.start()
        super().start()
        self.wait_until(lambda: is_listening(self.port), "RabbitMQ", every_s=0.2, timeout_s=180)
        return self

    def __exit__(self, *exception):
        self.kill()
        self._mapper.kill()
