"""What `solve` prints of a grid."""

from collections.abc import Iterator
from typing import Any

from basepoint.formats.terminal import number, print_table
from basepoint.model.schedule import Schedule

_MOST_LIMITS = 40


def print_limits(document: dict[str, Any], every: bool) -> None:
    """Those that bind or are over."""
    limits = document["constraints"]
    if not limits:
        return
    print()
    print_table(
        ["Limit", "After outage", ">MW", ">Limit MW", ">Over by", ">Price per MWh"],
        (
            [
                each["id"],
                each["outage"] or "",
                number(each["mw"], 3),
                number(each["limit_mw"], 3),
                number(each["excess_mw"], 3) if each["excess_mw"] else "",
                number(each["price_per_mwh"], 4),
            ]
            for each in (limits if every else limits[:_MOST_LIMITS])
        ),
    )
    if not every and len(limits) > _MOST_LIMITS:
        print(f"and {len(limits) - _MOST_LIMITS:,} more, which --json lists")


def print_buses_and_branches(flows: dict[str, Any]) -> None:
    print()
    print_table(
        ["Bus", "Island", ">Load MW", ">Injection MW", ">Price per MWh"],
        (
            [name, bus["island"], *_figures(bus, "load_mw", "injection_mw", "price_per_mwh")]
            for name, bus in flows["buses"].items()
        ),
    )
    print()
    print_table(
        ["Branch", "From", "To", ">MW", ">Limit MW", ""],
        (
            [name, b["from"], b["to"], *_figures(b, "mw", "limit_mw"), "open" * (not b["closed"])]
            for name, b in flows["branches"].items()
        ),
    )


def _figures(entry: dict[str, Any], *keys: str) -> list[str]:
    return [number(entry[key], 3) for key in keys]


def grid_facts(schedule: Schedule) -> Iterator[tuple[str, str]]:
    loading, grid = schedule.assessment.loading, schedule.problem.grid
    assert loading is not None
    if loading.overload_mw:
        yield "Overload", f"{loading.overload_mw:.6g} MW in all"
    if grid.layout.has_network and len(loading.imbalance_mw) > 1:
        for bus, mw in zip(grid.topology.first_bus, loading.imbalance_mw.round(6), strict=True):
            if mw:
                yield "Island", f"{mw:+.6g} MW, at bus {grid.layout.bus_ids[bus]}"
    if grid.losses_fault:
        known = "those of an earlier round" if grid.losses else "left out"
        yield "Power flow", f"{grid.losses_fault}; losses are {known}"
