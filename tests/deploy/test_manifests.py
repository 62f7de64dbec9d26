"""What a schema cannot check: that the deployment files agree with the daemon and each other."""

import re
from pathlib import Path

import pytest
import yaml

from basepoint.service.settings.daemon import Settings

ROOT = Path(__file__).parents[2]
DEPLOY = ROOT / "deploy"
SERVICES = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]


@pytest.mark.parametrize("name", [
    "Dockerfile", "docs/deploy.md", "deploy/check-image.sh", "deploy/compose.yaml",
    "deploy/kubernetes/kustomization.yaml", "deploy/kubernetes/statefulset.yaml",
    "deploy/systemd/basepoint.service",
])  # fmt: skip
def test_every_variable_is_a_setting(name):
    variables = re.findall(r"BASEPOINT_(\w+)", (ROOT / name).read_text())
    assert variables
    assert {variable.lower() for variable in variables} <= set(Settings.model_fields)


def test_compose_mounts_files_that_exist_and_publishes_on_loopback_alone():
    sources = {mount.split(":")[0] for each in SERVICES.values() for mount in each["volumes"]}
    assert [name for name in sources if name[0] == "." and not (DEPLOY / name).exists()] == []
    hosts = {port.split(":")[0] for each in SERVICES.values() for port in each.get("ports", ())}
    assert hosts == {"127.0.0.1"}


@pytest.mark.parametrize("service", ["daemon", "plant"])
def test_each_client_gets_its_own_password_and_has_rights_at_the_broker(service):
    user = SERVICES[service]["environment"]["BASEPOINT_USERNAME"]
    assert user in SERVICES["passwords"]["entrypoint"]
    assert f"{user}-password:/secrets/{user}" in SERVICES["passwords"]["volumes"]
    secrets = [mount for mount in SERVICES[service]["volumes"] if "password" in mount]
    assert secrets == [f"{user}-password:/run/secrets:ro"]
    assert f"\nuser {user}\n" in (DEPLOY / "mosquitto" / "acl").read_text()
