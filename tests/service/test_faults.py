"""A short run of the fault trials. benchmarks/daemon_faults.py and daemon_standby.py are long."""

import json
import sys

import pytest

from tests.support.daemon import Heard
from tests.support.faults import ROOT, PairTrial, SingleTrial, witness


@pytest.mark.skipif(sys.platform != "linux", reason="it limits another process's files")
def test_no_fault_breaks_a_ramp_repeats_a_sequence_or_loses_a_record(tmp_path):
    with SingleTrial(tmp_path, seed=1) as trial:
        trial.kill_daemon()
        trial.restart_broker()
        trial.kill_daemon()
        trial.freeze_broker()
        trial.fill_disk()
        trial.freeze_and_restart_broker()
        trial.kill_daemon()
        findings, _ = trial.verdict()
    assert findings == []

    # The witness can tell.
    heard, state_dirs = trial.recorder.heard, [trial.daemon.state_dir]
    old = next(each for each in heard if each.topic == f"{ROOT}/units/G5/setpoint")
    unknown = Heard(old.topic, json.dumps(old.data | {"sequence": 10**6}), False, 0)
    assert "follows sequence" in str(witness(trial.fleet, [*heard, old], state_dirs))
    assert "missing from the journal" in str(witness(trial.fleet, [*heard, unknown], state_dirs))


def test_a_standby_takes_over_on_the_same_path_from_a_leader_that_fails(tmp_path):
    with PairTrial(tmp_path, seed=1, lease_s=3) as trial:
        client, (leader, standby) = trial.recorder, trial.roles()
        assert (leader.metric("basepoint_leader"), standby.metric("basepoint_leader")) == (1, 0)

        # A standby's death is not the fleet's, and it learns what was said while it was away.
        since = len(client.heard)
        standby.kill()
        client.publish("units/G7/override", {"mw": 101, "reason": "before it joined"})
        client.publish("units/G8/status", {"max_mw": 99})
        client.expect("handover", lambda h: h["state"]["overrides"] and h["state"]["max_mw"])
        assert standby.start().await_online().status()["overrides"]["G7"]["mw"] == 101
        assert all(each.data["online"] for each in client.heard[since:] if "/daemon" in each.topic)

        trial.kill_leader()
        assert client.on("schedule")[-1]["units"]["G7"]["limited_by"] == "manual"
        trial.freeze_leader()
        trial.cut_leader_from_etcd()
        assert client.on("daemon")[-1]["online"]
        findings, _ = trial.verdict()
    assert findings == []
    tokens = [schedule["fencing_token"] for schedule in client.on("schedule")]
    assert tokens == sorted(tokens)
    assert len(set(tokens)) >= 4
