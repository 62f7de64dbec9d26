import json

import pytest

from basepoint.formats.importers.api import ImportOptions, import_fleet
from basepoint.model.errors import InputError


def thermal(*points, **keys):
    return {
        "power_output_minimum": points[0][0],
        "power_output_maximum": points[-1][0],
        "piecewise_production": [{"mw": mw, "cost": cost} for mw, cost in points],
        "ramp_up_limit": 30,
        "ramp_down_limit": 40,
        "unit_on_t0": 1,
    } | keys


@pytest.fixture
def imported(tmp_path):
    def run(units, **options):
        data = {"thermal_generators": units, "renewable_generators": {"w": {}}, "demand": [5, 9]}
        (tmp_path / "day 1.json").write_text(json.dumps(data))
        return import_fleet(tmp_path / "day 1.json", ImportOptions(**options))

    return run


def test_curves_and_hourly_ramps_are_read(imported):
    units = {
        "a": thermal((10, 100), (50, 900), power_output_maximum=50 + 1e-8),
        "b": thermal((7, 70)),
    }
    fleet, notes = imported(units)
    assert (fleet.name, fleet.interval_s) == ("day-1", 3600)
    assert [unit.cost.points for unit in fleet.units] == [((10, 100), (50 + 1e-8, 900)), ((7, 70),)]
    assert fleet.to_dict()["units"][0]["ramp"] == {"up": 30, "down": 40, "per": "hour"}
    assert "left out: 1 renewable unit" in "".join(notes)


def test_units_that_start_off_are_kept_unless_only_the_committed_are_wanted(imported):
    units = {"on": thermal((7, 70)), "off": thermal((7, 70), unit_on_t0=0)}
    assert imported(units).fleet.unit_ids == ("on", "off")
    assert imported(units, committed=True).fleet.unit_ids == ("on",)


def test_a_broken_unit_is_named_with_its_field(imported):
    with pytest.raises(InputError, match=r"thermal_generators\.a\.power_output_maximum"):
        imported({"a": thermal((7, 70), power_output_maximum="many")})
    with pytest.raises(InputError, match=r"unit a: cost: .*must cover"):
        imported({"a": thermal((7, 70), power_output_maximum=9)})


def test_a_fleet_file_is_told_apart(tmp_path):
    (tmp_path / "f.json").write_text('{"name": "n", "units": []}')
    with pytest.raises(InputError, match="needs no import"):
        import_fleet(tmp_path / "f.json")
