import pytest

from basepoint.formats.fleet_file import dump_fleet, load_fleet
from basepoint.model.checks import parse_fleet
from basepoint.model.errors import FleetError, InputError
from tests.support.networks import random_grid, triangle


def problems_of(data):
    with pytest.raises(FleetError) as caught:
        parse_fleet(data, "f")
    return [problem.removeprefix("f: ") for problem in caught.value.problems]


def test_a_bad_network_gets_all_its_errors_at_once():
    data = triangle(outages=["AB", "XY"], losses="power_flow")
    data["network"]["buses"] += [{"id": "A"}, {"id": "D", "load": 5}]
    data["network"]["branches"][0] |= {"x_pu": 0, "to": "b"}
    data["network"]["branches"][1] |= {"to": "B"}
    data["units"][1].pop("bus")
    data["losses"] = {"constant": 1}
    data["constraints"] = [{"id": "gas", "units": {"chep": 1}, "ties": {"T": 1}}, {"id": "none"}]
    assert problems_of(data) == [
        "bus D: load: unknown key; did you mean 'load_mw'?",
        "branch AB: x_pu: found 0; for a coupler, give a small reactance such as 1e-5",
        "branch BC: from and to are both 'B'; a branch joins two buses",
        "constraint none: it has no units and no ties; give weights, as in units: {G1: 1}",
        "bus A: id: duplicate; 2 buses have this id",
        "constraint gas: units: there is no unit 'chep'; did you mean 'cheap'?",
        "constraint gas: ties: there is no tie with the id 'T'",
        "branch AB: to: there is no bus 'b'; did you mean 'B'?",
        "network.outages: there is no branch 'XY'; choose from AB, BC, AC",
        "unit dear: bus: missing; in a fleet with a network, every unit has one",
        "losses: a fleet with a network has no loss formula; give network.losses: power_flow",
        "network.losses: a power flow needs resistances, and no branch has r_pu",
        "network.losses: a power flow needs a bus with voltage_pu, and none has it",
    ]


@pytest.mark.parametrize("junk", [5, "text", [1], [[]], {"a": None}, True, [{"id": {}}]])
@pytest.mark.parametrize("key", ["network", "constraints", "buses", "branches", "outages"])
def test_a_part_of_the_wrong_kind_is_an_error_that_names_it(key, junk):
    data = triangle()
    (data if key in ("network", "constraints") else data["network"])[key] = junk
    assert any(key[:3] in problem for problem in problems_of(data))


def test_a_bus_needs_a_network():
    assert problems_of(triangle() | {"network": None}) == [
        "unit cheap: bus: the fleet has no network"
    ]


def test_loads_that_cancel_cannot_share_a_demand():
    data = triangle()
    data["network"]["buses"][0]["load_mw"] = "-100"
    assert problems_of(data) == [
        "network.buses: the load_mw add up to 0; shares need a sum above 0"
    ]


def test_a_unit_is_in_the_area_of_its_bus():
    data = triangle()
    for bus, area in zip(data["network"]["buses"], "WWE", strict=True):
        bus["area"] = area
    fleet = parse_fleet(data)
    assert (fleet.area_ids, fleet.units[1].area) == (("W", "E"), "W")
    data["units"][1]["area"] = "E"
    assert problems_of(data) == ["unit dear: area: found 'E', but its bus is in 'W'"]


def test_reactances_that_cancel_are_refused():
    data = triangle()
    data["network"]["branches"][2]["x_pu"] = -0.2
    with pytest.raises(InputError, match="no one power flow"):
        _ = parse_fleet(data).grid


@pytest.mark.parametrize("seed", range(6))
def test_a_network_is_written_and_read_back(tmp_path, seed):
    data = random_grid(seed)[0]
    data["network"]["branches"][0]["closed"] = False
    (tmp_path / "f.yaml").write_text(dump_fleet(fleet := parse_fleet(data)))
    assert load_fleet(tmp_path / "f.yaml") == fleet
