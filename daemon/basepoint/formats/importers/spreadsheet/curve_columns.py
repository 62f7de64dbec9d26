"""The columns that hold a curve: fuel or cost at several loads, or an offer in bands.

A curve has a column for each load (`L/h at 75%`), a pair of columns for each band (`MW 1`,
`Price 1`), or a row for each load or band.
"""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from basepoint.formats.importers.records import Record, Records, has_a_figure
from basepoint.formats.importers.spreadsheet import scales
from basepoint.formats.importers.spreadsheet.columns import field_of, stem
from basepoint.formats.importers.spreadsheet.fuel_units import burnt_in, is_priced_in_fuel
from basepoint.formats.table import fold, listed

_NUMBER = r"(?<![\d.,^])(\d+(?:[.,]\d+)?)"
_AT_A_SHARE = re.compile(rf"(?:\d+ ?%? ?(?:-|–|to) ?)?{_NUMBER}[ _]?(?:%|pct|percent|pc\b)", re.I)
_AT_A_FRACTION = re.compile(r"(?<!\d)([1-4])[/⁄]([24])(?!\d)")
_AT_AN_OUTPUT = re.compile(rf"(?:\d+ ?(?:-|–|to) ?)?{_NUMBER}[ _]?([km]w)e?(?![a-z/])", re.I)
_AT_A_WORD = re.compile(
    r"(?<![a-z])(no|zero|half|full|min(?:imum)?|max(?:imum)?)[ _-]?load|idle"
    r"|(?:(?<![a-z])at|@)[ _]?p?(min|max)(?![a-z])",
    re.I,
)
_SHARES = {"no": 0.0, "zer": 0.0, "idl": 0.0, "hal": 0.5, "ful": 1.0, "max": 1.0}
_A_NUMBER = re.compile(r"(?<![\d.^])(?<!co)(?<!\bm)(?<!nm)(?<!sm)(?<!ft)(\d+(?:\.\d+)?)", re.I)
_OTHER = re.compile(
    r"co2|nox|so2|\b(co|pm|hc|air|lub|lube|water)\b|emiss|exhaust|temp|noise|reject|"
    r"start|shut|reserve|autonom|run ?time|\b(19|20)\d\d\b"
)
_VALUE = re.compile(
    r"price|preis|cost|offer|bid|fuel|consum|verbrauch|heat|sfo?c|effic|\b(c|i?hr)\b|usd|eur|gbp"
)
_QUANTITY = re.compile(
    r"\b([km]we?|q|qty|to|pct)\b|quantit|avail|size|width|volume|capacity|output|load|power|break"
)
_NO_BAND = r"\b(from|min|lower|ramp|factor|hours|zone|[kmg]wh|availability|year|tank|peak)"
_BAND = re.compile(
    r"(offer|bid|price|cost|load|curve)?(band|segment|seg|step|tranche|tier|point|block)(no|number|id)?"
)


class Step(NamedTuple):
    """One point or band. Its output is in a column, or else stands in the header."""

    value_column: int
    output_column: int | None = None
    share: float | None = None  # of the rating
    mw: float | None = None  # with none of these three, it is at the unit's minimum


class CurveColumns(NamedTuple):
    caption: str  # of the values, without the load or the band's number
    output_caption: str
    steps: list[Step]
    is_by_row: bool = False  # the one step is read from each of a unit's rows
    band_column: int | None = None

    @property
    def columns(self) -> set[int]:
        pairs = [(step.value_column, step.output_column, self.band_column) for step in self.steps]
        return {column for pair in pairs for column in pair if column is not None}


def is_of_a_curve(name: str) -> bool:
    """For finding the header."""
    is_a_step = any(each.search(name) for each in (_AT_A_SHARE, _AT_A_FRACTION)) or "#" in _key(
        name
    )
    return len(name) < 60 and is_a_step and not has_a_figure(name) and _is_a_value(name)


def find_curves(
    records: Records, captions: Sequence[str], free: Sequence[int]
) -> list[CurveColumns]:
    """Several, if the table has a curve for each of two fuels or in each of two units."""
    plain = {k: unicodedata.normalize("NFKC", captions[k]) for k in free}
    plain = {k: text for k, text in plain.items() if not _OTHER.search(fold(text))}
    return (
        _at_loads(records, plain)
        or _in_pairs(records, _repeats_numbered(plain))
        or _by_row(records, plain)
    )


def at_full_load(captions: Sequence[str], free: Sequence[int]) -> list[CurveColumns]:
    """Fuel for an hour, at a load that is not named."""
    found = [CurveColumns(captions[k], "", [Step(k, share=1.0)]) for k in free]
    return [each for each in found if _is_a_curve(each) and not _OTHER.search(fold(each.caption))]


