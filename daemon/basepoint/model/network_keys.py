"""What a fleet file says of a network, of constraints and of a tie's losses."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from basepoint.model.fields import Frozen, Megawatts, Name, Number, Positive

MAX_BUSES = 200_000
MAX_BRANCHES = 400_000
MAX_CONSTRAINTS = 20_000
LEAST_X_PU = 1e-9

Rating = Annotated[Megawatts, Field(ge=0)]
_Degrees = Annotated[Number, Field(ge=-360, le=360)]
_PerUnit = Annotated[Number, Field(ge=-1e6, le=1e6)]
_Weight = Annotated[Number, Field(ge=-1e6, le=1e6)]


class Bus(Frozen):
    id: Name
    area: Name | None = None
    load_mw: Megawatts = 0.0  # its weight when the demand of its area is shared out
    fixed_mw: Megawatts = 0.0  # drawn on top, and counted as losses
    # Only a power flow reads these.
    load_mvar: Megawatts = 0.0
    shunt_mvar: Megawatts = 0.0  # injected at 1 pu
    voltage_pu: Annotated[Number, Field(ge=0.5, le=1.5)] | None = None  # where it is held


class Branch(Frozen):
    """A line or a transformer. It carries (angle_from - angle_to - shift) / (x_pu · tap)."""

    id: Name
    from_bus: Name = Field(alias="from")
    to_bus: Name = Field(alias="to")
    x_pu: _PerUnit
    tap: Annotated[Number, Field(ge=0.01, le=100)] = 1.0
    shift_deg: _Degrees = 0.0
    limit_mw: Rating | None = None
    emergency_mw: Rating | None = None
    min_angle_deg: _Degrees | None = None
    max_angle_deg: _Degrees | None = None
    closed: bool = True
    # Only a power flow reads these.
    r_pu: _PerUnit = 0.0
    charging_pu: _PerUnit = 0.0

    @field_validator("x_pu")
    @classmethod
    def _is_not_zero(cls, x_pu: float) -> float:
        if abs(x_pu) < LEAST_X_PU:
            raise ValueError(f"found {x_pu:g}; for a coupler, give a small reactance such as 1e-5")
        return x_pu

    @model_validator(mode="after")
    def _joins_two_buses(self) -> Self:
        if self.from_bus == self.to_bus:
            raise ValueError(f"from and to are both {self.to_bus!r}; a branch joins two buses")
        low, high = self.min_angle_deg, self.max_angle_deg
        if low is not None and high is not None and low > high:
            raise ValueError(f"min_angle_deg, {low:g}, is above max_angle_deg, {high:g}")
        return self


class Network(Frozen):
    base_mva: Annotated[Positive, Field(ge=1e-6, le=1e6)] = 100.0
    buses: tuple[Bus, ...] = Field(min_length=1)
    branches: tuple[Branch, ...] = ()
    outages: Literal["all"] | tuple[Name, ...] = ()
    overload_price: Annotated[Positive, Field(le=1e9)] = 1000.0
    losses: Literal["none", "power_flow"] = "none"

    @field_validator("outages", mode="before")
    @classmethod
    def _are_all_none_or_listed(cls, outages: Any) -> Any:
        if outages is None or outages == "none":
            return ()
        if outages == "all":
            return outages
        if not isinstance(outages, list | tuple) or not all(
            type(name) in (str, int, float) for name in outages
        ):
            raise ValueError(f"found {outages!r:.40}; it must be all, none or a list of branches")
        return tuple(map(str, outages))

    @field_validator("branches", "losses", mode="before")
    @classmethod
    def _may_be_left_empty(cls, value: Any, info: Any) -> Any:
        return cls.model_fields[info.field_name].default if value is None else value


class Constraint(Frozen):
    """min_mw <= a weighted sum of outputs and tie flows <= max_mw."""

    id: Name
    units: dict[Name, _Weight] = Field(default_factory=dict)
    ties: dict[Name, _Weight] = Field(default_factory=dict)
    min_mw: Megawatts | None = None
    max_mw: Megawatts | None = None

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        if not (self.units or self.ties):
            raise ValueError("it has no units and no ties; give weights, as in units: {G1: 1}")
        if self.min_mw is not None and self.max_mw is not None and self.min_mw > self.max_mw:
            raise ValueError(f"min_mw, {self.min_mw:g}, is above max_mw, {self.max_mw:g}")
        return self

    def __hash__(self) -> int:
        return hash(self.id)


class TieLosses(Frozen):
    """MW = linear f + quadratic f², of which `from_share` is drawn at the tie's `from`."""

    linear: Annotated[Number, Field(gt=-1, lt=1)] = 0.0
    quadratic: Annotated[Number, Field(ge=0, le=1e3)] = 0.0
    from_share: Annotated[Number, Field(ge=0, le=1)] = 0.5
