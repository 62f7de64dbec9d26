import json

import pytest

from basepoint.formats.importers.api import ImportOptions, import_fleet
from basepoint.model.errors import InputError
from tests.support.tables import write_table

TABLE = (
    "Unit,Pmin (kW),Pmax (kW),Marginal cost ($/MWh),Start-up cost ($),Min up time (h),"
    "Min down min,Start time (s),Must run,Capacity (kWh),Min SoC (%),Round-trip efficiency,Variable"
    " / DG1,300,1000,230,40,1.5,20,90,no,,,,"
    " / Hydro,0,500,5,,,,,,,,,"
    " / PV,0,800,0,,,,,,,,,yes"
    " / Battery,0,600,12,,,,,,2000,10,81%,"
)
ALL = ImportOptions(starts=True, storage=True, variable=True)


def test_a_table_gives_start_data_and_storage_only_if_asked(tmp_path):
    path = write_table(tmp_path, TABLE, "site.csv")
    assert not import_fleet(path, ImportOptions(columns={"max_mw": "Pmax (kW)"})).fleet.is_site
    fleet = import_fleet(path, ALL).fleet
    genset, hydro, solar, battery = fleet.to_dict()["units"]
    assert genset["starts"] == {"cost": 40, "min_up_s": 5400, "min_down_s": 1200, "lead_s": 90}
    assert ("starts" in hydro, solar["variable"], fleet.look_ahead_s) == (False, True, 86_400)
    efficiencies = {"charge_efficiency": 0.9, "discharge_efficiency": 0.9}
    assert battery["storage"] == {"min_mwh": 0.2, "max_mwh": 2} | efficiencies
    assert battery["cost"] == {"points": [[-0.6, 0], [0, 0], [0.6, 7.2]]}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Min up time (h)", "Min up time", "must be h, min or s"),
        ("Start-up cost ($)", "Start cost ($/MW)", "money for one start"),
        ("Capacity (kWh)", "Tank", "--map max_mwh=COLUMN"),
        ("81%", "810%", "at most 100%"),
        ("90,no", "90,maybe", "line 2, column 'Must run': found 'maybe'"),
    ],
)
def test_a_table_that_is_unclear_is_refused_with_the_cure(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        import_fleet(write_table(tmp_path, TABLE.replace(old, new), "site.csv"), ALL)


def test_pglib_uc_gives_starts_and_renewables(tmp_path):
    unit = {
        "power_output_minimum": 10,
        "power_output_maximum": 20,
        "piecewise_production": [{"mw": 10, "cost": 100}, {"mw": 20, "cost": 300}],
        "time_up_minimum": 3,
        "time_down_minimum": 2,
        "startup": [{"lag": 2, "cost": 50}, {"lag": 9, "cost": 80}],
    }
    thermal = {"on": unit | {"power_output_t0": 12, "must_run": 1}, "off": unit | {"unit_on_t0": 0}}
    renewable = {"wind": {"power_output_maximum": [3, 7, 5]}}
    path = tmp_path / "day.json"
    path.write_text(json.dumps({"thermal_generators": thermal, "renewable_generators": renewable}))
    on, off, wind = import_fleet(path, ImportOptions(starts=True, variable=True)).fleet.units
    assert (on.initial_mw, on.starts.must_run, off.initially_stopped) == (12, True, True)
    assert (off.starts.cost, off.starts.min_up_s, off.starts.min_down_s) == (50, 10_800, 7200)
    assert (wind.variable, wind.max_mw) == (True, 7)
    with pytest.raises(InputError, match="--storage finds nothing"):
        import_fleet(path, ImportOptions(storage=True))


def test_rts_gmlc_gives_starts_storage_and_variable_units(tmp_path):
    gen = (
        "GEN UID,Bus ID,Unit Type,PMax MW,PMin MW,Ramp Rate MW/Min,Fuel Price $/MMBTU,Output_pct_0,"
        "Output_pct_1,HR_avg_0,HR_incr_1,Emissions CO2 Lbs/MMBTU,Min Down Time Hr,Min Up Time Hr,"
        "Start Time Hot Hr,Start Heat Hot MBTU,Non Fuel Start Cost $,Pump Load MW,"
        "Storage Roundtrip Efficiency"
        " / steam,1,STEAM,90,30,2,3,0.333333333,1,12000,9000,200,4,8,0.5,100,25,0,0"
        " / wind,2,WIND,50,0,50,0,0,0,0,0,0,0,0,0,0,0,0,0"
        " / battery,2,STORAGE,50,0,50,0,0,0,0,0,0,0,0,0,0,0,40,64"
    )
    volumes = "GEN UID,Storage,Max Volume GWh,Initial Volume GWh / battery,head,0.2,0.05"
    write_table(tmp_path, volumes, "storage.csv")
    steam, wind, battery = import_fleet(write_table(tmp_path, gen, "gen.csv"), ALL).fleet.units
    assert (steam.starts.cost, steam.starts.min_up_s, steam.starts.lead_s) == (325, 28_800, 1800)
    assert (wind.variable, battery.min_mw, battery.storage.charge_efficiency) == (True, -40, 0.8)
    assert (battery.storage.max_mwh, battery.storage.initial_mwh) == (200, 50)


MINE = (
    "Tag,Type,Fuel,Prime (kW),L/h at 25%,L/h at 100%,Capacity (kWh)"
    " / GEN 1,Genset,Diesel,1000,76,261, / North,Solar PV,,2500,,, / Pack,Battery,,600,,,2000"
)
DIESEL = {"fuel_prices": {"diesel": "1.1/L"}}


@pytest.mark.parametrize(
    ("changes", "columns"),
    [
        ({}, {}),
        ({"2500,,,": "2500,0,0,", "600,,,": "600,0,0,"}, {}),
        ({"North,Solar PV,": "North,,Wind"}, {}),
        ({"North,Solar PV": "PV2,", "Pack,Battery": "BESS,"}, {}),
        ({"Pack,Battery": "Pack,", "Capacity (kWh)": "Battery capacity (kWh)"}, {}),
        ({"Capacity (kWh)": "Usable kWh"}, {}),
        ({"Type": "Sort"}, {"variable": "Sort"}),
        ({"GEN 1,Genset": "Solar 1,Solar turbine"}, {}),
    ],
)
def test_sun_and_batteries_are_known_by_their_type_fuel_or_name(tmp_path, changes, columns):
    text = MINE
    for old, new in changes.items():
        text = text.replace(old, new)
    options = ImportOptions(storage=True, variable=True, columns=columns, **DIESEL)
    fleet, notes = import_fleet(write_table(tmp_path, text), options)
    genset, solar, battery = fleet.to_dict()["units"]
    assert (genset["min_mw"], "variable" in genset) == (0.25, False)
    assert solar == {"id": solar["id"], "min_mw": 0, "max_mw": 2.5, "cost": {}, "variable": True}
    assert (battery["min_mw"], battery["cost"], battery["storage"]) == (-0.6, {}, {"max_mwh": 2})
    assert any("storage has no losses" in note for note in notes)
    assert not any(note.startswith(("warning", "left out")) for note in notes)


def test_sun_and_batteries_that_are_read_as_generators_get_a_warning(tmp_path):
    path = write_table(tmp_path, MINE.replace("Pack,Battery,", "Pack,,none"))
    sun, battery = import_fleet(path, ImportOptions(**DIESEL)).notes[-2:]
    assert sun.endswith("at any time; see --variable (1 unit: 'North')")
    assert battery.startswith("warning: storage is read as a generator that never runs out")


@pytest.mark.parametrize("row", ["Wind River,,", "North,Solar Taurus,", "PV,Solar,Diesel"])
def test_a_unit_that_may_burn_fuel_never_runs_free_for_want_of_a_curve(tmp_path, row):
    path = write_table(tmp_path, MINE.replace("North,Solar PV,", row))
    with pytest.raises(InputError, match=r"line 3.*fill in its curve"):
        import_fleet(path, ImportOptions(**DIESEL))


def test_the_advice_for_a_unit_with_no_curve_works(tmp_path):
    path = write_table(tmp_path, MINE.replace("North,Solar PV,", "Weir,,none"))
    assert import_fleet(path, ImportOptions(**DIESEL)).fleet.to_dict()["units"][1]["cost"] == {}


def test_a_years_energy_does_not_make_a_plant_storage(tmp_path):
    path = write_table(tmp_path, "Unit,Max (MW),Cost ($/MWh),Energy (MWh) / Alder,400,21,2000000")
    assert not any("never runs out" in note for note in import_fleet(path).notes)
