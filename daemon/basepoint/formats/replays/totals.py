"""A replay's totals: as figures for a program, and as lines for a person."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, fields
from typing import Any

from basepoint.control import replay
from basepoint.control.site.totals import SiteTotals
from basepoint.model.fleet import Fleet
from basepoint.model.notebook import as_html, facts_table


@dataclass(frozen=True)
class Totals:
    """docs/replay.md says what each one counts."""

    intervals: int
    hours: float
    demand_mwh: float
    losses_mwh: float
    fuel_cost: float
    objective: float
    emission_kg: float
    unserved_mwh: float
    surplus_mwh: float
    moved_mw: float
    short_intervals: int
    reserve_short_intervals: int
    worst_gap: float | None
    starts: int
    start_cost: float
    curtailed_mwh: float
    total_cost: float  # of fuel and starts

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def _repr_html_(self) -> str:
        gap = None if self.worst_gap is None else f"{self.worst_gap:.1e}"
        return as_html("Totals", facts_table((self.to_dict() | {"worst_gap": gap}).items()))


class Tally:
    def __init__(self, fleet: Fleet) -> None:
        self.fleet = fleet
        self.site = SiteTotals(fleet) if fleet.is_site else None
        self._sums = replay.Totals()

    def add(self, step: replay.Step) -> None:
        self._sums.add(step)
        if self.site:
            self.site.add(step.decision.schedule, step.duration_s / 3600)

    def totals(self) -> Totals:
        units, start_cost = (self.site.units, self.site.start_cost) if self.site else ([], 0.0)
        names = (each.name for each in fields(Totals) if hasattr(self._sums, each.name))
        return Totals(
            **{name: getattr(self._sums, name) for name in names},
            starts=sum(unit.starts for unit in units),
            start_cost=float(start_cost),
            curtailed_mwh=float(sum(unit.curtailed_mwh for unit in units)),
            total_cost=self._sums.fuel_cost + start_cost,
        )

    def facts(self) -> Iterator[tuple[str, str]]:
        fleet, totals, rows = self.fleet, self.totals(), self._sums.rows
        between = totals.intervals - rows
        added = f" ({rows:,} rows and {between:,} between them)" if between else ""
        yield "Intervals", f"{totals.intervals:,}{added}, over {totals.hours:,.2f} hours"
        yield "Demand", f"{totals.demand_mwh:,.3f} MWh"
        if totals.losses_mwh:
            yield "Losses", f"{totals.losses_mwh:,.3f} MWh"
        yield "Fuel cost", f"{totals.fuel_cost:,.2f}"
        if totals.objective != totals.fuel_cost and not fleet.storage_units:
            yield "Objective", f"{totals.objective:,.2f}"
        yield "Emission", f"{totals.emission_kg:,.2f} kg"
        short = f", in {totals.short_intervals:,} of the intervals" * bool(totals.short_intervals)
        yield "Energy unserved", f"{totals.unserved_mwh:z,.3f} MWh{short}"
        if totals.surplus_mwh:
            yield "Surplus", f"{totals.surplus_mwh:,.3f} MWh"
        if fleet.reserve:
            yield "Reserve short", f"in {totals.reserve_short_intervals:,} of the intervals"
        yield "MW moved", f"{totals.moved_mw:,.1f}"
        yield "Worst gap", "not proven" if totals.worst_gap is None else f"{totals.worst_gap:.1e}"
        if fleet.starting_units:
            yield "Starts", f"{totals.starts:,}, which cost {totals.start_cost:,.2f}"
        if fleet.variable_units:
            yield "Curtailed", f"{totals.curtailed_mwh:,.3f} MWh"
        if fleet.is_site:
            yield "Total cost", f"{totals.total_cost:,.2f} {fleet.currency}".rstrip()
