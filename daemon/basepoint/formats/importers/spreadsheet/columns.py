"""What each column of a table of units means, going by the names that people use."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from fnmatch import fnmatchcase

from basepoint.formats.importers.draft import ImportOptions
from basepoint.formats.importers.records import Records
from basepoint.formats.importers.spreadsheet.fuel_units import burnt_in, is_priced_in_fuel
from basepoint.formats.table import fold, listed, quoted
from basepoint.model.errors import suggestion

ORDERS = {
    "constant-first": ("constant", "linear", "quadratic"),
    "quadratic-first": ("quadratic", "linear", "constant"),
}
COST_FIELDS = ("constant", "linear", "quadratic", "cubic", "heat_rate", "vom")
SHARE_FIELDS = ("min_mw", "initial_mw", "ramp", "ramp_up", "ramp_down")  # may be of max_mw

_RATES = {"heat_rate", "fuel_efficiency"}
_OUTPUT = "(p|pg|output|power|generation|gen|load|capacity|level|limit|eco|economic)*"
_TERM = "(cost|fuel|term|coef|coeff|coefficient)*"
_RATE = "(ramp|ramping|rate|limit|max)*"
# Each pattern must match the whole of a name, without its unit, spaces and punctuation.
FIELDS = {
    "id": "(unit|gen|generator|plant|station|resource|asset|generatingunit)?"
    "(id|uid|name|no|number|code)?",
    "area": "area(id|name)?",
    "in_service": "inservice|status|online|active|available",
    "min_mw": f"{_OUTPUT}(min|minimum|lower)(stable)?{_OUTPUT}|lsl|msg",
    "max_mw": f"{_OUTPUT}(max|maximum|upper){_OUTPUT}|hsl|pnom|rating|size"
    "|(installed|net|rated|nameplate)?(capacity|cap)|ratedpower|nameplate",
    "max_share": "pmaxpu",
    "power_factor": "powerfactor|pf|cos(phi|φ)",
    "constant": f"{_TERM}(constant|const|fixed|noload){_TERM}",
    "linear": f"{_TERM}(linear|lin){_TERM}|(marginal|variable|incremental|energy|offer)?"
    "(cost|price)|mc|srmc",
    "quadratic": f"{_TERM}(quadratic|quad){_TERM}",
    "cubic": f"{_TERM}cubic{_TERM}",
    "valve_amplitude": "(cost)?valve(point)?(amplitude|amp|e)",
    "valve_frequency": "(cost)?valve(point)?(frequency|freq|f)",
    "heat_rate": "(avg|average|incremental)?heatrate",
    "fuel_efficiency": "(net|gross|thermal|electrical|electric|el|fuel)*eff(iciency)?",
    "fuel_density": "(fuel|diesel)?density",
    "fuel": "(primary|main)?(fuel|carrier|energysource|brennstoff|combustible)s?(type|name|code)?",
    "fuel_price": "(marginal|variable)?fuel(price|cost)",
    "vom": "vom(cost)?|var(iable)?om(cost)?",
    "ramp": "(max)?ramp(ing)?(rate|limit)?|rr",
    "ramp_up": f"(?=.*ra[mt]){_RATE}up{_RATE}|ur|ru",
    "ramp_down": f"(?=.*ra[mt]){_RATE}(down|dn){_RATE}|dr|rd",
    "initial_mw": f"{_OUTPUT}(initial|init|current){_OUTPUT}|pg?0",
    "prohibited_zones": "(prohibited|forbidden)(operating)?zones?|pozs?|zones",
    "emission_rate": "(co2e?|emissions?)+(rate|factor|intensity)?",
    "emission_constant": "emissions?const(ant)?",
    "emission_linear": "emissions?linear",
    "emission_quadratic": "emissions?quad(ratic)?",
    "move_cost": "movecost",
}
# Looser names, for a field that no column has by those above.
_OTHER_NAMES = {
    "id": "genset(id|name|no)?|engine|model|tag|duid|dg|set|machine|powerplant|technology",
    "min_mw": "min(imum)?(cap|rating|run(ning)?load|load(ing)?(ratio|factor|level)?|gen(eration)?"
    "level|technical(load)?|operating(load|level|point))|technicalmin(imum)?|minstablegen"
    "|minstablefactor|partloadmin|mindestlast|lowerlimit|lel|eco?min",
    "max_mw": "(existing|net|max|nom|nominal|summer|registered|reg|unit)(cap|capacity|power)"
    "|(rated|prime|continuous|nominal|installed)+(output|power|rating|load)?|(genset|unit)size"
    "|maxavail|powercapacity|power|output|(nenn)?leistung|puissance|potencia|prp|cop",
    "constant": "standbycost|(idle|noload)(fuel)?(consumption|use|cost)?|fuel(curve)?intercept",
    "linear": "(operation|operating|running|production|generation|generating|unit|var)+costs?"
    "|offer|bid(price)?|tariff",
    "quadratic": "marginalcostquadratic",
    "heat_rate": "(fullload|net|nominal)heatrate|hr|b?sfo?c"
    "|(specific)?fuel(consumption|use|rate|burn)|fuel(curve)?slope",
    "fuel_price": "(diesel|gas|coal|oil|lng|hfo)(price|cost)|(price|cost)offuel",
    "vom": "(variable|var|nonfuel)?(om|oandm|maintenance|upkeep|opex)(costs?)?|voc",
}
_SHARE = "(pu|perunit|pct|percent|percentage|share|fraction|frac|ratio)"
_OTHER_COSTS = re.compile(
    "start|shut|stop|co2|carbon|emiss|capital|capex|invest|lcoe|leveli|reserve|curtail|total|aver"
)
_ENERGY = (
    "mmbtu|btu|gj|kj|ekw|[kmg]va|[kmg]w(?:e|el|hr?)?(?: ?[23](?: ?hr?)?)?"
    "|(?<=per )(?:l|lit(?:er|re)|gal)|l(?= (?:per )?(?:hr?|kwh)\\b)"
)
_TIME = "s|sec|second|min|minute|h|hr|hour"
MONEY = "usd|eur|gbp|inr|rs"
_UNIT_IN_A_NAME = re.compile(
    rf"\b(?:in )?(?:(?:{MONEY}|kg|t|lbs?|g|pct|percent) )?(?:per )?(?:{_ENERGY})"
    rf"(?: (?:per )?(?:{_ENERGY}|{_TIME})(?! [kmg]w))*\b|\b(?:{MONEY})\b|\bper (?:{_TIME})$"
    r"|(?<=cost )(?:h|hr|hour)$"
)


def stem(name: str) -> str:
    """A column's name without its unit: `Ramp up (MW/min)` gives `rampup`."""
    bare = re.sub(r"\(.*?\)|\[.*?\]|[$€£%]\s*/.*", " ", name) or name
    bare = re.sub(r"(?<=[a-z])(?=[kMG]W)", " ", bare)
    # Here `min` is a limit. After a ramp, it is the minute.
    bare = re.sub(r"^[kmg]w (?=m(in|ax))", "", re.sub(r"\b([kmg]) (wh?)\b", r"\1\2", fold(bare)))
    return _UNIT_IN_A_NAME.sub("", bare).replace(" ", "")


