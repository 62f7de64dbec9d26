"""The grid's slow work, cut loose from the state so that a thread can do it."""

from collections.abc import Callable
from typing import NamedTuple

from basepoint.model.jit import Flags, Floats
from basepoint.model.network.grid import BusLosses, Grid
from basepoint.model.network.outages import Outages, study_outages
from basepoint.model.network.power_flow import losses_at


class OutageStudy(NamedTuple):
    grid: Grid
    is_wanted: Callable[[], bool]  # false once another switch has moved

    def run(self) -> Outages | None:
        return study_outages(self.grid.topology, self.grid.emergency_mw, self.is_wanted)


class PowerFlowStudy(NamedTuple):
    grid: Grid
    demand_mw: Floats
    injected_mw: Floats
    mw: Floats
    online: Flags

    def run(self) -> BusLosses:
        return losses_at(*self)


Study = OutageStudy | PowerFlowStudy
"""`run` touches no shared state. Give `LiveGrid.take_study` what it returns, or what it raises."""
