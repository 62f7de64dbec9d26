"""One unit that starts and stops: its state, what it has been told, and for how long.

stopped --start--> starting --online--> running --unload--> unloading --stop--> stopping
   ^                  | too long           | offline unasked                       | offline
   |                  v                    v                                       |
   +--available-- failed_start          tripped --available--> stopped <-----------+
"""

import math
from dataclasses import dataclass
from typing import Literal

from basepoint.control.clock import Moment
from basepoint.control.events import UnitStatus
from basepoint.model.site_keys import Starts
from basepoint.solvers.planner.commitment.horizon import SOON_S

Order = Literal["start", "unload", "stop"]
Fault = Literal["tripped", "failed_start"]

_LATE = 0.1  # of the lead time
_ANSWER_S = 2.0  # for a command to get there, and a status to come back
_STATES: dict[Order, str] = {"start": "starting", "unload": "unloading", "stop": "stopping"}


@dataclass
class Machine:
    """Times are on the monotonic clock."""

    starts: Starts
    online: bool
    since_s: float = -math.inf  # when it came online or went offline
    available: bool = True  # its own last word on that
    fault: Fault | None = None
    order: Order | None = None
    ordered_s: float = 0.0
    advised_to_stop: bool = False
    kept_saying_available: bool = False  # while it failed to start, so that word means nothing

    @property
    def state(self) -> str:
        if self.order:
            return _STATES[self.order]
        if self.online:
            return "running"
        return self.fault or ("stopped" if self.available else "unavailable")

    @property
    def is_stopped(self) -> bool:
        """Not online, and free to be started."""
        return not self.online and self.available and self.fault is None

    @property
    def is_at_rest(self) -> bool:
        """Not online, and not because it tripped."""
        return not self.online and self.fault != "tripped"

    def settled_s(self, now_s: float) -> float:
        """What is left of its minimum time in its present state."""
        least_s = self.starts.min_up_s if self.online else self.starts.min_down_s
        left_s = self.since_s + least_s - now_s
        return left_s if left_s > SOON_S / 1000 else 0.0

    def late_s(self, now_s: float) -> float:
        """Of one that was told to start. It is negative until its lead time has passed."""
        return now_s - self.ordered_s - self.starts.lead_s

    def is_on_its_way(self, now_s: float) -> bool:
        """One that is late has not yet failed, but a shortfall cannot wait to see."""
        allowed_s = max(_LATE * self.starts.lead_s, _ANSWER_S)
        return self.order == "start" and self.late_s(now_s) <= allowed_s

    def may_start(self, now_s: float) -> bool:
        return self.is_stopped and self.order is None and not self.settled_s(now_s)

    def may_stop(self, now_s: float) -> bool:
        return self.online and not (self.starts.must_run or self.settled_s(now_s))

    def tell(self, order: Order | None, now_s: float) -> None:
        self.order, self.ordered_s = order, now_s
        self.kept_saying_available &= order != "start"

    def switch(self, online: bool, now_s: float) -> None:
        if online != self.online:
            was_asked = self.order == "stop" or self.advised_to_stop
            self.fault = None if online or was_asked else "tripped"
            self.online, self.since_s, self.order = online, now_s, None
            self.advised_to_stop = False

    def hear(
        self, status: UnitStatus, online: bool, is_sound: bool, is_first: bool, now: Moment
    ) -> None:
        """`online` sums up all sources. Of a status that is not sound, only bad news counts."""
        self.switch(online, now.monotonic_s)
        if is_first and status.online and online and self.since_s == -math.inf:
            self.since_s = now.monotonic_s  # it may have only just started
        if status.available is False or (status.available and is_sound):
            # A word that the broker kept may be older than the trip, unless it tells of that too.
            is_later = now.monotonic_of(status.timestamp_s) >= self.since_s
            is_dated = status.timestamp_s is not None or not status.retained
            self._hear_available(
                status.available, status.online is False or (is_dated and is_later)
            )

    def _hear_available(self, available: bool, is_news: bool) -> None:
        if not available:
            self.kept_saying_available = False
            self.order = None if self.order == "start" else self.order
        elif self.order == "start":
            self.kept_saying_available = True
        elif is_news and not (self.fault == "failed_start" and self.kept_saying_available):
            self.fault = None
        self.available = available

    def fail_to_start(self) -> None:
        self.fault, self.order = "failed_start", None

    def adopt(self, state: object, at_s: float) -> None:
        """Take up the state that a leader's schedule gave at that time, unless more is known."""
        order = next((each for each, name in _STATES.items() if name == state), None)
        if self.since_s > at_s:
            if self.fault == "tripped" and order == "stop":  # its answer came first
                self.fault = None
        elif order and self.online == (order != "start"):
            self.tell(order, self.ordered_s if order == self.order else at_s)
            self.fault = None  # no unit with a fault is given an order
        elif not self.online and state in ("tripped", "failed_start"):
            self.fault, self.order = "tripped" if state == "tripped" else "failed_start", None
        else:
            self.order, self.fault = None, None if state == "stopped" else self.fault
