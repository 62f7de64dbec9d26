"""The figures of a table of units, each in the unit of a fleet file."""

import math
import re
from collections.abc import Mapping
from typing import NamedTuple

from basepoint.formats.importers.draft import tidy
from basepoint.formats.importers.records import Record, Records, split_unit
from basepoint.formats.importers.spreadsheet import scales
from basepoint.formats.importers.spreadsheet.columns import MONEY
from basepoint.formats.importers.spreadsheet.fuel_units import priced_in
from basepoint.formats.importers.spreadsheet.scales import Scale
from basepoint.formats.numbers import is_missing
from basepoint.formats.table import quoted
from basepoint.model.errors import InputError


class Figure(NamedTuple):
    value: float  # NaN if there was cause to complain
    scale: Scale


class Figures:
    """A unit in a cell takes the place of the one in its header."""

    def __init__(
        self,
        records: Records,
        columns: Mapping[str, int],
        captions: Mapping[str, str],
        table_mw: float,
        ramp_per: str | None,
    ) -> None:
        self.columns, self.captions, self.table_mw = columns, captions, table_mw
        self._records, self._ramp_per = records, ramp_per
        self._scales: dict[tuple[str, str], Scale | None] = {}

    def read(self, row: Record, field: str, max_mw: float = math.nan) -> Figure | None:
        """None if the table or the row has no value for it."""
        if field not in self.columns or is_missing(cell := row.cells[self.columns[field]]):
            return None
        figure, unit = split_unit(cell)
        if math.isnan(value := self._records.to_number(figure)) or not _suits(field, unit):
            cause = f"found {quoted(cell)}; it must be a number"
            self._records.complain(row, self.columns[field], cause)
            return Figure(math.nan, Scale())
        return self.scaled(field, value, max_mw, unit)

    def scaled(self, field: str, value: float, max_mw: float, unit: str = "") -> Figure:
        if (scale := self._scale(field, unit)) is None:
            self._records.faults += 1
            return Figure(math.nan, Scale())
        factor = scale.factor * (max_mw if scale.is_share else 1)
        return Figure(value if factor == 1 else tidy(value * factor), scale)

    def conversions(self) -> list[str]:
        return [
            f"converted: {field}{f' in {unit}' * bool(unit)} is its column times {scale.factor:g}"
            + " of max_mw" * scale.is_share
            for (field, unit), scale in self._scales.items()
            if scale and (scale.is_share or not math.isclose(scale.factor, 1))
        ]

    def _scale(self, field: str, unit: str) -> Scale | None:
        if (field, unit) not in self._scales:
            caption = self.captions[field]
            per = scales.period_in(caption) or self._ramp_per
            own = caption if re.fullmatch(f"|{MONEY}", unit.lower()) else f"({unit})"
            if field == "fuel_price" and unit and not re.search("/|per", unit):
                own = f"(per {unit})" if own != caption and priced_in(own) else caption
            try:
                self._scales[field, unit] = scales.scale_of(field, own, self.table_mw, per)
            except InputError as error:
                self._records.refuse(f"column {quoted(caption)}: {error}")
                self._scales[field, unit] = None
        return self._scales[field, unit]


def _suits(field: str, unit: str) -> bool:
    if not unit:
        return True
    if field.endswith("_mw") or field in scales.RAMP_FIELDS:
        return bool(scales.mw_in(f"({unit})") or (scales.share_of(unit) and field != "max_mw"))
    if field in ("max_share", "fuel_efficiency", "power_factor"):
        return bool(scales.share_of(unit))
    return field == "fuel_price" or bool(re.search(f"/|per|^({MONEY})$", unit.lower()))
