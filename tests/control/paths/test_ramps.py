import copy

import pytest

from basepoint.control.events import Override, Release, UnitStatus
from basepoint.solvers.api import Options
from tests.support.ramp_rule import assert_ramp_rule, breaches, seconds_between
from tests.support.rig import Rig, limits, mw, pair, unit


def test_schedules_an_interval_apart_move_by_one_ramp():
    rig = Rig()
    assert [mw(rig.cycle(800, after_s=300)) for _ in range(3)] == [[150] * 2, [200] * 2, [250] * 2]


def test_a_new_schedule_starts_part_of_the_way_along_the_last():
    rig = Rig()
    rig.cycle(800)
    schedule = rig.cycle(800, after_s=60)
    assert (mw(schedule, "from_mw"), mw(schedule)) == ([110, 110], [160, 160])


def test_a_turn_is_limited_by_the_last_setpoint_too():
    rig = Rig()
    rig.cycle(800)
    assert mw(rig.cycle(0, after_s=1)) == [100, 100]


def test_a_burst_buys_no_ramp_as_a_subscriber_sees_it_although_the_clocks_jitter():
    rig = Rig(pair(units=[*pair()["units"], unit("quick", 30, max_mw=50)]))
    schedules = []
    for count in range(1000):
        rig.wall_s += 2e-4 * (-1) ** count
        schedules.append(rig.cycle(800 if count % 7 else 300, after_s=0.001))
    assert_ramp_rule(rig.data, schedules, tolerance_mw=1e-9)
    assert mw(schedules[-1])[0] <= 150 + 10 / 60


def test_an_hour_of_silence_buys_no_ramp():
    rig = Rig()
    rig.cycle(800)
    assert mw(rig.cycle(800, after_s=3600)) == [200, 200]


@pytest.mark.parametrize("step_s", [-3600, 3600])
def test_a_step_of_the_wall_clock_moves_the_stamps_and_no_ramp(step_s):
    rig = Rig()
    first = rig.cycle(800)
    rig.wall_s += step_s
    second = rig.cycle(after_s=60)
    assert mw(second) == [160, 160]
    assert seconds_between(first["issued_at"], second["issued_at"]) == 60 + step_s


def test_the_first_schedule_starts_from_measured_output_else_initial_else_anywhere():
    rig = Rig(pair(units=[*pair()["units"], unit("new", 5, 1)]))
    schedule = rig.cycle(UnitStatus("cheap", mw=300, retained=True), 700)
    assert mw(schedule, "from_mw") == [300, 100, mw(schedule)[2]]


def test_a_trip_and_a_return_between_two_solves_restart_the_unit_from_zero():
    rig = Rig()
    rig.cycle(200)
    tripped = rig.cycle(UnitStatus("cheap", online=False), UnitStatus("cheap", online=True))
    assert limits(tripped)[0] == "offline"
    assert rig.controller.pending
    back = rig.cycle()
    assert (mw(back, "from_mw")[0], mw(back)[0]) == (0, 50)
    assert not rig.controller.pending


def test_a_unit_that_is_back_before_the_first_schedule_starts_from_its_measured_output():
    events = UnitStatus("cheap", online=False), UnitStatus("cheap", online=True, mw=60)
    assert mw(Rig().cycle(*events, 200), "from_mw") == [60, 100]


def test_a_trip_during_a_solve_is_left_pending():
    rig = Rig()
    rig.cycle(200)
    task = rig.controller.begin(rig.now)
    rig.give(UnitStatus("dear", online=False))
    rig.publish(rig.controller.commit(task, task.solve(Options())))
    assert rig.controller.pending
    assert limits(rig.cycle())[1] == "offline"


def test_a_returning_unit_climbs_to_its_minimum_at_full_rate_and_is_flagged():
    rig = Rig(pair(units=[unit("slow", 50, 2, min_mw=100), unit("other", 1)]))
    rig.cycle(UnitStatus("slow", online=False), 300)
    climb = [rig.cycle(UnitStatus("slow", online=True), 300, after_s=300) for _ in range(11)]
    assert [mw(schedule)[0] for schedule in climb] == [*range(10, 101, 10), 100]
    assert [s["units"]["slow"]["outside"] for s in climb] == ["below_min"] * 9 + [None] * 2


def test_an_override_pins_a_unit_through_its_ramp_until_it_expires():
    rig = Rig()
    rig.give(Override("dear", 180, rig.wall_s + 1000, "test run"))
    schedules = [rig.cycle(250, after_s=300) for _ in range(4)]
    assert [mw(schedule)[1] for schedule in schedules] == [150, 180, 180, 130]
    assert [limits(schedule)[1] for schedule in schedules] == ["manual"] * 3 + ["ramp_down"]


def test_an_override_with_no_end_lasts_until_it_is_released():
    rig = Rig()
    rig.cycle(Override("dear", 120), 200)
    assert mw(rig.cycle(200, after_s=1e6))[1] == 120
    assert mw(rig.cycle(Release("dear")))[1] == 70


def test_an_override_crosses_a_wide_zone_on_a_short_cycle():
    zoned = unit("zoned", 10, 4, initial_mw=95, prohibited_zones=[[100, 200]])
    rig = Rig(pair(units=[zoned, unit("busy", 10, 10, initial_mw=200)]))
    rig.give(Override("zoned", 220))
    for count in range(600):
        schedule = rig.cycle(300 + 90 * (count % 2), after_s=4)
    assert mw(schedule)[0] == 220


@pytest.mark.parametrize(
    ("key", "value", "found"),
    [("mw", 161, "goes from"), ("from_mw", 111, "its path is at"), ("mw", 99, "is sent to")],
)
def test_the_subscribers_check_finds_each_kind_of_breach(key, value, found):
    rig = Rig()
    first, second = rig.cycle(800), copy.deepcopy(rig.cycle(after_s=60))
    second["units"]["cheap"][key] = value
    assert any(found in sentence for sentence in breaches(rig.data, first, second))
