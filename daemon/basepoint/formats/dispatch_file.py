"""Reading someone's dispatch: an output for each unit, from a table or from JSON or YAML."""

import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from basepoint.formats.document import parse_document
from basepoint.formats.numbers import decimal_mark, is_number, to_number
from basepoint.formats.table import Table, fold, listed, parse_table, quoted
from basepoint.formats.text import MIB, PathLike, decode, read_bytes
from basepoint.formats.workbook import is_workbook
from basepoint.model.errors import InputError, suggestion
from basepoint.model.fields import MAX_MW
from basepoint.model.fleet import Fleet

MAX_BYTES = 32 * MIB

_OUTPUT_HEADER = re.compile(r"((p|pg|output|power|dispatch|setpoint|generation)( mw)?|mw)")
_OTHER_UNIT = re.compile(r"\b([kg]w|w|p ?u)\b")


class GivenDispatch(NamedTuple):
    mw: list[float]  # in the order of the fleet's units
    flow_mw: list[float] | None = None
    demand: float | dict[str, float] | None = None  # a schedule carries its own
    notes: tuple[str, ...] = ()


class TableChoices(NamedTuple):
    """What settles a table that can be read in more than one way."""

    column: str | None = None
    decimal: str | None = None  # the mark itself
    encoding: str | None = None


def read_dispatch(path: PathLike, fleet: Fleet, choices: TableChoices) -> GivenDispatch:
    source, data = str(path), read_bytes(path, MAX_BYTES)
    if not is_workbook(data):
        content, note = decode(data, source, choices.encoding)
        is_document = Path(path).suffix.lower() in (".json", ".yaml", ".yml")
        if is_document or content.lstrip().startswith(("{", "[")):
            given = _from_document(parse_document(content, source), fleet, source)
            return given._replace(notes=(note,) if note else ())
    return _from_table(parse_table(data, source, choices.encoding, None), fleet, choices)


def outputs_mw(values: object, fleet: Fleet, source: str) -> list[float]:
    """From a list in the fleet's order, or from a mapping of unit ids."""
    if isinstance(values, Mapping):
        for name in values:
            if name not in fleet.unit_index:
                hint = suggestion(name, fleet.unit_ids)
                raise InputError(f"{source}: {fleet.name} has no unit {quoted(name)}; {hint}")
        if missing := [name for name in fleet.unit_ids if name not in values]:
            raise InputError(f"{source}: there is no output for {listed(missing)}")
        values = [values[name] for name in fleet.unit_ids]
    return _one_for_each(values, fleet.unit_ids, "unit", source)


def flows_mw(values: object, fleet: Fleet, source: str) -> list[float]:
    """From a list in the order of the fleet's ties."""
    names = [f"{tie.from_area}>{tie.to_area}" for tie in fleet.ties]
    flows = _one_for_each(values, names, "tie", source)
    assert isinstance(values, list)
    for name, value in zip(names, values, strict=True):
        ends = value if isinstance(value, Mapping) else {}
        if "from" in ends and (found := f"{ends['from']}>{ends.get('to')}") != name:
            raise InputError(f"{source}: found tie {quoted(found)} where the fleet has {name}")
    return flows


def _one_for_each(values: object, names: Sequence[str], kind: str, source: str) -> list[float]:
    if not isinstance(values, list):
        raise InputError(f"{source}: it must give a number of MW for each {kind}")
    if len(values) != len(names):
        raise InputError(
            f"{source}: found {len(values)} values; it needs one for each of {len(names)} {kind}s"
        )
    return [
        _megawatts(value.get("mw") if isinstance(value, Mapping) else value, f"{source}: {name}")
        for name, value in zip(names, values, strict=True)
    ]


def _megawatts(value: object, place: str) -> float:
    try:
        mw = float(value) if isinstance(value, str | float) else math.nan
    except ValueError:
        mw = math.nan
    if not abs(mw) <= MAX_MW:
        found = "nothing" if value in (None, "") else quoted(str(value))
        raise InputError(f"{place}: found {found}; it must be a number of MW, within ±{MAX_MW:g}")
    return mw


