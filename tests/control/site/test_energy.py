"""Stored energy, sun and wind, and prices, as a subscriber sees them."""

import pytest

from basepoint.control.events import Cause, Demand, Forecast, Price, UnitStatus
from tests.support.hybrid import SiteRig, battery, genset, grid, site_data, solar

FIRM = genset("G", low=0, high=10, must_run=True)


def rig_of(*units, **keys):
    return SiteRig(site_data(*units, **{"interval_s": 900} | keys))


def of(name, schedule, key="mw"):
    return pytest.approx(schedule["units"][name][key], abs=1e-6)


def sun(mw):
    return UnitStatus("PV", max_mw=mw)


def test_with_no_plan_storage_replaces_fuel_and_charges_only_from_spare_sun():
    rig = rig_of(FIRM, solar(), battery())
    assert of("BESS", rig.cycle(3, sun(0))) == 2
    schedule = rig.cycle(3, sun(6), after_s=900)
    assert (of("BESS", schedule), of("PV", schedule), of("G", schedule)) == (-2, 5, 0)
    assert of("BESS", schedule, "energy_mwh") == 3 - 2 / 4 / 0.9


def test_fresh_readings_lead_and_the_path_carries_on_through_a_restart():
    rig = rig_of(FIRM, battery(capacity_mwh=8))
    assert of("BESS", rig.cycle(3, UnitStatus("BESS", soc_percent=50)), "energy_mwh") == 4
    rig.restart(down_s=900, reboot=True)
    kept_by_the_broker = UnitStatus("BESS", soc_percent=50, retained=True)
    assert of("BESS", rig.cycle(3, kept_by_the_broker), "energy_mwh") == 4 - 2 / 4 / 0.9
    assert rig.offer(UnitStatus("BESS", energy_mwh=4000)) is Cause.IMPLAUSIBLE


@pytest.mark.parametrize("look_ahead_s", [0, 7200])
@pytest.mark.parametrize(("mwh", "way"), [(0.4, -1), (5.6, 1)])
def test_a_reading_outside_the_range_is_believed_flagged_and_recovered_from(mwh, way, look_ahead_s):
    rig = rig_of(FIRM, battery(), look_ahead_s=look_ahead_s)
    schedule = rig.step(3, UnitStatus("BESS", energy_mwh=mwh))
    assert of("BESS", schedule, "energy_mwh") == mwh
    assert way * schedule["units"]["BESS"]["mw"] > 0
    assert rig.alarms["energy_out_of_range"]["units"] == ["BESS"]
    for _ in range(2):
        rig.step(3, after_s=900)
    assert rig.alarms == {}


def test_a_battery_steps_in_at_a_trip_though_the_plan_keeps_it_for_later():
    rig = rig_of(grid(0, 2), genset("G", 50, 0, 2), battery(), look_ahead_s=7200)
    rig.forecast({0: 3, 3599: 3, 3600: 5.8, 9000: 5.8})
    assert rig.step(3)["units"]["BESS"]["mw"] <= 0
    schedule = rig.cycle(UnitStatus("G", online=False))
    assert (schedule["status"], of("BESS", schedule)) == ("optimal", 1)


def test_sun_is_not_curtailed_beside_a_battery_with_room_though_more_is_foreseen():
    rig = rig_of(FIRM, solar(), battery(initial_mwh=1), look_ahead_s=4 * 3600)
    rig.forecast({0: 1, 20_000: 1}, PV={0: 1, 900: 6, 20_000: 6})
    rig.step(1, sun(1))
    assert of("PV", rig.cycle(1, sun(2), after_s=1)) == 2


def test_stale_availability_gives_way_to_the_forecast_or_to_nothing():
    rig = rig_of(FIRM, solar())
    assert of("PV", rig.cycle(8)) == 0
    assert of("PV", rig.cycle(8, sun(5))) == 5
    assert rig.alarms == {}
    assert of("PV", rig.cycle(8, after_s=2701)) == 0
    assert rig.alarms["stale_availability"]["units"] == ["PV"]
    rig.forecast({}, PV={0: 2, 900: 2})
    assert of("PV", rig.cycle(8)) == 2


