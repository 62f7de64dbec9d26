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

SHARE = row_type(outage=int, share=float, reach_mw=float)
"""`reach_mw` is what the outage moves when it carries its `typical_mw`."""
WORST = row_type(branch=int, outage=int, share=float, mw=float)
"""A branch's flow after its worst outage."""

_WORTH_KEEPING = 0.05  # of the branch's emergency limit
_MOST_KEPT = 400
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
    """Every covered outage. It takes two solves for each branch; None if no longer wanted."""
    detour = np.full(len(emergency_mw), np.inf)
    for outage in np.flatnonzero(_covered(topology)).tolist():
        if not is_wanted():
            return None
        around = 1 - topology.transfer(outage)[outage]
        detour[outage] = around if abs(around) > _SPLITS else np.inf
    rated = np.isfinite(emergency_mw) & (emergency_mw > 0)
    typical_mw = np.where(rated, emergency_mw, emergency_mw[rated].max(initial=1.0))
    rest_mw, kept = np.full(len(detour), -np.inf), [np.zeros(0, SHARE)] * len(detour)
    for branch in np.flatnonzero(topology.closed).tolist() if (detour < np.inf).any() else ():
        if not is_wanted():
            return None
        if topology.is_bridge[branch]:  # no other outage moves it
            kept[branch] = _table(np.array([detour.argmin()]), np.zeros(1), typical_mw)
            continue
        shares = _shares_of(topology, detour, branch)
        reach_mw = abs(shares) * typical_mw
        reach_mw[branch] = 0.0
        outages = np.flatnonzero(reach_mw > _WORTH_KEEPING * emergency_mw[branch])
        outages = outages[np.argsort(-reach_mw[outages], kind="stable")[:_MOST_KEPT]]
        kept[branch] = _table(outages, shares[outages], typical_mw)
        reach_mw[outages] = 0.0
        rest_mw[branch] = reach_mw.max()
    offsets = np.cumsum([0, *map(len, kept)])
    return Outages(topology, np.concatenate(kept), offsets, rest_mw, typical_mw, detour, True)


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
    order = np.lexsort((-abs(shares), branches))
    table = _table(outages[order], shares[order], np.ones(count))
    offsets = np.searchsorted(branches, np.arange(count + 1))
    never = np.full(count, np.inf)
    return Outages(topology, table, offsets, -never, np.ones(count), never, False)


def _covered(topology: Topology) -> Flags:
    covered: Flags = topology.layout.covered & topology.closed & ~topology.is_bridge
    return covered


def _table(outages: Ints, shares: Floats, typical_mw: Floats) -> Table:
    table = np.empty(len(outages), SHARE)
    table["outage"], table["share"] = outages, shares
    table["reach_mw"] = abs(shares) * typical_mw[outages]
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