def _from_document(data: object, fleet: Fleet, source: str) -> GivenDispatch:
    """The outputs alone; or a schedule, or anything else that has them under `units` or `mw`."""
    keys = [key for key in ("units", "mw") if key not in fleet.unit_index]
    if not isinstance(data, Mapping) or not any(key in data for key in keys):
        return GivenDispatch(outputs_mw(_keyed_by_id(data, source), fleet, source))
    outputs = _keyed_by_id(next(data[key] for key in keys if key in data), source)
    ties = data.get("ties")
    flows = None if ties is None else flows_mw(ties, fleet, source)
    return GivenDispatch(outputs_mw(outputs, fleet, source), flows, _demand(data, source))


def _keyed_by_id(values: object, source: str) -> object:
    """A list whose entries name their units need not be in the fleet's order."""
    if not isinstance(values, list) or not any(isinstance(each, Mapping) for each in values):
        return values
    by_id: dict[str, object] = {}
    for entry in values:
        name = entry.get("id", entry.get("unit")) if isinstance(entry, Mapping) else None
        if not isinstance(name, str):
            raise InputError(f"{source}: each entry of the list needs an id and its mw")
        if name in by_id:
            raise InputError(f"{source}: {quoted(name)} is given twice")
        by_id[name] = entry
    return by_id


def _demand(data: Mapping[str, object], source: str) -> float | dict[str, float] | None:
    demand = data.get("areas") or data.get("demand_mw")
    if not isinstance(demand, Mapping):
        return None if demand is None else _megawatts(demand, f"{source}: demand_mw")
    return {
        area: _megawatts(
            value.get("demand_mw") if isinstance(value, Mapping) else value,
            f"{source}: the demand of {quoted(area)}",
        )
        for area, value in demand.items()
    }


def _from_table(table: Table, fleet: Fleet, choices: TableChoices) -> GivenDispatch:
    """Units down a column or along a row, by id; or else nothing but a number for each."""
    _check_for_split_numbers(table)
    width = max(map(len, table.rows))
    rows = [[cell.strip() for cell in row] + [""] * (width - len(row)) for row in table.rows]
    columns = [list(column) for column in zip(*rows, strict=True)]
    notes = table.notes
    lines = max(rows, columns, key=lambda lines: _most_ids(lines, fleet))
    if _most_ids(lines, fleet) and min(len(rows), sum(map(any, columns))) > 1:
        cells, ignored = _beside_ids(lines, fleet, choices.column, table.source)
        if ignored:
            notes += (f"{listed(ignored)} left out: {fleet.name} has no such unit",)
    else:
        cells = _bare_numbers(rows, columns, fleet, table.source)
    mark = choices.decimal or _only_plausible_mark(cells, fleet)
    mark = mark or decimal_mark([cells], columns, table.delimiter, table.source)
    values = [cell if math.isnan(mw := to_number(cell, mark)) else mw for cell in cells]
    for unit_id, value in zip(fleet.unit_ids, values, strict=False):
        if isinstance(value, str):
            found = quoted(value) if value else "nothing"
            raise InputError(f"{table.source}: {unit_id}: found {found}; it must be a number of MW")
    return GivenDispatch(outputs_mw(values, fleet, table.source), notes=notes)


def _only_plausible_mark(cells: list[str], fleet: Fleet) -> str | None:
    """A unit of 500 MW shows that `447.504` is not 447504."""
    sizes_mw = [max(abs(unit.min_mw), abs(unit.max_mw)) for unit in fleet.units]
    pairs = list(zip(cells, sizes_mw, strict=False))
    marks = [m for m in ".," if all(abs(to_number(cell, m)) <= 10 * mw for cell, mw in pairs)]
    return marks[0] if len(marks) == 1 else None


