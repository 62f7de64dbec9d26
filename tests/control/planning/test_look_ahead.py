import json

import numpy as np
import pytest

import basepoint
from basepoint.control.events import Demand, Forecast, Override, UnitStatus
from basepoint.control.replay import Scenario, replay
from basepoint.model.checks import parse_fleet
from basepoint.solvers.api import Options
from tests.support import days
from tests.support.day_bound import lower_bound
from tests.support.ramp_rule import assert_ramp_rule
from tests.support.rig import WALL_S, Rig, limits, mw, pair, unit

UNITS = [unit("cheap", 10, 100, max_mw=200, initial_mw=150), unit("dear", 30, 4, initial_mw=0)]
PEAKY = pair(units=UNITS, look_ahead_s=1200)


def forecast(*demands, start_s=WALL_S):
    return Forecast([(start_s + 300 * step, demand) for step, demand in enumerate(demands)])


def ahead_of_a_peak(fleet=PEAKY, **policy):
    rig = Rig(fleet, **policy)
    rig.give(Demand(150), forecast(150, 150, 150, 275, 275, 275))
    rig.plan()
    return rig


def test_a_slow_unit_gets_ready_for_the_peak():
    rig = ahead_of_a_peak()
    schedules = [rig.cycle(demand, after_s=300 * bool(n)) for n, demand in enumerate([150] * 2)]
    assert [(mw(each)[1], limits(each)[1]) for each in schedules] == [(15, "plan"), (35, "plan")]


def test_on_a_short_cycle_it_is_ready_too():
    rig = ahead_of_a_peak()
    for second in range(0, 1000, 10):
        schedule = rig.cycle(np.interp(second, [600, 900], [150, 275]), after_s=10 * bool(second))
        assert schedule["imbalance_mw"] == 0
        if request := rig.controller.plan_request(rig.now):
            rig.controller.take_plan(request.solve(), rig.now)


@pytest.mark.parametrize("every_s", [240, 310, 450])
def test_it_is_ready_for_a_rise_that_ends_between_two_intervals(every_s):
    units = [UNITS[0], unit("slow", 30, 2, initial_mw=0)]
    demand_mw = np.array([[150.0]] * 10 + [[230.0]] * 3)
    times_s = WALL_S + every_s * np.arange(len(demand_mw))
    fleet = parse_fleet(pair(units=units, look_ahead_s=3600))
    run = replay(Scenario(fleet, times_s, demand_mw, foresight=True), Options())
    assert {step.decision.schedule.status for step in run} == {"optimal"}


@pytest.mark.parametrize("foresight", [True, False])
def test_a_move_that_only_many_intervals_repay_is_made_at_once(foresight):
    units = [
        unit("cheap", 10, quadratic=0, initial_mw=0),
        unit("dear", 11.5, quadratic=0, initial_mw=100),
    ]
    fleet = parse_fleet(pair(units=units, look_ahead_s=3600, move_cost=1))
    _, schedules = days.run_day(fleet, [100] * 6, foresight=foresight)
    assert [mw(schedule) for schedule in schedules] == [[100, 0]] * 6


def test_without_look_ahead_there_is_no_plan():
    rig = Rig()
    rig.cycle(200, forecast(200, 300))
    assert rig.controller.plan_request(rig.now) is None


@pytest.mark.parametrize(
    ("given", "expected_mw"),
    [
        (forecast(100, 110, 130, 160, 160, 900), [150, 160, 180, 210, 210]),
        (forecast(170, 190, start_s=WALL_S + 600), [150, 160, 170, 190]),
        (Forecast([(WALL_S + 600, 120), (WALL_S - 600, 80)]), [150, 160, 170]),
    ],
    ids=["shifted", "starts later", "out of order"],
)
def test_the_forecast_is_made_to_agree_with_present_demand(given, expected_mw):
    rig = Rig(PEAKY)
    rig.give(Demand(150), given)
    plan = json.loads(json.dumps(rig.plan(), allow_nan=False))
    assert plan["demand_mw"] == plan["generation_mw"] == expected_mw
    assert (plan["basis"], plan["timestamps"][1]) == ("forecast", "2026-01-01T00:05:00.000000Z")


@pytest.mark.parametrize(
    ("given", "expected_mw"),
    [
        (forecast({"N": 0, "S": 0}, {"N": 10, "S": 20}), [40, 110]),
        (forecast({"S": 0}, {"S": 20}), [30, 110]),
        (forecast(100, 140), [40, 120]),
    ],
    ids=["by area", "one area", "a total"],
)
def test_a_forecast_reaches_the_areas(given, expected_mw):
    rig = Rig(pair(units=[unit("n", 1, area="N"), unit("s", 1, area="S")], look_ahead_s=300))
    rig.give(Demand(30, "N"), Demand(90, "S"), given)
    assert [area["demand_mw"][1] for area in rig.plan()["areas"].values()] == expected_mw


