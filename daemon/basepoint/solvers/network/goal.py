"""What one search is for."""

from enum import IntEnum
from typing import NamedTuple

from basepoint.model.jit import Floats


class Aim(IntEnum):
    """What a search minimises. Each aim takes the results of those before it as limits."""

    IMBALANCE = 0
    EXCESS = 1  # over branch limits and constraints, with no outage
    RESERVE_SHORTFALL = 2
    COST = 3


class Goal(NamedTuple):
    aim: Aim
    gap: float
    allowed_mw: tuple[float, ...] = ()  # of each earlier aim; empty if all must be met in full
    series: str = ""  # searches of one series start from each other's bases

    def allows_mw(self, aim: Aim) -> float:
        """Infinite for this goal's own aim, and for those that come after it."""
        if aim >= self.aim:
            return float("inf")
        return self.allowed_mw[aim] if self.allowed_mw else 0.0

    def widened(self) -> "Goal":
        """With more room for rounding. The excess gets a relative gap, as the cost has."""
        shares = (1e-11, 5e-7, 1e-11)
        wider_mw = (
            mw * (1 + share) + 1e-7 for mw, share in zip(self.allowed_mw, shares, strict=False)
        )
        return self._replace(allowed_mw=tuple(wider_mw))


class Point(NamedTuple):
    mw: Floats
    flow_mw: Floats
