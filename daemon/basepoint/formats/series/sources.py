"""Where in a demand file the demand is: which columns, which zones, and for which area."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from basepoint.formats.numbers import is_number
from basepoint.formats.series import words
from basepoint.formats.series.sheet import Indices, Sheet, Values
from basepoint.formats.series.times import WallTimes, count_distinct, is_about_time
from basepoint.formats.table import fold, listed, quoted
from basepoint.model.errors import suggestion

MAX_ZONES = 1_000

_WHAT_IS_MEASURED = frozenset(
    ["demand", "load", "actual", "area", "zone", "region", "status", "kw", "mw", "gw", "mwh"]
)


class Zones(NamedTuple):
    """The zones of a file that has a row for each zone and time."""

    column: int
    names: list[str]
    of_row: Indices  # -1 for a row that has no time or no zone


def numeric_columns(sheet: Sheet, times: WallTimes) -> list[int]:
    others = (k for k in sheet.indices if k not in times.columns and not is_about_time(sheet, k))
    return [column for column in others if sheet.mostly(column, is_number)]


def demand_column(sheet: Sheet, times: WallTimes) -> int:
    """The one column that can be demand. Measured demand is preferred to a forecast of it."""
    numeric = numeric_columns(sheet, times)
    others = sheet.named(words.NOT_DEMAND, numeric)
    possible = [k for k in numeric if k not in others and sheet.captions[k].strip()]
    possible = possible or [k for k in numeric if k not in others]
    measured = [k for k in possible if k not in sheet.named(words.FORECAST, possible)]
    # A column of demand that is empty or unreadable must not leave the choice to its neighbour.
    named = sheet.named(words.DEMAND, sheet.indices)
    labels = filter(sheet.sample, sheet.named(words.ZONE, named))
    unfit = (*times.columns, *labels, *sheet.named(words.FORECAST, named))
    spoilt = [k for k in named if k not in numeric and k not in unfit]
    demands = sheet.named(words.DEMAND, measured)
    doubtful = sheet.named(words.PERHAPS_NOT_DEMAND, demands)
    # Beside a column that may be the demand, one that only names a unit is no safe choice.
    powers = [] if doubtful else sheet.named(words.POWER, measured)
    likely = [k for k in demands if k not in doubtful] or spoilt or powers or measured or possible
    if len(likely) == 1:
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


def find_zones(
    sheet: Sheet, times: WallTimes, named: str | None, wanted: Sequence[str]
) -> Zones | None:
    """The column that tells apart the rows of one time, if there is one."""
    if named is not None:
        return _zones_in(sheet, times, sheet.find(named))
    seconds = times.seconds[times.known]
    repeats = len(seconds) - len(np.unique(seconds))
    if not wanted and 3 * repeats < len(seconds):
        return None
    keys = set(map(fold, wanted))
    labelled = sheet.named(words.ZONE, sheet.indices)
    columns = [k for k in sheet.indices if k in labelled or not sheet.mostly(k, is_number)]
    candidates = [
        _zones_in(sheet, times, column)
        for column in columns
        if column not in times.columns and _has_few_values(sheet, column, times)
    ]
    if not candidates:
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
        return None
    if is_unlabelled or any(words.FORECAST.search(fold(name)) for name in best.names):
        name = quoted(sheet.names[best.column])
        raise sheet.error(
            f"each time has a row for each of {listed(best.names)}; choose with --zone, or sum "
            f"them all with --zone-column {name}"
        )
    return best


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
            sheet.notes.append(
                f"{quoted(name)} equals the sum of the other zones, and is added to them; if it "
                "is their total, choose it with --zone"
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
    return " ".join(word for word in fold(name).split() if word not in _WHAT_IS_MEASURED)
