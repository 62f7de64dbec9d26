"""Units that a header leaves out, and that the table's origin, cells or figures give."""

import re
from collections.abc import Iterator, Mapping

from basepoint.formats.importers.records import Records, has_a_figure, is_a_unit, split_unit
from basepoint.formats.importers.spreadsheet import scales
from basepoint.formats.importers.spreadsheet.columns import stem
from basepoint.formats.numbers import is_missing, is_number
from basepoint.formats.table import fold, quoted

# GenX's limits on what may be built are no limits on output.
_OF_EXPANSION = re.compile("(max|min) cap mw|cap size|(max|min) (charge )?cap mwh?")
_GENX_SHARES = re.compile("min power|ramp (up|dn) percentage")
_SHARE_OF_THE_RATING = 0.05


def columns_of_expansion(records: Records) -> set[int]:
    names = map(fold, records.names) if records.has("Existing_Cap_MW") else ()
    return {column for column, name in enumerate(names) if _OF_EXPANSION.fullmatch(name)}


def join_units(records: Records) -> set[int]:
    """Give each figure the unit that stands in the next column. Returns those columns."""
    joined = set()
    for column, name in enumerate(records.names):
        if not column or not re.search(r"^$|\b(units?|uom|per|einheit)\b", fold(name)):
            continue
        rows = [row.cells for row in records.rows if not is_missing(row.cells[column])]
        are_units = all(is_a_unit(row[column]) and not is_number(row[column]) for row in rows)
        if rows and are_units and any(is_number(row[column - 1]) for row in rows):
            joined.add(column)
            for cells in (row for row in rows if is_number(row[column - 1])):
                cells[column - 1] += " " + cells[column]
    return joined


def implied_units(
    records: Records, columns: Mapping[str, int], captions: Mapping[str, str], per: str | None
) -> Iterator[tuple[str, str, str]]:
    """A field, its unit, and the note that says why."""
    is_pypsa = records.has("p_nom")
    rows = [row for row in records.rows if not any("total" in fold(c) for c in row.cells[:2])]
    for field in ("min_mw", *scales.RAMP_FIELDS, "max_share", "fuel_efficiency"):
        if field not in captions:
            continue
        caption, name = captions[field], quoted(records.names[columns[field]])
        cells = [row.cells[columns[field]] for row in rows]
        cells = list(filter(has_a_figure, cells))
        if not cells or any(split_unit(cell)[1] for cell in cells) or scales.mw_in(caption):
            continue
        largest = max(abs(records.to_number(cell)) for cell in cells)
        period = scales.period_in(caption) or per
        is_ramp, share = field in scales.RAMP_FIELDS, scales.share_of(caption)
        unit = f"pu/{period or 'hour'}" if is_ramp else "pu"
        if field in ("max_share", "fuel_efficiency"):
            if (largest > 2) != (share == 0.01):
                yield (
                    field,
                    "%" if largest > 2 else "pu",
                    f"assumed: the unit of {name} by its size",
                )
        elif is_pypsa and is_ramp and not share and stem(caption).startswith("ramplimit"):
            yield field, unit, f"assumed: {name} is a share of p_nom each {unit[3:]}, as in PyPSA"
        elif share == 1 and not is_ramp and 2 < largest <= 100:
            yield field, "%", f"assumed: {name} is a percentage of capacity, by its size"
        elif not 0 < largest <= 1:
            continue
        elif _GENX_SHARES.fullmatch(fold(caption)) and _is_genx(records):
            each = f" each {unit[3:]}" * is_ramp
            yield field, unit, f"assumed: {name} is a share of capacity{each}, as in GenX"
        elif (not is_ramp or period == "hour") and (
            share == 0.01 or (not share and _is_tiny(records, columns, captions, largest))
        ):
            stated = "%" if share else "MW"
            note = (
                f"warning: no value of {name} is above 1, so it is read as a share of capacity; "
                f"if it is in {stated}, give --unit {field}={unit.replace('pu', stated)}"
            )
            yield field, unit, note


def _is_genx(records: Records) -> bool:
    return any(map(records.has, ("Resource", "Ramp_Up_Percentage", "Existing_Cap_MW")))


def _is_tiny(
    records: Records, columns: Mapping[str, int], captions: Mapping[str, str], largest: float
) -> bool:
    """Beside a rating that names its unit, where this column names none."""
    if not scales.mw_in(captions.get("max_mw", "")):
        return False
    ratings = (records.to_number(row.cells[columns["max_mw"]]) for row in records.rows)
    return largest < _SHARE_OF_THE_RATING * max((r for r in ratings if r > 0), default=0)
