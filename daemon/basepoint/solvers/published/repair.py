"""From any point to a feasible one nearby. Every method's answer goes through here.

1. Each unit and tie goes to its nearest allowed value. No later step leaves allowed values, so
   ramps, limits and zones hold even where the balance cannot.
2. Each area's own units take up its imbalance, and what is left goes over ties to other areas.
3. If zones are in the way, a unit crosses one and the others make room.
4. If reserve is short, output shifts from the units that could hold more to those that lose none.

This is quick and local. Where it leaves demand unmet, only the exact solver can say that it must.
"""

import math
from typing import NamedTuple

import numpy as np

from basepoint.model.jit import Floats, Ints, Table, entry, kernel, row_type
from basepoint.model.window import zone_around
from basepoint.solvers.published.space import (
    Point,
    Space,
    knee_mw,
    move,
    nearest_allowed,
    refresh,
    reserve_lack_mw,
    term,
)

SCORE = row_type(unbalanced_mw=float, reserve_lack_mw=float, objective_per_h=float)
"""Repaired points rank by these, in this order."""

_SETTLED_MW = 1e-9
_SCORE_GRAIN_MW = 5e-7  # rounding noise in an imbalance must not outrank the objective
_ZONE_CROSSINGS = 8
_VISIT = row_type(area=int, parent=int, tie=int, sign=float, room_mw=float)


class Workspace(NamedTuple):
    point: Point
    least_mw: Floats  # by unit: the window, or less of it while a step holds the unit back
    most_mw: Floats
    saved_mw: Floats
    visits: Table  # the areas that a search over ties has reached, in order

    @classmethod
    def blank(cls, space: Space) -> "Workspace":
        least_mw, most_mw, saved_mw = np.zeros((3, len(space.low_mw)))
        visits = np.zeros(len(space.demand_mw), _VISIT)
        return cls(Point.blank(space), least_mw, most_mw, saved_mw, visits)


@entry
def repair_each(space: Space, work: Workspace, points: Floats, keep: Ints, scores: Table) -> None:
    """Repair and score each row. The unit `keep[row]`, if not -1, moves only as a last resort."""
    point = work.point
    for row in range(len(points)):
        for index in range(len(point.mw)):
            point.mw[index] = nearest_allowed(space, index, points[row, index])
        refresh(space, point)
        if keep[row] >= 0:
            _settle_without(space, work, keep[row])
        _release(space, work)
        _settle(space, work)
        _cross_zones(space, work)
        _restore_reserve(space, work)
        score = scores[row]
        score.unbalanced_mw = _coarse(_unbalanced_mw(point))
        score.reserve_lack_mw = _coarse(max(reserve_lack_mw(space, point.mw), 0.0))
        score.objective_per_h = 0.0
        for index in range(len(point.mw)):
            points[row, index] = point.mw[index]
            score.objective_per_h += term(space, index, point.mw[index])


@entry
def take_up_balance(space: Space, point: Point, units: Ints) -> None:
    """Move each of these units to where it balances its area, or as near as it is allowed."""
    refresh(space, point)
    for index in units:
        wanted_mw = _balancing_output(space, point, index)
        move(space, point, index, nearest_allowed(space, index, wanted_mw))


@kernel
def _balancing_output(space: Space, point: Point, index: int) -> float:
    """The nearer root of imbalance + delivery x step - B x step² = 0, or else its vertex."""
    need_mw = -point.imbalance_mw[space.fleet.units[index].area]
    row, delivery = space.loss_row[index], point.delivery[index]
    curvature = space.fleet.loss_matrix[row, row] if row >= 0 else 0.0
    discriminant = delivery * delivery - 4 * curvature * need_mw
    if discriminant < 0:
        return float(point.mw[index] + delivery / (2 * curvature))
    divisor = delivery + math.copysign(math.sqrt(discriminant), delivery)
    return float(point.mw[index] + (2 * need_mw / divisor if divisor else 0.0))


@kernel
def _toward(space: Space, work: Workspace, index: int, wanted_mw: float) -> float:
    """The allowed output that is furthest on the way to this one."""
    now_mw = work.point.mw[index]
    mw = min(max(wanted_mw, work.least_mw[index]), work.most_mw[index])
    if mw == now_mw:
        return mw
    below_mw, above_mw = zone_around(space.fleet.units[index], space.fleet.zones, mw)
    return below_mw if mw > now_mw else above_mw


@kernel
def _absorb(space: Space, work: Workspace, area: int) -> None:
    """The one unit that can take the whole imbalance at least cost; failing that, each in turn."""
    point, units = work.point, space.fleet.units
    if abs(point.imbalance_mw[area]) <= _SETTLED_MW:
        return
    cheapest, least_rise, cheapest_mw = -1, math.inf, 0.0
    for index in range(len(units)):
        if units[index].area == area:
            mw = _balancing_output(space, point, index)
            if mw != point.mw[index] and _toward(space, work, index, mw) == mw:
                rise = term(space, index, mw) - term(space, index, point.mw[index])
                if rise < least_rise:
                    cheapest, least_rise, cheapest_mw = index, rise, mw
    if cheapest >= 0:
        move(space, point, cheapest, cheapest_mw)
    for index in range(len(units)):
        if abs(point.imbalance_mw[area]) <= _SETTLED_MW:
            return
        if units[index].area == area:
            mw = _toward(space, work, index, _balancing_output(space, point, index))
            move(space, point, index, mw)


@kernel
def _settle(space: Space, work: Workspace) -> None:
    imbalance_mw = work.point.imbalance_mw
    for area in range(len(imbalance_mw)):
        _absorb(space, work, area)
    for area in range(len(imbalance_mw)):
        for _ in range(2 * len(space.fleet.ties)):  # a round fills a tie, or is the last of use
            if abs(imbalance_mw[area]) <= _SETTLED_MW or not _share(space, work, area):
                break


