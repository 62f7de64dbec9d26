"""A network living through the made-up day. What trips is a line, where a plant has a unit."""

from basepoint.demo.simulation import Scan, Simulation, Status
from basepoint.model.fleet import Fleet
from basepoint.model.network.graph import islands_and_bridges


class GridSimulation(Simulation):
    def __init__(self, fleet: Fleet, speed: float, started_s: float, line: str) -> None:
        super().__init__(fleet, speed, started_s)
        self._line = line

    def scan(self, now_s: float) -> Scan:
        clock_s = self.clock_s(now_s)
        self.plant.advance(now_s)
        statuses = [Status(unit, m.online, m.mw) for unit, m in self.plant.machines.items()]
        closed = {self._line: not self.day.is_tripped(clock_s)}
        return Scan(statuses, self.day.demand_mw(clock_s), closed=closed)


def tripping_line(fleet: Fleet) -> str | None:
    """The first whose loss cuts no bus off, if the fleet has one."""
    if fleet.network is None:
        return None
    layout = fleet.layout
    ends = layout.from_bus, layout.to_bus
    may_trip = layout.closed & ~islands_and_bridges(len(layout.bus_ids), *ends, layout.closed)[1]
    return layout.limit_ids[may_trip.argmax()] if may_trip.any() else None
