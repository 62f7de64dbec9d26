import argparse
from pathlib import Path

import pytest

from basepoint import load_fleet
from basepoint.control.policy import Policy
from basepoint.model.errors import InputError
from basepoint.service.settings.commands import BrokerSettings
from basepoint.service.settings.daemon import Settings
from basepoint.service.setup import Setup

PROJECT = Path(__file__).parents[3]


def load(*words, kind=Settings):
    parser = argparse.ArgumentParser()
    kind.add_flags(parser)
    return kind.load(parser.parse_args(list(map(str, words))))


def test_a_flag_beats_a_variable_which_beats_the_file(tmp_path, monkeypatch):
    path = tmp_path / "settings.yaml"
    path.write_text("fleet: 01\nseed: 1\ncycle_s: 1\ngap: 1e-5\nshadow: yes\nmqtt_version: 5\n")
    monkeypatch.setenv("BASEPOINT_CONFIG", str(path))
    monkeypatch.setenv("BASEPOINT_SEED", "2")
    monkeypatch.setenv("BASEPOINT_CYCLE_S", "2")
    monkeypatch.setenv("BASEPOINT_USERNAME", "")
    monkeypatch.setenv("BASEPOINT_SERVICE_PORT", "80")  # Kubernetes sets such variables
    found = load("--seed", "3", "--no-shadow")
    assert (found.seed, found.cycle_s, found.gap, found.fleet) == (3, 2, 1e-5, "01")
    assert (found.shadow, found.mqtt_version, found.username) == (False, "5", None)
    assert load(kind=BrokerSettings).mqtt_version == "5"


def test_the_defaults_are_safe_and_follow_the_fleet(monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", "/state")
    found, fleet = load("--fleet", "gaing6"), load_fleet("gaing6")
    assert (found.http, str(found.address)) == ("127.0.0.1:8080", "mqtt://127.0.0.1:1883")
    assert found.policy == Policy()
    assert found.state_dir_for(fleet) == Path("/state/basepoint/gaing6")
    assert found.cycle_for(fleet) == 4
    assert found.cycle_for(fleet.model_copy(update={"interval_s": 1})) == 0.5


def test_every_error_is_given_at_once_with_where_it_came_from(tmp_path, monkeypatch):
    path = tmp_path / "settings.yaml"
    path.write_text("state_dri: x\ninputs:\n  - {to: demand, topic: a/#/b, valu: x}\n")
    monkeypatch.setenv("BASEPOINT_GAP", "nan")
    with pytest.raises(InputError) as raised:
        load("--config", path, "--http", "8080")
    assert sorted(str(raised.value).replace(f"{tmp_path}/", "").splitlines()) == [
        "--fleet: missing; or set BASEPOINT_FLEET, or fleet in --config",
        "--http: it must be HOST:PORT, such as 127.0.0.1:8080 or [::1]:8080",
        "BASEPOINT_GAP: found 'nan'; it must be a finite number",
        "settings.yaml: inputs[0].topic: in 'a/#/b', + must be a whole level, "
        "and # the whole last level",
        "settings.yaml: inputs[0].valu: unknown key; did you mean 'value'?",
        "settings.yaml: state_dri: unknown key; did you mean 'state_dir'?",
    ]


@pytest.mark.parametrize(
    "url", ["mqtt://u:s3cret@host:port", "http://u:s3cret@host", "mqtt://u:s3cret/x@host", "s3cret"]
)
def test_a_bad_url_is_refused_without_being_shown(url):
    with pytest.raises(InputError, match="must be mqtt://HOST:PORT") as raised:
        load("--broker", url, kind=BrokerSettings)
    assert "s3cret" not in str(raised.value)


def test_a_login_may_be_in_the_url_and_is_never_shown():
    found = load("--broker", "mqtts://me%40x:s3cret%2F@[::1]", kind=BrokerSettings)
    assert (found.login(), str(found.address)) == (("me@x", "s3cret/"), "mqtts://[::1]:8883")
    assert "s3cret" not in repr(found)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--ca-file", "ca.pem"], "must start with mqtts://"),
        (["--password", "x"], "needs a username"),
        (["--demand-min-mw", "9", "--demand-max-mw", "1"], "is above demand_max_mw"),
        (["--topic-prefix", "a/+"], "cannot hold"),
    ],
)
def test_settings_that_do_not_fit_together_are_refused(words, cause):
    with pytest.raises(InputError, match=cause):
        load("--fleet", "gaing6", *words)


def test_a_misspelt_variable_is_pointed_out(monkeypatch):
    monkeypatch.setenv("BASEPOINT_STATEDIR", "x")
    monkeypatch.setenv("BASEPOINT_PORT_8080_TCP", "x")
    assert Settings.misspelt_variables() == {"BASEPOINT_STATEDIR": "BASEPOINT_STATE_DIR"}


def test_the_sample_file_fits_its_fleet():
    found = load("--config", PROJECT / "config" / "settings" / "basepoint.yaml")
    assert Setup.load(found).fleet.name == "demo"
