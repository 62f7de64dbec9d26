"""What every importer takes and gives."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from basepoint.formats.table import counted, listed

Entry = dict[str, Any]
"""A unit or a tie, as a fleet file would have it."""
Points = list[tuple[float, float]]

_ROUNDING_MW = 1e-5


@dataclass(frozen=True)
class ImportOptions:
    name: str | None = None
    one_area: bool = False
    no_ramps: bool = False
    committed: bool = False  # pglib-uc: only the units that are on at the start
    starts: bool = False  # these three add the keys of a hybrid site, where the file has them
    storage: bool = False
    variable: bool = False
    order: str | None = None  # tables: a key of `columns.ORDERS`
    ramp_per: str | None = None  # tables: where the header does not say
    columns: Mapping[str, str] = field(default_factory=dict)  # tables: the column of a field
    units: Mapping[str, str] = field(default_factory=dict)  # tables: a field's unit of measure
    ignore: Sequence[str] = ()  # tables: names of columns, which may have * in them
    fuel_prices: Mapping[str, str] = field(default_factory=dict)  # tables: as 1.10 or 1.10/L
    bands: str | None = None  # tables: "widths" or "ends"
    table: int | None = None  # tables: from 1, of several in one sheet
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    network: bool = False  # MATPOWER, RTS-GMLC and PyPSA; the rest need this one
    n_1: bool = False
    power_flow: bool = False
    pglib_dc: bool = False  # MATPOWER: the DC model of pglib-opf's published costs


@dataclass
class Draft:
    """A fleet that has not been checked yet, and what was left out of it or assumed."""

    kind: str
    units: list[Entry] = field(default_factory=list)
    ties: list[Entry] = field(default_factory=list)
    network: Entry | None = None
    constraints: list[Entry] = field(default_factory=list)
    prices: dict[str, float] = field(default_factory=dict)
    interval_s: float | None = None
    notes: list[str] = field(default_factory=list)
    _units_by_remark: dict[tuple[str, str], dict[str, None]] = field(default_factory=dict)

    def remark(self, unit_id: str, remark: str, noun: str = "unit") -> None:
        """Note something of one unit. Units with the same remark share a line."""
        self._units_by_remark.setdefault((remark, noun), {})[unit_id] = None

    def all_notes(self) -> list[str]:
        """Warnings come last, where they are seen."""
        remarks = [
            f"{remark} ({counted(len(ids), noun)}: {listed(list(ids), 6)})"
            for (remark, noun), ids in self._units_by_remark.items()
        ]
        return sorted(remarks + self.notes, key=lambda note: note.startswith("warning"))

    def offer_curve(
        self, unit_id: str, given: Sequence[tuple[float, float]], min_mw: float, max_mw: float
    ) -> Entry:
        """A cost of points that covers the unit's range. Its end segments run on if need be."""
        points = [point for k, point in enumerate(given) if k == 0 or point != given[k - 1]]
        for end, inner, limit_mw, outward in ((0, 1, min_mw, -1), (-1, -2, max_mw, 1)):
            mw, cost = points[end]
            short_mw = outward * (limit_mw - mw)
            if 0 < short_mw <= _ROUNDING_MW:
                points[end] = limit_mw, cost
            elif short_mw > 0 and len(points) > 1 and points[inner][0] != mw:
                slope = (cost - points[inner][1]) / (mw - points[inner][0])
                points[end] = limit_mw, cost + slope * (limit_mw - mw)
                self.remark(unit_id, "assumed: a cost curve's end segment runs on to the limit")
        return {"points": points}


def as_an_id(name: str) -> str:
    """One topic level, spelt as it would be typed: no no-break spaces or detached accents."""
    return re.sub("[/+#]", "-", " ".join(unicodedata.normalize("NFC", name).split()))


def wear(min_mw: float, max_mw: float, per_mwh: float) -> Entry:
    """The cost curve of storage that pays for each MWh that it gives."""
    points = {min_mw: 0.0, 0.0: 0.0, max_mw: tidy(per_mwh * max_mw)}
    return {"points": sorted(points.items())}


def tidy(value: float) -> float:
    """Without the noise that arithmetic leaves in the last digits."""
    return float(f"{value:.13g}")
