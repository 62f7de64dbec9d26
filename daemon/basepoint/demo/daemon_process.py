"""The real daemon, run by the demo just as a user would run it."""

import asyncio
import contextlib
import os
import socket
import subprocess
import sys
import tempfile
from collections.abc import AsyncIterator, Iterator
from pathlib import Path
from typing import NamedTuple, NoReturn

import orjson

from basepoint.demo.subprocesses import child_process
from basepoint.model.errors import BasepointError, InputError
from basepoint.model.fleet import Fleet
from basepoint.service.settings.daemon import DEFAULT_HTTP, host_and_port
from basepoint.service.settings.layers import ENV_PREFIX

_ANY_PORT = "127.0.0.1:0"
_POLL_S = 0.05
_PATIENCE_S = 10.0
"""For fresh inputs. Three intervals of fast time are less than a busy laptop may stall for."""


class Child(NamedTuple):
    process: subprocess.Popen[bytes]
    log: Path

    async def console_url(self) -> str:
        """Wait until it serves HTTP."""
        while True:
            for line in self.log.read_bytes().split(b"\n")[:-1]:
                entry = orjson.loads(line) if line.startswith(b"{") else {}
                if entry.get("event") == "serving HTTP":
                    return str(entry["url"])
            await self._pause()

    async def failure(self) -> NoReturn:
        """Wait for it to end, and raise."""
        while True:
            await self._pause()

    async def _pause(self) -> None:
        if (status := self.process.poll()) is not None:
            # Its log is JSON. Any other line is its last word, or Python's.
            lines = self.log.read_text(encoding="utf-8", errors="replace").splitlines()
            causes = [line.removeprefix("basepoint: ") for line in lines if line[:1] != "{"]
            message = "\n".join([f"the daemon stopped, with status {status}", *causes[-20:]])
            raise (InputError if status == 2 else BasepointError)(message)
        await asyncio.sleep(_POLL_S)


@contextlib.asynccontextmanager
async def serving_daemon(fleet: Fleet, broker_url: str, http: str | None) -> AsyncIterator[Child]:
    """With no address it takes the usual one, or any port if someone else gets that first."""
    if http is None and _is_free(DEFAULT_HTTP):
        with _daemon(fleet, broker_url, DEFAULT_HTTP) as child:
            if await _serves(child):
                yield child
                return
    with _daemon(fleet, broker_url, http or _ANY_PORT) as child:
        yield child


def _is_free(address: str) -> bool:
    try:
        socket.create_server(host_and_port(address)).close()
    except OSError:
        return False
    return True


async def _serves(child: Child) -> bool:
    try:
        await child.console_url()
    except BasepointError:
        return False
    return True


@contextlib.contextmanager
def _daemon(fleet: Fleet, broker_url: str, http: str) -> Iterator[Child]:
    folder = Path(tempfile.mkdtemp(prefix="basepoint-demo-"))
    fleet_file, log = folder / "fleet.json", folder / "log"
    fleet_file.write_bytes(orjson.dumps(fleet.to_dict()))
    patience_s = max(_PATIENCE_S, 3 * fleet.interval_s)
    flags = {
        "fleet": fleet_file,
        "broker": broker_url,
        "http": http,
        "state-dir": folder / "state",
        "log-format": "json",
        "journal-max-mb": 200,
        "demand-max-age-s": patience_s,
        "measured-max-age-s": patience_s,
        "available-max-age-s": patience_s,
        "follow-after-s": patience_s / 2,
        "commitment": "command",
    }
    command = [sys.executable, "-P", "-m", "basepoint", "run"]
    command += [f"--{flag}={value}" for flag, value in flags.items()]
    # Settings meant for a real daemon, such as its etcd or its topics, must not reach this one.
    environment = {k: v for k, v in os.environ.items() if not k.upper().startswith(ENV_PREFIX)}
    with child_process(command, folder, log, environment) as process:
        yield Child(process, log)
