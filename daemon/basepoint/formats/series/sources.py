"""Where in a demand file the demand is: which columns, which zones, and for which area."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from basepoint.formats.numbers import is_number
from basepoint.formats.power_units import is_amount
from basepoint.formats.series import sensors, words
from basepoint.formats.series.sheet import Indices, Sheet, Values
from basepoint.formats.series.times import WallTimes, count_distinct, is_about_time
from basepoint.formats.table import fold, listed, quoted
from basepoint.model.errors import suggestion

MAX_ZONES = 1_000

_FEWEST_LABELS_OF_TIME = 7  # the days of the week take turns too
_WHAT_IS_MEASURED = frozenset(
    ["demand", "load", "actual", "area", "zone", "region", "status", "pu", "pct", "cf"]
    + ["capacity", "factor", "share", "percent", "available", "availability", "output", "power"]
    + [f"{prefix}w{hours}" for prefix in "kmg" for hours in ("", "h")]
)


class Zones(NamedTuple):
    """The zones of a file that has a row for each zone and time."""

    column: int
    names: list[str]
    of_row: Indices  # -1 for a row that has no time or no zone


def numeric_columns(sheet: Sheet, times: WallTimes) -> list[int]:
    others = (k for k in sheet.indices if k not in times.columns and not is_about_time(sheet, k))
    return [column for column in others if sheet.mostly(column, is_amount)]


def demand_column(sheet: Sheet, times: WallTimes) -> int:
    """The one column that can be demand. Measured demand is preferred to a forecast of it."""
    beside = [k for k in sheet.indices if sheet.is_aside(k)]
    numeric = [k for k in numeric_columns(sheet, times) if k not in beside]
    others = sheet.named(words.NOT_DEMAND, numeric)
    others = [k for k in others if not re.search(r"\bindex\b.*wh\b", fold(sheet.captions[k]))]
    possible = [k for k in numeric if k not in others and sheet.captions[k].strip()]
    possible = possible or [k for k in numeric if k not in others]
    measured = [k for k in possible if k not in sheet.named(words.FORECAST, possible)]
    # A column of demand that is empty or unreadable must not leave the choice to its neighbour.
    named = sheet.named(words.DEMAND, sheet.indices)
    labels = filter(sheet.sample, sheet.named(words.ZONE, named))
    unfit = (*times.columns, *labels, *beside, *sheet.named(words.FORECAST, named))
    loads = sheet.named(words.LOAD, numeric)
    spoilt = [k for k in named if k not in numeric and k not in unfit]
    supplies = [k for k in sheet.named(words.SUPPLY, measured) if k not in loads]
    demands = [k for k in sheet.named(words.DEMAND, measured) if k not in supplies]
    doubtful = sheet.named(words.PERHAPS_NOT_DEMAND, demands)
    # Beside a column that may be the demand, one that only names a unit is no safe choice.
    powers = [] if doubtful else sheet.named(words.POWER, measured)
    likely = [k for k in demands if k not in doubtful] or spoilt or powers or measured or possible
    if len(likely) == 1:
        if _is_unserved(fold(sheet.names[likely[0]])):
            raise sheet.error(
                f"{sheet.listed(likely)} sounds like load that was not served; name the demand "
                f"with --column, or sum several as A,B, from {sheet.listed(numeric)}"
            )
        if likely[0] in doubtful and not words.AFTER_ALLOWING_FOR.search(
            fold(sheet.names[likely[0]])
        ):
            sheet.note(f"warning: {sheet.listed(likely)} may not be the whole demand; see --column")
        if sheet.named(words.FORECAST, likely):
            sheet.notes.append("there is no measured demand, so a forecast is used")
        return likely[0]
    if not likely:
        found = f"among {sheet.listed(sheet.indices)}"
        raise sheet.error(f"no column of demand was found {found}; name it with --column")
    raise sheet.error(
        f"the demand column is ambiguous: it could be {sheet.listed(likely)}; choose one with "
        "--column, or sum several with --column A,B"
    )


def _is_unserved(name: str) -> bool:
    return bool(words.UNSERVED.search(name)) and not words.AFTER_ALLOWING_FOR.search(name)


def find_zones(
    sheet: Sheet, times: WallTimes, named: str | None, wanted: Sequence[str]
) -> Zones | None:
    """The column that tells apart the rows of one time, if there is one."""
    if named is not None:
        return _zones_in(sheet, times, sheet.find(named))
    seconds = times.seconds[times.known]
    repeats = len(seconds) - len(np.unique(seconds))
    if not wanted and 3 * repeats < len(seconds):
        return _find_sensors(sheet, times)
    keys = set(map(fold, wanted))
    labelled = sheet.named(words.ZONE, sheet.indices) + sheet.named(words.SENSOR, sheet.indices)
    if not (candidates := _candidates(sheet, times)):
        return None

    def demerits(zones: Zones) -> tuple[int, ...]:
        distinct = count_distinct(seconds, zones.of_row[times.known])
        missing = len(keys - set(map(fold, zones.names)))
        is_code = sheet.mostly(zones.column, is_number)
        return missing, -distinct, zones.column not in labelled, len(zones.names), is_code

    best = min(candidates, key=demerits)
    missing, distinct, is_unlabelled, *_ = demerits(best)
    if keys and missing < len(keys):
        return best
    if not repeats or 2 * (len(seconds) + distinct) > repeats:
        return None if wanted else _find_sensors(sheet, times)
    return _if_all_are_loads(sheet, best, not is_unlabelled)


def _candidates(sheet: Sheet, times: WallTimes) -> list[Zones]:
    """Columns of a few labels. `state` is a place in some files, and the value in others."""

    def has_labels(column: int) -> bool:
        name = fold(sheet.names[column])
        is_measured = name == "state" or words.REGISTER.search(name) or words.POWER.search(name)
        is_named = words.ZONE.search(name) or words.SENSOR.search(name)
        return bool(is_named and not is_measured) or not sheet.mostly(column, is_amount)

    columns = (k for k in sheet.indices if k not in times.columns and has_labels(k))
    return [_zones_in(sheet, times, k) for k in columns if _has_few_values(sheet, k, times)]


def _find_sensors(sheet: Sheet, times: WallTimes) -> Zones | None:
    """The column that tells apart series whose times differ, if there is one."""
    found = []
    for zones in _candidates(sheet, times):
        rows, name = zones.of_row >= 0, fold(sheet.names[zones.column])
        seconds, of_row = times.seconds[rows], zones.of_row[rows]
        has_series = 2 * rows.sum() > times.known.sum() and rows.sum() >= 2 * len(zones.names)
        if not has_series or not sensors.overlap(seconds, of_row):
            continue
        is_a_sensor = bool(words.SENSOR.search(name))
        is_a_place = bool(words.ZONE.search(name))
        is_named = is_a_sensor or is_a_place
        if sensors.come_in_rounds(seconds, of_row) or (
            is_named and sensors.alternate(seconds, of_row)
        ):
            found.append((not is_named, -len(zones.names), zones))
        elif is_a_sensor and not sensors.are_evenly_spaced(seconds):
            found.append((False, -len(zones.names), zones))
        elif sensors.alternate(seconds, of_row) and len(zones.names) < _FEWEST_LABELS_OF_TIME:
            sheet.note(
                f"warning: the rows take turns in {sheet.listed([zones.column])}, and are read as "
                "one series; if they are of several sensors, give that column as --zone-column"
            )
    if not found:
        if sensors.come_in_bursts(times.seconds[times.known]):
            sheet.note(
                "warning: the rows come in bursts, as those of several sensors do, and are read as "
                "one series; name the column that tells them apart with --zone-column"
            )
        return None
    is_unlabelled, _, best = min(found, key=lambda each: each[:2])
    return _if_all_are_loads(sheet, best, not is_unlabelled)


def only_sensor(sheet: Sheet) -> str:
    """The name that every row has, in an export of one sensor. It may give the unit."""
    names = (set(sheet.sample(column)) for column in sheet.named(words.SENSOR, sheet.indices))
    return next((each.pop() for each in names if len(each) == 1 and not is_number(min(each))), "")


def _if_all_are_loads(sheet: Sheet, zones: Zones, is_labelled: bool) -> Zones:
    """A historian's export has temperatures and voltages in the same column as power."""
    column, names = sheet.names[zones.column], list(map(fold, zones.names))
    is_of_sensors = words.SENSOR.search(fold(column)) or fold(column) in ("name", "id")
    has_others = is_of_sensors and any(map(words.NOT_A_LOAD.search, names))
    if not is_labelled or has_others or any(map(words.FORECAST.search, names)):
        raise sheet.error(
            f"there are rows for each of {listed(zones.names)}; choose with --zone, or sum them "
            f"all with --zone-column {quoted(column)}"
        )
    return zones


