"""Which new units are taken for a tripped one under another name."""

import pytest

from basepoint.model.checks import parse_fleet
from basepoint.service.inputs import renames
from tests.support.offline import OfflineDaemon

OLD = {"A": (100, 10), "B": (100, 10), "C": (100, 20), "D": (50, 30)}  # max_mw and price


def fleet_of(units):
    return {
        "name": "north",
        "units": [
            {"id": name, "min_mw": 0, "max_mw": max_mw, "cost": {"linear": price}}
            for name, (max_mw, price) in units.items()
        ],
    }


def without_b(**new):
    return {name: each for name, each in OLD.items() if name != "B"} | new


@pytest.mark.parametrize(
    ("new", "at_a_reload", "at_a_restart"),
    [
        pytest.param({name.lower(): each for name, each in OLD.items()}, "b", "b", id="all"),
        pytest.param(without_b(X=(70, 5)), "X", "X", id="renamed and changed"),
        pytest.param(without_b(X=(70, 5), Y=(100, 10)), "Y", "XY", id="and another is added"),
        pytest.param(without_b(X=(100, 11), Y=(70, 5)), "X", "XY", id="repriced too"),
        pytest.param({"w": (9, 1), "x": (8, 1), "y": (7, 1), "z": (6, 1)}, "x", "x", id="by place"),
        pytest.param(without_b(), "", "", id="removed"),
        pytest.param(OLD | {"X": (100, 10)}, "", "", id="a twin is added"),
    ],
)
async def test_only_units_that_may_be_the_tripped_one_are_kept_off(
    tmp_path, new, at_a_reload, at_a_restart
):
    daemon, fleet = OfflineDaemon(tmp_path, fleet_of(OLD)), parse_fleet(fleet_of(new))
    daemon.hear("basepoint/north/units/B/status", {"online": False})
    schedule = {"units": {name: {"limited_by": "offline" if name == "B" else None} for name in OLD}}
    assert renames.of_reload(daemon.controller, fleet).successors == list(at_a_reload)
    assert renames.of_restart(fleet, schedule).successors == list(at_a_restart)
    await daemon.recorder.close()
