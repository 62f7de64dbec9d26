import itertools
import random

import numpy as np
import pytest

from basepoint.model.checks import parse_fleet
from basepoint.model.errors import BasepointError
from basepoint.model.problem import Problem, Weights
from basepoint.model.window import next_windows
from basepoint.solvers.planner.api import make_plan
from basepoint.solvers.planner.horizon import Horizon, Plan
from basepoint.solvers.planner.paths import Lattice, Penalty, Scratch, respond
from tests.support import reference
from tests.support.fleets import allowed_stretches, random_fleet
from tests.support.rig import unit


def horizon_of(data, demand_mw):
    fleet = parse_fleet(data)
    demand_mw = np.array(demand_mw, float).reshape(len(demand_mw), -1)
    windows = next_windows(fleet.tables, fleet.tables.units["initial_mw"])
    present = Problem(fleet, demand_mw[0], windows, Weights.of(fleet))
    manual_mw = np.full((len(demand_mw), len(fleet.units)), np.nan)
    return Horizon(present, np.arange(len(demand_mw), dtype=float), demand_mw, manual_mw)


@pytest.mark.parametrize("seed", range(12))
def test_a_units_path_is_the_best_of_all_its_paths(seed):
    rng, steps, nodes = np.random.default_rng(seed), 4, 6
    grid_mw, cost = np.sort(rng.uniform(0, 100, nodes)), rng.uniform(0, 200, (steps, nodes))
    up_mw, down_mw, move_cost = *rng.uniform(15, 50, 2), seed % 3
    price, stiffness = rng.uniform(-2, 2, steps), rng.uniform(0, 0.1, steps)

    def worth(path):
        mw = grid_mw[list(path)]
        moves_mw, imbalance_mw = np.diff(mw), 0.9 * mw - 40
        if (moves_mw > up_mw).any() or (-moves_mw > down_mw).any():
            return np.inf
        charges = (stiffness * imbalance_mw / 2 - price) @ imbalance_mw
        return cost[range(steps), path].sum() + move_cost * np.abs(moves_mw).sum() + charges

    by_step, only = np.ones((1, steps), int), np.zeros(1, int)
    lattice = Lattice(
        *(np.tile(grid_mw, (1, steps, 1)), cost[None], 0 * by_step, (nodes - 1) * by_step),
        *(up_mw * by_step, down_mw * by_step, np.full(1, float(move_cost)), only),
    )
    penalty = Penalty(
        price.reshape(-1, 1), stiffness, np.full((steps, 1), -40.0), np.full((steps, 1), 0.9)
    )
    scratch = Scratch(np.empty_like(cost), np.zeros(cost.shape, int), np.zeros(nodes, int))
    mw = np.zeros((steps, 1))
    respond(lattice, penalty, only, mw, scratch)
    best = min(map(worth, itertools.product(range(nodes), repeat=steps)))
    assert worth(tuple(grid_mw.searchsorted(mw[:, 0]))) == pytest.approx(best)
    assert penalty.imbalance_mw == pytest.approx(0.9 * mw - 40)


def random_walk(seed, data, steps):
    """Outputs that keep every ramp and zone, mostly all going the same way."""
    rng, units, walk = random.Random(seed), data["units"], []
    for step in range(steps):
        reach = [allowed_stretches(each, 300) for each in units]
        ends = [parts[-1] if step % 6 < 3 else parts[0] for parts in reach]
        walk.append([rng.uniform(*end) for end in ends])
        units = [each | {"initial_mw": mw} for each, mw in zip(units, walk[-1], strict=True)]
    return np.array(walk)


def imbalances_mw(data, demand_mw, outputs_mw, flows_mw):
    areas = [area["id"] for area in data.get("areas", [])]
    demand = dict(zip(areas, demand_mw, strict=True)) if areas else demand_mw[0]
    return reference.imbalances(data, demand, outputs_mw, flows_mw)


