"""Warnings about a table that can be read, but is more likely to have been misunderstood."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from statistics import median

from basepoint.formats.importers.draft import Draft, Entry
from basepoint.formats.importers.records import Records, has_a_figure
from basepoint.formats.importers.spreadsheet import scales
from basepoint.formats.importers.spreadsheet.curves import Curve
from basepoint.formats.importers.spreadsheet.figures import Figure
from basepoint.formats.importers.spreadsheet.fuel_units import FuelUnit
from basepoint.formats.table import fold, listed, quoted

# For a MWh, in GJ, litres and kg. A volume may be of a liquid or of a gas.
_USUAL_FUEL: dict[str, list[tuple[float, float]]] = {
    "heat": [(3.6, 40)],
    "volume": [(140, 1500), (1e5, 2.5e6)],
    "mass": [(45, 3000)],
}
_LARGEST_UNIT_MW = 2_000
_BEARS_ON_DISPATCH = re.compile(
    r"min|ramp|cost|price|fuel|heat|effic|consum|avail|derat|turndown|\b(qty|quantity|count"
    r"|number of|no of|num|n units|units|seg|band|block|coef|alpha|beta|gamma|hr|sfc|sign)"
)
_DOES_NOT = re.compile(
    r"start|shut|capital|capex|invest|\binv\b|fixed|\bfom\b|year|yr\b|time|[km]var|\bq|volt|\bv|nominal"
    r"|nom m|reserve|rsv|\breg\b|\bup\b|\bdown\b|\brun\b|soc|charg|trip|tank|forced|terminal|admin"
)


def of_columns(records: Records, unused: Sequence[int]) -> Iterator[str]:
    def matters(column: int) -> bool:
        name = fold(records.names[column])
        is_named = _BEARS_ON_DISPATCH.search(name) or "$" in records.names[column]
        is_harmless = _DOES_NOT.search(name) and not re.search("ramp|qty|quantity|var", name)
        cells = (row.cells[column] for row in records.rows)
        return bool(is_named and not is_harmless) and any(map(has_a_figure, cells))

    if names := [records.names[column] for column in unused if matters(column)]:
        yield (
            f"warning: {listed(names)} may bear on dispatch; give what is not read to "
            "--map FIELD=COLUMN, or to --ignore"
        )


def of_a_rate(unit_id: str, rate: Figure | None, draft: Draft) -> None:
    if rate and rate.scale.fuel and rate.value and not _is_usual(rate.value, rate.scale.fuel):
        draft.remark(unit_id, _odd_fuel(rate.scale.fuel, "heat_rate"))


def of_a_curve(unit_id: str, curve: Curve, draft: Draft) -> None:
    slopes = [(b[1] - a[1]) / (b[0] - a[0]) for a, b in pairwise(curve.points)]
    if curve.is_an_offer and any(b < a - 1e-6 * abs(a) for a, b in pairwise(slopes)):
        draft.remark(unit_id, "warning: a band is cheaper than the one before it; is it in order?")
    if not curve.is_an_offer and any(slope < 0 for slope in slopes):
        remark = (
            "warning: the curve falls as output rises; if it is for each kWh, see --unit curve="
        )
        draft.remark(unit_id, remark)
    mw, amount = curve.points[-1] if curve.points else (0, 0)
    if curve.fuel and mw and amount and not _is_usual(amount / mw, curve.fuel):
        draft.remark(unit_id, _odd_fuel(curve.fuel, "curve") + " or --unit max_mw=UNIT")


def _is_usual(per_mwh: float, fuel: FuelUnit) -> bool:
    return any(low <= per_mwh * fuel.size <= high for low, high in _USUAL_FUEL[fuel.kind])


def _odd_fuel(fuel: FuelUnit, field: str) -> str:
    return (
        f"warning: no plant burns so much or so little for a MWh, if it is in {fuel.name}; give "
        f"--unit {field}=UNIT"
    )


def of_sizes(captions: Mapping[str, str], has_a_unit: bool, draft: Draft) -> None:
    """`has_a_unit` is whether the table says what max_mw is in."""
    units = [unit for unit in draft.units if unit["max_mw"] > 0 and "storage" not in unit]
    if not units:
        return
    if not has_a_unit and (usual_mw := median(u["max_mw"] for u in units)) >= _LARGEST_UNIT_MW:
        draft.notes.append(
            f"warning: the table names no unit, so a usual unit has {usual_mw:,.6g} MW; if it is "
            "in kW, give --unit max_mw=kW"
        )
    _of_minimums(captions, units, draft)
    for unit in units:
        rates = [rate for way, rate in (unit.get("ramp") or {}).items() if way != "per"]
        seconds = scales.SECONDS[unit["ramp"]["per"]] if rates else 0
        if rates and (unit["max_mw"] - unit["min_mw"]) / min(rates) * seconds > 86_400:
            field = next(each for each in scales.RAMP_FIELDS if each in captions)
            draft.remark(
                unit["id"],
                "warning: the ramp takes over a day to cross the unit's range; if it is a share of "
                f"capacity, or for a shorter time, give its unit, as --unit {field}=pu/h or MW/min",
            )
    _of_prices(captions, units, draft)


def _of_minimums(captions: Mapping[str, str], units: Sequence[Entry], draft: Draft) -> None:
    caption = captions.get("min_mw", "")
    if not (units := [unit for unit in units if unit["min_mw"] > 0]) or not caption:
        return
    size = scales.mw_in(caption) or scales.mw_in(captions.get("max_mw", "")) or 1.0
    is_bare = not (scales.mw_in(caption) or scales.share_of(caption))
    largest = max(unit["min_mw"] for unit in units) / size
    may_be_percent = is_bare and largest <= 100 and scales.mw_in(captions.get("max_mw", ""))
    is_alike = len({u["min_mw"] for u in units}) == 1 < len({u["max_mw"] for u in units})
    if may_be_percent and is_alike and largest > 1:
        draft.notes.append(
            f"warning: {quoted(caption)} names no unit, and is the same for units of every size; "
            "if it is a percentage, give --unit min_mw=%"
        )
        return
    for unit in units:
        share = unit["min_mw"] / unit["max_mw"]
        if share < 0.01 or (share < 0.1 and (largest <= 1 or may_be_percent)):
            cause, flag = ("a share", "pu") if largest <= 1 else ("a percentage", "%")
            advice = f"if it is {cause} of capacity, give --unit min_mw={flag}"
            if largest > 100 or scales.share_of(caption):
                advice = "if it is in another unit, give --unit min_mw=UNIT"
            remark = f"warning: {quoted(caption)} is a very small part of max_mw; {advice}"
            draft.remark(unit["id"], remark)


def _of_prices(captions: Mapping[str, str], units: Sequence[Entry], draft: Draft) -> None:
    prices = [price for unit in units if (price := unit["cost"].get("linear", 0)) > 0]
    field = "linear" if "linear" in captions else "vom"
    if not prices or field not in captions or any("buys" in unit for unit in units):
        return
    name = quoted(captions[field])
    if max(prices) < 1 and not scales.mw_in(captions[field]):
        draft.notes.append(
            f"warning: no unit costs as much as 1 for a MWh; if {name} is for each kWh, give "
            f"--unit '{field}=$/kWh'"
        )
    elif min(prices) > 5_000 and scales.mw_in(captions[field]) == 1e-3:
        draft.notes.append(
            f"warning: every unit costs over 5,000 for a MWh; if {name} is in cents, or for each "
            f"MWh, give --unit {field}=ct/kWh or '{field}=$/MWh'"
        )
