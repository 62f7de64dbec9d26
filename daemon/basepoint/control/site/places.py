"""Where a unit stands on the grid decides what starting or stopping it can mend."""

from typing import NamedTuple

import numpy as np

from basepoint.model.fields import AT_MW, BALANCE_TOLERANCE_MW
from basepoint.model.jit import Flags, Floats, Ints
from basepoint.model.schedule import Schedule

_LEAST_RELIEF = 0.05  # MW of excess for each MW of output


class Shortfalls(NamedTuple):
    """By place: an area, or an island of a network."""

    mw: Floats
    home: Ints  # each unit's place
    room_mw: Floats  # [from, to]: how much more could go by the widest route

    @classmethod
    def of(cls, schedule: Schedule) -> "Shortfalls":
        fleet = schedule.problem.fleet
        mw = np.maximum(-schedule.assessment.balances_mw, 0.0)
        if fleet.network and fleet.ties:  # any island may feed any other
            everywhere = np.zeros(len(fleet.units), np.int64)
            return cls(mw.sum(keepdims=True), everywhere, np.full((1, 1), np.inf))
        room_mw = np.diag(np.full(len(mw), np.inf))
        if fleet.network:
            return cls(mw, fleet.grid.topology.island[fleet.layout.unit_bus], room_mw)
        for tie, flow_mw in zip(fleet.ties, schedule.dispatch.flow_mw.tolist(), strict=True):
            start, end = (fleet.area_ids.index(area) for area in (tie.from_area, tie.to_area))
            room_mw[start, end] += tie.range_mw[1] - flow_mw
            room_mw[end, start] += flow_mw - tie.range_mw[0]
        for via in range(len(mw)):
            room_mw = np.maximum(room_mw, np.minimum.outer(room_mw[:, via], room_mw[via]))
        return cls(mw, fleet.tables.units["area"], room_mw)

    def left_for(self, unit: int, coming_mw: Floats, reserve_mw: float) -> float:
        """What this unit could still make up, once each has given that much more.

        Missing reserve can be held anywhere.
        """
        left_mw, room_mw = self.mw.copy(), self.room_mw.copy()
        by_place_mw = np.bincount(self.home, coming_mw, len(left_mw))
        for place in np.flatnonzero(by_place_mw).tolist():
            spare_mw = by_place_mw[place]
            for short in (place, *np.flatnonzero(left_mw).tolist()):
                given_mw = min(spare_mw, left_mw[short], room_mw[place, short])
                spare_mw -= given_mw
                left_mw[short] -= given_mw
                room_mw[place, short] -= given_mw
            reserve_mw -= spare_mw
        return float(np.minimum(left_mw, room_mw[self.home[unit]]).sum() + max(reserve_mw, 0.0))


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
