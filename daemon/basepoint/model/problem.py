"""One interval's question, a solver's answer to it, and the model's verdict on that answer."""

import math
import time
from collections.abc import Callable, Mapping
from numbers import Real
from typing import TYPE_CHECKING, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from basepoint.model import evaluate
from basepoint.model.errors import InputError, suggestion
from basepoint.model.fields import MAX_MW
from basepoint.model.fleet import Fleet
from basepoint.model.jit import Floats, Table
from basepoint.model.site_windows import first_windows
from basepoint.model.tables import Tables
from basepoint.model.terms import first_terms
from basepoint.model.window import next_windows

if TYPE_CHECKING:
    from basepoint.model.network.grid import Grid
    from basepoint.model.network.loading import Loading, NodalPrices

Demand = float | Mapping[str, float]


class Weights(NamedTuple):
    """objective = money x (fuel + tie charges + moves + priced misses) + emission x kilograms."""

    money: float
    emission: float

    @classmethod
    def of(cls, fleet: Fleet, emission_weight: float | None = None) -> "Weights":
        """The fleet's own price, or (1 - w) / w for a weight w. At 0 only emission counts."""
        if emission_weight is None:
            return cls(1.0, fleet.emission_price)
        if not 0 <= emission_weight <= 1:
            raise InputError(f"the emission weight is {emission_weight}; it must be from 0 to 1")
        if emission_weight < 1 and not any(unit.emission for unit in fleet.units):
            raise InputError(f"an emission weight needs emission curves, and {fleet.name} has none")
        if emission_weight < 1e-12:
            return cls(0.0, 1.0)
        return cls(1.0, (1 - emission_weight) / emission_weight)


class Problem(NamedTuple):
    fleet: Fleet
    demand_mw: Floats  # in the order of `fleet.area_ids`; one value if the fleet has no areas
    windows: Table  # a `window.WINDOW` for each unit; never written to
    weights: Weights

    @classmethod
    def first(cls, fleet: Fleet, demand: Demand, emission_weight: float | None = None) -> "Problem":
        """The problem of a fleet with no history: every unit online, from its `initial_mw`."""
        if fleet.has_grid:
            _ = fleet.grid  # prepared now, outside any deadline, and for every priced copy
        if fleet.is_site:
            fleet = fleet.priced(first_terms(fleet.units, fleet.prices_at(time.time())))
            _FIRST_WINDOWS[fleet.tables] = first_windows(fleet)
        tables = fleet.tables
        windows = _FIRST_WINDOWS.get(tables)
        if windows is None:
            windows = _FIRST_WINDOWS[tables] = next_windows(tables, tables.units["initial_mw"])
        weights = Weights.of(fleet, emission_weight)
        return cls(fleet, demand_by_area(fleet, demand), windows, weights)

    @property
    def grid(self) -> "Grid":
        """Only for a fleet that `has_grid`."""
        return self.fleet.grid

    def on(self, grid: "Grid") -> "Problem":
        return self._replace(fleet=self.fleet.on(grid))

    @property
    def reserve_mw(self) -> float:
        """The upward headroom that this demand requires."""
        reserve = self.fleet.reserve
        return reserve.required_mw(math.fsum(self.demand_mw.tolist())) if reserve else 0.0

    @property
    def shortfall_price(self) -> float:
        """What each MW of missing reserve adds to the objective; infinite if it has no price."""
        reserve = self.fleet.reserve
        if reserve is None or reserve.shortfall_price is None:
            return math.inf
        return self.weights.money * reserve.shortfall_price


_FIRST_WINDOWS: WeakKeyDictionary[Tables, Table] = WeakKeyDictionary()


class Search(NamedTuple):
    """How a published method came to its answer."""

    iterations: int
    evaluations: int
    residual_mw: float  # the largest imbalance of an area at the method's point, before repair
    history_per_h: Floats  # the objective of its best point as the search went on
    stopped_by: str


class Dispatch(NamedTuple):
    """What a solver returns. A method that proves nothing gives only outputs and flows."""

    mw: Floats
    flow_mw: Floats
    lower_bound_per_h: float | None = None
    price_per_mwh: Floats | None = None  # by area; NaN where there is none
    reserve_price_per_mwh: float | None = None
    timed_out: bool = False
    nodes: int = 0
    search: Search | None = None
    fallback: str | None = None  # why the exact solver answered in place of another method
    # By area, and not finite where there is none. A function is called when it is first wanted.
    hull_price_per_mwh: Floats | Callable[[], Floats] | None = None
    nodal: "NodalPrices | None" = None


