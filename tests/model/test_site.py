import math
from datetime import datetime

import pytest
from scipy.integrate import solve_ivp

import basepoint
from basepoint.formats.fleet_file import dump_fleet, load_fleet
from basepoint.model.errors import FleetError
from basepoint.model.site_keys import Storage, Tariff
from basepoint.model.storage import energy_after_mwh
from tests.support.hybrid import battery, genset, grid, hybrid, solar, stopped

VALVE = {"linear": 1, "valve": {"amplitude": 3, "frequency": 2}}
TARIFF = {"timezone": "Europe/Paris", "daily": {"7:00": 140, "22:00": 60, "02:30": 40}}


@pytest.mark.parametrize(
    ("unit", "message"),
    [
        (genset("A") | {"buys": {"deisel": {"linear": 1}}}, "no such price; did you mean 'diesel'"),
        (genset("A") | {"buys": {"diesel": {"liner": 1}}}, "buys.diesel.liner: .* 'linear'"),
        (genset("A") | {"buys": {"diesel": {"points": [[2, 1], [4, 2]]}}}, "must cover min_mw"),
        (genset("A") | {"cost": VALVE, "buys": {"diesel": VALVE}}, "must be polynomials"),
        (genset("A", low=-1), "cannot draw power"),
        (genset("A", min_up=3), "did you mean 'min_up_s'"),
        (genset("A") | {"variable": True}, "starts and variable"),
        (stopped(solar()), "only a unit with `starts`"),
        (stopped(genset("A")) | {"initial_mw": 2}, "is at 0 MW"),
        (battery() | {"cost": {"linear": 5}}, "wear would pay"),
        (battery() | {"min_mw": 1}, "must hold 0 MW"),
        (battery() | {"prohibited_zones": [[-1, 1]]}, "able to rest"),
        (battery(min_mwh=5), "must be below max_mwh"),
        (battery(initial_mwh=6), "more than it can hold"),
        (battery(charge_efficiency=95), "charge_efficiency: found 95"),
    ],
)
def test_a_unit_that_makes_no_sense_is_refused_with_the_cause(unit, message):
    with pytest.raises(FleetError, match=message):
        hybrid(unit)


@pytest.mark.parametrize(
    ("price", "message"),
    [
        ("cheap", "prices.grid: found 'cheap'; it must be a number"),
        (math.nan, "prices.grid: found nan"),
        (TARIFF | {"timezone": "Europe/Pariss"}, "did you mean 'Europe/Paris'"),
        (TARIFF | {"daily": {"25:00": 1}}, "not a time of day"),
        (TARIFF | {"daily": {"07:00": 1, "7:00": 2}}, "given twice"),
        ({"daily": {"07:00": 1}}, "prices.grid.timezone: missing"),
        (TARIFF | {"zone": "UTC"}, "did you mean 'timezone'"),
    ],
)
def test_a_price_that_makes_no_sense_is_refused_with_the_cause(price, message):
    with pytest.raises(FleetError, match=message):
        hybrid(grid(), prices={"grid": price})


def test_a_site_is_written_and_read_back_whole(tmp_path):
    units = stopped(genset("A")), solar(), battery(), grid()
    fleet = hybrid(*units, prices={"grid": TARIFF}, currency="EUR")
    (tmp_path / "site.yaml").write_text(dump_fleet(fleet))
    assert load_fleet(tmp_path / "site.yaml") == fleet


@pytest.mark.parametrize(
    ("moment", "price"),
    [
        ("2026-01-10T05:59:59Z", 40),
        ("2026-01-10T06:00:00Z", 140),
        ("2026-07-10T05:00:00Z", 140),
        ("2026-07-10T23:00:00Z", 60),
        ("2026-03-29T00:59:59Z", 60),  # the clocks skip 02:30
        ("2026-03-29T01:00:00Z", 40),
        ("2026-10-25T01:15:00Z", 40),  # 02:15 for the second time
    ],
)
def test_a_tariff_follows_local_time(moment, price):
    assert Tariff(**TARIFF).at(datetime.fromisoformat(moment).timestamp()) == price


def test_cost_is_the_units_own_and_all_that_it_buys():
    buys = {"diesel": {"points": [[0, 100], [2, 500], [4, 1100]]}, "grid": {"quadratic": 0.5}}
    unit = genset("A") | {"cost": {"points": [[1, 10], [3, 20], [4, 50]]}, "buys": buys}
    schedule = basepoint.solve(hybrid(unit, prices={"diesel": 1.1}), 3.5)
    assert schedule.fuel_cost_per_h == pytest.approx(35 + 1.1 * 950 + 100 * 0.5 * 3.5**2)


def test_a_price_scales_the_ripple_of_what_is_bought():
    unit = genset("A") | {"buys": {"diesel": VALVE}}
    schedule = basepoint.solve(hybrid(unit, prices={"diesel": 2}), 2.0)
    assert schedule.fuel_cost_per_h == pytest.approx(2 * (2 + 3 * abs(math.sin(2))))


def test_energy_agrees_with_a_numerical_integral_across_zero():
    storage = Storage(max_mwh=9, charge_efficiency=0.8, discharge_efficiency=0.7, loss_per_hour=0.3)

    def rate(hours, energy):
        mw = 3 - 2.5 * hours
        return math.log(0.7) * energy - (mw / 0.7 if mw > 0 else mw * 0.8)

    expected = solve_ivp(rate, (0, 2), [5.0], rtol=1e-11, atol=1e-12).y[0, -1]
    assert energy_after_mwh(storage, 5.0, 3.0, -2.0, 7200) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("interval_s", [1, 60, 3600])
def test_standing_loss_gives_the_same_day_at_any_interval(interval_s):
    storage, energy_mwh = Storage(max_mwh=9, loss_per_hour=0.02), 8.0
    for _ in range(86_400 // interval_s):
        energy_mwh = energy_after_mwh(storage, energy_mwh, 0.0, 0.0, interval_s)
    assert energy_mwh == pytest.approx(8 * 0.98**24, rel=1e-9)


def test_a_battery_gives_no_more_than_it_holds_and_a_stopped_unit_nothing():
    fleet = hybrid(genset("A"), stopped(genset("B", 100)), battery(initial_mwh=2))
    schedule = basepoint.solve(fleet, 4.0)
    units = schedule.to_dict()["units"]
    assert schedule.status == "optimal"
    assert (units["B"]["mw"], units["B"]["limited_by"]) == (0, "stopped")
    assert (units["BESS"]["mw"], units["BESS"]["limited_by"]) == (pytest.approx(0.9), "energy")
    assert units["BESS"]["energy_mwh"] == 2
    assert schedule.fuel_cost_per_h == pytest.approx(60 + 200 * 3.1 + 10 * 0.9)


def test_a_full_battery_burns_nothing_at_a_negative_price():
    fleet = hybrid(grid(low=0), battery(initial_mwh=5), prices={"grid": -500})
    assert basepoint.solve(fleet, 1.0).units["BESS"].mw == 0


def test_sun_and_wind_hold_no_reserve():
    fleet = hybrid(genset("A"), solar(), reserve={"mw": 4, "within_s": 600})
    schedule = basepoint.solve(fleet, 2.0)
    assert schedule.units["PV"].mw == pytest.approx(1)
    assert schedule.reserve_shortfall_mw == pytest.approx(1)
