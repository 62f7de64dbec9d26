"""What is wrong with the broker. Several parts find it, and it is all one alarm."""

import time
from enum import Enum, auto
from typing import NamedTuple

from basepoint.control.alarms import Alarm, Alarms, Kind


class Area(Enum):
    """The gravest comes first, and gives the alarm its headline."""

    CONNECTING = auto()
    SENDER_LOGIN = auto()
    PUBLISHING = auto()
    SUBSCRIBING = auto()
    RETAINING = auto()
    QUEUEING = auto()
    WILDCARDS = auto()
    QOS = auto()
    STATUS_TOPICS = auto()


class Fault(NamedTuple):
    what: str
    why: str
    is_grave: bool = False  # the daemon is not ready


class BrokerFaults:
    def __init__(self, alarms: Alarms) -> None:
        self._alarms = alarms
        self._active: dict[Area, Fault] = {}
        self.why_not_ready: str | None = None

    def __contains__(self, area: Area) -> bool:
        return area in self._active

    def update(self, area: Area, fault: Fault | None) -> None:
        if self._active.get(area) == fault:
            return
        found = {each: fault if each is area else self._active.get(each) for each in Area}
        self._active = {each: its for each, its in found.items() if its}
        faults = list(self._active.values())
        self.why_not_ready = next((f"{f.what}: {f.why}" for f in faults if f.is_grave), None)
        alarm = None
        if faults:
            why = ". Also, ".join([faults[0].why, *(f"{f.what}: {f.why}" for f in faults[1:])])
            alarm = Alarm(Kind.BROKER_UNSUITABLE, faults[0].what, why)
        self._alarms.update(Kind.BROKER_UNSUITABLE, alarm, time.time())