def _has_few_values(sheet: Sheet, column: int, times: WallTimes) -> bool:
    is_time_zone = sheet.cells(column) is times.zones
    return not is_time_zone and len(set(sheet.cells(column))) <= MAX_ZONES


def _zones_in(sheet: Sheet, times: WallTimes, column: int) -> Zones:
    cells = sheet.cells(column)
    labels = dict.fromkeys(cell for cell, known in zip(cells, times.known, strict=True) if known)
    names = {fold(label): label for label in reversed(labels) if fold(label)}
    if len(names) > MAX_ZONES:
        raise sheet.error(f"{sheet.listed([column])} has over {MAX_ZONES:,} zones")
    numbers = {key: number for number, key in enumerate(reversed(names))}
    by_label = {label: numbers.get(fold(label), -1) for label in labels}
    of_row = np.array([by_label.get(cell, -1) for cell in cells], np.intp)
    return Zones(column, list(reversed(names.values())), np.where(times.known, of_row, -1))


def zones_named(sheet: Sheet, zones: Zones, names: Sequence[str]) -> list[int]:
    """Each of the names may be a list with commas, unless a zone has just that name."""
    numbers = {fold(name): number for number, name in enumerate(zones.names)}
    parts = [p for name in names for p in ([name] if fold(name) in numbers else name.split(","))]
    for part in parts:
        if fold(part) not in numbers:
            hint = suggestion(part, zones.names)
            raise sheet.error(f"{sheet.listed([zones.column])} has no zone {quoted(part)}; {hint}")
    return list(dict.fromkeys(numbers[fold(part)] for part in parts))