@pytest.mark.parametrize(
    ("demands_mw", "rises"), [([100, 110, 120, 130, 140], True), ([100, 100, 100, 100, 140], False)]
)
def test_with_no_forecast_a_trend_is_followed_and_a_single_step_is_not(demands_mw, rises):
    rig = Rig(PEAKY)
    for demand_mw in demands_mw:
        rig.cycle(demand_mw, after_s=300)
    plan = rig.plan()
    assert plan["basis"] == "trend"
    assert (148 < plan["demand_mw"][1] < 150) if rises else plan["demand_mw"] == [140] * 5


def test_after_a_sudden_fall_the_fleet_is_ready_for_demand_to_come_back():
    units = [unit("cheap", 1, 10, max_mw=200), unit("dear", 30, 10)]
    demands_mw = [300, 300, 300, 210, 210, 300]
    plain, planned = (
        days.run_day(parse_fleet(pair(units=units, look_ahead_s=seconds)), demands_mw)[0]
        for seconds in (0, 1200)
    )
    assert (plain.short_intervals, planned.short_intervals) == (1, 0)


def test_a_shortfall_is_foreseen_and_the_alarm_goes_with_its_cause():
    rig = ahead_of_a_peak()
    assert not rig.alarms
    rig.cycle(UnitStatus("dear", online=False), after_s=1)
    rig.plan()
    alarm = rig.alarms["shortfall_foreseen"]
    assert alarm["what"] == "a shortfall of up to 75 MW is foreseen from 2026-01-01T00:15:00Z"
    assert alarm["why"] == "the forecast reaches 275 MW, and the units online can give 200 MW"
    rig.cycle(forecast(150, 150), after_s=1)
    rig.plan()
    assert list(rig.alarms) == ["unit_tripped"]


def test_a_plan_knows_when_an_override_ends():
    rig = Rig(PEAKY)
    rig.give(Demand(150), Override("dear", 30, WALL_S + 700))
    assert rig.plan()["units"]["dear"] == [20, 30, 30, 10, 0]


@pytest.mark.parametrize("fault", ["failed", "lapsed", "old forecast", "new fleet"])
def test_dispatch_is_plain_without_a_good_plan(fault):
    rig = ahead_of_a_peak(forecast_max_age_s=10 if fault == "old forecast" else 1e9)
    rig.wait(800 if fault == "lapsed" else 20)
    if fault == "failed":
        rig.controller.fail_plan("it broke", rig.now)
    if fault == "new fleet":
        rig.controller.reload(parse_fleet(PEAKY), rig.now)
    assert mw(rig.cycle(150)) == [150, 0]
    assert rig.controller.advice is None
    assert ("plan_failure" in rig.alarms) == (fault in ("failed", "old forecast"))


def test_a_plan_that_comes_too_late_or_for_another_fleet_is_not_used():
    rig = Rig(PEAKY)
    rig.give(Demand(150))
    advice = rig.controller.plan_request(rig.now).solve()
    rig.wait(800)
    rig.controller.take_plan(advice, rig.now)
    assert "too late" in rig.alarms["plan_failure"]["why"]
    advice = rig.controller.plan_request(rig.now).solve()
    rig.controller.reload(parse_fleet(PEAKY), rig.now)
    rig.controller.take_plan(advice, rig.now)
    assert rig.controller.advice is None


def test_a_forecast_that_has_run_out_stops_planning_until_it_is_withdrawn():
    rig = ahead_of_a_peak()
    assert rig.offer(forecast(1, 2, start_s=WALL_S - 900)) == "stale"
    rig.cycle(150, after_s=1500)
    assert rig.controller.plan_request(rig.now) is None
    assert "no point in the future" in rig.alarms["plan_failure"]["why"]
    rig.cycle(Forecast([]))
    assert not rig.alarms
    assert rig.plan()["basis"] == "trend"


def test_a_plan_is_renewed_sooner_if_demand_leaves_it():
    rig = ahead_of_a_peak()
    rig.cycle(150, after_s=100)
    assert rig.controller.plan_request(rig.now) is None
    rig.cycle(151)
    assert rig.controller.plan_request(rig.now)


def test_a_horizon_of_many_intervals_is_thinned_toward_its_end():
    rig = Rig(PEAKY | {"interval_s": 2, "look_ahead_s": 86_400})
    rig.give(Demand(150), forecast(*[150] * 300))
    ahead_s = rig.controller.plan_request(rig.now).ahead_s
    assert (len(ahead_s), ahead_s[1], ahead_s[-1]) == (601, 2, 86_400)


def on_a_long_trend():
    units = [unit("cheap", 10, 5, max_mw=200, initial_mw=100), unit("dear", 30, 5, initial_mw=50)]
    rig = Rig(pair(units=units, interval_s=60, look_ahead_s=14_400))
    rig.cycle(150)
    return rig


def test_once_a_trend_has_faded_its_plan_has_only_one_more_step():
    rig = on_a_long_trend()
    assert rig.controller.plan_request(rig.now).ahead_s.tolist() == [*range(0, 3601, 60), 14_400]


