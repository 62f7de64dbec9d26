"""Make a site's plan. Equal input gives an equal plan, unless the deadline cuts the work short."""

import math
import time
from typing import NamedTuple

import numpy as np

from basepoint.model.errors import BasepointError
from basepoint.model.jit import Flags, Floats
from basepoint.solvers.planner.commitment.formulation import Formulation
from basepoint.solvers.planner.commitment.horizon import SiteHorizon
from basepoint.solvers.planner.commitment.search import Search
from basepoint.solvers.planner.commitment.stores import StoreColumns

GAP = 0.005
_NODES, _NODES_FOR_A_GUESS = 300, 30  # the last of a gap is small beside a learned forecast's error
_MISSED_MWH = 1e-6
_MOST_APPRAISED = 6


class Change(NamedTuple):
    """A start or a stop. Its saving is against the same plan without it; None if not worked out."""

    unit: int
    step: int
    run: bool
    saving: float | None = None
    needed: bool = False  # without it, demand would not be met


class SitePlan(NamedTuple):
    mw: Floats  # [step, unit]
    running: Flags
    energy_mwh: Floats  # [edge, store]
    value_per_mwh: Floats  # [step, store]
    imbalance_mw: Floats  # [step, area]
    reserve_shortfall_mw: Floats
    changes: list[Change]
    objective: float
    gap: float


def plan_site(
    horizon: SiteHorizon,
    earlier: Flags | None = None,
    deadline_s: float | None = None,
    gap: float = GAP,
) -> SitePlan:
    """`earlier` is where the last plan had each unit running, at as many steps as it reaches."""
    deadline = time.perf_counter() + (deadline_s or math.inf)
    nodes = _NODES_FOR_A_GUESS if horizon.is_guessed else _NODES
    model = Formulation(horizon)
    stores = [StoreColumns(model, store) for store in horizon.fleet.terms.stores]
    while True:
        search = Search(model.program, nodes)
        guess = None if earlier is None else (model.running[: len(earlier)], earlier)
        if not search.run(gap, guess, deadline):
            late = time.perf_counter() >= deadline
            raise BasepointError(f"no plan was found{f' within {deadline_s:g} s' if late else ''}")
        # Rows that few plans need are added only once a plan has broken them.
        added = [store.forbid_waste(search.values) for store in stores]
        if not any([*added, model.grid and model.grid.add_broken(search.values)]):
            return _read(model, stores, search)


def _read(model: Formulation, stores: list[StoreColumns], search: Search) -> SitePlan:
    horizon, values = model.horizon, search.values
    energy_mwh = np.zeros((len(horizon.edges_s), len(stores)))
    value_per_mwh = np.zeros((len(horizon.hours), len(stores)))
    for place, columns in enumerate(stores):
        energy_mwh[:, place] = columns.store.energy_mwh, *values[columns.energy]
        value_per_mwh[:, place] = -search.duals[columns.energy_rows] / horizon.weights
    running, imbalance_mw = values[model.running] > 0.5, -values[model.missed].sum(axis=2)
    if model.grid:
        from basepoint.model.network.loading import by_area

        balances = zip(imbalance_mw, horizon.demand_mw, strict=True)
        imbalance_mw = np.array([by_area(horizon.present.grid, *step) for step in balances])
    before = np.vstack([horizon.standing.running, running[:-1]])
    steps, units = (places.tolist() for places in np.nonzero(running != before))
    changes = [Change(u, s, bool(running[s, u])) for s, u in zip(steps, units, strict=True)]
    changes[:_MOST_APPRAISED] = [
        _appraised(model, search, running, change) for change in changes[:_MOST_APPRAISED]
    ]
    figures = energy_mwh, value_per_mwh, imbalance_mw, values[model.reserve_missed]
    return SitePlan(values[model.mw], running, *figures, changes, search.objective, search.gap)


def _appraised(model: Formulation, search: Search, running: Flags, change: Change) -> Change:
    """Leave the unit as it was until its next change, and dispatch the rest again."""
    horizon, unit = model.horizon, change.unit
    lasts = np.logical_and.accumulate(running[change.step :, unit] == change.run).sum()
    steps = slice(change.step, change.step + lasts)
    if change.run and horizon.running_bounds[0][steps, unit].any():
        return change
    if (other := search.with_values(model.running[steps, unit], float(not change.run))) is None:
        return change
    objective, values = other
    more_mw = (abs(values[model.missed]) - abs(search.values[model.missed])).sum(axis=(1, 2))
    if more_mw @ horizon.hours > _MISSED_MWH:
        return change._replace(needed=True)
    return change._replace(saving=(objective - search.objective) / horizon.weights[change.step])