def total_among(sheet: Sheet, names: Sequence[str], zone_mw: Values) -> int | None:
    """The zone that is the sum of the rest: by its name, or by rows that chance cannot explain."""
    named = [zone for zone, name in enumerate(names) if words.TOTAL.search(fold(name))]
    for zone, name in enumerate(names):
        is_named = zone in named
        own_mw, others_mw = zone_mw[:, zone], np.delete(zone_mw, zone, axis=1)
        is_the_sum = np.allclose(own_mw, others_mw.sum(axis=1), rtol=0.05 if is_named else 1e-3)
        if fold(name) in ("total", "rto") or (is_named and is_the_sum):
            return zone
        if is_the_sum and len(names) > 2:
            shares = others_mw[own_mw != 0] / own_mw[own_mw != 0, np.newaxis]
            if len(shares) > 2 and np.ptp(shares, axis=0).max() > 1e-3:
                return zone
        if len(names) > 2 and np.allclose(own_mw, others_mw.sum(axis=1), rtol=0.03):
            sheet.notes.append(
                f"warning: {quoted(name)} is about the sum of the other zones, and is added to "
                "them; if it is their total, choose it with --zone"
            )
    if len(names) > 2 and named == [zone_mw.sum(axis=0).argmax()]:
        raise sheet.error(
            f"{quoted(names[named[0]])} may be the total of some of the other zones, which would "
            f"then count twice; choose with --zone from {listed(names)}"
        )
    return None


def namesakes(area: str, names: Mapping[int, str]) -> list[int]:
    """The zones or columns that are named for an area, as `A1` or `Demand A1 (MW)` are."""
    exact = [number for number, name in names.items() if fold(name) == fold(area)]
    return exact or [number for number, name in names.items() if bare(name) == bare(area) != ""]


def bare(name: str) -> str:
    """A column's folded name without the words that say what it measures."""
    plain = re.sub(r"(?i)[(\[] ?[kmg]? ?wh? ?[)\]]", " ", name)
    return " ".join(word for word in fold(plain).split() if word not in _WHAT_IS_MEASURED)
