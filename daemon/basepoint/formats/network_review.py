"""A network and its constraints in a few lines, and what in them is more often a mistake."""

from collections.abc import Iterator

import numpy as np

from basepoint.formats.table import listed
from basepoint.model.fleet import Fleet
from basepoint.model.network.grid import Grid
from basepoint.model.network.power_flow import check_installed


def review(fleet: Fleet) -> tuple[list[tuple[str, str]], list[str]]:
    """Labelled facts, and warnings. Raises `InputError` if the network cannot be solved here."""
    facts = [("constraints", listed([each.id for each in fleet.constraints], 8))]
    if fleet.network is None:
        return facts[: len(fleet.constraints)], []
    if fleet.network.losses == "power_flow":
        check_installed()
    grid = Grid.of_file(fleet.layout)
    facts += _facts(grid)
    return [fact for fact in facts if fact[1]], list(_doubts(grid))


def _facts(grid: Grid) -> Iterator[tuple[str, str]]:
    layout, topology = grid.layout, grid.topology
    sizes = f"buses: {topology.bus_count:,}, branches: {layout.branch_count:,}"
    sizes += f" ({opened:,} open)" if (opened := int((~topology.closed).sum())) else ""
    yield "network", f"{sizes}, islands: {topology.island_count:,}"
    yield "network losses", "from an AC power flow" * (layout.network.losses == "power_flow")
    wanted = layout.covered & topology.closed
    if wanted.any():
        count, price = int((wanted & ~topology.is_bridge).sum()), layout.network.overload_price
        yield "outages", f"{count:,} covered, at {price:g} per MWh of excess"
    splitting = [layout.limit_ids[index] for index in np.flatnonzero(wanted & topology.is_bridge)]
    if splitting:
        yield "not covered", f"{', '.join(splitting)}: each would split the network"


def _doubts(grid: Grid) -> Iterator[str]:
    layout, topology = grid.layout, grid.topology
    load_mw = topology.by_island(abs(layout.load_mw) + abs(layout.fixed_mw))
    for island in np.setdiff1d(np.flatnonzero(load_mw), topology.island[layout.injections.row]):
        buses = [layout.bus_ids[bus] for bus in np.flatnonzero(topology.island == island)]
        yield f"network: the island of bus {listed(buses, 6)} has load and no unit: a shortfall"
    if not layout.load_mw.any() and topology.bus_count > 1:
        yield "network: no bus has load_mw, so demand is shared among them alike"
    lower = [
        layout.limit_ids[index] for index in np.flatnonzero(layout.emergency_mw < grid.limit_mw)
    ]
    if lower:
        yield f"network: emergency_mw is below limit_mw on {listed(lower, 6)}"
