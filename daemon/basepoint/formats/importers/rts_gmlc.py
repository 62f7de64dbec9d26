"""RTS-GMLC's gen.csv, with areas and ties from the bus and branch files beside it."""

import math
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.polynomial import polynomial

from basepoint.formats.importers.draft import Draft, Entry, ImportOptions, Points, tidy
from basepoint.formats.importers.records import Record, Records
from basepoint.formats.importers.rts_network import add_network
from basepoint.formats.numbers import is_missing, is_number
from basepoint.formats.table import Table, fold, quoted, read_table
from basepoint.model.errors import InputError

KG_PER_LB = 0.45359237

_MOST_POINTS = 20
_PRICE, _CO2, _RAMP = "Fuel Price $/MMBTU", "Emissions CO2 Lbs/MMBTU", "Ramp Rate MW/Min"
_SIGNATURE = {fold(name) for name in ("GEN UID", "HR_avg_0", "Output_pct_0")}
_LEFT_OUT = {
    "storage": "left out: storage, whose output depends on what it holds",
    "csp": "left out: solar thermal, whose output depends on what it holds",
    "sync cond": "left out: synchronous condensers, which give no MW",
}
_RATINGS = {"branch.csv": "Cont Rating", "dc_branch.csv": "MW Load"}
_STORAGE_H = 3.0  # as in the storage.csv that is published with it


def is_rts_gmlc(table: Table) -> bool:
    return any(len(_SIGNATURE.intersection(map(fold, row))) > 1 for row in table.rows[:50])


def import_rts_gmlc(table: Table, options: ImportOptions) -> Draft:
    gen = Records(table, lambda name: fold(name) in _SIGNATURE)
    gen.take_captions()
    gen.settle_decimals(map(gen.column, ("Output_pct_0", "PMax MW", _PRICE)), options.decimal)
    draft = Draft("RTS-GMLC generator table")
    folder, has_areas = Path(table.source).parent, not (options.one_area or options.network)
    areas = _areas_and_ties(draft, folder, options) if has_areas else {}
    misfits = [0.0]
    for row in gen.rows:
        unit_id = row.cells[gen.column("GEN UID")]
        kind = row.cells[gen.column("Unit Type")] if gen.has("Unit Type") else ""
        if fold(unit_id) == "total" or not any(map(is_number, row.cells)):
            draft.notes.append(f"left out: line {row.line}, which is not a unit")
        elif fold(kind) in _LEFT_OUT and not (options.storage and fold(kind) == "storage"):
            draft.remark(unit_id, _LEFT_OUT[fold(kind)])
        else:
            unit, misfit = _unit(draft, gen, row)
            if fold(kind) == "storage":
                unit |= _storage(draft, gen, row, folder, options)
            elif not gen.required(row, gen.column(_PRICE)):
                unit |= {"variable": True} if options.variable else {}
            elif options.starts:
                unit["starts"] = _starts(gen, row)
            area = _area_of(gen, row, "Bus ID", areas) if areas else None
            bus = _label(row.cells[gen.column("Bus ID")]) if options.network else None
            draft.units.append(unit | {"area": area, "bus": bus})
            misfits.append(misfit)
    gen.finish()
    if not gen.has(_RAMP):
        draft.notes.append(f"warning: there are no ramp limits, as no column is {quoted(_RAMP)}")
    if options.network:
        add_network(draft, folder, options)
    draft.notes += [
        "assumed: emission is CO2, as a quadratic that is within "
        f"{max(misfits):.1%} of the heat curve at each of its points"
        if gen.has(_CO2)
        else f"left out: emission, as there is no column {quoted(_CO2)}",
        "assumed: every start is a hot one; left out: other pollutants, and MW Inj"
        if options.starts
        else "left out: start-up costs, up and down times, other pollutants, and MW Inj",
    ]
    return draft


def _unit(draft: Draft, gen: Records, row: Record) -> tuple[Entry, float]:
    """The unit, and how far its emission curve is from the heat curve."""

    def value(name: str) -> float:
        return gen.required(row, gen.column(name))

    unit_id, min_mw, max_mw = row.cells[gen.column("GEN UID")], value("PMin MW"), value("PMax MW")
    unit: Entry = {"id": unit_id, "min_mw": min_mw, "max_mw": max_mw}
    if gen.has(_RAMP) and (rate := value(_RAMP)):
        unit["ramp"] = {"up": rate, "down": rate, "per": "minute"}
    price, vom = value(_PRICE), value("VOM") if gen.has("VOM") else 0.0
    if not price:
        draft.remark(unit_id, "assumed: with no fuel cost, PMax is available unless a status says")
        return unit | {"cost": {"linear": vom}}, 0.0
    heat = _heat_curve(gen, row, max_mw)
    points = [(mw, tidy(price * mmbtu + vom * mw)) for mw, mmbtu in heat]
    unit["cost"] = draft.offer_curve(unit_id, points, min_mw, max_mw)
    kg_per_mmbtu = KG_PER_LB * value(_CO2) if gen.has(_CO2) else 0.0
    if not kg_per_mmbtu > 0 or not np.isfinite(heat).all():
        return unit, 0.0
    unit["emission"], misfit = _fit([(mw, kg_per_mmbtu * mmbtu) for mw, mmbtu in heat])
    return unit, misfit


def _starts(gen: Records, row: Record) -> Entry:
    def value(name: str) -> float:
        return gen.required(row, gen.column(name))

    # Its MBTU is a million BTU.
    cost = value("Start Heat Hot MBTU") * value(_PRICE) + value("Non Fuel Start Cost $")
    hours = {
        "min_up_s": "Min Up Time Hr",
        "min_down_s": "Min Down Time Hr",
        "lead_s": "Start Time Hot Hr",
    }
    return {"cost": tidy(cost)} | {key: tidy(3600 * value(name)) for key, name in hours.items()}