class Assessment(NamedTuple):
    """A dispatch on the true curves."""

    objective_per_h: float
    imbalance_mw: Floats  # by area
    fuel_cost_per_h: float
    emission_kg_per_h: float
    move_cost_per_h: float
    tie_cost_per_h: float
    losses_mw: float
    headroom_up_mw: float
    headroom_down_mw: float
    breaches: int  # units outside their windows or inside zones, and ties over their limits
    loading: "Loading | None" = None  # of a grid
    outage_cost_per_h: float = 0.0

    @property
    def balances_mw(self) -> Floats:
        """The imbalance of each part that must balance alone: an area, or an island."""
        return self.loading.imbalance_mw if self.loading else self.imbalance_mw

    @property
    def overload_mw(self) -> float:
        """The total excess over branch limits and constraints, with no outage."""
        return self.loading.overload_mw if self.loading else 0.0


def assess(problem: Problem, mw: Floats, flow_mw: Floats) -> Assessment:
    fleet, demand_mw, windows, weights = problem
    tables = fleet.tables
    if len(mw) != len(fleet.units) or len(flow_mw) != len(fleet.ties):
        raise ValueError("a dispatch needs an output for each unit and a flow for each tie")
    imbalance_mw = np.empty(len(demand_mw))
    totals = evaluate.totals(
        tables.arrays, windows, tables.headroom_within_s, demand_mw, mw, flow_mw, imbalance_mw
    )
    fuel, emitted, moving, charges = totals[:4]
    objective = weights.money * (fuel + moving + charges) + weights.emission * emitted
    if (price := problem.shortfall_price) < math.inf:
        objective += price * max(problem.reserve_mw - totals[5], 0.0)
    for store in fleet.terms.stores:  # the worth of stored energy is in its curve, but is no fuel
        if windows["online"][store.unit]:
            fuel -= store.value_per_h(float(mw[store.unit]))
    assessment = Assessment(objective, imbalance_mw, fuel, *totals[1:])
    return _on_grid(problem, assessment, mw, flow_mw) if fleet.has_grid else assessment


def _on_grid(problem: Problem, plain: Assessment, mw: Floats, flow_mw: Floats) -> Assessment:
    from basepoint.model.network.loading import by_area, load_grid

    grid, layout = problem.grid, problem.grid.layout
    loading = load_grid(problem.fleet.tables.arrays, grid, problem.demand_mw, mw, flow_mw)
    outage_cost = layout.network.overload_price * loading.outage_excess_mw
    return plain._replace(
        objective_per_h=plain.objective_per_h + problem.weights.money * outage_cost,
        imbalance_mw=by_area(grid, loading.imbalance_mw, problem.demand_mw),
        losses_mw=loading.losses_mw,
        breaches=plain.breaches or layout.ties_over(flow_mw),
        loading=loading,
        outage_cost_per_h=outage_cost,
    )


def demand_by_area(fleet: Fleet, demand: Demand) -> Floats:
    """Check a user's demand, and put it in the order of the fleet's areas."""
    areas = fleet.area_ids
    if type(demand) is not float and hasattr(demand, "to_dict"):  # a row of a DataFrame
        demand = demand.to_dict()
    if type(demand) is float or not isinstance(demand, Mapping):
        if len(areas) > 1:
            example = ",".join(f"{area}=MW" for area in areas)
            raise InputError(f"{fleet.name} has areas, so give a demand for each: {example}")
        return np.array([_megawatts(demand, "demand")])
    if not areas:
        raise InputError(f"{fleet.name} has no areas, so give its demand as one number")
    for area in demand:
        if area not in areas:
            raise InputError(f"{fleet.name} has no area {area!r}; {suggestion(str(area), areas)}")
    if missing := [area for area in areas if area not in demand]:
        raise InputError(f"there is no demand for {', '.join(missing)}; give 0 for none")
    return np.array([_megawatts(demand[area], f"the demand of {area}") for area in areas])


def _megawatts(value: object, what: str) -> float:
    if type(value) is not float and (isinstance(value, bool) or not isinstance(value, Real)):
        raise InputError(f"{what} is {value!r}; it must be a number of MW")
    mw = float(value) if abs(value) <= MAX_MW else math.nan  # type: ignore[operator]
    if math.isnan(mw):
        raise InputError(f"{what} is {value}; it must be a finite number within ±{MAX_MW:g} MW")
    return mw
