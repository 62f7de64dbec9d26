"""The units in the header of a table of units, as factors to those of a fleet file."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from basepoint.formats.importers.columns import MONEY
from basepoint.formats.importers.rts_gmlc import KG_PER_LB
from basepoint.formats.power_units import measures_in
from basepoint.formats.table import fold, quoted
from basepoint.model.errors import InputError

RAMP_FIELDS = ("ramp", "ramp_up", "ramp_down")
SECONDS = {"second": 1, "minute": 60, "hour": 3600}

_KG = {
    "g": 1e-3,
    "kg": 1.0,
    "t": 1e3,
    "tonne": 1e3,
    "tonnes": 1e3,
    "lb": KG_PER_LB,
    "lbs": KG_PER_LB,
}
_GJ = {"mmbtu": 1.055056, "mbtu": 1.055056, "btu": 1.055056e-6, "gj": 1.0, "mj": 1e-3, "kj": 1e-6}
_PER = r"(\s*/|[ _]per[ _])"
_COINS = {
    rf"¢|(?<![a-z])(c€?|ct|p|cents?|eurocents?|pence|paisa|paise|[oöø]re){_PER}": 0.01,
    rf"(?<![a-z])mills?{_PER}": 1e-3,
    rf"(?<![a-z])k([$€£]|{MONEY})|[$€£]k\b": 1e3,
    r"(?<![a-z])m[$€£]|[$€£]m\b": 1e6,
}
_MULTIPLE = re.compile(
    r"10\s*(\^|\*\*|[⁻²³⁴-⁶])|(\bx|[×*])\s*10|\b1?e-\d|\b1?,?000\b|thousand|million|lakh",
    re.IGNORECASE,
)
# Alone, in brackets or after "in". Elsewhere, GW and KW may be part of a name.
_STATED_UNIT = re.compile(
    r"(?:^(?=\w+$)|[(\[](?=\w+[)\]])|\bin )([kmg]we?|(?:kilo|mega|giga)?watts)\b(?!/)",
    re.IGNORECASE,
)
_NAME_THE_HEAT = (
    "name the units of the heat and the fuel price in their headers, such as BTU/kWh or GJ/MWh, "
    "and $/MMBTU or $/GJ"
)
_COST_TERMS = ("constant", "linear", "quadratic", "cubic", "valve_amplitude", "vom", "move_cost")
_PERIODS = {"second": "s|secs?|second", "minute": "mins?|minute", "hour": "h|hrs?|hour"}
_OUTPUTS = ("min_mw", "max_mw", "initial_mw", "prohibited_zones", *RAMP_FIELDS)
_POWERS_OF_MW = {
    **dict.fromkeys(["linear", "vom", "move_cost", "valve_frequency"], 1),
    **{"emission_rate": 1, "emission_linear": 1, "emission_quadratic": 2},
    **{"quadratic": 2, "cubic": 3},
}


class Scale(NamedTuple):
    factor: float = 1.0
    per: str = ""  # of a ramp
    is_percent: bool = False  # of max_mw
    is_heat: bool = False  # so it is still to be multiplied by the fuel price


def find_scales(
    captions: Mapping[str, str], headings: Sequence[str], ramp_per: str | None, source: str
) -> dict[str, Scale]:
    """`captions` has the name and unit of each field's column; `headings` stand over max_mw's."""
    texts = [
        captions["max_mw"],
        *(unit for each in headings for unit in _STATED_UNIT.findall(each)),
    ]
    table_mw = next(filter(None, map(mw_in, texts)), 1.0)
    scales = {}
    for field, caption in captions.items():
        try:
            scales[field] = _scale(field, captions, table_mw, ramp_per)
        except InputError as error:
            raise InputError(f"{source}: column {quoted(caption)}: {error}") from None
    return scales


def is_in_money(caption: str) -> bool:
    return bool(re.search(rf"[$€£¥¢₹]|(?<![a-z])({MONEY}|cost|price|mc|srmc)", caption.lower()))


def _scale(field: str, captions: Mapping[str, str], table_mw: float, ramp_per: str | None) -> Scale:
    caption = captions[field]
    own_mw = mw_in(caption)
    if re.search(r"\bp u\b|\bpu\b|per unit", fold(caption)):
        raise InputError("values per unit cannot be read; give them in MW")
    if _MULTIPLE.search(caption):
        raise InputError("a power of ten in a header can be read two ways; give the plain values")
    if field in _OUTPUTS:
        is_percent = field != "max_mw" and bool(re.search("%|pct|percent", caption.lower()))
        per = _period(caption, ramp_per) if field in RAMP_FIELDS else ""
        return Scale(0.01 if is_percent else own_mw or table_mw, per, is_percent)
    if field == "heat_rate":
        return Scale(_heat_factor(caption, captions["fuel_price"]))
    power = _POWERS_OF_MW.get(field, 0)
    if power and own_mw is None and table_mw != 1:
        raise InputError("the limits are not in MW, so name this column's unit too, as in $/MWh")
    if field == "constant" and re.search(r"\b[kmg]wh\b", fold(caption)):
        raise InputError(
            "it is a cost for each MWh, not for each hour; give it as --map vom=COLUMN"
        )
    factor = (own_mw or 1.0) ** -power
    if field == "emission_rate":
        return Scale(factor * _kg_in(caption))
    if field in _COST_TERMS and _heat_in(caption):
        return Scale(factor * _fuel_for(caption, captions.get("fuel_price", "")), is_heat=True)
    return Scale(factor * money_in(caption) if field in (*_COST_TERMS, "fuel_price") else factor)


def mw_in(caption: str) -> float | None:
    """The size of the first unit of power or energy that it names, above or below the line."""
    found = measures_in(caption)
    return found[0].mw if found else None


def money_in(caption: str) -> float:
    return next((size for name, size in _COINS.items() if re.search(name, caption.lower())), 1.0)


def _kg_in(caption: str) -> float:
    for word in fold(caption).replace("co2", " ").split():
        if word in _KG:
            return _KG[word]
    raise InputError("name its unit as kg/MWh, t/MWh, lb/MWh or g/kWh")


def _period(caption: str, ramp_per: str | None) -> str:
    words = fold(caption)
    if re.search(r"\d ?(min|h|s)", words):
        raise InputError("give ramps for one second, minute or hour")
    for period, names in _PERIODS.items():
        if re.search(rf"\b(?:[kmg]w)?(?:{names})$", words):
            return period
    if ramp_per is None:
        raise InputError("the time of the ramp is not given; give --ramp-per minute, or hour")
    return ramp_per


def _heat_in(caption: str) -> str | None:
    return next((word for word in fold(caption).split() if word in _GJ), None)


def _heat_factor(heat_rate: str, fuel_price: str) -> float:
    """From the heat rate's unit to that of the fuel price's heat for each MWh."""
    if (mw := mw_in(heat_rate)) is None:
        raise InputError(_NAME_THE_HEAT)
    return _fuel_for(heat_rate, fuel_price) / mw


def _fuel_for(caption: str, fuel_price: str) -> float:
    """From a column's unit of heat to the one that the fuel is priced in."""
    heat, priced = _heat_in(caption), _heat_in(fuel_price)
    if heat and re.search(rf"(/|per)\s*{heat}", caption.lower()):
        raise InputError("it is a price of fuel; give it as --map fuel_price=COLUMN")
    if heat is None or priced is None:
        raise InputError(_NAME_THE_HEAT)
    if heat != priced and "mbtu" in (heat, priced):
        raise InputError("MBTU is a thousand BTU to some and a million to others; write MMBTU")
    return _GJ[heat] / _GJ[priced]
