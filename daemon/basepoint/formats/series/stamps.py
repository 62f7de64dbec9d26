"""The spelling of dates and times of day."""

import math
import re
import unicodedata
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from basepoint.formats.table import fold

DAY_S = 86_400
DATE_ORDERS = {"day-first": "dmy", "month-first": "mdy", "year-first": "ymd"}

_EPOCH = date(1970, 1, 1)
_MONTHS = (
    "jan ene gen",
    "feb fev",
    "mar mrz mrt",
    "apr avr abr",
    "may mai mei mag",
    "jun juin giu",
    "jul juil lug",
    "aug aou ago",
    "sep set",
    "oct okt ott out",
    "nov",
    "dec dez dic",
)
_NAME = r"[^\W\d_]{3,9}\.?"
_DATE = re.compile(
    rf"""(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+)?
    ( \d{{4}}[-/.年]\s?(?:\d\d?|{_NAME})[-/.月]\s?\d\d?(?!\d)[日.]?
    | \d\d?[-/.]\s?\d\d?[-/.]\s?(?:\d{{4}}|\d\d)(?!\d)\.?
    | \d\d?\.?[-/ ]?{_NAME}[-/, ]{{0,2}}(?:\d{{4}}|\d\d)(?!\d)
    | {_NAME}[-/ ]\d\d?(?:st|nd|rd|th)?[-/, ]{{1,2}}(?:\d{{4}}|\d\d)(?!\d)
    | (?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])(?=(?:\d\d){{0,3}}(?![\d.,]))
    )""",
    re.VERBOSE | re.IGNORECASE,
)
_HOUR, _MINUTE = r"(?P<hour>\d\d?)", r"(?P<minute>[0-5]\d)"
_SECOND = r"(?P<second>[0-5]\d(?:[.,]\d+)?)"
# After the time: AM or PM, a zone, and the end of a range, which is not used.
_TAIL = r"""\s*(?:(?P<half>[ap])\.?\s?m\b\.?|uhr|h\b)?
    \s*\(?(?P<zone>(?:utc|gmt)?[+-]\d\d?(?::?\d\d)?|[a-z]+/[a-z_/]+|(?!to\b|bis\b)[a-z]{1,5})?\)?
    (?:\[.*\]|\s(?:utc|gmt)|\*)? (?:\s*(?:[-–—~/]|to|bis)\s*\w.*)?"""
_CLOCK, _CLOCK_AFTER_A_DATE, _COMPACT_CLOCK = (
    re.compile(start + _TAIL, re.VERBOSE | re.IGNORECASE)
    for start in (
        # The hour that comes twice in autumn is marked 2A and 2B by some.
        rf"{_HOUR}(?:[ab]?[:h]{_MINUTE}(?::{_SECOND})?|(?=\s*[ap]m|\s*[-–]\s*\d\d?$))",
        rf"[\sT_,:-]+{_HOUR}(?:[ab]?[:h.]{_MINUTE}(?:[:.]{_SECOND})?|(?![\d/.])(?!-\d+-))",
        rf"[\sT_]?(?P<hour>\d\d)(?:{_MINUTE}{_SECOND}?)?(?!\d)",
    )
)


class Stamp(NamedTuple):
    date: str  # as written; empty if there is none
    clock_s: float  # since midnight; NaN if the cell is not a date or a time
    zone: str


_UNREADABLE = Stamp("", math.nan, "")


@lru_cache(maxsize=16)  # the rows of several zones repeat one time
def split(cell: str) -> Stamp:
    """Read a date, a time of day or both. Of a range, the start is taken."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell)
    if found := _DATE.match(cell):
        return Stamp(found[1], *_after_a_date(cell[found.end() :]))
    found = _CLOCK.fullmatch(cell)
    return Stamp("", *_clock(found)) if found else _UNREADABLE


def has_date(cell: str) -> bool:
    written = split(cell).date
    return bool(written) and any(not math.isnan(day_s(written, o)) for o in DATE_ORDERS.values())


def is_clock(cell: str) -> bool:
    stamp = split(cell)
    return not stamp.date and not math.isnan(stamp.clock_s)


@lru_cache(maxsize=4096)
def _after_a_date(rest: str) -> tuple[float, str]:
    found = _CLOCK_AFTER_A_DATE.fullmatch(rest) or _COMPACT_CLOCK.fullmatch(rest)
    if found:
        return _clock(found)
    is_a_range = re.match(r"\s*(?:[-–—~/]|to)\s*(.*)", rest)
    return 0.0 if not rest or (is_a_range and _DATE.fullmatch(is_a_range[1])) else math.nan, ""


def _clock(found: re.Match[str]) -> tuple[float, str]:
    hour = int(found["hour"])
    if found["half"] and hour <= 12:
        hour = hour % 12 + 12 * (found["half"] in "pP")
    second = float((found["second"] or "0").replace(",", "."))
    clock_s = 3600 * hour + 60 * int(found["minute"] or 0) + second
    return clock_s if hour <= 24 else math.nan, found["zone"] or ""


def is_ordered_by_convention(written: str) -> bool:
    """Whether the date is like 01/02/2024, which does not show which part is which."""
    return bool(re.fullmatch(r"\d\d?\W+\d\d?\W+\d+\.?", written))


def day_s(written: str, order: str) -> float:
    """Midnight of a date in seconds since the epoch, or NaN if there is no such date."""
    parts = re.findall(r"\d+|[^\W\d年月日]{3,}", written)
    if len(parts) == 1:
        parts, order = [written[:4], written[4:6], written[6:]], "ymd"
    elif not parts[0].isdigit():
        order = "mdy"
    elif len(parts[0]) == 4:
        order = "ymd"
    elif not parts[1].isdigit() and order != "ymd":
        order = "dmy"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    if len(year) not in (2, 4):
        return math.nan
    century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
    return civil_day_s(century + int(year), month_number(month), int(day))


def month_number(text: str) -> float:
    if text.isdecimal():
        return float(text)
    name = fold(text)
    starts = (tuple(names.split()) for names in _MONTHS)
    return next((k for k, each in enumerate(starts, 1) if name.startswith(each)), math.nan)


def civil_day_s(year: float, month: float, day: float) -> float:
    try:
        days = (date(int(year), int(month), int(day)) - _EPOCH).days
    except (ValueError, OverflowError):
        return math.nan
    return float(DAY_S * days) if 1900 <= year <= 2200 else math.nan
