"""A unit's cost curve, as points to draw."""

import math
from collections.abc import Mapping

import numpy as np

from basepoint.model.checks import parse_fleet
from basepoint.model.evaluate import sample_fuel_cost
from basepoint.model.fleet import Fleet
from basepoint.model.jit import Floats
from basepoint.model.terms import Curve, Terms, money_curve

_EVEN_SAMPLES = 300
_MOST_CORNERS = 1000
_BESIDE_MW = 1e-6


def sample_curve(fleet: Fleet, index: int, prices: Mapping[str, float]) -> tuple[Floats, Floats]:
    """Outputs across the unit's range, and the fuel cost per hour at each, at these prices."""
    unit, arrays = fleet.units[index], fleet.priced(Terms(prices)).tables.arrays
    even_mw = np.linspace(unit.min_mw, unit.max_mw, _EVEN_SAMPLES)
    corners_mw = np.clip(
        _corners_mw(money_curve(unit, prices))[:_MOST_CORNERS], unit.min_mw, unit.max_mw
    )
    mw = np.union1d(even_mw, corners_mw)
    cost_per_h = np.empty_like(mw)
    sample_fuel_cost(arrays.units, arrays.segments, index, mw, cost_per_h)
    return mw, cost_per_h


def _corners_mw(curve: Curve) -> list[float]:
    """Units come to rest at corners, which even samples would cut. A change of fuel may jump."""
    corners_mw = []
    for segment in curve:
        corners_mw += [segment.start_mw + side * _BESIDE_MW for side in (-1, 0, 1)]
        valves = range(1, segment.valve_points + 1)
        corners_mw += [segment.start_mw + valve * math.pi / segment.frequency for valve in valves]
    return corners_mw


def warm_up_curve() -> None:
    """Compile the kernel, or load it from the cache."""
    unit = {"id": "a", "min_mw": 0, "max_mw": 1, "cost": {"linear": 1}}
    sample_curve(parse_fleet({"name": "warm-up", "units": [unit]}), 0, {})
