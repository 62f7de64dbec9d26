"""A unit's curve, as points of MW and of the fuel or money for an hour."""

import math
import re
from collections.abc import Sequence
from enum import Enum, auto
from itertools import accumulate, pairwise
from typing import NamedTuple

from basepoint.formats.importers.draft import Draft, ImportOptions, Points, tidy
from basepoint.formats.importers.records import Record, Records, split_unit
from basepoint.formats.importers.spreadsheet import fuel_units, scales
from basepoint.formats.importers.spreadsheet.curve_columns import CurveColumns, Step
from basepoint.formats.importers.spreadsheet.fuel_units import FuelUnit, above_and_below, burnt_in
from basepoint.formats.numbers import is_missing
from basepoint.formats.power_units import measures_in
from basepoint.formats.table import fold, quoted

BANDS = ("widths", "ends")

_HOURS = {"h|hr|hour|[lg]ph|[ns]?m3h|s?cfh|m*btuh": 1.0, "min|minute": 60.0, "day": 1 / 24}
_ENDS = re.compile(r"\b(to|upto|end|upper)\b|break|cumul|point")
_WIDTHS = re.compile("width|size|bandavail|incremental")


class Kind(Enum):
    HOURLY = auto()  # all that an hour at that output takes
    AVERAGE = auto()  # for each MWh of that output
    YIELD = auto()  # MWh for each amount of fuel
    MARGINAL = auto()  # for each MWh of a band


class Meaning(NamedTuple):
    kind: Kind
    factor: float = 1.0
    fuel: FuelUnit | None = None  # None for money


class Curve(NamedTuple):
    points: Points
    fuel: FuelUnit | None
    is_an_offer: bool
    column: int  # for complaints


class Limits(NamedTuple):
    min_mw: float
    rating_mw: float  # NaN if the table has none


def meaning_of(caption: str) -> Meaning | None:
    words, (above, below) = fold(caption), above_and_below(caption)
    fuel, measures = burnt_in(caption), measures_in(caption)
    energy = [each for each in measures if each.is_energy or (each.is_divisor and "h" in below)]
    is_marginal = re.search(r"\b(incr|marg|ihr)", words)
    if re.search(r"\b[km]whe?$", above) and fuel_units.is_priced_in_fuel(caption):
        return Meaning(Kind.YIELD, measures[0].mw, fuel_units.priced_in(caption))
    if "effic" in words and not fuel:
        return Meaning(Kind.YIELD, scales.share_of(caption) or 1.0, fuel_units.MWH)
    if fuel and energy:
        return Meaning(Kind.MARGINAL if is_marginal else Kind.AVERAGE, 1 / energy[-1].mw, fuel)
    per_h = next((n for names, n in _HOURS.items() if re.search(rf"\b({names})\b", words)), None)
    if fuel:
        is_a_flow = fuel.name in ("kWh", "MWh")
        return Meaning(Kind.HOURLY, per_h or 1.0, fuel) if per_h or is_a_flow else None
    if re.search("fuel|heat|consum|sfo?c", words) and not scales.is_in_money(caption):
        is_a_flow = bool(measures) and not energy
        return Meaning(Kind.HOURLY, measures[0].mw, fuel_units.MWH) if is_a_flow else None
    money = scales.money_in(caption)
    if energy or (
        not per_h
        and (is_marginal or re.search("price|preis|offer|bid|band|seg|block|tier|tranche", words))
    ):
        kind = Kind.AVERAGE if re.search(r"\bav(g|erage)", words) else Kind.MARGINAL
        return Meaning(kind, money / (energy[-1].mw if energy else 1.0))
    return Meaning(Kind.HOURLY, money * per_h) if per_h else None


