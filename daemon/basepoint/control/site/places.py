"""Where a unit stands on the grid decides what starting or stopping it can mend."""

import numpy as np

from basepoint.model.fields import AT_MW, BALANCE_TOLERANCE_MW
from basepoint.model.jit import Flags
from basepoint.model.schedule import Schedule

_LEAST_RELIEF = 0.05  # MW of excess for each MW of output


def could_serve(schedule: Schedule) -> Flags:
    """All units but those that open branches keep from every island that is short."""
    fleet = schedule.problem.fleet
    is_short = schedule.assessment.balances_mw < -BALANCE_TOLERANCE_MW
    if not fleet.network or fleet.ties or not is_short.any():
        return np.ones(len(fleet.units), np.bool_)
    serves: Flags = is_short[fleet.grid.topology.island[fleet.layout.unit_bus]]
    return serves


def could_relieve(schedule: Schedule) -> Flags:
    """The units that would lessen an overload by taking over from some other in their island."""
    problem, loading = schedule.problem, schedule.assessment.loading
    count = len(problem.windows)
    if not (loading and loading.overload_mw):
        return np.zeros(count, np.bool_)
    grid, burdens = problem.grid, np.zeros(count)
    for limit in np.flatnonzero(loading.excess_mw > BALANCE_TOLERANCE_MW).tolist():
        sign = 1 if loading.mw[limit] > grid.high_mw[limit] else -1
        burdens += sign * grid.gradient(limit, -1, 0.0)[:count]
    islands = grid.topology.island[grid.layout.unit_bus]
    can_fall = schedule.dispatch.mw > problem.windows["low_mw"] + AT_MW
    heaviest = np.full(grid.topology.island_count, -np.inf)
    np.maximum.at(heaviest, islands[can_fall], burdens[can_fall])
    relieves: Flags = heaviest[islands] - burdens > _LEAST_RELIEF
    return relieves