def _storage(
    draft: Draft, gen: Records, row: Record, folder: Path, options: ImportOptions
) -> Entry:
    def value(name: str) -> float:
        return gen.required(row, gen.column(name))

    unit_id, max_mwh = row.cells[gen.column("GEN UID")], _STORAGE_H * value("PMax MW")
    energy = {"max_mwh": max_mwh, "initial_mwh": max_mwh / 2}
    if given := _volumes_mwh(folder / "storage.csv", unit_id, options):
        energy = given
    else:
        remark = f"assumed: {_STORAGE_H:g} hours of storage, half full, as no storage.csv has it"
        draft.remark(unit_id, remark)
    each_way = tidy(math.sqrt(max(value("Storage Roundtrip Efficiency"), 0.0) / 100))
    efficiencies = {"charge_efficiency": each_way, "discharge_efficiency": each_way}
    return {"min_mw": -value("Pump Load MW"), "cost": {}, "storage": energy | efficiencies}


def _volumes_mwh(path: Path, unit_id: str, options: ImportOptions) -> Entry | None:
    """From the unit's first row, which is its upper reservoir."""
    if not path.is_file():
        return None
    rows = Records(read_table(path, options.encoding), lambda name: fold(name) == "gen uid")
    columns = {
        "max_mwh": rows.column("Max Volume GWh"),
        "initial_mwh": rows.column("Initial Volume GWh"),
    }
    rows.settle_decimals(columns.values(), options.decimal)
    row = next((row for row in rows.rows if row.cells[rows.column("GEN UID")] == unit_id), None)
    found = row and {key: tidy(1000 * rows.required(row, k)) for key, k in columns.items()}
    rows.finish()
    return found or None


def _heat_curve(gen: Records, row: Record, max_mw: float) -> Points:
    """MMBTU an hour at each break point: an average rate to the first, then incremental ones."""
    points, last_mw, mmbtu = [], 0.0, 0.0
    for index in range(_MOST_POINTS):
        names = f"Output_pct_{index}", f"HR_incr_{index}" if index else "HR_avg_0"
        cells = (row.cells[gen.column(name)] for name in names if gen.has(name))
        if index and all(map(is_missing, cells)):
            continue
        share, btu_per_kwh = (gen.required(row, gen.column(name), percent=0.01) for name in names)
        # The shares have nine digits, so this restores the round figures that they came from.
        mw = round(share * max_mw, 6)
        mmbtu += (mw - last_mw) * btu_per_kwh / 1000
        points.append((last_mw := mw, mmbtu))
    return points


def _fit(points: Points) -> tuple[Entry, float]:
    mw, kg = np.array(points).T
    terms, _ = polynomial.polyfit(mw, kg, min(2, len(set(mw)) - 1), full=True)
    errors = np.abs(polynomial.polyval(mw, terms) - kg) / np.maximum(kg, 1)
    rounded = (float(f"{term:.8g}") for term in terms)
    return dict(zip(("constant", "linear", "quadratic"), rounded, strict=False)), errors.max()


def _areas_and_ties(draft: Draft, folder: Path, options: ImportOptions) -> dict[str, str]:
    """The area of each bus. A tie has the sum of the ratings of the lines between two areas."""
    if not (folder / "bus.csv").is_file():
        draft.notes.append("assumed: one area, as there is no bus.csv beside the file")
        return {}
    buses = _beside(folder / "bus.csv", "Bus ID", options)
    bus, area = buses.column("Bus ID"), buses.column("Area")
    areas = {_label(row.cells[bus]): _label(row.cells[area]) for row in buses.rows}
    limits_mw: dict[tuple[str, ...], float] = defaultdict(float)
    for name, rating in _RATINGS.items():
        if not (folder / name).is_file():
            draft.notes.append(f"left out: any ties in {name}, which is not beside the file")
            continue
        for ends, mw in _lines(_beside(folder / name, "From Bus", options), rating, areas, options):
            limits_mw[ends] += mw
    draft.ties = [{"from": a, "to": b, "limit_mw": mw} for (a, b), mw in sorted(limits_mw.items())]
    draft.notes.append(
        "assumed: a tie's limit is the sum of the continuous ratings of its lines, with no limit "
        "inside an area and no losses"
    )
    return areas


def _lines(
    lines: Records, rating: str, areas: dict[str, str], options: ImportOptions
) -> Iterator[tuple[tuple[str, ...], float]]:
    lines.settle_decimals([lines.column(rating)], options.decimal)
    for row in lines.rows:
        ends = {_area_of(lines, row, end, areas) for end in ("From Bus", "To Bus")}
        if len(ends) == 2:
            yield tuple(sorted(ends)), lines.required(row, lines.column(rating))
    lines.finish()


def _beside(path: Path, name: str, options: ImportOptions) -> Records:
    try:
        records = Records(read_table(path, options.encoding), lambda each: fold(each) == fold(name))
        records.column(name)
    except InputError as error:
        raise InputError(f"{error} (--one-area does without this file)") from None
    return records


def _area_of(records: Records, row: Record, name: str, areas: dict[str, str]) -> str:
    column = records.column(name)
    if (bus := _label(row.cells[column])) not in areas:
        records.complain(row, column, f"bus.csv has no bus {quoted(bus)}")
    return areas.get(bus, "")


def _label(cell: str) -> str:
    return cell.removesuffix(".0")
