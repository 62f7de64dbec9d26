"""The others make up for a unit that is stuck, and measured output shows whether demand is met."""

import random

import pytest

from basepoint.control.events import Override, UnitStatus
from tests.support.ramp_rule import position
from tests.support.rig import Rig, mw, unit

TOLERANCE_MW = 2.0  # of A


class Plant:
    """A and B follow their paths, unless A is stuck. Both are measured every 10 s."""

    def __init__(self, a_keys=None, noise_mw=0.0, **policy):
        a = unit("A", 10, 20, max_mw=100, quadratic=0, initial_mw=40) | (a_keys or {})
        b = unit("B", 30, 100, max_mw=200, quadratic=0, initial_mw=110)
        self.rig = Rig({"name": "two", "interval_s": 60, "units": [a, b]}, **policy)
        self.stuck_mw, self.noise_mw, self.random = None, noise_mw, random.Random(1)
        self.rig.cycle(150)

    def run(self, seconds, demand_mw=150):
        """The alarms after each scan."""
        seen = []
        for _ in range(seconds // 10):
            a_mw, b_mw = (position(self.rig.last, name, 10) for name in "AB")
            a_mw = a_mw if self.stuck_mw is None else self.stuck_mw
            a_mw += self.random.uniform(-self.noise_mw, self.noise_mw)
            self.rig.cycle(
                UnitStatus("A", mw=a_mw), UnitStatus("B", mw=b_mw), demand_mw, after_s=10
            )
            seen.append(set(self.rig.alarms))
        return seen


@pytest.mark.parametrize("ramp_from", ["schedule", "measured"])
@pytest.mark.parametrize("noise_mw", [0, 0.1])
@pytest.mark.parametrize(
    ("a_keys", "stuck_mw"),
    [({}, 40), ({"min_mw": 20}, 0), ({"prohibited_zones": [[10, 25]]}, 15), ({"ramp": None}, 40)],
)
def test_the_others_make_up_for_a_stuck_unit_which_comes_back_by_itself(
    a_keys, stuck_mw, noise_mw, ramp_from
):
    plant = Plant(a_keys, noise_mw, ramp_from=ramp_from)
    plant.stuck_mw = stuck_mw
    plant.run(300)
    assert all(alarms == {"not_following"} for alarms in plant.run(900))
    assert abs(plant.rig.last["measured_imbalance_mw"]) <= TOLERANCE_MW
    assert stuck_mw + mw(plant.rig.last)[1] == pytest.approx(150, abs=TOLERANCE_MW)
    plant.stuck_mw = None
    assert plant.run(900)[-1] == set()
    assert mw(plant.rig.last) == [100, 50]


def test_a_stuck_unit_comes_back_after_a_restart_too_and_under_an_override():
    plant = Plant()
    plant.stuck_mw = 40
    plant.rig.give(Override("A", 90))
    plant.run(300)
    plant.rig.restart()
    assert plant.run(300)[-1] == {"not_following"}
    assert mw(plant.rig.last) == [41.8, 108.2]
    plant.stuck_mw = None
    assert plant.run(900)[-1] == set()
    assert mw(plant.rig.last) == [90, 60]


def test_with_the_setting_off_nobody_makes_up_for_it_and_the_imbalance_is_an_alarm():
    plant = Plant(cover_stuck_units=False)
    plant.stuck_mw = 40
    assert plant.run(600)[-1] == {"not_following", "measured_imbalance"}
    assert plant.rig.last["measured_imbalance_mw"] == pytest.approx(-20, abs=0.1)
    assert "short of demand" in plant.rig.alarms["measured_imbalance"]["what"]
    plant.stuck_mw = None
    assert plant.run(600)[-1] == set()


def test_units_that_are_on_their_way_to_a_step_in_demand_raise_no_alarm():
    plant = Plant(follow_after_s=5)
    plant.run(600)
    seen = plant.run(30, 240)
    assert plant.rig.last["measured_imbalance_mw"] < -50
    assert not any(seen + plant.run(300, 240))


def test_a_unit_with_no_measurement_counts_as_on_its_path():
    rig = Plant().rig
    assert rig.last["measured_imbalance_mw"] is None
    assert rig.cycle(UnitStatus("A", mw=53), 150, after_s=60)["measured_imbalance_mw"] == -7