def _check_for_split_numbers(table: Table) -> None:
    """Under `unit,mw`, the row `G1,88,5` must not be read as 88."""
    header_width = None
    for line, row in zip(table.lines, table.rows, strict=True):
        cells = [cell.strip() for cell in row]
        if not any(map(is_number, cells)):
            header_width = len(cells) if len(cells) > 1 else header_width
        elif header_width and any(map(str.isdigit, cells[header_width:])):
            raise InputError(
                f"{table.source}: line {line} has more cells than the header; "
                "write decimals with a point, or put the numbers in quotation marks"
            )


def _unit_in(cell: str, fleet: Fleet) -> str | None:
    """A unit is named by its id, or as the CSV of a schedule names it."""
    names = (cell, cell.removeprefix("units.").removesuffix(".mw"), cell.upper(), cell.lower())
    return next((name for name in names if name in fleet.unit_index), None)


def _count_ids(line: list[str], fleet: Fleet) -> int:
    return len({_unit_in(cell, fleet) for cell in line} - {None})


def _most_ids(lines: list[list[str]], fleet: Fleet) -> int:
    return max(_count_ids(line, fleet) for line in lines)


def _beside_ids(
    lines: list[list[str]], fleet: Fleet, wanted: str | None, source: str
) -> tuple[list[str], list[str]]:
    """Each unit's cell in the line of outputs, and the other names that have a number there."""
    ids = max(lines, key=lambda line: _count_ids(line, fleet))
    place: dict[str, int] = {}
    for index, cell in enumerate(ids):
        if (name := _unit_in(cell, fleet)) and place.setdefault(name, index) != index:
            raise InputError(f"{source}: {quoted(name)} is given twice")
    if missing := [name for name in fleet.unit_ids if name not in place]:
        raise InputError(f"{source}: there is no output for {listed(missing)}")
    first = min(place.values())
    headed = [
        (next(filter(None, reversed(line[:first])), ""), line)
        for line in lines
        if line is not ids and any(is_number(line[index]) for index in place.values())
    ]
    outputs = _choose(headed, wanted, source)
    others = [
        name
        for name, cell in zip(ids[first:], outputs[first:], strict=True)
        if is_number(cell) and not _unit_in(name, fleet)
    ]
    return [outputs[place[name]] for name in fleet.unit_ids], others


def _choose(headed: list[tuple[str, list[str]]], wanted: str | None, source: str) -> list[str]:
    if not headed:
        raise InputError(f"{source}: there are no numbers beside the units' ids")
    if wanted:
        chosen = [each for each in headed if fold(each[0]) == fold(wanted)]
    else:
        chosen = [each for each in headed if _OUTPUT_HEADER.fullmatch(fold(each[0]))] or headed
    if len(chosen) != 1:
        headers = listed([header for header, _ in headed])
        found = f"no one column is {quoted(wanted)}" if wanted else "the outputs are ambiguous"
        raise InputError(f"{source}: {found}; name one of {headers} with --column")
    header, line = chosen[0]
    _check_unit_of_measure(header, source)
    return line


def _bare_numbers(
    rows: list[list[str]], columns: list[list[str]], fleet: Fleet, source: str
) -> list[str]:
    for lines in (columns, rows):
        numeric = [line for line in lines if any(map(is_number, line))]
        if len(numeric) == 1:
            cells = list(filter(None, numeric[0]))
            first = next(index for index, cell in enumerate(cells) if is_number(cell))
            if lines is columns and sum(map(any, columns)) > 1 and len(cells) > 1:
                break  # names that are not the fleet's stand beside them, in an unknown order
            if lines is rows and len(rows) > 1 and sum(map(bool, rows[-2])) > 1:
                break
            _check_unit_of_measure(" ".join(cells[:first]), source)
            return cells[first:]
    raise InputError(
        f"{source}: it names none of the units of {fleet.name}, {listed(fleet.unit_ids, 4)}; "
        "give each one's id and MW, or nothing but the MW in the fleet's order"
    )


def _check_unit_of_measure(header: str, source: str) -> None:
    if _OTHER_UNIT.search(fold(header)):
        raise InputError(f"{source}: the outputs are headed {quoted(header)}; give them in MW")
