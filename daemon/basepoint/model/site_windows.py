"""The windows of a hybrid site: the ramp rule, within each store's energy, with stopped units."""

import math

import numpy as np

from basepoint.model import storage
from basepoint.model.fleet import Fleet
from basepoint.model.jit import Flags, Floats, Table
from basepoint.model.window import Limit, next_windows


def site_windows(
    fleet: Fleet,
    from_mw: Floats,
    last_mw: Floats | None = None,
    *,
    online: Flags,
    stopped: Flags,
    floor_mw: Floats | None = None,
    ceiling_mw: Floats | None = None,
    manual_mw: Floats | None = None,
) -> Table:
    """As `next_windows`, for a fleet that has its terms. Energy outranks derates and overrides."""
    rows, stores = fleet.tables.units, fleet.terms.stores
    floors_mw = np.fmax(rows["min_mw"], math.nan if floor_mw is None else floor_mw)
    ceilings_mw = np.fmin(rows["max_mw"], math.nan if ceiling_mw is None else ceiling_mw)
    rated_mw = []
    for store in stores:
        index = store.unit
        rated_mw.append((min(floors_mw[index], 0.0), max(ceilings_mw[index], 0.0)))
        least_mw, most_mw = storage.limits_mw(fleet, store, float(np.nan_to_num(from_mw[index])))
        floors_mw[index] = max(rated_mw[-1][0], least_mw) + 0.0
        ceilings_mw[index] = min(rated_mw[-1][1], most_mw)
    windows = next_windows(
        fleet.tables,
        from_mw,
        last_mw,
        online=online,
        floor_mw=floors_mw,
        ceiling_mw=ceilings_mw,
        manual_mw=manual_mw,
    )
    windows["variable"][list(fleet.variable_units)] = True
    windows["low_reason"][stopped & ~online] = Limit.STOPPED
    windows["high_reason"][stopped & ~online] = Limit.STOPPED
    for store, (rated_floor_mw, rated_ceiling_mw) in zip(stores, rated_mw, strict=True):
        window = windows[store.unit]
        if not window["online"]:
            continue
        if window["low_reason"] == Limit.MIN and floors_mw[store.unit] > rated_floor_mw:
            window["low_reason"] = Limit.ENERGY
        if window["high_reason"] == Limit.MAX and ceilings_mw[store.unit] < rated_ceiling_mw:
            window["high_reason"] = Limit.ENERGY
        window["ceiling_mw"] = min(rated_ceiling_mw, storage.sustained_mw(fleet, store))
    return windows


def first_windows(fleet: Fleet) -> Table:
    """With no history: from each `initial_mw`, and with all that sun and wind could give."""
    stopped = np.array([unit.initially_stopped for unit in fleet.units])
    return site_windows(fleet, fleet.tables.units["initial_mw"], online=~stopped, stopped=stopped)
