"""Nothing that has been released goes away. released.yaml lists it; add to it at each release."""

from pathlib import Path

import pytest
import yaml

import basepoint
from basepoint.control.events import Cause
from basepoint.service.settings.daemon import Settings
from tests.support import surface

RELEASED = yaml.safe_load(Path(__file__).with_name("released.yaml").read_text(encoding="utf-8"))


def gone(released, found):
    assert released.split()
    return sorted(set(released.split()) - set(found))


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    return surface.of_a_daemon(tmp_path_factory.mktemp("surface"))


def test_python_names_and_arguments():
    assert gone(RELEASED["python"], surface.python_names()) == []


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_commands_and_flags(command):
    assert gone(RELEASED["commands"][command], surface.flags_of(command)) == []


def test_settings_fleet_keys_and_causes_of_refusal():
    assert gone(RELEASED["settings"], surface.keys_of(Settings)) == []
    assert gone(RELEASED["fleet"], surface.keys_of(basepoint.Fleet)) == []
    assert gone(RELEASED["causes"], Cause) == []


def test_what_a_daemon_takes_publishes_and_serves(daemon):
    for topic, keys in RELEASED["topics"].items():
        assert gone(keys, daemon["topics"][topic]) == [], topic
    for part in ("inputs", "routes", "status", "metrics", "alarms"):
        assert gone(RELEASED[part], daemon[part]) == [], part