def field_of(name: str) -> str | None:
    return _by_name(name) or _by_other_name(name)


def _by_name(name: str) -> str | None:
    key = stem(name)
    if not key:
        return "linear" if re.search(r"[$€£]\s*/\s*MWh", name, re.IGNORECASE) else None
    return _match(FIELDS, key)


def _match(patterns: dict[str, str], key: str) -> str | None:
    return next((field for field, names in patterns.items() if re.fullmatch(names, key)), None)


def _by_other_name(name: str) -> str | None:
    if re.fullmatch(r"[kmg](w|we|va)|ekw", fold(name)):
        return "max_mw"
    if re.fullmatch(f"({MONEY}) (per )?[km]wh", fold(name)) or re.fullmatch(
        r"[$€£]\s*/\s*kWh", name
    ):
        return "linear"
    key = stem(name)
    if found := _match(_OTHER_NAMES, key):
        return found
    plain = re.sub(f"^{_SHARE}|{_SHARE}(of(capacity|rated|rating|max|pmax))?$", "", key)
    field = (_match(FIELDS, plain) or _match(_OTHER_NAMES, plain)) if plain else None
    if field == "max_mw":
        return "max_share" if "max" in plain else None
    return field if field in (*SHARE_FIELDS, "fuel_efficiency") else None


