from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from basepoint.cli.main import main
from basepoint.formats.series.demand import DemandSeries
from basepoint.service.clients.feed import samples
from tests.support.daemon import Daemon, Recorder
from tests.support.servers import HOST, Mosquitto, any_broker, free_port, wait_for
from tests.support.tables import EXAMPLES, write_table

NORTH = EXAMPLES / "north.yaml"


@pytest.fixture
def broker(tmp_path):
    with any_broker(tmp_path / "broker") as running:
        yield running


def feed(path, url, *flags, fleet=NORTH):
    return main(["feed", str(path), "--fleet", str(fleet), "--broker", url, *flags])


def test_distant_rows_are_bridged_so_that_demand_never_goes_stale():
    series = DemandSeries(np.array([50.0, 350, 2150]), np.array([[1.0], [100], [400]]), (), 0)
    assert list(samples(series, speed=2, longest_pause_s=300)) == [
        (0, [1], True),
        (150, [100], True),
        (450, [200], False),
        (750, [300], False),
        (1050, [400], True),
    ]


def test_each_area_gets_every_row_in_order_and_nothing_is_retained(tmp_path, broker):
    rows = " / ".join(f"2001-01-01 00:{minute:02},{minute},{minute + 100}" for minute in range(50))
    path = write_table(tmp_path, f"time,inland,coast / {rows}")
    with Recorder(broker.port, "basepoint/two-areas") as recorder:
        assert feed(path, broker.url, "--speed", "1e9", fleet=EXAMPLES / "two-areas.yaml") == 0
        wait_for(lambda: len(recorder.heard) == 100)
    assert recorder.on("demand/inland") == [{"mw": minute} for minute in range(50)]
    assert recorder.on("demand/coast") == [{"mw": minute + 100} for minute in range(50)]
    with Recorder(broker.port, "basepoint/two-areas") as later:
        later.publish("mark", 1)
        later.expect("mark")
    assert len(later.heard) == 1


def test_the_daemon_dispatches_an_old_file_as_fresh(tmp_path, broker):
    path = write_table(tmp_path, "time,load / 2001-01-01 00:00,1 / 2001-01-01 00:05,1.02")
    with Daemon(tmp_path, NORTH, broker.url) as daemon:
        daemon.await_online()
        with Recorder(broker.port, "basepoint/north") as recorder:
            assert feed(path, broker.url, "--speed", "3000", "--peak-mw", "600") == 0
            assert (
                recorder.expect("schedule", lambda s: s["demand_mw"] == 600)["status"] == "optimal"
            )


def test_the_feed_outlasts_a_restart_of_the_broker(tmp_path, capsys):
    rows = " / ".join(f"2001-01-01 00:00:{second:02},{second + 200}" for second in range(40))
    path = write_table(tmp_path, f"time,load / {rows}")
    with Mosquitto(tmp_path / "broker") as broker, ThreadPoolExecutor() as pool:
        with Recorder(broker.port, "basepoint/north") as recorder:
            status = pool.submit(feed, path, broker.url, "--speed", "15")
            recorder.expect("demand")
            broker.kill()
        broker.start()
        assert status.result() == 0
    assert "trying again" in capsys.readouterr().err


def test_a_broker_that_is_not_there_is_a_failure_with_its_cause(capsys):
    assert feed(EXAMPLES / "demand.csv", f"mqtt://{HOST}:{free_port()}") == 1
    assert "connection refused" in capsys.readouterr().err
