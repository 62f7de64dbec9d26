"""What each column of a table of units means, going by the names that people use."""

import re
import unicodedata
from collections.abc import Collection, Sequence

from basepoint.formats.importers.draft import ImportOptions
from basepoint.formats.importers.records import Records
from basepoint.formats.table import fold, listed, quoted
from basepoint.model.errors import InputError, suggestion

ORDERS = {
    "constant-first": ("constant", "linear", "quadratic"),
    "quadratic-first": ("quadratic", "linear", "constant"),
}
COST_FIELDS = ("constant", "linear", "quadratic", "cubic", "heat_rate", "vom")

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
    "constant": f"{_TERM}(constant|const|fixed|noload){_TERM}",
    "linear": f"{_TERM}(linear|lin){_TERM}|(marginal|variable|incremental|energy|offer)?"
    "(cost|price)|mc|srmc",
    "quadratic": f"{_TERM}(quadratic|quad){_TERM}",
    "cubic": f"{_TERM}cubic{_TERM}",
    "valve_amplitude": "(cost)?valve(point)?(amplitude|amp|e)",
    "valve_frequency": "(cost)?valve(point)?(frequency|freq|f)",
    "heat_rate": "(avg|average|incremental)?heatrate",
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
_ENERGY = "mmbtu|btu|gj|[kmg]w(?:hr?)?(?: ?[23](?: ?hr?)?)?"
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
    bare = re.sub(r"^[kmg]w (?=m(in|ax))", "", fold(bare))
    return _UNIT_IN_A_NAME.sub("", bare).replace(" ", "")


def field_of(name: str) -> str | None:
    key = stem(name)
    if not key:
        return "linear" if re.search(r"[$€£]\s*/\s*MWh", name, re.IGNORECASE) else None
    return next((field for field, names in FIELDS.items() if re.fullmatch(names, key)), None)


def is_known(name: str) -> bool:
    return bool(field_of(name) or re.fullmatch("[a-f]i?|c[0-3]", stem(name)))


def find_columns(
    records: Records, captions: Sequence[str], options: ImportOptions, taken: Collection[int] = ()
) -> dict[str, int]:
    """The column of each field that the table has, among those that are not taken."""
    for field in options.columns:
        if field not in FIELDS:
            raise InputError(f"--map: there is no field {field!r}; {suggestion(field, FIELDS)}")
    found = {field: records.column(name) for field, name in options.columns.items()}
    free = [k for k in range(len(captions)) if k not in (*taken, *found.values())]
    rivals: dict[str, list[int]] = {}
    for column in free:
        meaning = _field_by_unit(field_of(records.names[column]), captions[column])
        if meaning and meaning not in found:
            rivals.setdefault(meaning, []).append(column)
    found |= {field: _choose(records, field, columns) for field, columns in rivals.items()}
    found |= _lettered(
        records, captions, [k for k in free if k not in found.values()], options, found
    )
    _check_enough(records, found)
    return found


def _field_by_unit(field: str | None, caption: str) -> str | None:
    words = fold(caption)
    if field == "fuel_price" and re.search(r"\b[km]wh\b", words):
        return "linear"
    is_capital = re.search(r"\b(yr|year|a|month|day)\b|/\s*kw\b(?!\W*h)", caption.lower())
    if field in ("constant", "linear") and is_capital and "a" not in words.split()[:3]:
        return None
    is_hourly = re.search(r"\b(h|hr|hour)$", words) and not re.search("[kmg]w|watt|lin", words)
    if field == "linear" and is_hourly:
        return None  # a cost for each hour, at an output that is not given
    if field == "emission_rate" and not re.search(r"\b[km]wh\b", words):
        return None
    return None if field in ("min_mw", "max_mw") and re.search(r"mvar|mwh", words) else field


def _choose(records: Records, field: str, columns: list[int]) -> int:
    if field == "id":  # of a plant's name and a unit's, the one that tells the rows apart
        return max(columns, key=lambda k: len({row.cells[k] for row in records.rows}))
    if len(columns) > 1:
        names = [records.names[column] for column in columns]
        raise InputError(
            f"{records.source}: the columns {listed(names)} could each be {field}; choose with "
            f"--map {field}=COLUMN"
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
        raise InputError(f"{records.source}: two columns have one letter; name them with --map")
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
        raise InputError(
            f"{records.source}: the column {quoted(name)} looks like a coefficient, and it is not "
            "clear which; name it with --map FIELD=COLUMN, as cubic, valve_amplitude and so on"
        )
    found = {field: letters[key] for key, field in fields.items() if key in letters}
    for field in found.keys() & known.keys():
        _choose(records, field, [known[field], found[field]])
    return found


def _order_by_units(records: Records, captions: Sequence[str], letters: dict[str, int]) -> str:
    def is_squared(letter: str) -> bool:
        caption = unicodedata.normalize("NFKC", captions[letters[letter]]).lower()
        return bool(re.search(r"w\W{0,3}2|wh\W{0,3}2|quad", caption))

    squared = [letter for letter in "ac" if letter in letters and is_squared(letter)]
    if len(squared) == 1:
        return "quadratic-first" if squared == ["a"] else "constant-first"
    raise InputError(
        f"{records.source}: the columns a, b, c are ambiguous, as books use both orders; give "
        "--order constant-first for a + bP + cP², or --order quadratic-first for aP² + bP + c"
    )


def _check_enough(records: Records, found: dict[str, int]) -> None:
    names = listed([name for name in records.names if name], 20)
    costs = found.keys() & set(COST_FIELDS[1:])
    unused = (name for k, name in enumerate(records.names) if k not in found.values())
    if costs == {"vom"} and any(re.search("fuel|mwh", fold(name)) for name in unused):
        costs.clear()  # the main cost is in a column that was not understood
    needs = {
        "max_mw": ("max_mw" in found, "the greatest output, such as Pmax or Max MW"),
        "linear": (
            bool(costs),
            "the cost, such as linear, marginal cost or a, b, c",
        ),
        "fuel_price": ("heat_rate" not in found or "fuel_price" in found, "the heat's price"),
        "heat_rate": (
            "fuel_price" not in found or bool(found.keys() & {"heat_rate", "linear"}),
            "the heat rate, to go with the fuel price",
        ),
    }
    for field, (is_met, what) in needs.items():
        if not is_met:
            raise InputError(
                f"{records.source}: no column has {what}; name one with --map {field}=COLUMN, "
                f"from {names}"
            )
