"""The grid that each cycle dispatches on.

A switch that moves is in the very next schedule: that takes one factorisation. What is slow, the
study of every outage and the AC power flow, is handed out as a `Study`. Until it is back, the
outages that mattered before are still covered, and the last losses stand.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import starmap
from typing import Any

import numpy as np

from basepoint.control.alarms import Alarm, Alarms, Kind
from basepoint.control.network import diagnosis
from basepoint.control.network.reports import FIELDS, Reports
from basepoint.control.network.studies import OutageStudy, PowerFlowStudy, Study
from basepoint.model.errors import BasepointError, InputError
from basepoint.model.fleet import Fleet
from basepoint.model.jit import Flags
from basepoint.model.network.grid import BusLosses, Grid
from basepoint.model.network.outages import Outages, study_pairs
from basepoint.model.network.topology import Topology
from basepoint.model.schedule import Schedule

_KINDS = Kind.OVERLOAD, Kind.OUTAGE_OVERLOAD, Kind.OUTAGES_UNCHECKED, Kind.POWER_FLOW_FAILURE
_STUDIED_AT_ONCE = 300  # branches; that takes some milliseconds
_SAME_LOSSES = 2e-5  # a share of the losses, and of a MW at any bus
_WORTH_A_CYCLE = 0.05  # a share of the losses


class LiveGrid:
    def __init__(self, fleet: Fleet, skew_s: float, alarms: Alarms, saved: object) -> None:
        """Raises `InputError` if what was saved cannot be used."""
        self.reports = Reports(fleet.layout, skew_s)
        self.reports.restore(saved)
        self.schedule: Schedule | None = None  # the last that was made here
        self._fleet, self._alarms = fleet, alarms
        self._grid: Grid | None = None
        self._before: Grid | None = None  # a reload or a takeover, with the same buses and units
        self._mattered: list[tuple[str, str]] | None = None  # in a later schedule than its own
        self._built_from = -1  # the reports' revision
        self._has_news = False  # from a study
        self._singular = ""  # why the switches, as reported, cannot be dispatched on
        self._studied: Topology | None = None  # the last whose outages were handed out
        self._flowed: Schedule | None = None  # the last whose power flow was

    @property
    def pending(self) -> bool:
        """Whether the grid has changed since a cycle last began."""
        return self._has_news or (self._grid is not None and self._is_behind)

    @property
    def _is_behind(self) -> bool:
        return self._built_from != self.reports.revision

    def grid(self) -> Grid:
        if self._grid is None or self._is_behind:
            reports, grid = self.reports, self._grid or self._first_grid()
            self._built_from, self._has_news = reports.revision, self._grid is not None
            reported: dict[str, Any] = {field: reports.column(field) for field in FIELDS}
            closed = reported.pop("closed")
            self._grid = self._as_reported(replace(grid, **reported), closed)
        return self._grid

    def _first_grid(self) -> Grid:
        grid, before, self._before = replace(self._fleet.grid, is_live=True), self._before, None
        if before and before.losses and grid.layout.network.losses == "power_flow":
            return replace(grid, losses=before.losses.carried_over(before.topology, grid.topology))
        return grid

    def give_way_to(self, other: "LiveGrid | None") -> None:
        """It keeps the outages that mattered, and the last losses if it can use them."""
        if other is None:
            for kind in _KINDS:
                self._alarms.clear(kind)
            return
        other.reports.follow_renames(self.reports)
        other._mattered = self._names_that_mattered()
        own, its = ((each._fleet.unit_ids, each.reports.layout.bus_ids) for each in (self, other))
        if own == its:
            other._before = self._grid or self._before

    def note_published(self, document: Mapping[str, Any]) -> None:
        """A leader's schedule, or one from before a restart, lists the outages that matter."""
        listed = document.get("constraints")
        limits = [each for each in listed if type(each) is dict] if type(listed) is list else []
        self._mattered = [(str(e.get("id")), str(e["outage"])) for e in limits if e.get("outage")]

    def begin_cycle(self, wall_s: float) -> None:
        self.grid()
        self._has_news = False
        self._review(wall_s)

    def differs_from_last_schedule(self) -> bool:
        """In its switches or its limits, so that even setpoints that hold are worth assessing."""
        if self.schedule is None:
            return False
        grid, last = self.grid(), self.schedule.problem.grid
        limits = (grid.low_mw, last.low_mw), (grid.high_mw, last.high_mw)
        return grid.topology is not last.topology or not all(starmap(np.array_equal, limits))

    def note_schedule(self, schedule: Schedule) -> None:
        self.schedule, self._mattered = schedule, None
        for kind, alarm in diagnosis.overloads(schedule):
            self._alarms.update(kind, alarm, schedule.issued_at_s)

    def outage_study(self) -> OutageStudy | None:
        """If one is due. Each is handed out once."""
        grid = self._grid
        if not (grid and grid.outages) or grid.outages.complete or self._studied is grid.topology:
            return None
        self._studied = grid.topology
        return OutageStudy(
            grid, lambda: self._grid is not None and self._grid.topology is grid.topology
        )

    def power_flow_study(self) -> PowerFlowStudy | None:
        schedule, is_wanted = self.schedule, self.reports.layout.network.losses == "power_flow"
        if not (is_wanted and schedule and schedule.assessment.loading) or schedule is self._flowed:
            return None
        self._flowed, problem = schedule, schedule.problem
        injected_mw = schedule.assessment.loading.injected_mw
        return PowerFlowStudy(
            problem.grid,
            problem.demand_mw,
            injected_mw,
            schedule.dispatch.mw,
            problem.windows["online"],
        )

    def study_in_line(self, wall_s: float) -> None:
        """Whatever is due, for a caller that has no threads."""
        due: list[Study | None] = [self.outage_study(), self.power_flow_study()]
        for study in filter(None, due):
            try:
                self.take_study(study, study.run(), wall_s)
            except BasepointError as error:
                self.take_study(study, error, wall_s)

    def take_study(
        self, study: Study, result: Outages | BusLosses | BaseException | None, wall_s: float
    ) -> None:
        """It is dropped if a switch has moved since it was handed out."""
        grid = self._grid
        if grid is None or grid.topology is not study.grid.topology:
            return
        if isinstance(result, Outages):
            self._grid, self._has_news = replace(grid, outages=result), True
        elif isinstance(study, PowerFlowStudy):
            self._take_losses(grid, study, result)
        else:
            self._studied = None  # it is tried again after the next schedule
        self._review(wall_s)

    def _take_losses(self, grid: Grid, study: PowerFlowStudy, result: object) -> None:
        if not isinstance(result, BusLosses):
            why = str(result) if isinstance(result, BasepointError) else repr(result)
            self._grid = replace(grid, losses_fault=why)
            return
        old, topology, at_mw = grid.losses, grid.topology, study.injected_mw
        lost_mw = result.at(topology, at_mw)
        error = abs(lost_mw - (old.at(topology, at_mw) if old else 0.0)).sum()
        error /= max(abs(lost_mw).sum(), 1e-6)
        # Losses that are as good as the new ones stay, since the solver keeps its basis with them.
        is_same = old and max(error, *abs(result.slopes(at_mw) - old.slopes(at_mw))) < _SAME_LOSSES
        self._grid = replace(grid, losses=old if is_same else result, losses_fault="")
        # A second power flow never hurries a cycle, so that the two cannot chase each other.
        self._has_news |= bool(error > _WORTH_A_CYCLE and not (old and len(old.directions)))

    def _as_reported(self, grid: Grid, closed: Flags) -> Grid:
        """If the switches allow no power flow, the last ones stand, but for those that opened."""
        reports, layout = self.reports, grid.layout
        try:
            grid, self._singular, reports.closed_in_use = self._switched(grid, closed), "", None
            return grid
        except InputError as error:
            self._singular = str(error)
        names, last = layout.limit_ids[: layout.branch_count], grid.topology.closed
        if (in_use := reports.closed_in_use) is not None:  # perhaps from before a restart
            last = np.array(list(map(in_use.get, names, layout.closed.tolist())))
        for positions in (last & closed, last):
            with suppress(InputError):
                grid = self._switched(grid, positions)
                break
        moved = np.flatnonzero(grid.topology.closed != layout.closed).tolist()
        reports.closed_in_use = {names[index]: not layout.closed[index] for index in moved}
        return grid

    def _switched(self, grid: Grid, closed: Flags) -> Grid:
        """Raises `InputError` if these switches allow no one power flow."""
        if np.array_equal(closed, grid.topology.closed):
            return grid
        usual = self._fleet.grid
        is_usual = np.array_equal(closed, usual.topology.closed)
        topology = usual.topology if is_usual else Topology(grid.layout, closed)
        losses = grid.losses and grid.losses.carried_over(grid.topology, topology)
        grid = replace(grid, topology=topology, outages=usual.outages, losses=losses)
        if is_usual or not usual.outages:
            return grid
        if grid.layout.branch_count <= _STUDIED_AT_ONCE:
            return grid.studied()
        self._studied = None
        index, names = grid.layout.branch_index, self._names_that_mattered()
        pairs = [(index[b], index[outage]) for b, outage in names if b in index and outage in index]
        return replace(grid, outages=study_pairs(topology, pairs))

    def _names_that_mattered(self) -> list[tuple[str, str]]:
        """Each branch that bound or was over after an outage, with that outage."""
        if self._mattered is not None or self.schedule is None:
            return self._mattered or []
        loading, nodal = self.schedule.assessment.loading, self.schedule.dispatch.nodal
        pairs = loading.after_outages[["branch", "outage"]].tolist() if loading else []
        pairs += nodal.by_limit[["limit", "outage"]].tolist() if nodal else []
        names = self.reports.layout.limit_ids
        return [(names[branch], names[outage]) for branch, outage in pairs if outage >= 0]

    def _review(self, wall_s: float) -> None:
        grid, failure, unchecked = self._grid, None, None
        if self._singular:
            what = "the switches as reported cannot be used, so their last positions stand"
            failure = Alarm(Kind.POWER_FLOW_FAILURE, what, self._singular)
        elif grid and grid.losses_fault:
            what = "the last good losses stand" if grid.losses else "losses are left out"
            failure = Alarm(
                Kind.POWER_FLOW_FAILURE, f"the power flow failed, so {what}", grid.losses_fault
            )
        if grid and grid.outages and not grid.outages.complete:
            why = "a switch has moved, and the outages are being studied again"
            unchecked = Alarm(
                Kind.OUTAGES_UNCHECKED, "only outages that mattered before are covered", why
            )
        self._alarms.update(Kind.POWER_FLOW_FAILURE, failure, wall_s)
        self._alarms.update(Kind.OUTAGES_UNCHECKED, unchecked, wall_s)
