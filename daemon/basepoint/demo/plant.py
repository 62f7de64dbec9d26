"""Simulated machines, and the checks that any plant should make before it obeys a setpoint.

There is no I/O and no clock here. Times are seconds since the epoch, as in the setpoints.
"""

import math
from dataclasses import dataclass
from enum import StrEnum

from pydantic import AwareDatetime, BaseModel, FiniteFloat, ValidationError

from basepoint.model.fleet import Fleet, Unit


class Refusal(StrEnum):
    UNKNOWN_UNIT = "the plant has no such unit"
    UNREADABLE = "it is not a setpoint"
    FENCED = "its fencing token is lower than one already seen"
    EXPIRED = "its valid_until has passed"
    OVERTAKEN = "a later one has come before it"


class Order(BaseModel):
    """What setpoints and commands share."""

    valid_until: AwareDatetime
    fencing_token: int | None = None


class Setpoint(Order):
    mw: FiniteFloat
    from_mw: FiniteFloat
    issued_at: AwareDatetime
    reach_by: AwareDatetime
    sequence: int = 0

    def precedes(self, other: "Setpoint") -> bool:
        """By both: a clock can be set back, and a daemon that has lost all counts from 1 again."""
        return self.sequence < other.sequence and self.issued_at < other.issued_at

    def path_mw(self, now_s: float) -> float:
        start_s, end_s = self.issued_at.timestamp(), self.reach_by.timestamp()
        if now_s >= end_s or end_s <= start_s:
            return self.mw
        share = max(now_s - start_s, 0.0) / (end_s - start_s)
        return self.from_mw + share * (self.mw - self.from_mw)


@dataclass
class Machine:
    """A unit that follows its setpoint's path, but never faster than it can ramp."""

    unit: Unit
    online: bool = True
    mw: float | None = None  # unknown until the first setpoint says where the unit starts
    setpoint: Setpoint | None = None
    moved_at_s: float = -math.inf

    def advance(self, now_s: float) -> None:
        elapsed_s, self.moved_at_s = now_s - self.moved_at_s, now_s
        if self.mw is None or self.setpoint is None or elapsed_s <= 0:
            return
        move_mw = self.setpoint.path_mw(now_s) - self.mw
        if self.unit.storage and now_s > self.setpoint.valid_until.timestamp():
            move_mw = -self.mw  # it cannot hold its output for long
        if ramp := self.unit.ramp:
            least_mw, most_mw = -ramp.down_mw_per_s * elapsed_s, ramp.up_mw_per_s * elapsed_s
            move_mw = min(max(move_mw, least_mw), most_mw)
        self.mw += move_mw

    def follow(self, setpoint: Setpoint, now_s: float) -> None:
        self.advance(now_s)
        if self.online:
            self.setpoint = setpoint
            self.mw = setpoint.from_mw if self.mw is None else self.mw

    def set_online(self, online: bool) -> None:
        """A trip takes the output to zero at once, and that is where the unit comes back."""
        self.online = online
        if not online:
            self.mw, self.setpoint = 0.0, None


class Plant:
    def __init__(self, fleet: Fleet) -> None:
        self.machines = {unit.id: Machine(unit) for unit in fleet.units}
        self._highest_token = 0
        self._latest: dict[str, Setpoint] = {}  # by unit, even while it is off

    def obey(self, unit_id: str, payload: bytes | str, now_s: float) -> Refusal | None:
        """Take a message from a unit's setpoint topic; or leave all as it was, and say why."""
        if unit_id not in self.machines:
            return Refusal.UNKNOWN_UNIT
        try:
            setpoint = Setpoint.model_validate_json(payload)
        except ValidationError:
            return Refusal.UNREADABLE
        if refusal := self._admit(setpoint, now_s):
            return refusal
        if setpoint.precedes(self._latest.get(unit_id, setpoint)):
            return Refusal.OVERTAKEN
        self._latest[unit_id] = setpoint
        self.machines[unit_id].follow(setpoint, now_s)
        return None

    def _admit(self, order: Order, now_s: float) -> Refusal | None:
        # One mark for the whole plant: once any unit has heard from a new leader, none obeys the
        # old one. A daemon that sends no token counts as older than any that does.
        token = order.fencing_token or 0
        if token < self._highest_token:
            return Refusal.FENCED
        if order.valid_until.timestamp() < now_s:
            return Refusal.EXPIRED
        self._highest_token = token
        return None

    def advance(self, now_s: float) -> None:
        for machine in self.machines.values():
            machine.advance(now_s)
