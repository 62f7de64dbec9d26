"""What the exact solver's answer is like, on fleets small enough to work by hand."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import basepoint
from basepoint.model.checks import changed, parse_fleet
from tests.support.fleets import random_demand, random_fleet

VALVE = {"linear": 8, "quadratic": 0.002, "valve": {"amplitude": 150, "frequency": 0.063}}


def unit(name, low=0, high=100, **keys):
    return {"id": name, "min_mw": low, "max_mw": high, "cost": {"linear": 10}} | keys


def solve(units, demand, **keys):
    return basepoint.solve(parse_fleet({"name": "test", "units": units} | keys), demand)


def outputs(schedule):
    return [setpoint.mw for setpoint in schedule.units.values()]


def reasons(schedule):
    return [setpoint.limited_by for setpoint in schedule.units.values()]


@pytest.mark.parametrize("losses", ["none", "linear", "matrix", "indefinite"])
@pytest.mark.parametrize("seed", range(8))
def test_free_units_sit_at_the_price(seed, losses):
    data = random_fleet(seed, 12, ("quadratic", "cubic", "falling"), losses=losses, zones=True)
    schedule = basepoint.solve(parse_fleet(data), random_demand(seed, data))
    mw, formula = np.array(outputs(schedule)), data.get("losses", {})
    matrix = np.array(formula.get("quadratic", np.zeros((12, 12))))
    gains = 1 - np.array(formula.get("linear", 0.0)) - 2 * matrix @ mw
    slopes = [
        cost["linear"] + 2 * cost["quadratic"] * p + 3 * cost.get("cubic", 0) * p**2
        for cost, p in zip((each["cost"] for each in data["units"]), mw, strict=True)
    ]
    free = [reason is None for reason in reasons(schedule)]
    assert any(free)
    assert (slopes / gains)[free] == pytest.approx(schedule.price_per_mwh, rel=1e-8)


def test_at_a_kink_the_price_is_that_of_the_next_megawatt():
    offers = {"points": [[0, 0], [50, 500], [100, 2000]]}
    schedule = solve([unit("a", cost=offers), unit("b", cost={"linear": 25})], 50)
    assert (outputs(schedule), schedule.price_per_mwh) == ([50, 0], 25)
    assert reasons(schedule) == ["breakpoint", "min"]


def test_a_unit_just_below_a_dearer_fuel_does_not_set_the_price():
    fuels = [
        {"min_mw": 0, "max_mw": 50, "linear": 5},
        {"min_mw": 50, "max_mw": 100, "constant": 900, "linear": 6},
    ]
    fleet = parse_fleet({"name": "x", "units": [unit("A", cost={"fuels": fuels}), unit("B", 10)]})
    prices = {basepoint.solve(fleet, 60 - n * 1e-10).price_per_mwh for n in range(30)}
    assert prices == {10}


@pytest.mark.parametrize("loss", [0, 1e-5])
def test_while_reserve_is_short_the_price_is_that_of_a_unit_which_loses_none(loss):
    slow = unit("B", cost={"linear": 20}, ramp={"up": 1, "per": "minute"})
    data = {"name": "x", "units": [unit("A", 20), slow], "reserve": {"mw": 150, "within_s": 60}}
    fleet = parse_fleet(data | {"losses": {"quadratic": [[loss, 0], [0, loss]]}})
    schedule = basepoint.solve(fleet, 70).to_dict()
    assert schedule["price_per_mwh"] == pytest.approx(20 / (1 - 2 * loss * 50), rel=1e-5)
    assert schedule["reserve"]["price_per_mwh"] is None
    assert schedule["units"]["A"]["limited_by"] == "min"


def test_a_fleet_at_its_maximum_is_optimal_and_has_no_price():
    schedule = solve([unit("a"), unit("b", cost=VALVE)], 200)
    assert (schedule.status, schedule.price_per_mwh) == ("optimal", None)


def test_a_falling_curve_gives_a_negative_price():
    schedule = solve([unit("wind", cost={"linear": -20}), unit("gas", 30)], 90)
    assert (outputs(schedule), schedule.price_per_mwh) == ([60, 30], -20)


def test_the_cheaper_fuel_applies_where_two_meet():
    fuels = [
        {"min_mw": 0, "max_mw": 50, "linear": 10},
        {"min_mw": 50, "max_mw": 100, "constant": -300, "linear": 12},
    ]
    schedule = solve([unit("a", cost={"fuels": fuels}), unit("b", cost={"linear": 9})], 70)
    assert (outputs(schedule), schedule.objective_per_h) == ([50, 20], 480)


@pytest.mark.parametrize(
    ("demand", "status", "mw"),
    [(500, "shortfall", 100), (-5, "surplus", 0), (44, "shortfall", 40), (57, "surplus", 60)],
)
def test_demand_that_cannot_be_met_gets_the_nearest_allowed_output(demand, status, mw):
    schedule = solve([unit("a", prohibited_zones=[[40, 60]])], demand)
    assert (schedule.status, outputs(schedule), schedule.price_per_mwh) == (status, [mw], None)
    assert schedule.imbalance_mw == mw - demand


@pytest.mark.parametrize(("slope", "mw"), [(10, 40), (-10, 60)])
def test_halfway_across_a_zone_the_cheaper_side_wins(slope, mw):
    only = unit("a", prohibited_zones=[[40, 60]], cost={"linear": slope})
    assert outputs(solve([only], 50)) == [mw]


def test_balance_is_bought_at_any_cost():
    dear = unit("dear", 0, 200, prohibited_zones=[[0, 90]], cost={"linear": 1e6})
    schedule = solve([unit("cheap"), dear], 100.0001)
    assert schedule.status == "optimal"
    assert outputs(schedule) == pytest.approx([10.0001, 90])


def test_where_losses_outgrow_output_a_shortfall_stops_at_the_peak_of_delivery():
    schedule = solve([unit("a")], 90, losses={"quadratic": [[0.008]]})
    assert schedule.status == "shortfall"
    assert outputs(schedule) == pytest.approx([62.5], abs=0.01)
    assert schedule.imbalance_mw == pytest.approx(31.25 - 90, abs=1e-6)


def test_among_equal_offers_no_unit_moves_against_demand():
    units = [unit(name, initial_mw=mw) for name, mw in zip("abcd", (90, 5, 40, 65), strict=True)]
    for demand in (200, 150, 320):
        moves = np.array(outputs(solve(units, demand))) - (90, 5, 40, 65)
        assert abs(moves).sum() == pytest.approx(abs(demand - 200), abs=1e-7)


def test_equal_offers_in_two_areas_move_no_more_than_they_must():
    units = [unit("a", area="A", initial_mw=80), unit("b", area="B", initial_mw=20)]
    schedule = solve(units, {"A": 30, "B": 70}, ties=[{"from": "A", "to": "B", "limit_mw": 60}])
    assert outputs(schedule) == pytest.approx([80, 20], abs=1e-7)


@pytest.mark.parametrize("starts", [(10, 190, 100), (190, 10, 100), (100, 190, 10)])
def test_like_units_keep_their_order_rather_than_trade_places(starts):
    units = [unit(str(mw), 0, 200, cost=VALVE, initial_mw=mw) for mw in starts]
    found = outputs(solve(units, 270))
    assert len(set(found)) > 1
    assert [mw for _, mw in sorted(zip(starts, found, strict=True))] == sorted(found)


def test_a_move_is_made_only_if_it_saves_more_than_it_costs():
    units = [unit("a", initial_mw=20), unit("b", initial_mw=60, cost={"linear": 11})]
    assert outputs(solve(units, 80, move_cost=0.4)) == [80, 0]
    held = solve(units, 80, move_cost=0.6)
    assert (outputs(held), reasons(held)) == ([20, 60], ["move_cost", "move_cost"])


def test_a_full_tie_parts_the_prices_and_one_with_room_joins_them():
    units = [unit("a", area="A"), unit("b", area="B", cost={"linear": 30})]
    tie = {"from": "B", "to": "A", "cost_per_mwh": 2}
    full = solve(units, {"A": 10, "B": 50}, ties=[tie | {"limit_mw": 20}]).to_dict()
    assert full["ties"] == [{"from": "B", "to": "A", "mw": -20}]
    assert [area["price_per_mwh"] for area in full["areas"].values()] == [10, 30]
    assert full["objective_per_h"] == 300 + 900 + 40
    roomy = solve(units, {"A": 10, "B": 50}, ties=[tie | {"limit_mw": 80}]).to_dict()
    assert [area["price_per_mwh"] for area in roomy["areas"].values()] == [10, 12]


def test_an_area_with_no_units_is_short_by_what_its_ties_cannot_bring():
    ties = [{"from": "A", "to": "town", "limit_mw": 25}]
    demand = {"A": 10, "town": 40, "island": 3}
    result = solve([unit("a", area="A")], demand, ties=ties, areas=[{"id": "island"}]).to_dict()
    assert result["status"] == "shortfall"
    imbalances = {name: area["imbalance_mw"] for name, area in result["areas"].items()}
    assert imbalances == {"A": 0, "town": -15, "island": -3}


def test_power_does_not_circle_over_free_ties():
    units = [unit(name, area=name, cost={"linear": 10, "quadratic": 0.1}) for name in "ABC"]
    ties = [{"from": a, "to": b, "limit_mw": 500} for a, b in ("AB", "BC", "CA")]
    schedule = solve(units, {"A": 20, "B": 50, "C": 80}, ties=ties)
    assert schedule.dispatch.flow_mw == pytest.approx([0, 0, -30], abs=1e-7)


RESERVE_UNITS = [
    unit("cheap", ramp={"up": 5, "per": "minute"}),
    unit("dear", cost={"linear": 30}, ramp={"up": 1, "per": "minute"}),
]


def test_reserve_is_priced_at_what_holding_it_back_costs():
    result = solve(RESERVE_UNITS, 110, reserve={"mw": 30, "within_s": 600}).to_dict()
    assert [each["mw"] for each in result["units"].values()] == pytest.approx([80, 30])
    assert result["headroom_up_mw"] == pytest.approx(30)
    assert (result["price_per_mwh"], result["reserve"]["price_per_mwh"]) == (30, 20)


def test_reserve_is_given_up_before_demand_is():
    result = solve(RESERVE_UNITS, 185, reserve={"mw": 30, "within_s": 600}).to_dict()
    assert (result["status"], result["imbalance_mw"]) == ("optimal", 0)
    assert result["reserve"]["shortfall_mw"] == pytest.approx(15)
    assert [each["mw"] for each in result["units"].values()] == pytest.approx([95, 90])


def test_at_an_emission_weight_of_zero_only_emission_counts():
    units = [unit("coal", emission={"linear": 900}), unit("gas", emission={"linear": 400})]
    units[1]["cost"] = {"linear": 1e9}
    fleet = parse_fleet({"name": "test", "units": units})
    cleanest = basepoint.solve(fleet, 120, emission_weight=0)
    assert (outputs(cleanest), cleanest.objective_per_h) == ([20, 100], 58_000)
    assert outputs(basepoint.solve(fleet, 120, emission_weight=1)) == [100, 20]


def test_equal_input_gives_an_equal_schedule_whatever_ran_before_or_beside_it():
    data = random_fleet(7, 12, losses="matrix", zones=True, move_cost=True, twins=True)
    fleet = parse_fleet(data)
    demands = [random_demand(seed, data) for seed in range(40)]

    def answer(fleet, demand):
        schedule = basepoint.solve(fleet, demand, deadline_s=60)
        return outputs(schedule), schedule.lower_bound_per_h, schedule.dispatch.nodes

    alone = [answer(changed(fleet), demand) for demand in demands]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda demand: answer(fleet, demand), demands[::-1])) == alone[::-1]


@pytest.mark.parametrize("demand", [math.nan, math.inf, "5", None, True, 1e30, {"A": 1}])
def test_a_demand_that_is_no_number_of_megawatts_is_refused(demand):
    with pytest.raises(basepoint.InputError, match="demand"):
        solve([unit("a")], demand)