def _repeats_numbered(plain: dict[int, str]) -> dict[int, str]:
    """`MW, Price, MW, Price` are two bands."""
    same = {text: [k for k in plain if plain[k] == text] for text in plain.values()}
    return {k: f"{t} {same[t].index(k) + 1}" if same[t][1:] else t for k, t in plain.items()}


def _is_a_value(caption: str) -> bool:
    is_money, is_fuel = (
        re.search("[$€£¥₹]", caption),
        burnt_in(caption) or is_priced_in_fuel(caption),
    )
    return bool(_VALUE.search(fold(_key(caption))) or is_money or is_fuel)


def _is_a_quantity(caption: str) -> bool:
    is_named = _QUANTITY.search(fold(_key(caption))) or "%" in caption
    is_priced = re.search(r"price|cost|[$€£¥₹]|/|fuel|effic|heat|sfc", caption.lower())
    return bool(is_named and not is_priced and not burnt_in(caption))


def _key(caption: str) -> str:
    """With # for its first number."""
    return _A_NUMBER.sub(" # ", caption, count=1)


def _load_in(column: int, caption: str) -> tuple[Step, str] | None:
    """The load that a caption names, and the rest of it."""
    if found := _AT_A_SHARE.search(caption):
        step = Step(column, share=float(found[1].replace(",", ".")) / 100)
    elif found := _AT_A_FRACTION.search(caption):
        step = Step(column, share=int(found[1]) / int(found[2]))
    elif found := _AT_AN_OUTPUT.search(caption):
        size = float(re.sub(r",(?=\d{3})", "", found[1]).replace(",", "."))
        step = Step(column, mw=size * (scales.mw_in(found[2]) or 1))
    elif found := _AT_A_WORD.search(caption):
        step = Step(column, share=_SHARES.get((found[1] or found[2] or found[0]).lower()[:3]))
    else:
        return None
    rest = f"{caption[: found.start()]} {caption[found.end() :]}"
    return step, " ".join(re.sub(r"(?i)@|(?<![a-z])(at|load)(?![a-z])|\(\s*\)", " ", rest).split())


def _numbered(plain: dict[int, str]) -> dict[str, dict[float, int]]:
    """Columns whose captions differ only in a number."""
    families: dict[str, dict[float, int]] = {}
    for column, caption in plain.items():
        if found := _A_NUMBER.search(caption):
            key = next((k for k in families if fold(k) == fold(_key(caption))), _key(caption))
            families.setdefault(key, {})[float(found[1])] = column
    return families


def _at_loads(records: Records, plain: dict[int, str]) -> list[CurveColumns]:
    families: dict[str, CurveColumns] = {}
    last = ""
    for column, caption in plain.items():
        step, rest = _load_in(column, caption) or (None, "")
        if step and not fold(rest):  # under a merged heading
            headings = filter(_is_a_value, records.headings_of(column))
            rest = (
                last if last and step.share != _first_share(families, last) else next(headings, "")
            )
            step = None if field_of(caption) and not _is_idle(step, rest) else step
        elif step and not _is_a_value(rest):
            step = None
        last = rest if step else ""
        if step:
            families.setdefault(fold(rest), CurveColumns(rest, "", [])).steps.append(step)
    found = [each for each in families.values() if _is_a_curve(each)]
    for key, family in ({} if found else _numbered(plain)).items():
        whole = 100 if min(family) >= 10 else 1
        is_of_loads = (
            whole in family and max(family) <= 1.2 * whole and any(n % 1 or n > 1 for n in family)
        )
        if is_of_loads and len(family) > 1 and _is_a_value(key):
            steps = [Step(column, share=number / whole) for number, column in family.items()]
            found.append(CurveColumns(" ".join(key.replace("#", " ").split()), "", steps))
    return found


def _is_idle(step: Step, caption: str) -> bool:
    """`No load` is a field too, but under a heading of fuel it starts a curve."""
    return step.share == 0 and bool(burnt_in(caption))


def _first_share(families: dict[str, CurveColumns], caption: str) -> float | None:
    return families[fold(caption)].steps[0].share


def _is_a_curve(curve: CurveColumns) -> bool:
    """One column is enough only if it has all the fuel of an hour at full load."""
    is_hourly = re.search(r"\b(h|hr|hour|[lg]ph)\b", fold(curve.caption)) and burnt_in(
        curve.caption
    )
    has_a_load = any(step.share or step.mw for step in curve.steps)
    return (len(curve.steps) > 1 and has_a_load) or bool(is_hourly and curve.steps[0].share == 1)


