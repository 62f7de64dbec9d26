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


def _round_figures():
    """Rates a minute whose five minutes, worked out by the second, miss the round figure."""
    rates = [rate / 10 for rate in range(1, 400) if rate / 10 / 60 * 300 != rate / 2]
    assert len(rates) > 50
    return [(rate, round(5 * rate, 1)) for rate in rates]


def _one_window(rate, from_mw, last_mw=math.nan, **keys):
    ramp = {"up": rate, "down": rate, "per": "minute"}
    unit = {"id": "G", "min_mw": 0, "max_mw": 900, "cost": {"linear": 1}, "ramp": ramp} | keys
    tables = parse_fleet({"name": "one", "units": [unit]}).tables
    return next_windows(tables, np.array([from_mw]), np.array([last_mw]))[0]


def test_a_reach_that_ends_on_a_limit_a_zone_or_a_breakpoint_gets_there():
    for rate, reach_mw in _round_figures():
        low_mw, high_mw = round(400 - reach_mw, 1), round(400 + reach_mw, 1)
        zones = {"prohibited_zones": [[low_mw, 400], [400, high_mw]]}
        offers = {"cost": {"points": [[0, 0], [low_mw, 1], [high_mw, 9], [900, 99]]}}
        for keys in (zones, offers):
            found = _one_window(rate, 400, **keys)
            assert (found["low_mw"], found["high_mw"]) == (low_mw, high_mw)
        for keys, end_mw in (({"min_mw": high_mw}, high_mw), ({"max_mw": low_mw}, low_mw)):
            found = _one_window(rate, 400, **keys)
            assert (found["low_mw"], found["high_mw"], found["outside"]) == (end_mw, end_mw, 0)


def test_a_position_and_a_setpoint_that_are_just_two_ramps_apart_are_both_honoured():
    for rate, reach_mw in _round_figures():
        found = _one_window(rate, 10, round(10 + 2 * reach_mw, 1))
        assert [found["low_mw"], found["high_mw"]] == pytest.approx([10 + reach_mw] * 2)


def test_a_reach_that_really_falls_short_of_an_edge_does_not_get_there():
    assert _one_window(10.9999999, 100, prohibited_zones=[[45, 80]])["low_mw"] == 80
