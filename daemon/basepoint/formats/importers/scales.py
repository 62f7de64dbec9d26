"""The units in the header of a table of units, as factors to those of a fleet file."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from basepoint.formats.importers.rts_gmlc import KG_PER_LB
from basepoint.formats.table import fold, quoted
from basepoint.model.errors import InputError

RAMP_FIELDS = ("ramp", "ramp_up", "ramp_down")
SECONDS = {"second": 1, "minute": 60, "hour": 3600}

_MW = {"k": 1e-3, "m": 1.0, "g": 1e3}
_KG = {
    "g": 1e-3,
    "kg": 1.0,
    "t": 1e3,
    "tonne": 1e3,
    "tonnes": 1e3,
    "lb": KG_PER_LB,
    "lbs": KG_PER_LB,
}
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


def find_scales(captions: Mapping[str, str], ramp_per: str | None, source: str) -> dict[str, Scale]:
    """`captions` has the name and unit of each field's column."""
    scales = {}
    for field, caption in captions.items():
        try:
            scales[field] = _scale(field, caption, captions, ramp_per)
        except InputError as error:
            raise InputError(f"{source}: column {quoted(caption)}: {error}") from None
    return scales


def _scale(field: str, caption: str, captions: Mapping[str, str], ramp_per: str | None) -> Scale:
    own_mw, table_mw = _mw_in(caption), _mw_in(captions["max_mw"]) or 1.0
    if re.search(r"\bp u\b|\bpu\b|per unit", fold(caption)):
        raise InputError("values per unit cannot be read; give them in MW")
    if field in _OUTPUTS:
        is_percent = field != "max_mw" and bool(re.search("%|pct|percent", caption.lower()))
        per = _period(caption, ramp_per) if field in RAMP_FIELDS else ""
        return Scale(0.01 if is_percent else own_mw or table_mw, per, is_percent)
    if field == "heat_rate":
        return Scale(_heat_factor(caption, captions["fuel_price"]))
    if field not in _POWERS_OF_MW:
        return Scale()
    if own_mw is None and table_mw != 1:
        raise InputError("the limits are not in MW, so name this column's unit too, as in $/MWh")
    factor = (own_mw or 1.0) ** -_POWERS_OF_MW[field]
    if field == "emission_rate":
        return Scale(factor * _kg_in(caption))
    return Scale(factor / 100 if re.search(r"\b(ct?|cents?|p)/|¢", caption.lower()) else factor)


def _mw_in(caption: str) -> float | None:
    spaced = re.sub(r"(?<=[a-z])(?=[kMG]W)", " ", caption)
    found = re.search(r"\b([kmg])w(?:\d?h?r?\d?)\b", fold(spaced))
    return _MW[found[1]] if found else None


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


def _heat_factor(heat_rate: str, fuel_price: str) -> float:
    """From the heat rate's unit to that of the fuel price's heat for each MWh."""
    gj = {"mmbtu": 1.055056, "btu": 1.055056e-6, "gj": 1.0, "mj": 1e-3, "kj": 1e-6}
    heat, priced = (
        next((gj[word] for word in fold(caption).split() if word in gj), None)
        for caption in (heat_rate, fuel_price)
    )
    if heat is None or priced is None or (mw := _mw_in(heat_rate)) is None:
        raise InputError(
            "name the units of the heat rate and the fuel price in their headers, such as "
            "BTU/kWh or GJ/MWh, and $/MMBTU or $/GJ"
        )
    return heat / priced / mw
