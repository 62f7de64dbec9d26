"""A simulated hybrid site: machines that start and stop, run empty, or follow the weather."""

import math
from dataclasses import dataclass

from pydantic import StrictBool, ValidationError

from basepoint.demo.plant import Machine, Order, Plant, Refusal
from basepoint.model.fleet import Fleet
from basepoint.model.storage import energy_after_mwh


class Command(Order):
    run: StrictBool


@dataclass
class SiteMachine(Machine):
    available: bool = True
    jammed: bool = False  # it takes a command to start, and never comes online
    online_at_s: float = math.inf
    weather_mw: float = math.inf
    energy_mwh: float = 0.0

    @property
    def is_starting(self) -> bool:
        return self.online_at_s < math.inf

    def advance(self, now_s: float) -> None:
        before_mw, elapsed_s = self.mw, now_s - self.moved_at_s
        super().advance(now_s)
        if now_s >= self.online_at_s and not self.jammed:
            self.online, self.online_at_s = True, math.inf
        if self.mw is None:
            return
        self.mw = min(self.mw, self.weather_mw)
        if (storage := self.unit.storage) and before_mw is not None and elapsed_s > 0:
            mwh = energy_after_mwh(storage, self.energy_mwh, before_mw, self.mw, elapsed_s)
            self.energy_mwh = min(max(mwh, 0.0), storage.full_mwh)
            self.mw = self.mw if self.energy_mwh == mwh else 0.0

    def run(self, wanted: bool, now_s: float) -> None:
        if not wanted:
            self.online_at_s = math.inf
            self.set_online(False)
        elif self.unit.starts and self.available and not self.online:
            self.online_at_s = min(self.online_at_s, now_s + self.unit.starts.lead_s)


class SitePlant(Plant):
    def __init__(self, fleet: Fleet) -> None:
        super().__init__(fleet)
        self.site_machines = {unit.id: SiteMachine(unit) for unit in fleet.units}
        self.machines.update(self.site_machines)
        self.jams_next_start = False
        for machine in self.site_machines.values():
            machine.set_online(not machine.unit.initially_stopped)
            machine.energy_mwh = machine.unit.storage.first_mwh if machine.unit.storage else 0.0

    def command(self, unit_id: str, payload: bytes | str, now_s: float) -> Refusal | None:
        """Take a message from a unit's command topic, with the same checks as a setpoint's."""
        if unit_id not in self.site_machines:
            return Refusal.UNKNOWN_UNIT
        try:
            command = Command.model_validate_json(payload)
        except ValidationError:
            return Refusal.UNREADABLE
        if refusal := self._admit(command, now_s):
            return refusal
        machine = self.site_machines[unit_id]
        machine.run(command.run, now_s)
        if self.jams_next_start and machine.is_starting:
            machine.jammed, self.jams_next_start = True, False
        return None
