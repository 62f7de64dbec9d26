"""RTS-GMLC's network: bus.csv, branch.csv and dc_branch.csv."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from basepoint.formats.importers.draft import Draft, Entry, ImportOptions
from basepoint.formats.importers.network import finish_network, reactance, without_zeros
from basepoint.formats.importers.records import Record, Records
from basepoint.formats.numbers import is_number
from basepoint.formats.table import fold, read_table
from basepoint.model.errors import InputError

_BASE_MVA = 100.0
_HOLD_VOLTAGE = ("pv", "ref")

Text = Callable[[str], str]
Value = Callable[[str], float]


def add_network(draft: Draft, folder: Path, options: ImportOptions) -> None:
    rows = partial(_rows, folder, options)
    buses = [_bus(*row, options) for row in rows("bus.csv", "Bus ID", "MW Load")]
    branches = [_branch(draft, *row, options) for row in rows("branch.csv", "From Bus", "X")]
    if (folder / "dc_branch.csv").is_file():
        links = rows("dc_branch.csv", "From Bus", "MW Load")
        draft.ties = [_ends(text) | {"limit_mw": value("MW Load")} for text, value in links]
        draft.notes.append(
            "assumed: a DC link carries up to its MW Load either way, with no losses"
        )
    else:
        draft.notes.append("left out: any DC links, as there is no dc_branch.csv beside the file")
    finish_network(draft, _BASE_MVA, buses, branches, options)
    draft.notes.append("assumed: a branch's limit is Cont Rating, and STE Rating after an outage")


def _rows(
    folder: Path, options: ImportOptions, name: str, key: str, figure: str
) -> Iterator[tuple[Text, Value]]:
    """For each row, how to read its cells by their columns' names."""
    if not (folder / name).is_file():
        raise InputError(f"{folder / name}: no such file; --network needs it beside gen.csv")
    table = read_table(folder / name, options.encoding)
    records = Records(table, lambda each: fold(each) in (fold(key), fold(figure)))
    records.take_captions()
    records.settle_decimals([records.column(figure)], options.decimal)

    def text(row: Record, column: str) -> str:
        return row.cells[records.column(column)].removesuffix(".0")

    def value(row: Record, column: str) -> float:
        return records.required(row, records.column(column))

    for row in records.rows:
        if fold(row.cells[0]) != "total" and any(map(is_number, row.cells)):
            yield partial(text, row), partial(value, row)
    records.finish()


def _bus(text: Text, value: Value, options: ImportOptions) -> Entry:
    bus = {"id": text("Bus ID"), "load_mw": value("MW Load"), "fixed_mw": value("MW Shunt G")}
    if not options.one_area:
        bus["area"] = text("Area")
    if options.power_flow:
        bus |= {"load_mvar": value("MVAR Load"), "shunt_mvar": value("MVAR Shunt B")}
        bus["voltage_pu"] = value("V Mag") if fold(text("Bus Type")) in _HOLD_VOLTAGE else None
    return bus


def _ends(text: Text) -> Entry:
    return {"id": text("UID"), "from": text("From Bus"), "to": text("To Bus")}


def _branch(draft: Draft, text: Text, value: Value, options: ImportOptions) -> Entry:
    columns = {"tap": "Tr Ratio", "limit_mw": "Cont Rating", "emergency_mw": "STE Rating"}
    if options.power_flow:
        columns |= {"r_pu": "R", "charging_pu": "B"}
    optional = without_zeros({key: value(column) for key, column in columns.items()})
    return _ends(text) | {"x_pu": reactance(draft, text("UID"), value("X"))} | optional
