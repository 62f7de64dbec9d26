"""Starts, stops and storage on a network."""

from types import SimpleNamespace

import numpy as np
import pytest

from basepoint.control.events import BranchStatus, Demand
from basepoint.control.replay import Scenario, replay
from basepoint.model.checks import parse_fleet
from basepoint.solvers.api import Options
from tests.support.hybrid import SiteRig, battery, genset, grid, site_data, solar, stopped


def two_buses(west, east, limit_mw, **keys):
    """All the load is in the east."""
    units = [unit | {"bus": "W"} for unit in west] + [unit | {"bus": "E"} for unit in east]
    line = {"id": "line", "from": "W", "to": "E", "x_pu": 0.1, "limit_mw": limit_mw}
    network = {"buses": [{"id": "W"}, {"id": "E", "load_mw": 1}], "branches": [line]}
    return site_data(*units, network=network, **keys)


def test_a_shortfall_starts_a_unit_in_its_own_island():
    east = [stopped(genset("dear", 300))]
    data = two_buses([grid(0), stopped(genset("cheap", 200))], east, 9, interval_s=60)
    rig = SiteRig(data, commitment="command")
    assert rig.cycle(3, BranchStatus("line", closed=False))["status"] == "shortfall"
    assert rig.commands == {"dear": True}


def test_a_stop_is_called_off_if_unloading_would_overload_a_line():
    slow = {"ramp": {"up": 1, "down": 0.25, "per": "minute"}, "initial_mw": 1}
    east = [genset("G", cost=2) | slow]
    data = two_buses([grid(0, 9)], east, 3, interval_s=60, look_ahead_s=1200)
    rig = SiteRig(data, commitment="command")
    rig.step(2.5)
    assert rig.states["G"] == "unloading"
    assert rig.cycle(Demand(3.9), after_s=60)["status"] == "overload"
    assert rig.cycle(3.9, after_s=4)["status"] == "optimal"
    assert (rig.states["G"], rig.commands) == ("running", {})


def test_a_plan_stores_the_sun_that_a_line_cannot_carry_and_sends_it_later():
    west = [solar(), battery(initial_mwh=1, max_mwh=20)]
    fleet = parse_fleet(two_buses(west, [grid(0, 9)], 2, look_ahead_s=8 * 3600))
    times_s = 3600.0 * np.arange(8)
    sun = SimpleNamespace(times_s=times_s, unit_ids=["PV"], values=np.c_[[4.0] * 2 + [0.0] * 6])
    scenario = Scenario(fleet, times_s, np.full((8, 1), 5.0), available_mw=[sun], foresight=True)
    schedules = [step.decision.schedule for step in replay(scenario, Options())]
    assert {each.status for each in schedules} == {"optimal"}
    assert [each.units["BESS"].mw for each in schedules[:2]] == pytest.approx([-2, -2], abs=0.05)
    assert max(each.flows()["branches"]["line"]["mw"] for each in schedules) == pytest.approx(2)
    assert sum(each.units["BESS"].mw for each in schedules[2:]) > 1
