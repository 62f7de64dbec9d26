"""Cost and emission curves, as a fleet file gives them."""

import math
from itertools import pairwise
from typing import NamedTuple, Self

from pydantic import Field, field_validator, model_validator

from basepoint.model.fields import MAX_COEFFICIENT, Frozen, Megawatts, Number


class Segment(NamedTuple):
    """A stretch of a cost curve under one formula, to which every kind of curve reduces.

    cost = constant + linear P + quadratic P² + cubic P³ + amplitude |sin(frequency (P - start_mw))|
    """

    start_mw: float
    end_mw: float
    constant: float
    linear: float
    quadratic: float = 0.0
    cubic: float = 0.0
    amplitude: float = 0.0
    frequency: float = 0.0

    @property
    def valve_points(self) -> int:
        return int((self.end_mw - self.start_mw) * self.frequency / math.pi)


class Valve(Frozen):
    amplitude: Number = 0.0
    frequency: Number = 0.0


class Polynomial(Frozen):
    constant: Number = 0.0
    linear: Number = 0.0
    quadratic: Number = 0.0
    cubic: Number = 0.0


class Formula(Polynomial):
    """A polynomial with an optional valve-point ripple."""

    valve: Valve | None = None

    def segment(self, start_mw: float, end_mw: float) -> Segment:
        plain = Segment(start_mw, end_mw, self.constant, self.linear, self.quadratic, self.cubic)
        if self.valve is None or not (self.valve.amplitude and self.valve.frequency):
            return plain
        return plain._replace(
            amplitude=abs(self.valve.amplitude), frequency=abs(self.valve.frequency)
        )


class Fuel(Formula):
    min_mw: Megawatts
    max_mw: Megawatts

    @model_validator(mode="after")
    def _has_a_range(self) -> Self:
        if self.min_mw > self.max_mw:
            raise ValueError(f"min_mw {self.min_mw:g} is above max_mw {self.max_mw:g}")
        return self


class Cost(Formula):
    """Money per hour: one formula, offer points joined by lines, or a formula for each fuel."""

    points: tuple[tuple[Megawatts, Number], ...] | None = Field(None, min_length=1)
    fuels: tuple[Fuel, ...] | None = Field(None, min_length=1)

    @field_validator("points")
    @classmethod
    def _points_rise(
        cls, points: tuple[tuple[float, float], ...] | None
    ) -> tuple[tuple[float, float], ...] | None:
        for (mw, cost), (next_mw, next_cost) in pairwise(points or ()):
            if next_mw <= mw:
                raise ValueError(f"{next_mw:g} MW follows {mw:g} MW; each point must have more MW")
            if abs(next_cost - cost) > MAX_COEFFICIENT * (next_mw - mw):
                raise ValueError(f"the curve is all but vertical at {mw:g} MW")
        return points

    @field_validator("fuels")
    @classmethod
    def _fuels_meet(cls, fuels: tuple[Fuel, ...] | None) -> tuple[Fuel, ...] | None:
        if fuels is None:
            return None
        in_order = tuple(sorted(fuels, key=lambda fuel: (fuel.min_mw, fuel.max_mw)))
        for fuel, following in pairwise(in_order):
            if fuel.max_mw != following.min_mw:
                raise ValueError(
                    f"one fuel ends at {fuel.max_mw} MW and the next starts at "
                    f"{following.min_mw} MW; each must start where the last one ends"
                )
        return in_order

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        kinds = {
            "coefficients": any(getattr(self, name) for name in Formula.model_fields),
            "points": self.points,
            "fuels": self.fuels,
        }
        given = [kind for kind, value in kinds.items() if value]
        if len(given) > 1:
            raise ValueError(f"it has {' and '.join(given)}; give only one of them")
        return self

    def segments(self, min_mw: float, max_mw: float) -> list[Segment]:
        """The curve of a unit with this range, in order of output."""
        if self.fuels:
            return [fuel.segment(fuel.min_mw, fuel.max_mw) for fuel in self.fuels]
        if not self.points:
            return [self.segment(min_mw, max_mw)]
        if len(self.points) == 1:
            mw, cost = self.points[0]
            return [Segment(mw, mw, cost, 0.0)]
        return [_line(*pair) for pair in pairwise(self.points)]


def _line(start: tuple[float, float], end: tuple[float, float]) -> Segment:
    slope = (end[1] - start[1]) / (end[0] - start[0])
    return Segment(start[0], end[0], start[1] - slope * start[0], slope)


class Exponential(Frozen):
    amplitude: Number = 0.0
    rate: Number = 0.0


class Emission(Polynomial):
    """Kilograms per hour: a polynomial + amplitude exp(rate P)."""

    exponential: Exponential = Exponential()
