import math
from dataclasses import replace

import numpy as np
import pytest

import basepoint
from basepoint.control.events import BranchStatus, BusLoads, ConstraintStatus, UnitStatus
from basepoint.control.replay import Scenario, replay
from basepoint.model.checks import parse_fleet
from basepoint.model.errors import InputError
from basepoint.solvers.api import Options
from tests.support.networks import (
    cancelling_triangle,
    judge,
    lattice,
    lossy_triangle,
    random_grid,
    slow_triangle,
    triangle,
)
from tests.support.rig import Rig, limits, mw


def with_gas(data):
    return data | {"constraints": [{"id": "gas", "units": {"cheap": 1}, "max_mw": 150}]}


def test_a_line_that_trips_is_dispatched_around_as_fast_as_the_ramps_allow():
    rig = Rig(slow_triangle())
    assert mw(rig.cycle(100)) == [80, 20]
    rig.give(BranchStatus("AB", closed=False))
    assert rig.controller.pending
    first = rig.cycle()
    assert (first["status"], mw(first), limits(first)) == ("overload", [65, 35], [None, "ramp_up"])
    alarm = rig.alarms["overload"]
    assert (alarm["what"], alarm["mw"]) == ("AC is 5 MW beyond its limit of 60 MW", 5)
    assert not rig.controller.pending
    second = rig.cycle(100, after_s=300)
    assert (second["status"], mw(second), rig.alarms) == ("optimal", [60, 40], {})
    assert mw(rig.cycle(100, BranchStatus("AB", closed=True), after_s=300)) == [75, 25]


def test_an_overload_names_the_units_that_cannot_help():
    rig = Rig(triangle())
    rig.cycle(100, UnitStatus("dear", online=False))
    assert rig.alarms["overload"]["why"] == "offline: dear"


def test_an_excess_after_an_outage_names_the_outage():
    rig = Rig(triangle(outages="all"))
    rig.cycle(100)
    assert (
        rig.alarms["outage_overload"]["what"]
        == "if BC opens, AC is 40 MW beyond its limit of 60 MW"
    )
    assert "overload" not in rig.alarms


def test_load_that_is_cut_off_is_a_shortfall_in_its_island():
    rig = Rig(triangle())
    schedule = rig.cycle(100, BranchStatus("AC", closed=False), BranchStatus("BC", closed=False))
    assert (schedule["status"], mw(schedule)) == ("shortfall", [0, 0])
    assert rig.alarms["shortfall"]["what"].endswith("100 MW short of demand in the island of bus C")


def test_ratings_bounds_and_loads_change_and_return_to_the_files():
    rig = Rig(with_gas(triangle()))
    assert mw(rig.cycle(100, BranchStatus("AC", limit_mw=50))) == [50, 50]
    assert mw(rig.cycle(ConstraintStatus("gas", max_mw=30))) == [30, 70]
    back = BranchStatus("AC", limit_mw=math.nan), ConstraintStatus("gas", max_mw=math.nan)
    assert mw(rig.cycle(*back)) == [80, 20]
    assert mw(rig.cycle(BusLoads({"A": 100}))) == [100, 0]
    assert mw(rig.cycle(BusLoads({"A": math.nan}))) == [80, 20]


@pytest.mark.parametrize(
    ("event", "cause"),
    [
        (BranchStatus("XY", closed=False), "unknown_branch"),
        (BranchStatus("AC", limit_mw=-1), "invalid"),
        (BranchStatus("AC", limit_mw=5, timestamp_s=4e9), "future"),
        (ConstraintStatus("oil", max_mw=1), "unknown_constraint"),
        (ConstraintStatus("gas", min_mw=151), "invalid"),
        (ConstraintStatus("gas", max_mw=1e300), "invalid"),
        (BusLoads({"A": 5, "Z": 5}), "unknown_bus"),
        (BusLoads({"C": 0}), "implausible"),
        (BusLoads({"A": -100}), "implausible"),
    ],
)
def test_a_report_that_cannot_be_used_changes_nothing(event, cause):
    rig = Rig(with_gas(triangle()))
    rig.cycle(100)
    assert (rig.offer(event), rig.controller.pending) == (cause, False)
    assert mw(rig.cycle()) == [80, 20]


