from dataclasses import replace

import numpy as np
import pytest

from basepoint.model.checks import parse_fleet
from basepoint.model.network import outages
from basepoint.model.network.outages import study_pairs
from basepoint.model.network.topology import Topology
from tests.support.networks import lattice


@pytest.fixture(scope="module")
def grid():
    data, _ = lattice(7)
    branches = data["network"]["branches"]
    branches[3]["shift_deg"], branches[9]["x_pu"], branches[20]["closed"] = 4, -0.01, False
    branches[30]["limit_mw"] = None
    data["network"]["buses"].append({"id": "spur", "load_mw": 3})
    branches.append({"id": "spur", "from": "0.0", "to": "spur", "x_pu": 0.1, "limit_mw": 9})
    data["network"]["outages"] = "all"
    return parse_fleet(data).grid


@pytest.fixture(scope="module")
def opened(grid):
    """A whole new factorisation for each outage that splits nothing."""
    closed = grid.topology.closed
    topologies = {
        outage: Topology(grid.layout, closed & (np.arange(len(closed)) != outage))
        for outage in np.flatnonzero(closed).tolist()
    }
    return {outage: each for outage, each in topologies.items() if each.island_count == 1}


def test_the_bridges_are_the_branches_whose_outage_makes_an_island(grid, opened):
    splitting = set(np.flatnonzero(grid.topology.closed)) - opened.keys()
    assert set(np.flatnonzero(grid.topology.is_bridge)) == splitting != set()


@pytest.mark.parametrize("size_mw", [8, 15, 30, 300])
def test_the_screen_misses_no_outage_however_heavy_the_flows(grid, opened, size_mw):
    found_any = False
    for seed in range(10):
        injected_mw = np.random.default_rng(seed).normal(0, size_mw, grid.topology.bus_count)
        worst_mw = np.max([abs(each.flows(injected_mw)) for each in opened.values()], axis=0)
        found = grid.outages.worst(grid.topology.flows(injected_mw), grid.emergency_mw)
        assert found["branch"].tolist() == np.flatnonzero(worst_mw > grid.emergency_mw).tolist()
        assert abs(found["mw"]) == pytest.approx(worst_mw[found["branch"]])
        for branch, outage, _, mw in found.tolist():
            assert opened[outage].flows(injected_mw)[branch] == pytest.approx(mw)
            found_any = True
    assert found_any


def test_the_screen_is_the_same_when_each_branch_keeps_few_outages(grid, monkeypatch):
    monkeypatch.setattr(outages, "_MOST_KEPT", 2)
    monkeypatch.setattr(outages, "_BATCH", 50)
    few = grid.studied().outages
    assert np.diff(few.offsets).max() == 2
    for size_mw in (8, 15, 30):
        injected_mw = np.random.default_rng(0).normal(0, size_mw, grid.topology.bus_count)
        flow_mw = grid.topology.flows(injected_mw)
        found, whole = (each.worst(flow_mw, grid.emergency_mw) for each in (few, grid.outages))
        assert abs(found["mw"]) == pytest.approx(abs(whole["mw"]))


def test_a_few_pairs_are_screened_as_the_whole_study_would(grid):
    flow_mw = grid.topology.flows(np.random.default_rng(1).normal(0, 30, grid.topology.bus_count))
    whole = grid.outages.worst(flow_mw, grid.emergency_mw)
    whole = whole[~grid.topology.is_bridge[whole["branch"]]]
    some = study_pairs(grid.topology, whole[["branch", "outage"]].tolist())
    assert some.worst(flow_mw, grid.emergency_mw)["mw"] == pytest.approx(whole["mw"])


def test_a_new_rating_moves_the_emergency_limit_in_proportion():
    data, _ = lattice(2)
    data["network"]["branches"][0] |= {"limit_mw": 100, "emergency_mw": 120}
    grid = replace(parse_fleet(data).grid, limit_mw=np.full(4, 50.0))
    assert grid.emergency_mw.tolist() == [60, 50, 50, 50]