def _by_unit_alone(caption: str) -> str | None:
    """A coefficient with a long name is known by what it is measured in."""
    text = unicodedata.normalize("NFKC", caption).lower()
    if _OTHER_COSTS.search(text) or not re.search(rf"[$€£¥₹]|\b({MONEY})\b", text):
        return None
    if is_priced_in_fuel(caption):
        return "fuel_price"
    if power := re.search(r"[km]wh?\W{0,3}([23])", text):
        return COST_FIELDS[int(power[1])]
    is_a_term = re.search("coef|term|param|alpha|beta|gamma|[αβγ]|slope|intercept", text)
    if re.search(r"[km]w.?h", text):
        return "linear" if is_a_term or "linear" in text else None
    is_hourly = re.search(r"(/|per)\s*(h|hr|hour)\b", text)
    return "constant" if is_hourly and (is_a_term or re.search("fixed|const", text)) else None


def is_known(name: str) -> float:
    """A loose name counts for half, as it may be a heading over the true ones."""
    if _by_name(name) or re.fullmatch("[a-f]i?|c[0-3]", stem(name)):
        return 1.0
    return 0.5 if _by_other_name(name) else 0.0


def ignored_columns(records: Records, patterns: Sequence[str]) -> set[int]:
    """Each is a name, names with commas between them, or a name with * for any text."""
    ignored: set[int] = set()
    for given in patterns:
        for name in [given] if records.has(given) else map(str.strip, given.split(",")):
            shape = name.lower().replace("[", "[[]")
            found = {
                k
                for k, each in enumerate(records.names)
                if fnmatchcase(each.lower(), shape)
                or ("*" not in name and fold(each) == fold(name))
            }
            if not found:
                hint = suggestion(name, records.names)
                records.refuse(f"--ignore: there is no column {quoted(name)}; {hint}")
            ignored |= found
    return ignored


def mapped_columns(records: Records, options: ImportOptions) -> dict[str, int]:
    found = {}
    for field, name in options.columns.items():
        if records.has(name):
            found[field] = records.column(name)
        else:
            records.refuse(f"there is no column {quoted(name)}; {suggestion(name, records.names)}")
    return found


def find_columns(
    records: Records,
    captions: Sequence[str],
    options: ImportOptions,
    mapped: dict[str, int],
    taken: Collection[int],
    has_a_curve: bool,
) -> dict[str, int]:
    """The column of each field that the table has, among those that are not taken."""
    found = dict(mapped)

    def free() -> list[int]:
        return [k for k in range(len(captions)) if k not in taken and k not in found.values()]

    def take(meanings: dict[int, str | None]) -> None:
        rivals: dict[str, list[int]] = {}
        for column, meaning in meanings.items():
            if meaning and meaning not in found:
                rivals.setdefault(meaning, []).append(column)
        found.update({f: _choose(records, captions, f, each) for f, each in rivals.items()})

    names = records.names
    has_a_rate = any(field_of(names[k]) in _RATES for k in free())
    has_a_rate |= has_a_curve or bool(found.keys() & _RATES)
    take({k: _field_by_unit(_by_name(names[k]), captions[k], has_a_rate) for k in free()})
    found |= _lettered(records, captions, free(), options, found)
    by_unit = {k: _by_unit_alone(captions[k]) for k in free()}
    take({k: field for k, field in by_unit.items() if has_a_rate or field != "fuel_price"})
    take({k: _loosely(names[k], captions[k], has_a_rate) for k in free()})
    return found


def is_loosely_named(name: str) -> bool:
    return not _by_name(name) and bool(_by_other_name(name))


def _loosely(name: str, caption: str, has_a_rate: bool) -> str | None:
    field, words = _by_other_name(name), fold(caption)
    is_hourly = re.search(r"\b(h|hr|hour|[lg]ph)$", words) and not re.search("[km]w", words)
    if field == "vom" and not re.search("[km]wh|var", words):
        return "constant" if is_hourly else None
    if field == "heat_rate" and (is_hourly or not (burnt_in(caption) or "heat" in words)):
        return None
    return _field_by_unit(field, caption, has_a_rate)