def test_a_fleet_with_no_grid_refuses_its_reports():
    assert Rig().offer(BranchStatus("AC", closed=False)) == "not_allowed"


def test_an_opening_is_obeyed_of_a_flawed_report_but_not_of_an_old_one():
    rig = Rig(triangle())
    rig.give(BranchStatus("AB", closed=True, timestamp_s=rig.wall_s))
    assert rig.offer(BranchStatus("AB", closed=False, timestamp_s=rig.wall_s - 1)) == "out_of_order"
    assert mw(rig.cycle(100)) == [80, 20]
    assert rig.offer(BranchStatus("AB", closed=False, limit_mw=-1)) == "invalid"
    assert mw(rig.cycle()) == [60, 40]


def test_a_repeated_report_is_no_news():
    rig = Rig(triangle())
    events = BranchStatus("AB", closed=False, limit_mw=9), BusLoads({"C": 90})
    rig.cycle(100, *events)
    rig.give(*events)
    assert not rig.controller.pending


def test_a_trip_is_assessed_even_while_setpoints_hold():
    rig = Rig(triangle())
    rig.cycle(100)
    assert rig.cycle(after_s=3600) is None
    held = rig.cycle(BranchStatus("AB", closed=False))
    assert (held["method"], held["status"], mw(held)) == ("hold", "overload", [80, 20])
    assert "overload" in rig.alarms
    assert rig.cycle(after_s=1) is None


def test_a_restart_a_takeover_and_a_reload_keep_what_was_reported():
    rig = Rig(with_gas(triangle()))
    reports = BranchStatus("AB", False, timestamp_s=rig.wall_s), BranchStatus("AC", limit_mw=55)
    before = rig.cycle(100, *reports, ConstraintStatus("gas", min_mw=5), BusLoads({"A": 25}))
    rig.restart()
    assert mw(rig.cycle(100)) == mw(before) == [75, 25]
    assert rig.offer(BranchStatus("AB", True, timestamp_s=rig.wall_s - 1)) == "out_of_order"
    saved, rig.controller = rig.snapshot(), rig.new_controller()
    rig.controller.take_over(saved, rig.now)
    assert mw(rig.cycle(100)) == [75, 25]
    rig.data = triangle()
    rig.controller.reload(parse_fleet(rig.data), rig.now)
    assert mw(rig.cycle(100)) == [75, 25]


def test_a_reload_to_a_fleet_with_no_grid_clears_its_alarms():
    rig = Rig(triangle(limit_mw=1))
    rig.cycle(100)
    units = [unit | {"bus": None} for unit in rig.data["units"]]
    rig.controller.reload(parse_fleet({"name": "triangle", "units": units}), rig.now)
    assert rig.alarms == {}


def test_a_damaged_snapshot_is_refused_whole():
    rig = Rig(triangle())
    rig.cycle(100, BranchStatus("AB", closed=False))
    with pytest.raises(InputError, match=r"grid\.limit_mw\.AC"):
        rig.controller.restore(rig.snapshot() | {"grid": {"limit_mw": {"AC": "x"}}}, rig.now)
    assert mw(rig.cycle()) == [60, 40]


def test_switches_that_leave_no_power_flow_raise_an_alarm_and_the_last_ones_stand():
    rig = Rig(cancelling_triangle())
    assert mw(rig.cycle(100, BranchStatus("CA", closed=True))) == [80, 20]
    assert "cancel" in rig.alarms["power_flow_failure"]["why"]
    rig.cycle(BranchStatus("CA", closed=False))
    assert rig.alarms == {}


def test_while_the_switches_leave_no_power_flow_a_trip_is_obeyed_and_outlasts_a_restart():
    data = cancelling_triangle()
    data["network"]["buses"].append({"id": "D"})
    data["network"]["branches"].append({"id": "DC", "from": "D", "to": "C", "x_pu": 0.1})
    data["units"].append({"id": "free", "bus": "D", "min_mw": 0, "max_mw": 100, "cost": {}})
    rig = Rig(data)
    assert mw(rig.cycle(100, BranchStatus("CA", closed=True))) == [0, 0, 100]
    assert mw(rig.cycle(BranchStatus("DC", closed=False))) == [80, 20, 0]
    rig.restart()
    assert mw(rig.cycle(100)) == [80, 20, 0]
    assert "power_flow_failure" in rig.alarms