@kernel
def _share(space: Space, work: Workspace, area: int) -> bool:
    """Pass imbalance to the nearest areas that can take some. False if none can."""
    imbalance_mw, shared = work.point.imbalance_mw, False
    way = math.copysign(1.0, imbalance_mw[area])  # a surplus is sent away, and a lack fetched
    for visit in range(1, _reach(space, work, area, way)):
        other = work.visits[visit].area
        offer_mw = min(way * imbalance_mw[area], work.visits[visit].room_mw)
        _send(space, work, visit, way * offer_mw)
        _absorb(space, work, other)
        refused_mw = min(max(way * imbalance_mw[other], 0.0), offer_mw)
        _send(space, work, visit, -way * refused_mw)
        shared = shared or offer_mw - refused_mw > _SETTLED_MW
        if shared and refused_mw <= _SETTLED_MW:
            break  # the imbalance is gone, or a tie is full and the paths must be found again
    return shared


@kernel
def _reach(space: Space, work: Workspace, area: int, way: float) -> int:
    """Breadth first over the ties that have room. Returns the number of visits."""
    visits, ties, units = work.visits, space.fleet.ties, len(space.windows)
    visits[0].area, visits[0].room_mw = area, math.inf
    seen, count, parent = np.uint64(1) << np.uint64(area), 1, 0  # a fleet has at most 64 areas
    while parent < count:
        for index in range(len(ties)):
            tie, here = ties[index], visits[parent].area
            sign, other = (1.0, tie.to_area) if tie.from_area == here else (-1.0, tie.from_area)
            room_mw = tie.limit_mw - way * sign * work.point.mw[units + index]
            bit = np.uint64(1) << np.uint64(other)
            if here in (tie.from_area, tie.to_area) and room_mw > _SETTLED_MW and not seen & bit:
                visit = visits[count]
                visit.area, visit.parent, visit.tie, visit.sign = other, parent, index, sign
                visit.room_mw = min(room_mw, visits[parent].room_mw)
                seen |= bit
                count += 1
        parent += 1
    return count


@kernel
def _send(space: Space, work: Workspace, visit: int, mw: float) -> None:
    """Add a flow along the path from the first visit to this one."""
    while visit:
        index = len(space.windows) + work.visits[visit].tie
        flow_mw = work.point.mw[index] + work.visits[visit].sign * mw
        move(space, work.point, index, nearest_allowed(space, index, flow_mw))
        visit = work.visits[visit].parent


@kernel
def _cross_zones(space: Space, work: Workspace) -> None:
    point, tries = work.point, 0
    for index in range(len(space.windows)):
        if tries == _ZONE_CROSSINGS or not len(space.fleet.zones):
            return
        unit = space.fleet.units[index]
        wanted_mw = _balancing_output(space, point, index)
        if abs(point.imbalance_mw[unit.area]) <= _SETTLED_MW or not (
            space.low_mw[index] < wanted_mw < space.high_mw[index]
        ):
            continue
        below_mw, above_mw = zone_around(unit, space.fleet.zones, wanted_mw)
        before_mw = _save(work)
        move(space, point, index, above_mw if wanted_mw > point.mw[index] else below_mw)
        _settle_without(space, work, index)
        _release(space, work)
        _settle(space, work)
        _undo_if_worse(space, work, before_mw)
        tries += 1


@kernel
def _restore_reserve(space: Space, work: Workspace) -> None:
    """First free only as much as is lacking; if that cannot be made up, all that can be freed."""
    point = work.point
    for attempt in range(2):
        lack_mw = reserve_lack_mw(space, point.mw)
        if lack_mw <= _SETTLED_MW:
            return
        before_mw = _save(work)
        for index in range(len(space.windows)):
            knee = max(knee_mw(space, index), space.low_mw[index])
            if point.mw[index] > knee and (attempt or lack_mw > 0):
                mw = knee if attempt else max(knee, point.mw[index] - lack_mw)
                mw = zone_around(space.fleet.units[index], space.fleet.zones, mw)[0]
                lack_mw -= point.mw[index] - mw
                move(space, point, index, mw)
            work.most_mw[index] = min(max(knee, point.mw[index]), space.high_mw[index])
        _settle(space, work)
        _release(space, work)
        _settle(space, work)
        _undo_if_worse(space, work, before_mw)


@kernel
def _settle_without(space: Space, work: Workspace, index: int) -> None:
    _release(space, work)
    work.least_mw[index] = work.most_mw[index] = work.point.mw[index]
    _settle(space, work)


@kernel
def _release(space: Space, work: Workspace) -> None:
    for index in range(len(space.windows)):
        work.least_mw[index], work.most_mw[index] = space.low_mw[index], space.high_mw[index]


@kernel
def _save(work: Workspace) -> float:
    for index in range(len(work.saved_mw)):
        work.saved_mw[index] = work.point.mw[index]
    return _unbalanced_mw(work.point)


@kernel
def _undo_if_worse(space: Space, work: Workspace, before_mw: float) -> None:
    if _unbalanced_mw(work.point) > before_mw + 10 * _SETTLED_MW:
        for index in range(len(work.saved_mw)):
            work.point.mw[index] = work.saved_mw[index]
        refresh(space, work.point)


@kernel
def _unbalanced_mw(point: Point) -> float:
    total_mw = 0.0
    for imbalance_mw in point.imbalance_mw:
        total_mw += abs(imbalance_mw)
    return total_mw


@kernel
def _coarse(mw: float) -> float:
    return float(np.rint(mw / _SCORE_GRAIN_MW) * _SCORE_GRAIN_MW)
