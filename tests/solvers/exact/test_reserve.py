"""Reserve as a share of demand, at a price, and where it cannot be met."""

import numpy as np
import pytest

import basepoint
from basepoint.model.checks import parse_fleet
from tests.support.fleets import lossy_case


def fast_and_slow(**reserve):
    """The cheap unit holds up to 50 MW and the dear one 10, so each MW beyond 10 costs 15."""
    units = [
        {"id": name, "min_mw": 0, "max_mw": 100, "cost": {"linear": price}}
        | {"ramp": {"up": up_mw, "per": "minute"}}
        for name, price, up_mw in (("cheap", 10, 5), ("dear", 25, 1))
    ]
    return parse_fleet({"name": "two", "units": units, "reserve": {"within_s": 600} | reserve})


def test_the_requirement_is_the_mw_and_the_share_and_demand_pays_for_its_share():
    document = basepoint.solve(fast_and_slow(mw=8, share_of_demand=0.2), 110).to_dict()
    assert [unit["mw"] for unit in document["units"].values()] == pytest.approx([80, 30])
    expected = {"required_mw": 30, "within_s": 600, "shortfall_mw": 0, "price_per_mwh": 15}
    assert document["reserve"] == pytest.approx(expected)
    assert document["price_per_mwh"] == pytest.approx(25 + 0.2 * 15)


@pytest.mark.parametrize(
    ("price", "mw", "short_mw", "objective"),
    [(14, 30, 20, 1250 + 280), (16, 30, 0, 1550), (16, 70, 10, 2000 + 160)],
)
def test_reserve_is_given_up_where_it_costs_more_than_its_price(price, mw, short_mw, objective):
    schedule = basepoint.solve(fast_and_slow(mw=mw, shortfall_price=price), 110)
    assert schedule.status == "optimal"
    assert schedule.reserve_shortfall_mw == pytest.approx(short_mw)
    assert schedule.objective_per_h == pytest.approx(objective)
    assert schedule.dispatch.reserve_price_per_mwh == pytest.approx(price if short_mw else 15)


def lossy_eight(**reserve):
    units = [
        {"id": f"G{at}", "min_mw": 10, "max_mw": 150, "cost": {"linear": price, "quadratic": 0.02}}
        for at, price in enumerate((41, 12, 33, 25, 39, 17, 29, 36))
    ]
    matrix = np.diag(1e-5 * np.array([4, 9, 3, 8, 5, 7, 6, 3])).tolist()
    keys = {"reserve": {"mw": 600, "within_s": 600} | reserve}
    return parse_fleet({"name": "eight", "units": units, "losses": {"quadratic": matrix}} | keys)


def test_reserve_that_cannot_be_met_with_losses_is_the_most_there_is_and_is_proven_at_the_root():
    fleet = lossy_eight()
    schedule = basepoint.solve(fleet, 700, deadline_s=30)
    # The most reserve is the least loss, where the units that are free have equal b x.
    steepness = np.diag(fleet.losses.quadratic)
    levels = np.linspace(0, 0.01, 200_001)[:, None]
    mw = np.clip(levels / steepness, 10, 150)
    least_mw = np.interp(700, (mw - steepness * mw**2).sum(axis=1), mw.sum(axis=1))
    assert schedule.reserve_shortfall_mw == pytest.approx(600 - (1200 - least_mw), abs=1e-5)
    assert (schedule.status, schedule.dispatch.timed_out) == ("optimal", False)
    assert schedule.dispatch.nodes < 10


def test_a_price_keeps_the_last_few_mw_from_costing_a_fortune():
    most, priced = (basepoint.solve(lossy_eight(**k), 700) for k in ({}, {"shortfall_price": 100}))
    assert priced.reserve_shortfall_mw < most.reserve_shortfall_mw + 4
    assert priced.fuel_cost_per_h < 0.8 * most.fuel_cost_per_h


@pytest.mark.parametrize("is_short", [False, True])
def test_large_fleets_with_a_loss_matrix_are_proven_in_few_nodes(is_short):
    cases = (lossy_case(seed, is_short) for seed in range(16))
    schedules = [basepoint.solve(parse_fleet(data), mw, deadline_s=30) for data, mw in cases]
    assert {schedule.status for schedule in schedules} == {"optimal"}
    assert max(schedule.dispatch.nodes for schedule in schedules) < 5000
