import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import basepoint
from basepoint.model.checks import parse_fleet
from basepoint.model.errors import InputError
from basepoint.model.network.topology import Topology
from basepoint.model.problem import Problem
from basepoint.model.window import next_windows
from basepoint.solvers.api import METHODS, Options, solve_problem
from basepoint.solvers.appraisal import appraise
from tests.support.networks import lattice, triangle


def solved(data, demand, **options):
    return basepoint.solve(parse_fleet(data), demand, **options).to_dict()


def outputs(document):
    return [unit["mw"] for unit in document["units"].values()]


def test_a_full_line_parts_the_prices():
    schedule = basepoint.solve(parse_fleet(triangle()), 100)
    document, flows = schedule.to_dict(), schedule.flows()
    assert outputs(document) == pytest.approx([80, 20])
    assert [bus["price_per_mwh"] for bus in flows["buses"].values()] == pytest.approx([10, 30, 50])
    assert [line["mw"] for line in flows["branches"].values()] == pytest.approx([20, 40, 60])
    assert document["units"]["dear"]["price_per_mwh"] == pytest.approx(30)
    assert document["price_per_mwh"] == schedule.hull_price_per_mwh == pytest.approx(50)
    binding = {"id": "AC", "kind": "branch", "outage": None, "mw": 60, "limit_mw": 60}
    assert document["constraints"] == [
        pytest.approx(binding | {"excess_mw": 0, "price_per_mwh": 60})
    ]


def test_demand_comes_before_a_limit_and_the_excess_is_the_least():
    document = solved(triangle(limit_mw=20), 90)
    assert (document["status"], document["imbalance_mw"]) == ("overload", 0)
    assert outputs(document) == pytest.approx([0, 90], abs=1e-7)
    assert document["units"]["cheap"]["limited_by"] == "min"
    assert document["constraints"][0]["excess_mw"] == pytest.approx(10)


def test_a_limit_comes_before_reserve():
    data = triangle() | {"reserve": {"mw": 240, "within_s": 60}}
    data["units"][0]["ramp"] = {"up": 50, "per": "minute"}
    document = solved(data, 100)
    assert (document["status"], document["reserve"]["shortfall_mw"]) == (
        "optimal",
        pytest.approx(10),
    )
    assert outputs(document) == pytest.approx([80, 20], abs=1e-5)


@pytest.mark.parametrize(("price", "cheap_mw"), [(1000, 70), (5, 100)])
def test_an_excess_after_an_outage_is_avoided_unless_it_is_cheaper(price, cheap_mw):
    data = triangle(limit_mw=None, outages="all", overload_price=price)
    data["network"]["branches"][0]["limit_mw"] = 70
    document = solved(data, 100)
    assert (document["status"], outputs(document)[0]) == ("optimal", pytest.approx(cheap_mw))
    (limit,) = document["constraints"]
    assert (limit["id"], limit["outage"]) == ("AB", "AC")
    assert [limit["excess_mw"], document["network"]["outage_excess_mw"]] == pytest.approx(
        [cheap_mw - 70] * 2
    )
    assert document["objective_per_h"] == pytest.approx(
        document["fuel_cost_per_h"] + price * (cheap_mw - 70)
    )


def test_an_island_with_no_unit_is_short_and_the_rest_is_dispatched():
    data = triangle()
    data["network"]["buses"].append({"id": "D", "load_mw": 25})
    schedule = basepoint.solve(parse_fleet(data), 125)
    document = schedule.to_dict()
    assert (document["status"], outputs(document)) == ("shortfall", pytest.approx([80, 20]))
    assert document["network"]["islands"][0] == {
        "bus": "D",
        "buses": 1,
        "imbalance_mw": -25,
        "losses_mw": 0,
    }
    assert schedule.flows()["buses"]["D"]["price_per_mwh"] is None
    assert schedule.gap < 1e-9


def test_a_surplus_in_one_island_does_not_hide_a_shortfall_in_another():
    data = triangle(limit_mw=None)
    data["network"]["branches"] = []
    data["units"][0]["min_mw"] = 100
    document = solved(data, 100)
    assert (document["status"], document["imbalance_mw"]) == ("shortfall", 0)


def two_areas(cost, **tie):
    units = [
        {"id": "far", "area": "A", "min_mw": 0, "max_mw": 500, "cost": {"linear": cost}},
        {"id": "near", "area": "B", "min_mw": 0, "max_mw": 500, "cost": {"linear": 50}},
    ]
    return {"name": "pair", "units": units, "ties": [{"limit_mw": 300, **tie}]}


@pytest.mark.parametrize("cost", [20, 0, -20])
def test_a_ties_losses_are_true_at_any_price(cost):
    losses = {"quadratic": 1e-3, "from_share": 1}
    document = solved(
        two_areas(cost, **{"from": "A", "to": "B"}, losses=losses), {"A": 0, "B": 100}
    )
    assert (document["status"], document["losses_mw"]) == ("optimal", pytest.approx(10))
    assert outputs(document) == pytest.approx([110, 0])
    assert document["areas"]["B"]["price_per_mwh"] == pytest.approx(1.2 * cost, abs=1e-3)


