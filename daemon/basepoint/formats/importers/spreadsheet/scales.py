"""The units in the header of a table of units, as factors to those of a fleet file."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from basepoint.formats.importers.rts_gmlc import KG_PER_LB
from basepoint.formats.importers.spreadsheet.columns import MONEY
from basepoint.formats.importers.spreadsheet.fuel_units import (
    FuelUnit,
    burnt_in,
    is_priced_in_fuel,
    priced_in,
)
from basepoint.formats.power_units import measures_in, share_in
from basepoint.formats.table import fold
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
    is_share: bool = False  # of max_mw
    fuel: FuelUnit | None = None  # what an amount of fuel is in, or a fuel's price is for


def power_of_the_table(caption: str, headings: Sequence[str]) -> float | None:
    """The MW in the unit of max_mw's caption, or else of what stands over it."""
    texts = [caption, *(unit for each in headings for unit in _STATED_UNIT.findall(each))]
    return next(filter(None, map(mw_in, texts)), None)


def is_in_money(caption: str) -> bool:
    return bool(re.search(rf"[$€£¥¢₹]|(?<![a-z])({MONEY}|cost|price|mc|srmc)", caption.lower()))


def scale_of(field: str, caption: str, table_mw: float, ramp_per: str | None) -> Scale:
    """Raises if the caption leaves it open."""
    if _MULTIPLE.search(caption):
        raise InputError("a power of ten in a header can be read two ways; give the plain values")
    own_mw, share = mw_in(caption), share_of(caption)
    if field == "fuel_efficiency" and own_mw and is_priced_in_fuel(caption):
        return Scale(own_mw, fuel=priced_in(caption))
    if field == "fuel_density":
        return Scale()
    if field in ("max_share", "fuel_efficiency", "power_factor"):
        return Scale(share or 1.0)
    if field in _OUTPUTS:
        return _of_an_output(field, caption, table_mw, ramp_per)
    if share and not own_mw and field != "fuel_price":
        raise InputError(f"it cannot be read per unit; give its unit with --unit {field}=UNIT")
    if field == "fuel_price":
        return Scale(money_in(caption), fuel=priced_in(caption))
    if field == "heat_rate":
        return _of_a_heat_rate(caption)
    power = _POWERS_OF_MW.get(field, 0)
    if power and own_mw is None and table_mw != 1:
        raise InputError(
            "the limits are not in MW, so name this column's unit too, in its header or as "
            f"--unit '{field}=$/MWh'"
        )
    if field == "constant" and re.search(r"\b[kmg]wh\b", fold(caption)):
        raise InputError(
            "it is a cost for each MWh, not for each hour; give it as --map vom=COLUMN"
        )
    factor = (own_mw or 1.0) ** -power
    if field == "emission_rate":
        return Scale(factor * _kg_in(caption))
    if field not in _COST_TERMS:
        return Scale(factor)
    if is_priced_in_fuel(caption):
        raise InputError("it is a price of fuel; give it as --map fuel_price=COLUMN")
    fuel = burnt_in(caption)
    if field == "constant" and own_mw and re.search(r"(/|per) ?[kM]W\b", caption, re.IGNORECASE):
        if not re.search(r"\b(h|hr|hour)\b", fold(caption)):
            raise InputError("it is for each kW or MW, but not for an hour; give it to --ignore")
        return Scale(money_in(caption) / own_mw, is_share=True, fuel=fuel)
    return Scale(factor, fuel=fuel) if fuel else Scale(factor * money_in(caption))


def share_of(caption: str) -> float | None:
    """What 1 is of the whole, if the caption says that values are shares."""
    words = re.sub("(?<=[a-z])(?=[A-Z])", " ", caption)
    is_a_ratio = re.search(r"\b(ratio|frac|load factor|stable factor|p u)\b", fold(words))
    return share_in(words) or (1.0 if is_a_ratio else None)


def _of_an_output(field: str, caption: str, table_mw: float, ramp_per: str | None) -> Scale:
    own_mw, share = mw_in(caption), share_of(caption)
    per = _period(caption, ramp_per) if field in RAMP_FIELDS else ""
    # `MW per unit` is for each of several units.
    if share == 1 and own_mw and "per unit" in fold(caption):
        share = None
    if share and field == "max_mw":
        raise InputError("values per unit cannot be read; give them in MW")
    if not per and any(each.is_energy for each in measures_in(caption)):
        raise InputError("it is energy, and must be power, such as kW or MW")
    return Scale(share or own_mw or table_mw, per, is_share=bool(share))


def _of_a_heat_rate(caption: str) -> Scale:
    """Fuel for each MWh. With no unit at all, `costs` goes by the size of the figure."""
    fuel, found = burnt_in(caption), measures_in(caption)
    if fuel and found:
        return Scale(1 / found[-1].mw, fuel=fuel)
    if fuel or found:
        raise InputError(
            "name the units of both the fuel and the energy, in the header or as "
            "--unit heat_rate=BTU/kWh"
        )
    return Scale()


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


def period_in(caption: str) -> str | None:
    ends = ((period, rf"\b(?:[kmg]w)?(?:{names})$") for period, names in _PERIODS.items())
    return next((period for period, end in ends if re.search(end, fold(caption))), None)


def _period(caption: str, ramp_per: str | None) -> str:
    if re.search(r"\d ?(min|h|s)", fold(caption)):
        raise InputError("give ramps for one second, minute or hour")
    if period := period_in(caption):
        return period
    if ramp_per is None:
        raise InputError("the time of the ramp is not given; give --ramp-per minute, or hour")
    return ramp_per