def test_no_edit_of_the_file_closes_a_branch_that_was_reported_open():
    data = triangle()
    data["network"]["branches"][0]["closed"] = False
    rig = Rig(data)
    rig.cycle(100, BranchStatus("AB", closed=False), BranchStatus("AC", limit_mw=55))
    rig.data = triangle()
    for suffix in ("", "-1"):
        for branch in rig.data["network"]["branches"]:
            branch["id"] += suffix
        rig.controller.reload(parse_fleet(rig.data), rig.now)
        assert mw(rig.cycle(100)) == [55, 45]
    assert mw(rig.cycle(BranchStatus("AB-1", closed=True))) == [65, 35]


def test_an_excess_while_setpoints_hold_is_not_said_to_be_beyond_relief():
    data = triangle(limit_mw=None, outages="all")
    data["network"]["branches"][0]["limit_mw"] = 70
    rig = Rig(data)
    rig.cycle(100)
    rig.cycle(BranchStatus("AB", limit_mw=50), after_s=3600)
    assert rig.alarms["outage_overload"]["why"] == "the setpoints are held"


def test_on_a_large_network_a_trip_is_in_the_next_schedule_and_its_outages_follow():
    data, demand_mw = lattice(14)
    data["network"]["outages"] = [branch["id"] for branch in data["network"]["branches"][::40]]
    rig = Rig(data)
    rig.cycle(demand_mw)
    full = ["5.5-6.5", "7.2-7.3"]
    grid = rig.controller.grid
    rig.cycle(BranchStatus(full[0], closed=False))
    overtaken = grid.outage_study()
    at_once = rig.cycle(BranchStatus(full[1], closed=False))
    for branch in data["network"]["branches"]:
        branch["closed"] = branch["id"] not in full[:2]
    assert judge(data, demand_mw, at_once)[:2] == pytest.approx([0, 0], abs=1e-5)
    assert at_once["network"]["outages"] == "some" and "outages_unchecked" in rig.alarms
    assert any(each["outage"] for each in at_once["constraints"])
    assert overtaken.run() is None
    study = grid.outage_study()
    assert grid.outage_study() is None
    grid.take_study(study, study.run(), rig.wall_s)
    assert rig.controller.pending and "outages_unchecked" not in rig.alarms
    after = rig.cycle()
    assert after["network"]["outages"] == "all"
    assert judge(data, demand_mw, after)[3] == pytest.approx(after["objective_per_h"])


def test_while_outages_are_studied_again_those_of_the_last_schedule_stay_covered():
    data, demand_mw = lattice(14)
    data["network"]["outages"] = [branch["id"] for branch in data["network"]["branches"][::40]]
    rig = Rig(data)
    rig.cycle(demand_mw, BranchStatus("5.5-6.5", closed=False))
    flowed(rig)
    secure = rig.cycle()
    rig.restart()
    rig.controller.adopt(secure, rig.now, retained=True)
    restarted = rig.cycle(demand_mw)
    rig.controller.reload(parse_fleet(data), rig.now)
    for schedule in (restarted, rig.cycle(demand_mw)):
        assert (secure["network"]["outages"], schedule["network"]["outages"]) == ("all", "some")
        assert schedule["objective_per_h"] == pytest.approx(secure["objective_per_h"])


def flowed(rig):
    rig.controller.grid.study_in_line(rig.wall_s)


