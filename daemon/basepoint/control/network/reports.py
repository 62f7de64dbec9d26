"""Switches, ratings, bounds and loads, as they have been reported.

Only what differs from the fleet file is kept, and by name, so that the fleet may change. That a
branch is open is always kept, or an edit of the file would close it.
"""

import math
from collections import defaultdict, deque
from typing import Any

import numpy as np
from pydantic import Field

from basepoint.control.clock import Moment
from basepoint.control.events import (
    BranchStatus,
    BusLoads,
    Cause,
    ConstraintStatus,
    GridEvent,
    Refusal,
    check_timestamp,
)
from basepoint.control.stored import GridReports, validated
from basepoint.model.fields import MAX_MW
from basepoint.model.jit import Floats, Table
from basepoint.model.network.layout import Layout, sums
from basepoint.model.network_checks import can_share

FIELDS = tuple(GridReports.model_fields)
"""Named alike in a `Layout`, a snapshot and a message."""
_BUSES = "buses"


class Saved(GridReports):
    timestamps_s: dict[str, float] = Field(default_factory=dict)
    closed_in_use: dict[str, bool] | None = None


class Reports:
    """`revision` goes up with every change, and `limits_revision` with any but one of the loads."""

    def __init__(self, layout: Layout, skew_s: float) -> None:
        self.layout, self._skew_s = layout, skew_s
        self.revision = self.limits_revision = 0
        self.changes: deque[tuple[str, dict[str, Any]]] = deque(maxlen=1000)  # for the journal
        self.closed_in_use: dict[str, bool] | None = None  # while `closed` allows no power flow
        self._said: dict[str, dict[str, Any]] = {field: {} for field in FIELDS}
        self._timestamps_s: dict[str, float] = {}  # by source
        self._have_changed: set[str] = set()  # the sources whose timestamps are worth saving

    def take(self, event: GridEvent, now: Moment) -> Refusal | None:
        if isinstance(event, BranchStatus):
            return self._take_branch(event, now)
        if isinstance(event, ConstraintStatus):
            return self._take_constraint(event, now)
        return self._take_loads(event, now)

    def column(self, field: str) -> Table:
        """The file's values, with what has been reported in their places."""
        values, index = np.array(getattr(self.layout, field)), self._index(field)
        values[[index[name] for name in self._said[field]]] = list(self._said[field].values())
        return values

    def save(self) -> dict[str, Any]:
        """As strict JSON data."""
        stamps_s = {key: s for key in self._have_changed if (s := self._timestamps_s.get(key))}
        saved = {field: dict(said) for field, said in self._said.items()}
        if self.closed_in_use is not None:
            saved["closed_in_use"] = self.closed_in_use
        return saved | {"timestamps_s": stamps_s}

    def restore(self, data: object) -> None:
        """Whatever the fleet no longer has is dropped. Raises `InputError`."""
        saved = validated(Saved, data or {}, "grid.")
        for field in self._said:
            index, values = self._index(field), getattr(saved, field).items()
            self._said[field] = {name: value for name, value in values if name in index}
        if self._unshared_area(self._said["load_mw"]) is not None:
            self._said["load_mw"] = {}
        self._timestamps_s, self._have_changed = saved.timestamps_s, set(saved.timestamps_s)
        self.closed_in_use = saved.closed_in_use

    def follow_renames(self, old: "Reports") -> None:
        """A new branch between the buses of one that is gone keeps what was reported of that."""
        heirs = self._branches_not_in(old)
        for ends, gone in old._branches_not_in(self).items():
            for name, heir in zip(gone, heirs[ends], strict=False):
                for field in ("closed", "limit_mw"):
                    if name in old._said[field]:
                        self._said[field].setdefault(heir, old._said[field][name])

    def _branches_not_in(self, other: "Reports") -> dict[frozenset[str], list[str]]:
        by_ends = defaultdict(list)
        for branch in self.layout.network.branches:
            if branch.id not in other.layout.branch_index:
                by_ends[frozenset((branch.from_bus, branch.to_bus))].append(branch.id)
        return by_ends

    def _take_branch(self, status: BranchStatus, now: Moment) -> Refusal | None:
        """A report that it is open is obeyed even if the rest is refused, unless it is old."""
        name, source = status.branch, f"branches/{status.branch}"
        if name not in self.layout.branch_index:
            return Refusal(Cause.UNKNOWN_BRANCH, f"the fleet has no branch {name[:128]!r}")
        limit_mw = status.limit_mw
        refusal = self._check_time(source, status.timestamp_s, now)
        if refusal is None and limit_mw is not None and (limit_mw < 0 or limit_mw > MAX_MW):
            refusal = Refusal(
                Cause.INVALID, f"limit_mw is {limit_mw:g}; it must be 0 to {MAX_MW:g}"
            )
        if refusal is None:
            self._note("branch", name, source, status, closed=status.closed, limit_mw=limit_mw)
        elif status.closed is False and refusal.cause is not Cause.OUT_OF_ORDER:
            self._note("branch", name, source, status._replace(timestamp_s=None), closed=False)
        return refusal

    def _take_constraint(self, status: ConstraintStatus, now: Moment) -> Refusal | None:
        name, source = status.constraint, f"constraints/{status.constraint}"
        if name not in self.layout.constraint_index:
            return Refusal(Cause.UNKNOWN_CONSTRAINT, f"the fleet has no constraint {name[:128]!r}")
        if any(mw is not None and abs(mw) > MAX_MW for mw in (status.min_mw, status.max_mw)):
            return Refusal(Cause.INVALID, f"a bound must be within ±{MAX_MW:g} MW")
        low_mw = self._after("min_mw", name, status.min_mw)
        high_mw = self._after("max_mw", name, status.max_mw)
        if low_mw > high_mw:
            return Refusal(Cause.INVALID, f"min_mw would be {low_mw:g}, above max_mw, {high_mw:g}")
        refusal = self._check_time(source, status.timestamp_s, now)
        if refusal is None:
            self._note(
                "constraint", name, source, status, min_mw=status.min_mw, max_mw=status.max_mw
            )
        return refusal

    def _take_loads(self, loads: BusLoads, now: Moment) -> Refusal | None:
        for name, mw in loads.mw.items():
            if not self.layout.has_network or name not in self.layout.bus_index:
                return Refusal(Cause.UNKNOWN_BUS, f"the fleet has no bus {name[:128]!r}")
            if abs(mw) > MAX_MW:
                return Refusal(Cause.INVALID, f"the load of {name} must be within ±{MAX_MW:g} MW")
        merged = {**self._said["load_mw"], **loads.mw}
        merged = {name: mw for name, mw in merged.items() if not math.isnan(mw)}
        if (total_mw := self._unshared_area(merged)) is not None:
            why = f"the loads of an area would add up to {total_mw:g} MW, which gives no shares"
            return Refusal(Cause.IMPLAUSIBLE, why)
        refusal = self._check_time(_BUSES, loads.timestamp_s, now)
        if refusal is None:
            self._stamp(_BUSES, loads.timestamp_s)
            if merged != self._said["load_mw"]:
                self._said["load_mw"], self.revision = merged, self.revision + 1
                self._have_changed.add(_BUSES)
        return refusal

    def _unshared_area(self, said: dict[str, float]) -> float | None:
        """The sum of an area's loads, if they could not be its weights."""
        layout, load_mw = self.layout, self.layout.load_mw.copy()
        load_mw[[layout.bus_index[name] for name in said]] = list(said.values())
        totals: tuple[Floats, ...] = (load_mw, abs(load_mw), abs(layout.load_mw))
        by_area = np.transpose([sums(layout.bus_area, mw, layout.area_count) for mw in totals])
        for net_mw, gross_mw, usual_mw in by_area.tolist():
            if not can_share(net_mw, gross_mw or usual_mw):
                return float(net_mw)
        return None

    def _check_time(self, source: str, stamp_s: float | None, now: Moment) -> Refusal | None:
        if stamp_s is None:
            return None
        return check_timestamp(stamp_s, self._timestamps_s.get(source), now.wall_s, self._skew_s)

    def _stamp(self, source: str, stamp_s: float | None) -> None:
        if stamp_s is not None:
            self._timestamps_s[source] = stamp_s

    def _index(self, field: str) -> dict[str, int]:
        if field == "load_mw":
            return self.layout.bus_index
        is_branch = field in ("closed", "limit_mw")
        return self.layout.branch_index if is_branch else self.layout.constraint_index

    def _in_file(self, field: str, name: str) -> Any:
        return getattr(self.layout, field)[self._index(field)[name]].item()

    def _after(self, field: str, name: str, given: float | None) -> Any:
        """The value once this one is taken: None keeps it, and NaN returns to the file's."""
        if given is None:
            return self._said[field].get(name, self._in_file(field, name))
        return self._in_file(field, name) if math.isnan(given) else given

    def _note(self, kind: str, name: str, source: str, event: GridEvent, **given: Any) -> None:
        self._stamp(source, event.timestamp_s)
        changed = {}
        for field in self._said.keys() & given.keys():
            value = self._after(field, name, given[field])
            is_opening = given[field] is False and name not in self._said[field]
            if is_opening or value != self._after(field, name, None):
                self._said[field][name] = value
                if value == self._in_file(field, name) and value is not False:
                    del self._said[field][name]
                changed[field] = value if math.isfinite(value) else None
        if changed:
            self.revision, self.limits_revision = self.revision + 1, self.limits_revision + 1
            self._have_changed.add(source)
            self.changes.append((kind, {kind: name, **changed}))
