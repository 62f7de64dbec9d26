"""The columns of a table of units that give start data and storage. They are read only if asked."""

import math
import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence

from basepoint.formats.importers.draft import Draft, Entry, ImportOptions, tidy, wear
from basepoint.formats.importers.records import Record, Records, split_unit
from basepoint.formats.importers.spreadsheet import scales
from basepoint.formats.importers.spreadsheet.columns import stem
from basepoint.formats.importers.spreadsheet.technologies import (
    Technologies,
    Technology,
    technology_in,
)
from basepoint.formats.numbers import is_missing
from basepoint.formats.table import fold, listed, quoted

_MIN = "min(imum)?"
_ENERGY = "(energy|storage|stored|soc|stateofcharge)"
# As in `columns.FIELDS`, by the flag that asks for them.
SITE_FIELDS = {
    "starts": {
        "start_cost": "(hot|cold)?start(up|ing)?costs?|costperstart",
        "min_up": f"{_MIN}(up|run|on)(ning)?(time)?|mut",
        "min_down": f"{_MIN}(down|off|stop)(time)?|mdt",
        "lead": "(start(up)?|lead|notice|notification)+time|lead",
        "must_run": "mustrun",
    },
    "storage": {
        "max_mwh": f"(max(imum)?|usable)?{_ENERGY}+(capacity|max)?|emax|maxmwh",
        "min_mwh": f"{_MIN}{_ENERGY}+|{_ENERGY}+{_MIN}|emin|minmwh",
        "initial_mwh": f"init(ial)?{_ENERGY}+|{_ENERGY}+init(ial)?|e0|initialmwh",
        "charge_mw": "(max(imum)?)?(charge|charging|pump|pumping)(power|load|limit|rate|max)?",
        "efficiency": "(roundtrip|cycle|storage)+eff(iciency)?|rte",
        "charge_efficiency": "charg(e|ing)eff(iciency)?",
        "discharge_efficiency": "discharg(e|ing)eff(iciency)?",
    },
    "variable": {"variable": "variable|intermittent|renewable|vre"},
}
NAMES = [field for fields in SITE_FIELDS.values() for field in fields]

_TIMES = {"s|secs?|seconds?": 1, "mins?|minutes?": 60, "h|hrs?|hours?": 3600}
_TIME_AT_THE_END = re.compile(rf"(?<=[a-z)\]])[\s_]+(in )?({'|'.join(_TIMES)})$", re.IGNORECASE)
_A_SIZE = re.compile(
    "(battery|bess|usable|rated|nominal|installed)+(energy)?(capacity|size)?|capacity|max|size"
)
_FLAGS = ("must_run", "variable")
_YES, _NO = re.compile("1( 0+)?|y|yes|true|x"), re.compile("0( 0+)?|n|no|false")
_READ_AS_A_GENERATOR: dict[Technology, str] = {
    "storage": "warning: storage is read as a generator that never runs out; it needs --storage, "
    "and its energy as max_mwh",
    "variable": "warning: sun or wind is read as able to give max_mw at any time; see --variable",
}


