import shutil

import pytest

import basepoint
from basepoint.cli.main import main
from tests.support.tables import EXAMPLES

CASE = str(EXAMPLES / "case3.m")


@pytest.mark.parametrize("name", ["fleet.yaml", "fleet.json"])
def test_the_written_fleet_solves_and_the_notes_are_told(tmp_path, capsys, name):
    assert main(["import", CASE, "--output", str(tmp_path / name), "--name", "mine"]) == 0
    assert "left out: out of service (1 unit: 'G3')" in capsys.readouterr().err
    schedule = basepoint.solve(basepoint.load_fleet(tmp_path / name), 300)
    # G2 sits on its break point at 80 MW, and G1 takes 220 MW at a price between G2's slopes.
    assert schedule.objective_per_h == pytest.approx(1600 + 0.04 * 220**2 + 12 * 220 + 150)
    assert schedule.to_dict()["fleet"] == "mine"


def test_without_an_output_the_fleet_goes_to_stdout(tmp_path, capsys):
    flags = ["--order", "constant-first", "--map", "area=Fuel", "--no-ramps"]
    assert main(["import", str(EXAMPLES / "units.csv"), *flags]) == 0
    (tmp_path / "f").write_text(capsys.readouterr().out)
    fleet = basepoint.load_fleet(tmp_path / "f")
    assert (fleet.area_ids, fleet.units[0].ramp) == (("coal", "gas", "oil"), None)


def test_no_file_is_lost_by_accident(tmp_path):
    output, source = tmp_path / "f.yaml", shutil.copy(CASE, tmp_path)
    output.write_text("mine")
    assert main(["import", CASE, "-o", str(output)]) == 2
    assert main(["import", str(EXAMPLES / "units.csv"), "-o", str(output), "--force"]) == 2
    assert main(["import", source, "-o", source, "--force"]) == 2
    assert output.read_text() == "mine"
    assert (tmp_path / "case3.m").read_bytes() == (EXAMPLES / "case3.m").read_bytes()
    assert main(["import", CASE, "-o", str(output), "--force"]) == 0
    assert basepoint.load_fleet(output).name == "case3"
