"""All that the header of a table of units says: each column's field, and its unit."""

import re
from dataclasses import dataclass

from basepoint.formats.importers.draft import Draft, ImportOptions
from basepoint.formats.importers.records import Records
from basepoint.formats.importers.spreadsheet import (
    columns,
    conventions,
    doubts,
    fuel_prices,
    scales,
)
from basepoint.formats.importers.spreadsheet.costs import WHOLE_COST
from basepoint.formats.importers.spreadsheet.curve_columns import (
    CurveColumns,
    at_full_load,
    find_curves,
)
from basepoint.formats.importers.spreadsheet.fuel_units import burnt_in, is_priced_in_fuel
from basepoint.formats.importers.spreadsheet.site_columns import NAMES, SiteColumns
from basepoint.formats.table import Table, fold, listed, quoted
from basepoint.model.errors import InputError, suggestion

_TEXTS = ("id", "area", "fuel", "in_service", "prohibited_zones")
_CURVE_UNITS = ("curve", "curve_output")


@dataclass
class Meanings:
    columns: dict[str, int]
    captions: dict[str, str]  # each field's name and unit
    curves: list[CurveColumns]
    site: SiteColumns
    unused: list[int]  # and not ignored
    table_mw: float | None  # the unit of power that the table names
    has_a_cost: bool
    price_lists: list[Table]

    @property
    def numeric(self) -> dict[str, int]:
        return {field: column for field, column in self.columns.items() if field not in _TEXTS}

    @property
    def columns_of_figures(self) -> list[int]:
        of_curves = (column for curve in self.curves for column in curve.columns)
        return [*self.numeric.values(), *self.site.numeric, *of_curves]


def find_meanings(
    records: Records, options: ImportOptions, has_prices: bool, draft: Draft
) -> Meanings:
    """`has_prices` is whether any fuel has a price by its name."""
    _check_fields(options)
    captions = records.take_captions()
    if captions != records.names:
        draft.notes.append("assumed: the row next to the header has units of measure")
    mapped = columns.mapped_columns(records, options)
    ignored = columns.ignored_columns(records, options.ignore)
    ignored |= conventions.join_units(records) | conventions.columns_of_expansion(records)
    free = [k for k in range(len(captions)) if k not in ignored and k not in mapped.values()]
    price_lists, of_prices = fuel_prices.from_columns(records, captions, free)
    has_prices, free = has_prices or bool(price_lists), [k for k in free if k not in of_prices]
    site = SiteColumns(records, captions, options, mapped, free)
    curves = find_curves(records, captions, [k for k in free if k not in site.columns.values()])
    if not curves and not mapped.keys() & set(columns.COST_FIELDS):
        curves = _fuel_at_no_stated_load(records, captions, free, draft)
    taken = {
        *ignored,
        *of_prices,
        *site.columns.values(),
        *(k for curve in curves for k in curve.columns),
    }
    own = {field: column for field, column in mapped.items() if field not in NAMES}
    found = columns.find_columns(records, captions, options, own, taken, bool(curves))
    stated = {field: captions[column] for field, column in found.items()}
    for field, unit in options.units.items():
        if field in found:
            stated[field] = f"{columns.stem(stated[field])} ({unit})"
        elif field not in site.columns and not (curves and field in _CURVE_UNITS):
            records.refuse(f"--unit: no column is read as {field}; see --map")
    if not (has_prices or curves or "fuel_price" in found) and {"linear", "heat_rate"} <= {*found}:
        draft.notes.append(_fuel_is_included(stated["linear"], "linear" in options.columns))
        taken.add(found.pop("heat_rate"))
        del stated["heat_rate"]
    for field in _idle_fields(records, stated, bool(curves), has_prices, options):
        taken |= {found[field]} if field in scales.RAMP_FIELDS else set()
        del found[field], stated[field]
    unused = [
        k for k, name in enumerate(records.names) if name and k not in {*taken, *found.values()}
    ]
    headings = records.headings_of(found.get("max_mw", len(captions)))
    table_mw = scales.power_of_the_table(stated.get("max_mw", ""), headings)
    has_a_cost = bool(curves) or _has_a_cost(records, found, unused)
    meanings = Meanings(found, stated, curves, site, unused, table_mw, has_a_cost, price_lists)
    records.settle_decimals(meanings.columns_of_figures, options.decimal)
    open_to_doubt = {f: c for f, c in stated.items() if f not in options.units or f == "max_mw"}
    for field, unit, note in conventions.implied_units(
        records, found, open_to_doubt, options.ramp_per
    ):
        stated[field] = f"({unit})"
        draft.notes.append(note)
    _check_enough(records, meanings, has_prices)
    _note(records, meanings, draft)
    return meanings


def _fuel_at_no_stated_load(
    records: Records, captions: list[str], free: list[int], draft: Draft
) -> list[CurveColumns]:
    """Only where the table has nothing better."""
    fields = {k: columns.field_of(records.names[k]) for k in free}
    has_a_price = any(
        f == "linear" and not is_priced_in_fuel(captions[k]) for k, f in fields.items()
    )
    has_a_rate = any(burnt_in(captions[k]) and scales.mw_in(captions[k]) for k in free)
    if has_a_price or has_a_rate or "fuel_efficiency" in fields.values():
        return []
    curves = at_full_load(
        captions, [k for k, field in fields.items() if field in ("fuel", "heat_rate")]
    )
    if curves:
        draft.notes.append(
            f"warning: {quoted(curves[0].caption)} names no load, and is taken to be at 100%; "
            "give the load in its header"
        )
    return curves


