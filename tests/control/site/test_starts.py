"""Starting and stopping, as a subscriber sees it."""

import pytest

from basepoint.control.events import Demand, UnitStatus
from basepoint.service.site_status import site_status
from tests.support.hybrid import SiteRig, battery, genset, site_data, stopped

TIMES = {"min_up_s": 600, "min_down_s": 300, "lead_s": 120}


def gensets(*units, look_ahead_s=1200, commitment="command", **keys):
    fleet = site_data(*units, interval_s=60, look_ahead_s=look_ahead_s, **keys)
    return SiteRig(fleet, commitment=commitment)


def three(**keys):
    units = [
        genset(name, linear, cost=2, **TIMES)
        for name, linear in zip("ABC", (200, 210, 220), strict=True)
    ]
    return gensets(units[0], *map(stopped, units[1:]), **keys)


def two_running(b=None, **keys):
    return gensets(genset("A", 200), genset("B", 220, cost=2, **TIMES) | (b or {}), **keys)


def test_a_shortfall_starts_what_it_needs_with_no_plan_and_a_setpoint_waits_for_online():
    rig = three(look_ahead_s=0)
    assert rig.cycle(6)["status"] == "shortfall"
    assert rig.commands == {"B": True}
    assert rig.cycle(6, after_s=60)["units"]["B"]["mw"] == 0
    assert rig.commands == {"B": True}
    assert rig.cycle(UnitStatus("B", online=True), after_s=60)["units"]["B"]["mw"] == 2
    assert (rig.commands, rig.alarms) == ({}, {})


@pytest.mark.parametrize("retained", [True, False])
@pytest.mark.parametrize(
    ("available", "demand_mw", "state"),
    [(True, 2, "stopped"), (True, 6, "starting"), (None, 2, "tripped")],
)
def test_a_unit_that_only_a_schedule_shows_off_has_its_state(available, demand_mw, state, retained):
    rig = two_running(look_ahead_s=0)
    rig.cycle(demand_mw, UnitStatus("B", online=False, available=available))
    published = rig.cycle(demand_mw, after_s=60)
    for _ in range(5 * (state == "starting")):  # until it has been down for long enough
        published = rig.cycle(demand_mw, after_s=60)
    assert rig.states["B"] == state
    rig.wait(2)
    rig.controller = rig.new_controller()
    rig.controller.adopt(published, rig.now, retained=retained)
    assert rig.cycle(demand_mw)["units"]["B"]["mw"] == 0
    assert (rig.states["B"], "unit_tripped" in rig.alarms) == (state, state == "tripped")


def test_a_late_start_is_not_waited_for_and_then_fails_with_an_alarm():
    rig = three(look_ahead_s=0)
    rig.cycle(6)
    rig.cycle(6, after_s=140)
    assert rig.commands == {"B": True, "C": True}
    rig.cycle(6, after_s=50)
    assert rig.commands == {"B": False, "C": True}
    assert rig.alarms["start_failed"]["units"] == ["B"]
    rig.cycle(6, UnitStatus("B", available=True), after_s=1)
    assert rig.states["B"] == "stopped" and "start_failed" not in rig.alarms


def test_a_tripped_unit_is_not_started_until_it_is_available_and_has_rested():
    rig = gensets(genset("A"), genset("B", **TIMES))
    rig.step(6)
    rig.step(6, UnitStatus("B", online=False))
    rig.restart()
    rig.step(6, after_s=100)
    assert (rig.states["B"], rig.commands) == ("tripped", {})
    assert rig.alarms["unit_tripped"]["units"] == ["B"]
    rig.step(6, UnitStatus("B", available=True), after_s=100)
    assert (rig.states["B"], rig.commands) == ("stopped", {})
    rig.step(6, after_s=100)
    assert rig.commands == {"B": True}