def test_no_setpoint_waits_for_a_power_flow_and_a_failure_keeps_the_last_losses():
    rig = Rig(lossy_triangle())
    first = rig.cycle(100)
    assert (first["losses_mw"], first["network"]["power_flow"]) == (0, "pending")
    flowed(rig)
    assert rig.controller.pending
    for _ in range(4):
        good = rig.cycle()
        flowed(rig)
        assert not rig.controller.pending
    assert (good["network"]["power_flow"], good["losses_mw"] > 1) == ("solved", True)
    rig.cycle(3000)
    flowed(rig)
    assert "last good losses stand" in rig.alarms["power_flow_failure"]["what"]
    kept = rig.cycle(100)
    assert (kept["network"]["power_flow"], kept["losses_mw"]) == (
        "failed",
        pytest.approx(good["losses_mw"], abs=1e-3),
    )
    flowed(rig)
    assert "power_flow_failure" not in rig.alarms
    rig.controller.reload(parse_fleet(rig.data), rig.now)
    assert rig.cycle(100)["losses_mw"] == pytest.approx(good["losses_mw"], abs=1e-3)
    islanded = rig.cycle(BranchStatus("AB", closed=False), BranchStatus("BC", closed=False))
    assert islanded["losses_mw"] == pytest.approx(good["losses_mw"], abs=1e-3)


def test_a_dead_island_has_no_losses_and_fails_no_power_flow():
    data = lossy_triangle()
    data["network"]["buses"] += [{"id": "D"}, {"id": "E", "load_mw": 100}]
    data["network"]["branches"].append({"id": "DE", "from": "D", "to": "E", "x_pu": 2, "r_pu": 1})
    data["units"].append({"id": "small", "bus": "D", "min_mw": 0, "max_mw": 5, "cost": {}})
    rig = Rig(data)
    rig.cycle(200, UnitStatus("small", online=False))
    flowed(rig)
    live, dead = rig.cycle()["network"]["islands"]
    assert (dead["imbalance_mw"], dead["losses_mw"]) == (-100, 0)
    assert live["losses_mw"] > 1 and "power_flow_failure" not in rig.alarms


def test_a_replay_has_losses_in_every_interval():
    scenario = Scenario(
        parse_fleet(lossy_triangle()), np.array([0.0, 900]), np.array([[90.0], [120]])
    )
    steps = [step for step in replay(scenario, Options()) if step.duration_s]
    assert len(steps) == 4 and all(step.decision.schedule.losses_mw > 1 for step in steps)


def test_a_switch_calls_for_a_new_plan():
    rig = Rig(slow_triangle() | {"look_ahead_s": 1800})
    rig.cycle(100)
    rig.plan()
    rig.wait(2)
    assert rig.controller.plan_request(rig.now) is None
    rig.give(BranchStatus("AB", closed=False))
    assert rig.plan()["units"]["cheap"][-1] == pytest.approx(60)


def test_nothing_flows_in_a_dead_island_whose_loads_have_moved():
    data = triangle()
    data["network"]["buses"] += [{"id": "D", "load_mw": 10}, {"id": "E", "load_mw": 10}]
    data["network"]["branches"].append(
        {"id": "DE", "from": "D", "to": "E", "x_pu": 0.1, "limit_mw": 12}
    )
    rig = Rig(data)
    schedule = rig.cycle(100, BusLoads({"C": 40, "D": 60, "E": 0}))
    assert (mw(schedule), schedule["constraints"], [*rig.alarms]) == ([40, 0], [], ["shortfall"])


@pytest.mark.parametrize("seed", range(12))
def test_loads_that_are_reported_count_as_the_files_would_even_in_an_imbalance(seed):
    (data, _), random = random_grid(seed, convex=True), np.random.default_rng(seed)
    fleet, most_mw = parse_fleet(data), sum(unit["max_mw"] for unit in data["units"])
    for share in (1.3, 0.02, 0.9, 1.1):
        load_mw = random.uniform(1, 100, len(data["network"]["buses"]))
        for bus, each_mw in zip(data["network"]["buses"], load_mw.tolist(), strict=True):
            bus["load_mw"] = each_mw
        live, filed = (
            basepoint.solve(each, share * most_mw, deadline_s=60)
            for each in (fleet.on(replace(fleet.grid, load_mw=load_mw)), parse_fleet(data))
        )
        assert live.missed_mw == pytest.approx(filed.missed_mw, rel=1e-6, abs=1e-5)
        assert live.objective_per_h == pytest.approx(filed.objective_per_h, rel=2e-6)
        assert live.gap <= 1e-6
