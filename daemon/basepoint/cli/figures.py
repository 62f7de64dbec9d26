"""What `solve` and `evaluate` print alike."""

from collections.abc import Iterator, Sequence

from basepoint.formats.terminal import number, print_table
from basepoint.model.fleet import Fleet
from basepoint.model.problem import Assessment, Weights

SOLVING = "Solving (the first run compiles the solver)"


def print_flows(fleet: Fleet, flow_mw: Sequence[float], header: str = "MW") -> None:
    if fleet.ties:
        print()
        print_table(
            ["Tie from", "To", f">{header}", ">Limit"],
            (
                [tie.from_area, tie.to_area, number(mw, 3), f"{tie.limit_toward(mw):g}"]
                for tie, mw in zip(fleet.ties, flow_mw, strict=True)
            ),
        )


def cost_facts(figures: Assessment, weights: Weights) -> Iterator[tuple[str, str]]:
    """The fuel cost, and whatever else there is."""
    yield "Fuel cost", f"{number(figures.fuel_cost_per_h, 4)} per hour"
    if figures.tie_cost_per_h:
        yield "Tie charges", f"{number(figures.tie_cost_per_h, 4)} per hour"
    if figures.move_cost_per_h:
        yield "Move costs", f"{number(figures.move_cost_per_h, 4)} per hour"
    if round(figures.outage_cost_per_h, 4):
        yield "Outage excess", f"{number(figures.outage_cost_per_h, 4)} per hour"
    if figures.emission_kg_per_h:
        yield "Emission", f"{number(figures.emission_kg_per_h, 4)} kg per hour"
    if figures.objective_per_h != figures.fuel_cost_per_h:
        unit = "per hour" if weights.money else "kg per hour"
        yield "Objective", f"{number(figures.objective_per_h, 4)} {unit}"
