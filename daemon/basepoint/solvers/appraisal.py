"""Someone else's dispatch on the true curves: its cost, what it breaks, and how good it is."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from basepoint.model.fields import BALANCE_TOLERANCE_MW
from basepoint.model.fleet import Fleet, Unit
from basepoint.model.problem import Assessment, Problem, assess
from basepoint.model.schedule import Schedule
from basepoint.solvers.comparison import SCHEMA, best_known, proof, share_above


class Violation(NamedTuple):
    limit: str  # min, max, ramp_up, ramp_down, zone, tie, reserve, shortfall, surplus or overload
    subject: str | None  # the unit, tie, area, island or limit; None for the whole fleet
    by_mw: float
    message: str


class Appraisal(NamedTuple):
    problem: Problem
    mw: list[float]
    flow_mw: list[float]
    flows_given: bool
    figures: Assessment
    violations: list[Violation]
    optimum: Schedule

    @property
    def feasible(self) -> bool:
        return not self.violations

    @property
    def imbalance_mw(self) -> float:
        return float(self.figures.imbalance_mw.sum())

    @property
    def above_optimum_per_h(self) -> float:
        return self.figures.objective_per_h - self.optimum.objective_per_h

    @property
    def above_optimum(self) -> float:
        return share_above(self.figures.objective_per_h, self.optimum)

    def to_dict(self) -> dict[str, Any]:
        fleet, figures, best = self.problem.fleet, self.figures, self.optimum.units
        by_area = zip(fleet.area_ids, self.problem.demand_mw, figures.imbalance_mw, strict=False)
        return {
            "schema": SCHEMA,
            "fleet": fleet.name,
            "feasible": self.feasible,
            "demand_mw": self.optimum.demand_mw,
            "losses_mw": figures.losses_mw,
            "imbalance_mw": self.imbalance_mw,
            "fuel_cost_per_h": figures.fuel_cost_per_h,
            "emission_kg_per_h": figures.emission_kg_per_h,
            "objective_per_h": figures.objective_per_h,
            "above_optimum_per_h": self.above_optimum_per_h,
            "above_optimum": self.above_optimum,
            "optimum": proof(self.optimum),
            "violations": [violation._asdict() for violation in self.violations],
            "units": {
                unit_id: {"mw": mw, "optimum_mw": best[unit_id].mw}
                for unit_id, mw in zip(fleet.unit_ids, self.mw, strict=True)
            },
            "areas": {
                area: {"demand_mw": float(demand_mw), "imbalance_mw": float(imbalance_mw)}
                for area, demand_mw, imbalance_mw in by_area
            },
            "ties": [
                {"from": tie.from_area, "to": tie.to_area, "mw": mw}
                for tie, mw in zip(fleet.ties, self.flow_mw, strict=True)
            ],
        }


def appraise(
    problem: Problem,
    mw: Sequence[float],
    flow_mw: Sequence[float] | None = None,
    tolerance_mw: float = BALANCE_TOLERANCE_MW,
) -> Appraisal:
    """A limit or a balance that is missed by no more than the tolerance counts as kept."""
    fleet = problem.fleet
    flows = _best_flows(problem, mw) if flow_mw is None else list(flow_mw)
    figures = assess(problem, np.array(mw, np.float64), np.array(flows, np.float64))
    candidates = [
        *(
            violation
            for unit, output_mw in zip(fleet.units, mw, strict=True)
            for violation in _of_unit(unit, output_mw, fleet.interval_s)
        ),
        *_of_ties(fleet, flows),
        *_of_fleet(problem, figures),
    ]
    violations = [each for each in candidates if each.by_mw > tolerance_mw]
    given = flow_mw is not None
    return Appraisal(problem, list(mw), flows, given, figures, violations, best_known(problem))


def _best_flows(problem: Problem, mw: Sequence[float]) -> list[float]:
    """The flows that leave the least imbalance, at the least charge, with every unit pinned."""
    if not problem.fleet.ties:
        return []
    windows = problem.windows.copy()
    windows["low_mw"] = windows["high_mw"] = mw
    pinned = problem._replace(windows=windows, weights=problem.weights._replace(money=1.0))
    return [flow_mw + 0.0 for flow_mw in best_known(pinned).dispatch.flow_mw.tolist()]


def _of_unit(unit: Unit, mw: float, interval_s: float) -> Iterator[Violation]:
    """Each limit, with how far the output is beyond it: 0 or less where it is kept."""
    excesses = [
        ("min", unit.min_mw - mw, f"below its minimum of {unit.min_mw:g} MW"),
        ("max", mw - unit.max_mw, f"above its maximum of {unit.max_mw:g} MW"),
    ]
    excesses += [
        ("zone", min(mw - start, end - mw), f"inside its prohibited zone, {start:g} to {end:g} MW")
        for start, end in unit.prohibited_zones
    ]
    if unit.ramp and unit.initial_mw is not None:
        most_mw = unit.initial_mw + unit.ramp.up_mw_per_s * interval_s
        least_mw = unit.initial_mw - unit.ramp.down_mw_per_s * interval_s
        origin = f"from {unit.initial_mw:g} MW"
        excesses += [
            ("ramp_up", mw - most_mw, f"above the {most_mw:g} MW that it can ramp to {origin}"),
            ("ramp_down", least_mw - mw, f"below the {least_mw:g} MW that it can ramp to {origin}"),
        ]
    for limit, by_mw, where in excesses:
        yield Violation(limit, unit.id, by_mw, f"{unit.id} is {by_mw:.6g} MW {where}")


def _of_ties(fleet: Fleet, flow_mw: Sequence[float]) -> Iterator[Violation]:
    for tie, mw in zip(fleet.ties, flow_mw, strict=True):
        name, limit_mw = f"{tie.from_area}>{tie.to_area}", tie.limit_toward(mw)
        by_mw = abs(mw) - limit_mw
        message = f"tie {name} is {by_mw:.6g} MW over its limit of {limit_mw:g} MW"
        yield Violation("tie", name, by_mw, message)


def _of_fleet(problem: Problem, figures: Assessment) -> Iterator[Violation]:
    fleet, required_mw = problem.fleet, problem.reserve_mw
    areas: Sequence[str | None] = fleet.area_ids or [None]
    if fleet.network:
        buses = problem.grid.topology.first_bus.tolist()
        areas = [f"the island of bus {fleet.network.buses[bus].id}" for bus in buses]
    if figures.loading and figures.overload_mw:
        for name, by_mw in zip(
            problem.grid.layout.limit_ids, figures.loading.excess_mw.tolist(), strict=True
        ):
            yield Violation("overload", name, by_mw, f"{name} is {by_mw:.6g} MW beyond its limit")
    for area, imbalance_mw in zip(areas, figures.balances_mw.tolist(), strict=True):
        limit, way = ("shortfall", "short of") if imbalance_mw < 0 else ("surplus", "above")
        supply = "generation" if area is None else f"the supply of {area}"
        message = f"{supply} is {abs(imbalance_mw):.6g} MW {way} demand and losses"
        yield Violation(limit, area, abs(imbalance_mw), message)
    if fleet.reserve and fleet.reserve.shortfall_price is None:
        by_mw = required_mw - figures.headroom_up_mw
        message = f"reserve is {by_mw:.6g} MW short of the {required_mw:g} MW required"
        yield Violation("reserve", None, by_mw, message)
