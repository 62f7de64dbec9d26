import json
from datetime import datetime

import numpy as np
import pytest

import basepoint
from basepoint.model.checks import parse_fleet
from basepoint.model.errors import InfeasibleAnswerError
from basepoint.model.problem import Dispatch, Problem
from basepoint.model.schedule import Schedule

DATA = {
    "name": "north",
    "units": [
        {
            "id": "slow",
            "min_mw": 100,
            "max_mw": 500,
            "cost": {"constant": 240, "linear": 7},
            "ramp": {"up": 8, "down": 12, "per": "minute"},
            "initial_mw": 200,
            "prohibited_zones": [[210, 230]],
            "emission": {"linear": 0.5},
            "move_cost": 2,
        },
        {"id": "quick", "min_mw": 0, "max_mw": 90, "cost": {"points": [[0, 0], [90, 900]]}},
    ],
    "losses": {"quadratic": [[0.01, 0], [0, 0]], "constant": 0.02, "base_mva": 100},
    "emission_price": 3,
}


def schedule_of(mw, demand=270, bound=None):
    dispatch = Dispatch(np.array(mw, float), np.zeros(0), bound)
    return Schedule.checked(
        Problem.first(parse_fleet(DATA), demand), dispatch, "test", 1e-6, 0, 1e9
    )


def test_the_figures_are_those_of_the_true_curves():
    result = schedule_of([230, 50]).to_dict()
    assert result["fuel_cost_per_h"] == 240 + 7 * 230 + 500
    assert result["objective_per_h"] == result["fuel_cost_per_h"] + 3 * 115 + 2 * 30
    assert result["losses_mw"] == pytest.approx(2.3**2 + 2)
    assert result["imbalance_mw"] == pytest.approx(280 - 270 - 7.29)
    assert (result["headroom_up_mw"], result["headroom_down_mw"]) == (40 + 40, 60 + 50)
    assert json.loads(json.dumps(result, allow_nan=False)) == result


def test_the_path_ends_when_the_slowest_move_does():
    result = schedule_of([230, 50]).to_dict()
    issued, reach, valid = (
        datetime.fromisoformat(result[key]) for key in ("issued_at", "reach_by", "valid_until")
    )
    assert result["issued_at"] == "2001-09-09T01:46:40.000000Z"
    assert ((reach - issued).total_seconds(), (valid - issued).total_seconds()) == (225, 300)
    assert result["units"] == {
        "slow": {"mw": 230, "from_mw": 200, "limited_by": "zone", "outside": None},
        "quick": {"mw": 50, "from_mw": 50, "limited_by": None, "outside": None},
    }


@pytest.mark.parametrize(("interval_s", "us"), [(1 / 3, 333_334), (1.1, 1_100_000)])
def test_a_full_ramp_is_never_printed_steeper_than_the_unit_can_go(interval_s, us):
    unit = {"id": "A", "min_mw": 0, "max_mw": 99, "initial_mw": 0, "cost": {"linear": 1}}
    unit["ramp"] = {"up": 22.5, "per": "second"}
    fleet = parse_fleet({"name": "fast", "interval_s": interval_s, "units": [unit]})
    assert basepoint.solve(fleet, 99).reach_us == us


@pytest.mark.parametrize("mw", [[240.000001, 0], [139, 0], [220, 0], [200, 91], [200, np.nan]])
def test_an_answer_that_breaks_a_ramp_a_zone_or_a_limit_never_becomes_a_schedule(mw):
    with pytest.raises(InfeasibleAnswerError):
        schedule_of(mw)


@pytest.mark.parametrize(
    ("demand", "bound", "status"),
    [
        (244, 2440, "optimal"),
        (244, 2439, "feasible"),
        (244, None, "feasible"),
        (244.00001, 2440, "shortfall"),
        (243, 2440, "surplus"),
    ],
)
def test_the_status_follows_from_the_balance_and_the_gap(demand, bound, status):
    assert schedule_of([200, 50], demand, bound).status == status


def test_a_changed_copy_of_a_fleet_is_solved_as_itself():
    fleet = basepoint.load_fleet("dhillon6-emission")
    priced = basepoint.solve(fleet, 700)
    fewer = fleet.model_copy(update={"units": fleet.units[:5], "losses": None})
    assert len(basepoint.solve(fewer, 700).units) == len(priced.units) - 1
