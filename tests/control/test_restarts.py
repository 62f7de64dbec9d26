import json
from pathlib import Path

import pytest

from basepoint.control.events import Demand, Override, UnitStatus
from basepoint.model.checks import parse_fleet
from basepoint.model.errors import InputError
from basepoint.solvers.api import Options
from tests.support.ramp_rule import assert_ramp_rule
from tests.support.rig import WALL_S, Rig, limits, mw, pair, unit

FOUR = pair(units=[unit(name, 10, 10, initial_mw=100) for name in "abcd"])
FORMAT_1 = Path(__file__).parent / "fixtures" / "snapshot-1.json"


def busy_rig():
    rig = Rig(FOUR)
    rig.cycle(
        Demand(900, timestamp_s=WALL_S),
        UnitStatus("a", online=False, timestamp_s=WALL_S),
        UnitStatus("b", mw=100, min_mw=10, max_mw=120),
        Override("c", 70, WALL_S + 600, "a test"),
    )
    return rig


def assert_resumed(rig):
    schedule = rig.cycle()
    assert (schedule["sequence"], mw(schedule)) == (2, [0, 120, 70, 160])
    assert limits(schedule) == ["offline", "max", "manual", "ramp_up"]
    assert rig.offer(UnitStatus("a", online=True, timestamp_s=WALL_S - 1)) == "out_of_order"


@pytest.mark.parametrize("reboot", [False, True])
def test_a_restart_resumes_the_path_with_all_that_was_known(reboot):
    rig = busy_rig()
    rig.restart(down_s=60, reboot=reboot)
    assert_resumed(rig)


def test_a_snapshot_of_format_1_still_opens():
    rig = busy_rig()
    rig.restart(json.loads(FORMAT_1.read_text()), down_s=60)
    assert_resumed(rig)


@pytest.mark.parametrize("step_s", [-86_400, 86_400])
def test_a_step_of_the_wall_clock_while_the_daemon_is_down_changes_no_ramp(step_s):
    rig = Rig()
    rig.cycle(800)
    saved = rig.snapshot()
    rig.wall_s += step_s
    rig.restart(saved, down_s=60)
    assert mw(rig.cycle()) == [160, 160]


def test_a_wall_clock_that_is_behind_after_a_reboot_buys_no_ramp():
    rig = Rig()
    rig.cycle(800)
    saved = rig.snapshot()
    rig.wall_s -= 86_400
    rig.restart(saved, down_s=60, reboot=True)
    assert mw(rig.decide().document) == [150, 150]


def test_demand_ages_while_the_daemon_is_down():
    rig = Rig()
    rig.cycle(800)
    rig.restart(down_s=901)
    assert rig.cycle() is None


def test_a_schedule_that_never_reached_the_broker_is_not_followed_and_its_number_not_reused():
    rig = Rig()
    published = rig.cycle(200)
    rig.wait(300)
    rig.give(Demand(800))
    assert rig.decide().document["sequence"] == 2
    rig.restart(down_s=300)
    assert rig.controller.adopt(published, rig.now, retained=True)
    schedule = rig.cycle()
    assert (schedule["sequence"], mw(schedule, "from_mw")) == (3, mw(published))


def test_a_trip_that_was_never_published_is_published_after_the_restart():
    rig = Rig()
    published = rig.cycle(200)
    rig.give(UnitStatus("cheap", online=False), UnitStatus("cheap", online=True))
    rig.decide()
    rig.restart(down_s=5)
    rig.controller.adopt(published, rig.now, retained=True)
    assert limits(rig.cycle())[0] == "offline"
    assert mw(rig.cycle())[0] == 50


def test_a_trip_outlasts_a_lost_journal_until_the_unit_says_that_it_is_back():
    rig = Rig()
    published = rig.cycle(100, UnitStatus("cheap", online=False))
    rig.controller = rig.new_controller()
    rig.give(UnitStatus("cheap", mw=0.0, retained=True))
    rig.controller.adopt(published, rig.now, retained=True)
    assert mw(rig.cycle(100, after_s=300)) == [0, 100]
    assert mw(rig.cycle(100, UnitStatus("cheap", online=True), after_s=300)) == [50, 50]


