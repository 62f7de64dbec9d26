"""A spreadsheet of generators, with a row for each."""

import math
import re
from dataclasses import replace

from basepoint.formats.importers import columns, scales
from basepoint.formats.importers.draft import Draft, Entry, ImportOptions, tidy
from basepoint.formats.importers.records import Record, Records
from basepoint.formats.importers.site_columns import NAMES, SiteColumns
from basepoint.formats.importers.unit_rows import rows_of_units
from basepoint.formats.numbers import is_missing
from basepoint.formats.table import Table, fold, listed, quoted
from basepoint.model.errors import InputError

_TEXTS = ("id", "area", "in_service", "prohibited_zones")
_IN_SERVICE = re.compile(
    r"1( 0+)?|y|yes|true|on|online|in|in service|op|operating|active|available"
)
_OUT_OF_SERVICE = re.compile(
    r"0( 0+)?|n|no|false|off|offline|out|out of service|outage|retired|inactive|unavailable"
)
_WHOLE_COST = re.compile(r"marginal|\b(sr)?mc\b|offer")

Values = dict[str, float]


def import_unit_table(table: Table, options: ImportOptions) -> Draft:
    return _UnitTable(table, options).read()


class _UnitTable:
    def __init__(self, table: Table, options: ImportOptions) -> None:
        named = {fold(name) for name in options.columns.values()}
        self._records = Records(table, lambda name: fold(name) in named or columns.is_known(name))
        captions = self._records.take_captions()
        self._site = SiteColumns(self._records, captions, options)
        mapped = {field: name for field, name in options.columns.items() if field not in NAMES}
        self._columns = columns.find_columns(
            self._records, captions, replace(options, columns=mapped), self._site.columns.values()
        )
        if options.no_ramps:
            self._columns = {f: k for f, k in self._columns.items() if f not in scales.RAMP_FIELDS}
        self._captions = {field: captions[k] for field, k in self._columns.items() if field != "id"}
        headings = self._records.headings_of(self._columns["max_mw"])
        self._scales = scales.find_scales(self._captions, headings, options.ramp_per, table.source)
        self._is_linear_mapped = "linear" in options.columns
        self._drop_an_idle_fuel_price()
        self._numeric = {f: k for f, k in self._columns.items() if f not in _TEXTS}
        self._records.settle_decimals(
            [*self._numeric.values(), *self._site.numeric], options.decimal
        )
        self._draft = Draft("table of units")
        if captions != self._records.names:
            self._draft.notes.append("assumed: the row next to the header has units of measure")

    def _drop_an_idle_fuel_price(self) -> None:
        """Beside costs in money it is only for information. Beside bare figures, it may not be."""
        prices_heat = "heat_rate" in self._columns or any(s.is_heat for s in self._scales.values())
        if "fuel_price" not in self._columns or prices_heat:
            return
        if not scales.is_in_money(linear := self._captions["linear"]):
            raise InputError(
                f"{self._records.source}: there is a fuel price, so {quoted(linear)} may be heat "
                "or money; name each term's unit in its header, such as MMBTU/MWh or $/MWh"
            )
        del self._columns["fuel_price"], self._scales["fuel_price"]

    def read(self) -> Draft:
        self._note_columns()
        rows = rows_of_units(self._records, self._columns.get("id"), self._numeric, self._draft)
        for number, row in enumerate(rows, start=1):
            unit_id = self._text(row, "id") if "id" in self._columns else f"G{number}"
            if not unit_id:
                self._records.complain(row, self._columns["id"], "the unit has no name")
            elif self._is_in_service(row):
                self._draft.units.append(unit := self._unit(row, self._as_an_id(unit_id)))
                self._site.add_to(unit, row, self._draft)
            else:
                self._draft.remark(unit_id, "left out: out of service")
        self._records.finish()
        return self._draft

    def _note_columns(self) -> None:
        names, notes = self._records.names, self._draft.notes
        used = self._columns | self._site.columns
        in_order = sorted(used.items(), key=lambda pair: pair[1])
        notes.append("read " + ", ".join(f"{quoted(names[k])} as {f}" for f, k in in_order))
        for field, scale in self._scales.items():
            if not math.isclose(scale.factor, 1):
                of = " of max_mw" * scale.is_percent
                notes.append(f"converted: {field} is its column times {scale.factor:g}{of}")
            if scale.is_heat:
                notes.append(f"converted: {field} is heat, and is multiplied by the fuel price")
        if re.search(r"\b[km]va\b", fold(self._captions["max_mw"])):
            notes.append("assumed: a power factor of 1, as max_mw is in volt-amperes")
        if unused := [n for k, n in enumerate(names) if n and k not in used.values()]:
            notes.append(f"left out: the columns {listed(unused, 40)}; see --map")
        absent = {"id": "ids are G1, G2 and so on", "min_mw": "min_mw is 0"}
        notes += [
            f"assumed: {absent[f]}, as no column has it" for f in absent if f not in self._columns
        ]

    def _text(self, row: Record, field: str) -> str:
        return row.cells[self._columns[field]] if field in self._columns else ""

    def _is_in_service(self, row: Record) -> bool:
        cell = self._text(row, "in_service")
        is_out = bool(_OUT_OF_SERVICE.fullmatch(fold(cell)))
        if cell and not is_out and not _IN_SERVICE.fullmatch(fold(cell)):
            remark = f"assumed: in service, with the status {quoted(cell)}"
            self._draft.remark(self._text(row, "id") or f"line {row.line}", remark)
        return not is_out

    def _as_an_id(self, name: str) -> str:
        unit_id = re.sub("[/+#]", "-", " ".join(name.split()))
        if unit_id != name:
            self._draft.remark(unit_id, "renamed: an id is one line, with no /, + or #")
        return unit_id

    def _unit(self, row: Record, unit_id: str) -> Entry:
        values = self._values(row, unit_id)
        return {
            "id": unit_id,
            "area": self._text(row, "area") or None,
            "min_mw": values.get("min_mw", 0),
            "max_mw": values["max_mw"],
            "cost": _cost(values),
            "ramp": self._ramp(values, unit_id),
            "initial_mw": values.get("initial_mw"),
            "prohibited_zones": self._zones(row, values["max_mw"]),
            "emission": _emission(values),
            "move_cost": values.get("move_cost"),
        }

    def _values(self, row: Record, unit_id: str) -> Values:
        records = self._records
        max_mw = records.required(row, self._columns["max_mw"]) * self._scales["max_mw"].factor
        values = {"max_mw": tidy(max_mw)}
        for field, column in self._numeric.items():
            if field == "max_mw":
                continue
            percent = 1.0 if self._scales[field].is_percent else math.nan
            if (value := records.number(row, column, percent)) is None:
                self._draft.remark(unit_id, f"assumed: no {field}, as its cell has no value")
            else:
                values[field] = self._scaled(field, value, max_mw)
        # Other terms are often left blank for 0. Without this one, a unit would run all but free.
        costs = [field for field in ("linear", "heat_rate", "vom") if field in self._numeric]
        needed = {"linear", "heat_rate"} if "linear" in costs else set(costs)
        if costs and not values.keys() & needed:
            cause = "the unit has no cost for each MWh; write 0 if it has none"
            records.complain(row, self._columns[costs[0]], cause)
        self._count_fuel_once(row, unit_id, values)
        heats = [
            field for field, scale in self._scales.items() if scale.is_heat and field in values
        ]
        if (heats or values.get("heat_rate")) and "fuel_price" not in values:
            records.complain(row, self._columns["fuel_price"], "a heat rate needs a fuel price")
        return values | {
            field: tidy(values[field] * values.get("fuel_price", 0)) for field in heats
        }

    def _count_fuel_once(self, row: Record, unit_id: str, values: Values) -> None:
        """A sheet often has a cost for each MWh beside the parts that it was worked out from."""
        if not values.get("linear"):
            return
        name = fold(self._captions["linear"])
        is_whole = bool(_WHOLE_COST.search(name)) and "fuel" not in name
        if values.get("heat_rate") and not (is_whole or self._is_linear_mapped or "fuel" in name):
            cause = (
                "the unit has a heat rate too; give this column as --map linear=COLUMN if it "
                "includes the fuel, or as --map vom=COLUMN if it does not"
            )
            self._records.complain(row, self._columns["linear"], cause)
        for part in ("heat_rate", "vom") if is_whole else ("heat_rate",):
            if values.pop(part, 0):
                self._draft.remark(unit_id, f"assumed: linear already includes {part}")

    def _scaled(self, field: str, value: float, max_mw: float) -> float:
        scale = self._scales[field]
        factor = scale.factor * (max_mw if scale.is_percent else 1)
        return value if factor == 1 else tidy(value * factor)

    def _ramp(self, values: Values, unit_id: str) -> Entry | None:
        fields = {
            way: f"ramp_{way}" if f"ramp_{way}" in values else "ramp" for way in ("up", "down")
        }
        given = {way: field for way, field in fields.items() if field in values}
        if any(values[field] == 0 for field in given.values()):
            self._draft.remark(unit_id, "assumed: a ramp of 0 means no limit")
        if not (given := {way: field for way, field in given.items() if values[field]}):
            return None
        per = self._scales[next(iter(given.values()))].per
        ramp: Entry = {"per": per}
        for way, field in given.items():
            # A fall is often written with a minus sign.
            rate = abs(values[field]) if field == "ramp_down" else values[field]
            ramp[way] = tidy(rate * scales.SECONDS[per] / scales.SECONDS[self._scales[field].per])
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
            self._scaled("prohibited_zones", self._records.to_number(f), max_mw) for f in figures
        ]
        if not edges or len(edges) % 2:
            cause = f"found {quoted(cell)}; write zones as 210-240; 350-380"
            self._records.complain(row, self._columns["prohibited_zones"], cause)
        return list(zip(edges[::2], edges[1::2], strict=False))


def _cost(values: Values) -> Entry:
    cost: Entry = {term: values.get(term, 0) for term in columns.COST_FIELDS[:4]}
    if running := values.get("heat_rate", 0) * values.get("fuel_price", 0) + values.get("vom", 0):
        cost["linear"] = tidy(cost["linear"] + running)
    valve = {part: values.get(f"valve_{part}", 0) for part in ("amplitude", "frequency")}
    return cost | {"valve": valve} if any(valve.values()) else cost


def _emission(values: Values) -> Entry | None:
    terms = {term: values.get(f"emission_{term}", 0) for term in columns.COST_FIELDS[:3]}
    terms["linear"] += values.get("emission_rate", 0)
    return terms if any(terms.values()) else None
