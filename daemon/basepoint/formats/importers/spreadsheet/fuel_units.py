"""What fuel is measured in: heat, volume or mass."""

import re
import unicodedata
from typing import NamedTuple

from basepoint.formats.table import fold
from basepoint.model.errors import InputError

_MMBTU_GJ, _CUBIC_FOOT_L = 1.055056, 28.316847


class FuelUnit(NamedTuple):
    name: str
    kind: str
    size: float  # in GJ, litres or kg


MWH = FuelUnit("MWh", "heat", 3.6)
_UNITS = {
    "mmbtuh?|mm btu|million btu|dth": FuelUnit("MMBTU", "heat", _MMBTU_GJ),
    "mbtuh?": FuelUnit("MBTU", "heat", _MMBTU_GJ),
    "btuh?": FuelUnit("BTU", "heat", _MMBTU_GJ / 1e6),
    "therms?": FuelUnit("therm", "heat", _MMBTU_GJ / 10),
    "gj": FuelUnit("GJ", "heat", 1.0),
    "mj": FuelUnit("MJ", "heat", 1e-3),
    "kj": FuelUnit("kJ", "heat", 1e-6),
    "gcal": FuelUnit("Gcal", "heat", 4.1868),
    "kcal": FuelUnit("kcal", "heat", 4.1868e-6),
    "mwh? ?(th|t|thermal|fuel|lhv|hhv)": MWH,
    "kwh? ?(th|t|thermal|fuel|lhv|hhv)": FuelUnit("kWh", "heat", 3.6e-3),
    "l|lph|lts?|ltrs?|lit(er|re|ro)s?|dm3": FuelUnit("L", "volume", 1.0),
    "kl": FuelUnit("kL", "volume", 1e3),
    "(imp|imperial|uk) ?gal(lon)?s?|igph": FuelUnit("imperial gal", "volume", 4.54609),
    "(us ?)?gal(lon)?s?|gph": FuelUnit("US gal", "volume", 3.785411784),
    "[ns]?m3h?": FuelUnit("m3", "volume", 1e3),
    "s?cfh?|ft3|cu ft": FuelUnit("ft3", "volume", _CUBIC_FOOT_L),
    "ms?cf": FuelUnit("Mcf", "volume", 1e3 * _CUBIC_FOOT_L),
    "bbl|barrels?": FuelUnit("bbl", "volume", 158.987295),
    "g|gr|grams?": FuelUnit("g", "mass", 1e-3),
    "kg": FuelUnit("kg", "mass", 1.0),
    "t|tonnes?": FuelUnit("t", "mass", 1e3),
    "lbs?": FuelUnit("lb", "mass", 0.45359237),
}
_ANY = re.compile(rf"\b(?:{'|'.join(_UNITS)})\b")
_BY_NAME = {unit.name: unit for unit in _UNITS.values()}
_TRADED_IN = {"BTU": "MMBTU", "kJ": "GJ", "MJ": "GJ", "kcal": "Gcal", "g": "kg"}
_OVER = re.compile(r"/|(?<![a-z])per(?![a-z])", re.IGNORECASE)


def above_and_below(caption: str) -> tuple[str, str]:
    """The words on each side of the first stroke or `per`."""
    above, *below = _OVER.split(unicodedata.normalize("NFKC", caption), maxsplit=1)
    return fold(above), fold("".join(below))


def _unit_in(words: str) -> FuelUnit | None:
    if not (found := [each[0] for each in _ANY.finditer(words)]):
        return None
    return next(unit for names, unit in _UNITS.items() if re.fullmatch(names, found[-1]))


def burnt_in(caption: str) -> FuelUnit | None:
    """The fuel above the line, as in L/h or BTU/kWh. Underscores may stand for the line."""
    above, below = above_and_below(caption)
    if below and re.search(r"\b[km]wh$", above) and re.match(r"[km]wh", below):
        return _BY_NAME["kWh" if above.endswith("kwh") else "MWh"]
    # A letter alone is a unit only beside what it is divided by.
    return _unit_in(re.sub(r"\b[glt]\b(?!$| ?(hr?|hour|[km]wh)\b)" if below else _LONE, "", above))


_LONE = r"\b[glt]\b(?! ?(hr?|hour|[km]wh)\b)"


def priced_in(caption: str) -> FuelUnit | None:
    """The fuel below the line, as in $/L."""
    above, below = above_and_below(caption)
    words = below or above
    if not _ANY.search(words) and (energy := re.search(r"\b([km])wh\b", words)):
        return _BY_NAME["kWh" if energy[1] == "k" else "MWh"]
    return _unit_in(words)


def is_priced_in_fuel(caption: str) -> bool:
    return _unit_in(above_and_below(caption)[1]) is not None


def traded(unit: FuelUnit) -> FuelUnit:
    """The unit that a price with none of its own is for. Nobody prices one BTU."""
    return _BY_NAME[_TRADED_IN.get(unit.name, unit.name)]


def by_density(unit: FuelUnit, kind: str, density: float) -> FuelUnit:
    """A mass as a volume, or the reverse. The density is in kg/L, or by its size in kg/m³."""
    if {unit.kind, kind} != {"mass", "volume"} or not density > 0:
        return unit
    kg_per_l = density / 1000 if density > 2 else density
    return FuelUnit(unit.name, kind, unit.size * (kg_per_l if kind == "mass" else 1 / kg_per_l))


def factor(burnt: FuelUnit, priced: FuelUnit) -> float:
    if burnt.kind != priced.kind:
        raise InputError(
            f"the fuel is measured in {burnt.name} and priced by the {priced.name}; give a price "
            f"by {burnt.kind}, as --fuel-price NAME=PRICE/{traded(burnt).name}"
            + ", or a column 'Density (kg/L)'"
            * ("heat" not in (burnt.kind, priced.kind))
        )
    if burnt != priced and "MBTU" in (burnt.name, priced.name):
        raise InputError("MBTU is a thousand BTU to some and a million to others; write MMBTU")
    return burnt.size / priced.size
