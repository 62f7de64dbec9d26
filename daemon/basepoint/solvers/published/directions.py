"""Directions that lie in the balance plane, for pattern search to poll.

A direction raises one unit and lowers another. If they are in different areas the power takes a
route over ties. A loop of ties needs no unit at all.
"""

from collections import Counter, deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from basepoint.model.jit import Ints, Table, row_type
from basepoint.solvers.published.evaluator import Evaluator

NO_UNIT = -1
DIRECTION = row_type(up=int, down=int, first_leg=int, end_leg=int)
LEG = row_type(coordinate=int, sign=float)

_ROUTES_BETWEEN_TWO_AREAS = 5  # the shortest; this is all of them among four areas
_MAX_PAIRS = 25_000  # beyond this, each unit is paired with a random few of the others


class Directions(NamedTuple):
    rows: Table  # of `DIRECTION`; each one's route is legs[first_leg:end_leg]
    legs: Table


class Route(NamedTuple):
    areas: tuple[int, ...]
    legs: tuple[tuple[int, float], ...]


def balanced_directions(evaluator: Evaluator, random: np.random.Generator) -> Directions:
    """In random order. Each comes with its opposite, so together they span the plane positively."""
    space, free = evaluator.space, evaluator.free
    units = free[free < len(space.windows)]
    area_of = space.fleet.units["area"][units]
    members = [units[area_of == area] for area in range(len(space.demand_mw))]
    routes = [route for area in range(len(members)) for route in _routes_from(area, evaluator)]
    pairs = sum(len(members[route.areas[0]]) * len(members[route.areas[-1]]) for route in routes)
    density = _MAX_PAIRS / max(pairs, 1)
    blocks: list[Ints] = []
    legs: list[tuple[int, float]] = []
    for route in routes:
        evaluator.spend(0)
        source, sink = route.areas[0], route.areas[-1]
        if route.legs and source == sink:
            up = down = np.array([NO_UNIT])
        else:
            up, down = _pairs(members[source], members[sink], density, random)
        opposite = tuple((coordinate, -sign) for coordinate, sign in route.legs)
        for ends, way in (((up, down), route.legs), ((down, up), opposite)):
            blocks.append(_block(*ends, len(legs), len(legs) + len(way)))
            legs += way
    # Where losses bend the balance it is not kept by the poll, and a unit may also move alone.
    alone = units[space.loss_row[units] >= 0]
    nobody = np.full(len(alone), NO_UNIT)
    blocks += [_block(alone, nobody, 0, 0), _block(nobody, alone, 0, 0)]
    table = np.concatenate(blocks)
    rows = table[random.permutation(len(table))].view(DIRECTION).ravel()
    return Directions(rows, np.array(legs, LEG))


def _block(up: Ints, down: Ints, first_leg: int, end_leg: int) -> Ints:
    return np.column_stack([up, down, np.full((len(up), 2), (first_leg, end_leg))])


def _pairs(
    ups: Ints, downs: Ints, density: float, random: np.random.Generator
) -> tuple[Ints, Ints]:
    if density >= 1 or not len(downs):
        up, down = np.repeat(ups, len(downs)), np.tile(downs, len(ups))
        distinct = up < down if ups is downs else up != down
    else:
        up = np.repeat(ups, max(1, int(density * len(downs))))
        down = random.choice(downs, len(up))
        distinct = up != down
    return up[distinct], down[distinct]


def _routes_from(source: int, evaluator: Evaluator) -> Iterator[Route]:
    """The empty route, then the shortest ones to each later area and back to this one."""
    space = evaluator.space
    exits: list[list[tuple[int, int, float]]] = [[] for _ in space.demand_mw]
    for coordinate, (start, end, limit_mw, _) in enumerate(
        space.fleet.ties.tolist(), len(space.windows)
    ):
        if limit_mw:
            exits[start].append((end, coordinate, 1.0))
            exits[end].append((start, coordinate, -1.0))
    queue = deque([Route((source,), ())])
    arrivals: Counter[int] = Counter()
    while queue:
        evaluator.spend(0)
        route = queue.popleft()
        if route.areas[-1] >= source:
            yield route
        if route.legs and route.areas[-1] == source:
            continue
        for area, coordinate, sign in exits[route.areas[-1]]:
            doubles_back = area in route.areas[1:] or (coordinate, -sign) in route.legs
            room = _ROUTES_BETWEEN_TWO_AREAS * (3 if area == source else 1)
            if not doubles_back and arrivals[area] < room:
                arrivals[area] += 1
                queue.append(Route((*route.areas, area), (*route.legs, (coordinate, sign))))