@pytest.mark.parametrize("comes", ["before the schedule", "after it", "after a restart"])
@pytest.mark.parametrize(("stamp_s", "is_back"), [(None, False), (-60, False), (60, True)])
def test_after_a_lost_journal_a_retained_return_must_be_later_than_the_schedule(
    comes, stamp_s, is_back
):
    rig = Rig()
    published = rig.cycle(100, UnitStatus("cheap", online=False))
    rig.wait(300)
    rig.controller = rig.new_controller()
    stamp_s = stamp_s and WALL_S + stamp_s
    kept = UnitStatus("cheap", online=True, max_mw=30, timestamp_s=stamp_s, retained=True)
    if comes == "before the schedule":
        rig.give(kept)
    rig.controller.adopt(published, rig.now, retained=True)
    if comes == "after a restart":
        rig.restart()
    assert rig.offer(kept) == (None if is_back else "out_of_order")
    assert mw(rig.cycle(100)) == ([30, 70] if is_back else [0, 100])
    assert ("unit_tripped" in rig.alarms) != is_back
    assert mw(rig.cycle(100, UnitStatus("cheap", online=True), after_s=300)) == [30, 70]


@pytest.mark.parametrize("comes_first", [True, False])
def test_after_a_lost_journal_a_live_return_counts_even_from_a_slow_clock(comes_first):
    rig = Rig()
    published = rig.cycle(100, UnitStatus("cheap", online=False))
    rig.controller = rig.new_controller()
    rig.give(UnitStatus("cheap", online=True, retained=True))
    live = [UnitStatus("cheap", online=True, timestamp_s=WALL_S - 600)]
    rig.give(*live * comes_first)
    rig.controller.adopt(published, rig.now, retained=True)
    assert mw(rig.cycle(100, *live * (not comes_first), after_s=300)) == [50, 50]


def test_after_a_lost_journal_a_retained_return_is_no_better_for_saying_unreachable():
    rig = Rig()
    published = rig.cycle(100, UnitStatus("cheap", online=False))
    rig.controller = rig.new_controller()
    rig.controller.adopt(published, rig.now, retained=True)
    kept = UnitStatus("cheap", online=True, reachable=False, retained=True)
    assert rig.offer(kept) == "out_of_order"
    assert not rig.controller.units.reachable[0]
    assert mw(rig.cycle(100, UnitStatus("cheap", reachable=True), after_s=300)) == [0, 100]


def test_after_a_lost_journal_a_reload_does_not_make_a_retained_return_live():
    rig = Rig()
    published = rig.cycle(100, UnitStatus("cheap", online=False))
    rig.controller = rig.new_controller()
    rig.give(UnitStatus("cheap", online=True, retained=True))
    rig.controller.reload(parse_fleet(rig.data), rig.now)
    rig.controller.adopt(published, rig.now, retained=True)
    assert mw(rig.cycle(100, after_s=300)) == [0, 100]


def test_a_trip_that_its_source_confirms_ends_as_usual_though_the_journal_was_behind():
    rig = Rig()
    trip = UnitStatus("cheap", online=False, retained=True)
    rig.cycle(100, trip)
    behind, published = rig.snapshot(), rig.cycle(100, after_s=60)
    rig.restart(behind)
    rig.controller.adopt(published, rig.now, retained=True)
    assert mw(rig.cycle(100, trip, after_s=60)) == [0, 100]
    rig.restart(down_s=300)
    assert mw(rig.cycle(100, trip._replace(online=True))) == [50, 50]


@pytest.mark.parametrize("retained", [True, False])
def test_a_schedule_after_the_last_handover_shows_a_trip_that_the_handover_lacks(retained):
    rig = Rig()
    rig.cycle(100)
    handed_over, published = rig.snapshot(), rig.cycle(100, UnitStatus("cheap", online=False))
    rig.controller = rig.new_controller()
    rig.controller.take_over(handed_over, rig.now)
    rig.give(UnitStatus("cheap", online=True, retained=True))
    rig.controller.adopt(published, rig.now, retained=retained)
    assert mw(rig.cycle(100, after_s=300)) == [0, 100]
    assert rig.alarms["unit_tripped"]["units"] == ["cheap"]


@pytest.mark.parametrize("is_in_the_handover", [True, False])
def test_a_schedule_after_the_last_handover_does_not_prolong_a_trip_that_has_ended(
    is_in_the_handover,
):
    rig = Rig()
    brief = UnitStatus("cheap", online=False), UnitStatus("cheap", online=True)
    rig.cycle(100)
    rig.give(*brief * is_in_the_handover)
    handed_over, published = rig.snapshot(), rig.cycle(100, *brief)
    rig.controller = rig.new_controller()
    rig.controller.take_over(handed_over, rig.now)
    rig.give(*brief * (not is_in_the_handover))
    rig.controller.adopt(published, rig.now, retained=False)
    assert mw(rig.cycle(100, after_s=300)) == [50, 50]


