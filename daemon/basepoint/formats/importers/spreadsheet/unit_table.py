"""A spreadsheet of generators, with a row for each."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise

from basepoint.formats.importers.draft import Draft, Entry, ImportOptions, tidy
from basepoint.formats.importers.records import Record, Records, split_unit
from basepoint.formats.importers.spreadsheet import columns, doubts, fuel_prices, scales
from basepoint.formats.importers.spreadsheet.costs import Costs, Values
from basepoint.formats.importers.spreadsheet.curve_columns import groups_of, is_of_a_curve
from basepoint.formats.importers.spreadsheet.curves import Curve, CurveReader, Limits
from basepoint.formats.importers.spreadsheet.figures import Figures
from basepoint.formats.importers.spreadsheet.layout import find_layout
from basepoint.formats.importers.spreadsheet.meanings import find_meanings
from basepoint.formats.importers.spreadsheet.unit_rows import ids_of, is_an_occasion, rows_of_units
from basepoint.formats.numbers import is_missing
from basepoint.formats.table import Table, fold, quoted
from basepoint.model.checks import parse_fleet
from basepoint.model.errors import InputError

KIND = "table of units"

_IN_SERVICE = re.compile(
    r"1( 0+)?|y|yes|true|on|online|in|in service|op|operating|active|available"
)
_OUT_OF_SERVICE = re.compile(
    r"0( 0+)?|n|no|false|off|offline|out|out of service|outage|retired|inactive|unavailable"
)


def import_unit_table(table: Table, options: ImportOptions) -> Draft:
    return _UnitTable(table, options).read()


class _UnitTable:
    """Nothing is raised until every row has been tried, so that one run gives all complaints."""

    def __init__(self, table: Table, options: ImportOptions) -> None:
        named = {fold(name) for name in options.columns.values()}

        def is_known(name: str) -> float:
            return (fold(name) in named or is_of_a_curve(name)) or columns.is_known(name)

        layout = find_layout(table, is_known, options.table)
        self._draft = draft = Draft(KIND, notes=list(layout.units.notes))
        self._records = records = Records(layout.units, is_known)
        flags = fuel_prices.from_flags(options.fuel_prices)
        has_prices = bool(flags or layout.price_lists)
        self._meanings = meanings = find_meanings(records, options, has_prices, draft)
        lists = layout.price_lists + meanings.price_lists
        in_lists = fuel_prices.from_lists(lists, options.decimal, records)
        self._columns, table_mw = meanings.columns, meanings.table_mw or 1.0
        self._figures = Figures(
            records, self._columns, meanings.captions, table_mw, options.ramp_per
        )
        self._curves = [CurveReader(records, each, table_mw, options) for each in meanings.curves]
        self._costs = Costs(records, self._columns, flags, in_lists, options, draft)

    def read(self) -> Draft:
        records, draft, meanings = self._records, self._draft, self._meanings
        groups = self._groups()
        rows = list(map(self._as_one, groups))
        ids = ids_of(records, rows, self._columns.get("id"), meanings.unused, draft)
        units = [
            each for each in zip(ids, rows, groups, strict=True) if self._is_in_service(*each[:2])
        ]
        limits = [self._limits(row) for _, row, _ in units]
        self._refuse_pieces_of_one_range([row for _, row, _ in units], limits)
        for reader in self._curves:
            reader.settle([(unit[2], own) for unit, own in zip(units, limits, strict=True)], draft)
            if reader.needs_a_rating() and "max_mw" not in self._columns:
                records.refuse("the curve's loads are shares, so give --map max_mw=COLUMN")
        for (unit_id, row, group), own in zip(units, limits, strict=True):
            faults = records.faults
            unit = self._unit(unit_id, row, group, own)
            if math.isnan(unit["max_mw"]) and "max_mw" not in self._columns and self._curves:
                column = self._meanings.curves[0].steps[0].value_column
                records.complain(
                    row, column, "the unit has no curve that gives its greatest output"
                )
            # A limit that is NaN has had its complaint.
            if records.faults == faults and not math.isnan(unit["max_mw"] + unit["min_mw"]):
                draft.units += [unit] if unit_id else []
        self._costs.finish()
        self._refuse_if_at_fault()
        draft.notes += self._figures.conversions()
        in_cells = any(split_unit(self._text(row, "max_mw"))[1] for row in rows)
        doubts.of_sizes(meanings.captions, bool(meanings.table_mw or in_cells), draft)
        return draft

    def _refuse_pieces_of_one_range(self, rows: Sequence[Record], limits: Sequence[Limits]) -> None:
        """Numbered as units, they would each have to run at their minimum."""
        for (above, (_, end_mw)), (row, (start_mw, _)) in pairwise(zip(rows, limits, strict=True)):
            if start_mw == end_mw > 0 and self._text(row, "id") == self._text(above, "id") != "":
                cause = (
                    "the unit's range goes on from the row above; for an offer, head the columns "
                    "'From MW' and 'To MW', and for several fuels, write them in the fleet file"
                )
                self._records.complain(row, self._columns["min_mw"], cause)

    def _refuse_if_at_fault(self) -> None:
        """With what the rules of a fleet have against the units that could be read."""
        if not (problems := self._records.problems):
            return
        try:
            if units := self._draft.units:
                fleet = {"name": "table", "units": units, "prices": self._draft.prices}
                parse_fleet(fleet, self._records.source)
        except InputError as error:
            problems.append(str(error))
        raise InputError("\n".join(problems))

    def _groups(self) -> list[list[Record]]:
        """The rows of each unit."""
        numeric = self._meanings.columns_of_figures
        rows = list(rows_of_units(self._records, self._columns, numeric, self._draft))
        if not any(curve.is_by_row for curve in self._meanings.curves):
            return [[row] for row in rows]
        names = self._records.names
        ids = [k for k, name in enumerate(names) if columns.field_of(name) == "id"]
        ids += [self._columns["id"]] if "id" in self._columns else []
        return list(
            groups_of(rows, lambda row: " ".join(filter(None, (row.cells[k] for k in ids))))
        )

    def _as_one(self, rows: Sequence[Record]) -> Record:
        """What is true of the whole unit may stand in any of its rows."""
        if len(rows) == 1:
            return rows[0]
        stacks = zip(*(row.cells for row in rows), strict=True)
        filled = [list(dict.fromkeys(filter(None, stack))) for stack in stacks]
        occasions = [k for k in self._meanings.unused if is_an_occasion(self._records.names[k])]
        band = self._meanings.curves[0].band_column
        if band is not None and len(filled[band]) < len(rows):
            self._records.complain(
                rows[0], band, "the unit has a band twice, or one with no number"
            )
        for column in (*self._columns.values(), *self._meanings.site.columns.values(), *occasions):
            if len({fold(cell) for cell in filled[column]}) > 1:
                cause = "it differs among the rows of one unit; give one value, or --ignore it"
                self._records.complain(rows[0], column, cause)
        return Record(rows[0].line, [next(iter(cells), "") for cells in filled])

    def _text(self, row: Record, field: str) -> str:
        return row.cells[self._columns[field]] if field in self._columns else ""

    def _is_in_service(self, unit_id: str, row: Record) -> bool:
        cell = self._text(row, "in_service")
        is_out = bool(_OUT_OF_SERVICE.fullmatch(fold(cell)))
        if is_out:
            self._draft.remark(unit_id, "left out: out of service")
        elif cell and not _IN_SERVICE.fullmatch(fold(cell)):
            self._draft.remark(unit_id, f"assumed: in service, with the status {quoted(cell)}")
        return not is_out

    def _limits(self, row: Record) -> Limits:
        rating, factor = (self._figures.read(row, field) for field in ("max_mw", "power_factor"))
        if rating is None and "max_mw" in self._columns:
            cause = "there is no value; it must be a number"
            self._records.complain(row, self._columns["max_mw"], cause)
        if factor and not 0 < factor.value <= 1:
            self._records.complain(row, self._columns["power_factor"], "it must be from 0 to 1")
        rating_mw = tidy(rating.value * (factor.value if factor else 1)) if rating else math.nan
        least = self._figures.read(row, "min_mw", rating_mw)
        return Limits(least.value if least else 0.0, rating_mw)

    def _unit(self, unit_id: str, row: Record, rows: Sequence[Record], limits: Limits) -> Entry:
        curves = [curve for reader in self._curves if (curve := reader.read(rows, limits))]
        points = curves[0].points if curves else []
        rating_mw = points[-1][0] if points and math.isnan(limits.rating_mw) else limits.rating_mw
        if has_no_fuel := bool(self._meanings.site.technology(row)):
            # Zeros that only fill the gensets' columns must not give it their minimum load.
            curves = [c for c in curves if not c.fuel or any(amount for _, amount in c.points)]
        values = self._values(unit_id, row, rating_mw)
        unit = {
            "id": unit_id,
            "area": self._text(row, "area") or None,
            **self._range(unit_id, values, rating_mw, next(iter(curves), None)),
            "cost": {},
            "ramp": self._ramp(values, unit_id),
            "prohibited_zones": self._zones(row, rating_mw),
            "emission": _emission(values),
        }
        unit |= {
            field: values[field].value for field in ("initial_mw", "move_cost") if field in values
        }
        if self._meanings.has_a_cost and not any(math.isnan(v.value) for v in values.values()):
            self._costs.add_to(unit, row, values, curves, has_no_fuel)
            doubts.of_a_rate(unit_id, values.get("heat_rate"), self._draft)
        self._meanings.site.add_to(unit, row, self._draft)
        return unit

    def _values(self, unit_id: str, row: Record, rating_mw: float) -> Values:
        values = {}
        for field in (each for each in self._meanings.numeric if each != "max_mw"):
            if figure := self._figures.read(row, field, rating_mw):
                values[field] = figure
            else:
                self._draft.remark(unit_id, f"assumed: no {field}, as its cell has no value")
        return values

    def _range(self, unit_id: str, values: Values, rating_mw: float, curve: Curve | None) -> Entry:
        min_mw = values["min_mw"].value if "min_mw" in values else 0
        max_mw = tidy(rating_mw * values["max_share"].value) if "max_share" in values else rating_mw
        if curve and "min_mw" not in values and len(curve.points) > 1:
            min_mw = min(curve.points[0][0], max_mw)
        if curve and curve.is_an_offer and curve.points and curve.points[-1][0] < max_mw * 0.998:
            max_mw = curve.points[-1][0]
            min_mw = min(min_mw, max_mw)
            remark = "warning: max_mw is cut to where the last band ends; see --bands"
            self._draft.remark(unit_id, remark)
        return {"min_mw": min_mw, "max_mw": max_mw}

    def _ramp(self, values: Values, unit_id: str) -> Entry | None:
        fields = {
            way: f"ramp_{way}" if f"ramp_{way}" in values else "ramp" for way in ("up", "down")
        }
        given = {way: field for way, field in fields.items() if field in values}
        if any(values[field].value == 0 for field in given.values()):
            self._draft.remark(unit_id, "assumed: a ramp of 0 means no limit")
        if not (
            given := {
                way: field
                for way, field in given.items()
                if values[field].scale.per and values[field].value
            }
        ):
            return None
        per = values[next(iter(given.values()))].scale.per
        ramp: Entry = {"per": per}
        for way, field in given.items():
            # A fall is often written with a minus sign.
            value, scale = values[field]
            rate = abs(value) if field == "ramp_down" else value
            ramp[way] = tidy(rate * scales.SECONDS[per] / scales.SECONDS[scale.per])
        return ramp

    def _zones(self, row: Record, max_mw: float) -> list[tuple[float, float]]:
        """As `210-240; 350-380` or `[210, 240] [350, 380]`."""
        cell = self._text(row, "prohibited_zones")
        if is_missing(cell):
            return []
        figures = re.findall(r"\d+(?:[.,]\d+)?", cell)
        if any(math.isnan(self._records.to_number(each)) for each in figures) or len(figures) % 2:
            figures = re.findall(r"\d+(?:\.\d+)?", cell)
        edges = [
            self._figures.scaled("prohibited_zones", self._records.to_number(f), max_mw).value
            for f in figures
        ]
        if not edges or len(edges) % 2:
            cause = f"found {quoted(cell)}; write zones as 210-240; 350-380"
            self._records.complain(row, self._columns["prohibited_zones"], cause)
        return list(zip(edges[::2], edges[1::2], strict=False))


def _emission(values: Values) -> Entry | None:
    given = {
        field.removeprefix("emission_"): each.value
        for field, each in values.items()
        if field.startswith("emission_")
    }
    terms = {term: given.get(term, 0) for term in columns.COST_FIELDS[:3]}
    terms["linear"] += given.get("rate", 0)
    return terms if any(terms.values()) else None
