import math

import pytest

from basepoint.control.events import UnitStatus
from tests.support.ramp_rule import position
from tests.support.rig import WALL_S, Rig, mw, pair, unit

MODES = ["schedule", "measured"]


def report(rig, cheap_mw, demand_mw=800, after_s=10):
    return rig.cycle(UnitStatus("cheap", mw=cheap_mw), demand_mw, after_s=after_s)


def follow(rig, seconds, demand_mw=800):
    """The unit keeps to its path."""
    for _ in range(seconds // 10):
        report(rig, position(rig.last, "cheap", 10), demand_mw)


@pytest.mark.parametrize(("mode", "from_mw"), [("schedule", 110), ("measured", 104)])
def test_ramps_count_from_the_path_unless_the_policy_says_measured(mode, from_mw):
    rig = Rig(ramp_from=mode)
    rig.cycle(800)
    schedule = report(rig, 104, after_s=60)
    assert (mw(schedule, "from_mw")[0], mw(schedule)[0]) == (from_mw, from_mw + 50)


def test_measured_output_expires():
    rig = Rig(ramp_from="measured", measured_max_age_s=30)
    rig.cycle(800)
    report(rig, 100)
    assert mw(rig.cycle(after_s=60), "from_mw")[0] == 110
    assert math.isnan(rig.controller.measured_mw(rig.now)[0])


def test_an_old_measurement_is_no_start_for_the_first_schedule():
    old = UnitStatus("cheap", mw=300, timestamp_s=WALL_S - 3600, retained=True)
    schedule = Rig().cycle(old, 200)
    assert mw(schedule, "from_mw")[0] == 100


def test_output_from_before_a_trip_is_forgotten():
    rig = Rig(ramp_from="measured")
    report(rig, 40)
    rig.cycle(UnitStatus("cheap", online=False))
    assert mw(rig.cycle(UnitStatus("cheap", online=True)), "from_mw")[0] == 0


@pytest.mark.parametrize("mode", MODES)
def test_a_unit_that_follows_raises_no_alarm(mode):
    rig = Rig(ramp_from=mode)
    rig.cycle(800)
    for demand_mw in (800, 0, 500, 300):
        follow(rig, 600, demand_mw)
        assert "not_following" not in rig.alarms


@pytest.mark.parametrize("mode", MODES)
def test_one_wild_measurement_moves_nothing(mode):
    rig = Rig(ramp_from=mode)
    rig.cycle(800)
    assert "origin" not in report(rig, 390)["units"]["cheap"]
    rig.cycle(after_s=100)
    assert "not_following" not in rig.alarms


def test_a_unit_that_is_ahead_of_its_path_is_following():
    rig = Rig()
    rig.cycle(800)
    for _ in range(20):
        report(rig, mw(rig.last)[0])
    assert "not_following" not in rig.alarms


@pytest.mark.parametrize("mode", MODES)
def test_a_stuck_unit_keeps_its_alarm_until_it_moves_again(mode):
    rig, raised = Rig(ramp_from=mode, cover_stuck_units=False), []
    rig.cycle(800)
    for _ in range(120):
        report(rig, 100)
        raised.append("not_following" in rig.alarms)
    assert raised == sorted(raised)
    assert 6 < raised.index(True) < 15
    assert rig.alarms["not_following"]["units"] == ["cheap"]
    assert mw(rig.last)[0] == 150
    follow(rig, 200)
    assert "not_following" not in rig.alarms


@pytest.mark.parametrize("mode", MODES)
def test_where_a_straying_unit_really_is_outranks_its_last_setpoint(mode):
    rig = Rig(ramp_from=mode, cover_stuck_units=False)
    rig.cycle(200)
    for _ in range(7):
        cheap = report(rig, 350, demand_mw=200)["units"]["cheap"]
    assert (cheap["from_mw"], cheap["mw"], cheap["origin"]) == (350, 300, "not_following")
    report(rig, 300, demand_mw=200, after_s=300)
    assert "not_following" not in rig.alarms


def test_a_stuck_unit_whose_ramp_is_within_the_tolerance_keeps_its_alarm_too():
    units = [unit("cheap", 10, 1, initial_mw=100), unit("dear", 20, 10, initial_mw=100)]
    rig, raised = Rig(pair(units=units)), []
    rig.cycle(800)
    for _ in range(200):
        rig.cycle(UnitStatus("cheap", mw=100), 800, after_s=30)
        raised.append("not_following" in rig.alarms)
    assert raised[-1] and raised == sorted(raised)


def test_the_alarm_ends_with_the_measurements():
    rig = Rig()
    rig.cycle(200)
    for _ in range(7):
        report(rig, 350)
    assert "not_following" in rig.alarms
    rig.cycle(200, after_s=301)
    assert "not_following" not in rig.alarms
