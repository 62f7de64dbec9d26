"""The metrics of a hybrid site."""

from collections.abc import Iterator, Mapping

from basepoint.service.view import View

Gauge = tuple[str, str, list[tuple[Mapping[str, str], float | None]]]


def site_gauges(view: View) -> Iterator[Gauge]:
    """A name, a help text and samples for each."""
    if (site := view.site()) is None:
        return
    units = view.document["units"] if view.document else {}
    curtailed_mw = {
        unit_id: max(unit["available_mw"] - unit["mw"], 0.0)
        for unit_id, unit in units.items()
        if "available_mw" in unit
    }
    for name, text, label, values in (
        ("price", "The price of what units buy.", "name", site["prices"]),
        ("stored_megawatt_hours", "The energy in a store.", "unit", site["energy_mwh"]),
        ("available_megawatts", "What a variable unit can give.", "unit", site["available_mw"]),
        ("curtailed_megawatts", "How much of that is not dispatched.", "unit", curtailed_mw),
    ):
        yield name, text, [({label: key}, value) for key, value in values.items()]
    states = [({"unit": unit_id, "state": state}, 1.0) for unit_id, state in site["states"].items()]
    yield "unit_state", "1 for the state of a unit that starts and stops.", [*states]
    due = sum(change["due"] for change in site["changes"])
    yield "advice_due", "Starts and stops that wait for an operator.", [({}, due)]
    yield "plan_gap_ratio", "How far above its optimum the plan can be.", [({}, site["plan_gap"])]
