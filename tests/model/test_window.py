import math

import numpy as np
import pytest

from basepoint.model.checks import parse_fleet
from basepoint.model.window import Limit, Outside, next_windows

UNIT = {
    "id": "G",
    "min_mw": 100,
    "max_mw": 500,
    "cost": {"linear": 1},
    "ramp": {"up": 4, "down": 6, "per": "minute"},  # 20 MW up and 30 down in an interval
    "prohibited_zones": [[200, 210], [300, 400]],
}
TABLES = parse_fleet({"name": "one", "units": [UNIT]}).tables


def window(from_mw, last_mw=math.nan, **keys):
    arrays = {key: np.array([value]) for key, value in keys.items()}
    return next_windows(TABLES, np.array([from_mw]), np.array([last_mw]), **arrays)[0]


def span(*arguments, **keys):
    found = window(*arguments, **keys)
    return found["low_mw"], found["high_mw"]


@pytest.mark.parametrize(
    ("from_mw", "last_mw", "expected", "reasons"),
    [
        (math.nan, math.nan, (100, 500), (Limit.MIN, Limit.MAX)),
        (150, 150, (120, 170), (Limit.RAMP_DOWN, Limit.RAMP_UP)),
        (150, 165, (135, 170), (Limit.RAMP_DOWN, Limit.RAMP_UP)),
        (150, 130, (120, 150), (Limit.RAMP_DOWN, Limit.RAMP_UP)),
        (185, 185, (155, 200), (Limit.RAMP_DOWN, Limit.ZONE)),
        (490, 490, (460, 500), (Limit.RAMP_DOWN, Limit.MAX)),
    ],
)
def test_a_setpoint_is_within_reach_of_the_position_and_of_the_last_one(
    from_mw, last_mw, expected, reasons
):
    found = window(from_mw, last_mw)
    assert span(from_mw, last_mw) == expected
    assert (found["low_reason"], found["high_reason"], found["outside"]) == (*reasons, Outside.NO)


@pytest.mark.parametrize(
    ("from_mw", "keys", "mw", "outside"),
    [
        (0, {}, 20, Outside.BELOW_MIN),
        (490, {"ceiling_mw": 150}, 460, Outside.ABOVE_MAX),
        (80, {"ceiling_mw": 60}, 60, Outside.BELOW_MIN),
        (340, {}, 310, Outside.IN_ZONE),
        (375, {}, 395, Outside.IN_ZONE),
        (375, {"ceiling_mw": 390}, 345, Outside.ABOVE_MAX),
    ],
)
def test_a_unit_outside_its_allowed_output_heads_for_it_at_full_rate(from_mw, keys, mw, outside):
    assert span(from_mw, **keys) == (mw, mw)
    assert window(from_mw, **keys)["outside"] == outside


def test_an_offline_unit_is_at_zero_at_once():
    found = window(450, 450, online=False)
    assert (found["from_mw"], found["low_mw"], found["high_mw"]) == (0, 0, 0)


def test_a_derate_never_widens_the_range():
    assert span(math.nan, floor_mw=10, ceiling_mw=900) == (100, 500)


def test_an_override_stops_at_the_edge_of_a_wide_zone_and_then_crosses_it():
    path = [275.0]
    while path[-1] != 420:
        path.append(span(path[-1], path[-1], manual_mw=420)[0])
    assert path == [275, 295, 300, 320, 340, 360, 380, 400, 420]


def test_an_override_does_not_wait_for_a_unit_that_only_nears_the_edge():
    assert span(299.9, 300, manual_mw=420) == (319.9, 319.9)


def test_an_override_does_not_stop_at_an_edge_that_a_derate_rules_out():
    assert span(410, 410, manual_mw=420, ceiling_mw=250) == (380, 380)
    assert span(290, 290, manual_mw=250, floor_mw=450) == (310, 310)
