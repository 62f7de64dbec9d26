"""What a fleet is made of: units, losses, areas, ties and its reserve. Each part checks itself."""

import math
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from basepoint.model import fields
from basepoint.model.curves import Cost, Emission
from basepoint.model.fields import Frozen, Megawatts, Name, NonNegative, Number, Positive
from basepoint.model.network_keys import TieLosses
from basepoint.model.site_keys import Starts, Storage

_SECONDS = {"second": 1, "minute": 60, "hour": 3600}

Zones = tuple[tuple[Megawatts, Megawatts], ...]


class Ramp(Frozen):
    """MW per second, minute or hour. A direction that is left out has no limit."""

    up: Positive | None = None
    down: Positive | None = None
    per: Literal["second", "minute", "hour"]

    @property
    def up_mw_per_s(self) -> float:
        return (self.up or math.inf) / _SECONDS[self.per]

    @property
    def down_mw_per_s(self) -> float:
        return (self.down or math.inf) / _SECONDS[self.per]


class Unit(Frozen):
    id: Name
    area: Name | None = None
    bus: Name | None = None
    min_mw: Megawatts
    max_mw: Megawatts
    cost: Cost
    ramp: Ramp | None = None
    initial_mw: Megawatts | None = None
    prohibited_zones: Zones = ()
    emission: Emission | None = None
    move_cost: NonNegative | None = None
    buys: dict[Name, Cost] | None = None  # the amount of each thing per hour
    starts: Starts | None = None
    initially_stopped: bool = False
    variable: bool = False
    storage: Storage | None = None

    @model_validator(mode="before")
    @classmethod
    def _needs_no_cost_beside_what_it_buys(cls, data: Any) -> Any:
        is_buyer = isinstance(data, dict) and data.get("buys") and data.get("cost") is None
        return data | {"cost": {}} if is_buyer else data

    @field_validator("buys")
    @classmethod
    def _each_covers_the_range(
        cls, buys: dict[str, Cost] | None, info: ValidationInfo
    ) -> dict[str, Cost] | None:
        for name, curve in (buys or {}).items():
            try:
                cls._covers_the_range(curve, info)
            except ValueError as error:
                raise ValueError(f"{name}: {error}") from None
        return buys

    @field_validator("max_mw")
    @classmethod
    def _is_not_below_the_minimum(cls, max_mw: float, info: ValidationInfo) -> float:
        if max_mw < (min_mw := info.data.get("min_mw", -math.inf)):
            raise ValueError(f"{max_mw:g} is below min_mw, {min_mw:g}")
        return max_mw

    @field_validator("cost")
    @classmethod
    def _covers_the_range(cls, cost: Cost, info: ValidationInfo) -> Cost:
        if (limits := _limits(info)) is None:
            return cost
        segments = cost.segments(*limits)
        start_mw, end_mw = segments[0].start_mw, segments[-1].end_mw
        if start_mw > limits[0] + 1e-9 or end_mw < limits[1] - 1e-9:
            raise ValueError(
                f"the {'fuels' if cost.fuels else 'points'} run from {start_mw} to {end_mw} MW; "
                f"they must cover min_mw to max_mw, {limits[0]} to {limits[1]}"
            )
        count = sum(segment.valve_points for segment in segments)
        if count > fields.MAX_VALVE_POINTS_PER_UNIT:
            raise ValueError(
                f"the valve frequency gives {count:,} valve points; the limit is "
                f"{fields.MAX_VALVE_POINTS_PER_UNIT:,} for a unit (frequency is in radians per MW)"
            )
        return cost

    @field_validator("prohibited_zones", mode="before")
    @classmethod
    def _may_be_left_empty(cls, zones: Any) -> Any:
        return () if zones is None else zones

    @field_validator("prohibited_zones")
    @classmethod
    def _leave_some_output(cls, zones: Zones, info: ValidationInfo) -> Zones:
        """A zone may reach outside the unit's range: published systems have such zones."""
        min_mw, max_mw = _limits(info) or (-math.inf, math.inf)
        for start, end in zones:
            if start >= end:
                raise ValueError(f"[{start:g}, {end:g}] must go from a lower to a higher output")
            if start < min_mw and max_mw < end:
                raise ValueError(
                    f"[{start:g}, {end:g}] covers all of min_mw to max_mw, {min_mw:g} to {max_mw:g}"
                )
        in_order = tuple(sorted(zones))
        for (start, end), (next_start, next_end) in pairwise(in_order):
            if next_start < end:
                raise ValueError(
                    f"[{start:g}, {end:g}] overlaps [{next_start:g}, {next_end:g}]; join them"
                )
        return in_order

    @field_validator("emission")
    @classmethod
    def _stays_finite(cls, emission: Emission | None, info: ValidationInfo) -> Emission | None:
        if emission and (limits := _limits(info)):
            exponent = max(emission.exponential.rate * mw for mw in limits)
            if exponent > math.log(fields.MAX_COEFFICIENT):
                raise ValueError(
                    f"exponential.rate gives exp({exponent:g}) within the unit's range; "
                    "the rate is per MW, not per unit"
                )
        return emission


def _limits(info: ValidationInfo) -> tuple[float, float] | None:
    """A unit's range, if both ends have passed their own checks."""
    if "min_mw" in info.data and "max_mw" in info.data:
        return info.data["min_mw"], info.data["max_mw"]
    return None


class Losses(Frozen):
    """MW = P'(quadratic)P + (linear)P + constant; all per unit if `base_mva` is given."""

    quadratic: tuple[tuple[Number, ...], ...] = ()
    linear: tuple[Number, ...] = ()
    constant: Megawatts = 0.0
    base_mva: Positive | None = None


class Area(Frozen):
    """An area, with the losses of its own units, in their order in the fleet."""

    id: Name
    losses: Losses | None = None


class Tie(Frozen):
    """A link whose flow is chosen. It joins two areas, or in a fleet with a network, two buses."""

    id: Name | None = None
    from_area: Name = Field(alias="from")
    to_area: Name = Field(alias="to")
    limit_mw: Annotated[Megawatts, Field(ge=0)]
    reverse_limit_mw: Annotated[Megawatts, Field(ge=0)] | None = None
    cost_per_mwh: NonNegative = 0.0
    losses: TieLosses | None = None

    @property
    def range_mw(self) -> tuple[float, float]:
        back_mw = self.limit_mw if self.reverse_limit_mw is None else self.reverse_limit_mw
        return -back_mw, self.limit_mw

    def limit_toward(self, flow_mw: float) -> float:
        """The limit of this flow's direction."""
        return abs(self.range_mw[flow_mw >= 0])

    @model_validator(mode="after")
    def _joins_two_areas(self) -> Self:
        if self.from_area == self.to_area:
            raise ValueError(f"from and to are both {self.to_area!r}; a tie joins two places")
        return self


class Reserve(Frozen):
    """Upward headroom that the fleet must be able to deliver within a time."""

    mw: Annotated[Megawatts, Field(ge=0)] = 0.0
    share_of_demand: Annotated[Number, Field(ge=0, le=1)] = 0.0
    within_s: Positive
    sustain_s: Positive | None = None  # how long storage must keep it up; else one interval
    shortfall_price: NonNegative | None = None  # per MWh; without one, reserve outranks any cost

    def required_mw(self, demand_mw: float) -> float:
        """For this total demand. One below zero adds nothing."""
        return self.mw + self.share_of_demand * max(demand_mw, 0.0)
