"""A site's plan, against every way of running its units."""

import math
import random
from itertools import groupby, product

import highspy
import numpy as np
import pytest

from basepoint.model.problem import Problem
from basepoint.solvers.planner.commitment.api import plan_site
from basepoint.solvers.planner.commitment.horizon import SiteHorizon, Standing
from tests.support.hybrid import battery, genset, grid, hybrid, stopped

HOURS = 5


def horizon_of(fleet, demand_mw, **prices):
    rows, hours = fleet.tables.units, len(demand_mw)
    ceiling_mw = np.tile(rows["max_mw"], (hours, 1))
    return SiteHorizon(
        Problem.first(fleet, demand_mw[0]),
        3600.0 * np.arange(hours + 1),
        np.array(demand_mw, float)[:, None],
        rows["min_mw"],
        ceiling_mw,
        np.full(ceiling_mw.shape, np.nan),
        {name: np.full(hours, prices.get(name, price)) for name, price in fleet.prices.items()},
        Standing.first(fleet),
        np.zeros(hours),
    )


def allowed_runs(unit):
    """Each way of running that keeps the minimum times, with the cost of its starts."""
    starts = unit["starts"]
    for hours in product([False, True], repeat=HOURS):
        runs = [(on, len([*run])) for on, run in groupby(["initially_stopped" not in unit, *hours])]
        if all(3600 * n >= starts["min_up_s" if on else "min_down_s"] for on, n in runs[1:-1]):
            yield hours, starts["cost"] * sum(on for on, _ in runs[1:])


def hour_cost(running, demand_mw):
    """In order of merit, with the grid last."""
    left_mw, cost = demand_mw - sum(unit["min_mw"] for unit in running), 0.0
    if left_mw < 0:
        return math.inf
    for unit in sorted(running, key=lambda unit: unit["buys"]["diesel"]["linear"]):
        curve, mw = unit["buys"]["diesel"], min(left_mw, unit["max_mw"] - unit["min_mw"])
        cost += curve["constant"] + curve["linear"] * (unit["min_mw"] + mw)
        left_mw -= mw
    return cost + 500 * left_mw


@pytest.mark.parametrize("seed", range(12))
def test_no_other_starts_and_stops_cost_less(seed):
    rng, units = random.Random(seed), []
    for name in "AB":
        times = {key: 3600 * rng.randint(0, 3) for key in ("min_up_s", "min_down_s")}
        unit = genset(name, rng.uniform(150, 300), no_load=200, cost=rng.uniform(0, 300), **times)
        units.append(rng.choice([unit, stopped(unit)]))
    demand_mw = [rng.uniform(0.5, 8) for _ in range(HOURS)]
    least = min(
        sum(cost for _, cost in ways)
        + sum(
            hour_cost([u for u, (on, _) in zip(units, ways, strict=True) if on[hour]], mw)
            for hour, mw in enumerate(demand_mw)
        )
        for ways in product(*map(allowed_runs, units))
    )
    horizon = horizon_of(hybrid(*units, grid(0, 9), prices={"grid": 500}), demand_mw)
    assert plan_site(horizon, gap=0).objective == pytest.approx(least)
    rough = plan_site(horizon, gap=0.2)
    assert rough.objective * (1 - rough.gap) <= least + 1e-6 <= rough.objective + 2e-6


def test_a_full_battery_is_not_planned_to_burn_energy_at_a_negative_price():
    fleet = hybrid(grid(), battery(wear=0, initial_mwh=5))
    plan = plan_site(horizon_of(fleet, [1] * 4, grid=-80.0))
    mw = plan.mw[:, 1]
    assert -np.diff(plan.energy_mwh[:, 0]) == pytest.approx(np.where(mw > 0, mw / 0.9, mw * 0.9))


def test_energy_at_the_end_is_neither_dumped_nor_hoarded():
    cheap_export = hybrid(genset("A", low=0), grid(-3, 0), battery(), prices={"grid": 20})
    assert plan_site(horizon_of(cheap_export, [0] * 3)).energy_mwh[-1] == pytest.approx([3])
    assert plan_site(horizon_of(cheap_export, [2] * 3)).energy_mwh[-1] == pytest.approx([1])


@pytest.mark.parametrize("ending", ["kUnknown", "kNotset", "kSolveError"])
def test_a_linear_program_that_ends_with_no_verdict_is_solved_afresh(monkeypatch, ending):
    verdicts, status = [getattr(highspy.HighsModelStatus, ending)], highspy.Highs.getModelStatus
    monkeypatch.setattr(
        highspy.Highs, "getModelStatus", lambda highs: verdicts[0] if verdicts else status(highs)
    )
    monkeypatch.setattr(highspy.Highs, "clearSolver", lambda _: verdicts.clear())
    assert plan_site(horizon_of(hybrid(genset("A")), [3])).objective == pytest.approx(660)
