import contextlib
import json
import math
import socket
from http.client import HTTPConnection

import numpy as np
import pytest

import basepoint
from basepoint.service.web.console.curve import sample_curve
from tests.support.daemon import Daemon, Recorder
from tests.support.servers import HOST, any_broker


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    folder = tmp_path_factory.mktemp("console")
    with (
        any_broker(folder) as broker,
        Daemon(folder, "gaing6", broker.url) as daemon,
        Recorder(broker.port, "basepoint/gaing6") as recorder,
    ):
        yield daemon.await_online(), recorder


def ask(daemon, method, path):
    with contextlib.closing(HTTPConnection(daemon.address)) as connection:
        connection.request(method, path)
        return connection.getresponse()


@pytest.mark.parametrize("path", ["/", "/console/main.js", "/console/data/state"])
def test_every_answer_forbids_inline_and_foreign_content(running, path):
    answer = ask(running[0], "GET", path)
    policy = answer.headers["Content-Security-Policy"]
    sources = {word for rule in policy.split("; ") for word in rule.split()[1:]}
    assert (answer.status, sources) == (200, {"'none'", "'self'", "'script'"})
    assert policy.startswith("default-src 'none'")


@pytest.mark.parametrize(("method", "path", "status"), [
    ("POST", "/console/data/state", 405),
    ("GET", "/console/..%2Froutes.py", 404),
    ("GET", "/console/data/curve?unit=G99", 404),
    ("GET", "/console/data/history?span_s=1e99", 400),
    ("GET", "/console/data/trend?unit=G99&span_s=60", 404),
    ("GET", "/console/data/trend?unit=G1&span_s=0", 400),
    ("GET", "/console/data/trend?unit=G1&span_s=nan", 400),
])  # fmt: skip
def test_anything_else_is_refused(running, method, path, status):
    assert ask(running[0], method, path).status == status


def test_dispatch_goes_on_beside_browsers_that_never_read(running):
    daemon, recorder = running
    request = f"GET /console/units.js HTTP/1.1\r\nHost: {daemon.address}\r\n\r\n".encode()
    with contextlib.ExitStack() as stack:
        for _ in range(3):
            browser = stack.enter_context(socket.socket())
            browser.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
            browser.connect((HOST, int(daemon.address.rpartition(":")[2])))
            browser.sendall(request * 1000)  # more in answers than the sockets can hold
        for demand_mw in (1250, 1260, 1270):
            recorder.dispatch(demand_mw)


def test_the_history_is_what_was_published(running):
    daemon, recorder = running
    recorder.dispatch(1255)

    def agree():
        history = json.loads(daemon.get("/console/data/history?span_s=600")[1])
        keys = "demand_mw", "fuel_cost_per_h", "hull_price_per_mwh"
        rows = set(zip(*map(history.get, keys), strict=True))
        published = {tuple(map(schedule.get, keys)) for schedule in recorder.on("schedule")}
        return 1255 in history["demand_mw"] and rows <= published

    daemon.wait_until(agree, "the schedule in the history", every_s=0.1)


def test_a_units_reach_is_one_interval_of_ramp_within_its_derated_range(running):
    daemon, recorder = running
    recorder.dispatch(1263)
    recorder.publish("units/G1/status", {"max_mw": 480})

    def once_derated():
        units = json.loads(daemon.get("/console/data/state")[1])["units"]
        return units["derated"][0] and units["mw"][0] and units

    units = daemon.wait_until(once_derated, "the derate", every_s=0.1)
    assert units["derated"] == [True] + [False] * 5
    assert (units["floor_mw"][0], units["ceiling_mw"][0]) == (100, 480)
    assert units["reach_low_mw"][0] == pytest.approx(units["from_mw"][0] - 120)
    assert units["reach_high_mw"][0] == 480  # its ramp would allow 80 MW above 440


def test_a_curve_is_the_true_one_and_keeps_its_valve_points():
    mw, cost_per_h = sample_curve(basepoint.load_fleet("sinha40"), 0, {})
    ripple = np.abs(100 * np.sin(0.084 * (36 - mw)))
    assert cost_per_h == pytest.approx(94.705 + 6.73 * mw + 0.0069 * mw**2 + ripple)
    assert (mw[0], mw[-1]) == (36, 114)
    assert all(np.abs(mw - (36 + n * math.pi / 0.084)).min() < 1e-9 for n in (1, 2))
