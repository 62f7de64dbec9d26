import json
import sys
from datetime import UTC, datetime, timedelta

import pytest

from tests.support.daemon import Recorder
from tests.support.servers import Process, any_broker

UNIT = {"min_mw": 10, "cost": {"linear": 1}}
FLEET = {
    "name": "pair",
    "interval_s": 0.2,
    "look_ahead_s": 2,
    "units": [
        {"id": "A", "area": "east", "max_mw": 110, **UNIT},
        {"id": "B", "area": "west", "max_mw": 210, **UNIT},
    ],
}


@pytest.fixture
def start(tmp_path):
    (tmp_path / "fleet.json").write_text(json.dumps(FLEET))
    with any_broker(tmp_path) as broker, Recorder(broker.port, "basepoint/pair") as recorder:
        command = [sys.executable, "-m", "basepoint", "plant", "--broker", broker.url]
        command += ["--fleet", tmp_path / "fleet.json"]
        yield lambda *flags: (Process([*command, *flags], tmp_path / "plant.log"), recorder)


def setpoint(mw, fencing_token):
    now = datetime.now(UTC)
    times = {"issued_at": now, "reach_by": now, "valid_until": now + timedelta(hours=1)}
    stamps = {key: moment.isoformat() for key, moment in times.items()}
    return {"mw": mw, "from_mw": mw, "fencing_token": fencing_token, **stamps}


def test_it_reports_each_area_and_obeys_only_the_newest_leader(start):
    plant, recorder = start()
    with plant:
        assert 10 < recorder.expect("demand/east")["mw"] < 110
        assert set(recorder.expect("forecast")["points"][-1]["mw"]) == {"east", "west"}
        recorder.publish("units/A/setpoint", setpoint(50, fencing_token=8))
        recorder.expect("units/A/status", lambda status: status.get("mw") == 50)
        recorder.publish("units/A/setpoint", setpoint(90, fencing_token=7))
        plant.wait_until(lambda: "A refused a setpoint: its fencing" in plant.log, "a refusal")
        assert recorder.expect_next("units/A/status")["mw"] == 50
        assert plant.stop() == 0


def test_it_can_leave_demand_to_another_meter(start):
    plant, recorder = start("--no-demand")
    with plant:
        plant.wait_until(lambda: len(recorder.on("units/B/status")) > 1, "two scans")
    assert {each.topic.rpartition("/")[2] for each in recorder.heard} == {"status"}
