import json

import numpy as np
import pytest

import basepoint
from basepoint.demo.day import HOUR_S, START_S, TRIP_S
from basepoint.demo.site_day import REPAIR_S, SiteSimulation

TRIP_AT_S = TRIP_S - START_S


@pytest.fixture
def island():
    return SiteSimulation(basepoint.load_fleet("island"), speed=1, started_s=0)


def tell(island, unit, run, now_s):
    order = json.dumps({"run": run, "valid_until": "2100-01-01T00:00:00Z"})
    assert island.plant.command(unit, order, now_s) is None


def online(island, now_s):
    return {each.unit for each in island.scan(now_s).statuses if each.online}


def unavailable(island, now_s):
    statuses = island.scan(now_s).statuses
    return {each.unit for each in statuses if each.extras.get("available") is False}


def test_the_battery_cannot_carry_the_island_from_the_trip_until_the_sun_is_up(island):
    """Or a plan may rightly start nothing, and no start would fail."""
    units, lacking_mw = {unit.id: unit for unit in island.fleet.units}, []
    for now_s in np.arange(TRIP_AT_S, TRIP_AT_S + REPAIR_S, 60):
        scan = island.scan(now_s)
        left = [each for each in scan.statuses if each.online and each.unit != "BESS"]
        most_mw = sum(each.extras.get("max_mw", units[each.unit].max_mw) for each in left)
        lacking_mw.append(scan.demand_mw[0] - most_mw)
    storage = units["BESS"].storage
    assert np.cumsum(lacking_mw).max() / 60 > 1.25 * (storage.initial_mwh - storage.min_mwh)


def test_only_the_first_start_after_the_trip_fails_however_late_the_next_scan_is(island):
    assert unavailable(island, TRIP_AT_S) == {"DG1"}
    tell(island, "DG4", True, TRIP_AT_S + 1)
    tell(island, "DG2", True, TRIP_AT_S + 2)
    island.plant.advance(TRIP_AT_S + HOUR_S)
    assert online(island, TRIP_AT_S + HOUR_S) & {"DG2", "DG4"} == {"DG2"}
    tell(island, "DG4", False, TRIP_AT_S + HOUR_S)
    assert unavailable(island, TRIP_AT_S + HOUR_S + 1) == {"DG1", "DG4"}


def test_after_the_repair_every_unit_starts(island):
    island.scan(TRIP_AT_S)
    assert unavailable(island, TRIP_AT_S + REPAIR_S) == set()
    tell(island, "DG1", True, TRIP_AT_S + REPAIR_S)
    assert "DG1" in online(island, TRIP_AT_S + REPAIR_S + HOUR_S)
