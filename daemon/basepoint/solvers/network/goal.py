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

    def allows_mw(self, aim: Aim) -> float:
        """Infinite for this goal's own aim, and for those that come after it."""
        if aim >= self.aim:
            return float("inf")
        return self.allowed_mw[aim] if self.allowed_mw else 0.0


class Point(NamedTuple):
    mw: Floats
    flow_mw: Floats
