"""`basepoint import`: a fleet file from a table, PyPSA, MATPOWER, pglib-uc or RTS-GMLC."""

import argparse
from typing import Any

from basepoint.cli.arguments import named_values
from basepoint.formats.fleet_file import dump_fleet
from basepoint.formats.fleet_review import suspicions
from basepoint.formats.importers.api import ImportOptions, import_fleet, save
from basepoint.formats.importers.spreadsheet.columns import FIELDS, ORDERS
from basepoint.formats.importers.spreadsheet.curves import BANDS
from basepoint.formats.importers.spreadsheet.scales import SECONDS
from basepoint.formats.importers.spreadsheet.site_columns import NAMES
from basepoint.formats.numbers import DECIMAL_MARKS
from basepoint.formats.table import counted
from basepoint.formats.terminal import note
from basepoint.formats.text import printable

_MOST_WARNINGS = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "file",
        metavar="FILE",
        help="a table, a PyPSA folder, a .m case, pglib-uc or RTS-GMLC's gen.csv",
    )
    add("--output", "-o", metavar="FLEET", help="the fleet file to write (default: stdout)")
    add("--force", action="store_true", help="replace that file if it exists")
    add("--name", help="the fleet's name (default: the file's)")
    add("--one-area", action="store_true", help="leave out areas and ties")
    add("--no-ramps", action="store_true", help="leave out ramp limits")
    add("--committed", action="store_true", help="pglib-uc: only units that are on at the start")
    add = parser.add_argument_group("hybrid sites").add_argument
    add("--starts", action="store_true", help="keep start costs, and minimum up and down times")
    add("--storage", action="store_true", help="keep storage, with its energy and efficiency")
    add("--variable", action="store_true", help="keep sun and wind, as variable units")
    add = parser.add_argument_group("networks, of PyPSA, MATPOWER and RTS-GMLC").add_argument
    add("--network", action="store_true", help="keep the buses, branches and DC links")
    add("--n-1", action="store_true", help="cover the outage of any one branch")
    add("--losses", choices=["none", "power-flow"], help="keep what an AC power flow needs")
    add("--dc-model", choices=["matpower", "pglib"], help="pglib: (r² + x²) / x, no taps or shifts")
    add = parser.add_argument_group("tables").add_argument
    add("--order", choices=ORDERS, help="of columns a, b, c: a + bP + cP^2, or aP^2 + bP + c")
    add("--ramp-per", choices=SECONDS, help="the time of ramps whose header has none")
    add(
        "--map",
        action="append",
        default=[],
        metavar="FIELD=COLUMN",
        help=f"the column that has a field: {', '.join([*FIELDS, *NAMES])}",
    )
    several: dict[str, Any] = {"action": "append", "default": []}
    add("--unit", **several, metavar="FIELD=UNIT", help="a field's unit, as min_mw=%% or curve=L/h")
    add("--ignore", **several, metavar="COLUMN", help="a column to leave out; * is any text")
    add("--fuel-price", **several, metavar="NAME=PRICE", help="as diesel=1.10/L or gas=3.5/MMBTU")
    add("--bands", choices=BANDS, help="whether an offer's MW are each band's width, or its end")
    add("--table", type=int, metavar="N", help="which of several tables, one below the other")
    add("--decimal", choices=DECIMAL_MARKS, help="the decimal mark")
    add("--encoding", metavar="NAME", help="of a file that is not Unicode, such as cp1252")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")


def run(arguments: argparse.Namespace) -> int:
    options = ImportOptions(
        name=arguments.name,
        one_area=arguments.one_area,
        no_ramps=arguments.no_ramps,
        committed=arguments.committed,
        starts=arguments.starts,
        storage=arguments.storage,
        variable=arguments.variable,
        order=arguments.order,
        ramp_per=arguments.ramp_per,
        columns=named_values(arguments.map, "--map"),
        units=named_values(arguments.unit, "--unit"),
        ignore=arguments.ignore,
        fuel_prices=named_values(arguments.fuel_price, "--fuel-price"),
        bands=arguments.bands,
        table=arguments.table,
        decimal=arguments.decimal,
        encoding=arguments.encoding,
        sheet=arguments.sheet,
        network=arguments.network,
        n_1=arguments.n_1,
        power_flow=arguments.losses == "power-flow",
        pglib_dc=arguments.dc_model == "pglib",
    )
    fleet, notes = imported = import_fleet(arguments.file, options)
    if arguments.output is None:
        print(dump_fleet(fleet, notes), end="")
    else:
        save(imported, arguments.output, arguments.file, arguments.force)
        units = counted(len(fleet.units), "unit")
        print(printable(f"wrote {arguments.output}: the fleet {fleet.name}, with {units}"))
    warnings = [f"warning: {each}" for each in suspicions(fleet)]
    for line in notes + warnings[:_MOST_WARNINGS]:
        note(line)
    if len(warnings) > _MOST_WARNINGS:
        note(f"`basepoint check` lists all {len(warnings):,} warnings")
    return 0
