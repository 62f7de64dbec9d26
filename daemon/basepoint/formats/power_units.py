"""Units of power and energy as people write them: `kW`, `MWh`, `万kW`, `кВт·ч`, `410 W`."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from basepoint.formats.numbers import is_number
from basepoint.formats.table import quoted
from basepoint.model.errors import InputError

_MW_BY_PREFIX = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}
_MULTIPLES = {
    **dict.fromkeys(["thousand", "千", "천", "тыс"], 1e3),
    **dict.fromkeys(["万", "萬", "만"], 1e4),
    **dict.fromkeys(["million", "百万", "млн"], 1e6),
}
# In order. An underscore marks a W that can only be watts.
_SPELLINGS = {
    r"(?-i:(?<=[a-z])(?=[kKMG](?:Wh?|VA)\b)|(?<=[a-fh-jln-z])(?=Wh?\b))": " ",
    r"(?-i:(?<=[kMG]W)(?=[A-GI-Z][a-z])|(?<=Wh)(?=[A-Z]))|(?<=[a-z]{3})(?=[kmg]wh?\b)": " ",
    r"(?<![a-z])k[ _]wh(?![a-z])": "kWh",
    r"(?-i:(?<![A-Za-z])M[ _]Wh(?![a-z]))": "MWh",
    r"kilo ?(?:watt(?:s\b)?|vatios?)|(?<![a-z])k w(?![a-z])|千瓦|квт|キロワット": "kW",
    r"(?<![a-z])ekw": "kW",
    r"mega ?(?:watt(?:s\b)?|vatios?)|兆瓦|мвт|mw(?:med|avg)": "MW",
    r"gigawatt(?:s\b)?|гвт": "GW",
    r"(?<![^\W_])(?:watts?|vatios|вт)(?! (?!hours?\b)[a-z])": "_W",
    r"(?<=w)[- ·*.]?(?:hours?|stunden?|heures?|ч|时|時|h\b)": "h",
}
_UNIT = re.compile(
    rf"""(?: (?P<word>{"|".join(_MULTIPLES)})[s.]?(?:\sof)?\s?
           | (?:[(\[x×*]|\bin)\s?(?:10\^(?P<power>\d)|(?P<number>10+|10*(?:[, ]000)+))\s?
           | (?P<lost>[?\ufffd])
           | (?<![a-z]) )
        (?: (?P<prefix>[kmgt])(?:w|(?P<apparent>va))
          | (?<=[(\[_/])w | (?<=\bin\s)w | w(?=h) | (?P<letter>w)(?=\W*$|\s?[/(]) )
        (?P<hours>h(?:rs?)?(?!/h(?:r|our)?\b))?(?:el?|p|[ad]c)?(?![a-gi-z]|h[a-z])""",
    re.VERBOSE | re.IGNORECASE,
)
_AMOUNT = re.compile(r"(.*\d)\s*([^\d\s.,)%][^\d]{0,15})")
_SHARE = re.compile(
    r"%|(?<![a-z])(?:pct|per ?cent(?:age)?|prozent|p\.?u|per[ _]unit|share|fraction|cf"
    r"|capacity[ _]factor)(?![a-z])",
    re.IGNORECASE,
)


class Measure(NamedTuple):
    name: str
    mw: float  # or MWh
    is_energy: bool = False
    is_apparent: bool = False  # volt-amperes
    is_divisor: bool = False  # as in $/MWh
    is_a_letter: bool = False  # a W with no brackets, which may as well be west


def measures_in(text: str) -> list[Measure]:
    """Every unit that a header or a title names. Raises if one has a multiple that is not known."""
    plain = unicodedata.normalize("NFKC", re.sub("10([³⁴⁶])", r"10^\1", text)).strip()
    for spelling, symbol in _SPELLINGS.items():
        plain = re.sub(spelling, symbol, plain, flags=re.IGNORECASE)
    measures = []
    for found in _UNIT.finditer(plain):
        before = plain[: found.start()]
        if found["lost"] or ("kW" in found[0] and _may_be_a_multiple(before)):
            raise InputError(
                f"the unit in {quoted(text.strip())} is a multiple of {found[0].lstrip('?')} that "
                "cannot be read, perhaps for want of the right --encoding"
            )
        is_divisor = bool(re.search(r"(/|(?<![a-z])per)[\s_]*$", before, re.IGNORECASE))
        measures.append(_measure(found)._replace(is_divisor=is_divisor))
    if not measures and re.search("[(\\[][万萬千億亿]", plain):
        raise InputError(f"the unit in {quoted(text.strip())} is not known")
    return measures


@lru_cache(maxsize=256)
def measure_named(text: str) -> Measure | None:
    """The unit, if the text is that and no more."""
    if not re.fullmatch(r"[^\s/]+(/h)?|\w+ ?(h|hours?)", text) or text.startswith(("?", "\ufffd")):
        return None
    try:
        found = measures_in(f"({text})")
    except InputError:
        return None
    return found[0] if len(found) == 1 else None


def split_amount(cell: str) -> tuple[str, Measure | None]:
    """`410 kW` as its figure and its unit. Any other cell comes back whole."""
    found = None if cell[-1:].isdigit() else _AMOUNT.fullmatch(cell)
    if found and (measure := measure_named(found[2])) and is_number(found[1]):
        return found[1], measure
    return cell, None


def is_amount(cell: str) -> bool:
    """Whether it is a number, with or without a unit of power or energy."""
    return is_number(split_amount(cell)[0])


def share_in(text: str) -> float | None:
    """What 1 is of the whole, if the text says that values are percentages or per unit."""
    found = [each.lower() for each in _SHARE.findall(text)]
    if not found:
        return None
    return 0.01 if any(re.match("%|pct|per ?c|proz", each) for each in found) else 1.0


def _may_be_a_multiple(before: str) -> bool:
    """Whether what stands straight before `kW` is a numeral, or text that was decoded wrongly."""
    if not before or before[-1].isascii():
        return False
    is_a_word = re.search(r"(?<![(\[])[\u3040-\u9fff\uac00-\ud7a3]$", before)
    return not is_a_word or before[-1] in "十百億亿억"


def _measure(found: re.Match[str]) -> Measure:
    multiple = _MULTIPLES.get((found["word"] or "").lower(), 1.0) * 10 ** int(found["power"] or 0)
    multiple *= int(re.sub(r"\D", "", found["number"] or "1"))
    prefix, is_energy = (found["prefix"] or "").lower(), bool(found["hours"])
    symbol = prefix if prefix == "k" else prefix.upper()
    symbol += ("VA" if found["apparent"] else "W") + "h" * is_energy
    return Measure(
        symbol if multiple == 1 else f"{multiple:,.0f} {symbol}",
        multiple * _MW_BY_PREFIX[prefix],
        is_energy,
        is_apparent=bool(found["apparent"]),
        is_a_letter=bool(found["letter"]),
    )
