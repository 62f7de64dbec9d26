"""The unit that each value of a sheet is in, wherever the sheet says so."""

import re
from collections.abc import Sequence

import numpy as np

from basepoint.formats.numbers import is_missing
from basepoint.formats.power_units import (
    Measure,
    measure_named,
    measures_in,
    share_in,
    split_amount,
)
from basepoint.formats.series import words
from basepoint.formats.series.sheet import Indices, Sheet, Values
from basepoint.formats.table import fold, listed, quoted
from basepoint.model.errors import InputError

# The size of a site, as in "with a 500 kW array". A year or a multiple, "in 100 kW", is not one.
_QUANTITY = re.compile(
    r"(?<=[A-Za-z:] )(?<!\b[Ii]n )(?<!\bx )(?!(?:19|20)\d\d\b)\d[\d.,]* ?[kMG](?:Wh?|VA)\b"
)
_WEST_OR_A_PHASE = re.compile(r"(^|\b(load|demand|zone|area|region|bus|feeder|phase) )w$")
_NOT_POWER = re.compile(
    r"[(\[]\s*(amps?|k?V|Hz|°\s?[CF]|m[3³]|[MG]J|[kM]?(?i:varh?))\s*[)\]]"
    r"|(?<=[ _])([MG]J|(?i:amps|(?:mm)?btu|therms))$"
)
_REMEDY = "give it with --unit, or the factor to MW with --scale"


def measure_of(
    sheet: Sheet, column: int, rows: Indices, sensor: str = ""
) -> tuple[Measure | None, Values | float]:
    """The unit of these rows of a column, and for each the factor from its own unit to that.

    The nearest statement counts: the cell, the header, a column of units, the sensor's name, and
    last the titles.
    """
    if in_cells := _of_the_cells(sheet, column, rows):
        return in_cells
    if in_header := _of_the_header(sheet, column):
        return in_header, 1.0
    for beside in _columns_of_units(sheet, column):
        cells = sheet.cells(beside)
        if in_rows := _in_common(sheet, [cells[row] for row in rows.tolist()], None):
            return in_rows
    named = re.fullmatch(r".*[^\W\d][\W_]+([^\W\d_]+)\W?", sensor)
    in_name = measure_named(named[1]) if named and not _is_west(sensor) else None
    return in_name or _of_the_titles(sheet), 1.0


def refuse_other_quantities(sheet: Sheet, column: int) -> None:
    """For a column with no unit of power, which would otherwise be taken as MW."""
    caption = sheet.captions[column]
    if share_in(caption):
        raise sheet.error(
            f"{quoted(caption)} is a share, not MW; give the peak with --peak-mw, or the factor "
            "to MW with --scale"
        )
    if found := _NOT_POWER.search(caption):
        raise sheet.error(
            f"{quoted(caption)} is in {found[1] or found[2]}, which is not power; choose "
            "another with --column, or give the factor to MW with --scale"
        )


def _stated(sheet: Sheet, text: str) -> list[Measure]:
    try:
        return [each for each in measures_in(text) if not each.is_divisor]
    except InputError as error:
        raise sheet.error(f"{error}; {_REMEDY}") from None


def _is_west(name: str) -> bool:
    return "_" not in name[-2:] and name[-1:] in "wW" and bool(_WEST_OR_A_PHASE.search(fold(name)))


def _of_the_header(sheet: Sheet, column: int) -> Measure | None:
    caption = sheet.captions[column]
    found = _stated(sheet, caption)
    is_a_quotient = re.fullmatch(r"[\w ]+/ ?\w+", caption)  # `Load/kW` heads a column of kW
    if not found and is_a_quotient and not words.NOT_DEMAND.search(fold(caption)):
        found = _stated(sheet, caption.replace("/", " "))
    if found and found[0].is_a_letter and _is_west(caption):
        sheet.note(f"the W of {quoted(caption)} is taken as a name; if it is watts, give --unit W")
        return None
    return found[0] if found else None


def _of_the_cells(sheet: Sheet, column: int, rows: Indices) -> tuple[Measure, Values] | None:
    if not sheet.has_units_in_cells(column):
        return None
    cells = [sheet.cells(column)[row] for row in rows.tolist()]
    figures = (split_amount(cell)[0] for cell in cells)
    # Zero is the same in any unit, and is often written without one.
    symbols = [
        cell.removeprefix(figure).strip() if figure.strip("0.,") else None
        for cell, figure in zip(cells, figures, strict=True)
    ]
    return _in_common(sheet, symbols, _of_the_header(sheet, column))


def _in_common(
    sheet: Sheet, symbols: Sequence[str | None], default: Measure | None
) -> tuple[Measure, Values] | None:
    """Dashboards write each value in the unit that suits its size."""
    texts = [text for text in dict.fromkeys(symbols) if text is not None]
    found = {text: _stated(sheet, f"({text})") for text in texts}
    known = {text: each[0] for text, each in found.items() if each}
    if not known:
        return None
    if "mW" in known and len(known) > 1:
        known["mW"] = Measure("mW", 1e-9)
    common = next(iter(known.values()))
    is_one = len({each.mw for each in known.values()}) == 1
    default = default or (common if is_one else None)
    unknown = [text for text in texts if text not in known and not (default and is_missing(text))]
    if unknown or len({each.is_energy for each in known.values()}) > 1:
        raise sheet.error(
            f"one series has values in {listed([text or 'no unit' for text in texts])}; name the "
            "column that tells its rows apart with --zone-column, and choose with --zone"
        )
    factors = {text: known.get(text, default or common).mw / common.mw for text in texts}
    return common, np.array([1.0 if text is None else factors[text] for text in symbols])


def _columns_of_units(sheet: Sheet, column: int) -> list[int]:
    """Nearest first, and of two that are as near, the one on the right."""
    named = sheet.named(words.UNIT, sheet.indices)
    unnamed = [k for k in sheet.indices if k == column + 1 and sheet.mostly(k, measure_named)]
    return sorted({*named, *unnamed}, key=lambda k: (abs(k - column), -k))


def _of_the_titles(sheet: Sheet) -> Measure | None:
    titles = re.sub(r"(?i)\b(units?|uom|einheit|unité)[:\s]+(W)\b", r"\1 (\2)", sheet.titles)
    stated = _stated(sheet, _QUANTITY.sub(" ", titles))
    found = {(each.mw, each.is_energy): each for each in stated if not each.is_a_letter}
    quantity = _QUANTITY.search(sheet.titles)
    if quantity and not found and not quantity[0].endswith(("MW", "VA")):
        cause = f"{quoted(quantity[0])} in the title may or may not give the unit of the values"
        raise sheet.error(f"{cause}; {_REMEDY}")
    if len(found) > 1:
        names = " and ".join(sorted(measure.name for measure in found.values()))
        raise sheet.error(f"the file speaks of {names}, so the unit is not clear; {_REMEDY}")
    return next(iter(found.values()), None)
