import pytest
import yaml

from basepoint.cli.main import main
from tests.support.tables import EXAMPLES

UNIT = {"id": "G1", "min_mw": 100, "max_mw": 500, "cost": {"linear": 7}}
TWO_AREAS = [UNIT | {"area": "A"}, UNIT | {"id": "G2", "area": "B"}]


@pytest.fixture
def check(tmp_path, capsys):
    def run(*flags, **keys):
        (tmp_path / "f.yaml").write_text(yaml.safe_dump({"name": "n", "units": [UNIT]} | keys))
        return main(["check", str(tmp_path / "f.yaml"), *flags]), *capsys.readouterr()

    return run


@pytest.mark.parametrize("fleet", ["gaing6", EXAMPLES / "north.yaml", EXAMPLES / "two-areas.yaml"])
def test_a_sound_fleet_is_described_with_no_warning(capsys, fleet):
    assert main(["check", str(fleet), "--strict"]) == 0
    out, err = capsys.readouterr()
    assert ("a valid fleet of" in out, err) == (True, "")


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ({"units": [UNIT | {"initial_mw": 50}]}, "unit G1: initial_mw: 50 is outside"),
        ({"units": [UNIT | {"prohibited_zones": [[10, 20]]}]}, "has no effect"),
        ({"units": [UNIT | {"prohibited_zones": [[90, 120]]}]}, "narrows the range"),
        ({"units": [UNIT | {"prohibited_zones": [[200, 300]], "initial_mw": 250}]}, "inside the"),
        ({"units": [UNIT | {"cost": {"constant": 0.007, "quadratic": 240}}]}, "wrong way round"),
        ({"units": TWO_AREAS}, "area B: it has no ties"),
        (
            {"units": TWO_AREAS, "ties": [{"from": "A", "to": "b", "limit_mw": 9}]},
            "b: it has no un",
        ),
        ({"losses": {"quadratic": [[0.0017]]}}, "425 MW of 500 MW; if the coefficients are per"),
        ({"emission_price": 1}, "no unit has an emission curve"),
        ({"look_ahead_s": 60}, "less than interval_s"),
        ({"reserve": {"mw": 401, "within_s": 600}}, "more than all units can move"),
    ],
)
def test_what_is_legal_but_odd_is_a_warning(check, keys, warning):
    status, _, err = check(**keys)
    assert (status, warning in err) == (0, True)
    assert check("--strict", **keys)[0] == 2


def test_losses_on_their_base_raise_no_warning(check):
    assert check("--strict", losses={"quadratic": [[0.0017]], "base_mva": 100})[0] == 0


def test_errors_go_to_stderr_with_status_2(check):
    status, out, err = check(units=[{"id": "G1", "cost": {}}])
    assert (status, out, len(err.splitlines())) == (2, "", 2)


def test_a_description_cannot_drive_the_terminal(check):
    assert "\\x1b[2J" in check(description="\x1b[2J")[1]