def test_a_unit_is_unloaded_along_its_ramp_and_then_stops_with_no_alarm():
    rig = two_running({"ramp": {"up": 0.25, "down": 0.25, "per": "minute"}, "initial_mw": 1})
    outputs_mw = []
    while not rig.commands and len(outputs_mw) < 9:
        outputs_mw.append(rig.step(3, after_s=60)["units"]["B"]["mw"])
    assert outputs_mw == [0.75, 0.5, 0.25, 0, 0]
    assert rig.commands == {"B": False}
    assert rig.step(3, UnitStatus("B", online=False))["units"]["B"]["limited_by"] == "stopped"
    assert rig.alarms == {}


def test_a_minimum_that_is_many_ramps_above_zero_is_reached_by_the_time_it_is_needed():
    slow = stopped(genset("B", 220, low=2, lead_s=60)) | {"ramp": {"up": 0.25, "per": "minute"}}
    rig = gensets(genset("A"), slow)
    rig.forecast({0: 3, 839: 3, 840: 6, 3000: 6})
    for minute in range(16):
        online = [UnitStatus("B", online=True)] * bool(rig.commands.get("B"))
        schedule = rig.step(6 if minute >= 14 else 3, *online, after_s=60 * bool(minute))
        assert schedule["status"] == "optimal", minute
    assert schedule["units"]["B"]["mw"] == 2


def test_a_stopped_unit_whose_retained_status_says_online_is_an_alarm_after_a_lost_journal():
    rig = two_running(look_ahead_s=0)
    published = rig.cycle(2, UnitStatus("B", online=False, available=True))
    assert rig.states["B"] == "stopped"
    rig.controller = rig.new_controller()
    rig.give(UnitStatus("B", online=True, retained=True))
    rig.controller.adopt(published, rig.now, retained=True)
    assert rig.cycle(6, after_s=60)["units"]["B"]["mw"] == 0
    assert rig.alarms["unit_tripped"]["units"] == ["B"]


def test_a_minimum_time_carries_across_a_restart():
    rig = two_running()
    rig.step(3, UnitStatus("B", online=True))
    rig.restart(down_s=500, reboot=True)
    rig.step(3)
    assert rig.states["B"] == "running"
    rig.step(3, after_s=120)
    assert rig.states["B"] in ("unloading", "stopping")


@pytest.mark.parametrize("trouble", ["failed plan", "late plan", "stale demand"])
def test_trouble_stops_no_unit(trouble):
    rig = two_running()
    rig.cycle(3)
    advice = rig.controller.plan_request(rig.now).solve()
    assert [(change["unit"], change["run"]) for change in advice.changes()] == [("B", False)]
    rig.wait(400 if trouble == "late plan" else 0)
    rig.controller.take_plan(advice, rig.now)
    if trouble == "failed plan":
        rig.controller.fail_plan("no answer", rig.now)
    rig.wait(200)
    rig.cycle(*[Demand(3)] * (trouble != "stale demand"))
    assert (rig.states["B"], rig.commands) == ("running", {})


def test_a_stop_waits_while_the_reserve_needs_the_unit():
    store = battery(min_mwh=0, initial_mwh=0.2)
    reserve = {"mw": 1, "within_s": 600, "sustain_s": 1800, "shortfall_price": 5000}
    rig = gensets(genset("A"), genset("B", 220, cost=2), store, reserve=reserve)
    rig.give(Demand(2))
    assert rig.plan()["running"]["B"][0] is False
    assert rig.cycle(3.9)["reserve"]["shortfall_mw"] == 0
    assert rig.states["B"] == "running"
    assert rig.cycle(2)["units"]["B"]["mw"] == 0


def test_must_run_is_started_and_never_stopped():
    rig = gensets(genset("A"), stopped(genset("B", 900, must_run=True)))
    rig.step(3)
    assert rig.commands == {"B": True}
    rig.step(3, UnitStatus("B", online=True), after_s=60)
    assert all(rig.controller.advice.to_dict()["running"]["B"])


def test_advice_says_which_unit_when_and_what_it_saves_and_sends_nothing():
    rig = two_running(commitment="advice")
    schedule = rig.step(3)
    assert (rig.commands, schedule["units"]["B"]["mw"]) == ({}, 1)
    (change,) = site_status(rig.controller.site, rig.controller.fleet, rig.now)["changes"]
    assert (change["unit"], change["run"], change["due"]) == ("B", False, True)
    assert change["saving"] == pytest.approx((60 + 220 - 200) * 1200 / 3600, abs=0.01)
    rig.step(3, UnitStatus("B", online=False), after_s=30)
    assert (rig.states["B"], rig.alarms) == ("stopped", {})


