"""The straight path of a schedule, in whole microseconds, just as the schedule prints it."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from basepoint.control.clock import parsed_us
from basepoint.model.errors import InputError
from basepoint.model.fields import MAX_MW
from basepoint.model.jit import Floats
from basepoint.model.schedule import Schedule


class Path(NamedTuple):
    """NaN marks a unit that has had no setpoint yet."""

    sequence: int
    start_us: int  # on the monotonic clock
    issued_us: int  # the same moment, as it was printed
    reach_us: int
    from_mw: Floats
    mw: Floats
    flow_mw: Floats
    valid_us: int = 0  # from its start to its `valid_until`; 0 if that is not known

    @classmethod
    def blank(cls, count: int) -> "Path":
        unknown = np.full(count, math.nan)
        return cls(0, 0, 0, 0, unknown, unknown, np.zeros(0))

    @classmethod
    def of(cls, schedule: Schedule, start_us: int, issued_us: int) -> "Path":
        powers_mw = schedule.from_mw, schedule.dispatch.mw, schedule.dispatch.flow_mw
        valid_us = round(schedule.problem.fleet.interval_s * 1e6)
        return cls(schedule.sequence, start_us, issued_us, schedule.reach_us, *powers_mw, valid_us)

    @classmethod
    def published(cls, document: Mapping[str, Any], unit_ids: Sequence[str]) -> "Path":
        """The path of a published schedule, not yet placed on the monotonic clock."""
        try:
            sequence, units = document["sequence"], document["units"]
            issued_us = parsed_us(document["issued_at"])
            reach_us = parsed_us(document["reach_by"]) - issued_us
            valid_us = parsed_us(document.get("valid_until", document["issued_at"])) - issued_us
            ends = np.array([(unit["from_mw"], unit["mw"]) for unit in units.values()], np.float64)
            flow_mw = np.array([float(tie["mw"]) for tie in document.get("ties", ())])
            if type(sequence) is not int or not 0 < sequence < 2**53:
                raise ValueError("its sequence is not a whole number above 0")
            if (
                reach_us < 0
                or ends.ndim != 2
                or not (np.abs([*ends.flat, *flow_mw]) <= MAX_MW).all()
            ):
                raise ValueError("its path is impossible")
        except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
            raise InputError(f"that is not a schedule that can be followed: {error}") from error
        path = cls(sequence, 0, issued_us, reach_us, ends[:, 0], ends[:, 1], flow_mw)
        return path._replace(valid_us=max(valid_us, 0)).rearranged(list(units), unit_ids)

    @property
    def expiry_s(self) -> float:
        """On the monotonic clock."""
        valid_us = max(self.valid_us, self.reach_us)
        return (self.start_us + valid_us) / 1e6 if self.valid_us else math.inf

    def position_mw(self, monotonic_us: int) -> Floats:
        elapsed_us = monotonic_us - self.start_us
        if elapsed_us >= self.reach_us:
            return self.mw
        return self.between_mw(max(elapsed_us, 0) / max(self.reach_us, 1))

    def between_mw(self, share: float | Floats) -> Floats:
        """That share of the way along. Rounding never takes a unit past its setpoint."""
        mw = self.from_mw + share * (self.mw - self.from_mw)
        return np.where(self.mw > self.from_mw, np.minimum(mw, self.mw), np.maximum(mw, self.mw))

    def rearranged(self, old_ids: Sequence[str], new_ids: Sequence[str]) -> "Path":
        """The same path for another list of units."""
        index = {unit_id: position for position, unit_id in enumerate(old_ids)}
        order = [index.get(unit_id, -1) for unit_id in new_ids]
        from_mw, mw = (np.append(ends, math.nan)[order] for ends in (self.from_mw, self.mw))
        return self._replace(from_mw=from_mw, mw=mw)
