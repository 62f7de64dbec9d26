"""What each unit of a site did over a replay."""

from dataclasses import dataclass, field

from basepoint.model.fleet import Fleet
from basepoint.model.schedule import Schedule
from basepoint.model.terms import curve_at


@dataclass
class UnitTotals:
    given_mwh: float = 0.0
    taken_mwh: float = 0.0  # charged, or exported
    hours: float = 0.0  # online
    starts: int = 0
    curtailed_mwh: float = 0.0
    bought: dict[str, float] = field(default_factory=dict)


class SiteTotals:
    """Each setpoint counts for as long as it stood."""

    def __init__(self, fleet: Fleet) -> None:
        self.units = [UnitTotals() for _ in fleet.units]
        self._fleet = fleet
        self._online = [not unit.initially_stopped for unit in fleet.units]

    def add(self, schedule: Schedule, hours: float) -> None:
        windows, outputs_mw = schedule.problem.windows, schedule.dispatch.mw.tolist()
        online = windows["online"].tolist()
        for index, (unit, totals) in enumerate(zip(self._fleet.units, self.units, strict=True)):
            if not online[index]:
                continue
            mw = outputs_mw[index]
            totals.starts += bool(unit.starts) and not self._online[index]
            totals.hours += hours
            totals.given_mwh += hours * max(mw, 0.0)
            totals.taken_mwh += hours * max(-mw, 0.0)
            if unit.variable:
                totals.curtailed_mwh += hours * max(float(windows["ceiling_mw"][index]) - mw, 0.0)
            for name, curve in (unit.buys or {}).items():
                amount = hours * curve_at(curve.segments(unit.min_mw, unit.max_mw), mw)
                totals.bought[name] = totals.bought.get(name, 0.0) + amount
        self._online = online

    @property
    def start_cost(self) -> float:
        pairs = zip(self._fleet.units, self.units, strict=True)
        return sum(unit.starts.cost * totals.starts for unit, totals in pairs if unit.starts)

    def cycles(self, index: int) -> float | None:
        """The energy that a store gave up, in times its range."""
        if (storage := self._fleet.units[index].storage) is None:
            return None
        drawn_mwh = self.units[index].given_mwh / storage.discharge_efficiency
        return drawn_mwh / (storage.max_mwh - storage.min_mwh)