def test_a_tie_has_a_limit_for_each_direction():
    data = two_areas(20, **{"from": "B", "to": "A"}, reverse_limit_mw=40)
    assert solved(data, {"A": 0, "B": 100})["ties"][0]["mw"] == -40


def test_at_a_corner_the_price_is_that_of_the_next_megawatt():
    data = triangle(limit_mw=None)
    assert [solved(data, mw)["price_per_mwh"] for mw in (0, 200, 400)] == [10, 30, None]


def test_equal_offers_stay_where_they_are():
    data = triangle(limit_mw=None)
    for unit, mw in zip(data["units"], (30, 70), strict=True):
        unit |= {"cost": {"linear": 10}, "initial_mw": mw}
    assert outputs(solved(data, 100)) == pytest.approx([30, 70])


def test_a_unit_that_is_off_or_pinned_off_its_curve_is_worked_around():
    fleet = parse_fleet(triangle())
    windows = next_windows(fleet.tables, np.full(2, np.nan), online=np.array([True, False]))
    schedule = solve_problem(Problem.first(fleet, 100)._replace(windows=windows), Options())
    assert (schedule.status, schedule.dispatch.mw.tolist()) == ("overload", pytest.approx([100, 0]))


def test_storage_and_prices_are_dispatched_within_the_limits():
    data = triangle() | {"prices": {"gas": 15}}
    data["units"][1] |= {"cost": {}, "buys": {"gas": {"linear": 2}}}
    storage = {"min_mwh": 0, "max_mwh": 10, "initial_mwh": 0.5}
    battery = {"id": "battery", "bus": "C", "min_mw": -20, "max_mw": 20, "storage": storage}
    data["units"].append(battery | {"cost": {}})
    document = solved(data, 100)
    cheap, dear, stored = outputs(document)
    assert (document["status"], stored) == ("optimal", pytest.approx(0.5 * 12))
    assert (2 * cheap + dear) / 3 == pytest.approx(60)


def test_with_no_time_there_is_still_a_balanced_answer_and_the_next_solves_go_on():
    fleet, demand_mw = lattice(14)
    fleet = parse_fleet(fleet)
    first = basepoint.solve(fleet, demand_mw, deadline_s=1e-9)
    assert (first.status, first.dispatch.timed_out) == ("overload", True)
    assert first.lower_bound_per_h is None
    later = (basepoint.solve(fleet, demand_mw, deadline_s=1e-9).status for _ in range(200))
    assert "optimal" in later


def test_threads_may_solve_one_fleet_at_once():
    data, demand_mw = lattice(8)
    demands = (demand_mw * np.linspace(0.8, 1, 24)).tolist()

    def costs(fleet, each=map):
        return list(
            each(lambda mw: basepoint.solve(fleet, mw, deadline_s=60).objective_per_h, demands)
        )

    with ThreadPoolExecutor(4) as pool:
        assert costs(parse_fleet(data), pool.map) == pytest.approx(costs(parse_fleet(data)))


@pytest.mark.parametrize("method", METHODS[1:])
def test_a_published_method_is_refused_with_the_cause(method):
    with pytest.raises(InputError, match=f"{method} cannot solve triangle: it has a network"):
        basepoint.solve(parse_fleet(triangle()), 100, method)


def test_an_appraisal_names_the_overload():
    (violation,) = appraise(Problem.first(parse_fleet(triangle()), 100), [100, 0]).violations
    assert violation[:3] == ("overload", "AC", pytest.approx(20 / 3))


