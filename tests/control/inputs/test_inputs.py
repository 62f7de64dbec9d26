import math

import pytest

from basepoint.control.events import Demand, Forecast, Override, Release, UnitStatus
from tests.support.rig import WALL_S, Rig, limits, mw, pair, unit

ZONED = pair(units=[unit("cheap", 10, 10, prohibited_zones=[[200, 240]]), unit("dear", 20, 10)])
AREAS = pair(
    units=[unit("cheap", 10, area="N"), unit("dear", 20, area="S")],
    ties=[{"from": "N", "to": "S", "limit_mw": 30}],
)


@pytest.mark.parametrize(
    ("event", "cause"),
    [
        (Demand(math.nan), "invalid"),
        (Demand(1e300), "invalid"),
        (Demand(5, timestamp_s=math.nan), "invalid"),
        (Demand(5, "north"), "unknown_area"),
        (Demand(5, timestamp_s=WALL_S + 6), "future"),
        (Demand(5, timestamp_s=WALL_S - 11), "out_of_order"),
        (Demand(5, retained=True), "unknown_age"),
        (UnitStatus("nobody", online=False), "unknown_unit"),
        (UnitStatus("cheap", max_mw=50, timestamp_s=WALL_S - 11), "out_of_order"),
        (UnitStatus("cheap", max_mw=50, timestamp_s=WALL_S + 60), "future"),
        (UnitStatus("cheap", online=True, max_mw=math.nan), "invalid"),
        (UnitStatus("cheap", min_mw=90, max_mw=80, timestamp_s=WALL_S), "invalid"),
        (UnitStatus("cheap", mw=math.inf), "invalid"),
        (UnitStatus("cheap", mw=400_000, max_mw=10), "implausible"),
        (UnitStatus("cheap", mw=-80), "implausible"),
        (UnitStatus("cheap", mw=600), "implausible"),
        (Override("nobody", 5), "unknown_unit"),
        (Release("nobody"), "unknown_unit"),
        (Override("cheap", 401), "not_allowed"),
        (Override("cheap", 350), "not_allowed"),
        (Override("cheap", 220), "not_allowed"),
        (Override("cheap", math.nan), "not_allowed"),
        (Override("cheap", 50, WALL_S), "expired"),
        (Override("cheap", 50, 1e30), "invalid"),
        (Override("cheap", 50, reason="x" * 1001), "invalid"),
        (Forecast([(WALL_S + 60, math.nan)]), "invalid"),
        (Forecast([(WALL_S + 60, {})]), "invalid"),
        (Forecast([(WALL_S + 60, 1), (WALL_S + 60, 2)]), "invalid"),
        (Forecast([(WALL_S + 60, {"north": 1})]), "unknown_area"),
        (Forecast([(WALL_S + second, 1) for second in range(20_001)]), "invalid"),
    ],
)
def test_a_refused_event_changes_nothing(event, cause):
    rig = Rig(ZONED)
    earlier_s = WALL_S - 10
    rig.cycle(Demand(200, None, earlier_s), UnitStatus("cheap", max_mw=300, timestamp_s=earlier_s))
    before = rig.snapshot()
    assert rig.offer(event) == cause
    assert rig.snapshot() == before
    assert not rig.controller.pending


def test_stale_demand_holds_the_setpoints_until_a_repeated_value_comes():
    rig = Rig()
    rig.cycle(800)
    assert rig.cycle(after_s=900)
    assert rig.cycle(after_s=1) is None
    assert "900 s" in rig.alarms["stale_demand"]["why"]
    assert not rig.controller.ready
    assert mw(rig.cycle(800, after_s=300)) == [250, 250]
    assert rig.controller.ready


def test_age_counts_from_the_timestamp():
    rig = Rig()
    assert rig.offer(Demand(200, timestamp_s=WALL_S - 901)) == "stale"
    assert rig.cycle(Demand(200, timestamp_s=WALL_S - 890, retained=True))
    assert rig.cycle(after_s=11) is None


def test_a_daemon_that_never_gets_a_demand_says_so():
    rig = Rig()
    assert (rig.cycle(UnitStatus("dear", online=False)), list(rig.alarms)) == (
        None,
        ["unit_tripped"],
    )
    assert rig.cycle(after_s=901) is None
    assert list(rig.alarms) == ["unit_tripped", "stale_demand"]


def test_trips_derates_and_overrides_act_while_demand_is_stale_and_nothing_else_moves():
    rig = Rig(pair(units=[unit(name, 10, 10, initial_mw=100) for name in "abcd"]))
    rig.cycle(400)
    events = UnitStatus("a", online=False), UnitStatus("b", max_mw=20), Override("c", 130)
    held = rig.cycle(*events, after_s=1000)
    assert (held["method"], mw(held)) == ("hold", [0, 50, 130, 100])
    assert limits(held) == ["offline", "ramp_down", "manual", "held"]
    assert mw(rig.cycle(UnitStatus("a", online=True), after_s=300)) == [0, 20, 130, 100]
    assert rig.cycle(after_s=300) is None


