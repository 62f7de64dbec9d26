"""A fleet: units, losses, areas and ties. Build one with `checks.parse_fleet`."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import Field, ValidationInfo, field_validator

from basepoint.model.fields import Frozen, Name, NonNegative, Positive
from basepoint.model.network_keys import Constraint, Network
from basepoint.model.notebook import as_html, facts_table, rows_table
from basepoint.model.parts import Area, Losses, Reserve, Tie, Unit
from basepoint.model.site_keys import Price, Tariff
from basepoint.model.terms import Terms

if TYPE_CHECKING:
    from basepoint.model.network.grid import Grid
    from basepoint.model.network.layout import Layout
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
    network: Network | None = None
    constraints: tuple[Constraint, ...] = ()

    @field_validator("areas", "ties", "constraints", "description", "currency", mode="before")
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
        """Every area that is listed, or has a unit, a bus or a tie; empty if there are none."""
        named = [area.id for area in self.areas]
        named += [unit.area for unit in self.units if unit.area is not None]
        if self.network:
            named += [bus.area for bus in self.network.buses if bus.area is not None]
        else:
            named += [end for tie in self.ties for end in (tie.from_area, tie.to_area)]
        return tuple(dict.fromkeys(named))

    @cached_property
    def tables(self) -> Tables:
        """The fleet as arrays. Importing them here spares Numba to those who only read a fleet."""
        from basepoint.model.tables import Tables, tabulate, with_curves

        by_area = {area.id: area.losses for area in self.areas}
        losses = {area: by_area.get(area) for area in self.area_ids} or {"": self.losses}
        arrays = tabulate(self.units, self._ties_between_areas(), losses, self.move_cost)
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
        return self.sharing(terms=terms, tables=tables)

    def sharing(self, **cached: object) -> Self:
        """A copy that shares all that has been worked out, except for these."""
        for name in ("tables", "unit_index", "area_ids", "is_site", "has_ramps", "has_grid"):
            getattr(self, name)  # so that every copy has them
        copy = self.model_copy()
        copy.__dict__.update(self.__dict__, **cached)
        return copy

    def _ties_between_areas(self) -> tuple[Tie, ...]:
        """Each with the wider of its two limits. On a grid, `layout` has the rest of the truth."""
        if not (self.ties and self.has_grid):
            return self.ties
        areas = {bus.id: bus.area or "" for bus in self.network.buses} if self.network else {}
        changes = (
            {
                end: areas.get(getattr(tie, end), getattr(tie, end))
                for end in ("from_area", "to_area")
            }
            | {"limit_mw": max(map(abs, tie.range_mw))}
            for tie in self.ties
        )
        return tuple(
            tie.model_copy(update=new) for tie, new in zip(self.ties, changes, strict=True)
        )

    @cached_property
    def has_grid(self) -> bool:
        """Whether it has a network, constraints, or a tie that loses power or favours one way."""
        is_plain = (not tie.losses and not sum(tie.range_mw) for tie in self.ties)
        return bool(self.network or self.constraints) or not all(is_plain)

    @cached_property
    def layout(self) -> Layout:
        """The grid as arrays."""
        from basepoint.model.network.layout import Layout

        return Layout(self.units, self.ties, self.area_ids, self.network, self.constraints)

    @cached_property
    def grid(self) -> Grid:
        """The grid as the file has it. With outages, a large one takes seconds to prepare."""
        from basepoint.model.network.grid import Grid

        return Grid.of_file(self.layout).studied()

    def on(self, grid: Grid) -> Self:
        """The same fleet, on its grid as it now is."""
        return self.sharing(grid=grid)

    def to_dict(self) -> dict[str, Any]:
        """The fleet as its file would have it, without the keys that are at their defaults."""
        return self.model_dump(mode="json", by_alias=True, exclude_defaults=True)

    def __repr__(self) -> str:
        return f"<Fleet {self.name}: {self._outline()}>"

    __str__ = __repr__

    def _outline(self) -> str:
        counts = {
            ("unit", "units"): len(self.units),
            ("area", "areas"): len(self.area_ids),
            ("bus", "buses"): len(self.network.buses) if self.network else 0,
        }
        parts = [f"{count:,} {nouns[count != 1]}" for nouns, count in counts.items() if count]
        low_mw, high_mw = sum(u.min_mw for u in self.units), sum(u.max_mw for u in self.units)
        return f"{', '.join(parts)}, {low_mw:,.6g} to {high_mw:,.6g} MW"

    def _repr_html_(self) -> str:
        facts = {
            "Description": self.description,
            "Interval": f"{self.interval_s:g} s",
            "Look-ahead": f"{self.look_ahead_s:g} s" if self.look_ahead_s else None,
            "Prices": ", ".join(self.prices or ()),
        }
        headers = "Unit", "Area", "Bus", "Min MW", "Max MW", "Initial MW", "Has"
        traits = "ramp", "prohibited_zones", "emission", "starts", "variable", "storage"
        rows = (
            (
                *(unit.id, unit.area, unit.bus, unit.min_mw, unit.max_mw, unit.initial_mw),
                ", ".join(trait for trait in traits if getattr(unit, trait)),
            )
            for unit in self.units
        )
        units = rows_table(headers, rows, len(self.units))
        return as_html(f"{self.name}: {self._outline()}", facts_table(facts.items()), units)

    def __copy__(self) -> Self:
        # `model_copy(update=...)` starts here, and must not inherit what was cached.
        copy = super().__copy__()
        for name in copy.__dict__.keys() - Fleet.model_fields.keys():
            del copy.__dict__[name]
        return copy