def test_a_fleet_with_no_grid_imports_none_of_it():
    code = (
        "import sys, scipy.linalg; before = set(sys.modules);"  # Numba's import; once with sparse
        "import basepoint; basepoint.solve(basepoint.load_fleet('walters3'), 850).to_dict();"
        "print([n for n in sys.modules.keys() - before if '.network.' in n or 'scipy.sparse' in n])"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "[]"


def test_after_a_switch_the_solver_goes_on_from_its_basis():
    data, demand_mw = lattice(10)
    fleet = parse_fleet(data)
    full = basepoint.solve(fleet, demand_mw).to_dict()["constraints"][-1]["id"]
    closed = np.array([branch.id != full for branch in fleet.network.branches])
    switched = fleet.on(replace(fleet.grid, topology=Topology(fleet.layout, closed)))

    def pivots_and_cost():
        cost = basepoint.solve(switched, demand_mw).objective_per_h
        return fleet.layout.kept.popitem()[1].program.state["pivots"], cost

    (warm, warm_cost), (cold, cold_cost) = pivots_and_cost(), pivots_and_cost()
    assert warm < cold / 3 and warm_cost == pytest.approx(cold_cost)


def test_the_first_solve_imports_nothing_once_its_clock_has_started():
    code = """
import sys
import basepoint
from basepoint.model.checks import parse_fleet
from basepoint.solvers import api
from tests.support.networks import triangle
loaded = set()
api.deadline_for = lambda *_: loaded.update(sys.modules) or 60.0
basepoint.solve(parse_fleet(triangle(outages="all")), 100)
print(bool(loaded), sorted(sys.modules.keys() - loaded))
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "True []"


def test_the_warm_up_reaches_every_kernel():
    code = """
import sys
from basepoint.model.jit import _Cache
from basepoint.solvers.network.api import load_kernels
load_kernels(True)
modules = [module for name, module in sys.modules.items() if ".network." in name]
values = [value for module in modules for value in vars(module).values()]
entries = {value for value in values if isinstance(getattr(value, "_cache", 0), _Cache)}
print(len(entries) > 10, [each.__name__ for each in entries if not each.signatures])
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "True []"


@pytest.mark.parametrize(("keys", "price"), [({"shortfall_price": 5}, 50 + 1.5 * 5), ({}, 50)])
def test_while_reserve_is_short_the_price_is_still_the_cost_of_one_more_megawatt(keys, price):
    reserve = {"mw": 300, "share_of_demand": 0.5, "within_s": 600} | keys
    document = solved(triangle() | {"reserve": reserve}, 100)
    assert document["reserve"]["shortfall_mw"] == pytest.approx(50)
    assert (document["price_per_mwh"], document["hull_price_per_mwh"]) == pytest.approx([price] * 2)


def test_an_overload_is_listed_before_a_larger_excess_after_an_outage():
    worst, after, *_ = solved(triangle(limit_mw=10, outages="all"), 100)["constraints"]
    assert (worst["outage"], after["outage"]) == (None, "BC")
    assert 0 < worst["excess_mw"] < after["excess_mw"]


def test_with_no_time_units_are_still_led_out_of_their_zones_to_a_balance():
    data, demand_mw = lattice(8)
    for unit in data["units"]:
        unit["prohibited_zones"] = [[5, 55]] if unit is not data["units"][-1] else []
    for share in (0.9, 0.95, 1):
        schedule = basepoint.solve(parse_fleet(data), share * demand_mw, deadline_s=1e-9)
        assert (schedule.dispatch.timed_out, schedule.missed_mw[0]) == (True, 0)


def test_with_no_time_the_ties_keep_the_flows_that_relieve_the_lines():
    data = triangle(limit_mw=10)
    data["units"][0]["cost"] = {"linear": -10}
    data["ties"] = [{"from": "A", "to": "C", "limit_mw": 100, "losses": {"quadratic": 1e-3}}]
    fleet = parse_fleet(data)
    basepoint.solve(fleet, 95, deadline_s=60)
    hurried = basepoint.solve(fleet, 95, deadline_s=1e-9)
    assert (hurried.dispatch.timed_out, hurried.missed_mw) == (True, (0, 0, 0))


def test_an_island_that_is_short_and_overloaded_leaves_the_rest_at_the_least_cost():
    """The balance keeps the tie where it loses least, at 5 MW, and its losses are flat there."""
    data = triangle(limit_mw=None)
    data["units"][0]["cost"] = {"linear": 50}
    data["units"].append({"id": "small", "bus": "D", "min_mw": 0, "max_mw": 80, "cost": {}})
    data["network"]["buses"] += [{"id": "D"}, {"id": "E", "load_mw": 100}]
    data["network"]["branches"] += [{"id": "DE", "from": "D", "to": "E", "x_pu": 1, "limit_mw": 5}]
    losses = {"linear": -0.01, "quadratic": 1e-3}
    data["ties"] = [{"from": "D", "to": "E", "limit_mw": 100, "losses": losses}]
    schedule = basepoint.solve(parse_fleet(data), 200, deadline_s=60)
    assert schedule.dispatch.mw == pytest.approx([0, 100, 80])
    assert schedule.gap <= 1e-6


def test_a_shortfall_is_borne_where_the_demand_is():
    data = triangle(limit_mw=None)
    for bus, area, weight in zip(data["network"]["buses"], "WWE", (100, 0, 1), strict=True):
        bus |= {"area": area, "load_mw": weight}
    schedule = basepoint.solve(parse_fleet(data), {"W": 0, "E": 500})
    areas, lines = schedule.to_dict()["areas"], schedule.flows()["branches"]
    assert [areas[name]["imbalance_mw"] for name in "WE"] == pytest.approx([0, -100])
    assert [line["mw"] for line in lines.values()] == pytest.approx([0, 200, 200], abs=1e-6)


def test_limits_that_cross_are_missed_by_the_least():
    """The angle calls for 60 MW or more on AC, so the best flow is halfway to its rating."""
    data = triangle(limit_mw=40)
    data["network"]["branches"][2]["min_angle_deg"] = np.degrees(0.06)
    data["units"][0]["initial_mw"] = 100
    data["units"][1] |= {"initial_mw": 0, "max_mw": 70}
    schedule = basepoint.solve(parse_fleet(data), 100)
    assert schedule.missed_mw == pytest.approx((0, 10, 0), abs=1e-6)