def test_a_held_schedule_keeps_the_flows_after_a_restart():
    rig = Rig(AREAS)
    rig.cycle(Demand(100, "N"), Demand(100, "S"))
    rig.restart(down_s=1000)
    held = rig.cycle(UnitStatus("dear", max_mw=60))
    assert (held["ties"][0]["mw"], rig.alarms["shortfall"]["mw"]) == (30, 10)
    assert "surplus" not in rig.alarms


def test_retained_demand_without_a_timestamp_is_used_if_the_policy_says_so():
    assert Rig(trust_retained_demand=True).cycle(Demand(200, retained=True))["demand_mw"] == 200


def test_a_retained_demand_that_comes_again_does_not_replace_a_later_one():
    rig = Rig()
    rig.cycle(Demand(200, timestamp_s=WALL_S))
    rig.cycle(210, after_s=5)
    assert rig.offer(Demand(200, timestamp_s=WALL_S, retained=True)) == "out_of_order"


def test_stamped_messages_are_accepted_after_the_clocks_go_back():
    rig = Rig()
    rig.give(Demand(200, timestamp_s=WALL_S), UnitStatus("dear", True, timestamp_s=WALL_S))
    rig.wall_s -= 3600
    rig.give(Demand(201, timestamp_s=rig.wall_s), UnitStatus("dear", True, timestamp_s=rig.wall_s))


@pytest.mark.parametrize(
    ("samples_mw", "believed_mw"),
    [
        ([200, 900, 205], [200, 200, 205]),
        ([200, 900, 205, 900], [200, 200, 205, 205]),
        ([200, 500, 510], [200, 200, 510]),
        ([200, 900, 20, 200], [200, 200, 200, 200]),
        ([200, 900, 400], [200, 200, 400]),
        ([200, 300, 400, 500, 500], [200, 200, 300, 400, 500]),
        ([200, 5000, 5000, -1], [200, 200, 200, 200]),
    ],
)
def test_a_wild_sample_is_held_back_and_a_real_step_is_confirmed(samples_mw, believed_mw):
    rig = Rig(demand_max_step_mw=50, demand_min_mw=0, demand_max_mw=1000)
    for sample_mw, expected_mw in zip(samples_mw, believed_mw, strict=True):
        assert rig.offer(Demand(sample_mw)) == (None if sample_mw == expected_mw else "implausible")
        assert rig.cycle(after_s=1)["demand_mw"] == expected_mw


def test_a_sample_that_is_delivered_twice_does_not_confirm_itself():
    rig = Rig(demand_max_step_mw=50)
    rig.give(Demand(200, timestamp_s=WALL_S - 1))
    assert [rig.offer(Demand(900, timestamp_s=WALL_S)) for _ in range(2)] == ["implausible"] * 2


def test_a_missing_key_keeps_its_value_and_statuses_do_not_expire():
    rig = Rig(ZONED)
    rig.cycle(UnitStatus("cheap", max_mw=60), UnitStatus("cheap", online=True, min_mw=10), 200)
    assert mw(rig.cycle(200, after_s=1e6))[0] == 60
    assert mw(rig.cycle(UnitStatus("cheap", max_mw=math.inf)))[0] == 110


def test_only_a_status_that_changes_something_calls_for_a_schedule():
    rig = Rig()
    rig.cycle(UnitStatus("cheap", max_mw=300), 200)
    rig.give(UnitStatus("cheap", True, mw=101, min_mw=-math.inf, max_mw=300), Release("cheap"))
    assert not rig.controller.pending
    rig.give(UnitStatus("cheap", max_mw=299))
    assert rig.controller.pending


def test_a_trip_counts_although_its_meter_has_failed():
    assert limits(Rig().cycle(UnitStatus("cheap", False, mw=-99_999), 100))[0] == "offline"


def test_each_channel_of_a_unit_has_its_own_order():
    rig = Rig()
    rig.give(UnitStatus("cheap", mw=100, timestamp_s=WALL_S, channel="meter"))
    rig.give(UnitStatus("cheap", online=False, timestamp_s=WALL_S - 500, channel="breaker"))


def test_dispatch_waits_for_every_area_and_names_the_one_that_is_missing_or_stale():
    rig = Rig(AREAS)
    assert rig.offer(Demand(100)) == "unknown_area"
    assert rig.cycle(Demand(100, "N")) is None
    assert "for S" in rig.alarms["no_demand"]["why"]
    assert mw(rig.cycle(Demand(100, "S"))) == [130, 70]
    assert not rig.alarms
    assert rig.cycle(Demand(100, "S"), after_s=901) is None
    assert "for N" in rig.alarms["stale_demand"]["why"]


def test_an_override_from_the_past_or_the_future_does_not_replace_a_later_one():
    rig = Rig()
    rig.give(Override("cheap", 110, timestamp_s=rig.wall_s))
    causes = [rig.offer(Override("cheap", 90, timestamp_s=rig.wall_s + s)) for s in (-60, 3600)]
    assert causes == ["out_of_order", "future"]
    assert rig.controller.units.overrides["cheap"].mw == 110
