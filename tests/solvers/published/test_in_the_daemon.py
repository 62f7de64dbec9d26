"""A published method as the daemon's solver, through a real broker."""

from basepoint import load_fleet
from tests.support.daemon import Daemon, Recorder
from tests.support.ramp_rule import assert_ramp_rule
from tests.support.servers import any_broker


def test_a_method_that_would_never_stop_is_cut_short_and_keeps_the_ramp_rule(tmp_path):
    flags = ["--method", "immune-genetic", "--deadline-s", "0.4"]
    flags += ["--parameter", "max_iterations=1000000", "--parameter", "patience=1000000"]
    with (
        any_broker(tmp_path / "broker") as broker,
        Recorder(broker.port, "basepoint/gaing6") as client,
        Daemon(tmp_path / "daemon", "gaing6", broker.url, *flags) as daemon,
    ):
        daemon.await_online()
        for mw in (1263, 700, 1400):
            client.publish("demand", mw)
            client.expect("schedule", lambda schedule, mw=mw: schedule["demand_mw"] == mw)
        client.publish("units/G1/status", {"online": False})
        client.expect("schedule", lambda schedule: schedule["units"]["G1"]["mw"] == 0)
        schedules = client.on("schedule")
    assert_ramp_rule(load_fleet("gaing6"), schedules)
    own = [schedule for schedule in schedules if schedule["method"] == "immune-genetic"]
    assert {schedule["search"]["stopped_by"] for schedule in own} == {"deadline"}