def test_an_earlier_schedule_does_not_bring_back_a_trip_that_has_ended():
    rig = Rig()
    published = rig.cycle(100, UnitStatus("cheap", online=False))
    rig.give(UnitStatus("cheap", online=True))
    rig.decide()
    rig.restart(down_s=5)
    assert rig.controller.adopt(published, rig.now, retained=True)
    assert mw(rig.cycle()) == [50, 50]


def test_a_broker_that_has_gone_back_in_time_does_not_take_the_path_with_it():
    rig = Rig()
    old, latest = rig.cycle(800), rig.cycle(800, after_s=300)
    rig.controller.confirm(latest["sequence"])
    rig.restart()
    assert not rig.controller.adopt(old, rig.now, retained=True)
    assert not rig.controller.adopt(latest, rig.now, retained=True)


def test_a_standby_takes_over_on_the_same_path_with_a_trip_that_it_never_heard():
    leader, standby = Rig(FOUR), Rig(FOUR)
    standby.monotonic_s = 77.0
    schedules = [leader.cycle(UnitStatus("a", online=False), 900), leader.cycle(after_s=30)]
    standby.wait(30.01)
    standby.controller.adopt(schedules[-1], standby.now, retained=False)
    schedules.append(standby.cycle(900, after_s=29.99))
    assert_ramp_rule(FOUR, schedules)
    assert (schedules[-1]["sequence"], mw(schedules[-1])) == (3, [0, 160, 160, 160])


@pytest.mark.parametrize("skew_s", [-3600, 3600])
def test_a_leader_with_a_wrong_clock_buys_its_standby_no_ramp(skew_s):
    leader, standby = Rig(), Rig()
    leader.wall_s += skew_s
    standby.controller.adopt(leader.cycle(800), standby.now, retained=False)
    assert mw(standby.cycle(800, after_s=60)) == [160, 160]


@pytest.mark.parametrize(
    "damage",
    [
        {"sequence": "7"},
        {"sequence": 2**70},
        {"issued_at": "noon"},
        {"issued_at": "2026-01-01T00:00:00"},
        {"reach_by": "2020-01-01T00:00:00Z"},
        {"units": []},
        {"units": {}},
        {"units": {"cheap": {"mw": None, "from_mw": 1}}},
        {"units": {"cheap": 5}},
    ],
)
def test_what_is_not_a_schedule_is_not_adopted(damage):
    rig = Rig()
    with pytest.raises(InputError, match="not a schedule"):
        rig.controller.adopt(Rig().cycle(200) | damage, rig.now, retained=False)
    assert rig.cycle(200)["sequence"] == 1


@pytest.mark.parametrize(
    "damage", [{"format": 2}, {"path": {}}, {"max_mw": {"b": "x"}}, {"demand": {"": [None]}}]
)
def test_a_damaged_snapshot_is_refused_and_changes_nothing(damage):
    rig = busy_rig()
    before = rig.snapshot()
    with pytest.raises(InputError, match="saved state"):
        rig.controller.restore(before | damage, rig.now)
    assert rig.snapshot() == before


@pytest.mark.parametrize("how", ["reload", "restart"])
def test_a_changed_fleet_is_handled_unit_by_unit(how):
    rig = busy_rig()
    rig.wait(60)
    new, slower = unit("new", 10, 10, initial_mw=30), unit("d", 10, 9, initial_mw=0)
    rig.data = pair(units=[new, slower, FOUR["units"][1]])
    if how == "reload":
        rig.controller.reload(parse_fleet(rig.data), rig.now)
    else:
        rig.restart()
    schedule = rig.cycle()
    assert (mw(schedule, "from_mw"), mw(schedule)) == ([30, 110, 104], [80, 155, 120])


def test_an_answer_for_the_old_fleet_is_dropped():
    rig = Rig()
    rig.give(Demand(200))
    task = rig.controller.begin(rig.now)
    rig.controller.reload(parse_fleet(FOUR), rig.now)
    assert rig.controller.commit(task, task.solve(Options())) is None
    assert rig.controller.pending
