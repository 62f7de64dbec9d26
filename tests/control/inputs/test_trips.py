"""A report that a unit is off is obeyed, and only a later one from the same source ends it."""

import json
import math
from pathlib import Path

import pytest

from basepoint.control.events import Override, UnitStatus
from tests.support.rig import WALL_S, Rig, limits, mw, pair, unit

FORMAT_1 = Path(__file__).parents[1] / "fixtures" / "snapshot-1.json"


def said(online, after_s=None, **keys):
    stamp_s = None if after_s is None else WALL_S + after_s
    return UnitStatus("cheap", online, timestamp_s=stamp_s, **keys)


def is_off(rig):
    rig.cycle(150)
    return limits(rig.cycle(150))[0] == "offline"


@pytest.mark.parametrize(
    ("trip", "cause"),
    [
        (said(False, -3600), None),
        (said(False, 120), "future"),
        (said(False, math.nan), "invalid"),
        (said(False, max_mw=math.nan), "invalid"),
        (said(False, min_mw=90, max_mw=80), "invalid"),
        (said(False, mw=math.inf), None),
    ],
)
@pytest.mark.parametrize("restarts", [False, True])
def test_no_flaw_loses_a_trip(trip, cause, restarts):
    rig = Rig()
    rig.cycle(said(True, 0), 150)
    if restarts:
        rig.restart()
    assert rig.offer(trip) == cause
    assert mw(rig.cycle())[0] == 0
    assert rig.alarms["unit_tripped"]["units"] == ["cheap"]
    rig.wait(1)
    rig.give(said(True, 1))
    assert not is_off(rig)
    assert "unit_tripped" not in rig.alarms


@pytest.mark.parametrize("retained", [False, True])
@pytest.mark.parametrize("trip_after_s", [None, -3600, 0, 3, 120])
def test_the_status_from_before_a_trip_does_not_end_it_by_coming_again(trip_after_s, retained):
    rig = Rig()
    rig.give(said(True, 0))
    rig.offer(said(False, trip_after_s))
    rig.restart(down_s=200)
    assert rig.offer(said(True, 0, retained=retained)) == "out_of_order"
    assert is_off(rig)


def test_a_status_from_a_fast_clock_does_not_end_a_later_trip_once_its_time_has_come():
    rig = Rig()
    assert [rig.offer(said(True, 119)), rig.offer(said(False, 120))] == ["future"] * 2
    rig.wait(130)
    assert rig.offer(said(True, 119, retained=True)) == "out_of_order"


def test_a_unit_is_off_while_any_source_says_so_and_the_alarm_names_them():
    rig = Rig()
    rig.give(said(False, channel="plant/breaker online"), said(False))
    rig.restart()
    rig.give(said(True, channel="plant/available online"), said(True))
    assert is_off(rig)
    assert "by plant/breaker;" in rig.alarms["unit_tripped"]["why"]
    rig.give(said(True, channel="plant/breaker online"))
    assert not is_off(rig)


def test_the_strictest_limit_of_any_source_holds():
    rig = Rig()
    rig.give(said(None, max_mw=60, channel="a x"), said(None, max_mw=90, channel="b x"))
    assert mw(rig.cycle(200))[0] == 60
    assert mw(rig.cycle(said(None, max_mw=math.inf, channel="a x"), 200))[0] == 90


def test_any_source_ends_a_trip_that_is_known_only_from_a_journal_of_format_1():
    rig = Rig(pair(units=[unit(name, 10, 10, initial_mw=100) for name in "abcd"]))
    rig.restart(json.loads(FORMAT_1.read_text()), down_s=60)
    rig.give(UnitStatus("a", True, channel="plant/breaker online"))
    rig.give(UnitStatus("b", max_mw=math.inf, channel="plant/limit max_mw"))
    assert rig.controller.units.online.all()
    assert rig.controller.units.limits_mw(1) == (10, 400)


def test_an_unreachable_unit_is_held_and_holds_no_reserve_and_the_others_work_around_it():
    rig = Rig()
    assert mw(rig.cycle(220)) == [150, 70]
    rig.give(said(None, -3600, reachable=False), Override("cheap", 20))
    rig.restart(down_s=300)
    held = rig.cycle(250)
    assert (mw(held), limits(held)[0], held["headroom_up_mw"]) == ([150, 100], "held", 50)
    assert rig.decision.setpoints()["cheap"]["participation"] == 0
    assert list(rig.alarms) == ["unit_unreachable"]
    back = rig.cycle(said(None, reachable=True), 250, after_s=300)
    assert (mw(back), limits(back)[0], rig.alarms) == ([100, 150], "manual", {})


def test_an_unreachable_unit_still_trips_and_comes_down_to_a_derate_but_never_climbs():
    rig = Rig(pair(units=[unit("cheap", 10, 10, min_mw=80, initial_mw=20), unit("dear", 20)]))
    rig.cycle(300)
    held = rig.cycle(said(None, reachable=False), 300, after_s=300)["units"]["cheap"]
    assert (held["mw"], held["outside"]) == (70, "below_min")
    assert mw(rig.cycle(said(None, max_mw=40), 300, after_s=300))[0] == 40
    assert limits(rig.cycle(said(False), 300))[0] == "offline"


def test_a_plan_does_not_count_on_moving_an_unreachable_unit():
    rig = Rig(pair(look_ahead_s=1800))
    rig.cycle(said(None, reachable=False), 200)
    assert set(rig.plan()["units"]["cheap"]) == {100}


def test_a_small_reading_of_the_wrong_sign_is_an_idle_unit():
    rig = Rig(pair(units=[unit("cheap", 10, 0.1, min_mw=20, max_mw=100), unit("dear", 20)]))
    assert mw(rig.cycle(said(None, mw=-3), 150))[0] == 0.5


def test_output_from_a_slow_clock_is_refused_but_the_rest_of_its_status_counts():
    rig = Rig()
    assert rig.offer(said(None, -600, mw=40, max_mw=120)) == "stale"
    assert mw(rig.cycle(300))[0] == 120
