"""Folders as PyPSA writes them. benchmarks/pypsa_import.py compares with PyPSA itself."""

import pytest

import basepoint
from basepoint.formats.importers.api import ImportOptions, import_fleet
from basepoint.formats.series.demand import read_demand
from basepoint.formats.series.units import read_unit_output
from basepoint.model.errors import InputError
from tests.support.tables import total_mw, utc, write_table

TRIANGLE = {
    "buses": "name,v_nom / a,100 / b,100 / c,100",
    "generators": "name,bus,p_nom,marginal_cost / cheap,a,200,10 / dear,b,200,50",
    "lines": "name,bus0,bus1,x,s_nom,s_max_pu"
    " / ab,a,b,10,500,1 / bc,b,c,10,500,1 / ac,a,c,10,100,0.8",
    "loads": "name,bus,p_set / town,c,150",
}
DAY = {
    "snapshots": ",snapshot,objective / 0,2025-01-01 00:00:00,2 / 1,2025-01-01 02:00:00,2",
    "generators": "name,bus,p_nom,p_min_pu,carrier,efficiency,committable,stand_by_cost,"
    "start_up_cost,min_up_time,up_time_before,ramp_limit_up,active"
    " / gas,a,100,0.4,gas,0.5,True,7,90,3,0,0.3,True"
    " / wind,a,50,0,,1,False,9,0,0,1,,True / old,a,9,0,,1,False,0,0,0,1,,False",
    "generators-p_max_pu": ",wind / 0,0.2 / 1,0.6",
    "carriers": "name,co2_emissions / gas,0.2",
    "storage_units": "name,bus,p_nom,max_hours,efficiency_store,state_of_charge_initial,"
    "marginal_cost / wind,a,10,4,0.9,5,2",
    "loads": "name,bus / town,a / mill,a",
    "loads-p_set": ",town,mill / 0,30,5 / 1,40,6",
}


@pytest.fixture
def imported(tmp_path):
    def run(files, **flags):
        for name, text in files.items():
            write_table(tmp_path, text, f"{name}.csv")
        return import_fleet(tmp_path, ImportOptions(**flags))

    return run


def test_a_line_at_its_limit_costs_what_it_does_by_hand(imported):
    """Two thirds of cheap and a third of dear flow on ac, so cheap gives 90 MW."""
    assert basepoint.solve(imported(TRIANGLE).fleet, 150).objective_per_h == pytest.approx(1500)
    fleet, _ = imported(TRIANGLE, network=True)
    assert basepoint.solve(fleet, 150).objective_per_h == pytest.approx(90 * 10 + 60 * 50)


def test_transformers_links_and_line_types_are_converted(imported):
    more = {
        "lines": "name,bus0,bus1,type,length,num_parallel,s_nom / T,a,b,own,50,2,70",
        "line_types": "name,x_per_length / own,0.4",
        "transformers": "name,bus0,bus1,x,s_nom,tap_ratio / T,b,c,0.1,50,1.1",
        "links": "name,bus0,bus1,p_nom,efficiency / dc,a,c,30,0.9",
    }
    fleet, _ = imported(TRIANGLE | more, network=True)
    branches = [(b.id, b.x_pu, b.tap, b.limit_mw) for b in fleet.network.branches]
    assert branches == [("T", 0.1, 1, 70), ("T transformer", 0.2, 1.1, 50)]
    assert (fleet.ties[0].range_mw, fleet.ties[0].losses.linear) == ((0, 30), 0.1)


def test_shares_and_times_are_those_of_a_snapshot(imported):
    fleet, _ = imported(DAY, starts=True, variable=True)
    gas, wind, store = fleet.units
    assert (fleet.interval_s, gas.min_mw, gas.ramp.up, gas.starts.min_up_s) == (7200, 40, 15, 21600)
    assert (gas.cost.constant, gas.emission.linear, gas.initially_stopped) == (7, 400, True)
    assert (wind.variable, wind.max_mw, wind.cost.constant) == (True, 50, 0)
    assert (store.id, store.min_mw, store.cost.points[-1]) == ("wind storage", -10, (10, 20))
    assert (store.storage.max_mwh, store.storage.initial_mwh) == (40, 5)


def test_the_folders_own_series_can_be_replayed(imported, tmp_path):
    imported(DAY)
    demand = read_demand(tmp_path / "loads-p_set.csv")
    assert (utc(demand), total_mw(demand)) == (["2025-01-01 00:00", "2025-01-01 02:00"], [35, 46])
    wind = read_unit_output(tmp_path / "generators-p_max_pu.csv", ["wind"], None, {"wind": 50})
    assert wind.values.tolist() == [[10], [30]]


@pytest.mark.parametrize(
    ("files", "warning"),
    [
        (DAY, "--starts"),
        (DAY, "--available"),
        ({"stores": "name,bus,e_nom / tank,a,9"}, "left out: stores"),
        ({"global_constraints": "name,constant / co2,9"}, "global constraints"),
        ({"generators-marginal_cost": ",dear / 0,40 / 1,60"}, "marginal_cost changes with time"),
        ({"buses": "name,carrier / a,AC / b,heat / c,AC"}, "its bus is not electric"),
        ({"storage_units": "name,bus,p_nom,inflow / dam,a,9,2"}, "inflow is left out"),
        ({"generators": "name,p_nom,p_nom_extendable / g,9,True"}, "nothing is built"),
    ],
)
def test_what_a_fleet_cannot_hold_is_warned_of(imported, files, warning):
    notes = imported(TRIANGLE | files).notes
    assert any(note.startswith("warning") and warning in note for note in notes)


def test_the_faults_of_all_files_come_in_one_run(imported):
    files = {
        "generators": "name,bus,p_nom / g,a,lots / Total,,9",
        "lines": "name,bus0,bus1,type,s_nom / ab,a,b,unheard of,9",
    }
    with pytest.raises(InputError, match=r"(?s)'lots'.*a total.*calculate_dependent_values"):
        imported(TRIANGLE | files, network=True)


def test_a_folder_of_something_else_is_refused(imported):
    with pytest.raises(InputError, match=r"no generators\.csv"):
        imported({"buses": TRIANGLE["buses"]})


def test_a_lost_size_or_cost_gets_a_warning(imported):
    fleet, notes = imported({"generators": "name,p_nom,marginal_cost / a,,10 / b,200, / c,50,0"})
    assert fleet.unit_ids == ("b", "c")
    assert notes[-2:] == [
        "warning: p_nom has no value, and is taken as 0 (1 generator: 'a')",
        "warning: marginal_cost has no value, and is taken as 0 (1 generator: 'b')",
    ]


def test_an_id_is_spelt_as_it_would_be_typed(imported):
    fleet, _ = imported({"generators": "name,p_nom / coal\xa0Su\u0308d,100"})
    assert fleet.unit_ids == ("coal S\xfcd",)
