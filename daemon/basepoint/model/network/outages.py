"""N-1: the most that each branch would carry after any one outage.

An outage moves a fixed share of its own flow onto every other branch. All those shares would take
gigabytes on a large network, so each branch keeps the outages that could move it by more than a
little, largest first, and a bound on the rest. Where that bound leaves any doubt, the branch's
shares are worked out afresh. The screen is exact either way.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from basepoint.model.jit import Flags, Floats, Ints, Table, entry, row_type
from basepoint.model.network.topology import Topology

SHARE = row_type(branch=np.int32, outage=np.int32, share=float, reach_mw=float)
"""`reach_mw` is what the outage moves when it carries its `typical_mw`."""
WORST = row_type(branch=int, outage=int, share=float, mw=float)
"""A branch's flow after its worst outage."""

_WORTH_KEEPING = 0.05  # of the branch's emergency limit
_MOST_KEPT = 400
_BATCH = 1_000_000  # shares that are gathered before the largest are picked
_SPLITS = 1e-8  # an outage with less than this share of another way round is not covered
_NOISE_MW = 1e-8


class Outages(NamedTuple):
    topology: Topology
    shares: Table  # branch b has shares[offsets[b]:offsets[b + 1]]
    offsets: Ints
    rest_mw: Floats  # the largest reach of any outage that a branch does not keep; or -inf
    typical_mw: Floats  # by outage
    detour: Floats  # the share of a MW between a branch's ends that avoids it; inf if not covered
    complete: bool  # else it knows only the pairs of branch and outage that it was given

    def worst(self, flow_mw: Floats, above_mw: Floats) -> Table:
        """A `WORST` for each branch that some outage takes above this many MW."""
        found, in_doubt = np.empty(len(flow_mw), WORST), np.empty(len(flow_mw), np.bool_)
        load = float(np.max(abs(flow_mw) / self.typical_mw))
        kept = self.shares, self.offsets, self.rest_mw
        count = _screen(*kept, load, flow_mw, above_mw, found, in_doubt)
        found = found[:count]
        if not in_doubt[:count].any():
            return found
        for index in np.flatnonzero(in_doubt[:count]).tolist():
            branch = int(found["branch"][index])
            shares = _shares_of(self.topology, self.detour, branch)
            after_mw = np.where(self.detour < np.inf, flow_mw[branch] + shares * flow_mw, 0.0)
            outage = int(abs(after_mw).argmax())
            found[index] = branch, outage, shares[outage], after_mw[outage]
        return found.compress(abs(found["mw"]) > above_mw[found["branch"]])


def study_outages(
    topology: Topology, emergency_mw: Floats, is_wanted: Callable[[], bool] = lambda: True
) -> Outages | None:
    """Every covered outage. It takes a solve for each; None if it is no longer wanted."""
    count, rated = len(emergency_mw), np.isfinite(emergency_mw) & (emergency_mw > 0)
    typical_mw = np.where(rated, emergency_mw, emergency_mw[rated].max(initial=1.0))
    is_meshed = topology.closed & ~topology.is_bridge  # no outage moves any other
    floor_mw = np.where(is_meshed, _WORTH_KEEPING * emergency_mw, np.inf)
    detour, rest_mw = np.full(count, np.inf), np.zeros(count)
    found, used = np.empty(count + _BATCH, SHARE), 0
    for outage in np.flatnonzero(_covered(topology)).tolist():
        if not is_wanted():
            return None
        moved = topology.transfer(outage)
        if abs(around := 1 - moved[outage]) > _SPLITS:
            detour[outage], moved[outage] = around, 0.0
            if used + count > len(found):
                kept = _largest(found[:used], floor_mw, rest_mw)
                found, used = np.r_[kept, np.empty(count + _BATCH, SHARE)], len(kept)
            used += _sift(outage, moved, around, typical_mw, floor_mw, rest_mw, found[used:])
    has_any = bool((detour < np.inf).any())
    bridges = np.flatnonzero(topology.closed & ~is_meshed & has_any)
    unmoved = _table(bridges, np.full(len(bridges), detour.argmin()), np.zeros(len(bridges)))
    shares = _largest(np.r_[found[:used], unmoved], floor_mw, rest_mw)
    rest_mw[~(is_meshed & has_any)] = -np.inf
    offsets = np.searchsorted(shares["branch"], np.arange(count + 1))
    return Outages(topology, shares, offsets, rest_mw, typical_mw, detour, True)