def _fuel_is_included(linear: str, is_mapped: bool) -> str:
    if is_mapped or WHOLE_COST.search(fold(linear)) or "fuel" in fold(linear):
        return f"left out: the heat rate, as {quoted(linear)} includes the fuel"
    return (
        f"warning: {quoted(linear)} is taken to include the fuel, and the heat rate is left out; "
        "if it does not, give it as --map vom=COLUMN, with --fuel-price NAME=PRICE"
    )


def _check_fields(options: ImportOptions) -> None:
    known = [*columns.FIELDS, *NAMES]
    for flag, given, fields in (
        ("--map", options.columns, known),
        ("--unit", options.units, [*known, *_CURVE_UNITS]),
    ):
        for field in given:
            if field not in fields:
                raise InputError(
                    f"{flag}: there is no field {field!r}; {suggestion(field, fields)}"
                )


def _idle_fields(
    records: Records,
    stated: dict[str, str],
    has_a_curve: bool,
    has_prices: bool,
    options: ImportOptions,
) -> set[str]:
    """Those that are only for information, beside the table's others."""
    idle = set(scales.RAMP_FIELDS) if options.no_ramps else set()
    is_priced = has_prices or "fuel_price" in stated
    if not re.search(r"\b[km]va\b", fold(stated.get("max_mw", ""))):
        idle.add("power_factor")
    has_a_rate = "heat_rate" in stated or has_a_curve
    if has_a_rate or not is_priced or ("linear" in stated and not has_prices):
        idle.add("fuel_efficiency")
    has_a_rate |= "fuel_efficiency" in stated.keys() - idle
    linear = stated.get("linear", "")
    is_a_guess = "linear" not in options.columns and columns.is_loosely_named(linear)
    if is_a_guess and (has_a_curve or (has_a_rate and is_priced)):
        idle.add("linear")
    burns = has_a_rate or any(burnt_in(stated.get(f, "")) for f in columns.COST_FIELDS)
    if "fuel_price" in stated and linear and not burns:
        idle.add("fuel_price")
        if not scales.is_in_money(linear):
            records.refuse(
                f"there is a fuel price, so {quoted(linear)} may be heat or money; name each "
                "term's unit in its header, such as MMBTU/MWh or $/MWh"
            )
    return (idle if burns else {*idle, "fuel", "fuel_density"}) & stated.keys()


def _has_a_cost(records: Records, found: dict[str, int], unused: list[int]) -> bool:
    costs = found.keys() & {*columns.COST_FIELDS[1:], "fuel_efficiency"}
    # Beside upkeep, the main cost may be in a column that was not understood.
    is_hidden = any(re.search("fuel|mwh", fold(records.names[column])) for column in unused)
    return bool(costs) and not (costs == {"vom"} and is_hidden)


def _check_enough(records: Records, meanings: Meanings, has_prices: bool) -> None:
    found, names = meanings.columns, listed([name for name in records.names if name], 20)
    has_outputs = any(curve.output_caption or curve.steps[-1].mw for curve in meanings.curves)
    has_a_use = meanings.curves or found.keys() & {"heat_rate", "fuel_efficiency", "linear"}
    needs = {
        "max_mw": ("max_mw" in found or has_outputs, "the greatest output, such as Pmax or Max MW"),
        "linear": (meanings.has_a_cost, "the cost, such as linear, marginal cost or a, b, c"),
        "heat_rate": (
            has_a_use or not (has_prices or "fuel_price" in found),
            "the heat rate, to go with the fuel price",
        ),
    }
    for field, (is_met, what) in needs.items():
        if not is_met:
            records.refuse(
                f"no column has {what}; name one with --map {field}=COLUMN, from {names}"
            )


def _note(records: Records, meanings: Meanings, draft: Draft) -> None:
    names, notes, found = records.names, draft.notes, meanings.columns
    in_order = sorted((found | meanings.site.columns).items(), key=lambda pair: pair[1])
    notes.append("read " + ", ".join(f"{quoted(names[k])} as {field}" for field, k in in_order))
    if (
        re.search(r"\b[km]va\b", fold(meanings.captions.get("max_mw", "")))
        and "power_factor" not in found
    ):
        notes.append(
            "warning: max_mw is in volt-amperes, and is taken at a power factor of 1; a genset's "
            "is most often 0.8, which a column 'Power factor' would give"
        )
    unused = [column for column in meanings.unused if column not in meanings.site.types]
    for flag, waiting in meanings.site.unasked.items():
        if waiting := [column for column in waiting if column in unused]:
            notes.append(f"left out: {listed([names[k] for k in waiting])}, which --{flag} reads")
            unused = [column for column in unused if column not in waiting]
    if unused:
        notes.append(f"left out: the columns {listed([names[k] for k in unused], 40)}; see --map")
    notes += doubts.of_columns(records, unused)
    if records.noted_lines:
        notes.append(f"left out: notes beside the table, first at line {records.noted_lines[0]}")
    if "id" not in found:
        notes.append("assumed: ids are G1, G2 and so on, as no column has it")
    if "min_mw" not in found:
        unless = " or where its curve starts," * bool(meanings.curves)
        notes.append(f"assumed: min_mw is 0,{unless} as no column has it")
    if not meanings.curves and found.keys() & {*columns.COST_FIELDS[1:], "fuel_efficiency"} == {
        "vom"
    }:
        notes.append(
            f"warning: the cost has no fuel, as {quoted(names[found['vom']])} is only upkeep; give "
            "--map heat_rate=COLUMN and --fuel-price, or --map linear=COLUMN"
        )