def test_a_unit_that_reports_only_its_output_finds_its_way_back_from_curtailment():
    rig, mw = rig_of(FIRM, solar(), interval_s=10), 5.0
    for demand_mw in [1] * 3 + [8] * 12:
        schedule = rig.cycle(demand_mw, UnitStatus("PV", mw=mw), after_s=10)
        mw = min(schedule["units"]["PV"]["mw"], 5.0)
        assert mw <= demand_mw
    assert mw == 5 and "not_following" not in rig.alarms


def test_a_price_is_dispatched_at_once_survives_a_restart_and_can_be_withdrawn():
    rig = rig_of(FIRM, grid())
    assert of("GRID", rig.cycle(4)) == 4
    rig.give(Price("grid", 300.0))
    assert rig.controller.pending
    rig.restart()
    assert of("GRID", rig.cycle(4)) == -3
    assert rig.cycle(4, Price("grid", None))["prices"] == {"diesel": 1, "grid": 100}
    assert rig.offer(Price("gird", 1.0)) is Cause.UNKNOWN_PRICE


def test_the_plan_buys_before_a_tariff_rises_and_the_step_calls_for_a_schedule():
    tariff = {"timezone": "Europe/Paris", "daily": {"00:00": 50, "02:00": 190}}
    rig = rig_of(grid(0, 9), battery(initial_mwh=1), prices={"grid": tariff}, look_ahead_s=14_400)
    assert of("BESS", rig.step(3)) == -2
    rig.wait(3599)
    rig.cycle(3, UnitStatus("BESS", energy_mwh=2.8))
    rig.wait(1)
    rig.controller.review(rig.now)
    assert rig.controller.pending
    assert rig.step(3)["prices"]["grid"] == 190


def test_a_plan_follows_the_forecast_of_sun_and_of_prices():
    rig = rig_of(FIRM, grid(0, 9), solar(), look_ahead_s=7200)
    at = rig.wall_s
    weather = {"PV": [(at, 0), (at + 3599, 0), (at + 3600, 4), (at + 9000, 4)]}
    rig.give(Demand(6), sun(0), Forecast([], None, weather, {"grid": [(at + 3600, 500.0)]}))
    units = rig.plan()["units"]
    assert [(units[name][0], units[name][-1]) for name in units] == [(0, 2), (6, 0), (0, 4)]


def test_the_plan_counts_on_no_energy_that_the_way_back_to_zero_needs():
    slow = FIRM | {"ramp": {"up": 1, "down": 1, "per": "minute"}}
    rig = rig_of(slow, battery(), look_ahead_s=7200)
    rig.forecast({0: 3, 9000: 3})
    planned_mw = rig.step(3) and rig.controller.advice.to_dict()["units"]["BESS"]
    given_mw = [rig.cycle(3, after_s=900)["units"]["BESS"]["mw"] for _ in range(2)]
    assert given_mw == pytest.approx(planned_mw[1:3], abs=1e-3)
    assert sum(planned_mw) > 5


def ramped(unit, mw_per_hour):
    return unit | {"ramp": {"up": mw_per_hour, "down": mw_per_hour, "per": "hour"}}


@pytest.mark.parametrize(("sun_mw", "mwh"), [(6, 3 + 2 / 4 * 0.9), (0, 3 - 2 / 4 / 0.9)])
def test_storage_is_taken_to_have_rested_since_its_setpoint_expired(sun_mw, mwh):
    rig = rig_of(FIRM, solar(), battery())
    rig.cycle(3, sun(sun_mw))
    rig.data["interval_s"] = 60
    rig.restart(down_s=7200, reboot=True)
    assert of("BESS", rig.cycle(3, sun(0)), "energy_mwh") == mwh
    assert rig.alarms == {}


@pytest.mark.parametrize(("down_s", "from_mw", "given_mwh"), [(1800, 1, 0.875), (7200, 0, 1)])
def test_storage_ramps_from_where_its_own_way_to_zero_has_taken_it(down_s, from_mw, given_mwh):
    store = ramped(battery(max_mwh=20, initial_mwh=15), 4) | {"initial_mw": 2}
    rig = rig_of(FIRM, store)
    assert of("BESS", rig.cycle(3)) == 2
    rig.restart(down_s=down_s)
    schedule = rig.cycle(3)
    assert (of("BESS", schedule, "from_mw"), of("BESS", schedule)) == (from_mw, from_mw + 1)
    assert of("BESS", schedule, "energy_mwh") == 15 - given_mwh / 0.9
    assert schedule["units"]["BESS"]["origin"] == "expired"