def _field_by_unit(field: str | None, caption: str, has_a_rate: bool) -> str | None:
    words = fold(caption)
    if field == "fuel_price" and re.search(r"\b[km]wh\b", words):
        is_of_heat = is_priced_in_fuel(caption) or (has_a_rate and "price" in words)
        return field if is_of_heat else "linear"
    if field == "fuel" and re.search(r"[$€£/]|\bper\b", caption):
        return "fuel_price" if is_priced_in_fuel(caption) and not burnt_in(caption) else None
    if field == "linear" and has_a_rate and is_priced_in_fuel(caption):
        return "fuel_price"
    is_capital = re.search(r"\b(yr|year|a|month|day)\b|/\s*kw\b(?!\W*h)", caption.lower())
    if (
        field in ("constant", "linear")
        and is_capital
        and not burnt_in(caption)
        and "a" not in words.split()[:3]
    ):
        return None
    is_hourly = re.search(r"\b(h|hr|hour)$", words) and not re.search("[kmg]w|watt|lin", words)
    if field == "linear" and is_hourly:
        return None  # a cost for each hour, at an output that is not given
    if field == "emission_rate" and not re.search(r"\b[km]wh\b", words):
        return None
    if field == "max_mw" and "%" in caption:
        return "max_share" if "max" in words else None
    if field == "constant" and re.search(r"(/|per )\s*mw\W*$", caption.lower()):
        return None  # a cost of capacity
    return None if field in ("min_mw", "max_mw") and re.search(r"[km]var|[kmg]wh", words) else field


def _choose(records: Records, captions: Sequence[str], field: str, columns: list[int]) -> int:
    if field == "id":  # of a plant's name and a unit's, the one that tells the rows apart
        return max(columns, key=lambda k: len({row.cells[k] for row in records.rows}))
    if field == "max_mw":
        columns = [k for k in columns if not re.search(r"\b[km]va\b", fold(captions[k]))] or columns
    if len(columns) > 1 and field not in (
        "fuel",
        "fuel_efficiency",
        "fuel_density",
        "power_factor",
    ):
        names = [records.names[column] for column in columns]
        records.refuse(
            f"the columns {listed(names)} could each be {field}; choose with --map {field}=COLUMN"
        )
    return columns[0]


def _lettered(
    records: Records,
    captions: Sequence[str],
    free: Sequence[int],
    options: ImportOptions,
    known: dict[str, int],
) -> dict[str, int]:
    """Coefficients that have only a letter: a, b, c and a valve's d, e, f; or c0, c1, c2."""
    keys = {k: re.sub("^cost|coef+(icient)?|i$", "", stem(records.names[k])) for k in free}
    letters = {key: k for k, key in keys.items() if re.fullmatch("[a-f]|[ac][0-3]", key)}
    if sum(key in letters for key in keys.values()) > len(letters):
        records.refuse("two columns have one letter; name them with --map")
    fields: dict[str, str] = {}
    if prefix := next((each for each in "ca" if f"{each}0" in letters), None):
        fields = {f"{prefix}{power}": name for power, name in enumerate(COST_FIELDS[:4])}
    elif letters.keys() & set("abc") and not known.keys() >= set(ORDERS["constant-first"]):
        order = options.order or _order_by_units(records, captions, letters)
        fields = dict(zip("abc", ORDERS[order], strict=True))
    valve = "ef" if "f" in letters else "de"
    if letters.keys() >= set(valve):
        fields |= {valve[0]: "valve_amplitude", valve[1]: "valve_frequency"}
    if fields and (strays := sorted(letters.keys() - fields.keys())):
        name = records.names[letters[strays[0]]]
        records.refuse(
            f"the column {quoted(name)} looks like a coefficient, and it is not "
            "clear which; name it with --map FIELD=COLUMN, as cubic, valve_amplitude and so on"
        )
    found = {field: letters[key] for key, field in fields.items() if key in letters}
    for field in found.keys() & known.keys():
        _choose(records, captions, field, [known[field], found[field]])
    return found


def _order_by_units(records: Records, captions: Sequence[str], letters: dict[str, int]) -> str:
    def is_squared(letter: str) -> bool:
        caption = unicodedata.normalize("NFKC", captions[letters[letter]]).lower()
        return bool(re.search(r"w\W{0,3}2|wh\W{0,3}2|quad", caption))

    squared = [letter for letter in "ac" if letter in letters and is_squared(letter)]
    if len(squared) == 1:
        return "quadratic-first" if squared == ["a"] else "constant-first"
    records.refuse(
        "the columns a, b, c are ambiguous, as books use both orders; give "
        "--order constant-first for a + bP + cP², or --order quadratic-first for aP² + bP + c"
    )
    return "constant-first"
