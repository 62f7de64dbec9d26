import numpy as np
import pytest
from scipy.optimize import minimize

import basepoint
from basepoint.model.checks import parse_fleet
from tests.support.networks import lattice, lossy_triangle


def ac_optimum(data, load_mw):
    """By SLSQP on the angles and the one free voltage, with each branch's power written out."""
    buses, branches = data["network"]["buses"], data["network"]["branches"]

    def leaving_mva(x):
        sizes = buses[0]["voltage_pu"], buses[1]["voltage_pu"], x[2]
        volts = dict(zip("ABC", sizes * np.exp(1j * np.r_[0, x[:2]]), strict=True))
        power = dict.fromkeys(volts, 0j)
        for branch in branches:
            start, end = volts[branch["from"]] / branch.get("tap", 1), volts[branch["to"]]
            amps = (start - end) / complex(branch["r_pu"], branch["x_pu"])
            half = 0.5j * branch["charging_pu"]
            power[branch["from"]] += 100 * start * np.conj(amps + half * start)
            power[branch["to"]] += 100 * end * np.conj(half * end - amps)
        return list(power.values())

    def cost(x):
        pairs = zip(data["units"], leaving_mva(x), strict=False)
        return sum(
            u["cost"]["linear"] * s.real + u["cost"]["quadratic"] * s.real**2 for u, s in pairs
        )

    def mismatch(x):
        mva = leaving_mva(x)[2] + load_mw * complex(1, buses[2]["load_mvar"] / buses[2]["load_mw"])
        return mva.real, mva.imag

    rule = {"type": "eq", "fun": mismatch}
    return minimize(lambda x: cost(x) / 1e3, [0, 0, 1], constraints=rule, tol=1e-13).fun * 1e3


@pytest.mark.parametrize("load_mw", [100, 220])
def test_the_cost_and_the_price_are_those_of_the_ac_optimum_with_voltages_held(load_mw):
    data = lossy_triangle()
    schedule = basepoint.solve(parse_fleet(data), load_mw, deadline_s=60)
    assert (schedule.status, schedule.to_dict()["network"]["power_flow"]) == ("optimal", "solved")
    assert schedule.objective_per_h == pytest.approx(ac_optimum(data, load_mw), rel=1e-7)
    assert schedule.losses_mw > 1
    prices = [bus["price_per_mwh"] for bus in schedule.flows()["buses"].values()]
    for unit, mw, price in zip(data["units"], schedule.dispatch.mw, prices, strict=False):
        assert price == pytest.approx(unit["cost"]["linear"] + 2 * unit["cost"]["quadratic"] * mw)
    assert prices[2] > max(prices[:2])


def test_a_power_flow_with_no_solution_is_reported():
    data = lossy_triangle()
    data["network"]["buses"][2]["load_mvar"] = 5000
    document = basepoint.solve(parse_fleet(data), 100).to_dict()
    assert (document["network"]["power_flow"], document["losses_mw"]) == ("failed", 0)


def test_equal_offers_on_a_large_network_settle_instead_of_leaping_from_end_to_end():
    data, demand_mw = lattice(13)
    data["network"]["losses"] = "power_flow"
    for branch in data["network"]["branches"]:
        branch |= {"r_pu": branch["x_pu"] / 3, "limit_mw": None}
    for bus in data["network"]["buses"]:
        bus["voltage_pu"] = 1
    for unit in data["units"]:
        unit["cost"] = {"linear": 10}
    schedule = basepoint.solve(parse_fleet(data), demand_mw, deadline_s=100)
    assert schedule.problem.grid.losses.rest.all()
    assert schedule.to_dict()["network"]["power_flow"] == "solved"
    # With equal costs the optimum has the least losses, so an even share cannot beat it.
    even = [unit | dict.fromkeys(("min_mw", "max_mw"), 20) for unit in data["units"][1:]]
    rival = basepoint.solve(
        parse_fleet(data | {"units": [data["units"][0], *even]}), demand_mw, deadline_s=100
    )
    assert 0 < schedule.losses_mw < rival.losses_mw