@pytest.mark.parametrize(("demand_mw", "minutes"), [(150, 20), (153, 5), (170, 1)])
def test_a_plan_on_the_trend_waits_for_its_next_sample_unless_demand_jumps(demand_mw, minutes):
    rig = on_a_long_trend()
    rig.plan()
    for _ in range(minutes):
        assert rig.controller.plan_request(rig.now) is None
        rig.cycle(demand_mw, after_s=60)
    assert rig.controller.plan_request(rig.now)


@pytest.mark.parametrize("name", days.DYNAMIC_MW)
@pytest.mark.parametrize("hours", [3, 24])
def test_the_dynamic_cases_meet_demand_in_every_hour(name, hours):
    fleet = days.changed(name, look_ahead_s=3600 * hours)
    totals, schedules = days.run_day(fleet, days.DYNAMIC_MW[name], foresight=True)
    assert max(abs(schedule["imbalance_mw"]) for schedule in schedules) <= 1e-6
    assert_ramp_rule(fleet, schedules)
    if name == "dynamic10":
        assert totals.fuel_cost <= 1.01 * 1_010_758.8


def test_dynamic10_falls_short_in_hour_20_without_it():
    _, schedules = days.run_day(basepoint.load_fleet("dynamic10"), days.DYNAMIC_MW["dynamic10"])
    assert [each["sequence"] for each in schedules if each["status"] == "shortfall"] == [20]


@pytest.mark.parametrize(("areas", "move_cost"), [(0, 0), (3, 0), (0, 1.5), (0, 6)])
def test_a_convex_day_costs_what_one_quadratic_program_does(areas, move_cost):
    data, demand_mw = days.convex_day(2, 6, 30, areas, move_cost)
    optimum = days.convex_optimum(data, demand_mw)
    planned, _ = days.run_day(parse_fleet(data), demand_mw, foresight=True)
    plain, _ = days.run_day(parse_fleet(data | {"look_ahead_s": 0}), demand_mw)
    assert planned.objective == pytest.approx(optimum, rel=1e-4)
    assert not planned.short_intervals
    assert plain.short_intervals or plain.objective > 1.001 * optimum


def test_slow_valve_point_units_come_close_to_a_cost_that_nothing_can_beat():
    demand_mw = 9000 + 40 * np.arange(18) + np.random.default_rng(0).normal(0, 50, 18)
    fleet = days.slow_sinha40(look_ahead_s=3600)
    planned, _ = days.run_day(fleet, demand_mw, foresight=True)
    assert 1 <= planned.fuel_cost / lower_bound(fleet.to_dict(), demand_mw) < 1.001


def test_that_bound_is_below_the_proven_optimum_where_ramps_do_not_matter():
    demand_mw = np.full(3, 10_500.0)
    bound = lower_bound(days.slow_sinha40().to_dict(), demand_mw)
    assert 0.9995 < bound / days.unramped_cost("sinha40", demand_mw) <= 1


@pytest.mark.skipif(not days.RTS_GMLC.is_dir(), reason="RTS-GMLC is not beside the checkout")
@pytest.mark.parametrize(("foresight", "most"), [(True, 0.004), (False, 0.0065)])
def test_slow_valve_point_units_follow_a_real_morning_cheaply(foresight, most):
    demand_mw = days.rts_days_mw()[0, 60:132]
    bound = days.unramped_cost("sinha40", demand_mw)
    planned, _ = days.run_day(days.slow_sinha40(look_ahead_s=3600), demand_mw, foresight=foresight)
    plain, _ = days.run_day(days.slow_sinha40(), demand_mw)
    assert planned.fuel_cost / bound - 1 < most < plain.fuel_cost / bound - 1
    assert not planned.short_intervals


@pytest.mark.parametrize("level_mw", [7000, 8200, 9400, 10500, 11500])
def test_the_demos_move_cost_stops_hunting(level_mw):
    demand_mw = level_mw + np.random.default_rng(level_mw).uniform(-2, 2, 100)
    fleet = days.changed("sinha40", move_cost=basepoint.load_fleet("demo").move_cost)
    assert days.run_day(fleet, demand_mw)[0].moved_mw <= 2 * np.abs(np.diff(demand_mw)).sum()


def test_a_plan_does_not_bring_hunting_back():
    demand_mw = 6600 + np.random.default_rng(6600).uniform(-2, 2, 100)
    fleet = days.changed("sinha40", move_cost=2, look_ahead_s=3600)
    assert days.run_day(fleet, demand_mw)[0].moved_mw <= 2 * np.abs(np.diff(demand_mw)).sum()


@pytest.mark.parametrize("area", [None, "N"])
def test_a_forecast_is_compared_with_demand_at_the_time_it_was_read(area):
    units = [unit("only", 1, **({"area": area} if area else {}))]
    rig = Rig(pair(units=units, look_ahead_s=600))
    points = [{area: demand} if area else demand for demand in (100, 130, 160, 190)]
    rig.give(Demand(110, area), forecast(*points))
    rig.wait(200)  # the forecast has risen by 20 MW since, and the meter has not spoken again
    assert rig.plan()["demand_mw"] == [110, 140, 160, 190]