@entry
def _sift(
    outage: int,
    moved: Floats,
    detour: float,
    typical_mw: Floats,
    floor_mw: Floats,
    rest_mw: Floats,
    found: Table,
) -> int:
    """List the branches that an outage moves by more than their floors. The rest are bounded."""
    count, scale_mw = 0, typical_mw[outage] / abs(detour)
    for branch in range(len(moved)):
        reach_mw = abs(moved[branch]) * scale_mw
        if reach_mw > floor_mw[branch]:
            each = found[count]
            each.branch, each.outage = branch, outage
            each.share, each.reach_mw = moved[branch] / detour, reach_mw
            count += 1
        else:
            rest_mw[branch] = max(rest_mw[branch], reach_mw)
    return count


def _largest(shares: Table, floor_mw: Floats, rest_mw: Floats) -> Table:
    """In order, and as many as a branch keeps. Those that it drops raise its floor and its rest."""
    shares = shares[np.lexsort((-shares["reach_mw"], shares["branch"]))]
    ranks = np.arange(len(shares)) - np.searchsorted(shares["branch"], shares["branch"])
    dropped = shares[ranks == _MOST_KEPT]
    for bounds_mw in (floor_mw, rest_mw):
        np.maximum.at(bounds_mw, dropped["branch"], dropped["reach_mw"])
    kept: Table = shares[ranks < _MOST_KEPT]
    return kept


def study_pairs(topology: Topology, pairs: Iterable[tuple[int, int]]) -> Outages:
    """Only these pairs of branch and outage: what there is time for when a switch has moved."""
    count, covered = topology.layout.branch_count, _covered(topology)
    known = sorted({(b, o) for b, o in pairs if covered[o] and topology.closed[b] and b != o})
    branches, outages = np.array(known, np.int64).reshape(-1, 2).T
    shares = np.zeros(len(known))
    for outage in np.unique(outages).tolist():
        moved, its = topology.transfer(outage), outages == outage
        if abs(1 - moved[outage]) > _SPLITS:
            shares[its] = moved[branches[its]] / (1 - moved[outage])
    table = _table(branches, outages, shares)[np.lexsort((-abs(shares), branches))]
    offsets = np.searchsorted(branches, np.arange(count + 1))
    never = np.full(count, np.inf)
    return Outages(topology, table, offsets, -never, np.ones(count), never, False)


def _covered(topology: Topology) -> Flags:
    covered: Flags = topology.layout.covered & topology.closed & ~topology.is_bridge
    return covered


def _table(branches: Ints, outages: Ints, shares: Floats) -> Table:
    """For outages whose typical flow is 1 MW, or that move nothing."""
    table = np.empty(len(outages), SHARE)
    table["branch"], table["outage"] = branches, outages
    table["share"], table["reach_mw"] = shares, abs(shares)
    return table


def _shares_of(topology: Topology, detour: Floats, branch: int) -> Floats:
    """The share of each outage's flow that lands on this branch. Reciprocity makes it one solve."""
    whole_mw_per_rad = topology.layout.mw_per_rad
    shares: Floats = topology.transfer(branch)
    shares *= whole_mw_per_rad[branch]
    shares /= whole_mw_per_rad * detour
    shares[branch] = -1.0 if detour[branch] < np.inf else 0.0
    return shares


@entry
def _screen(
    shares: Table,
    offsets: Ints,
    rest_mw: Floats,
    load: float,
    flow_mw: Floats,
    above_mw: Floats,
    found: Table,
    in_doubt: Flags,
) -> int:
    """No outage carries more than `load` x its typical MW, so none moves more than that x reach."""
    count = 0
    for branch in range(len(flow_mw)):
        worst, before_mw, most_mw = found[count], flow_mw[branch], above_mw[branch]
        for index in range(offsets[branch], offsets[branch + 1]):
            kept = shares[index]
            if abs(before_mw) + load * kept.reach_mw <= most_mw:
                break
            after_mw = before_mw + kept.share * flow_mw[kept.outage]
            if abs(after_mw) > most_mw:
                most_mw = abs(after_mw)
                worst.outage, worst.share, worst.mw = kept.outage, kept.share, after_mw
        in_doubt[count] = abs(before_mw) + load * rest_mw[branch] > most_mw + _NOISE_MW
        if in_doubt[count] or most_mw > above_mw[branch]:
            worst.branch = branch
            count += 1
    return count
