"""A fleet: units, losses, areas and ties. Build one with `checks.parse_fleet`."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import Field, ValidationInfo, field_validator

from basepoint.model.fields import Frozen, Name, NonNegative, Positive
from basepoint.model.parts import Area, Losses, Reserve, Tie, Unit

if TYPE_CHECKING:
    from basepoint.model.tables import Tables

__all__ = ["FORMAT", "Fleet", "Unit"]

FORMAT = 1
"""The version of the fleet file that this release writes, and the newest that it reads."""

_WEEK_S = 7 * 86_400


class Fleet(Frozen):
    format: int = Field(FORMAT, ge=1, le=FORMAT)
    name: Name
    description: str = ""
    interval_s: Annotated[Positive, Field(le=_WEEK_S)] = 300.0
    emission_price: NonNegative = 0.0
    move_cost: NonNegative = 0.0
    look_ahead_s: Annotated[NonNegative, Field(le=_WEEK_S)] = 0.0
    reserve: Reserve | None = None
    units: tuple[Unit, ...]
    losses: Losses | None = None
    areas: tuple[Area, ...] = ()
    ties: tuple[Tie, ...] = ()

    @field_validator("areas", "ties", "description", mode="before")
    @classmethod
    def _may_be_left_empty(cls, value: Any, info: ValidationInfo) -> Any:
        return cls.model_fields[str(info.field_name)].default if value is None else value

    @cached_property
    def unit_ids(self) -> tuple[str, ...]:
        return tuple(unit.id for unit in self.units)

    @cached_property
    def unit_index(self) -> dict[str, int]:
        return {unit_id: index for index, unit_id in enumerate(self.unit_ids)}

    @cached_property
    def area_ids(self) -> tuple[str, ...]:
        """Every area that is listed, has a unit or ends a tie; empty if the fleet has no areas."""
        named = [area.id for area in self.areas]
        named += [unit.area for unit in self.units if unit.area is not None]
        named += [end for tie in self.ties for end in (tie.from_area, tie.to_area)]
        return tuple(dict.fromkeys(named))

    @cached_property
    def tables(self) -> Tables:
        """The fleet as arrays. Importing them here spares Numba to those who only read a fleet."""
        from basepoint.model.tables import Tables, tabulate

        by_area = {area.id: area.losses for area in self.areas}
        losses = {area: by_area.get(area) for area in self.area_ids} or {"": self.losses}
        arrays = tabulate(self.units, self.ties, losses, self.move_cost)
        within_s = self.reserve.within_s if self.reserve else self.interval_s
        return Tables(arrays, self.interval_s, within_s)

    def to_dict(self) -> dict[str, Any]:
        """The fleet as its file would have it, without the keys that are at their defaults."""
        return self.model_dump(mode="json", by_alias=True, exclude_defaults=True)

    def __copy__(self) -> Self:
        # `model_copy(update=...)` starts here, and must not inherit what was cached.
        copy = super().__copy__()
        for name in copy.__dict__.keys() - Fleet.model_fields.keys():
            del copy.__dict__[name]
        return copy