def test_a_stop_gives_up_reserve_that_is_worth_less_than_the_unit_costs():
    rig = two_running(reserve={"mw": 2, "within_s": 600, "shortfall_price": 10})
    assert rig.step(3)["reserve"]["shortfall_mw"] == pytest.approx(1)
    assert rig.states["B"] in ("unloading", "stopping")


def test_a_shortfall_does_not_wait_for_a_slow_unit_that_is_on_its_way():
    slow = stopped(genset("slow", lead_s=3600, must_run=True))
    rig = gensets(genset("A"), slow, stopped(genset("quick", lead_s=30)), look_ahead_s=0)
    rig.cycle(3)
    assert rig.commands == {"slow": True}
    rig.cycle(6, after_s=60)
    assert rig.commands == {"slow": True, "quick": True}


@pytest.mark.parametrize(("derated_mw", "started"), [(0, "C"), (1, "BC"), (2, "B")])
def test_a_shortfall_counts_a_stopped_unit_at_its_derate(derated_mw, started):
    rig = three(look_ahead_s=0)
    rig.cycle(6, UnitStatus("B", max_mw=derated_mw))
    assert rig.commands == dict.fromkeys(started, True)


def two_areas(north, south, **keys):
    units = [unit | {"area": "N"} for unit in north] + [unit | {"area": "S"} for unit in south]
    return gensets(*units, ties=[{"from": "N", "to": "S", "limit_mw": 1}], **keys)


@pytest.mark.parametrize(
    ("north_mw", "south_mw", "started"),
    [(1, 6, ["S2"]), (1, 12, ["S2"]), (5.5, 5.5, ["N2", "S2"])],
)
def test_a_shortfall_starts_only_units_that_the_ties_let_help(north_mw, south_mw, started):
    north = [genset("N1"), stopped(genset("N2", high=9)), stopped(genset("N3", 300))]
    rig = two_areas(north, [genset("S1"), stopped(genset("S2", lead_s=30))], look_ahead_s=0)
    rig.cycle(Demand(north_mw, "N"), Demand(south_mw, "S"))
    assert sorted(rig.commands) == started


def test_a_unit_whose_unloading_left_a_shortfall_is_loaded_again_at_once():
    rig = two_areas([genset("A", high=9)], [genset("B", 220, low=0.1, cost=2)])
    rig.give(Demand(2, "N"), Demand(0.5, "S"))
    rig.plan()
    assert rig.cycle(Demand(2, "S"))["status"] == "shortfall"
    assert rig.controller.pending
    assert (rig.cycle()["status"], rig.states["B"]) == ("optimal", "running")


def test_a_forecast_outage_that_is_steeper_than_a_ramp_still_has_a_plan():
    slow = genset("B", 100, low=2, must_run=True) | {
        "ramp": {"up": 0.5, "down": 0.5, "per": "minute"}
    }
    rig = gensets(genset("A", high=9), slow)
    rig.forecast({}, B={0: 4, 599: 4, 600: 0, 899: 0, 900: 4, 2000: 4})
    rig.step(6)
    planned_mw = rig.controller.advice.to_dict()["units"]["B"]
    assert planned_mw[9:] == [2, 1.5, 1, 0.5, 0, 0, 0.5, 1, 1.5, 2, 2.5]


def test_no_unit_is_unloaded_when_the_solver_fails():
    rig = two_running()
    rig.cycle(3)
    rig.plan()
    assert rig.controller.fail(rig.controller.begin(rig.now), "no answer") is None
    assert rig.cycle(3)["units"]["B"]["mw"] == 0


def test_a_start_that_fails_is_called_off_though_demand_is_stale():
    rig = three(look_ahead_s=0)
    rig.cycle(6)
    assert rig.cycle(after_s=200)["method"] == "hold"
    assert rig.commands == {"B": False}
    assert rig.cycle(after_s=10) is None