class CurveReader:
    def __init__(
        self, records: Records, columns: CurveColumns, table_mw: float, options: ImportOptions
    ) -> None:
        self.columns, self._records, self._bands = columns, records, options.bands
        self._output_caption = columns.output_caption
        if unit := options.units.get("curve_output"):
            self._output_caption = f"({unit})"
        self._output_mw = scales.mw_in(self._output_caption) or table_mw
        self._share = scales.share_of(self._output_caption)
        self._first = columns.steps[0].value_column
        self._caption = self._caption_with_a_unit(options.units.get("curve"))
        self._meaning = meaning_of(self._caption)
        self._are_widths = False
        name = quoted(records.names[self._first] or columns.caption)
        if self._meaning is None:
            records.refuse(
                f"column {name}: the unit of the curve is not clear; give it as --unit curve=UNIT, "
                "such as L/h, g/kWh, BTU/kWh, '$/h' or '$/MWh'"
            )
        elif self._is_priced_by_no_unit() and self._output_mw != 1:
            records.refuse(
                f"column {name}: output is not in MW, so name the unit of the prices too, in the "
                "header or as --unit 'curve=$/kWh'"
            )

    def _caption_with_a_unit(self, given: str | None) -> str:
        caption = self.columns.caption
        words = " ".join(re.findall(r"incr\w*|marg\w*|average|avg|effic\w*", fold(caption)))
        cells = (
            row.cells[s.value_column] for row in self._records.rows for s in self.columns.steps
        )
        if len(units := {split_unit(cell)[1] for cell in cells} - {""}) > 1:
            self._records.refuse(f"the cells of the curve {quoted(caption)} are in several units")
        if unit := given or next(iter(units), None):
            return f"{words} ({unit})"
        headings = [f"{caption} {each}" for each in self._records.headings_of(self._first)[:1]]
        return next(filter(meaning_of, [caption, *headings]), caption)

    def _is_priced_by_no_unit(self) -> bool:
        is_marginal = self._meaning is not None and self._meaning.kind is Kind.MARGINAL
        return is_marginal and not scales.mw_in(self._caption)

    def settle(self, units: Sequence[tuple[Sequence[Record], Limits]], draft: Draft) -> None:
        """Decide for the whole table what scale its shares have, and what a band's MW are."""
        if self._meaning is None:
            return
        step, rows = self.columns.steps[0], [row for group, _ in units for row in group]
        if "effic" in self._caption.lower() and self._meaning.fuel is fuel_units.MWH:
            largest = self._largest(rows, [each.value_column for each in self.columns.steps])
            self._meaning = self._meaning._replace(factor=0.01 if largest > 1 else 1.0)
        if step.output_column is not None and not scales.mw_in(self._output_caption):
            largest = self._largest(rows, [each.output_column or 0 for each in self.columns.steps])
            is_a_load = "load" in fold(self._output_caption) and not self._share
            if (self._share or is_a_load) and largest <= 1.2:
                self._share = 1.0
            elif is_a_load and largest in (100, 110):
                self._share = 0.01
        if self._meaning.kind is Kind.MARGINAL and step.output_column is not None:
            self._are_widths = self._settle_bands(units)
            what = "its width" if self._are_widths else "the output at which it ends"
            draft.notes.append(f"assumed: a band's MW are {what}; see --bands")
        what = self._meaning.fuel.name if self._meaning.fuel else "money"
        how = {
            Kind.HOURLY: "an hour",
            Kind.MARGINAL: "for each further MWh",
        }.get(self._meaning.kind, "for each MWh, on average")
        first = quoted(self._records.names[self._first])
        draft.notes.append(f"read a curve from {first} on, as {what} {how}")

    def _largest(self, rows: Sequence[Record], columns: Sequence[int]) -> float:
        cells = (split_unit(row.cells[column])[0] for row in rows for column in columns)
        return max((v for v in map(self._records.to_number, cells) if v >= 0), default=0.0)

    def _settle_bands(self, units: Sequence[tuple[Sequence[Record], Limits]]) -> bool:
        words = fold(self._output_caption)
        if self._bands or _ENDS.search(words) or _WIDTHS.search(words):
            return self._bands == "widths" if self._bands else not _ENDS.search(words)
        offers = [([mw for mw, _ in self._pairs(rows, lim) if mw], lim) for rows, lim in units]
        offers = [(mw, lim) for mw, lim in offers if len(mw) > 1 and not math.isnan(sum(mw))]
        if not offers or any(a >= b for mw, _ in offers for a, b in pairwise(mw)):
            if not any(mw == sorted(mw) and _near(mw[-1], lim.rating_mw) for mw, lim in offers):
                return True
        elif all(_near(mw[-1], lim.rating_mw) for mw, lim in offers):
            return False
        if all(_fills(sum(mw), lim) for mw, lim in offers):
            return True
        self._records.refuse(
            f"{quoted(self.columns.output_caption)} may be the width of each band, or the output "
            "at which it ends; give --bands widths or --bands ends"
        )
        return True

    def read(self, rows: Sequence[Record], limits: Limits) -> Curve | None:
        """None if these rows have no such curve."""
        pairs = self._pairs(rows, limits)
        if not pairs:
            return None
        if self._meaning is None or not all(math.isfinite(mw + value) for mw, value in pairs):
            self._records.faults += 1
            return Curve([], None, False, self._first)
        kind, factor, fuel = self._meaning
        pairs = [(mw, value * factor) for mw, value in pairs]
        try:
            points = (
                self._of_bands(pairs, limits) if kind is Kind.MARGINAL else _of_loads(pairs, kind)
            )
        except ValueError as error:
            self._records.complain(rows[0], self._first, str(error))
            points = []
        points = [(tidy(mw), tidy(amount)) for mw, amount in points]
        return Curve(points, fuel, kind is Kind.MARGINAL, self._first)

    def _pairs(self, rows: Sequence[Record], limits: Limits) -> Points:
        pairs = []
        if (band := self.columns.band_column) is not None:
            rows = sorted(rows, key=lambda row: int("0" + re.sub(r"\D", "", row.cells[band])))
        for row in rows if self.columns.is_by_row else rows[:1]:
            for step in self.columns.steps:
                mw, value = self._output(row, step, limits), self._number(row, step.value_column)
                if mw is not None and value is not None:
                    pairs.append((mw, value))
                elif mw and step.output_column is not None:
                    self._records.complain(row, step.value_column, "it has MW, and no value here")
                elif value and self.columns.is_by_row and step.output_column is not None:
                    self._records.complain(row, step.output_column, "it has a value, and no MW")
        return pairs

    def _output(self, row: Record, step: Step, limits: Limits) -> float | None:
        share, mw = step.share, step.mw
        if step.output_column is not None:
            if (figure := self._number(row, step.output_column)) is None:
                return None
            unit = split_unit(row.cells[step.output_column])[1]
            size = scales.mw_in(f"({unit})")
            if whole := None if size else scales.share_of(unit) or self._share:
                share = figure * whole
            else:
                mw = figure * (size or self._output_mw)
        if share is not None:
            return share * limits.rating_mw
        return limits.min_mw if mw is None else mw

    def needs_a_rating(self) -> bool:
        return bool(self._share) or any(step.share is not None for step in self.columns.steps)

    def _number(self, row: Record, column: int) -> float | None:
        if is_missing(cell := row.cells[column]):
            return None
        if math.isnan(value := self._records.to_number(split_unit(cell)[0])):
            self._records.complain(row, column, f"found {quoted(cell)}; it must be a number")
        return value

    def _of_bands(self, bands: Points, limits: Limits) -> Points:
        """From 0 MW. What lies below the first band is at its price."""
        if any(mw < 0 for mw, _ in bands):
            raise ValueError("a band has less than 0 MW; add such a unit to the fleet file")
        if self._are_widths:
            total_mw = sum(mw for mw, _ in bands)
            is_above = _near(total_mw + limits.min_mw, limits.rating_mw)
            ends = list(accumulate((mw for mw, _ in bands), initial=limits.min_mw * is_above))[1:]
            bands = [(end, price) for end, (mw, price) in zip(ends, bands, strict=True) if mw]
        points = [(0.0, 0.0)]
        for end_mw, price in (band for band in bands if band[0]):
            last_mw, amount = points[-1]
            if end_mw < last_mw:
                raise ValueError("a band ends below the one before it; see --bands")
            if end_mw > last_mw:
                points.append((end_mw, amount + price * (end_mw - last_mw)))
        return points


def _of_loads(pairs: Points, kind: Kind) -> Points:
    # A sheet is often filled up with zeros where it has no figure.
    origin = pairs[:1] if kind is Kind.HOURLY and pairs[0] == (0, 0) and len(pairs) > 1 else []
    pairs = sorted({(mw, value) for mw, value in pairs if value and (mw or kind is Kind.HOURLY)})
    if not pairs:
        return [(1.0, 0.0)]
    if any(a[0] == b[0] for a, b in pairwise(pairs)):
        raise ValueError("the curve has two values at one output")
    if kind is Kind.AVERAGE:
        return [(mw, mw * value) for mw, value in pairs]
    return [(mw, mw / value) for mw, value in pairs] if kind is Kind.YIELD else origin + pairs


def _near(mw: float, other_mw: float) -> bool:
    return math.isclose(mw, other_mw, rel_tol=2e-3)


def _fills(total_mw: float, limits: Limits) -> bool:
    return _near(total_mw, limits.rating_mw) or _near(total_mw + limits.min_mw, limits.rating_mw)
