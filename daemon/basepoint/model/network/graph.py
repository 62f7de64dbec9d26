"""Islands, and the branches that hold them together."""

import numpy as np

from basepoint.model.jit import Flags, Ints


def islands_and_bridges(
    buses: int, from_bus: Ints, to_bus: Ints, closed: Flags
) -> tuple[Ints, Flags]:
    """Each bus's island, and whether each branch's outage would split one (Tarjan's method)."""
    links: list[list[tuple[int, int]]] = [[] for _ in range(buses)]
    ends = np.flatnonzero(closed).tolist(), from_bus[closed].tolist(), to_bus[closed].tolist()
    for branch, start, end in zip(*ends, strict=True):
        links[start].append((end, branch))
        links[end].append((start, branch))
    island, depth, reaches = [-1] * buses, [0] * buses, [0] * buses
    is_bridge, count = np.zeros(len(closed), np.bool_), 0
    for root in range(buses):
        if island[root] >= 0:
            continue
        island[root], path = count, [(root, -1, iter(links[root]))]
        while path:
            bus, came_by, onward = path[-1]
            for other, branch in onward:
                if island[other] < 0:
                    island[other], depth[other], reaches[other] = count, len(path), len(path)
                    path.append((other, branch, iter(links[other])))
                    break
                if branch != came_by and depth[other] < reaches[bus]:
                    reaches[bus] = depth[other]
            else:
                path.pop()
                if path:
                    is_bridge[came_by] = reaches[bus] == depth[bus]
                    reaches[path[-1][0]] = min(reaches[path[-1][0]], reaches[bus])
        count += 1
    return np.array(island, np.int64), is_bridge
