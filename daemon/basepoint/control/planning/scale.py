"""The size of a fleet, as a measure of what its demand can be."""

import numpy as np

from basepoint.model.fleet import Fleet

_WILD = 2.0  # times the capacity


def capacity_mw(fleet: Fleet) -> float:
    """What its units can give, and take."""
    units = fleet.tables.units
    return float((np.maximum(units["max_mw"], 0.0) - np.minimum(units["min_mw"], 0.0)).sum())


def wild_mw(fleet: Fleet) -> float:
    """A larger demand is dispatched, but it is a meter's fault and says nothing of the future."""
    return _WILD * capacity_mw(fleet)
