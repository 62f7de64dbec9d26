"""Which rows of a table of units are sun, wind or storage, by their type, fuel or name."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Literal

from basepoint.formats.importers.records import Record, Records
from basepoint.formats.importers.spreadsheet.columns import field_of, stem
from basepoint.formats.numbers import is_missing
from basepoint.formats.table import fold

Technology = Literal["storage", "variable"]
"""Each is also the flag that reads it, and the key that it gives a unit."""

# Storage is first, as a `Solar battery` is a battery.
_WORDS: dict[Technology, str] = {
    "storage": "battery|batteries|b?ess|storage",
    "variable": "solar|sun|pv|photovoltaics?|(on|off)?wind|wtg",
}
# `Solar farm 2` is sun. `Wind River` may burn coal, and a `Solar Taurus` is a gas turbine.
_BESIDE_THEM = (
    "farm|park|plant|array|field|panels?|turbines?|system|bank|unit|inverter|energy|power|utility"
    "|rooftop|roof|onshore|offshore|li|lithium|ion|lfp|flow|pumped|north|south|east|west|[a-z]"
)
_NO_FUEL = ("none", "electricity")
_A_TYPE = re.compile(
    "(unit|asset|plant|equipment|resource|generator|gen)?(type|kind|category|tech|technology|class)"
)


class Technologies:
    def __init__(
        self,
        records: Records,
        free: Collection[int],
        mapped: Mapping[str, int],
        types: Sequence[int],
    ) -> None:
        """`types` are columns that are known to give a type, whatever their names."""
        names = records.names

        def columns_of(field: str) -> list[int]:
            if field in mapped:
                return [mapped[field]]
            return [k for k in free if field_of(names[k]) == field]

        self._fuels = columns_of("fuel")
        self.types = [*types, *(k for k in free if _A_TYPE.fullmatch(stem(names[k])))]
        self._columns = [*self.types, *self._fuels, *columns_of("id")]

    def of(self, row: Record) -> Technology | None:
        if self.names_a_fuel(row):
            return None
        return next(filter(None, (technology_in(row.cells[k]) for k in self._columns)), None)

    def names_a_fuel(self, row: Record) -> bool:
        fuels = (row.cells[column] for column in self._fuels)
        return any(not (is_missing(f) or fold(f) in _NO_FUEL or technology_in(f)) for f in fuels)


def technology_in(cell: str) -> Technology | None:
    words = re.findall(r"[^\W\d]+", fold(cell))
    if not all(re.fullmatch("|".join([*_WORDS.values(), _BESIDE_THEM]), word) for word in words):
        return None
    found = (each for each, own in _WORDS.items() if any(re.fullmatch(own, w) for w in words))
    return next(found, None)
