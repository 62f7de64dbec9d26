import contextlib
import re
import signal
import socket

import psutil
import pytest

from basepoint.cli.main import main
from tests.support.demo import Demo
from tests.support.servers import HOST, PATIENCE_S, free_port, http_get, wait_for


@contextlib.contextmanager
def taken(port):
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):  # someone has it already
            stack.enter_context(socket.create_server((HOST, port)))
        yield


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_short_run_shows_a_trip_whatever_the_machine_has_set_up(tmp_path):
    elsewhere = {"BASEPOINT_TOPIC_PREFIX": "site", "BASEPOINT_ETCD": f"{HOST}:{free_port()}"}
    flags = ("--duration", "7", "--speed", "600")
    with taken(8080), Demo(tmp_path, *flags, http=None, environment=elsewhere) as demo:
        assert http_get(demo.url)[0] == 200
        assert demo.process.wait(PATIENCE_S) == 0
    assert not demo.url.endswith(":8080")
    assert re.search(r"\n0[67]:\d\d  ! G19 trips at \d{3} MW\n", demo.log)
    rows = re.findall(r"\n\d\d:\d\d +([\d,.]+) +([\d,.]+) .* optimal", demo.log)
    assert rows and all(demand == generation for demand, generation in rows)
    assert re.search(r"\n\d+ schedules, \d+ proven optimal", demo.log)
    assert "\x1b" not in demo.log
    assert list(demo.scratch.iterdir()) == []


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 0), (signal.SIGKILL, -9)])
def test_nothing_is_left_however_it_is_stopped(tmp_path, number, status):
    with Demo(tmp_path) as demo:
        demo.await_line(" optimal\n")
        children = demo.children()
        demo.process.send_signal(number)
        assert demo.process.wait(PATIENCE_S) == status
    assert len(children) == 4  # the broker and the daemon, each with its watcher
    wait_for(lambda: all(map(is_gone, children)), "the children to end")
    assert list(demo.scratch.iterdir()) == []
    assert "Traceback" not in demo.log


def test_an_address_that_was_asked_for_and_is_taken_is_an_error(tmp_path):
    with socket.create_server((HOST, 0)) as server:
        address = f"{HOST}:{server.getsockname()[1]}"
        with (
            pytest.raises(AssertionError, match=f"cannot serve HTTP on {address}"),
            Demo(tmp_path, http=address),
        ):
            pass


@pytest.mark.parametrize("speed", ["0.5", "3001"])
def test_a_speed_that_cannot_be_kept_is_refused_with_the_range(capsys, speed):
    assert main(["demo", "--speed", speed]) == 2
    assert "from 1 to 3000" in capsys.readouterr().err


def test_a_name_that_the_broker_would_refuse_is_named(tmp_path, capsys):
    unit = "{id: Unit 1, min_mw: 0, max_mw: 9, cost: {linear: 1}}"
    (tmp_path / "fleet.yaml").write_text(f"name: north\nunits: [{unit}]")
    assert main(["demo", "--fleet", str(tmp_path / "fleet.yaml")]) == 2
    assert "'Unit 1' has a space" in capsys.readouterr().err


def test_on_the_grid_a_line_trips_and_its_overload_clears_as_the_ramps_allow(tmp_path):
    with Demo(tmp_path, "--site", "grid", "--speed", "900") as demo:
        demo.await_line("alarm overload has cleared")
    assert re.search("line North-West-1 trips.*alarm overload: North-West-2 is", demo.log, re.S)
    assert "the dearest limit is " in demo.log
