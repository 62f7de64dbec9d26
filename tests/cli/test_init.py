import shlex
import tomllib
from pathlib import Path
from typing import get_args

import pytest
import yaml

from basepoint.cli.main import main
from basepoint.formats.shipped import Kind, shipped
from basepoint.service.settings.daemon import Settings

ROOT = Path(__file__).parents[2]


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_next_steps_that_it_prints_work(capsys, monkeypatch):
    assert main(["init", "a new/site"]) == 0
    move, check, solve, run = map(shlex.split, capsys.readouterr().out.splitlines()[-4:])
    monkeypatch.chdir(move[1])
    assert (main(check[1:]), main(solve[1:])) == (0, 0)
    assert "warning" not in "".join(capsys.readouterr()).lower()
    settings = Settings(**yaml.safe_load(Path(run[-1]).read_text()))
    assert settings.shadow
    assert Path(settings.fleet).exists()


def test_nothing_is_overwritten_even_through_a_link(capsys):
    Path("fleet.yaml").write_text("mine")
    Path("basepoint.yaml").symlink_to("nowhere")
    assert main(["init"]) == 0
    assert Path("fleet.yaml").read_text() == "mine"
    assert not Path("nowhere").exists()
    assert capsys.readouterr().err.count("is left as it is") == 2


def test_a_file_in_the_folders_place_is_named(capsys):
    Path("site").touch()
    assert main(["init", "site"]) == 2
    assert "site: cannot be made a folder: a file has that name" in capsys.readouterr().err


def test_the_example_gensets_meet_the_example_load(capsys):
    assert main(["init", "--examples"]) == 0
    assert len(list(Path("examples").rglob("*.*"))) == sum(
        len(shipped(kind)) for kind in ("examples", "fleets", "settings")
    )
    assert main(["import", "examples/gensets.csv", "--fuel-price=diesel=1", "-o", "mine.yaml"]) == 0
    for fleet in ("mine.yaml", "fleet.yaml"):
        assert main(["replay", fleet, "examples/site-load.csv"]) == 0
        out, err = capsys.readouterr()
        assert "Energy unserved 0.000 MWh" in " ".join(out.split())
        assert "warning" not in err


@pytest.mark.parametrize("kind", get_args(Kind))
def test_what_is_shipped_reaches_the_wheel_and_the_image(kind):
    wheel = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["build"]
    assert wheel["targets"]["wheel"]["force-include"][f"config/{kind}"] == f"basepoint/{kind}"
    assert f"!config/{kind}" in (ROOT / ".dockerignore").read_text().split()


def test_examples_that_are_there_already_take_a_line_for_each_folder(capsys):
    assert main(["init", "--examples"]) == main(["init", "--examples"]) == 0
    assert len(capsys.readouterr().err.splitlines()) == 2 + 3
