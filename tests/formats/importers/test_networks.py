import json

import pytest

import basepoint
from basepoint.cli.main import main
from basepoint.formats.importers.api import ImportOptions, import_fleet
from basepoint.model.errors import InputError
from tests.support.tables import real_file, write_table

CASE = """function mpc = c
mpc.baseMVA = 50;
mpc.bus = [1 3 0 0 0 0; 2 1 90 20 1.5 4; 30 2 10 0 0 0; 4 4 7 0 0 0];
mpc.gen = [1 0 0 0 0 1.03 100 1 200 0; 30 0 0 0 0 1.01 100 1 200 0; 4 0 0 0 0 1 100 1 9 0];
mpc.gencost = [2 0 0 2 10 0; 2 0 0 2 30 0; 2 0 0 2 1 0];
mpc.branch = [
  1 2 0.03 0.04 0.2 50 0 70 0.95 3 1 -30 360;
  1 30 0 0.1 0 0 0 0 0 0 0 0 0;
  2 30 0 0 0 99 0 99 0 0 1 -360 360;
  2 4 0 0.1 0 0 0 0 0 0 1 0 0;
];
mpc.dcline = [1 2 1 0 0 0 0 1 1 5 20 0 0 0 0 1 0.02; 1 30 0 0 0 0 0 1 1 0 9 0 0 0 0 0 0];
"""


@pytest.fixture
def imported(tmp_path):
    def run(text=CASE, **options):
        (tmp_path / "c.m").write_text(text)
        return import_fleet(tmp_path / "c.m", ImportOptions(**{"network": True} | options))

    return run


def test_a_case_keeps_its_buses_branches_and_links(imported):
    fleet, notes = imported(n_1=True)
    data = fleet.to_dict()
    assert [(unit.id, unit.bus) for unit in fleet.units] == [("G1", "1"), ("G2", "30")]
    first = {"tap": 0.95, "shift_deg": 3, "limit_mw": 50, "emergency_mw": 70, "min_angle_deg": -30}
    assert data["network"] == {
        "base_mva": 50,
        "buses": [
            {"id": "1"},
            {"id": "2", "load_mw": 90, "fixed_mw": 2.5},
            {"id": "30", "load_mw": 10},
        ],
        "branches": [
            {"id": "L1", "from": "1", "to": "2", "x_pu": 0.04, **first},
            {"id": "L2", "from": "1", "to": "30", "x_pu": 0.1, "closed": False},
            {"id": "L3", "from": "2", "to": "30", "x_pu": 1e-6, "limit_mw": 99},
        ],
        "outages": "all",
    }
    link = {"id": "DC1", "from": "1", "to": "2", "limit_mw": 20, "reverse_limit_mw": 0}
    assert data["ties"] == [link | {"losses": {"linear": 0.02, "from_share": 0}}]
    assert data["constraints"] == [
        {"id": "DC1-range", "ties": {"DC1": 1}, "min_mw": 5, "max_mw": 20}
    ]
    for word in ("L3 has no reactance", "DC2, which is out of service", "isolated", "100 MW"):
        assert any(word in note for note in notes), word
    assert basepoint.solve(fleet, 100).dispatch.mw == pytest.approx([70, 102.5 - 50 - 19.6])


def test_what_a_power_flow_needs_is_kept_on_request(imported):
    network = imported(power_flow=True).fleet.network
    assert [bus.voltage_pu for bus in network.buses] == [1.03, None, 1.01]
    assert (network.buses[1].load_mvar, network.buses[1].shunt_mvar) == (20, 4)
    assert (network.branches[0].r_pu, network.branches[0].charging_pu) == (0.03, 0.2)


def test_pglibs_model_has_no_taps_or_shifts(imported):
    branch = imported(pglib_dc=True).fleet.network.branches[0]
    assert (branch.x_pu, branch.tap, branch.shift_deg) == (pytest.approx(0.0625), 1, 0)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("mpc.branch", "mpc.other", "there is no mpc.branch"),
        ("mpc.baseMVA = 50", "", "mpc.baseMVA is missing"),
        ("mpc.dcline", "mpc.branch(:, 4) = 1; mpc.dcline", "mpc.branch is computed or changed"),
        ("1 30 0 0.1 0 0", "1 30", "mpc.branch, row 2: it has 9 columns, and needs 13"),
        ("1 30 0 0.1", "1 31 0 0.1", "branch L2: to: there is no bus '31'"),
        ("0.03 0.04", "0.03 nan", "branch L1: x_pu: found nan"),
    ],
)
def test_a_broken_network_is_refused_with_the_cause(imported, old, new, cause):
    with pytest.raises(InputError, match=cause):
        imported(CASE.replace(old, new))


def test_the_flags_of_a_network_need_one(imported, tmp_path):
    with pytest.raises(InputError, match="--n-1 needs --network"):
        imported(network=False, n_1=True)
    table = write_table(tmp_path, "id,min_mw,max_mw,linear / G1,0,9,1")
    with pytest.raises(InputError, match="has no network"):
        import_fleet(table, ImportOptions(network=True))


def test_rts_gmlc_is_dispatched_on_its_network_by_area():
    options = ImportOptions(network=True, n_1=True, power_flow=True)
    fleet = import_fleet(real_file("rts-gmlc/gen.csv"), options).fleet
    assert (len(fleet.network.buses), len(fleet.network.branches)) == (73, 120)
    assert fleet.to_dict()["ties"] == [{"id": "DC1", "from": "113", "to": "316", "limit_mw": 100}]
    document = basepoint.solve(fleet, dict.fromkeys("123", 2850), deadline_s=60).to_dict()
    assert (document["status"], document["network"]["power_flow"]) == ("optimal", "solved")
    assert 50 < document["losses_mw"] < 400


def test_from_a_case_to_its_flows_on_the_command_line(tmp_path, capsys):
    case, fleet = tmp_path / "c.m", str(tmp_path / "f.yaml")
    case.write_text(CASE)
    assert main(["import", str(case), "--network", "--n-1", "-o", fleet]) == 0
    assert main(["check", fleet]) == 0
    assert "L1, L3: each would split the network" in capsys.readouterr().out
    assert main(["solve", fleet, "--demand", "100", "--flows", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["branches"]["L1"]["mw"] == pytest.approx(50)
    assert main(["solve", fleet, "--demand", "250", "--flows"]) == 3
    assert {"overload", "L1", "Injection", "open"} <= set(capsys.readouterr().out.split())
    assert main(["solve", "walters3", "--demand", "850", "--flows"]) == 2
