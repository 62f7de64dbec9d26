"""When to plan, on what demand, and what the plan asks of the present cycle."""

from typing import Any

from basepoint.control.clock import Moment
from basepoint.control.events import Forecast, Refusal


class Advice:
    def to_dict(self) -> dict[str, Any]:
        raise NotImplementedError


class PlanRequest:
    def solve(self, deadline_s: float | None = None) -> Advice:
        raise NotImplementedError


class LookAhead:
    advice: Advice | None = None

    def take(self, forecast: Forecast, now: Moment) -> Refusal | None:
        return None