def test_storage_that_is_out_of_reach_is_counted_on_only_until_its_setpoint_expires():
    rig = rig_of(FIRM, battery(max_mwh=20, initial_mwh=15), look_ahead_s=7200)
    assert of("BESS", rig.step(3)) == 2
    assert of("BESS", rig.step(3, UnitStatus("BESS", reachable=False), after_s=450)) == 2
    assert not any(rig.controller.advice.to_dict()["units"]["BESS"][1:])
    assert of("G", rig.step(3, after_s=450)) == 3


def test_energy_with_an_old_timestamp_is_refused_aloud():
    rig = rig_of(FIRM, battery())
    rig.cycle(3)
    reading = UnitStatus("BESS", energy_mwh=4, timestamp_s=rig.wall_s - 3600)
    assert rig.offer(reading) is Cause.STALE
    assert rig.offer(reading._replace(retained=True)) is None


def test_weather_falls_faster_than_a_ramp_and_the_others_make_up_for_it():
    rig = rig_of(FIRM, ramped(solar(), 4))
    assert of("PV", rig.cycle(8, sun(6))) == 6
    schedule = rig.cycle(8, sun(1), after_s=900)
    assert (of("PV", schedule), of("G", schedule)) == (1, 7)
    assert of("PV", rig.cycle(8, sun(6), after_s=900)) == 2


def test_silence_after_0_mw_is_excused_for_a_night_and_no_longer():
    rig = rig_of(FIRM, solar())
    rig.cycle(3, sun(0))
    rig.cycle(3, after_s=16 * 3600)
    assert rig.alarms == {}
    rig.cycle(3, after_s=5 * 3600)
    assert rig.alarms["stale_availability"]["units"] == ["PV"]


def test_a_plan_counts_on_no_usual_day_from_a_unit_that_has_fallen_silent():
    rig = rig_of(FIRM, solar(), interval_s=3600, look_ahead_s=86_400)
    for hour in range(60):
        rig.cycle(8, sun(5 * (8 <= hour % 24 < 16)), after_s=3600)
    assert max(rig.plan()["available_mw"]["PV"]) > 4
    rig.cycle(8, after_s=4 * 3600)
    assert not any(rig.plan()["available_mw"]["PV"])


def test_a_store_that_is_paid_to_charge_is_not_emptied_to_make_room():
    rig = rig_of(grid(-3, 12), battery(mw=3, initial_mwh=3.7), interval_s=3600, look_ahead_s=7200)
    prices = {"grid": [(rig.wall_s, -120.0), (rig.wall_s + 3600, -5.0)]}
    rig.give(Forecast([], None, None, prices))
    assert of("BESS", rig.step(3)) == -1.3 / 0.9


def test_there_is_a_plan_though_a_way_back_to_zero_is_longer_than_the_store_lasts():
    store = ramped(battery(min_mwh=0, max_mwh=0.1, initial_mwh=0.1), 2) | {"initial_mw": 2}
    rig = rig_of(FIRM, store, look_ahead_s=7200)
    rig.step(3)
    assert rig.controller.advice.to_dict()["units"]["BESS"][:4] == [1.5, 1, 0.5, 0]


@pytest.mark.parametrize(("price", "mwh", "mw"), [(20, 0.4, -2), (-5, 5.8, 2)])
def test_with_no_plan_a_store_returns_to_its_range_whatever_the_cheapest_fuel(price, mwh, mw):
    rig = rig_of(grid(0, 2), genset("G", low=0), battery(capacity_mwh=6), prices={"grid": price})
    assert of("BESS", rig.cycle(2, UnitStatus("BESS", energy_mwh=mwh))) == mw


@pytest.mark.parametrize(("size_mw", "discount_per_h"), [(6, 0.03), (2, 0.01)])
def test_a_guess_spends_its_store_first_and_sooner_if_the_sun_may_fill_it(size_mw, discount_per_h):
    units = genset("G", low=0), solar(high=size_mw), battery(initial_mwh=5)
    rig = rig_of(*units, interval_s=3600, look_ahead_s=86_400)
    for _ in range(3):
        rig.cycle(3, sun(0), UnitStatus("BESS", energy_mwh=5), after_s=3600)
    assert rig.plan()["units"]["BESS"][:3] == pytest.approx([2, 1.6, 0])
    assert rig.controller.advice.horizon.discount_per_h == pytest.approx(discount_per_h)
