"""A fleet: units, losses, areas and ties. Build one with `checks.parse_fleet`."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import Field, ValidationInfo, field_validator

from basepoint.model.fields import Frozen, Name, NonNegative, Positive
from basepoint.model.parts import Area, Losses, Reserve, Tie, Unit
from basepoint.model.site_keys import Price, Tariff
from basepoint.model.terms import Terms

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
    currency: Annotated[str, Field(max_length=16)] = ""
    prices: dict[Name, Price] | None = None
    interval_s: Annotated[Positive, Field(le=_WEEK_S)] = 300.0
    emission_price: NonNegative = 0.0
    move_cost: NonNegative = 0.0
    look_ahead_s: Annotated[NonNegative, Field(le=_WEEK_S)] = 0.0
    reserve: Reserve | None = None
    units: tuple[Unit, ...]
    losses: Losses | None = None
    areas: tuple[Area, ...] = ()
    ties: tuple[Tie, ...] = ()

    @field_validator("areas", "ties", "description", "currency", mode="before")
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
        from basepoint.model.tables import Tables, tabulate, with_curves

        by_area = {area.id: area.losses for area in self.areas}
        losses = {area: by_area.get(area) for area in self.area_ids} or {"": self.losses}
        arrays = tabulate(self.units, self.ties, losses, self.move_cost)
        arrays = with_curves(arrays, self.terms.curves(self.units, self.buying_units))
        within_s = self.reserve.within_s if self.reserve else self.interval_s
        return Tables(arrays, self.interval_s, within_s)

    @cached_property
    def buying_units(self) -> tuple[int, ...]:
        return tuple(index for index, unit in enumerate(self.units) if unit.buys)

    @cached_property
    def starting_units(self) -> tuple[int, ...]:
        return tuple(index for index, unit in enumerate(self.units) if unit.starts)

    @cached_property
    def variable_units(self) -> tuple[int, ...]:
        return tuple(index for index, unit in enumerate(self.units) if unit.variable)

    @cached_property
    def storage_units(self) -> tuple[int, ...]:
        return tuple(index for index, unit in enumerate(self.units) if unit.storage)

    @cached_property
    def is_site(self) -> bool:
        """Whether it has prices, or units that start and stop, follow the weather or store."""
        kinds = self.buying_units, self.starting_units, self.variable_units, self.storage_units
        return any(kinds) or bool(self.prices)

    @cached_property
    def has_ramps(self) -> bool:
        return any(unit.ramp and (unit.ramp.up or unit.ramp.down) for unit in self.units)

    @property
    def sustain_s(self) -> float:
        return (self.reserve and self.reserve.sustain_s) or self.interval_s

    def prices_at(self, wall_s: float) -> dict[str, float]:
        """As the file gives them."""
        return {
            name: price.at(wall_s) if isinstance(price, Tariff) else price
            for name, price in (self.prices or {}).items()
        }

    @cached_property
    def terms(self) -> Terms:
        """What the cost curves in `tables` are made with. `priced` gives those of the moment."""
        return Terms(self.prices_at(0.0))

    def priced(self, terms: Terms) -> Self:
        """The same fleet on other terms. Only its cost curves differ, so nothing is compiled."""
        from basepoint.model.tables import with_curves

        if terms == self.terms:
            return self
        curves = terms.curves(self.units, self.buying_units)
        tables = replace(self.tables, arrays=with_curves(self.tables.arrays, curves))
        for name in ("unit_index", "area_ids", "is_site", "has_ramps"):
            getattr(self, name)  # so that every copy has them
        copy = self.model_copy()
        copy.__dict__.update(self.__dict__, terms=terms, tables=tables)
        return copy

    def to_dict(self) -> dict[str, Any]:
        """The fleet as its file would have it, without the keys that are at their defaults."""
        return self.model_dump(mode="json", by_alias=True, exclude_defaults=True)

    def __copy__(self) -> Self:
        # `model_copy(update=...)` starts here, and must not inherit what was cached.
        copy = super().__copy__()
        for name in copy.__dict__.keys() - Fleet.model_fields.keys():
            del copy.__dict__[name]
        return copy
