"""A hybrid site's present, as /api/status, the console and the metrics give it."""

from typing import Any

from basepoint.control.clock import Moment, printed
from basepoint.control.site.state import Site
from basepoint.model.fleet import Fleet


def site_status(site: Site, fleet: Fleet, now: Moment) -> dict[str, Any]:
    ids, commitment = fleet.unit_ids, site.commitment
    variable = (ids[index] for index in fleet.variable_units)
    return {
        "currency": fleet.currency,
        "prices": dict(site.present_prices),
        "available_mw": dict(zip(variable, site.available_mw.tolist(), strict=True)),
        "energy_mwh": {ids[i]: site.energy.mwh(i, now.monotonic_s) for i in fleet.storage_units},
        "states": {ids[index]: machine.state for index, machine in commitment.machines.items()},
        "commitment": "command" if commitment.commands else "advice",
        "plan_gap": site.plan.site.gap if site.plan else None,
        "changes": _changes(site, fleet, now),
    }


def _changes(site: Site, fleet: Fleet, now: Moment) -> list[dict[str, Any]]:
    """The plan's starts and stops that are still to be made, after any that cannot wait for it."""
    commitment, present = site.commitment, printed(now.wall_s)
    due = {fleet.unit_ids[index]: advised for index, advised in commitment.advised.items()}
    changes = []
    for change in site.plan.changes() if site.plan else ():
        machine = commitment.machines[fleet.unit_index[change["unit"]]]
        is_due = change["at"] <= present and due.get(change["unit"], (None,))[0] == change["run"]
        is_made = machine.online == change["run"] or machine.order is not None
        if change["at"] > present or not is_made:
            why = due.pop(change["unit"])[1] if is_due else "plan"
            changes.append(change | {"due": is_due, "why": why})
    unplanned = [
        {"unit": unit_id, "run": run, "at": present, "saving": None, "needed": why == "shortfall"}
        | {"due": True, "why": why}
        for unit_id, (run, why) in due.items()
    ]
    return [*unplanned, *changes]
