"""What a fleet file says of a hybrid site: starting and stopping, storage, and tariffs."""

import math
import re
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from typing import Annotated, Any, Self
from zoneinfo import ZoneInfo, available_timezones

from pydantic import (
    Field,
    PlainSerializer,
    PlainValidator,
    TypeAdapter,
    field_validator,
    model_validator,
)

from basepoint.model.errors import suggestion
from basepoint.model.fields import Frozen, Megawatts, NonNegative, Number

_LONGEST_S = 1e9
_TIME_OF_DAY = re.compile(r"([01]?[0-9]|2[0-3]):([0-5][0-9])")

_Seconds = Annotated[NonNegative, Field(le=_LONGEST_S)]
_Energy = Annotated[Megawatts, Field(ge=0)]
_Efficiency = Annotated[Number, Field(ge=0.01, le=1)]


class Starts(Frozen):
    """A unit that may be started and stopped. `lead_s` runs from the command to being online."""

    cost: NonNegative = 0.0
    min_up_s: _Seconds = 0.0
    min_down_s: _Seconds = 0.0
    lead_s: _Seconds = 0.0
    must_run: bool = False


class Storage(Frozen):
    """Energy is what is stored; the efficiencies lie between that and the terminals."""

    min_mwh: _Energy = 0.0
    max_mwh: _Energy
    initial_mwh: _Energy | None = None
    capacity_mwh: _Energy | None = None
    charge_efficiency: _Efficiency = 1.0
    discharge_efficiency: _Efficiency = 1.0
    loss_per_hour: Annotated[NonNegative, Field(lt=1)] = 0.0

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if self.min_mwh >= self.max_mwh:
            raise ValueError(f"min_mwh, {self.min_mwh:g}, must be below max_mwh, {self.max_mwh:g}")
        if self.full_mwh < self.max_mwh:
            raise ValueError(f"capacity_mwh, {self.full_mwh:g}, is below max_mwh, {self.max_mwh:g}")
        if self.first_mwh > self.full_mwh:
            raise ValueError(
                f"initial_mwh, {self.first_mwh:g}, is more than it can hold, {self.full_mwh:g}"
            )
        return self

    @property
    def full_mwh(self) -> float:
        """What a state of charge of 100% means."""
        return self.max_mwh if self.capacity_mwh is None else self.capacity_mwh

    @property
    def first_mwh(self) -> float:
        """Where nothing says how much it holds, none is counted on."""
        return self.min_mwh if self.initial_mwh is None else self.initial_mwh

    @property
    def decay_per_s(self) -> float:
        return -math.log1p(-self.loss_per_hour) / 3600


class Tariff(Frozen):
    """Prices by local time of day. Each holds until the next, and the last until the first."""

    timezone: str
    daily: dict[str, Number] = Field(min_length=1)

    @field_validator("timezone")
    @classmethod
    def _is_known(cls, name: str) -> str:
        if name not in (known := available_timezones()):
            raise ValueError(
                f"there is no time zone {name[:64]!r}; {suggestion(name, sorted(known))}"
            )
        return name

    @field_validator("daily")
    @classmethod
    def _has_times_of_day(cls, daily: dict[str, float]) -> dict[str, float]:
        by_time: dict[str, float] = {}
        for text, price in daily.items():
            if not _TIME_OF_DAY.fullmatch(text):
                raise ValueError(f"{text[:64]!r} is not a time of day, from 00:00 to 23:59")
            if text.zfill(5) in by_time:
                raise ValueError(f"{text.zfill(5)} is given twice")
            by_time[text.zfill(5)] = price
        return dict(sorted(by_time.items()))

    def changes(self, first_s: float, last_s: float) -> Iterator[tuple[float, float]]:
        """Times and prices in order, from before `first_s` to `last_s` at the least.

        A time that the clocks skip takes effect as they jump, and one that they repeat, at first.
        """
        zone = ZoneInfo(self.timezone)
        first, last = (datetime.fromtimestamp(s, zone).date() for s in (first_s, last_s))
        for day in range(-1, (last - first).days + 1):
            for text, price in self.daily.items():
                local = datetime.combine(first + timedelta(day), time.fromisoformat(text), zone)
                while local.timestamp() > local.replace(fold=1).timestamp():
                    local += timedelta(minutes=1)
                yield local.timestamp(), price

    def at(self, wall_s: float) -> float:
        return [price for at_s, price in self.changes(wall_s, wall_s) if at_s <= wall_s][-1]


_NUMBER: TypeAdapter[float] = TypeAdapter(Annotated[Number, Field(allow_inf_nan=False)])


def _number_or_tariff(value: Any) -> float | Tariff:
    """Chosen by the shape of the value, so that an error speaks of only one of them."""
    if isinstance(value, dict | Tariff):
        return Tariff.model_validate(value)
    return _NUMBER.validate_python(value)


Price = Annotated[
    float | Tariff,
    PlainValidator(_number_or_tariff),
    PlainSerializer(lambda price: price.model_dump() if isinstance(price, Tariff) else price),
]
