"""A forecast of weather or prices alone goes stale as one of demand does."""

import pytest

from basepoint.control.events import Cause, Forecast
from tests.support.hybrid import SiteRig, grid, site_data, solar


def rig_of(look_ahead_s=0, **policy):
    data = site_data(grid(0, 9), solar(), interval_s=900, look_ahead_s=look_ahead_s)
    return SiteRig(data, **policy)


@pytest.mark.parametrize("look_ahead_s", [0, 7200])
@pytest.mark.parametrize("has_demand", [False, True])
def test_old_weather_and_prices_are_no_longer_used(look_ahead_s, has_demand):
    rig = rig_of(look_ahead_s, forecast_max_age_s=1000)
    at = rig.wall_s
    level, prices = [(at, 4.0), (at + 9000, 4.0)], [(at, 80.0), (at + 1800, 500.0)]
    rig.give(Forecast(level * has_demand, None, {"PV": level}, {"grid": prices}))
    assert rig.cycle(6, after_s=900)["units"]["PV"]["mw"] == 4
    assert "stale_forecast" not in rig.alarms
    rig.cycle(6, after_s=200)
    schedule = rig.cycle(6, after_s=900)
    assert (schedule["units"]["PV"]["mw"], schedule["prices"]["grid"]) == (0, 80)
    assert "more than 1000 s old" in rig.alarms["stale_forecast"]["why"]
    rig.cycle(6, Forecast([]))
    assert "stale_forecast" not in rig.alarms


@pytest.mark.parametrize(("key", "name"), [("available_mw", "PV"), ("prices", "grid")])
def test_one_that_has_run_out_is_an_alarm_and_replaces_no_good_one(key, name):
    rig = rig_of(7200)
    rig.cycle(6, Forecast([], **{key: {name: [(rig.wall_s + 600, 4.0)]}}))
    assert rig.offer(Forecast([], **{key: {name: [(rig.wall_s - 1, 4.0)]}})) is Cause.STALE
    assert "stale_forecast" not in rig.alarms
    rig.cycle(6, after_s=900)
    assert "no point in the future" in rig.alarms["stale_forecast"]["why"]
