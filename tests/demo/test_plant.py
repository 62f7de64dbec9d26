import json
from datetime import UTC, datetime

import pytest

from basepoint.demo.plant import Plant, Refusal
from basepoint.model.checks import parse_fleet

T0 = 1_800_000_000


@pytest.fixture
def plant():
    unit = {"min_mw": 0, "max_mw": 500, "cost": {"linear": 1}}
    ramp = {"up": 1, "down": 2, "per": "second"}
    units = [{"id": "slow", "ramp": ramp, **unit}, {"id": "free", **unit}]
    return Plant(parse_fleet({"name": "two", "units": units}))


def setpoint(from_mw, mw, *, at=0, reach_s=10, **more):
    times = {"issued_at": at, "reach_by": at + reach_s, "valid_until": at + 300}
    stamps = {key: datetime.fromtimestamp(T0 + s, UTC).isoformat() for key, s in times.items()}
    return json.dumps({"from_mw": from_mw, "mw": mw, "sequence": 1, **stamps, **more})


def output_at(plant, seconds, unit="slow"):
    plant.advance(T0 + seconds)
    return plant.machines[unit].mw


def test_a_unit_follows_the_path_and_then_stays(plant):
    assert output_at(plant, 0) is None
    assert plant.obey("slow", setpoint(100, 105), T0) is None
    assert [output_at(plant, s) for s in (0, 4, 10, 60)] == [100, 102, 105, 105]


@pytest.mark.parametrize(("unit", "mw", "reached_mw"), [
    ("slow", 400, 110), ("slow", 0, 80), ("free", 400, 400),
])  # fmt: skip
def test_no_setpoint_moves_a_unit_faster_than_it_can_ramp(plant, unit, mw, reached_mw):
    plant.obey(unit, setpoint(100, mw, reach_s=0), T0)
    assert output_at(plant, 10, unit) == reached_mw


def test_only_the_first_setpoint_says_where_the_unit_is(plant):
    plant.obey("slow", setpoint(100, 100), T0)
    plant.obey("slow", setpoint(300, 300, at=5), T0 + 5)
    assert output_at(plant, 6) == 101


def test_a_clock_that_steps_back_moves_nothing(plant):
    plant.obey("slow", setpoint(100, 110), T0)
    assert (output_at(plant, 5), output_at(plant, -3600)) == (105, 105)


def test_a_tripped_unit_is_at_zero_and_returns_from_there(plant):
    plant.obey("slow", setpoint(100, 100), T0)
    plant.machines["slow"].set_online(False)
    plant.obey("slow", setpoint(100, 100, at=1), T0 + 1)
    assert output_at(plant, 20) == 0
    plant.machines["slow"].set_online(True)
    assert output_at(plant, 30) == 0
    plant.obey("slow", setpoint(0, 10, at=30), T0 + 30)
    assert output_at(plant, 35) == 5


@pytest.mark.parametrize("old", [{"fencing_token": 6}, {}])
def test_no_unit_obeys_an_old_leader_once_one_has_heard_the_new(plant, old):
    assert plant.obey("slow", setpoint(100, 100, **old), T0) is None
    assert plant.obey("free", setpoint(50, 50, fencing_token=7), T0) is None
    assert plant.obey("slow", setpoint(100, 110, **old), T0) is Refusal.FENCED
    assert output_at(plant, 10) == 100
    assert plant.obey("slow", setpoint(100, 110, fencing_token=7), T0 + 10) is None


def test_a_setpoint_that_the_broker_delivers_again_does_not_undo_a_later_one(plant):
    assert plant.obey("free", setpoint(50, 50, at=5, sequence=9), T0 + 5) is None
    assert plant.obey("free", setpoint(80, 80, sequence=8), T0 + 6) is Refusal.OVERTAKEN
    assert output_at(plant, 7, "free") == 50
    assert plant.obey("free", setpoint(50, 60, at=2, sequence=10), T0 + 8) is None  # a clock step
    assert plant.obey("free", setpoint(50, 60, at=9, sequence=1), T0 + 9) is None  # a fresh start


@pytest.mark.parametrize(("unit", "payload", "refusal"), [
    ("slow", b"", Refusal.UNREADABLE),
    ("slow", b"\xff", Refusal.UNREADABLE),
    ("slow", setpoint(100, float("nan")), Refusal.UNREADABLE),
    ("slow", setpoint(100, 110, at=-301, fencing_token=9), Refusal.EXPIRED),
    ("other", setpoint(100, 110), Refusal.UNKNOWN_UNIT),
])  # fmt: skip
def test_a_refused_setpoint_changes_nothing(plant, unit, payload, refusal):
    assert plant.obey(unit, payload, T0) is refusal
    assert output_at(plant, 0) is None
    assert plant.obey("slow", setpoint(100, 100), T0) is None
