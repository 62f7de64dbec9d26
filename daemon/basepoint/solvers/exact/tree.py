"""The nodes that wait, and the box of the one in hand.

A node is a chain of changes to the root's box. Waiting nodes go in a heap, least bound first, so
the proof tightens as fast as it can. Memory is fixed: when the heap or its share of the changes is
used up, each node that comes off it is searched depth first on a stack, which reuses its space.
"""

import math

from basepoint.model.jit import Row, Table, kernel
from basepoint.solvers.exact.spans import NONE, clip
from basepoint.solvers.exact.state import Box, Tree


@kernel
def has_room(tree: Tree, state: Row, changes: int) -> bool:
    return bool(state.changes + changes <= len(tree.changes) and state.stacked < len(tree.stack))


@kernel
def record(tree: Tree, state: Row, previous: int, unit: int, low_mw: float, high_mw: float) -> int:
    """Extend a chain by one change, and return its new end."""
    change = tree.changes[state.changes]
    change.unit, change.low_mw, change.high_mw, change.previous = unit, low_mw, high_mw, previous
    state.changes += 1
    return int(state.changes - 1)


@kernel
def put_off(tree: Tree, state: Row, change: int, price: float) -> None:
    """Keep for later a child of the node in hand. `change` must be the last one recorded."""
    is_full = state.heaped == len(tree.heap) or 4 * state.changes > 3 * len(tree.changes)
    if is_full or state.stacked:
        node = tree.stack[state.stacked]
        state.stacked += 1
    else:
        node = tree.heap[_sift_up(tree.heap, state.heaped, state.node_bound)]
        state.heaped += 1
        state.changes_in_heap = state.changes
    node.bound, node.price, node.change = state.node_bound, price, change
    node.trimmed_at = state.trimmed_at


@kernel
def take_next(tree: Tree, state: Row, area: Row) -> bool:
    """Make a waiting node the one in hand, but for its box. False if none is left."""
    if not state.stacked and not state.heaped:
        return False
    node = tree.stack[state.stacked - 1] if state.stacked else tree.heap[0]
    state.node_bound, area.price, state.node_change = node.bound, node.price, node.change
    state.trimmed_at = node.trimmed_at
    state.changes = max(state.changes_in_heap, node.change + 1)
    if state.stacked:
        state.stacked -= 1
    else:
        state.heaped -= 1
        last = tree.heap[state.heaped]
        tree.heap[_sift_down(tree.heap, state.heaped, last.bound)] = last
    return True


@kernel
def least_bound(tree: Tree, state: Row) -> float:
    """No schedule is better than this."""
    bound: float = min(state.closed_bound, state.best)
    if state.has_node:
        bound = min(bound, state.node_bound)
    if state.heaped:
        bound = min(bound, tree.heap[0].bound)
    for index in range(state.stacked):
        bound = min(bound, tree.stack[index].bound)
    return bound


@kernel
def restore(box: Box, tree: Tree, state: Row) -> bool:
    """Bring the box to that of the node in hand. False if it leaves some unit no output."""
    for index in range(len(box.units)):
        unit = box.units[index]
        unit.wanted_low_mw, unit.wanted_high_mw = unit.root_low_mw, unit.root_high_mw
    change = state.node_change
    while change != NONE:
        _want(box.units[tree.changes[change].unit], tree.changes[change])
        change = tree.changes[change].previous
        state.work += 1
    return _apply(box, state)


@kernel
def descend(box: Box, tree: Tree, state: Row) -> bool:
    """As `restore`, for a child of the node whose box is in place."""
    for index in range(len(box.units)):
        unit = box.units[index]
        unit.wanted_low_mw, unit.wanted_high_mw = unit.low_mw, unit.high_mw
    change = tree.changes[state.node_change]
    _want(box.units[change.unit], change)
    return _apply(box, state)


@kernel
def _want(unit: Row, change: Row) -> None:
    unit.wanted_low_mw = max(unit.wanted_low_mw, change.low_mw)
    unit.wanted_high_mw = min(unit.wanted_high_mw, change.high_mw)


@kernel
def _apply(box: Box, state: Row) -> bool:
    """Pass limits along the chains of twins, then rebuild the units whose limits have changed."""
    high_mw = math.inf
    for position in range(len(box.order) - 1, -1, -1):
        unit = box.units[box.order[position]]
        unit.wanted_high_mw = min(unit.wanted_high_mw, high_mw)
        high_mw = unit.wanted_high_mw if unit.follows_twin else math.inf
    low_mw = -math.inf
    for position in range(len(box.order)):
        unit = box.units[box.order[position]]
        low_mw = max(unit.wanted_low_mw, low_mw) if unit.follows_twin else unit.wanted_low_mw
        if low_mw != unit.low_mw or unit.wanted_high_mw != unit.high_mw:
            if not clip(box.pieces, box.spans, unit, low_mw, unit.wanted_high_mw):
                return False
            state.work += 8 + unit.end_span - unit.first_span
    return True


@kernel
def _sift_up(heap: Table, hole: int, bound: float) -> int:
    while hole and heap[(hole - 1) // 2].bound >= bound:
        heap[hole] = heap[(hole - 1) // 2]
        hole = (hole - 1) // 2
    return hole


@kernel
def _sift_down(heap: Table, size: int, bound: float) -> int:
    hole, child = 0, 1
    while child < size:
        if child + 1 < size and heap[child + 1].bound < heap[child].bound:
            child += 1
        if heap[child].bound >= bound:
            break
        heap[hole] = heap[child]
        hole, child = child, 2 * child + 1
    return hole
