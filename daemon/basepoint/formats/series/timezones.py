"""Time zones by the names that files and people give them."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from basepoint.formats.table import fold, quoted
from basepoint.model.errors import InputError, suggestion

# An abbreviation that has several meanings (IST, AST) is left out; CST and EST are American.
_HOURS = {
    **{"Z": 0, "UTC": 0, "GMT": 0, "BST": 1, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2},
    **{"MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3, "MSK": 3, "JST": 9, "KST": 9, "SGT": 8},
    **{"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7},
    **{"AWST": 8, "ACST": 9.5, "ACDT": 10.5, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13},
}
_WITH_SUMMER_TIME = {
    r"cet cest|cest cet|cet|cest|mez|mesz|central european": "Europe/Brussels",
    r"eet eest|eet|eest|eastern european": "Europe/Helsinki",
    r"wet west|western european": "Europe/Lisbon",
    r"gmt bst|bst|uk time": "Europe/London",
    r"ept|est edt|edt|(?<!australian )eastern (prevailing )?time": "America/New_York",
    r"cpt|cst cdt|cdt|(?<!australian )central (prevailing )?time": "America/Chicago",
    r"mpt|mst mdt|mdt|mountain (prevailing )?time": "America/Denver",
    r"ppt|pst pdt|pdt|pacific (prevailing )?time": "America/Los_Angeles",
}
_OFFSET = re.compile(r"(?:UTC|GMT)?\s?([+-])(\d\d?)(?::?([0-5]\d))?", re.IGNORECASE)
_OFFSET_IN_TEXT = re.compile(r"(?:UTC|GMT)\s?[+-]\d\d?(?::?\d\d)?(?!\d)", re.IGNORECASE)
# In "UTC - 5 minute data" the dash is no sign.
_LOOSE_SIGN = re.compile(
    r"(?<=UTC|GMT)\s*(?:(\+)\s*|[-−–](?:\s+(?=\d\d?\s*(?:[:)\]]|$)))?)(?=\d)", re.IGNORECASE
)
_UNMISTAKABLE = re.compile(r"[ECMP][SD]T|CES?T|EES?T|AE[SD]T|UTC|GMT|BST")


def from_flag(name: str) -> tzinfo:
    """An IANA name, an offset such as +10:00 or UTC+10, or an abbreviation."""
    if zone := _by_iana_name(name) or _fixed(_with_plain_signs(name)) or _with_summer_time(name):
        return zone
    cities = {key.rpartition("/")[2]: key for key in _iana_names().values()}
    near = cities.get(name.title().replace(" ", "_"))
    hint = f"did you mean {near!r}?" if near else suggestion(name, sorted(cities.values()))
    hint = hint if hint.startswith("did") else "give one such as Europe/Zurich, UTC or +10:00"
    raise InputError(f"--timezone: there is no time zone {quoted(name)}; {hint}")


def of_a_row(label: str, given: tzinfo | None, year: int) -> tzinfo | None:
    """The zone that a row names. What the zone of --timezone calls its own times comes first."""
    if given is not None and label.isalpha():
        for month in (1, 7):
            moment = datetime(year, month, 1, tzinfo=given)
            if moment.tzname() == label.upper():
                return timezone(moment.utcoffset() or timedelta())
    return _fixed(label) or _by_iana_name(label) or _with_summer_time(label)


def in_text(text: str) -> tzinfo | None:
    """The zone that a header or a title names."""
    text = _with_plain_signs(text)
    if zone := _with_summer_time(text):
        return zone
    for name in _OFFSET_IN_TEXT.findall(text) + re.findall(r"[A-Z]\w+/[A-Z]\w+", text):
        if zone := _fixed(name) or _by_iana_name(name):
            return zone
    names = (word for word in fold(text).upper().split() if word not in ("Z", "WET", "WEST"))
    # In a title, "est" is more often French than Eastern.
    is_meant = (name for name in names if name != "EST" or re.search("EST|_est", text))
    return next(filter(None, map(_fixed, is_meant)), None)


def in_titles(text: str) -> tzinfo | None:
    """The zone of `exported at 09:00 UTC` is that of the export, and may not be the table's."""
    return in_text(re.sub(r"\d:\d\d\s*(?:[AP]M\s+)?[A-Z]{3,4}\b\S*", " ", text))


def says_utc(text: str) -> bool:
    return in_text(re.sub(r"(UTC|GMT|Utc)(?![+-])", r" \1 ", _with_plain_signs(text))) == UTC


def _with_plain_signs(text: str) -> str:
    return _LOOSE_SIGN.sub(lambda found: found[1] or "-", text)


def is_unmistakable(cell: str) -> bool:
    return bool(_UNMISTAKABLE.fullmatch(cell))


def looks_like_one(cell: str) -> bool:
    return bool(_OFFSET.fullmatch(cell) or cell[0].isalpha())


def offset_s(label: str) -> float:
    sign, hours, minutes = _OFFSET.findall(label)[0]
    return (3600 * int(hours) + 60 * int(minutes or 0)) * (-1 if sign == "-" else 1)


def _fixed(name: str) -> tzinfo | None:
    if name.upper() in _HOURS:
        return timezone(timedelta(hours=_HOURS[name.upper()]))
    if _OFFSET.fullmatch(name) and abs(offset_s(name)) <= 14 * 3600:
        return timezone(timedelta(seconds=offset_s(name)))
    return None


def _with_summer_time(text: str) -> tzinfo | None:
    for pattern, key in _WITH_SUMMER_TIME.items():
        if re.search(rf"\b(?:{pattern})\b", fold(text)):
            return ZoneInfo(key)
    return None


def _by_iana_name(name: str) -> tzinfo | None:
    if name.upper() == "UTC":
        return UTC
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        key = _iana_names().get(name.lower())
        return ZoneInfo(key) if key else None


@cache
def _iana_names() -> dict[str, str]:
    return {key.lower(): key for key in sorted(available_timezones())}
