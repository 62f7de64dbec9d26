"""What `replay` adds to its totals for a hybrid site."""

from basepoint.control.site.totals import SiteTotals
from basepoint.formats.terminal import note, number, print_table
from basepoint.model.fleet import Fleet


def print_site_totals(totals: SiteTotals, fleet: Fleet, to_stderr: bool) -> None:
    pairs = list(zip(fleet.units, totals.units, strict=True))
    columns = {
        "Unit": list(fleet.unit_ids),
        ">MWh": [number(did.given_mwh, 3) for _, did in pairs],
        ">MWh taken": [number(did.taken_mwh, 3) * (unit.min_mw < 0) for unit, did in pairs],
        ">Hours": [number(did.hours, 1) for _, did in pairs],
        ">Starts": [f"{did.starts:,}" * bool(unit.starts) for unit, did in pairs],
        ">Curtailed MWh": [number(did.curtailed_mwh, 3) * unit.variable for unit, did in pairs],
        ">Cycles": [
            number(totals.cycles(i), 2) * bool(u.storage) for i, u in enumerate(fleet.units)
        ],
        "Bought": [
            ", ".join(f"{number(amount, 1)} {name}" for name, amount in did.bought.items())
            for _, did in pairs
        ],
    }
    shown = {header: cells for header, cells in columns.items() if any(cells)}
    rows = list(zip(*shown.values(), strict=True))
    if not to_stderr:
        print()
        print_table(list(shown), rows)
        return
    headers = [header.lstrip(">").replace("Bought", "bought") for header in shown][1:]
    for name, *cells in rows:
        note(f"{name}: {'; '.join(f'{h} {c}' for h, c in zip(headers, cells, strict=True) if c)}")
