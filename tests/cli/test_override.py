"""`override` and `status`, against a running daemon."""

import json

import pytest

from basepoint.cli.main import main
from basepoint.service.clients import remote
from tests.support.sample_fleets import small_fleet
from tests.support.servers import HOST, free_port
from tests.support.site import site


@pytest.fixture(scope="module")
def north(tmp_path_factory):
    with site(tmp_path_factory.mktemp("north")) as running:
        running.client.dispatch(300)
        yield running


@pytest.fixture
def override(north, capsys):
    def run(*words, fleet=north.daemon.fleet_path):
        status = main(["override", *words, "--fleet", str(fleet), "--broker", north.broker.url])
        return status, "".join(capsys.readouterr())

    return run


def g2(schedule):
    return schedule["units"]["G2"]


def test_an_override_pins_a_unit_and_shows_in_the_status_until_released(north, override, capsys):
    status, said = override("G2", "--mw", "104", "--reason", "[red]boiler\x1b[2J test")
    assert (status, said) == (0, "G2 is pinned at 104 MW until it is released\n")
    pinned = north.client.expect("schedule", lambda s: g2(s)["mw"] == 104)
    assert g2(pinned)["limited_by"] == "manual"

    assert main(["status", "--http", north.daemon.address]) == 0
    shown = capsys.readouterr().out
    assert "G2 at 104 MW until released: [red]boiler\\x1b[2J test" in shown
    assert "300.00 MW" in shown

    assert override("G2", "--release") == (0, "G2 is released\n")
    assert main(["status", "--http", north.daemon.address, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["overrides"] == {}


def test_an_override_moves_through_the_ramp_and_expires(north, override):
    since = len(north.client.heard)
    assert override("G2", "--mw", "200", "--for", "3s")[0] == 0
    pinned = north.client.expect("schedule", lambda s: g2(s)["limited_by"] == "manual", since)
    assert g2(pinned)["mw"] == pytest.approx(g2(pinned)["from_mw"] + 10, abs=1)
    north.client.expect(
        "schedule", lambda s: s["sequence"] > pinned["sequence"] and g2(s)["limited_by"] != "manual"
    )


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["G3", "--mw", "160"], "inside a prohibited zone of G3, 150 to 170 MW"),
        (["G3", "--mw", "nan"], "outside the range of G3"),
        (["g3", "--mw", "100"], "did you mean 'G3'"),
        (["G3", "--mw", "100", "--until", "2020-01-01T00:00Z"], "expired"),
        (["G1", "--mw", "190"], "the daemon refused it: 190 MW is outside the derated range"),
    ],
)
def test_an_override_that_cannot_be_followed_is_refused_with_the_cause(
    north, override, words, cause
):
    north.client.publish("units/G1/status", {"max_mw": 180})
    status, said = override(*words)
    assert (status, cause in said) == (2, True), said


def test_they_fail_when_no_daemon_answers(override, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(remote, "_PATIENCE_S", 0.1)
    (tmp_path / "south.json").write_text(json.dumps(small_fleet(name="south")))
    status, said = override("G1", "--mw", "100", fleet=tmp_path / "south.json")
    assert (status, "no daemon confirmed it" in said) == (1, True)
    assert main(["status", "--http", f"{HOST}:{free_port()}"]) == 1
    assert "no daemon answers" in capsys.readouterr().err
