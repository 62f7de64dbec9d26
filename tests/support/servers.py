"""Real servers on free loopback ports. Each is a context manager that leaves nothing running."""

import contextlib
import getpass
import json
import os
import shutil
import signal
import socket
import subprocess
import time
import urllib.error
import urllib.parse
import urllib.request
from pathlib import Path

import pytest

from basepoint.demo.broker import embedded_broker

HOST = "127.0.0.1"
PATIENCE_S = 60.0


def wait_for(condition, what="a condition", timeout_s=PATIENCE_S, every_s=0.01):
    """Poll until `condition()` is true, and return its value. `what` may be a function."""
    give_up_at = time.monotonic() + timeout_s
    while not (value := condition()):
        if time.monotonic() > give_up_at:
            raise AssertionError(f"gave up waiting for {what() if callable(what) else what}")
        time.sleep(every_s)
    return value


def free_port():
    """A port that the system will not give to anyone who asks for any port, for a minute.

    The port is left in TIME_WAIT, which a server that sets SO_REUSEADDR can still bind.
    """
    with socket.create_server((HOST, 0)) as server:
        port = server.getsockname()[1]
        with socket.create_connection((HOST, port)):
            server.accept()[0].close()
    return port


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0


def http_get(url):
    """The status and the text. The status is 0 if nothing answers."""
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with opener.open(url, timeout=PATIENCE_S) as response:
            return response.status, response.read().decode()
    except urllib.error.HTTPError as error:
        return error.code, error.read().decode()
    except OSError:
        return 0, ""


def find_program(name):
    return shutil.which(name) or shutil.which(name, path="/usr/sbin:/usr/local/sbin")


def need_program(name):
    """The program's path; the test is skipped without it."""
    return find_program(name) or pytest.skip(f"{name} is not installed")


class Process:
    """A child that can be killed, frozen and started again. Its output goes to `log_path`."""

    def __init__(self, command, log_path, environment=None):
        self.command = [str(word) for word in command]
        self.log_path = Path(log_path)
        self.environment = environment
        self.process = None

    def start(self):
        self.log_path.parent.mkdir(parents=True, exist_ok=True)
        with self.log_path.open("ab") as log:
            self.process = subprocess.Popen(
                self.command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, env=self.environment
            )
        return self

    def wait_until(self, condition, what, **options):
        """As `wait_for`, but it fails at once if the process ends, and shows the log."""

        def holds():
            value = condition()
            assert value or self.process.poll() is None, f"it ended:\n{self.log[-4000:]}"
            return value

        return wait_for(holds, lambda: f"{what}:\n{self.log[-4000:]}", **options)

    @property
    def log(self):
        return self.log_path.read_text(encoding="utf-8", errors="replace")

    def freeze(self):
        self.process.send_signal(signal.SIGSTOP)

    def thaw(self):
        self.process.send_signal(signal.SIGCONT)

    def kill(self):
        if self.process is not None:
            self.process.kill()
            self.process.wait()

    def stop(self):
        """Send SIGTERM, and return the exit status."""
        self.process.terminate()
        return self.process.wait(PATIENCE_S)

    def __enter__(self):
        try:
            return self.start()
        except BaseException:
            self.kill()
            raise

    def __exit__(self, *exception):
        self.kill()


