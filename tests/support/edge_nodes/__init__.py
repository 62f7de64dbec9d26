"""Other people's Sparkplug clients, as the edge node site/plc with the device hall.

Each takes a line of JSON for a change, and prints one for a birth or a command. `make test`
installs pysparkplug under the venv, and `make npm-client` the other.
"""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.servers import Process, need_program

HERE, INSTALLED = Path(__file__).parent, Path(sys.prefix) / "edge"


class EdgeNode(Process):
    """`metrics` maps each name to its type and its first value."""

    def __init__(self, client, folder, broker_url, metrics):
        declared = [
            {"name": name, "alias": alias, "type": kind, "value": value}
            for alias, (name, (kind, value)) in enumerate(metrics.items(), 1)
        ]
        if client == "npm":
            needed, command = INSTALLED / "node_modules", [need_program("node"), HERE / "node.js"]
        else:
            needed = INSTALLED / "bin" / "python"
            command = [needed, HERE / "node.py"]
        if not needed.exists():
            pytest.skip(f"{client}'s client is not installed; see the Makefile")
        command += [broker_url, json.dumps(declared)]
        super().__init__(command, folder / "node.log", {"NODE_PATH": str(needed)})

    def start(self):
        with self.log_path.open("wb") as log:
            self.process = subprocess.Popen(
                self.command, stdin=subprocess.PIPE, stdout=log, stderr=log, env=self.environment
            )
        self.wait_until(lambda: self.heard("born"), "its birth")
        return self

    def kill(self):
        super().kill()
        if self.process is not None:
            self.process.stdin.close()

    def change(self, name, value, is_lost=False):
        line = json.dumps({"name": name, "value": value, "is_lost": is_lost})
        self.process.stdin.write(f"{line}\n".encode())
        self.process.stdin.flush()

    def heard(self, name):
        lines = [json.loads(line) for line in self.log.split("\n")[:-1] if line.startswith("{")]
        return [line[name] for line in lines if name in line]

    def await_orders(self, orders):
        def are_last():
            return all(self.heard(name)[-1:] == [value] for name, value in orders.items())

        self.wait_until(are_last, f"the orders {orders}")
