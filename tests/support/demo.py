"""`basepoint demo` as a child process, and a browser to look at its console with."""

import contextlib
import os
import re
import sys
from pathlib import Path

import psutil
import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.daemon import COMPILING_S, Recorder
from tests.support.servers import PATIENCE_S, Process, find_program

WALL = {"width": 1920, "height": 1080}
LAPTOP = {"width": 1366, "height": 768}


class Demo(Process):
    """It has begun to dispatch once it is entered. Its scratch files go in `scratch`."""

    def __init__(self, folder, *flags, http="127.0.0.1:0", environment=None):
        self.scratch = Path(folder) / "scratch"
        self.scratch.mkdir(parents=True)
        command = [sys.executable, "-m", "basepoint", "demo", *flags]
        command += ["--http", http] if http else []
        variables = os.environ | {"TMPDIR": str(self.scratch)} | (environment or {})
        super().__init__(command, Path(folder) / "demo.log", variables)

    def start(self):
        super().start()
        self.broker_port = int(self.await_line(r"Broker +mqtt://127\.0\.0\.1:(\d+)")[1])
        self.url = self.await_line(r"Console +(\S+)")[1]
        return self

    def await_line(self, pattern):
        return self.wait_until(lambda: re.search(pattern, self.log), pattern, timeout_s=COMPILING_S)

    def recorder(self):
        return Recorder(self.broker_port, "basepoint/demo")

    def children(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def daemon(self):
        return next(child for child in self.children() if child.cmdline()[1:3] == ["-P", "-m"])


@contextlib.contextmanager
def chromium():
    program = find_program("chromium") or find_program("chromium-browser")
    if program is None:
        pytest.skip("chromium is not installed")
    expect.set_options(timeout=1000 * PATIENCE_S)
    with sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-quic", "--no-proxy-server"]
        yield playwright.chromium.launch(executable_path=program, args=flags)