class SiteColumns:
    def __init__(
        self,
        records: Records,
        captions: Sequence[str],
        options: ImportOptions,
        mapped: Mapping[str, int],
        free: Collection[int],
    ) -> None:
        self._records, self._options = records, options
        self.columns: dict[str, int] = {}
        self.unasked: dict[str, list[int]] = {}  # the columns that each flag would read
        keys = {column: _key(records.names[column], captions[column]) for column in free}
        energy = SITE_FIELDS["storage"]["max_mwh"]
        self._energies = [
            k
            for k, key in keys.items()
            if re.fullmatch(energy, key) and scales.mw_in(captions[k])
            # A bare `Energy` may be what a plant gave in a year.
            if options.storage or stem(records.names[k]) != "energy"
        ]
        types = [
            column
            for field, column in mapped.items()
            if field == "variable" and any(technology_in(row.cells[column]) for row in records.rows)
        ]
        self._technologies = Technologies(records, free, mapped, types)
        for flag, fields in SITE_FIELDS.items():
            own = {field: column for field, column in mapped.items() if field in fields}
            if getattr(options, flag):
                self.columns |= self._find(flag, keys, own)
            elif own:
                records.refuse(f"--map {next(iter(own))} needs --{flag}")
            elif found := [
                k for k, key in keys.items() if re.fullmatch("|".join(fields.values()), key)
            ]:
                self.unasked[flag] = found
        self.columns = {f: column for f, column in self.columns.items() if column not in types}
        self._is_by_type = options.variable and "variable" not in self.columns
        self.types = self._technologies.types if self._is_by_type else []
        self._captions = {field: captions[column] for field, column in self.columns.items()}
        self._captions |= {
            f: f"{f.split('_')[0]} ({u})" for f, u in options.units.items() if f in NAMES
        }
        self.numeric = [column for field, column in self.columns.items() if field not in _FLAGS]

    def _find(self, flag: str, keys: Mapping[int, str], found: dict[str, int]) -> dict[str, int]:
        names, fields = self._records.names, SITE_FIELDS[flag]
        for field, pattern in fields.items():
            rivals = [k for k, key in keys.items() if re.fullmatch(pattern, key)]
            if field not in found and len(rivals) > 1:
                self._records.refuse(
                    f"the columns {listed([names[k] for k in rivals])} could each be {field}; "
                    f"choose with --map {field}=COLUMN"
                )
            if field not in found and rivals:
                found[field] = rivals[0]
        needed = "max_mwh" if flag == "storage" else next(iter(found or fields))
        in_rows = {self._technologies.of(row) for row in self._records.rows}
        if needed not in found and not (flag == "variable" and "variable" in in_rows):
            cause = f"--{flag} finds no column for it; name one with --map {needed}=COLUMN"
            self._records.refuse(cause)
        return found

    def add_to(self, unit: Entry, row: Record, draft: Draft) -> None:
        technology = None if unit.get("buys") else self.technology(row)
        if max_mwh := self._energy_mwh(row, "max_mwh", math.nan):
            self._add_storage(unit, row, max_mwh, draft)
        elif self._flag(row, "variable"):
            unit["variable"] = True
        elif self._is_by_type and technology == "variable":
            unit["variable"] = True
            draft.remark(unit["id"], "assumed: sun or wind, by its type, fuel or name")
        elif self._options.starts:
            times = {
                f"{field}_s": self._seconds(row, field) for field in ("min_up", "min_down", "lead")
            }
            starts = times | {
                "cost": self._start_cost(row),
                "must_run": self._flag(row, "must_run"),
            }
            if given := {key: value for key, value in starts.items() if value is not None}:
                unit["starts"] = given
            else:
                draft.remark(unit["id"], "assumed: it always runs, as it has no start data")
        is_denied = technology == "variable" and "variable" in self.columns
        if technology and not (is_denied or unit.keys() & _READ_AS_A_GENERATOR.keys()):
            draft.remark(unit["id"], _READ_AS_A_GENERATOR[technology])

    def technology(self, row: Record) -> Technology | None:
        """A row with an energy to store and no fuel is storage, whatever it is called."""
        figures = (split_unit(row.cells[column])[0] for column in self._energies)
        has_energy = any(self._records.to_number(figure) > 0 for figure in figures)
        if has_energy and not self._technologies.names_a_fuel(row):
            return "storage"
        return self._technologies.of(row)

    def _add_storage(self, unit: Entry, row: Record, max_mwh: float, draft: Draft) -> None:
        charge_mw = self._number(row, "charge_mw")
        if charge_mw is not None:
            unit["min_mw"] = -abs(tidy(charge_mw * self._size(row, "charge_mw", "MW")))
        elif unit["min_mw"] >= 0:
            unit["min_mw"] = -unit["max_mw"]
            draft.remark(unit["id"], "assumed: storage charges as fast as it discharges")
        each_way = math.sqrt(self._share(row, "efficiency") or 1.0)
        storage = {
            "min_mwh": self._energy_mwh(row, "min_mwh", max_mwh),
            "max_mwh": max_mwh,
            "initial_mwh": self._energy_mwh(row, "initial_mwh", max_mwh),
            "charge_efficiency": self._share(row, "charge_efficiency") or tidy(each_way),
            "discharge_efficiency": self._share(row, "discharge_efficiency") or tidy(each_way),
        }
        if storage["charge_efficiency"] == storage["discharge_efficiency"] == 1:
            draft.remark(unit["id"], "assumed: storage has no losses; see --map efficiency=COLUMN")
        unit["storage"] = {key: value for key, value in storage.items() if value is not None}
        if per_mwh := unit["cost"].get("linear"):
            unit["cost"] = wear(unit["min_mw"], unit["max_mw"], per_mwh)
            draft.remark(unit["id"], "assumed: the cost of storage is wear, for each MWh given")

    def _number(self, row: Record, field: str) -> float | None:
        if (column := self.columns.get(field)) is None:
            return None
        cells = [*row.cells[:column], split_unit(row.cells[column])[0]]
        return self._records.number(row._replace(cells=cells), column)

    def _caption(self, row: Record, field: str) -> str:
        """A unit in the cell takes the place of the header's."""
        unit = split_unit(row.cells[self.columns[field]])[1]
        return f"cell ({unit})" if unit else self._captions[field]

    def _is_percent(self, row: Record, field: str) -> bool:
        return scales.share_of(self._caption(row, field)) == 0.01

    def _share(self, row: Record, field: str) -> float | None:
        if (value := self._number(row, field)) is None:
            return None
        share = value / 100 if value > 1 or self._is_percent(row, field) else value
        if not 0 < share <= 1:
            self._records.complain(row, self.columns[field], "it must be above 0, and at most 100%")
            return None
        return tidy(share)

    def _energy_mwh(self, row: Record, field: str, max_mwh: float) -> float | None:
        if (value := self._number(row, field)) is None:
            return None
        is_share = field != "max_mwh" and self._is_percent(row, field)
        return tidy(
            value * (max_mwh / 100 if is_share else self._size(row, field, "MWh or kWh, or %"))
        )

    def _size(self, row: Record, field: str, choices: str) -> float:
        return scales.mw_in(self._caption(row, field)) or self._lacks_a_unit(field, choices)

    def _seconds(self, row: Record, field: str) -> float | None:
        if (value := self._number(row, field)) is None:
            return None
        for names, seconds in _TIMES.items():
            if re.search(rf".\b({names})$", fold(self._caption(row, field))):
                return tidy(value * seconds)
        return self._lacks_a_unit(field, "h, min or s")

    def _start_cost(self, row: Record) -> float | None:
        if (value := self._number(row, "start_cost")) is None:
            return None
        caption = self._caption(row, "start_cost")
        if scales.mw_in(caption) or re.search(r"btu|\bgj\b", fold(caption)):
            return self._lacks_a_unit("start_cost", "money for one start")
        return tidy(value * scales.money_in(caption))

    def _flag(self, row: Record, field: str) -> bool | None:
        if field not in self.columns or is_missing(cell := row.cells[self.columns[field]]):
            return None
        if not (_YES.fullmatch(fold(cell)) or _NO.fullmatch(fold(cell))):
            cause = f"found {quoted(cell)}; it must be yes or no"
            self._records.complain(row, self.columns[field], cause)
        return bool(_YES.fullmatch(fold(cell))) or None

    def _lacks_a_unit(self, field: str, choices: str) -> float:
        self._records.refuse(
            f"column {quoted(self._captions[field])}: name its unit, in the header or with "
            f"--unit {field}=UNIT; it must be {choices}"
        )
        return math.nan


def _key(name: str, caption: str) -> str:
    key = stem(_TIME_AT_THE_END.sub("", unicodedata.normalize("NFKC", name)))
    is_energy = _A_SIZE.fullmatch(key) and re.search("[kmg]wh(?!\\W*(/|per))", caption.lower())
    return "energy" if is_energy else key
