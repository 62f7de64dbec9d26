import numpy as np
import pytest

import basepoint
from basepoint.demo import day
from basepoint.model.window import next_windows


@pytest.fixture(scope="module")
def fleet():
    return basepoint.load_fleet("demo")


def test_the_demo_fleet_is_sinha40_with_ramps(fleet):
    without_ramps = [unit.model_copy(update={"ramp": None}) for unit in fleet.units]
    assert without_ramps == list(basepoint.load_fleet("sinha40").units)
    assert all(unit.ramp for unit in fleet.units)


def test_the_day_is_smooth_repeats_and_stays_near_its_forecast(fleet):
    today = day.Day(fleet)
    clock_s = np.arange(0, day.DAY_S + 1, 300)
    demand_mw = np.array([today.demand_mw(s)[0] for s in clock_s])
    forecast_mw = np.array([today.forecast_mw(s)[0] for s in clock_s])
    assert day.time_of_day(clock_s[forecast_mw.argmax()]).startswith("18:")
    assert forecast_mw[0] == forecast_mw[-1]
    assert np.abs(np.diff(demand_mw)).max() < 150
    assert 10 < np.abs(demand_mw - forecast_mw).max() < 50


def test_each_area_has_a_demand_that_its_own_units_could_meet():
    fleet = basepoint.load_fleet("streiffert16")
    for hour in range(24):
        demands_mw = day.Day(fleet).demand_mw(hour * day.HOUR_S)
        for area, mw in zip(fleet.area_ids, demands_mw, strict=True):
            units = [unit for unit in fleet.units if unit.area == area]
            assert sum(u.min_mw for u in units) < mw < sum(u.max_mw for u in units)


def test_the_largest_unit_trips_for_an_hour_every_day(fleet):
    today = day.Day(fleet)
    tripped = [day.time_of_day(s) for s in range(0, 2 * 86_400, 1800) if today.is_tripped(s)]
    assert (today.tripping_unit, tripped) == ("G19", ["06:30", "07:00"] * 2)


@pytest.mark.parametrize("name", ["demo", "gaing6", "streiffert16"])
def test_fast_time_keeps_each_units_reach_in_an_interval(name):
    fleet = basepoint.load_fleet(name)
    fast = day.in_fast_time(fleet, 300)
    middle_mw = np.array([(unit.min_mw + unit.max_mw) / 2 for unit in fleet.units])
    windows, fast_windows = (next_windows(f.tables, middle_mw) for f in (fleet, fast))
    assert (fast.interval_s, fast.look_ahead_s) == (
        fleet.interval_s / 300,
        fleet.look_ahead_s / 300,
    )
    for end in ("low_mw", "high_mw"):
        assert fast_windows[end] == pytest.approx(windows[end], rel=1e-12)
