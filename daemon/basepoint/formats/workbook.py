"""One sheet of an xlsx workbook, with its cells written as a CSV file would have them."""

import io
import re
import warnings
import zipfile
from datetime import datetime, time, timedelta
from itertools import zip_longest
from typing import Any

from basepoint.formats.text import MIB
from basepoint.model.errors import InputError, suggestion

MAX_UNPACKED_BYTES = 512 * MIB

Rows = dict[int, tuple[str, ...]]


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04") and b"xl/workbook" in data


def read_workbook(data: bytes, source: str, sheet: str | None) -> tuple[Rows, str | None]:
    """The rows by their numbers, and a note if the sheet was one of several."""
    try:
        import openpyxl
    except ImportError:
        raise InputError(
            f'{source}: reading a workbook needs the extra `xlsx`: pip install ".[xlsx]"; '
            "or save the sheet as CSV"
        ) from None
    try:
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
        if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
            raise InputError(f"{source}: it unpacks to over {MAX_UNPACKED_BYTES // MIB} MiB")
        with warnings.catch_warnings(action="ignore"):  # of styles that are not read anyway
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only)
                for data_only in (True, False)
            )
            name, rows = _choose_sheet(values, source, sheet)
            _mark_bare_formulas(rows, formulas[name])
    except InputError:
        raise
    except Exception as error:  # a damaged archive fails in zlib, the XML parser or openpyxl
        raise InputError(f"{source}: the workbook is damaged: {error}") from None
    is_a_choice = sheet is None and len(values.sheetnames) > 1
    rows = {number: row for number, row in sorted(rows.items()) if any(row)}
    return rows, f"read the sheet {name!r}; --sheet chooses another" if is_a_choice else None


def _choose_sheet(book: Any, source: str, wanted: str | None) -> tuple[str, Rows]:
    """The one asked for, else the first visible one that has rows of figures."""
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if wanted is not None:
        if wanted not in sheets:
            raise InputError(f"{source}: no sheet {wanted!r}; {suggestion(wanted, sheets)}")
        return wanted, _rows(sheets[wanted])
    for name, sheet in sheets.items():
        rows = _rows(sheet) if sheet.sheet_state == "visible" else {}
        if any(sum(cell[:1].isdigit() for cell in row) > 1 for row in rows.values()):
            return name, rows
    first = next(iter(sheets))
    return first, _rows(sheets[first])


def _rows(sheet: Any) -> Rows:
    sheet.reset_dimensions()  # some programs store a wrong size, which would cut the sheet short
    rows = enumerate((tuple(map(_shown, row)) for row in sheet.rows), start=1)
    return {number: row for number, row in rows if any(map(str.strip, row))}


def _mark_bare_formulas(rows: Rows, sheet: Any) -> None:
    """A formula that was saved without its result must not pass for an empty cell."""
    if all(map(all, rows.values())):
        return
    for number, typed in _rows(sheet).items():
        # One that has "" in it may well have given just that.
        formulas = ("" if '""' in cell else cell for cell in typed)
        cells = zip_longest(rows.get(number, ()), formulas, fillvalue="")
        rows[number] = tuple(value or formula for value, formula in cells)


def _shown(cell: Any) -> str:
    """A cell that shows 40% holds 0.4."""
    value = cell.value
    if type(value) in (int, float) and "%" in re.sub(r'".*?"|[\\_*].', "", cell.number_format):
        return f"{100 * value:.13g}%"
    return _text(value)


def _text(value: object) -> str:
    if isinstance(value, datetime):  # stored as a fraction of a day, so a little off
        return (value + timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if isinstance(value, time):
        value = datetime.combine(datetime.min, value) - datetime.min
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value)