class Mosquitto(Process):
    """`lines` go into its settings, after the listener. `users` maps names to passwords."""

    def __init__(self, folder, *lines, users=None, acl=None):
        self.folder, self.port = Path(folder), free_port()
        self.url = f"mqtt://{HOST}:{self.port}"
        self.folder.mkdir(parents=True, exist_ok=True)
        settings = [f"user {getpass.getuser()}", "set_tcp_nodelay true"]
        settings += [f"listener {self.port} {HOST}", f"allow_anonymous {str(not users).lower()}"]
        if users:
            passwords = self.folder / "passwords"
            passwords.write_text("".join(f"{name}:{word}\n" for name, word in users.items()))
            subprocess.run([need_program("mosquitto_passwd"), "-U", passwords], check=True)
            settings.append(f"password_file {passwords}")
        if acl is not None:
            (self.folder / "acl").write_text(acl)
            settings.append(f"acl_file {self.folder / 'acl'}")
        path = self.folder / "mosquitto.conf"
        path.write_text("\n".join([*settings, *lines, ""]))
        super().__init__([need_program("mosquitto"), "-c", path], self.folder / "mosquitto.log")

    def start(self):
        super().start()
        self.wait_until(lambda: is_listening(self.port), "Mosquitto to listen")
        return self

    def set_acl(self, acl):
        reloads = self.log.count("Reloading config")
        (self.folder / "acl").write_text(acl)
        self.process.send_signal(signal.SIGHUP)
        self.wait_until(lambda: self.log.count("Reloading config") > reloads, "the new ACL")


@contextlib.contextmanager
def any_broker(folder):
    """Mosquitto if it is installed, else the embedded broker. Either has `port` and `url`."""
    with Mosquitto(folder) if find_program("mosquitto") else embedded_broker() as broker:
        yield broker


class Prometheus(Process):
    """Scrapes `targets`, each a HOST:PORT, as the job `basepoint`."""

    def __init__(self, folder, targets, scrape_interval="500ms", rule_files=()):
        folder, self.port = Path(folder), free_port()
        self.url = f"http://{HOST}:{self.port}"
        folder.mkdir(parents=True, exist_ok=True)
        settings = {
            "global": {"scrape_interval": scrape_interval, "evaluation_interval": scrape_interval},
            "rule_files": [str(path) for path in rule_files],
            "scrape_configs": [
                {"job_name": "basepoint", "static_configs": [{"targets": list(targets)}]}
            ],
        }
        (folder / "prometheus.yml").write_text(json.dumps(settings))
        command = [
            need_program("prometheus"),
            f"--config.file={folder / 'prometheus.yml'}",
            f"--storage.tsdb.path={folder / 'data'}",
            f"--web.listen-address={HOST}:{self.port}",
        ]
        super().__init__(command, folder / "prometheus.log")

    def start(self):
        super().start()
        self.wait_until(lambda: http_get(f"{self.url}/-/ready")[0] == 200, "Prometheus")
        return self

    def query(self, expression):
        """The result of an instant query: a list of {"metric": labels, "value": [time, text]}."""
        encoded = urllib.parse.urlencode({"query": expression})
        status, text = http_get(f"{self.url}/api/v1/query?{encoded}")
        assert status == 200, f"{expression}: {text}"
        return json.loads(text)["data"]["result"]


class Etcd(Process):
    """`tls` is a folder with ca.pem, etcd.pem and etcd.key. Clients then need a certificate."""

    def __init__(self, folder, tls=None):
        folder, self.port = Path(folder), free_port()
        self.address, self._health = f"{HOST}:{self.port}", f"http://{HOST}:{free_port()}"
        clients = f"{'https' if tls else 'http'}://{self.address}"
        peers = f"http://{HOST}:{free_port()}"
        command = [
            need_program("etcd"),
            f"--data-dir={folder / 'data'}",
            f"--listen-client-urls={clients}",
            f"--advertise-client-urls={clients}",
            f"--listen-peer-urls={peers}",
            f"--initial-advertise-peer-urls={peers}",
            f"--initial-cluster=default={peers}",
            f"--listen-metrics-urls={self._health}",
        ]
        if tls:
            command += [f"--cert-file={tls / 'etcd.pem'}", f"--key-file={tls / 'etcd.key'}"]
            command += ["--client-cert-auth", f"--trusted-ca-file={tls / 'ca.pem'}"]
        machine = {"ETCD_UNSUPPORTED_ARCH": "arm64"} if os.uname().machine == "aarch64" else {}
        super().__init__(command, folder / "etcd.log", os.environ | machine)

    def start(self):
        super().start()
        self.wait_until(lambda: http_get(f"{self._health}/health")[0] == 200, "etcd")
        return self
