import csv

import numpy as np
import pytest

from basepoint.formats.importers.api import ImportOptions, import_fleet
from basepoint.model.errors import InputError
from tests.support.tables import real_file, write_table

GEN = (
    "GEN UID,Bus ID,Unit Type,PMax MW,PMin MW,Ramp Rate MW/Min,Fuel Price $/MMBTU,Output_pct_0,"
    "Output_pct_1,Output_pct_2,HR_avg_0,HR_incr_1,HR_incr_2,VOM,Emissions CO2 Lbs/MMBTU"
    " / steam,1,STEAM,90,30,2,3,0.333333333,1,NA,12000,9000,NA,1,200"
    " / wind,2,WIND,50,0,50,0,0,0,NA,0,0,NA,0,0"
    " / battery,2,STORAGE,50,0,50,0,0,0,NA,0,0,NA,0,0"
)


@pytest.fixture
def gen(tmp_path):
    write_table(tmp_path, "Bus ID,Area / 1,1 / 2,2 / 3,2", "bus.csv")
    write_table(tmp_path, "From Bus,To Bus,Cont Rating / 1,2,100 / 3,1,75 / 2,3,9", "branch.csv")
    write_table(tmp_path, "From Bus,To Bus,MW Load / 2,1,20", "dc_branch.csv")
    return write_table(tmp_path, GEN, "gen.csv")


def test_heat_rates_become_cost_and_co2(gen):
    steam, wind = import_fleet(gen).fleet.units
    assert steam.cost.points == ((30, 360 * 3 + 30), (90, (360 + 540) * 3 + 90))
    emitted_kg = steam.emission.constant + 90 * steam.emission.linear
    assert emitted_kg == pytest.approx(900 * 200 * 0.45359237)
    assert (steam.ramp.up, wind.max_mw, wind.cost.linear) == (2, 50, 0)


def test_lines_between_areas_add_up_to_a_tie(gen):
    fleet = import_fleet(gen).fleet
    assert [unit.area for unit in fleet.units] == ["1", "2"]
    assert fleet.to_dict()["ties"] == [{"from": "1", "to": "2", "limit_mw": 195}]


def test_areas_and_ramps_can_be_left_out(gen):
    fleet = import_fleet(gen, ImportOptions(one_area=True, no_ramps=True)).fleet
    assert (fleet.area_ids, fleet.units[0].ramp) == ((), None)


def test_without_the_buses_there_is_one_area_and_a_note(tmp_path):
    fleet, notes = import_fleet(write_table(tmp_path, GEN, "gen.csv"))
    assert (fleet.area_ids, "no bus.csv" in "".join(notes)) == ((), True)


def test_half_a_break_point_is_refused(gen):
    gen.write_text(gen.read_text().replace("0.333333333,1,", "0.333333333,,"))
    with pytest.raises(InputError, match="column 'Output_pct_1': there is no value"):
        import_fleet(gen)


def test_a_unit_on_an_unknown_bus_is_refused(gen):
    gen.write_text(gen.read_text().replace("steam,1", "steam,7"))
    with pytest.raises(InputError, match=r"line 2, column 'Bus ID': bus\.csv has no bus '7'"):
        import_fleet(gen)


def test_the_real_fleet_has_the_publishers_ties_and_costs():
    fleet = import_fleet(real_file("rts-gmlc/gen.csv")).fleet
    assert [tie.limit_mw for tie in fleet.ties] == [1175, 600, 500]
    thermal = [unit for unit in fleet.units if unit.cost.points]
    assert (len(fleet.units), len(thermal)) == (153, 73)
    mw, cost = (
        list(
            csv.DictReader(
                real_file(f"rts-gmlc/PLEXOS_DA_solution_{kind}.csv").read_text().split("\n")
            )
        )
        for kind in ("generation", "cost")
    )
    differences = [
        np.interp(float(mw[hour][unit.id]), *zip(*unit.cost.points, strict=True))
        - float(cost[hour][unit.id])
        for unit in thermal
        for hour in range(1, len(mw) - 1)
        # The publisher's figures also hold starts and stops, and a charge on the nuclear unit.
        if all(float(mw[hour + k][unit.id]) for k in (-1, 0, 1)) and "NUCLEAR" not in unit.id
    ]
    assert len(differences) > 2000
    assert np.abs(differences).max() < 0.4


def test_a_table_in_this_layout_needs_only_its_heat_curves(tmp_path):
    path = tmp_path / "units.csv"
    path.write_text(
        "GEN UID,PMax MW,PMin MW,Fuel Price $/MMBTU,Output_pct_0,Output_pct_1,HR_avg_0,HR_incr_1\n"
        "A,100,50,2,0.5,1,12000,9000\n"
    )
    (unit,) = import_fleet(path).fleet.units
    assert (unit.cost.points, unit.emission, unit.ramp) == (((50, 1200), (100, 2100)), None, None)