@pytest.mark.parametrize("seed", range(24))
def test_a_plan_meets_a_demand_that_can_be_met_within_ramps_zones_losses_and_ties(seed):
    kinds = {"losses": ("none", "linear", "matrix")[seed % 3], "areas": (0, 0, 2, 3)[seed % 4]}
    data = random_fleet(seed, 6, zones=True, ramps=True, move_cost=seed % 5 == 0, **kinds)
    walk_mw, no_flows = random_walk(seed, data, 8), np.zeros((8, len(data.get("ties", []))))
    nothing = [0.0] * max(kinds["areas"], 1)
    demand_mw = [imbalances_mw(data, nothing, mw, no_flows[0]) for mw in walk_mw]
    horizon = horizon_of(data, demand_mw)
    plan, units = make_plan(horizon), data["units"]
    for demand, outputs_mw, flows_mw in zip(demand_mw, *plan, strict=True):
        assert np.abs(imbalances_mw(data, demand, outputs_mw, flows_mw)).max() < 1e-6
        for tie, flow_mw in zip(data.get("ties", []), flows_mw, strict=True):
            assert abs(flow_mw) <= tie["limit_mw"] + 1e-6
        for each, mw in zip(units, outputs_mw, strict=True):
            near = (each | {"initial_mw": each["initial_mw"] + off} for off in (-1e-7, 1e-7))
            stretches = itertools.chain(*(allowed_stretches(start, 300) for start in near))
            assert any(low - 1e-6 <= mw <= high + 1e-6 for low, high in stretches)
        units = [each | {"initial_mw": mw} for each, mw in zip(units, outputs_mw, strict=True)]
    assert horizon.cost(plan) < horizon.cost(Plan(walk_mw, no_flows))


def test_a_plan_keeps_reserve_ready():
    units = [unit("quick", 1, 100, max_mw=100), unit("slow", 50, 2, initial_mw=0)]
    data = {"name": "held", "units": units, "reserve": {"mw": 40, "within_s": 300}}
    plan = make_plan(horizon_of(data, [50, 50, 50, 100]))
    assert plan.mw[:, 1] == pytest.approx([0, 10, 20, 30])


def test_the_present_is_not_sacrificed_to_the_future():
    horizon = horizon_of({"name": "one", "units": [unit("only", 1, 2)]}, [100] + [300] * 15)
    assert horizon.imbalance_mw(make_plan(horizon))[:2, 0] == pytest.approx([0, -190])


@pytest.mark.parametrize(
    "units",
    [
        [unit("fixed", 5, min_mw=50, max_mw=50)],
        [unit("free", 0, 5, quadratic=0)],
        [unit("point", 0, min_mw=50, max_mw=50, cost={"points": [[50, 9]]}), unit("b", -5, 5)],
        [unit("edges", 1, 5, max_mw=50, prohibited_zones=[[0, 50]])],
        [unit("beyond", 1, 5, min_mw=20, max_mw=90, prohibited_zones=[[0, 30], [80, 200]])],
        [unit("vast", 1, 1e6, max_mw=1e8, quadratic=1e-9), unit("tiny", 2, max_mw=1e-3)],
        [unit("ripples", 0, 5, cost={"linear": 1, "valve": {"amplitude": 1, "frequency": 15}})],
    ],
    ids=lambda units: units[0]["id"],
)
@pytest.mark.filterwarnings("error")
def test_odd_fleets_are_planned(units):
    horizon = horizon_of({"name": "odd", "units": units}, [50] * 3)
    assert np.abs(horizon.imbalance_mw(make_plan(horizon))).max() < 1e-6


def test_equal_input_gives_an_equal_plan():
    data = random_fleet(3, 6, ramps=True)
    demand_mw = random_walk(3, data, 6).sum(axis=1)
    first, second = (make_plan(horizon_of(data, demand_mw)) for _ in range(2))
    assert (first.mw == second.mw).all()


def test_no_plan_by_the_deadline_is_an_error_that_says_so():
    horizon = horizon_of(random_fleet(3, 6, ramps=True), [500] * 6)
    with pytest.raises(BasepointError, match="no plan was found within"):
        make_plan(horizon, deadline_s=1e-9)
