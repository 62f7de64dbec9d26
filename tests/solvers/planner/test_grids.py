import numpy as np
import pytest

import basepoint
from basepoint.control.replay import Scenario, replay
from basepoint.model.checks import parse_fleet
from basepoint.model.problem import Problem
from basepoint.solvers.api import Options
from basepoint.solvers.planner.api import make_plan
from basepoint.solvers.planner.constraints import merit
from basepoint.solvers.planner.horizon import Horizon
from tests.support.networks import judge, random_grid, triangle


@pytest.mark.parametrize("seed", range(20))
def test_with_no_ramps_each_step_of_a_plan_keeps_the_limits_near_its_own_optimum(seed):
    data, demand_mw = random_grid(seed, convex=True)
    data.pop("reserve", None)
    for unit in data["units"]:
        unit["cost"]["linear"] = abs(unit["cost"]["linear"])
        for key in ("ramp", "move_cost", "initial_mw"):
            unit.pop(key, None)
    fleet, demands_mw = parse_fleet(data), demand_mw * np.array([1, 0.8, 1.15])
    manual_mw = np.full((3, len(fleet.units)), np.nan)
    horizon = Horizon(
        Problem.first(fleet, demand_mw), np.arange(3.0), demands_mw[:, None], manual_mw
    )
    plan = make_plan(horizon)
    for demand_mw, mw, flow_mw in zip(demands_mw.tolist(), *plan, strict=True):
        best = basepoint.solve(fleet, demand_mw)
        units = {name: {"mw": each} for name, each in zip(fleet.unit_ids, mw, strict=True)}
        *missed_mw, cost = judge(
            data, demand_mw, {"units": units, "ties": [{"mw": f} for f in flow_mw]}
        )
        assert missed_mw == pytest.approx(best.missed_mw, abs=1e-3)
        assert cost == pytest.approx(best.objective_per_h, rel=1e-3)
    assert np.isfinite(merit(horizon, plan))


@pytest.mark.parametrize(("look_ahead_s", "overloaded"), [(0, True), (3600, False)])
def test_a_plan_raises_a_slow_unit_before_a_line_would_be_over(look_ahead_s, overloaded):
    data = triangle() | {"look_ahead_s": look_ahead_s}
    data["units"][1] |= {"initial_mw": 0, "ramp": {"up": 3, "down": 3, "per": "minute"}}
    demand_mw = np.array([80.0] * 6 + [120.0] * 3)[:, None]
    scenario = Scenario(parse_fleet(data), 300.0 * np.arange(9), demand_mw, foresight=True)
    statuses = {step.decision.schedule.status for step in replay(scenario, Options())}
    assert statuses == ({"optimal", "overload"} if overloaded else {"optimal"})


def test_a_plan_foresees_a_shortfall_only_in_an_area_that_has_demand():
    data = triangle()
    for bus, area in zip(data["network"]["buses"], ("north", "north", "south"), strict=True):
        bus |= {"area": area, "load_mw": 50}
    for branch in data["network"]["branches"]:
        branch.pop("limit_mw", None)
    present = Problem.first(parse_fleet(data), {"north": 0, "south": 450})
    horizon = Horizon(present, np.zeros(1), present.demand_mw[None], np.full((1, 2), np.nan))
    assert horizon.imbalance_mw(make_plan(horizon))[0] == pytest.approx([0, -50])
