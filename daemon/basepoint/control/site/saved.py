"""A site's part of a snapshot. As there: add keys as optional, and change the meaning of none."""

import math
from typing import Any

from pydantic import Field

from basepoint.control.clock import Moment
from basepoint.control.inputs.units import Units
from basepoint.control.paths.path import Path
from basepoint.control.policy import Policy
from basepoint.control.site.energy import Level
from basepoint.control.site.machines import Fault, Order
from basepoint.control.site.prices import Quote
from basepoint.control.site.state import Site
from basepoint.control.stored import Stored
from basepoint.model.fleet import Fleet


class _Machine(Stored):
    online: bool
    since_s: float | None
    available: bool
    fault: Fault | None
    order: Order | None
    ordered_s: float
    kept_saying_available: bool = False


class SavedSite(Stored):
    """Units go by name. Times are on the snapshot's monotonic clock, but for those of prices."""

    prices: dict[str, Quote] = Field(default_factory=dict)
    price_timestamps_s: dict[str, float] = Field(default_factory=dict)
    available_at_s: dict[str, float] = Field(default_factory=dict)
    energy: dict[str, Level] = Field(default_factory=dict)
    machines: dict[str, _Machine] = Field(default_factory=dict)


def save(site: Site, fleet: Fleet) -> dict[str, Any]:
    ids = fleet.unit_ids
    return {
        "prices": {name: list(quote) for name, quote in site.prices.quotes.items()},
        "price_timestamps_s": dict(site.prices.timestamps_s),
        "available_at_s": {ids[index]: at_s for index, at_s in site.weather.reported_s.items()},
        "energy": {ids[index]: list(level) for index, level in site.energy.settled().items()},
        "machines": {
            ids[index]: {name: getattr(machine, name) for name in _Machine.model_fields}
            | {"since_s": machine.since_s if math.isfinite(machine.since_s) else None}
            for index, machine in site.commitment.machines.items()
        },
    }


def load(
    saved: SavedSite, units: Units, policy: Policy, path: Path, shift_s: float, now: Moment
) -> Site:
    """A site for these units, which have been loaded from the same snapshot."""
    fleet = units.fleet
    for index, unit in enumerate(fleet.units):
        if unit.initially_stopped and unit.id not in saved.machines and math.isnan(path.mw[index]):
            units.presume_off(index)
            units.tripped[index] = False  # it has no path to end
    units.switches.clear()
    site = Site(fleet, policy, units, now)
    for name, quote in saved.prices.items():
        if site.prices.check(name, quote.price) is None:
            site.prices.quotes[name] = quote
    site.prices.timestamps_s = dict(saved.price_timestamps_s)
    for index in fleet.variable_units:
        if (at_s := saved.available_at_s.get(fleet.unit_ids[index])) is not None:
            site.weather.reported_s[index] = at_s + shift_s
    load_energy(saved, site, fleet, path, shift_s)
    for index, machine in site.commitment.machines.items():
        if old := saved.machines.get(fleet.unit_ids[index]):
            vars(machine).update(old)
            machine.since_s = -math.inf if old.since_s is None else old.since_s + shift_s
            machine.ordered_s += shift_s
            machine.order = old.order if site.commitment.commands else None
        elif not (machine.online or fleet.units[index].initially_stopped):
            machine.fault = "tripped"
    site.commitment.observe(now.monotonic_s)
    return site


def load_energy(saved: SavedSite, site: Site, fleet: Fleet, path: Path, shift_s: float) -> None:
    """Energy belongs with the path that it was worked out along."""
    levels = {}
    for index in fleet.storage_units:
        if old := saved.energy.get(fleet.unit_ids[index]):
            read_s = None if old.read_s is None else old.read_s + shift_s
            levels[index] = old._replace(at_s=old.at_s + shift_s, read_s=read_s)
    site.energy.restore(levels, path)
