"""`solve(previous=, offline=)`, with a replay's controller as the reference."""

import random

import pytest

import basepoint
from basepoint import load_fleet, solve
from tests.support.fleets import random_demand, random_fleet
from tests.support.hybrid import battery, genset, grid, hybrid, solar, stopped
from tests.support.networks import slow_triangle
from tests.support.ramp_rule import assert_ramp_rule
from tests.support.sample_fleets import small_fleet

SLOW = {"ramp": {"up": 1, "down": 1, "per": "hour"}, "initial_mw": 0}
LEAKY = battery(loss_per_hour=0.02)


def outputs(schedule):
    return [unit.mw for unit in schedule.units.values()]


def cases():
    for seed in range(3):
        data = random_fleet(seed, 6, areas=2 * (seed % 2), reserve=seed == 2)
        yield load_fleet(data), [random_demand(k, data) for k in range(8)]
    yield load_fleet(small_fleet(move_cost=2)), [300, 320, 340, 250, 260, 280, 300, 300]
    yield load_fleet(slow_triangle()), [60, 90, 120, 120, 80, 100, 110, 70]
    for store in (LEAKY, LEAKY | SLOW):
        yield hybrid(grid(0, 9), store), [3, 4, 2, -1, -2, -2, 3, 4]


@pytest.mark.parametrize(("fleet", "demands"), list(cases()))
def test_a_chain_of_solves_is_what_the_controller_does(fleet, demands):
    out = fleet.unit_ids[-1]
    online = [step not in (4, 5) for step in range(len(demands))]
    replayed = basepoint.replay(fleet, demands, status={out: online}).schedules
    previous, chain = None, []
    for demand, is_on, expected in zip(demands, online, replayed, strict=True):
        previous = solve(fleet, demand, previous=previous, offline=[] if is_on else [out])
        chain.append(previous.to_dict())
        assert previous.status == expected.status
        assert outputs(previous) == pytest.approx(outputs(expected), abs=1e-4)
        energy_mwh = expected.to_dict()["units"][out].get("energy_mwh")
        assert chain[-1]["units"][out].get("energy_mwh") == pytest.approx(energy_mwh)
        assert is_on or previous.units[out][::2] == (0, "offline")
    assert_ramp_rule(fleet.to_dict(), chain)


def test_storage_runs_down_and_then_gives_nothing():
    fleet, schedule, given_mwh = hybrid(grid(), battery(mw=1)), None, 0
    for _ in range(4):
        schedule = solve(fleet, 3, previous=schedule)
        given_mwh += schedule.units["BESS"].mw
    assert given_mwh == pytest.approx((3 - 1) * 0.9)
    assert schedule.to_dict()["units"]["BESS"]["energy_mwh"] == pytest.approx(1)


def test_a_stopped_unit_stays_stopped_until_the_fleet_says_otherwise():
    fleet = hybrid(genset("A"), stopped(genset("B")))
    first = solve(fleet, 5, offline="B")
    second = solve(fleet, 5, previous=first)
    assert [each.units["B"].limited_by for each in (first, second)] == ["offline", "stopped"]
    assert solve(hybrid(genset("A"), genset("B")), 5, previous=second).status == "optimal"


def test_it_goes_on_from_a_replay_that_has_started_one_unit_and_stopped_another():
    fleet = hybrid(genset("DEAR", 900), stopped(genset("CHEAP")), solar(high=1), look_ahead_s=14400)
    result = basepoint.replay(fleet, [3] * 6, available=[0] * 6, foresight=True)
    later = solve(fleet, 3, previous=result.schedules[-1])
    assert (later.units["DEAR"].limited_by, later.units["CHEAP"].mw) == ("stopped", 2)


def test_a_tariff_moves_on_with_the_intervals():
    tariff = {"timezone": "UTC", "daily": {"00:00": 10, "02:00": 30}}
    fleet = hybrid(grid(), prices={"grid": tariff})
    one = solve(fleet, 1, previous=basepoint.replay(fleet, [1]).schedules[0])
    two = solve(fleet, 1, previous=one)
    assert (one.fuel_cost_per_h, two.fuel_cost_per_h) == (10, 30)
    assert two.to_dict()["issued_at"] == one.to_dict()["valid_until"]


def test_units_are_matched_by_id():
    data = small_fleet()
    first = solve(load_fleet(data), 300)
    random.Random(1).shuffle(data["units"])
    later = solve(load_fleet(data), 300, previous=first)
    assert list(later.units) != list(first.units)
    assert all(unit.from_mw == first.units[name].mw for name, unit in later.units.items())


def test_what_cannot_be_used_is_named():
    fleet = load_fleet(small_fleet())
    first, fewer = solve(fleet, 300), small_fleet(units=small_fleet()["units"][:2])
    for given, keys, words in [
        (fleet, {"offline": ["g2"]}, "no unit 'g2'; did you mean 'G2'"),
        (fleet, {"offline": {"G2": False}}, "offline is a mapping"),
        (fleet, {"previous": first.to_dict()}, "it must be a Schedule"),
        (load_fleet("walters3"), {"previous": first}, "a schedule of north"),
        (load_fleet(fewer), {"previous": first}, "only one of them has 'G3'"),
        ("walters3", {}, "give what load_fleet makes of it"),
    ]:
        with pytest.raises(basepoint.InputError, match=words):
            solve(given, 300, **keys)
