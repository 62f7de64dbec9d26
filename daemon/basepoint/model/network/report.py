"""What a schedule says of its grid, as strict JSON data. docs/network.md describes each key."""

import math
from typing import Any

import numpy as np

from basepoint.model.jit import Floats
from basepoint.model.network.grid import Grid
from basepoint.model.network.loading import OVERLOAD_TOLERANCE_MW, Loading, NodalPrices

Data = dict[str, Any]

_MOST_ISLANDS = 100


def add_to_schedule(
    document: Data, grid: Grid, loading: Loading, prices: NodalPrices | None
) -> None:
    document["constraints"] = constraints(grid, loading, prices)
    unit_prices = _bus_prices(grid, prices, grid.layout.unit_bus)
    for unit, price in zip(document["units"].values(), unit_prices, strict=True):
        unit["price_per_mwh"] = price
    if grid.layout.has_network:
        document["network"] = _summary(grid, loading)


def constraints(grid: Grid, loading: Loading, prices: NodalPrices | None) -> list[Data]:
    """What binds or is over: overloads first, then excesses after outages, then the dearest."""
    mw, layout = loading.mw, grid.layout
    is_near = np.minimum(grid.high_mw - mw, mw - grid.low_mw) <= OVERLOAD_TOLERANCE_MW
    carried_mw = {(limit, -1): mw[limit] for limit in np.flatnonzero(is_near).tolist()}
    carried_mw |= {
        (limit, outage): after for limit, outage, _, after in loading.after_outages.tolist()
    }
    worth: dict[tuple[int, int], float] = {}
    for limit, outage, share, price in prices.by_limit.tolist() if prices else ():
        worth[limit, outage] = worth.get((limit, outage), 0.0) + price
        carried_mw[limit, outage] = mw[limit] + share * mw[outage]
    entries = []
    for (limit, outage), carried in carried_mw.items():
        low_mw, high_mw = grid.low_mw[limit], grid.high_mw[limit]
        if outage >= 0:
            low_mw, high_mw = -grid.emergency_mw[limit], grid.emergency_mw[limit]
        over_mw = max(carried - high_mw, low_mw - carried)
        if over_mw > -math.inf:
            entries.append({
                "id": layout.limit_ids[limit],
                "kind": "branch" if limit < layout.branch_count else "constraint",
                "outage": layout.limit_ids[outage] if outage >= 0 else None,
                "mw": float(carried) + 0.0,
                "limit_mw": float(high_mw if over_mw == carried - high_mw else low_mw) + 0.0,
                "excess_mw": float(over_mw) if over_mw > OVERLOAD_TOLERANCE_MW else 0.0,
                "price_per_mwh": worth.get((limit, outage), 0.0) if prices else None,
            })  # fmt: skip
    return sorted(entries, key=_gravity, reverse=True)


def _gravity(entry: Data) -> tuple[float, float, float]:
    excess_mw = entry["excess_mw"]
    return 0.0 if entry["outage"] else excess_mw, excess_mw, entry["price_per_mwh"] or 0.0


def _summary(grid: Grid, loading: Loading) -> Data:
    layout, topology = grid.layout, grid.topology
    sizes = np.bincount(topology.island)
    lost_mw = topology.by_island(loading.injected_mw) - loading.imbalance_mw
    order = np.lexsort((-abs(loading.imbalance_mw).round(6), lost_mw == 0))
    listed = order[: max(_MOST_ISLANDS, np.count_nonzero(lost_mw))]
    return {
        "overload_mw": loading.overload_mw,
        "outage_excess_mw": loading.outage_excess_mw,
        "outages": "none" if not grid.outages else "all" if grid.outages.complete else "some",
        "power_flow": _state_of_power_flow(grid),
        "open_branches": int((~topology.closed).sum()),
        "island_count": topology.island_count,
        "islands": [
            {
                "bus": layout.bus_ids[topology.first_bus[island]],
                "buses": int(sizes[island]),
                "imbalance_mw": round(float(loading.imbalance_mw[island]), 9) + 0.0,
                "losses_mw": float(lost_mw[island]),
            }
            for island in listed.tolist()
        ],
    }


def _state_of_power_flow(grid: Grid) -> str | None:
    if grid.layout.network.losses != "power_flow":
        return None
    return "failed" if grid.losses_fault else "solved" if grid.losses else "pending"


def flows(grid: Grid, loading: Loading, prices: NodalPrices | None, demand_mw: Floats) -> Data:
    """Every bus and every branch."""
    layout, topology, count = grid.layout, grid.topology, grid.layout.branch_count
    islands = [layout.bus_ids[bus] for bus in topology.first_bus.tolist()]
    by_bus = {
        "island": [islands[island] for island in topology.island.tolist()],
        "load_mw": _finite(grid.drawn_mw(demand_mw)),
        "injection_mw": _finite(loading.injected_mw),
        "price_per_mwh": _bus_prices(grid, prices, slice(None)),
    }
    by_branch = {
        "from": [layout.bus_ids[bus] for bus in layout.from_bus.tolist()],
        "to": [layout.bus_ids[bus] for bus in layout.to_bus.tolist()],
        "closed": topology.closed.tolist(),
        "mw": _finite(loading.mw[:count]),
        "limit_mw": _finite(grid.limit_mw),
    }
    return {
        "buses": _by_name(layout.bus_ids, by_bus),
        "branches": _by_name(layout.limit_ids[:count], by_branch),
    }


def _bus_prices(grid: Grid, prices: NodalPrices | None, buses: Any) -> list[float | None]:
    return _finite((prices.by_bus if prices else np.full(grid.topology.bus_count, np.nan))[buses])


def _finite(values: Floats) -> list[float | None]:
    return [value + 0.0 if math.isfinite(value) else None for value in values.tolist()]


def _by_name(names: tuple[str, ...], columns: dict[str, list[Any]]) -> dict[str, Data]:
    rows = zip(*columns.values(), strict=True)
    return {
        name: dict(zip(columns, row, strict=True)) for name, row in zip(names, rows, strict=True)
    }
