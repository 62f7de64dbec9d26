"""The price of each fuel by its name: from a flag, or from a list in the sheet."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from basepoint.formats import numbers
from basepoint.formats.importers.draft import tidy
from basepoint.formats.importers.records import Records, has_a_figure, split_unit
from basepoint.formats.importers.spreadsheet.columns import field_of
from basepoint.formats.importers.spreadsheet.conventions import join_units
from basepoint.formats.importers.spreadsheet.fuel_units import FuelUnit, priced_in
from basepoint.formats.importers.spreadsheet.layout import price_columns
from basepoint.formats.importers.spreadsheet.scales import money_in
from basepoint.formats.table import Row, Table, fold, quoted
from basepoint.model.errors import InputError

ANY_FUEL = "fuel"  # the name of what a unit burns, where the table has none


class FuelPrice(NamedTuple):
    name: str
    money: float
    per: FuelUnit | None  # None for whatever the table measures the fuel in


def from_flags(given: Mapping[str, str]) -> dict[str, FuelPrice]:
    """By folded name, from texts such as `1.10`, `1.10/L` and `35 EUR/MWh`."""
    prices = {}
    for name, text in given.items():
        found = re.fullmatch(r"[$€£]?([-+.\d]+(?:e-?\d+)?)\s*((?:[^\d,]*/|per ).+)?", text.strip())
        money = numbers.to_number(found[1]) if found else math.nan
        unit = (found and found[2]) or ""
        if math.isnan(money) or (unit and not priced_in(unit)):
            raise InputError(
                f"--fuel-price: found {quoted(text)} for {quoted(name)}; it must be like 1.10, "
                "1.10/L, 3.5/MMBTU, 9/GJ, 35/MWh, 0.4/m3 or 120/t"
            )
        prices[fold(name)] = FuelPrice(name, tidy(money * money_in(unit)), priced_in(unit))
    return prices


def from_lists(lists: Sequence[Table], decimal: str | None, units: Records) -> dict[str, FuelPrice]:
    """By folded name. Problems go to `units`, to be raised with its own."""
    prices: dict[str, FuelPrice] = {}
    for table in lists:
        for line, price in _listed(table, decimal, units):
            if prices.setdefault(fold(price.name), price) != price:
                units.refuse(f"line {line}: the fuel {quoted(price.name)} has a second price")
    return prices


def from_columns(
    records: Records, captions: Sequence[str], free: Sequence[int]
) -> tuple[list[Table], set[int]]:
    """Columns such as `Gas price`, beside units of several fuels, as lists; and those columns."""
    column = next((k for k in free if field_of(records.names[k]) == "fuel"), None)
    fuels = (
        {fold(row.cells[column]) for row in records.rows} - {""} if column is not None else set()
    )
    lists, taken = [], set()
    for k in (
        k for k in free if len(fuels) > 1 and re.search("price|cost|[$€£]", captions[k].lower())
    ):
        named = [fuel for fuel in fuels if f" {fuel} " in f" {fold(records.names[k])} "]
        if named and (per := priced_in(captions[k])):
            rows = [row for row in records.rows if row.cells[k]]
            header = ("Fuel", f"Price ({'cents' * (money_in(captions[k]) == 0.01)}/{per.name})")
            cells: list[Row] = [header, *((max(named, key=len), row.cells[k]) for row in rows)]
            lines = [0, *(row.line for row in rows)]
            lists.append(Table(records.source, cells, lines, records.delimiter, ()))
            taken.add(k)
    return lists, taken


def _listed(table: Table, decimal: str | None, units: Records) -> Iterator[tuple[int, FuelPrice]]:
    columns = price_columns(table.rows[0])
    assert columns, "the layout took it for a list of prices"
    records = Records(table, lambda name: name in table.rows[0])
    caption = records.take_captions()[columns[1]]
    join_units(records)
    records.settle_decimals([columns[1]], decimal)
    for row in records.rows:
        name, cell = (row.cells[column] for column in columns)
        figure, unit = split_unit(cell)
        if name and has_a_figure(cell) and not math.isnan(money := records.to_number(figure)):
            own = unit if priced_in(unit) else caption
            money = tidy(money * money_in(f"{unit} {caption}"))
            yield row.line, FuelPrice(name, money, priced_in(own))
        elif name and not numbers.is_missing(cell):
            units.refuse(
                f"line {row.line}: the price of {quoted(name)} is {quoted(cell)}, no number"
            )
    for problem in records.problems:
        units.refuse(problem.removeprefix(f"{table.source}: "))
