from dataclasses import replace

import pytest

from basepoint.control.events import Demand, Override, UnitStatus
from basepoint.solvers.api import Options
from tests.support.rig import Rig, limits, mw, pair, unit


def test_a_shortfall_gives_its_size_and_the_limits_that_bind_and_clears_by_itself():
    units = [unit("full", 1, max_mw=50), unit("slow", 2, 10, initial_mw=100), unit("out", 3)]
    rig = Rig(pair(units=units))
    rig.cycle(UnitStatus("out", online=False), 230)
    alarm = rig.alarms["shortfall"]
    assert (alarm["mw"], alarm["why"]) == (30, "offline: out; ramp_up: slow; max: full")
    rig.cycle(after_s=60)
    assert (rig.alarms["shortfall"]["mw"], rig.alarms["shortfall"]["since"]) == (20, alarm["since"])
    rig.cycle(after_s=300)
    assert list(rig.alarms) == ["unit_tripped"]


def test_one_area_can_be_short_while_another_has_a_surplus():
    units = [unit("north", 1, min_mw=100, area="N"), unit("south", 2, max_mw=50, area="S")]
    rig = Rig(pair(units=units, ties=[{"from": "N", "to": "S", "limit_mw": 10}]))
    rig.cycle(Demand(70, "N"), Demand(100, "S"))
    assert rig.alarms["shortfall"]["what"] == "generation is 40 MW short of demand in S"
    assert rig.alarms["shortfall"]["why"] == "max: south; ties at their limit: N-S"
    assert rig.alarms["surplus"]["what"] == "generation is 20 MW above demand in N"


def test_an_alarm_stays_short_on_a_large_fleet():
    rig = Rig(pair(units=[unit(f"G{number}", 1) for number in range(500)]))
    rig.cycle(1e6)
    assert rig.alarms["shortfall"]["why"].endswith("G7 and 492 more")
    assert len(rig.alarms["shortfall"]["units"]) == 100


def test_the_revision_changes_only_with_the_alarms():
    rig = Rig()
    rig.cycle(800)
    revision = rig.controller.alarms.revision
    rig.cycle(800)
    assert rig.controller.alarms.revision == revision
    rig.cycle(801)
    assert rig.controller.alarms.revision > revision


def test_reserve_is_given_up_before_demand_with_an_alarm():
    fleet = pair(units=[unit("a", 1), unit("b", 2)], reserve={"mw": 100, "within_s": 600})
    rig = Rig(fleet)
    assert rig.cycle(740)["imbalance_mw"] == 0
    assert rig.alarms["reserve_short"]["mw"] == 40
    rig.cycle(700)
    assert not rig.alarms


def test_a_missed_deadline_is_an_alarm_until_the_next_solve_in_time():
    rig = Rig()
    rig.give(Demand(200))
    task = rig.controller.begin(rig.now)
    schedule = task.solve(Options())
    late = replace(schedule, dispatch=schedule.dispatch._replace(timed_out=True))
    rig.controller.commit(task, late)
    assert list(rig.alarms) == ["deadline_missed"]
    rig.cycle()
    assert not rig.alarms


def test_a_failing_solver_holds_the_setpoints_and_still_publishes_a_trip():
    rig = Rig()
    before = rig.cycle(200)
    rig.give(Demand(800))
    assert rig.controller.fail(rig.controller.begin(rig.now), "it broke") is None
    rig.give(UnitStatus("dear", online=False))
    held = rig.publish(rig.controller.fail(rig.controller.begin(rig.now), "it broke"))
    assert (mw(held), limits(held)) == ([mw(before)[0], 0], ["held", "offline"])
    assert rig.alarms["solver_failure"]["why"] == "it broke"
    rig.cycle()
    assert "solver_failure" not in rig.alarms


def factors(rig):
    return [setpoint["participation"] for setpoint in rig.decision.setpoints().values()]


def test_participation_is_how_the_optimum_shares_one_more_mw():
    fuels = [
        {"min_mw": 0, "max_mw": 20, "linear": 1, "quadratic": 0.5},
        {"min_mw": 20, "max_mw": 400, "linear": 10, "quadratic": 0.01, "cubic": 2e-5},
    ]
    units = [
        unit("a", 10, emission={"quadratic": 0.01, "exponential": {"amplitude": 1, "rate": 0.02}}),
        unit("b", 10, quadratic=0.04),
        unit("two-fuels", 0, cost={"fuels": fuels}),
        unit("full", 1, max_mw=50),
        unit("pinned", 10),
    ]
    rig = Rig(pair(units=units, emission_price=0.5))
    before = mw(rig.cycle(Override("pinned", 60), 500))
    shares = factors(rig)
    moves_mw = [after - start for start, after in zip(before, mw(rig.cycle(501)), strict=True)]
    assert shares == pytest.approx(moves_mw, abs=1e-3)
    assert shares[3:] == [0, 0]


def test_with_no_free_unit_participation_goes_by_room_and_never_to_an_offline_unit():
    units = [unit("a", 1, 10, initial_mw=99), unit("b", 2, 30, initial_mw=99), unit("c", 3)]
    rig = Rig(pair(units=units))
    rig.cycle(UnitStatus("c", online=False), 800)
    assert factors(rig) == [0.25, 0.75, 0]
    rig.cycle(UnitStatus("a", online=False), UnitStatus("b", online=False))
    assert factors(rig) == [0, 0, 0]
