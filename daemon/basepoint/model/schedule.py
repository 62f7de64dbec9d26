"""A schedule: a dispatch that has passed the model's check, with its proof and its times."""

import math
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from basepoint.model.errors import InfeasibleAnswerError, InputError
from basepoint.model.fields import BALANCE_TOLERANCE_MW
from basepoint.model.jit import Floats
from basepoint.model.notebook import as_html, facts_table, rows_table
from basepoint.model.problem import Assessment, Dispatch, Problem, assess
from basepoint.model.reasons import reasons
from basepoint.model.times import EPOCH, rfc3339
from basepoint.model.window import Limit, Outside

SCHEMA = 1
DEFAULT_GAP = 1e-6
LEAST_GAP = 1e-10
"""A smaller target counts as this one: rounding leaves nothing finer to prove."""

Status = Literal["optimal", "feasible", "overload", "shortfall", "surplus"]

_LIMITS = [limit.name.lower() if limit else None for limit in Limit]
_OUTSIDE = [way.name.lower() if way else None for way in Outside]


class Setpoint(NamedTuple):
    mw: float
    from_mw: float
    limited_by: str | None
    outside: str | None  # how the ramp keeps the unit out of its allowed output, if it does


@dataclass(frozen=True, eq=False, repr=False)
class Schedule:
    """Every unit goes in a straight line from `from_mw` at `issued_at` to `mw` at `reach_by`.

    The public attributes are named as the keys of `to_dict()`. Whatever takes work for each unit
    is derived on first use.
    """

    problem: Problem
    dispatch: Dispatch
    assessment: Assessment
    method: str
    target_gap: float
    solve_ms: float
    issued_at_s: float  # since the epoch
    sequence: int = 0
    measured_imbalance_mw: float | None = None  # only a daemon has measurements

    @classmethod
    def checked(
        cls,
        problem: Problem,
        dispatch: Dispatch,
        method: str,
        target_gap: float,
        solve_ms: float,
        issued_at_s: float,
    ) -> "Schedule":
        """The way from any solver's answer to a schedule."""
        assessment = assess(problem, dispatch.mw, dispatch.flow_mw)
        if assessment.breaches or not math.isfinite(assessment.objective_per_h):
            raise InfeasibleAnswerError(
                f"{method} broke {assessment.breaches} ramps, limits or zones, "
                f"at an objective of {assessment.objective_per_h}"
            )
        return cls(problem, dispatch, assessment, method, target_gap, solve_ms, issued_at_s)

    @property
    def status(self) -> Status:
        imbalances_mw = self.assessment.balances_mw.tolist()
        if min(imbalances_mw) < -BALANCE_TOLERANCE_MW:
            return "shortfall"
        if max(imbalances_mw) > BALANCE_TOLERANCE_MW:
            return "surplus"
        if self.assessment.overload_mw:
            return "overload"
        gap, target = self.gap, max(self.target_gap, LEAST_GAP)
        return "optimal" if gap is not None and gap <= target else "feasible"

    @property
    def demand_mw(self) -> float:
        return math.fsum(self.problem.demand_mw.tolist())

    @property
    def losses_mw(self) -> float:
        return self.assessment.losses_mw

    @property
    def imbalance_mw(self) -> float:
        return _tidy(math.fsum(self.assessment.imbalance_mw.tolist()))

    @property
    def fuel_cost_per_h(self) -> float:
        return self.assessment.fuel_cost_per_h

    @property
    def emission_kg_per_h(self) -> float:
        return self.assessment.emission_kg_per_h

    @property
    def objective_per_h(self) -> float:
        return self.assessment.objective_per_h

    @property
    def lower_bound_per_h(self) -> float | None:
        bound = self.dispatch.lower_bound_per_h
        return None if bound is None else min(bound, self.objective_per_h)

    @property
    def gap(self) -> float | None:
        """(objective - bound) / max(|objective|, 1)."""
        bound, objective = self.lower_bound_per_h, self.objective_per_h
        return None if bound is None else (objective - bound) / max(abs(objective), 1.0)

    @property
    def area_prices_per_mwh(self) -> list[float | None]:
        return self._by_area(self.dispatch.price_per_mwh)

    @property
    def price_per_mwh(self) -> float | None:
        """The cost of one more MW, with every unit on the stretch of its curve that it is on."""
        return _in_common(self.area_prices_per_mwh)

    def with_hull_prices(self) -> "Schedule":
        """With them worked out now, in this thread, and not when they are first wanted."""
        if not callable(find := self.dispatch.hull_price_per_mwh):
            return self
        return replace(self, dispatch=self.dispatch._replace(hull_price_per_mwh=find()))

    @cached_property
    def area_hull_prices_per_mwh(self) -> list[float | None]:
        """To ten digits, so that rounding cannot make a level price seem to fall."""
        prices = self.dispatch.hull_price_per_mwh
        by_area = self._by_area(prices() if callable(prices) else prices)
        return [price and float(f"{price:.10g}") for price in by_area]

    @property
    def hull_price_per_mwh(self) -> float | None:
        """The convex hull price: the balance's multiplier in the Lagrangian dual."""
        return _in_common(self.area_hull_prices_per_mwh)

    def _by_area(self, prices: Floats | None) -> list[float | None]:
        if prices is None:
            return [None] * len(self.problem.demand_mw)
        return [price if math.isfinite(price) else None for price in prices.tolist()]

    @property
    def reserve_shortfall_mw(self) -> float:
        short_mw = self.problem.reserve_mw - self.assessment.headroom_up_mw
        return short_mw if short_mw > BALANCE_TOLERANCE_MW else 0.0

    @property
    def unpriced_shortfall_mw(self) -> float:
        """The missing reserve that outranks cost. With a price it is in the objective instead."""
        return self.reserve_shortfall_mw if self.problem.shortfall_price == math.inf else 0.0

    @property
    def missed_mw(self) -> tuple[float, float, float]:
        """What outranks cost, in order: imbalance, overload, and reserve that has no price."""
        sizes_mw = np.abs(self.assessment.balances_mw)
        unbalanced_mw = float(sizes_mw[sizes_mw > BALANCE_TOLERANCE_MW].sum())
        return unbalanced_mw, self.assessment.overload_mw, self.unpriced_shortfall_mw

    @cached_property
    def from_mw(self) -> Floats:
        from_mw = self.problem.windows["from_mw"]
        return np.where(np.isnan(from_mw), self.dispatch.mw, from_mw)

    @cached_property
    def reach_s(self) -> float:
        """How long the slowest move takes."""
        tables = self.problem.fleet.tables
        move_mw = self.dispatch.mw - self.from_mw
        up_s = (move_mw / tables.units["up_mw_per_s"]).max()
        down_s = -(move_mw / tables.units["down_mw_per_s"]).min()
        return float(min(max(up_s, down_s, 0.0), tables.interval_s))

    @property
    def reach_us(self) -> int:
        """The path's length, as printed and as followed. Rounding up keeps it within the ramps."""
        interval_us = round(self.problem.fleet.interval_s * 1e6, 3)  # less the float's own error
        return math.ceil(min(self.reach_s * 1e6, interval_us))

    @cached_property
    def units(self) -> dict[str, Setpoint]:
        return dict(zip(self.problem.fleet.unit_ids, map(Setpoint, *self._columns()), strict=True))

    def _columns(self) -> tuple[list[Any], ...]:
        return (
            self.dispatch.mw.tolist(),
            self.from_mw.tolist(),
            [_LIMITS[code] for code in reasons(self.problem, self.dispatch).tolist()],
            [_OUTSIDE[code] for code in self.problem.windows["outside"].tolist()],
        )

    def to_dict(self) -> dict[str, Any]:
        """The schedule as strict JSON data. docs/schedule.md describes each key."""
        fleet, figures = self.problem.fleet, self.assessment
        issued_at = EPOCH + timedelta(seconds=self.issued_at_s)
        interval = timedelta(seconds=fleet.interval_s)
        document: dict[str, Any] = {
            "schema": SCHEMA,
            "fleet": fleet.name,
            "sequence": self.sequence,
            "method": self.method,
            "status": self.status,
            "issued_at": rfc3339(issued_at),
            "reach_by": rfc3339(issued_at + timedelta(microseconds=self.reach_us)),
            "valid_until": rfc3339(issued_at + interval),
            "demand_mw": self.demand_mw,
            "losses_mw": self.losses_mw,
            "imbalance_mw": self.imbalance_mw,
            "measured_imbalance_mw": self.measured_imbalance_mw,
            "fuel_cost_per_h": self.fuel_cost_per_h,
            "emission_kg_per_h": self.emission_kg_per_h,
            "objective_per_h": self.objective_per_h,
            "lower_bound_per_h": self.lower_bound_per_h,
            "gap": self.gap,
            "hull_price_per_mwh": self.hull_price_per_mwh,
            "price_per_mwh": self.price_per_mwh,
            "solve_ms": self.solve_ms,
            "headroom_up_mw": figures.headroom_up_mw,
            "headroom_down_mw": figures.headroom_down_mw,
            "reserve": self._reserve(),
            "units": {
                unit_id: {"mw": mw, "from_mw": from_mw, "limited_by": limit, "outside": outside}
                for unit_id, mw, from_mw, limit, outside in zip(
                    fleet.unit_ids, *self._columns(), strict=True
                )
            },
            "areas": self._areas(),
            "ties": [
                {"from": tie.from_area, "to": tie.to_area, "mw": mw}
                for tie, mw in zip(fleet.ties, self.dispatch.flow_mw.tolist(), strict=True)
            ],
            **self._method_report(),
        }
        if fleet.is_site or fleet.currency:
            self._add_terms(document)
        if loading := figures.loading:
            from basepoint.model.network.report import add_to_schedule

            add_to_schedule(document, self.problem.grid, loading, self.dispatch.nodal)
        return document

    def flows(self) -> dict[str, Any]:
        """Every bus and every branch, as strict JSON data. Raises `InputError` with no network."""
        problem, loading = self.problem, self.assessment.loading
        if not (loading and problem.fleet.network):
            raise InputError(f"{problem.fleet.name} has no network, so there are no flows to give")
        from basepoint.model.network.report import flows

        return flows(problem.grid, loading, self.dispatch.nodal, problem.demand_mw)

    def _add_terms(self, document: dict[str, Any]) -> None:
        fleet, windows = self.problem.fleet, self.problem.windows
        document |= {"currency": fleet.currency, "prices": dict(fleet.terms.prices)}
        for index in fleet.variable_units:
            available_mw = float(windows["ceiling_mw"][index])
            document["units"][fleet.unit_ids[index]]["available_mw"] = available_mw
        for store in fleet.terms.stores:
            unit = document["units"][fleet.unit_ids[store.unit]]
            online = windows["online"][store.unit]
            unit["energy_mwh"], unit["value_per_mwh"] = store.energy_mwh, store.value_per_mwh
            unit["value_per_h"] = store.value_per_h(unit["mw"]) if online else 0.0

    def _method_report(self) -> dict[str, Any]:
        report: dict[str, Any] = {}
        if search := self.dispatch.search:
            report["search"] = search._asdict() | {"history_per_h": search.history_per_h.tolist()}
        if self.dispatch.fallback:
            report["fallback"] = self.dispatch.fallback
        return report

    def _reserve(self) -> dict[str, float | None] | None:
        if (reserve := self.problem.fleet.reserve) is None:
            return None
        return {
            "required_mw": self.problem.reserve_mw,
            "within_s": reserve.within_s,
            "shortfall_mw": self.reserve_shortfall_mw,
            "price_per_mwh": self.dispatch.reserve_price_per_mwh,
        }

    def _areas(self) -> dict[str, dict[str, float | None]]:
        prices = self.area_prices_per_mwh
        return {
            area: {
                "demand_mw": float(self.problem.demand_mw[index]),
                "imbalance_mw": _tidy(float(self.assessment.imbalance_mw[index])),
                "hull_price_per_mwh": self.area_hull_prices_per_mwh[index],
                "price_per_mwh": prices[index],
            }
            for index, area in enumerate(self.problem.fleet.area_ids)
        }

    def __repr__(self) -> str:
        return (
            f"<Schedule of {self.problem.fleet.name} for {self.demand_mw:g} MW: "
            f"{self.status} at {self.objective_per_h:.4f} per hour>"
        )

    def _repr_html_(self) -> str:
        fleet, document = self.problem.fleet, self.to_dict()
        facts = {
            "Demand, MW": self.demand_mw,
            "Losses, MW": self.losses_mw or None,
            "Imbalance, MW": self.imbalance_mw if self.missed_mw[0] else None,
            "Overload, MW": self.assessment.overload_mw or None,
            "Reserve short, MW": self.reserve_shortfall_mw or None,
            "Fuel cost per hour": self.fuel_cost_per_h,
            "Objective per hour": self.objective_per_h,
            "Hull price per MWh": self.hull_price_per_mwh,
            "Gap": "not proven" if self.gap is None else f"{self.gap:.1e}",
        }

        def table(noun: str, parts: dict[str, dict[str, Any]], *keys: str) -> str:
            rows = ((name, *map(part.get, keys)) for name, part in parts.items())
            return rows_table((noun, *keys), rows, len(parts))

        of_a_unit = "from_mw", "mw", "limited_by", "outside", "available_mw", "energy_mwh"
        return as_html(
            f"Schedule of {fleet.name}: {self.status}",
            facts_table(facts.items()),
            table("area", document["areas"], "demand_mw", "imbalance_mw", "hull_price_per_mwh"),
            table("unit", document["units"], *of_a_unit),
        )


def _in_common(prices: list[float | None]) -> float | None:
    """Areas have a price in common only if theirs agree."""
    first, *others = prices
    if first is None or any(price is None or not math.isclose(price, first) for price in others):
        return None
    return first


def _tidy(imbalance_mw: float) -> float:
    """Without the rounding noise of a long sum, and without a negative zero."""
    return round(imbalance_mw, 9) + 0.0
