"""What is shown of a grid: in /api/network, on the console and in /metrics.

The last two are bounded, however large the network is.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from basepoint.model.schedule import Schedule
from basepoint.service.documents import Document
from basepoint.service.view import View

Json = dict[str, Any]
Gauge = tuple[str, str, list[tuple[Mapping[str, str], float | None]]]

_MOST_SHOWN = 30
_MOST_MEASURED = 10
_MOST_NAMED = 3


def schedule_in_force(view: View) -> Schedule | None:
    """None unless this process made it."""
    grid, document = view.controller.grid, view.document
    if grid is None or grid.schedule is None or document is None or view.is_standby:
        return None
    return grid.schedule if grid.schedule.sequence >= document["sequence"] else None


def whole_network(schedule: Schedule) -> Json:
    """The body of /api/network. Any thread may make it."""
    document = schedule.to_dict()
    keys = ("fleet", "sequence", "issued_at", "network", "constraints")
    return {key: document[key] for key in keys} | schedule.flows()


def grid_figures(view: View) -> Json | None:
    """For the console."""
    document = view.document
    if document is None or "constraints" not in document:
        return None
    limits, prices = document["constraints"], _prices(view, document)
    half = _MOST_SHOWN // 2
    return {
        "limits": limits[:_MOST_SHOWN],
        "limit_count": len(limits),
        "network": document.get("network"),
        "open": _open_branches(view),
        "prices": prices if len(prices) <= _MOST_SHOWN else prices[:half] + prices[-half:],
        "price_count": len(prices),
    }


def _open_branches(view: View) -> list[str]:
    """A few, and first those that the file has closed."""
    if (grid := view.controller.grid) is None:
        return []
    layout = grid.reports.layout
    which = np.flatnonzero(~grid.reports.column("closed"))
    which = which[np.argsort(~layout.closed[which], kind="stable")]
    return [layout.limit_ids[index] for index in which[:_MOST_NAMED].tolist()]


def _prices(view: View, document: Document) -> list[tuple[str, float]]:
    """By bus, the dearest first. A schedule made elsewhere has them only where there are units."""
    if view.fleet.network is None:
        return []
    schedule = schedule_in_force(view)
    if schedule and (nodal := schedule.dispatch.nodal):
        names, prices = schedule.problem.grid.layout.bus_ids, nodal.by_bus
        order = np.argsort(-prices, kind="stable")[: int(np.isfinite(prices).sum())]
        return list(
            zip(map(names.__getitem__, order.tolist()), prices[order].tolist(), strict=True)
        )
    units = ((unit.bus, document["units"].get(unit.id, {})) for unit in view.fleet.units)
    known = {
        bus or "": each["price_per_mwh"]
        for bus, each in units
        if each.get("price_per_mwh") is not None
    }
    return sorted(known.items(), key=lambda pair: -pair[1])


def grid_gauges(view: View) -> Iterator[Gauge]:
    if (figures := grid_figures(view)) is None or view.document is None:
        return
    limits, network = view.document["constraints"], figures["network"] or {}
    first: dict[tuple[str, str], Json] = {}
    for each in limits:
        if len(first) < _MOST_MEASURED:
            first.setdefault((each["kind"], each["id"]), each)
    named = [({"kind": kind, "limit": name}, each) for (kind, name), each in first.items()]
    over_mw = sum(each["excess_mw"] for each in limits if not each["outage"])
    for name, text, value in (
        ("limits_binding", "The limits that bind or are over.", len(limits)),
        ("overload_megawatts", "The total excess over limits.", over_mw),
        ("outage_excess_megawatts", "The same after outages.", network.get("outage_excess_mw")),
        ("branches_open", "The branches that are open.", network.get("open_branches")),
        ("islands", "The islands of the network.", network.get("island_count")),
    ):
        yield name, text, [({}, value)]
    for name, key, text in (
        ("limit_excess_megawatts", "excess_mw", "The excess over one of the ten worst limits."),
        ("limit_price", "price_per_mwh", "What a MW more of it would save, per hour."),
    ):
        yield name, text, [(labels, each[key]) for labels, each in named]
    if prices := figures["prices"]:
        ends = {"highest": prices[0][1], "lowest": prices[-1][1]}
        yield (
            "bus_price",
            "The extremes of the buses' prices.",
            [({"end": k}, p) for k, p in ends.items()],
        )
