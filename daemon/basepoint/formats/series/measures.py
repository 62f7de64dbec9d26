"""The unit that a column is in: kW, MW, GW, or energy over each row's interval."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from basepoint.formats.series import words
from basepoint.formats.series.sheet import Sheet, Values
from basepoint.formats.series.timeline import duration, usual_step_s
from basepoint.formats.table import quoted

_MW_BY_PREFIX = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}
_MULTIPLES = {"万": 1e4, "萬": 1e4, "千": 1e3, "百万": 1e6, "thousand": 1e3, "million": 1e6}
_SPELLINGS = {
    "kilowatts?|(?<![a-z])k w(?![a-z])|千瓦|квт": "kW",
    "megawatts?|兆瓦|мвт|mw(?:med|e)": "MW",
    "gigawatts?|гвт": "GW",
    "watts?": "W",
    r"(?<=w)[- ·]?(?:hours?|ч|时)": "h",
}
_UNIT = re.compile(
    rf"""(?: (?P<word>{"|".join(_MULTIPLES)})s?(?:\sof)?\s?
           | (?:[(\[x×*]|\bin)\s?(?:10\^(?P<power>\d)|(?P<number>10+|10*(?:[, ]000)+))\s?
           | (?P<lost>[?\ufffd])
           | (?<![a-z]) )
        (?P<prefix>[kmgt]|(?<=[(\[_])|(?<=\bin\s))w(?P<hours>h(?!/h))?(?![a-gi-z])""",
    re.VERBOSE | re.IGNORECASE,
)
# The size of a site, as in "with a 500 kW array". A year or a multiple, "in 100 kW", is not one.
_QUANTITY = re.compile(
    r"(?<=[A-Za-z:] )(?<!\b[Ii]n )(?<!\bx )(?!(?:19|20)\d\d\b)\d[\d.,]* ?[kMG]Wh?\b"
)


class Measure(NamedTuple):
    name: str
    mw: float  # or MWh
    is_energy: bool = False


def to_mw(sheet: Sheet, columns: Sequence[int], times_s: Values) -> Values:
    """For each column, the factor that gives MW."""
    measures = [_of_a_column(sheet, column) for column in columns]
    if bare := [k for k, measure in zip(columns, measures, strict=True) if measure is None]:
        if (default := _of_the_file(sheet)) is None:
            which = f" for {sheet.listed(bare)}" if any(measures) else ""
            sheet.notes.append(f"the file names no unit{which}, so values are taken as MW")
        measures = [measure or default for measure in measures]
    factors = {measure: _factor(sheet, measure, times_s) for measure in dict.fromkeys(measures)}
    return np.array([factors[measure] for measure in measures])


def _factor(sheet: Sheet, measure: Measure | None, times_s: Values) -> float:
    if measure is None:
        return 1.0
    factor, kind = measure.mw, ""
    if measure.is_energy:
        if len(times_s) < 2:
            raise sheet.error(f"one row of {measure.name} does not give MW; give --scale")
        step_s = usual_step_s(times_s)
        _refuse_a_second_step(sheet, measure, np.diff(times_s), step_s)
        factor, kind = factor * 3600 / step_s, f" over {step_s / 60:g} minutes"
    if factor != 1:
        sheet.notes.append(f"values are in {measure.name}{kind}, so {factor:g} times them is MW")
    return factor


def _refuse_a_second_step(sheet: Sheet, measure: Measure, steps_s: Values, usual_s: float) -> None:
    """One long step is a gap. Three alike in a row are another resolution."""
    first, second, third = steps_s[:-2], steps_s[1:-1], steps_s[2:]
    others_s = first[(first == second) & (first == third) & (np.abs(first / usual_s - 1) > 0.1)]
    if len(others_s):
        raise sheet.error(
            f"some rows are {duration(usual_s)} apart and others {duration(others_s[0])}, so no "
            f"one factor turns {measure.name} into MW; split the file, or give --scale"
        )


def _of_a_column(sheet: Sheet, column: int) -> Measure | None:
    found = _measures_in(sheet, sheet.captions[column])
    return found[0] if found else None


def _of_the_file(sheet: Sheet) -> Measure | None:
    """What a column of units says, or else the titles."""
    texts = [cell for k in sheet.named(words.UNIT, sheet.indices) for cell in set(sheet.cells(k))]
    found = [each for text in texts for each in _measures_in(sheet, f"({text})")]
    found = found or _measures_in(sheet, _QUANTITY.sub(" ", sheet.titles))
    quantity = _QUANTITY.search(sheet.titles)
    if quantity and not found and not quantity[0].endswith("MW"):
        raise sheet.error(
            f"{quoted(quantity[0])} in the title may or may not give the unit of the values; name "
            "it in the header, or give the factor to MW with --scale"
        )
    distinct = {each[1:]: each for each in found}
    if len(distinct) > 1:
        names = " and ".join(sorted(measure.name for measure in distinct.values()))
        raise sheet.error(f"the file speaks of {names}; give the factor to MW with --scale")
    return next(iter(distinct.values()), None)


def _measures_in(sheet: Sheet, text: str) -> list[Measure]:
    plain = unicodedata.normalize("NFKC", re.sub("10([³⁴⁶])", r"10^\1", text)).strip()
    plain = re.sub(r"(?<=[a-z])(?=[kKMG]Wh?\b)", " ", plain)
    for spelling, symbol in _SPELLINGS.items():
        plain = re.sub(spelling, symbol, plain, flags=re.IGNORECASE)
    measures = []
    for found in _UNIT.finditer(plain):
        before = plain[: found.start()]
        if found["lost"] or (before and not before[-1].isascii() and "kW" in found[0]):
            raise sheet.error(
                f"the unit in {quoted(text.strip())} is a multiple of {found[0].lstrip('?')} that "
                "cannot be read; give the factor to MW with --scale, or the right --encoding"
            )
        if not before.rstrip().endswith("/"):  # which is a price
            measures.append(_measure(found))
    if not measures and re.search("[(\\[][万萬千億亿]", plain):
        raise sheet.error(f"the unit in {quoted(text.strip())} is not known; give --scale")
    return measures


def _measure(found: re.Match[str]) -> Measure:
    multiple = _MULTIPLES.get((found["word"] or "").lower(), 1.0) * 10 ** int(found["power"] or 0)
    multiple *= int(re.sub(r"\D", "", found["number"] or "1"))
    prefix = found["prefix"].lower()
    symbol = f"{prefix if prefix == 'k' else prefix.upper()}W{'h' * bool(found['hours'])}"
    name = symbol if multiple == 1 else f"{multiple:,.0f} {symbol}"
    return Measure(name, multiple * _MW_BY_PREFIX[prefix], bool(found["hours"]))