def _in_pairs(records: Records, plain: dict[int, str]) -> list[CurveColumns]:
    families = {
        " ".join(key.replace("#", " ").split()): family
        for key, family in _numbered(plain).items()
        if all(number.is_integer() and number <= 100 for number in family)
    }
    has_q = "q" in map(fold, families)
    outputs = [key for key in families if _is_a_quantity(key) or (stem(key) == "p" and not has_q)]
    values = [k for k in families if k not in outputs and (_is_a_value(k) or stem(k) == "p")]
    outputs = outputs or [k for k in families if _BAND.fullmatch(stem(k)) and k not in values]
    outputs = [k for k in outputs if not re.search(r"\b(from|min|lower)\b", fold(k))] or outputs
    pairs = [(x, y) for x in outputs for y in values if families[x].keys() & families[y].keys()]
    pairs = [(x, y) for x, y in pairs if len(families[x]) > 1 or "band" in f"{x}{y}".lower()]
    if len({x for x, _ in pairs}) > 1:
        records.refuse(f"the bands' MW could be any of {listed(outputs)}; see --ignore")
    found = []
    for x, y in pairs:
        if odd := sorted(families[x].keys() ^ families[y].keys()):
            names = [records.names[(families[x] | families[y])[number]] for number in odd]
            records.refuse(f"a band needs both MW and a price, and {listed(names)} has no partner")
        shared = sorted(families[x].keys() & families[y].keys())
        steps = [Step(families[y][number], families[x][number]) for number in shared]
        found.append(CurveColumns("price" if fold(y) == "p" else y, x, steps))
    return found


def groups_of(rows: Sequence[Record], name_of: Callable[[Record], str]) -> Iterator[list[Record]]:
    """The rows of each name. One with no name goes on from the row above, as a merged cell does."""
    groups: dict[str, list[Record]] = {}
    name = ""
    for row in rows:
        name = fold(name_of(row)) or name
        groups.setdefault(name, []).append(row)
    return iter(groups.values())


def _by_row(records: Records, plain: dict[int, str]) -> list[CurveColumns]:
    ids = [k for k, name in enumerate(records.names) if field_of(name) == "id"]
    rows = [row for row in records.rows if any(map(has_a_figure, row.cells))]
    groups = list(groups_of(rows, lambda row: " ".join(filter(None, (row.cells[k] for k in ids)))))
    if len(groups) == len(rows):
        return []

    def varies(column: int) -> bool:
        cells = ({row.cells[column] for row in group} - {""} for group in groups)
        return any(len(each) > 1 for each in cells)

    varying = [k for k in plain if varies(k)]
    band = next((k for k in varying if _BAND.fullmatch(stem(plain[k]))), None)
    numeric = [k for k in plain if k != band and any(has_a_figure(row.cells[k]) for row in rows)]
    values = [k for k in numeric if k in varying and _is_a_value(plain[k])]
    values = [k for k in values if not is_priced_in_fuel(plain[k]) or "kwh" in fold(plain[k])]
    values = [k for k in values if not _is_a_quantity(plain[k]) and len(stem(plain[k])) != 1]
    values = [k for k in values if field_of(plain[k]) not in ("constant", "quadratic", "vom")]
    outputs = [k for k in numeric if k not in values and _is_a_quantity(plain[k])]
    outputs = [k for k in outputs if not re.search(_NO_BAND, fold(plain[k]))]
    # A rating is no band, and in some lands a block is a unit of a plant.
    own = [k for k in outputs if field_of(plain[k]) is None or _is_bare(plain[k])]
    if band is not None and "block" not in fold(plain[band]):
        own = own or [k for k in outputs if k in varying]
    elif band is None:
        is_worded = any(
            re.search(r"band|offer|bid|\bto\b|load", fold(plain[k])) for k in own + values
        )
        is_hourly = any(burnt_in(plain[k]) and not scales.mw_in(plain[k]) for k in values)
        is_hourly |= bool(ids) and any(re.search(r"[$€£]\s*/\s*hr?\b", plain[k]) for k in values)
        is_of_units = not ids and not is_hourly
        own = own if (is_worded or is_hourly) and not is_of_units else []
        own = [k for k in own if k in varying or not _is_bare(plain[k])]
    if not own or not values:
        return []
    output = min(own, key=lambda k: (k not in varying, not scales.mw_in(plain[k])))
    return [CurveColumns(plain[k], plain[output], [Step(k, output)], True, band) for k in values]


def _is_bare(caption: str) -> bool:
    return stem(caption) in ("", "output", "power")
