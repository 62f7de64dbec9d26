import json
import re
import shlex
import tomllib
from pathlib import Path

import pytest

from basepoint.model.extras import Installation, advice

ROOT = Path(__file__).parents[2]
PIP = ["/env/python", "-m", "pip", "install"]
PACKAGES = ["scipy>=1.12", "lightsim2grid>=1.2"]
GIT = {"url": "https://git.example/b.git", "vcs_info": {"vcs": "git", "commit_id": "abc"}}
METADATA = """\
Name: basepoint
Requires-Dist: numpy>=1.26
Requires-Dist: scipy>=1.12; extra == 'network'
Requires-Dist: basepoint[network]; extra == 'power-flow'
Requires-Dist: lightsim2grid>=1.2; extra == 'power-flow'
"""


@pytest.fixture
def installed(tmp_path):
    def install(origin=None, files=None):
        record = "lib/basepoint-0.1.0.dist-info"
        files = {f"{record}/METADATA": METADATA} | (files or {})
        files |= {f"{record}/direct_url.json": json.dumps(origin)} if origin else {}
        for name, text in files.items():
            (path := tmp_path / "tool" / name).parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)
        return Installation(tmp_path / "tool/lib/basepoint", tmp_path / "tool", "/env/python")

    return install


def command(here):
    return shlex.split(advice("power-flow", here).removeprefix("run: "))


def test_a_checkout_stays_editable_and_pinned(tmp_path):
    here = Installation(ROOT / "daemon/basepoint", tmp_path, "/env/python")
    pins = ["--constraint", str(ROOT / "requirements.txt")]
    assert command(here) == [*PIP, *pins, "--editable", f"{ROOT}[power-flow]"]


def test_a_wheel_is_named_for_as_long_as_it_is_there(installed, tmp_path):
    (wheel := tmp_path / "my wheels.whl").touch()
    here = installed({"url": wheel.as_uri(), "archive_info": {}})
    assert command(here) == [*PIP, f"{wheel}[power-flow]"]
    wheel.unlink()
    assert command(here) == PIP + PACKAGES


def test_a_git_url_keeps_its_commit(installed):
    wanted = "basepoint[power-flow] @ git+https://git.example/b.git@abc"
    assert command(installed(GIT)) == [*PIP, wanted]


@pytest.mark.parametrize(
    "origin",
    [None, {"url": "https://me:secret@files.example/b.whl"}, {"url": "https://f.example/b?key=1"}],
)
def test_no_index_is_asked_for_basepoint_and_no_secret_is_shown(installed, origin):
    assert command(installed(origin)) == PIP + PACKAGES


def test_pipx_injects_the_packages(installed):
    here = installed(GIT, {"pipx_metadata.json": "{}"})
    assert command(here) == ["pipx", "inject", "tool", *PACKAGES]


def test_a_uv_tool_keeps_what_it_has(installed):
    files = {"pyvenv.cfg": "uv = 0.9.0\n"}
    receipt = '[tool]\nrequirements = [{name = "basepoint", extras = ["demo"]}%s]'
    source = "basepoint[demo,power-flow] @ git+https://git.example/b.git@abc"
    here = installed(GIT, files | {"uv-receipt.toml": receipt % ""})
    assert command(here) == ["uv", "tool", "install", source]
    here = installed(None, files | {"uv-receipt.toml": receipt % ', {name = "pandas"}'})
    assert command(here)[:5] == ["uv", "pip", "install", "--python", "/env/python"]


def test_the_image_is_built_again(installed):
    assert advice("plot", installed(files={"image/extras": "ha\n"})).endswith("EXTRAS=ha,plot")
    assert 'echo "$EXTRAS" > /opt/basepoint/image/extras' in (ROOT / "Dockerfile").read_text()


def test_with_no_record_there_is_still_advice(tmp_path):
    assert "[plot]" in advice("plot", Installation(tmp_path / "lib/basepoint", tmp_path))


def test_all_advice_comes_from_one_place_and_names_an_extra_that_exists():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    sources = {path: path.read_text("utf-8") for path in (ROOT / "daemon").rglob("*.py")}
    assert [path.name for path, text in sources.items() if "pip install" in text] == []
    named = re.findall(r'needs_extra\(\s*"[^"]*",\s*"([\w-]+)"', "".join(sources.values()))
    assert set(named) == project["optional-dependencies"].keys() - {"dev", "bench"}
