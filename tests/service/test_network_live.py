"""A network in the real daemon, through a real broker."""

import json

import pytest

from basepoint.cli.main import main
from tests.support.daemon import Daemon
from tests.support.networks import lossy_triangle, slow_triangle, triangle
from tests.support.rig import mw
from tests.support.servers import HOST, Etcd, Mosquitto
from tests.support.site import site


def test_a_line_opens_the_next_schedule_goes_around_it_and_a_restart_remembers(tmp_path):
    broker, fleet = Mosquitto(tmp_path / "broker"), slow_triangle()
    with site(tmp_path, fleet=fleet, broker=broker, name="triangle") as (_, daemon, client):
        assert daemon.get("/api/network")[0] == 404
        before = client.dispatch(100)
        client.publish("branches/AB/status", {"closed": False})  # not retained
        after = client.expect("schedule", lambda s: s["network"]["open_branches"] == 1)
        assert (mw(before), after["status"]) == ([80, 20], "overload")
        assert mw(after) == pytest.approx([65, 35])
        assert after["units"]["dear"]["limited_by"] == "ramp_up"
        assert daemon.await_alarm("overload")["what"].startswith("AC is 5 MW beyond")
        assert daemon.metric("basepoint_limit_excess_megawatts", limit="AC") == pytest.approx(5)
        branches = json.loads(daemon.get("/api/network")[1])["branches"]
        assert (branches["AB"]["closed"], branches["AC"]["mw"]) == (False, pytest.approx(65))

        daemon.kill()
        daemon.start().await_online()
        client.publish("branches/AC/status", {"limit_mw": 70})
        again = client.dispatch(99, lambda s: s["status"] == "optimal")
        assert (again["network"]["open_branches"], mw(again)) == (1, [70, 29])
        daemon.await_no_alarm("overload")
    assert main(["audit", "--state-dir", str(daemon.state_dir)]) == 0


def test_a_standby_that_joins_late_takes_over_the_grid_as_it_was_reported(tmp_path):
    fleet = triangle() | {"constraints": [{"id": "gas", "units": {"dear": 1}, "max_mw": 150}]}
    retained = [("constraints/gas/status", {"min_mw": 10})]
    with Etcd(tmp_path / "etcd") as etcd:
        flags, options = ("--etcd", f"{HOST}:{etcd.port}"), {"fleet": fleet, "name": "triangle"}
        with site(tmp_path, *flags, retained=retained, **options) as (broker, leader, client):
            client.publish("branches/AB/status", {"closed": False})
            client.publish("branches/AC/status", {"limit_mw": 40})
            client.publish("buses", {"load_mw": {"A": 25, "C": 75}})
            assert mw(client.dispatch(100)) == pytest.approx([65, 35])
            client.expect("handover", lambda news: news["state"]["grid"]["load_mw"])
            with Daemon(tmp_path / "standby", fleet, broker.url, *flags) as standby:
                standby.await_status(online=True, role="standby")
                leader.stop()
                standby.await_status(role="leader")
                assert mw(client.dispatch(200)) == pytest.approx([90, 110])
                assert mw(client.dispatch(40)) == pytest.approx([30, 10])


def test_losses_follow_from_a_power_flow_beside_the_cycle(tmp_path):
    with site(tmp_path, fleet=lossy_triangle(), name="triangle") as (_, daemon, client):
        assert client.dispatch(100)["network"]["power_flow"] == "pending"
        solved = client.expect("schedule", lambda s: s["network"]["power_flow"] == "solved")
        assert solved["losses_mw"] > 1
        client.dispatch(3000)
        assert "no solution" in daemon.await_alarm("power_flow_failure")["why"]
        assert client.dispatch(100)["losses_mw"] == pytest.approx(solved["losses_mw"], rel=0.02)
        daemon.await_no_alarm("power_flow_failure")
