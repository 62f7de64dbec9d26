"""One bad sample of demand leaves nothing behind once it has been corrected."""

import pytest

from tests.support.hybrid import SiteRig, grid, site_data, solar
from tests.support.rig import pair

SITE = site_data(grid(0, 400), solar(), interval_s=60, look_ahead_s=7200)


@pytest.mark.parametrize("wild_mw", [810, 200_000])
@pytest.mark.parametrize("fleet", [pair(look_ahead_s=1200), SITE], ids=["trend", "learned"])
def test_the_shortfall_that_it_foretold_is_withdrawn_at_once(fleet, wild_mw):
    rig = SiteRig(fleet)
    for _ in range(4):
        rig.cycle(200, after_s=300)
        rig.cycle(200, after_s=1)
    rig.step(wild_mw, after_s=300)
    assert "shortfall_foreseen" in rig.alarms
    rig.step(200, after_s=1)
    assert "shortfall_foreseen" not in rig.alarms


def test_no_room_is_kept_for_a_demand_that_no_fleet_of_this_size_could_have():
    rig = SiteRig(pair(look_ahead_s=1200))
    for demand_mw in (200, 200, 200_000, 200):
        rig.step(demand_mw, after_s=300)
    assert rig.controller.begin(rig.now).course.surprise_mw == 0
