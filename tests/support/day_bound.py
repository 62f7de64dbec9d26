"""A cost that no dispatch of a day can beat, however it is found. It shares no code with Basepoint.

At any prices, the worth of demand plus each unit's least loss on a path within its ramp is such a
bound. A unit's range is cut into cells, so many to a ramp. A true path moves by at most that many
cells in a step, and is charged the least that its cell could cost, so the bound stays true.

It takes units with a quadratic cost, valve points, and the same ramp up and down.
"""

import numpy as np
from scipy.ndimage import minimum_filter1d

from tests.support.reference import SECONDS, polynomial


def lower_bound(fleet, demand_mw, rounds=500):
    """For the plain data of a fleet, whose units may start anywhere."""
    fleet = {"interval_s": 300} | fleet
    coarse = _Cells(fleet, per_ramp=12)
    prices, push = np.full(len(demand_mw), 12.0), 0.0
    for step in np.geomspace(0.5, 0.005, rounds) / len(fleet["units"]):
        push = 0.9 * push + 0.1 * (demand_mw - coarse.supply_mw(prices))
        prices += step * push
    per_h = prices @ demand_mw + _Cells(fleet, per_ramp=400).least_loss(prices)
    return per_h * fleet["interval_s"] / 3600


class _Cells:
    """Arrays are by point, unit and cell. The points are a cell's ends and its valve point."""

    def __init__(self, fleet, per_ramp):
        self.per_ramp, units = per_ramp, fleet["units"]
        ramps = [unit["ramp"] for unit in units]
        assert all(ramp["up"] == ramp["down"] for ramp in ramps)
        widths = [r["up"] / SECONDS[r["per"]] * fleet["interval_s"] / per_ramp for r in ramps]
        rows = [_points(unit, width_mw) for unit, width_mw in zip(units, widths, strict=True)]
        shape = 3, len(units), max(mw.shape[1] for mw, _ in rows)
        self.mw, self.cost = np.zeros(shape), np.full(shape, np.inf)
        for index, (mw, cost) in enumerate(rows):
            self.mw[:, index, : mw.shape[1]], self.cost[:, index, : mw.shape[1]] = mw, cost

    def _losses(self, prices):
        """For each step, the least loss of a path to each cell."""
        loss = np.zeros(self.mw.shape[1:])
        for price in prices:
            loss = minimum_filter1d(loss, 2 * self.per_ramp + 1, mode="nearest")
            loss += (self.cost - price * self.mw).min(axis=0)
            yield loss

    def least_loss(self, prices):
        for loss in self._losses(prices):
            least = loss.min(axis=1)
        return least.sum()

    def supply_mw(self, prices):
        units, cells = map(np.arange, self.mw.shape[1:])
        supply_mw, in_reach = [], True
        for price, loss in reversed(list(zip(prices, self._losses(prices), strict=True))):
            cell = np.where(in_reach, loss, np.inf).argmin(axis=1)
            mw, cost = self.mw[:, units, cell], self.cost[:, units, cell]
            supply_mw.append(mw[(cost - price * mw).argmin(axis=0), units].sum())
            in_reach = np.abs(cells - cell[:, None]) <= self.per_ramp
        return np.array(supply_mw[::-1])


def _points(unit, width_mw):
    """Between two points the ripple is concave, and the quadratic sags by at most `sag`."""
    curve, min_mw, max_mw = unit["cost"], unit["min_mw"], unit["max_mw"]
    amplitude, frequency = curve["valve"]["amplitude"], curve["valve"]["frequency"]
    spacing_mw, sag = np.pi / frequency, curve["quadratic"] * width_mw**2 / 4
    assert width_mw < spacing_mw
    low_mw = min_mw + width_mw * np.arange((max_mw - min_mw) // width_mw + 1)
    high_mw = np.minimum(low_mw + width_mw, max_mw)
    valve_mw = min_mw + spacing_mw * np.ceil((low_mw - min_mw) / spacing_mw)
    mw = np.array([low_mw, np.minimum(valve_mw, high_mw), high_mw])
    return mw, polynomial(curve, mw) + np.abs(amplitude * np.sin(frequency * (mw - min_mw))) - sag
